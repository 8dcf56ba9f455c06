"""Reads the keys of one mapping of a plant file, and collects its faults instead of stopping at the first.

A faulty number comes back as NaN, which fails every comparison, so that no later check complains of it again.
"""

import math
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, NamedTuple

import attrs
import numpy as np

from h2store.arrays import Floats, per_step
from h2store.errors import InputError, did_you_mean
from h2store.plant.keys import ANY_NAME, BY_PERIOD, READ_OPTIONS, SERIES, KeyPath, Keys, remedy_for_key
from h2store.plant.parts import Bus
from h2store.plant.values import ANY_NUMBER, Measure, Rule, kind_of
from h2store.plantfile.series import Selection, Series, SeriesStore, UnreadableFileError
from h2store.readers.options import ReadOptions

UNKNOWN_BUS = Bus(name="", units="", amount_units="")

_ABSENT, _FAULTY = object(), object()
# YAML 1.2 leaves these as text, so that they can be names.
_FLAGS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)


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
    steps: int = 1
    emission_units: str | None = "t"
    start_is_defined: bool = False  # whether the dispatch mode gives every storage a starting level


@attrs.define
class Findings:
    """What reading turned up beside the values. ``garbled`` is set by a fault that leaves the structure in doubt."""

    faults: list[Remark] = attrs.Factory(list)
    warnings: list[Remark] = attrs.Factory(list)
    series: list[tuple[KeyPath, Series | None]] = attrs.Factory(list)  # None where one could not be read
    garbled: bool = False


@lru_cache(maxsize=256)
def constant(value: float, steps: int) -> Floats:
    return per_step(value, steps)


def per(above: str | None, below: str | None) -> str | None:
    """The units ``above`` per those ``below``, or None if a fault hides either."""
    return f"{above}/({below})" if above and below else None


