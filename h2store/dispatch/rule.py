"""Rule-based dispatch: converters take all they can, and storages charge the surplus and discharge the deficit."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from h2store.arrays import Floats, compact, per_step
from h2store.dispatch.available_supply import available_supply
from h2store.dispatch.outcome import Dispatch
from h2store.plant.parts import STORAGE_SIZES, OperatingYear, Plant, Storage
from h2store.plant.physics import storage_physics_of
from h2store.plant.topology import upstream_buses
from h2store.storage.simulation import Simulation, simulate


def follow_rule(plant: Plant, initial_levels: Sequence[Mapping[str, float]]) -> Dispatch:
    """Simulate each operating year from its ``initial_levels``. Demand that goes unmet is no shortfall here."""
    years = enumerate(_follow(plant, *pair) for pair in zip(plant.years, initial_levels, strict=True))
    return Dispatch(plant, {(position, name): value for position, found in years for name, value in found.items()}, {})


def _follow(plant: Plant, year: OperatingYear, levels: Mapping[str, float]) -> dict[str, Any]:
    """One year's quantities. A surplus is curtailed at its sources, pro rata."""
    sizes: dict[str, Any] = {name: size.size for name, size in year.sizes.items()}
    steps = year.time.steps
    storages = {storage.bus: storage for storage in year.storages}
    buses = upstream_buses(year, plant.buses)
    # The converters that fill a storage go first, which is the supply that auto-sizing counts on.
    to_storage = set(upstream_buses(year, storages))
    converters = sorted(year.converters, key=lambda converter: to_storage.isdisjoint(converter.outputs))
    available = available_supply(year, buses, converters, sizes, {})

    series: dict[str, Floats] = {}
    for bus in reversed(buses):
        supply, demand = (per_step(rates[bus], steps) for rates in (available.supply, available.demand))
        if storage := storages.get(bus):
            run = _simulate(plant, year, storage, supply, demand, levels[storage.name])
            series |= {f"{storage.name}.{key}": getattr(run, key) for key in ("charge", "discharge", "level")}
            unmet, used = run.unmet, supply - run.curtailed
        else:
            used = np.minimum(compact(supply), compact(demand))
            unmet = compact(demand) - used
        for converter in converters:
            if converter.input == bus:
                used = used + series[f"{converter.name}.flow"]
        _share_unmet(year, bus, unmet, demand, series)
        suppliers = [source.name for source in year.sources if source.bus == bus]
        suppliers += [converter.name for converter in converters if bus in converter.outputs]
        taken = np.minimum(_ratio(used, supply), 1.0)
        series |= {f"{name}.flow": per_step(available.flows[name] * taken, steps) for name in suppliers}
    return series | {f"{name}.initial_level": level for name, level in levels.items()}


def _simulate(
    plant: Plant, year: OperatingYear, storage: Storage, supply: Floats, demand: Floats, level: float
) -> Simulation:
    sizes: dict[str | None, Any] = {key: size.size for key in STORAGE_SIZES if (size := getattr(storage, key))}
    most = None if storage.max_load is None else storage.max_load * sizes["rate"]
    return simulate(
        storage_physics_of(plant, year, storage),
        supply,
        demand,
        capacity=sizes["capacity"],
        charge_rate=sizes.get(storage.charge_key, math.inf),
        discharge_rate=sizes.get(storage.discharge_key, math.inf),
        initial_level=level,
        set_point=None if most is None else np.clip(demand - supply, -most, most),
    )


def _share_unmet(year: OperatingYear, bus: str, unmet: Floats, total: Floats, series: dict[str, Floats]) -> None:
    demands = [demand for demand in year.demands if demand.bus == bus]
    for demand in demands:
        assert demand.profile is not None, "auto-sizing fills in an average demand"
        own = unmet if len(demands) == 1 else demand.profile * _ratio(unmet, total)
        series[f"{demand.name}.unmet"] = per_step(own, year.time.steps)


def _ratio(part: Floats, whole: Floats) -> Floats:
    """``part / whole``, for a part that is zero wherever the whole is."""
    return part / np.maximum(compact(whole), np.finfo(float).tiny * 1e100)
