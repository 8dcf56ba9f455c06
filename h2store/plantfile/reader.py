"""Reads any group of keys by its declarations. There is a function here for each kind of key."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.errors import InputError, did_you_mean
from h2store.plant.declare import Key, Required, keys_of
from h2store.plant.keys import BY_SCENARIO, READ_OPTIONS, SERIES, VARYING, FileColumn, holds_key
from h2store.plant.parts import Bus
from h2store.plant.values import ANY_NUMBER, Measure, kind_of
from h2store.plantfile.column_values import Selection
from h2store.plantfile.fields import FAULTY, UNKNOWN_BUS, Fields, Remark, constant
from h2store.plantfile.series import Series, UnreadableFileError
from h2store.readers.options import ReadOptions

# YAML 1.2 leaves these as text, so that they can be names.
_FLAGS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)


def read_group(kind: Any, fields: Fields, **given: Any) -> Any:
    """An instance of a ``Group`` class, checked. ``given`` holds its fields that are no keys, such as its name."""
    # Most keys are left out, and the class has their defaults; only a series must be spread over the steps.
    for field, key in keys_of(kind).items():
        if key.kind == "series" or type(key.default) is Required or fields.has(key.name):
            given[field] = read_key(fields, key)
    return kind(**given).checked(fields)


def read_key(fields: Fields, key: Key) -> Any:
    """The value of a key, or its default."""
    name = key.name
    if isinstance(key.default, Required):
        buses = f" ({', '.join(fields.context.buses or ())})" if key.kind == "bus" else ""
        fields.require(name, key.default.remedy + buses)
    elif not fields.has(name):
        if key.each:
            return {}
        return (
            key.default if key.kind != "series" or key.default is None else constant(key.default, fields.context.steps)
        )
    if key.read:
        return key.read(fields, name)
    if not key.each:
        return _value(fields, name, key)
    items, values = fields.child(name), {}
    if isinstance(key.default, Required) and items.readable and not items.content:
        fields.garble(name, f"it is empty; {key.default.remedy}")
    for item in items.content:
        if key.each == "bus":
            items.other_bus = _bus_named(items, item, item)
        values[item] = _value(items, item, key)
    return values


def _value(fields: Fields, name: str, key: Key) -> Any:
    if (key.words or key.group) and key.kind not in ("group", "size"):
        value = fields.value(name)
        if key.group and isinstance(value, dict) and not (key.kind == "series" and value.keys() & SERIES.keys()):
            return _group(fields, name, key)
        if key.kind != "text" and isinstance(value, str) and (word := value.strip().casefold()) in key.words:
            return word
    return _READERS[key.kind](fields, name, key)


def _group(fields: Fields, name: str, key: Key) -> Any:
    return read_group(key.group, fields.child(name), **({"name": name} if key.each == "name" else {}))


def _size(fields: Fields, name: str, key: Key) -> Any:
    if holds_key(fields.content.get(name), BY_SCENARIO):
        fields.garble(name, "all scenarios share one design, so by_scenario cannot stand in a size; give one value")
        value = FAULTY
    else:
        value = fields.value(name)
    size = fields.child(name, value if isinstance(value, dict) or value is FAULTY else {"size": value})
    size.size_units, size.may_be_auto = key.dimension.units(fields), bool(key.words)
    return read_group(key.group, size)


def _number(fields: Fields, name: str, key: Key) -> float:
    return fields.number(name, key.dimension.units(fields), key.rule)


def _whole_number(fields: Fields, name: str, key: Key) -> int | None:
    number = fields.number(name, "", ANY_NUMBER)
    if number.is_integer() and key.rule.allows(number):
        return int(number)
    if not math.isnan(number):
        fields.fault(name, f"it is out of range or not whole; give a whole number {key.rule.words}")
    return None


def _flag(fields: Fields, name: str, key: Key) -> bool:
    value = fields.value(name)
    value = _FLAGS.get(value.casefold(), value) if isinstance(value, str) else value
    if not (value is FAULTY or isinstance(value, bool)):
        fields.fault(name, "it is neither true nor false; write one of those")
    return value is True


def _text(fields: Fields, name: str, key: Key) -> Any:
    text = fields.text(name)
    if text is None or text in key.words or not key.words:
        return text
    return fields.garble(name, f"it is not one of the choices; {did_you_mean(text, key.words)}")


def _scalar(fields: Fields, name: str, key: Key | None = None) -> Any:
    if not ((value := fields.value(name)) is FAULTY or isinstance(value, str | int | float)):
        fields.fault(name, f"{kind_of(value)} cannot stand here; give a single value: a number, text, true or false")
    return value


def _bus(fields: Fields, name: str, key: Key) -> str:
    if isinstance(given := fields.content.get(name), dict) and (words := sorted(VARYING.keys() & given.keys())):
        fields.garble(name, f"a part stays at its bus in every {VARYING[words[0]][:-1]}; name one bus")
        return ""
    bus = UNKNOWN_BUS if (text := fields.text(name)) is None else _bus_named(fields, text, name)
    if fields.bus is UNKNOWN_BUS:
        fields.bus = attrs.evolve(bus) if bus is UNKNOWN_BUS else bus  # a copy, so that no later bus takes its place
    return bus.name


def _bus_named(fields: Fields, bus: str, name: str) -> Bus:
    buses = fields.context.buses
    if buses is not None and bus not in buses:
        fields.garble(name, f"there is no bus {bus!r}; {did_you_mean(bus, buses)}")
    return (buses or {}).get(bus, UNKNOWN_BUS)


def _series(fields: Fields, name: str, key: Key) -> Floats:
    """One value per step. A length that does not fit is reported later, when all lengths are known."""
    value, steps = fields.value(name), fields.context.steps
    if value is FAULTY or isinstance(value, str | int | float):
        if math.isnan(number := _number(fields, name, key)):
            fields.findings.series.append((fields.path_of(name), None))  # it may have been meant as a series
        return constant(number, steps)
    series = _sequence(fields, name, key)
    return series.values if series and len(series.values) == steps else constant(math.nan, steps)


def _sequence(fields: Fields, name: str, key: Key) -> Series | None:
    """A list, an array or a column, of any length; None if it is faulty."""
    value, path, series = fields.value(name), fields.path_of(name), None
    store, window, label = fields.context.store, fields.context.window, ".".join(path)
    measure = Measure(key.dimension.units(fields), key.rule, fields.context.currency)
    try:
        if isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "fiu"):
            series = store.from_list(value, measure)
        elif isinstance(value, dict):
            selected = read_selection(Fields(value, path, SERIES, fields.context, fields.findings))
            series = store.from_table(*selected, measure, label, window) if selected else None
        elif hasattr(value, "shape"):
            series = store.from_table(value, Selection(), measure, label, window)
        elif value is not FAULTY:
            raise InputError(f"{kind_of(value)} is not a series; give a list, or {{file: ..., column: ...}}")
        if series:
            # A sequence has steps of its own, and the lengths or weights of steps cannot be averaged.
            keeps_its_steps = key.kind == "sequence" or (path[0] == "time" and window.resample)
            fields.findings.unlaid += [] if keeps_its_steps else [series]
            series = store.on_steps(series, None if keeps_its_steps else fields.context.common_steps)
    except InputError as error:
        series = None
        # Data from Python goes by its key, which the remark will begin with.
        messages = (fault.removeprefix(f"{label}: ") for fault in error.faults)
        fields.findings.faults += [Remark(path, text, isinstance(error, UnreadableFileError)) for text in messages]
    fields.findings.series.append((path, series))
    return series


def read_selection(fields: Fields) -> tuple[Any, Selection] | None:
    """The file or data of a ``{file: ...}`` series and what to take from it; None if any key is faulty."""
    faults = len(fields.findings.faults)
    stated = read_group(FileColumn, fields)
    options = {name: _scalar(fields, name) for name in READ_OPTIONS if name in fields.content}
    numbers = {name: getattr(stated, name) for name in ("scale", "clip_below", "clip_above")}
    hidden = any(
        value is FAULTY for value in (stated.file, *numbers.values(), *stated.where.values(), *options.values())
    )
    if hidden or len(fields.findings.faults) > faults or not fields.content.keys() <= SERIES.keys():
        return None
    # As text, or true would pass for a kept 1.
    numbers = {name: str(value) if isinstance(value, bool) else value for name, value in numbers.items()}
    how = ReadOptions(**options, where=stated.where)
    return stated.file, Selection(column=stated.column, units=stated.units, align=stated.align, options=how, **numbers)


_READERS: dict[str, Callable[[Fields, str, Key], Any]] = {
    reader.__name__[1:].replace("_", " "): reader
    for reader in (_number, _whole_number, _series, _sequence, _flag, _text, _scalar, _bus, _size, _group)
}
