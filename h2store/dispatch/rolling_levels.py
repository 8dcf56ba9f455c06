"""A rolling window whose levels cannot keep to their limits. As under the rule, they leak below or lag above."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import attrs
import numpy as np

from h2store.arrays import Floats, per_step
from h2store.dispatch.outcome import Dispatch
from h2store.errors import InfeasibleError
from h2store.model.scales import flow_scales, shortfall_prices
from h2store.plant.parts import Plant, Storage
from h2store.plant.physics import storage_physics_of

# While the highest or lowest levels are sought, as shares of the price of a shortfall, which must still come first.
_REWARD = 0.1
_COST_OF_TURNING_BACK = 0.3
_ROUNDING = 1e-7

Place = TypeVar("Place")  # where the window lies in its year
Levels = dict[str, Floats]


def dispatch_within_reach(window: Plant, place: Place, dispatch_at: Callable[[Plant, Place], Dispatch]) -> Dispatch:
    """Dispatch a window. Only if it cannot be run as it is do levels pass a limit, and no further than they must."""

    def dispatch(plant: Plant) -> Dispatch:
        return dispatch_at(plant, place)

    try:
        found = dispatch(window)
    except InfeasibleError:
        if (eased := _with_reachable_limits(window, dispatch)) is window:
            raise
        return dispatch(eased)
    if found.falls_short and (eased := _with_reachable_limits(window, dispatch)) is not window:
        return dispatch(eased)
    return found


def _with_reachable_limits(window: Plant, dispatch: Callable[[Plant], Dispatch]) -> Plant:
    """The window with each limit eased to the nearest level that can be reached; the same one if that is no help."""
    storages = window.layout.storages
    idle = {part.name: _idle_levels(window, part) for part in storages}
    with suppress(InfeasibleError):
        if lagging := [part for part in storages if (idle[part.name] > _maximum(part) * (1 + _ROUNDING)).any()]:
            found = dispatch(_pushed(_eased(window, idle, idle), {part.name: -1.0 for part in lagging})).quantities
            window = _eased(window, {}, {part.name: found[0, f"{part.name}.level"] for part in lagging})
        if sinking := [part for part in storages if (idle[part.name] < _minimum(part)).any()]:
            found = dispatch(_pushed(_eased(window, idle, {}), dict.fromkeys(idle, 1.0))).quantities
            highest = {part.name: found[0, f"{part.name}.level"] for part in sinking}
            for part in sinking:
                below = highest[part.name] < _minimum(part) * (1 - _ROUNDING)
                if (found[0, f"{part.name}.discharge"][below] > _ROUNDING * flow_scales(window)[part.bus]).any():
                    return window  # a demand draws it down, which is no leak
            return _eased(window, highest, {})
    return window


def _minimum(storage: Storage) -> Floats:
    return storage.min_soc_fraction * (storage.capacity.size or 0.0)


def _maximum(storage: Storage) -> Floats:
    return storage.max_soc_fraction * (storage.capacity.size or 0.0)


def _idle_levels(window: Plant, storage: Storage) -> Floats:
    return (storage.initial_level or 0.0) * np.cumprod(storage_physics_of(window, window.layout, storage).retention)


def _eased(window: Plant, down_to: Levels, up_to: Levels) -> Plant:
    """The window with these storages' minimums lowered, and maximums raised, where these levels lie beyond them."""

    def eased(part: Storage) -> Storage:
        if (size := part.capacity.size) and part.name in down_to:
            part = attrs.evolve(part, min_soc_fraction=np.clip(down_to[part.name] / size, 0, part.min_soc_fraction))
        if size and part.name in up_to:
            part = attrs.evolve(part, max_soc_fraction=np.clip(up_to[part.name] / size, part.max_soc_fraction, 1))
        return part

    year = window.layout
    return attrs.evolve(window, years=(attrs.evolve(year, storages=tuple(map(eased, year.storages))),))


def _pushed(window: Plant, ways: dict[str, float]) -> Plant:
    """The window with costs that keep these storages as full (1) or as empty (-1) as they can be."""
    year, prices = window.layout, shortfall_prices(window)
    free = per_step(0.0, year.time.steps)

    def pushed(part: Storage) -> Storage:
        if (way := ways.get(part.name)) is None:
            return part
        back = per_step(_COST_OF_TURNING_BACK * prices[part.bus], year.time.steps)
        part = attrs.evolve(part, holding_cost=-way * _REWARD * prices[part.bus] / float(year.time.step.sum()))
        return attrs.evolve(part, discharge_cost=back) if way > 0 else attrs.evolve(part, charge_cost=back)

    demands = tuple(attrs.evolve(part, unmet_cost=free) if part.may_go_unmet else part for part in year.demands)
    return attrs.evolve(
        window, years=(attrs.evolve(year, storages=tuple(map(pushed, year.storages)), demands=demands),)
    )
