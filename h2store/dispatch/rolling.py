"""Rolling-horizon dispatch: solve a window and its lookahead, keep the window, carry the levels over."""

from collections.abc import Callable, Iterator, Mapping

import attrs
import numpy as np

from h2store.arrays import Floats, per_step
from h2store.dispatch.diagnosis import Window
from h2store.dispatch.schedules import read_schedule
from h2store.model.scales import shortfall_prices
from h2store.plant.editing import cut
from h2store.plant.parts import DispatchSettings, OperatingYear, Period, Plant
from h2store.plant.solution import Schedule
from h2store.solvers.optimum import Optimum

_SAME_TIME = 1e-9  # hours


def roll(
    plant: Plant, year: OperatingYear, initial_levels: Mapping[str, float], solve: Callable[[Plant, Window], Optimum]
) -> Schedule:
    """The schedule of one operating year of a plant whose sizes are all fixed."""
    open_ended = _without_horizon_rules(plant, year)
    levels = dict(initial_levels)
    pieces: dict[str, list[Floats]] = {}
    for start, keep, stop in windows(year.time.step, plant.dispatch):
        piece = cut(open_ended, slice(start, stop))
        storages = tuple(attrs.evolve(storage, initial_level=levels[storage.name]) for storage in piece.storages)
        window_plant = attrs.evolve(plant, years=(attrs.evolve(piece, storages=storages),))
        series = read_schedule(window_plant, solve(window_plant, Window(year, start)), window_plant.layout).series
        for name, values in series.items():
            pieces.setdefault(name, []).append(values[: keep - start])
        levels = {name: float(pieces[f"{name}.level"][-1][-1]) for name in levels}
    return Schedule(series={name: np.concatenate(kept) for name, kept in pieces.items()}, initial_levels=initial_levels)


def windows(hours: Floats, dispatch: DispatchSettings) -> Iterator[tuple[int, int, int]]:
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
