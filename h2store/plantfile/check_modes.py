"""What the dispatch modes ``rolling`` and ``rule`` cannot honour."""

import math
from collections.abc import Iterator

from h2store.arrays import compact
from h2store.plant.keys import KeyPath
from h2store.plant.parts import OperatingYear, Plant, SolverSettings
from h2store.plant.topology import ConverterLoopError, size_path, upstream_buses
from h2store.plantfile.fields import Remark
from h2store.plantfile.read_size import exceeds


def keys_not_honoured(plant: Plant, year: OperatingYear) -> Iterator[Remark]:
    mode = plant.dispatch.mode
    if mode not in ("rolling", "rule"):
        return
    for name, size in year.sizes.items():
        if size.chosen:
            yield Remark(size_path(year, name), f"mode {mode} cannot choose a size; give one, or use mode optimal")
    if year.time.sequence is not None:
        yield _refusal(("time", "sequence"), mode, "representative steps")
    if year.emissions.limit < math.inf:
        yield _refusal(("emissions", "limit"), mode, "a limit on the whole year")
    if mode == "rule":
        yield from (_refusal(path, mode, what) for path, what in _beyond_the_rule(year))
    elif plant.dispatch.window and exceeds(longest := compact(year.time.step).max(), plant.dispatch.window):
        yield Remark(("dispatch", "window"), f"it is shorter than a step ({longest:g} h); make it at least that long")


def _beyond_the_rule(year: OperatingYear) -> Iterator[tuple[KeyPath, str]]:
    yield from ((("markets", market.name), "a market") for market in year.markets)
    yield from ((("lines", line.name), "a line") for line in year.lines)
    for section in ("sources", "converters"):
        for part in getattr(year, section):
            if abs(compact(part.min_load)).max() > 0:
                yield (section, part.name, "min_load"), "a minimum load"
    for source in year.sources:
        if source.sign < 0:
            yield ("sources", source.name, "sign"), "a source that consumes"
    for converter in year.converters:
        drawn = [bus for bus, efficiency in converter.outputs.items() if compact(efficiency).min() < 0]
        yield from ((("converters", converter.name, "outputs", bus), "a further input") for bus in drawn)
        for bus in [bus for bus in converter.outputs if bus not in drawn][1:]:
            yield ("converters", converter.name, "outputs", bus), "a second output"
    for storage in year.storages:
        if storage.inflow is not None and compact(storage.inflow).max() > 0:
            yield ("storages", storage.name, "inflow"), "an inflow"
        if any(draw > 0 for draw in storage.charge_consumes.values()):
            yield ("storages", storage.name, "charge_consumes"), "a draw on another bus"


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
