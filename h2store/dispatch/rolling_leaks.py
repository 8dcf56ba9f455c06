"""A rolling window in which a level cannot be held at its minimum: it sinks below, as it does under the rule."""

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

# While the highest levels are sought, as shares of the price of a shortfall, which must still come first.
_REWARD_FOR_HOLDING = 0.1
_COST_OF_DISCHARGE = 0.3
_ROUNDING = 1e-7

Place = TypeVar("Place")  # where the window lies in its year


def dispatch_with_leaks(window: Plant, place: Place, dispatch_at: Callable[[Plant, Place], Dispatch]) -> Dispatch:
    """Dispatch a window. Only if it cannot be run as it is do the levels sink, and no further than they must."""

    def dispatch(plant: Plant) -> Dispatch:
        return dispatch_at(plant, place)

    try:
        found = dispatch(window)
    except InfeasibleError:
        if (eased := _with_reachable_minimums(window, dispatch)) is None:
            raise
        return dispatch(eased)
    if found.falls_short and (eased := _with_reachable_minimums(window, dispatch)):
        return dispatch(eased)
    return found


def _with_reachable_minimums(window: Plant, dispatch: Callable[[Plant], Dispatch]) -> Plant | None:
    """The window with each minimum lowered to the highest level that can be reached; None if that does not help."""
    year = window.layout
    idle = {part.name: _idle_levels(window, part) for part in year.storages}
    sinking = [part for part in year.storages if (idle[part.name] < _minimum(part)).any()]
    if sinking:
        with suppress(InfeasibleError):
            found = dispatch(_holding_on(_with_minimums(window, idle))).quantities
            highest = {part.name: found[0, f"{part.name}.level"] for part in sinking}
            for part in sinking:
                below = highest[part.name] < _minimum(part) * (1 - _ROUNDING)
                if (found[0, f"{part.name}.discharge"][below] > _ROUNDING * flow_scales(window)[part.bus]).any():
                    return None  # a demand draws it down, which is no leak
            return _with_minimums(window, highest)
    return None


def _minimum(storage: Storage) -> Floats:
    return storage.min_soc_fraction * (storage.capacity.size or 0.0)


def _idle_levels(window: Plant, storage: Storage) -> Floats:
    return (storage.initial_level or 0.0) * np.cumprod(storage_physics_of(window, window.layout, storage).retention)


def _with_minimums(window: Plant, levels: dict[str, Floats]) -> Plant:
    def lowered(part: Storage) -> Storage:
        if part.name not in levels or not part.capacity.size:
            return part
        return attrs.evolve(
            part, min_soc_fraction=np.clip(levels[part.name] / part.capacity.size, 0, part.min_soc_fraction)
        )

    return attrs.evolve(
        window, years=(attrs.evolve(window.layout, storages=tuple(map(lowered, window.layout.storages))),)
    )


def _holding_on(window: Plant) -> Plant:
    """The window with costs that keep every storage as full as it can be."""
    year, prices = window.layout, shortfall_prices(window)
    storages = tuple(
        attrs.evolve(
            part,
            holding_cost=-_REWARD_FOR_HOLDING * prices[part.bus] / float(year.time.step.sum()),
            discharge_cost=per_step(_COST_OF_DISCHARGE * prices[part.bus], year.time.steps),
        )
        for part in year.storages
    )
    free = per_step(0.0, year.time.steps)
    demands = tuple(attrs.evolve(part, unmet_cost=free) if part.may_go_unmet else part for part in year.demands)
    return attrs.evolve(window, years=(attrs.evolve(year, storages=storages, demands=demands),))