class Fields:
    """One mapping of a plant file."""

    def __init__(self, content: Any, path: KeyPath, known: Keys, context: Context, findings: Findings) -> None:
        self.path, self.context, self.findings, self._known = path, context, findings, known
        self.readable = isinstance(content, dict)
        self.content: dict[str, Any] = content if self.readable else {}
        self._misspelt: list[str] = []
        if not self.readable and content is not _FAULTY:
            wanted = "each name, a colon and its value" if ANY_NAME in known else f"keys such as {next(iter(known))}"
            self.garble(None, f"{kind_of(content)} cannot stand here; give a mapping of {wanted}")
        elif ANY_NAME not in known and not self.content.keys() <= known.keys():
            for key in (key for key in self.content if key not in known):
                self.garble(key, f"this key is not known; {remedy_for_key(key, known)}")
                self._misspelt += get_close_matches(key.casefold(), known, n=1)

    def fault(self, key: str | None, message: str) -> None:
        self.findings.faults.append(Remark(self._path_of(key), message))

    def garble(self, key: str | None, message: str) -> None:
        """A fault after which checks of the whole plant could only mislead."""
        self.fault(key, message)
        self.findings.garbled = True

    def warn(self, key: str | None, message: str) -> None:
        self.findings.warnings.append(Remark(self._path_of(key), message))

    def has(self, key: str) -> bool:
        """Whether the key is given, if only misspelt."""
        return key in self.content or key in self._misspelt

    def require(self, key: str, remedy: str) -> None:
        if self.readable and not self.has(key):
            self.garble(None, f"{key} is missing; {remedy}")

    def exclude(self, key: str, *others: str) -> None:
        """Refuse a key beside any of the others."""
        if key in self.content and (clash := next((other for other in others if other in self.content), None)):
            self.fault(key, f"it cannot be given together with {clash}; keep one of them")

    def value(self, key: str) -> Any:
        """A key's value as it was given, for this period."""
        value = self.content.get(key, _ABSENT)
        if value is _ABSENT:
            return _FAULTY if key in self._misspelt else value
        if isinstance(value, dict) and BY_PERIOD in value:
            value = self._for_period(key, value)
        if value is None:
            self.garble(key, "it has no value; give one, or remove the key")
            return _FAULTY
        return value

    def child(self, key: str, content: Any = _ABSENT) -> "Fields":
        """The mapping under a key, or ``content`` in its place. A key that is absent or empty has an empty one."""
        if content is _ABSENT:
            content = self.value(key) if self.content.get(key) is not None or key in self._misspelt else {}
        known = self._known.get(ANY_NAME) or self._known[key]
        return Fields(content, self._path_of(key), known, self.context, self.findings)

    def size_fields(self, key: str) -> "Fields":
        """The mapping of a size, for which a plain value is short."""
        value = self.value(key)
        return self.child(key, value if isinstance(value, dict) or value is _FAULTY else {"size": value})

    def number(self, key: str, units: str | None, rule: Rule, default: Any = 0.0) -> Any:
        value = self.value(key)
        return default if value is _ABSENT else self._number(key, value, units, rule)

    def whole_number(self, key: str, low: int, high: int) -> int | None:
        """None if it is absent or faulty."""
        number = self.number(key, "", ANY_NUMBER, math.nan)
        if number.is_integer() and low <= number <= high:
            return int(number)
        if not math.isnan(number):
            self.fault(key, f"it is out of range or not whole; give a whole number from {low} to {high:,}")
        return None

    def flag(self, key: str) -> bool:
        value = self.value(key)
        value = _FLAGS.get(value.casefold(), value) if isinstance(value, str) else value
        if not (value is _ABSENT or value is _FAULTY or isinstance(value, bool)):
            self.fault(key, "it is neither true nor false; write one of those")
        return value is True

    def text(self, key: str, default: Any = None) -> Any:
        """Text, or None if it is faulty. A number counts, as names such as 2030 need no quotes."""
        value = self.value(key)
        if value is _ABSENT or value is _FAULTY:
            return default if value is _ABSENT else None
        if isinstance(value, str | int | float):
            return str(value).lower() if isinstance(value, bool) else str(value)
        return self.garble(key, f"{kind_of(value)} cannot stand here; give text")

    def choice(self, key: str, choices: Sequence[str]) -> Any:
        """One of the choices, of which the first is the default; None if it is faulty."""
        text = self.text(key, choices[0])
        if text is None or text in choices:
            return text
        return self.garble(key, f"it is not one of the choices; {did_you_mean(text, choices)}")

    def bus(self, key: str) -> Bus:
        """The bus that a key names."""
        self.require(key, f"name one of the buses ({', '.join(self.context.buses or ())})")
        if isinstance(self.content.get(key), dict) and BY_PERIOD in self.content[key]:
            self.garble(key, "a part stays at its bus in every period; name one bus")
            return UNKNOWN_BUS
        name = self.text(key)
        return UNKNOWN_BUS if name is None else self.bus_named(name, key)

    def bus_named(self, name: str, key: str) -> Bus:
        buses = self.context.buses
        if buses is not None and name not in buses:
            self.garble(key, f"there is no bus {name!r}; {did_you_mean(name, buses)}")
        return (buses or {}).get(name, UNKNOWN_BUS)

    def series(self, key: str, units: str | None, rule: Rule, default: float | None = 0.0) -> Any:
        """One value per step. A length that does not fit is reported later, when all lengths are known."""
        value, steps = self.value(key), self.context.steps
        if value is _ABSENT:
            return None if default is None else constant(default, steps)
        if value is _FAULTY or isinstance(value, str | int | float):
            if math.isnan(number := self._number(key, value, units, rule)):
                self.findings.series.append((self._path_of(key), None))  # it may have been meant as a series
            return constant(number, steps)
        series = self.whole_series(key, value, units, rule)
        return series.values if series and len(series.values) == steps else constant(math.nan, steps)

    def whole_series(self, key: str, value: Any, units: str | None, rule: Rule) -> Series | None:
        """A list, an array or a column, of any length; None if it is faulty."""
        series, path = None, self._path_of(key)
        try:
            series = self._read_series(key, value, Measure(units, rule, self.context.currency))
        except InputError as error:
            about_file = isinstance(error, UnreadableFileError)
            named = f"{'.'.join(path)}: "  # data from Python goes by its key, which the remark will begin with
            self.findings.faults += [Remark(path, fault.removeprefix(named), about_file) for fault in error.faults]
        self.findings.series.append((path, series))
        return series

    def _read_series(self, key: str, value: Any, measure: Measure) -> Series | None:
        store, name = self.context.store, ".".join(self._path_of(key))
        if isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "fiu"):
            return store.from_list(value, measure)
        if value is _FAULTY:
            return None
        if not isinstance(value, dict):
            if not hasattr(value, "shape"):
                raise InputError(f"{kind_of(value)} is not a series; give a list, or {{file: ..., column: ...}}")
            return store.from_table(value, Selection(), measure, name)
        selected = Fields(value, self._path_of(key), SERIES, self.context, self.findings).selection()
        return store.from_table(*selected, measure, name) if selected else None

    def selection(self) -> tuple[Any, Selection] | None:
        """The file or data of a ``{file: ...}`` series and what to take from it; None if any key is faulty."""
        faults = len(self.findings.faults)
        self.require("file", "name the file that holds the series")
        source = self.value("file")
        if isinstance(source, bool | int | float | dict) or (isinstance(source, str) and not source.strip()):
            self.fault("file", "this is not the name of a file; give one, such as site.csv")
        given = {key: self.value(key) for key in ("scale", *READ_OPTIONS) if key in self.content}
        for key in (key for key, value in given.items() if not isinstance(value, str | int | float)):
            if given[key] is not _FAULTY:
                self.fault(key, f"{kind_of(given[key])} cannot stand here; give a single value")
        column, units = self.text("column"), self.text("units")
        unknown = not self.content.keys() <= SERIES.keys()
        if unknown or len(self.findings.faults) > faults or any(item is _FAULTY for item in (source, *given.values())):
            return None
        scale = given.pop("scale", 1.0)
        scale = str(scale) if isinstance(scale, bool) else scale  # or true would be taken for a kept scale of 1
        return source, Selection(column=column, units=units, scale=scale, options=ReadOptions(**given))

    def _number(self, key: str, value: Any, units: str | None, rule: Rule) -> float:
        if value is _FAULTY:
            return math.nan
        try:
            return Measure(units, rule, self.context.currency).number(value)
        except InputError as error:
            is_file = isinstance(value, str) and value.casefold().endswith((".csv", ".tsv", ".txt", ".xlsx"))
            self.fault(key, f"this is not a number; a series is written {{file: {value}}}" if is_file else str(error))
            return math.nan

    def _for_period(self, key: str, value: dict[str, Any]) -> Any:
        years, values = self.context.years, value[BY_PERIOD]
        if years is None:
            self.findings.garbled = True
        elif not years:
            self.garble(key, "by_period needs periods at the top of the file; add them, or give one value")
        elif self.context.year is None:
            self.garble(key, "this is the same in every period; give one value")
        elif len(value) > 1:
            self.garble(key, "by_period stands alone; move the keys beside it into each period's value")
        elif not isinstance(values, dict) or values.keys() != set(map(str, years)):
            given = f"has {', '.join(values) or 'none'}" if isinstance(values, dict) else f"is {kind_of(values)}"
            self.garble(key, f"by_period {given}; give a value for each of {', '.join(map(str, years))} and no other")
        else:
            return values[str(self.context.year)]
        return _FAULTY

    def _path_of(self, key: str | None) -> KeyPath:
        if key is None:
            return self.path
        value, year = self.content.get(key), str(self.context.year)
        values = value.get(BY_PERIOD) if isinstance(value, dict) and len(value) == 1 else None
        in_use = (
            isinstance(values, dict) and year in values and values.keys() == set(map(str, self.context.years or ()))
        )
        return (*self.path, key, BY_PERIOD, year) if in_use else (*self.path, key)


def first_step(refused: Any) -> str:
    """Where a comparison of compact series first holds, as words to put in a message."""
    return f" at step {int(np.argmax(refused))}" if len(refused) > 1 else ""
