"""One mapping of a plant file, which collects its faults instead of stopping at the first.

A faulty number comes back as NaN, which fails every comparison, so that no later check complains of it again.
"""

import math
from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import attrs

from h2store.arrays import Floats, per_step
from h2store.errors import InputError
from h2store.plant.keys import ANY_NAME, BY_PERIOD, VARYING, KeyPath, Keys, lacks_names, remedy_for_key
from h2store.plant.parts import Bus
from h2store.plant.values import Measure, Rule, kind_of
from h2store.plantfile.series import Series, SeriesStore
from h2store.readers.common_steps import CommonSteps
from h2store.readers.time_window import TimeWindow

UNKNOWN_BUS = Bus(name="", units="", amount_units="")

_ABSENT, FAULTY = object(), object()
_KEYS_SHOWN = 3


class Remark(NamedTuple):
    """A fault or a warning. ``about_file`` marks one that would be the same at any key."""

    path: KeyPath
    message: str
    about_file: bool = False


@attrs.frozen(kw_only=True)
class Context:
    """All that the meaning of a part's keys depends on."""

    store: SeriesStore
    currency: str = "USD"
    money: str = "USD"  # the currency as a unit
    buses: Mapping[str, Bus] | None = None  # None if they could not be read
    years: tuple[int, ...] | None = ()  # the periods' first years; None if they could not be read
    year: int | None = None
    scenarios: tuple[str, ...] | None = ()  # None if they could not be read
    scenario: str | None = None
    steps: int = 1
    window: TimeWindow = attrs.Factory(TimeWindow)
    common_steps: CommonSteps | None = None  # if series are cut, resampled or aligned
    emission_units: str | None = "t"
    start_is_defined: bool = False  # whether the dispatch mode gives every storage a starting level

    def choices(self, word: str) -> tuple[tuple[str, ...] | None, str | None]:
        """The names that must stand under ``by_period`` or ``by_scenario``, and the one that is being read."""
        if word != BY_PERIOD:
            return self.scenarios, self.scenario
        return None if self.years is None else tuple(map(str, self.years)), None if self.year is None else str(
            self.year
        )


@attrs.define
class Findings:
    """What reading turned up beside the values. ``garbled`` is set by a fault that leaves the structure in doubt."""

    faults: list[Remark] = attrs.Factory(list)
    warnings: list[Remark] = attrs.Factory(list)
    series: list[tuple[KeyPath, Series | None]] = attrs.Factory(list)  # None where one could not be read
    unlaid: list[Series] = attrs.Factory(list)  # as they are before they come onto the common steps
    garbled: bool = False


@lru_cache(maxsize=256)
def constant(value: float, steps: int) -> Floats:
    return per_step(value, steps)


