"""Rule-based dispatch: buses take the cheapest supply, and storages charge any surplus and discharge any deficit."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from h2store.arrays import Floats, compact, per_step
from h2store.dispatch.outcome import Dispatch
from h2store.dispatch.routes import Offer, Routes, ratio
from h2store.plant.parts import STORAGE_SIZES, OperatingYear, Plant, Storage
from h2store.plant.physics import storage_physics_of
from h2store.plant.topology import feeds, upstream_buses
from h2store.storage.simulation import Simulation, simulate

_ROUNDING = 1e-9


def follow_rule(plant: Plant, initial_levels: Sequence[Mapping[str, float]]) -> Dispatch:
    """Simulate each operating year from its ``initial_levels``."""
    years = enumerate(_follow(plant, *pair) for pair in zip(plant.years, initial_levels, strict=True))
    return Dispatch(plant, {(position, name): value for position, found in years for name, value in found.items()}, {})


def _follow(plant: Plant, year: OperatingYear, levels: Mapping[str, float]) -> dict[str, Any]:
    """One year's quantities. Cheap supply goes to the first bus, unless a later one has more need of it."""
    found, unmet = _serve(plant, year, levels, nearest=False)
    if year.converters and any(unmet.values()):
        other, left = _serve(plant, year, levels, nearest=True)
        if all(left[bus] <= unmet[bus] * (1 + _ROUNDING) for bus in unmet) and any(
            left[bus] < unmet[bus] * (1 - _ROUNDING) for bus in unmet
        ):
            return other
    return found


def _serve(
    plant: Plant, year: OperatingYear, levels: Mapping[str, float], *, nearest: bool
) -> tuple[dict[str, Any], dict[str, float]]:
    """Each bus in turn takes what it needs of all that the earlier ones have left. Also gives each bus's unmet demand.

    With ``nearest`` they take what is nearest, and change to cheaper supply only once all have been served.
    """
    steps, storages = year.time.steps, {storage.bus: storage for storage in year.storages}
    sized = any(storage.capacity.method == "minimal" for storage in year.storages)
    routes = Routes(year, {name: bus.amount_per_rate_hour for name, bus in plant.buses.items()}, thrifty=sized)
    series: dict[str, Floats] = {}
    served: dict[str, tuple[Offer, Floats, Floats]] = {}
    for bus in _in_turn(plant, year, firm_first=sized):
        profiles = [compact(part.profile) for part in year.demands if part.bus == bus and part.profile is not None]
        if not profiles and bus not in storages:
            continue
        offer, demand = routes.offer(bus, nearest=nearest), sum(profiles, np.zeros(1))
        supply = offer.supply
        if storage := storages.get(bus):
            run = _simulate(
                plant, year, storage, per_step(supply, steps), per_step(demand, steps), levels[storage.name]
            )
            series |= {f"{storage.name}.{key}": getattr(run, key) for key in ("charge", "discharge", "level")}
            unmet, used = run.unmet, supply - run.curtailed
        else:
            used = np.minimum(supply, demand)
            unmet = demand - used
        routes.take(offer, used)
        served[bus] = offer, used, unmet
        _share_unmet(year, bus, unmet, demand, series)
    short = {bus: _rounded(unmet, used) for bus, (_, used, unmet) in served.items()} if len(served) > 1 else {}
    totals = {bus: float(np.sum(year.time.weight * unmet)) for bus, unmet in short.items()}
    if nearest:
        for bus, (offer, used, _) in served.items():
            routes.retake(bus, offer, used)
        for bus, unmet in short.items():
            if bus not in storages and (np.minimum(routes.offer(bus).supply, unmet) > _ROUNDING * unmet).any():
                totals[bus] = math.inf  # the change has freed supply that this bus needs, so this way is no good
    series |= {f"{name}.flow": per_step(flow, steps) for name, flow in routes.shared_flows().items()}
    return series | {f"{name}.initial_level": level for name, level in levels.items()}, totals


def _rounded(unmet: Floats, used: Floats) -> Floats:
    return np.where(unmet > _ROUNDING * used, unmet, 0.0)


def _in_turn(plant: Plant, year: OperatingYear, *, firm_first: bool) -> list[str]:
    """Each bus comes before those that it feeds, and these in the order of their converters, with storages first.

    With ``firm_first``, demands that must be met and have no storage come before those, as auto-sizing assumes.
    """
    stored = [storage.bus for storage in year.storages]
    firm = [part.bus for part in year.demands if firm_first and not part.may_go_unmet and part.bus not in stored]
    to_firm, to_storage = set(upstream_buses(year, firm)), set(upstream_buses(year, stored))
    turns: dict[str, tuple[tuple[bool, int], ...]] = {}
    for bus in upstream_buses(year, plant.buses):
        ways = (
            (*turns[part.input], (bus not in to_storage, index))
            for index, part in enumerate(year.converters)
            if feeds(part, bus)
        )
        turns[bus] = max(ways, default=())
    return sorted(turns, key=lambda bus: (bus not in to_firm, turns[bus]))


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
        own = unmet if len(demands) == 1 else demand.profile * ratio(unmet, total)
        series[f"{demand.name}.unmet"] = per_step(own, year.time.steps)
