"""Rolling-horizon dispatch: solve a window and its lookahead, keep the window, carry the levels over."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats, per_step
from h2store.dispatch.outcome import Dispatch, Quantities
from h2store.dispatch.rolling_contracts import with_breaches_by_step, with_contracts_so_far
from h2store.dispatch.rolling_equipment import with_equipment_so_far
from h2store.dispatch.rolling_levels import dispatch_within_reach
from h2store.model.scales import shortfall_prices
from h2store.plant.calendar import clock_hours
from h2store.plant.editing import cut
from h2store.plant.parts import DispatchSettings, OperatingYear, Period, Plant

_SAME_TIME = 1e-9  # hours


@attrs.frozen
class Window:
    """Where a rolling window lies in the operating year that it was cut from."""

    year: OperatingYear
    start: int


def roll(
    plant: Plant, initial_levels: Sequence[Mapping[str, float]], dispatch_window: Callable[[Plant, Window], Dispatch]
) -> Dispatch:
    """Roll through each operating year from its ``initial_levels``. Only the kept steps count, shortfalls included."""
    quantities: dict[tuple[int, str], Any] = {}
    penalties: dict[tuple[int, str], Any] = {}
    gaps, timed_out = [], False  # the gaps of the windows that are not proven optimal
    for position, (year, levels) in enumerate(zip(plant.years, initial_levels, strict=True)):
        open_ended = _without_horizon_rules(plant, year)
        for start, keep, stop in _windows(clock_hours(year.time.step), plant.dispatch):
            piece = with_contracts_so_far(cut(open_ended, slice(start, stop)), quantities, position)
            piece = with_equipment_so_far(piece, year, start, quantities, position)
            storages = tuple(attrs.evolve(storage, initial_level=levels[storage.name]) for storage in piece.storages)
            piece = attrs.evolve(piece, storages=storages)
            found = dispatch_within_reach(attrs.evolve(plant, years=(piece,)), Window(year, start), dispatch_window)
            expected = {key: year.probability * penalty for key, penalty in found.penalties.items()}
            for whole, part in ((quantities, found.quantities), (penalties, expected)):
                _keep(whole, with_breaches_by_step(piece, part), position, year.time.steps, start, keep, stop)
            levels = {name: float(quantities[position, f"{name}.level"][keep - 1]) for name in levels}
            timed_out |= found.status == "time_limit"
            if found.status == "time_limit" or (found.gap or 0.0) > plant.solver.mip_gap:
                gaps.append(found.gap)
    dispatch = Dispatch(plant, quantities, penalties)
    dispatch.status, dispatch.gap = "time_limit" if timed_out else "optimal", max(filter(None, gaps), default=None)
    return dispatch


def _keep(
    whole: dict[tuple[int, str], Any], part: Quantities, position: int, steps: int, start: int, keep: int, stop: int
) -> None:
    """Enter a window's kept steps in the year's series. A single number, which every window repeats, counts once."""
    for (_, name), value in part.items():
        if not isinstance(value, np.ndarray):
            whole.setdefault((position, name), value)
        elif len(value) == stop - start:
            if (position, name) not in whole:
                whole[position, name] = np.zeros(steps)
            whole[position, name][start:keep] = value[: keep - start]


def _windows(hours: Floats, dispatch: DispatchSettings) -> Iterator[tuple[int, int, int]]:
    """Each window's first step, and the ends of it and of its lookahead. A step belongs where it begins."""
    assert dispatch.window is not None
    begins = np.cumsum(hours) - hours
    start = 0
    while start < len(hours):
        # Windows keep to a grid, so that a step across one edge does not shift all the later ones.
        end = (np.floor(begins[start] / dispatch.window + _SAME_TIME) + 1) * dispatch.window
        keep, stop = np.searchsorted(begins, np.array([end, end + dispatch.lookahead]) * (1 - 1e-12) - _SAME_TIME)
        keep = max(int(keep), start + 1)
        yield start, keep, max(int(stop), keep)
        start = keep


def _without_horizon_rules(plant: Plant, year: OperatingYear) -> OperatingYear:
    """Drop what only the whole horizon can honour. A demand with a share to reach is served whenever it can be."""
    storages = [
        attrs.evolve(storage, initial_soc_fraction=None, final="free", min_final_level=0.0, max_final_level=np.inf)
        for storage in year.storages
    ]
    demands = []
    for demand in year.demands:
        unmet_cost = demand.unmet_cost
        if demand.min_served_fraction is not None and unmet_cost is None:
            unmet_cost = per_step(shortfall_prices(plant)[demand.bus], year.time.steps)
        demands.append(attrs.evolve(demand, min_served_fraction=None, unmet_cost=unmet_cost))
    return attrs.evolve(
        year, period=Period(), scenario=None, probability=1.0, storages=tuple(storages), demands=tuple(demands)
    )
