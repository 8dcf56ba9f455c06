"""Marginal prices at the end of a nested search, with the search's penalties kept out of them."""

from collections.abc import Mapping

import attrs
import numpy as np

from h2store.arrays import Floats, Mask
from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.schedules import price_factor
from h2store.errors import InfeasibleError, SolverError
from h2store.sizing.stages import DispatchStage
from h2store.solvers.optimum import Optimum

_ROUNDING = 1e-6


def with_marginal_prices(
    dispatch: DispatchStage, joint_duals: Floats | None, penalties: Mapping[str, float]
) -> Optimum:
    """The best design lies on the edge of a shortfall, where the duals of its dispatch may be the penalty's.

    ``joint_duals``, if the search has them, take their place. At a bus where nothing flows they too may be a penalty.
    """
    if joint_duals is None:
        return _without_penalties(dispatch)
    penalised = _at_penalty(dispatch, joint_duals, penalties)
    if penalised.any() and (plain := _without_penalties(dispatch).duals) is not None:
        joint_duals = np.where(penalised, plain, joint_duals)
    return attrs.evolve(dispatch.optimum, duals=joint_duals)


def _at_penalty(dispatch: DispatchStage, duals: Floats, penalties: Mapping[str, float]) -> Mask:
    rows = np.zeros(len(duals), dtype=bool)
    for (owner, name), constraint in dispatch.optimum.program.constraints.items():
        if name == "balance":
            year = dispatch.plant.year(owner.period, owner.scenario)
            price = duals[constraint.rows] * price_factor(dispatch.plant, year, owner.name)
            rows[constraint.rows] = np.abs(price) >= (1 - _ROUNDING) * penalties[owner.name]
    return rows


def _without_penalties(dispatch: DispatchStage) -> Optimum:
    if not any(variable.is_shortfall for variable in dispatch.optimum.program.variables.values()):
        return dispatch.optimum
    try:
        return Dispatcher(dispatch.plant.solver).solve(dispatch.plant)
    except (InfeasibleError, SolverError):  # short by no more than rounding
        return attrs.evolve(dispatch.optimum, duals=None)
