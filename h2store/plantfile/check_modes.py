"""What a dispatch mode cannot honour: any key that is not declared for it, and some values and layouts."""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args
from weakref import WeakKeyDictionary

import numpy as np

from h2store.arrays import Floats, compact
from h2store.plant.calendar import clock_hours
from h2store.plant.declare import Group, Key, Mode, keys_of
from h2store.plant.keys import KeyPath
from h2store.plant.parts import OperatingYear, Plant, SolverSettings, Time
from h2store.plant.parts.bus import Part
from h2store.plant.parts.settings import DispatchMode
from h2store.plant.topology import ConverterLoopError, size_path, upstream_buses
from h2store.plant.values import exceeds
from h2store.plantfile.fields import Remark

# Most parts are shared by all cases of a sweep, so each is searched once.
_BY_PART: WeakKeyDictionary[Part, dict[Mode, list[tuple[KeyPath, Key]]]] = WeakKeyDictionary()


def undeclared(group: Any, kind: Any, mode: Mode, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Key]]:
    """Each key in and below a group of the class ``kind`` that is in use, though not declared for the mode."""
    for field, key in _watched(kind, mode):
        value = group.as_stated(field) if isinstance(group, Group) else getattr(group, field)
        if value is None or (value is key.default and key.off is None):
            continue
        at = (*path, key.name)
        if isinstance(value, tuple) and key.each:
            items = [((*at, item.name), item) for item in value]
        else:
            items = [((*at, name), item) for name, item in value.items()] if key.each and key.group else [(at, value)]
        for place, item in items:
            if mode not in key.modes:
                if _in_use(item, key.default if key.off is None else key.off):
                    yield place, key
            elif isinstance(item, Part):
                yield from (((*place, *below), found) for below, found in _undeclared_in_part(item, mode))
            elif isinstance(item, Group | Time):
                yield from undeclared(item, key.group, mode, place)


def _undeclared_in_part(part: Part, mode: Mode) -> list[tuple[KeyPath, Key]]:
    known = _BY_PART.setdefault(part, {})
    if mode not in known:
        known[mode] = list(undeclared(part, type(part), mode))
    return known[mode]


@cache
def _watched(kind: Any, mode: Mode) -> list[tuple[str, Key]]:
    """Those that the mode does not honour, and the groups that hold any."""
    keys = keys_of(kind).items()
    return [(field, key) for field, key in keys if mode not in key.modes or (key.group and _watched(key.group, mode))]


def _in_use(value: Any, default: Any) -> bool:
    if isinstance(value, dict):
        return any(_in_use(item, default) for item in value.values())
    if isinstance(value, np.ndarray | float) and isinstance(default, float | int):
        if (values := compact(value)).size == 1:
            return bool(values.item() < default or values.item() > default)
        return bool(((values < default) | (values > default)).any())  # NaN has been reported already
    return value is not None and (default is None or isinstance(value, np.ndarray) or value != default)


def keys_not_honoured(plant: Plant, year: OperatingYear) -> Iterator[Remark]:
    if (mode := plant.dispatch.mode) is None:
        return
    flag = Mode[mode.upper()]
    for path, key in (*undeclared(plant, Plant, flag), *undeclared(year, OperatingYear, flag)):
        other = next((name for name in get_args(DispatchMode) if Mode[name.upper()] in key.modes), "optimal")
        yield Remark(path, f"mode {mode} cannot honour {key.doc}; remove it, or use mode {other}")
    for name, size in year.sizes.items() if mode != "optimal" else ():
        if size.chosen:
            yield Remark(size_path(year, name), f"mode {mode} cannot choose a size; give one, or use mode optimal")
    if mode == "rule":
        yield from (_refusal(path, mode, what) for path, what in _values_beyond_the_rule(year))
    elif mode == "rolling" and (fault := window_fault(plant.dispatch.window, year.time.step)):
        yield Remark(("dispatch", "window"), fault)


def window_fault(window: float | None, hours: Floats) -> str | None:
    if window and exceeds(longest := compact(clock_hours(hours)).max(), window):
        return f"it is shorter than a step ({longest:g} h); make it at least that long"
    return None


def _values_beyond_the_rule(year: OperatingYear) -> Iterator[tuple[KeyPath, str]]:
    """Values that the rule cannot honour, of keys that it can."""
    for source in year.sources:
        if source.sign < 0:
            yield ("sources", source.name, "sign"), "a source that consumes"
    for converter in year.converters:
        drawn = [bus for bus, efficiency in converter.outputs.items() if compact(efficiency).min() < 0]
        yield from ((("converters", converter.name, "outputs", bus), "a further input") for bus in drawn)
        for bus in [bus for bus in converter.outputs if bus not in drawn][1:]:
            yield ("converters", converter.name, "outputs", bus), "a second output"


def layout_not_honoured(plant: Plant, year: OperatingYear) -> Iterator[Remark]:
    if plant.dispatch.mode == "rolling":
        sized = {storage.bus for storage in year.storages if storage.capacity.auto}
        for demand in year.demands:
            if demand.min_served_fraction is not None and demand.bus not in sized:
                path = ("demands", demand.name, "min_served_fraction")
                yield _refusal(path, "rolling", "a share of the whole horizon", "use unmet_cost instead")
    elif plant.dispatch.mode == "rule":
        yield from _layout_beyond_the_rule(plant, year)


def _layout_beyond_the_rule(plant: Plant, year: OperatingYear) -> Iterator[Remark]:
    try:
        upstream_buses(year, plant.buses)
    except ConverterLoopError as loop:
        yield _refusal(("converters", loop.converters[0]), "rule", f"a loop ({', '.join(loop.converters)})")
    storage_at: dict[str, str] = {}
    converter_from = {converter.input: converter.name for converter in year.converters}
    for storage in year.storages:
        path = ("storages", storage.name)
        if (first := storage_at.setdefault(storage.bus, storage.name)) != storage.name:
            yield _refusal(path, "rule", f"a second storage at {storage.bus}, beside {first}")
        elif storage.bus in converter_from:
            yield _refusal(path, "rule", f"a storage at a bus that feeds a converter ({converter_from[storage.bus]})")


def unused_solver(plant: Plant) -> Iterator[Remark]:
    if plant.dispatch.mode == "rule" and plant.solver != SolverSettings():
        yield Remark(("solver",), "it has no effect, as mode rule uses no solver")


def _refusal(path: KeyPath, mode: str, what: str, remedy: str = "remove it") -> Remark:
    return Remark(path, f"mode {mode} cannot honour {what}; {remedy}, or use mode optimal")
