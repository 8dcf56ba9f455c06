"""Marginal prices at the end of a nested search, with the search's penalties kept out of them."""

from collections.abc import Mapping

import numpy as np

from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.outcome import Dispatch, Quantities
from h2store.errors import InfeasibleError, SolverError
from h2store.plant.solution import Schedule

_ROUNDING = 1e-6


def with_marginal_prices(
    dispatch: Dispatch, joint_prices: Quantities | None, shortfall_prices: Mapping[str, float]
) -> tuple[Schedule, ...]:
    """The best design's schedules. It lies on the edge of a shortfall, where its own prices may be the penalty's.

    ``joint_prices``, if the search has them, take their place. At a bus where nothing flows they too may be a penalty,
    and there the prices are those of a dispatch that allows no shortfall.
    """
    if joint_prices is None:
        strict = _without_penalties(dispatch)
        return strict.schedules() if strict else dispatch.schedules(prices={})
    penalised = {
        key: np.abs(price) >= (1 - _ROUNDING) * shortfall_prices[key[1].removesuffix(".price")]
        for key, price in joint_prices.items()
    }
    if any(steps.any() for steps in penalised.values()) and (strict := _without_penalties(dispatch)):
        joint_prices = {key: np.where(penalised[key], price, joint_prices[key]) for key, price in strict.prices.items()}
    return dispatch.schedules(joint_prices)


def _without_penalties(dispatch: Dispatch) -> Dispatch | None:
    try:
        return Dispatcher(dispatch.plant.solver).dispatch(dispatch.plant) if dispatch.penalties else dispatch
    except (InfeasibleError, SolverError):  # short by no more than rounding
        return None
