"""Which auto-sized storages the closed form is known to be exact for. Any other is sized by a linear programme."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from h2store.arrays import compact
from h2store.plant.declare import AUTO_SIZING
from h2store.plant.parts import SECTIONS, Converter, Demand, Line, Market, OperatingYear, Plant, Source, Storage
from h2store.plant.topology import chosen_size_behind, feeding_parts, feeds, joined_buses
from h2store.plantfile.check_modes import undeclared


def beyond_closed_form(plant: Plant) -> list[str]:
    """The names of the storages with ``size: auto`` that need the programme."""
    sized = (storage for storage in plant.layout.storages if storage.capacity.auto == "minimal")
    return [storage.name for storage in sized if not all(_conditions(plant, storage))]


def chosen_size_for(plant: Plant, storage: Storage) -> str | None:
    """The first chosen size, as ``<part>.<key>``, that a storage's auto-sizing depends on."""
    year = plant.layout
    chosen = chosen_size_behind(storage, feeding_parts(year, storage.bus))
    if chosen or plant.sizing.method == "joint" or storage.name not in beyond_closed_form(plant):
        return chosen  # under joint sizing the programme leaves any other chosen size open
    joined = {part.name for part in _joined_parts(year, storage)}
    return next((name for name, size in year.sizes.items() if size.chosen and name.rpartition(".")[0] in joined), None)


def closed_form_is_least(plant: Plant, storage: Storage) -> bool:
    """Whether the programme could make do with less only by what auto-sizing does not count.

    That is purchases, lines, other storages and a starting stock. A key that the closed form cannot see voids its size.
    """
    year = plant.layout
    parts = _joined_parts(year, storage)
    others = (part for part in parts if part is not storage)
    return not _has_unseen_key(year, parts, but=("charge_consumes",)) and (
        (storage.final == "free" and storage.has_start)
        or any(isinstance(part, Line | Storage) or getattr(part, "buy_price", None) is not None for part in others)
    )


def _conditions(plant: Plant, storage: Storage) -> Iterator[bool]:
    """All of these hold where the closed form is exact."""
    year = plant.layout
    yield year.time.sequence is None
    parts, feeding = _joined_parts(year, storage), feeding_parts(year, storage.bus)
    yield not _has_unseen_key(year, parts)
    yield year.emissions.limit == math.inf or not any(getattr(part, "emissions", 0.0) for part in year.parts)
    yield _is_simulated_exactly(plant, storage)
    yield _best_go_first(feeding.converters)
    for part in parts:
        yield part is storage or _is_plain(year, part, storage, feeding.buses)


def _joined_parts(year: OperatingYear, storage: Storage) -> list[Any]:
    buses = joined_buses(year, storage.bus)
    return [part for part in year.parts if not buses.isdisjoint(part.buses)]


def _has_unseen_key(year: OperatingYear, parts: Collection[Any], but: Collection[str] = ()) -> bool:
    paths = (path for path, _ in undeclared(year, OperatingYear, AUTO_SIZING) if set(but).isdisjoint(path[2:3]))
    return any(path[0] not in SECTIONS or any(part.name == path[1] for part in parts) for path in paths)


def _is_plain(year: OperatingYear, part: Any, storage: Storage, upstream: Collection[str]) -> bool:
    """Whether a part neither limits the storage's supply nor adds to its demand, beyond what the closed form sees."""
    if isinstance(part, Source):
        return not compact(part.min_load).any()
    if isinstance(part, Converter):
        takes_one = all(compact(efficiency).min() >= 0 for efficiency in part.outputs.values())
        supplies = any(feeds(part, bus) for bus in upstream)
        # A second output must go somewhere, and a converter that draws on the storage adds to its demand.
        lone = len(part.outputs) == 1 if supplies else part.input != storage.bus
        return takes_one and lone and not compact(part.min_load).any()
    if isinstance(part, Demand):
        if part.bus in upstream:
            return part.bus == storage.bus or part.min_served_fraction in (None, 1.0)
        return part.may_go_unmet and not part.min_served_fraction
    if isinstance(part, Storage):
        return not part.capacity.auto and _may_rest(part)
    return isinstance(part, Market)


def _best_go_first(converters: Collection[Converter]) -> bool:
    """Whether the converters of each input lead to one bus, and stand in the file in order of efficiency."""
    last: dict[str, Converter] = {}
    for converter in converters:
        before = last.get(converter.input)
        last[converter.input] = converter
        if before and (
            before.outputs.keys() != converter.outputs.keys()
            or any((compact(before.outputs[bus]) < compact(own)).any() for bus, own in converter.outputs.items())
        ):
            return False
    return True


def _is_simulated_exactly(plant: Plant, storage: Storage) -> bool:
    """Whether the smallest storage is the one that charges and discharges at every chance, from a start of its own."""
    year = plant.layout
    if storage.has_start or _has_end(storage) or _varies(storage.max_load):
        return False
    raised = storage.capacity.min or storage.capacity.existing or storage.min_duration
    if (raised and _minimum_leaks(storage)) or may_leave_window(plant, storage):
        return False
    # With a share to reach, the optimum serves where a stored unit counts for most. The other modes serve at once.
    yields = year.time.weight / year.time.step * storage.discharge_efficiency if _runs_dry(year, storage) else None
    return plant.dispatch.mode != "optimal" or not _varies(yields)


def may_leave_window(plant: Plant, storage: Storage) -> bool:
    """Whether the simulated level may lag behind its window or leak below it, which optimal dispatch may not do."""
    return plant.dispatch.mode == "optimal" and (
        _window_moves(storage) or (_minimum_leaks(storage) and _runs_dry(plant.layout, storage))
    )


def _runs_dry(year: OperatingYear, storage: Storage) -> bool:
    return any(part.bus == storage.bus and part.min_served_fraction not in (None, 1.0) for part in year.demands)


def _may_rest(storage: Storage) -> bool:
    """Whether a storage keeps its rules without drawing anything."""
    if storage.has_start and (storage.self_discharge.any() or storage.min_soc_fraction.any()):
        return False
    return not (_has_end(storage) or _window_moves(storage) or _minimum_leaks(storage))


def _has_end(storage: Storage) -> bool:
    return storage.min_final_level > 0 or storage.max_final_level < math.inf


def _window_moves(storage: Storage) -> bool:
    return _varies(storage.min_soc_fraction) or _varies(storage.max_soc_fraction)


def _minimum_leaks(storage: Storage) -> bool:
    return bool(compact(storage.min_soc_fraction).any() and compact(storage.self_discharge).any())


def _varies(values: Any) -> bool:
    return values is not None and bool(np.ptp(compact(values)) > 1e-12 * compact(values).max())
