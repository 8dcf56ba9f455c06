"""Where the rule of auto-sizing has no meaning, and what it leaves out."""

from collections.abc import Iterator

import numpy as np

from h2store.arrays import compact
from h2store.plant.declare import AUTO_SIZING, Key
from h2store.plant.keys import KeyPath
from h2store.plant.parts import SECTIONS, OperatingYear, Plant, Storage
from h2store.plant.parts.converter import FEW_DECISIONS
from h2store.plant.topology import ConverterLoopError, Feeding, chosen_size_behind, feeding_parts, joined_buses
from h2store.plantfile.check_modes import undeclared
from h2store.plantfile.fields import Remark

_CHOOSE = "remove size to have it chosen"


def faults(plant: Plant, year: OperatingYear) -> Iterator[Remark]:
    sized_at: dict[str, str] = {}
    for storage in year.storages:
        if storage.capacity.auto:
            first = sized_at.setdefault(storage.bus, storage.name)
            if reason := _why_not(plant, year, storage, first):
                yield Remark(("storages", storage.name, "capacity", "size"), reason)
                continue
            remedy = f"remove it, or give {storage.name} the size auto"
            for path, key in _unsized_keys(year, storage):
                if not key.unsized:
                    yield Remark(path, f"`spread` cannot honour {key.doc}; {remedy}")
    for demand in year.demands:
        if demand.profile is None and demand.bus not in sized_at:
            yield Remark(
                ("demands", demand.name, "profile"),
                f"the average comes from auto-sizing, and no storage at {demand.bus} has 'size: auto'; give a rate",
            )


def _why_not(plant: Plant, year: OperatingYear, storage: Storage, first_at_bus: str) -> str | None:
    if year.period.first_year is not None:
        return f"auto-sizing has no meaning under periods; {_CHOOSE}"
    if first_at_bus != storage.name:
        return f"{first_at_bus} is auto-sized at {storage.bus} too, and only one storage at a bus can be; {_CHOOSE}"
    try:
        feeding = feeding_parts(year, storage.bus)
    except ConverterLoopError as loop:
        return f"{loop}, so the supply that auto-sizing needs is not defined; {_CHOOSE}"
    if any(np.isnan(compact(values)).any() for part in year.converters for values in part.outputs.values()):
        return None  # a faulty efficiency hides what feeds the bus
    if all(source.sign < 0 for source in feeding.sources):
        return f"no source supplies {storage.bus}, and auto-sizing does not count markets, lines or storages; {_CHOOSE}"
    unclear = _demands_unclear(feeding, storage.bus)
    return unclear or _needs_nesting(plant, feeding, storage) or _too_many_modules(plant, year, storage)


def _too_many_modules(plant: Plant, year: OperatingYear, storage: Storage) -> str | None:
    """The smallest storage leaves no slack, so only an exact MILP can find it and then run the plant with it."""
    whole = [part for part in year.converters if part.has_whole_modules]
    if storage.capacity.auto == "minimal" and len(whole) * sum(each.time.steps for each in plant.years) > FEW_DECISIONS:
        for part in (part for part in whole if part.input in joined_buses(year, storage.bus)):
            return (
                f"auto-sizing cannot honour converters.{part.name}.turndown in whole modules over more than "
                f"{FEW_DECISIONS} steps; set its `modules: inf`, or {_CHOOSE}"
            )
    return None


def _demands_unclear(feeding: Feeding, bus: str) -> str | None:
    demands = [demand for demand in feeding.demands if demand.bus == bus]
    if not demands:
        return f"auto-sizing needs a demand at {bus}; add one, or {_CHOOSE}"
    if len(demands) > 1 and any(demand.profile is None for demand in demands):
        return f"a demand with 'profile: average' must be the only one at {bus}; give it a rate, or {_CHOOSE}"
    targets = [1.0 if demand.min_served_fraction is None else demand.min_served_fraction for demand in demands]
    if any(abs(target - targets[0]) > 1e-12 for target in targets):
        return f"auto-sizing has one target, but the demands at {bus} differ in min_served_fraction; {_CHOOSE}"
    return None


def _needs_nesting(plant: Plant, feeding: Feeding, storage: Storage) -> str | None:
    if plant.sizing.method == "joint" and (chosen := chosen_size_behind(storage, feeding)):
        return f"it depends on the chosen {chosen}, which sizing.method joint cannot follow; use nested, or {_CHOOSE}"
    return None


def _unsized_keys(year: OperatingYear, storage: Storage) -> Iterator[tuple[KeyPath, Key]]:
    """The keys in use that `spread` depends on, and does not honour. Under `auto` a programme takes them."""
    for path, key in undeclared(year, OperatingYear, AUTO_SIZING) if storage.capacity.auto == "spread" else ():
        feeding = feeding_parts(year, storage.bus)
        involved = (storage, *feeding.sources, *feeding.converters, *feeding.demands)
        if path[0] not in SECTIONS or any(part.name == path[1] for part in involved):
            yield path, key


def ignored(year: OperatingYear) -> Iterator[Remark]:
    """Warnings of keys that the dispatch honours but the auto-sizing does not see."""
    for storage in year.storages:
        if not storage.capacity.auto:
            continue
        for path, key in _unsized_keys(year, storage):
            yield Remark(path, f"`spread` ignores it, so {key.unsized}; use auto, or {_CHOOSE}")
        feeding = feeding_parts(year, storage.bus)
        supplied = {source.bus for source in feeding.sources}
        supplied.update(bus for converter in feeding.converters for bus in converter.outputs)
        for converter in feeding.converters:
            if converter.input not in supplied:
                yield Remark(
                    ("converters", converter.name),
                    f"the auto-sizing of {storage.name} counts nothing from it, as no source supplies its input",
                )