class Fields:
    """One mapping of a plant file, whose ``content`` is empty unless it is ``readable``.

    Units follow from what has been read so far, and a mapping below this one inherits it: ``bus`` is the part's,
    ``other_bus`` the one that a value stands under, and ``size_units`` and ``may_be_auto`` are those of a size.
    """

    bus = other_bus = UNKNOWN_BUS
    size_units: str | None = None
    may_be_auto = False

    def __init__(self, content: Any, path: KeyPath, known: Keys, context: Context, findings: Findings) -> None:
        self.path, self.context, self.findings, self._known = path, context, findings, known
        self.readable = isinstance(content, dict)
        self.content: dict[str, Any] = content if self.readable else {}
        self._misspelt: list[str] = []
        if not self.readable and content is not FAULTY:
            some = ", ".join(islice(known, _KEYS_SHOWN))
            wanted = "each name, a colon and its value" if ANY_NAME in known else f"keys such as {some}"
            self.garble(None, f"{kind_of(content)} cannot stand here; give a mapping of {wanted}")
        elif lacks_names(self.content, known):
            self.garble(None, f"a name is missing; write 'some_name:' and put {', '.join(self.content)} under it")
            self.readable, self.content = False, {}
        elif ANY_NAME not in known and not self.content.keys() <= known.keys():
            for key in (key for key in self.content if key not in known):
                misplaced = path[-1] if path and path[-1] in VARYING else key  # as if it were a part's name
                self.garble(key, f"this key is not known; {remedy_for_key(misplaced, known)}")
                self._misspelt += get_close_matches("profile" if key == "average" else key.casefold(), known, n=1)

    def fault(self, key: str | None, message: str) -> None:
        """Refuse a key, or with None the whole mapping."""
        self.findings.faults.append(Remark(self.path_of(key), message))

    def garble(self, key: str | None, message: str) -> None:
        """A fault after which checks of the whole plant could only mislead."""
        self.fault(key, message)
        self.findings.garbled = True

    def warn(self, key: str | None, message: str) -> None:
        self.findings.warnings.append(Remark(self.path_of(key), message))

    def has(self, key: str) -> bool:
        """Whether the key is given, if only misspelt."""
        return key in self.content or key in self._misspelt

    def require(self, key: str, remedy: str) -> None:
        """Refuse the lack of a key, which from then on reads as a faulty one."""
        if not self.has(key):
            self._misspelt.append(key)
            if self.readable:
                self.garble(None, f"{key} is missing; {remedy}")

    def exclude(self, key: str, *others: str) -> None:
        """Refuse a key beside any of the others."""
        if key in self.content and (clash := next((other for other in others if other in self.content), None)):
            self.fault(key, f"it cannot be given together with {clash}; keep one of them")

    def value(self, key: str) -> Any:
        """A key's value as it was given, for this period and scenario."""
        value = self.content.get(key, _ABSENT)
        if value is _ABSENT:
            return FAULTY if key in self._misspelt else value
        if isinstance(value, dict):
            value, _, fault = self._for_this_year(key)
            if fault:
                self.fault(key, fault)
            self.findings.garbled |= fault is not None
        if value is None:
            self.garble(key, "it has no value; give one, or remove the key")
            return FAULTY
        return value

    def child(self, key: str, content: Any = _ABSENT) -> "Fields":
        """The mapping under a key, or ``content`` in its place. A key that is absent or empty has an empty one."""
        if content is _ABSENT:
            content = self.value(key) if self.content.get(key) is not None or key in self._misspelt else {}
        known = self._known.get(ANY_NAME) or self._known[key]
        child = Fields(content, self.path_of(key), known, self.context, self.findings)
        child.bus, child.other_bus, child.size_units = self.bus, self.other_bus, self.size_units
        return child

    def number(self, key: str, units: str | None, rule: Rule) -> float:
        """A number or a quantity in these units, or NaN if it is faulty."""
        if (value := self.value(key)) is FAULTY:
            return math.nan
        try:
            return Measure(units, rule, self.context.currency).number(value)
        except InputError as error:
            is_file = isinstance(value, str) and value.casefold().endswith((".csv", ".tsv", ".txt", ".xlsx"))
            self.fault(key, f"this is not a number; a series is written {{file: {value}}}" if is_file else str(error))
            return math.nan

    def text(self, key: str) -> Any:
        """Text, or None if it is faulty. A number counts, as names such as 2030 need no quotes."""
        value = self.value(key)
        if isinstance(value, str | int | float):
            return str(value).lower() if isinstance(value, bool) else str(value)
        return None if value is FAULTY else self.garble(key, f"{kind_of(value)} cannot stand here; give text")

    def _for_this_year(self, key: str) -> tuple[Any, KeyPath, str | None]:
        """What a key's ``by_period`` and ``by_scenario`` lead to and where that stands, or the fault in the way."""
        value, path = self.content.get(key), (*self.path, key)
        while isinstance(value, dict) and (word := next((word for word in VARYING if word in value), None)):
            names, current = self.context.choices(word)
            if (fault := _choice_fault(word, value, names, current)) is not None:
                return FAULTY, path, fault
            value, path = value[word][current], (*path, word, str(current))
        return value, path, None

    def path_of(self, key: str | None) -> KeyPath:
        """Where the value of a key for this period and scenario stands."""
        return self.path if key is None else self._for_this_year(key)[1]


def _choice_fault(word: str, value: dict[str, Any], names: tuple[str, ...] | None, current: str | None) -> str | None:
    """Why ``by_period`` or ``by_scenario`` gives no value. It is empty if the reason has been reported."""
    values, section = value[word], VARYING[word]
    if names is None:
        return ""
    if not names:
        return f"{word} needs {section} at the top of the file; add them, or give one value"
    if current is None:
        return f"this is the same in every {section[:-1]}; give one value"
    if len(value) > 1:
        return f"{word} stands alone; move the keys beside it into each {section[:-1]}'s value"
    if not isinstance(values, dict) or values.keys() != set(names):
        given = f"has {', '.join(values) or 'none'}" if isinstance(values, dict) else f"is {kind_of(values)}"
        return f"{word} {given}; give a value for each of {', '.join(names)} and no other"
    return None
