"""``final_value: auto``: what a storage's stock is worth, by season, in an optimal dispatch of the whole horizon."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.dispatch.optimal import OptimalDispatch
from h2store.dispatch.whole_modules import with_continuous_modules
from h2store.errors import InfeasibleError
from h2store.plant.parts import DispatchSettings, OperatingYear, Period, Plant, SizingSettings

# Weather is forgotten within a fortnight or so, and a season lasts longer than this.
_AVERAGING_HOURS = 30 * 24.0


def with_final_values(
    plant: Plant, year: OperatingYear, levels: Mapping[str, float], optimise: Callable[[Plant], OptimalDispatch]
) -> OperatingYear:
    """The year, which starts at ``levels``, with a value for every step in place of each ``final_value: auto``."""
    values = _whole_horizon(plant, year, levels, optimise).stock_values()
    storages = (
        attrs.evolve(part, final_value=_moving_mean(values[part.name], year.time.step))
        if part.has_auto_final_value
        else part
        for part in year.storages
    )
    return attrs.evolve(year, storages=tuple(storages))


def _whole_horizon(
    plant: Plant, year: OperatingYear, levels: Mapping[str, float], optimise: Callable[[Plant], OptimalDispatch]
) -> OptimalDispatch:
    """The year as one linear programme, since only that has marginal values."""

    def solved(changes: Callable[[str], dict[str, Any]]) -> OptimalDispatch:
        storages = (
            attrs.evolve(part, initial_soc_fraction=None, final_value=None, exclusive=False, **changes(part.name))
            for part in year.storages
        )
        alone = attrs.evolve(year, period=Period(), scenario=None, probability=1.0, storages=tuple(storages))
        whole = attrs.evolve(plant, years=(alone,), dispatch=DispatchSettings(), sizing=SizingSettings())
        return optimise(with_continuous_modules(whole))

    with suppress(InfeasibleError):
        if not (found := solved(lambda name: {"initial_level": levels[name]})).falls_short:
            return found
    # A rolling horizon may start, or be asked to end, where no optimum can. A year that repeats tells the seasons too.
    cyclic = {"initial_level": None, "final": "at_least_initial", "min_final_level": 0.0, "max_final_level": np.inf}
    return solved(lambda _: cyclic)


def _moving_mean(values: Floats, hours: Floats) -> Floats:
    """The mean over the time round each step's end, as far as the horizon reaches."""
    edges, integral = (np.concatenate(([0.0], np.cumsum(each))) for each in (hours, values * hours))
    first, last = (np.clip(edges[1:] + side * _AVERAGING_HOURS / 2, 0.0, edges[-1]) for side in (-1, 1))
    return (np.interp(last, edges, integral) - np.interp(first, edges, integral)) / (last - first)
