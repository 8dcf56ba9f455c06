"""The price of the service that ``rolling`` and ``rule`` fall short of, where no programme has priced it."""

from collections.abc import Mapping

import numpy as np

from h2store.dispatch.outcome import Dispatch

_ROUNDING = 1e-9  # of a year's demand


def with_priced_service(dispatch: Dispatch, prices: Mapping[str, float]) -> Dispatch:
    """The dispatch with a penalty on each demand that misses its target, at the price that ``optimal`` charges."""
    if dispatch.plant.dispatch.mode == "optimal":
        return dispatch
    plant, quantities, penalties = dispatch.plant, dict(dispatch.quantities), dict(dispatch.penalties)
    for position, year in enumerate(plant.years):
        for demand in year.demands:
            key, target = (position, f"{demand.name}.unmet"), demand.min_served_fraction
            if key in penalties or (target is None and demand.may_go_unmet):
                continue
            assert demand.profile is not None, "auto-sizing fills in an average demand"
            amounts = year.time.weight * plant.buses[demand.bus].amount_per_rate_hour
            wanted = float(np.sum(amounts * demand.profile))
            short = float(np.sum(amounts * quantities[key])) - (0.0 if target is None else 1 - target) * wanted
            if short > _ROUNDING * wanted:
                key = position, f"{demand.name}.served_fraction_over"
                quantities[key], penalties[key] = short, year.probability * prices[demand.bus]
    if len(penalties) == len(dispatch.penalties):
        return dispatch
    priced = Dispatch(plant, quantities, penalties)
    priced.status, priced.gap = dispatch.status, dispatch.gap
    return priced
