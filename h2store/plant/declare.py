"""How a key of a plant file is declared: once, as a field of the class that holds its value.

The reader, the keys that overrides know, the refusals of each mode, the components' configs, the JSON Schema and the
tables in the docs all follow from these declarations.
"""

import enum
import math
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, NamedTuple, Protocol, Self

import attrs

from h2store.plant.dimensions import PURE, Dimension
from h2store.plant.values import ANY_NUMBER, Rule


class Mode(enum.Flag):
    """What can honour a key: a dispatch mode, auto-sizing, or the components of a single storage."""

    OPTIMAL = enum.auto()
    ROLLING = enum.auto()
    RULE = enum.auto()
    AUTO_SIZING = enum.auto()
    COMPONENT = enum.auto()


OPTIMAL, ROLLING, RULE, AUTO_SIZING, COMPONENT = Mode
SOLVED = OPTIMAL | ROLLING  # the modes that solve the model
PLANTS = SOLVED | RULE | AUTO_SIZING
ALL = PLANTS | COMPONENT


class Required(NamedTuple):
    """In place of a default: what to tell a user who leaves the key out."""

    remedy: str


class Entry(Protocol):
    """One mapping of a plant file, as a check sees it. ``plantfile.fields.Fields`` describes each member."""

    content: dict[str, Any]
    readable: bool
    context: Any
    bus: Any
    size_units: str | None
    may_be_auto: bool

    def has(self, key: str) -> bool: ...
    def require(self, key: str, remedy: str) -> None: ...
    def exclude(self, key: str, *others: str) -> None: ...
    def fault(self, key: str | None, message: str) -> None: ...
    def garble(self, key: str | None, message: str) -> None: ...
    def warn(self, key: str | None, message: str) -> None: ...
    def value(self, key: str) -> Any: ...
    def text(self, key: str) -> Any: ...
    def number(self, key: str, units: str | None, rule: Rule) -> float: ...
    def child(self, key: str) -> "Entry": ...


class Group:
    """The base of an attrs class whose fields are the keys of one mapping."""

    __slots__ = ()

    def checked(self, entry: Entry) -> Self:
        """Report what no single key shows, and return this group with its short forms written out.

        A faulty number is NaN, which fails every comparison, so that it is not reported twice.
        """
        return self

    def as_stated(self, field: str) -> Any:
        """A key's value with the groups that were given in it, if ``checked`` has moved those elsewhere."""
        return getattr(self, field)


@attrs.frozen(eq=False)
class Key:
    """The declaration of one key.

    Attributes
    ----------
    kind : str
        The form of its value: see the functions below, each of which declares one kind.
    doc : str
        What it is, as a noun phrase: it ends the sentence "mode rule cannot honour ...".
    default : object
        Its value when it is left out, or ``Required``.
    modes : Mode
        What honours it, or is not affected by it. All else refuses a value other than the default.
    dimension, rule : Dimension, Rule
        The units that a number is converted to, and its range.
    name : str
        Its name in the file, if that is not the field's.
    words : tuple of str
        The choices of a text, or words that may stand in place of a number and are kept as text.
    group : type
        The ``Group`` that a mapping is read as. A key of another kind then takes either form.
    each : {"name", "bus"}
        The key holds a mapping, from names or buses to such values.
    off : float
        A value that has the same effect as leaving the key out, which no mode refuses.
    unsized : str
        For a key that is not declared for auto-sizing: warn that this may come of it, and do not refuse it.
    read : callable
        Reads a form of its own, as ``read(entry, name)``. It is called only if the key is given.
    schema : mapping
        The JSON Schema of that form, if the kind's does not fit.
    """

    kind: str
    doc: str
    default: Any = None
    modes: Mode = OPTIMAL
    dimension: Dimension = PURE
    rule: Rule = ANY_NUMBER
    name: str = ""
    words: tuple[str, ...] = ()
    group: Any = None
    each: str | None = None
    off: float | None = None
    unsized: str | None = None
    read: Callable[[Entry, str], Any] | None = None
    schema: Mapping[str, Any] | None = None

    @property
    def values_in_words(self) -> str:
        """The values that it takes, for its users."""
        measure = [self.dimension.words, "" if self.rule is ANY_NUMBER else self.rule.words]
        forms = {"flag": "true or false", "size": f"a size ({measure[0]})", "text": "" if self.words else "text"}
        other = {"bus": "a bus", "group": "a mapping", "scalar": "any single value"}
        form = (forms | other).get(self.kind, ", ".join(filter(None, measure)) or "a number")
        mapping = "a mapping" if self.group and self.kind not in ("group", "size") else ""
        form = ", or ".join(filter(None, (form, " or ".join(f"`{word}`" for word in self.words), mapping)))
        return f"by {self.each}: {form}" if self.each else form

    @property
    def default_in_words(self) -> str:
        """Its default, for its users."""
        if isinstance(default := self.default, float):
            return "no limit" if default == math.inf else f"{default:g}"
        words = {bool: str(default).lower(), int: str(default), str: f"`{default}`", Required: "required"}
        return words.get(type(default), "none")


def declare(kind: str, *positional: Any, **named: Any) -> Any:
    """An attrs field for a key. The arguments are those of ``Key``."""
    key = Key(kind, *positional, **named)
    default = attrs.NOTHING if isinstance(key.default, Required) else key.default
    return attrs.field(default=attrs.Factory(dict) if default == {} else default, metadata={Key: key})


number = partial(declare, "number")
whole_number = partial(declare, "whole number")
series = partial(declare, "series")  # one number for all steps, or one for each
sequence = partial(declare, "sequence")  # a list or a column of any length
flag = partial(declare, "flag")
text = partial(declare, "text")
scalar = partial(declare, "scalar")  # a number, text or flag that is kept as it is
group = partial(declare, "group")
bus_key = partial(declare, "bus", default=Required("name one of the buses"), modes=ALL)  # the first sets the units


@cache
def keys_of(kind: Any) -> dict[str, Key]:
    """The keys that a class declares, by the name of their field, in the order in which they are read."""
    keys = {field.name: field.metadata[Key] for field in attrs.fields(kind) if Key in field.metadata}
    return {field: attrs.evolve(key, name=key.name or field) for field, key in keys.items()}


@cache
def fields_with(kind: Any, key_kind: str) -> tuple[str, ...]:
    """The fields of a class that hold a key of this kind, themselves or in a group below them."""
    keys = keys_of(kind).items()
    return tuple(
        field for field, key in keys if key.kind == key_kind or (key.group and fields_with(key.group, key_kind))
    )


def map_series(value: Any, change: Callable[[Any], Any]) -> Any:
    """A part with ``change`` applied to each of its series. It is the same object if nothing changes."""
    kind: Any = type(value)
    if issubclass(kind, Group):
        old = {field: getattr(value, field) for field in fields_with(kind, "series")}
    elif isinstance(value, dict):
        old = value
    else:
        return value if value is None or isinstance(value, str) else change(value)
    new = {name: changed for name, item in old.items() if (changed := map_series(item, change)) is not item}
    return value if not new else old | new if old is value else attrs.evolve(value, **new)
