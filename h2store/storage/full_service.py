"""``minimal`` for a demand that is met in every step, and the largest multiple of a demand that can be."""

import math
from functools import cached_property

import numpy as np

from h2store.arrays import Floats, compact, per_step
from h2store.storage.compiled import kernel
from h2store.storage.gradient import Gradient, Scalar
from h2store.storage.sequent_peak import Drawdown, drawdown_weights, smallest_capacity, tightest_drawdown
from h2store.storage.sizing_problem import SizingProblem

# Supply and demand that differ by less than this share of their sum are in balance.
_ROUNDING = 1e-13


def full_service_capacity(problem: SizingProblem) -> tuple[Scalar, tuple[int, int] | None, bool]:
    """The smallest capacity, its critical period, and whether it meets the demand.

    If no capacity does, it is the one for the largest demand scale that can be met, and so is continuous.
    """
    conditions, start = _DemandConditions(problem), _within_discharge_limit(problem, Scalar(1.0))
    found = smallest_capacity(conditions, start.value)
    scale, critical = conditions.scale(start, found.requirement, found.limiting), found.critical
    if critical is None:
        return Scalar(0.0), None, scale.value == 1

    def gradient() -> Gradient:
        direct, per_scale = conditions.derivatives(critical.weights, scale.value)
        return (direct + scale.gradient * per_scale) * (-1 / critical.coefficient)

    return Scalar(found.capacity, gradient), (critical.first, critical.last), scale.value == 1


def full_service_scale(problem: SizingProblem, at_most: Scalar) -> Scalar:
    """The largest multiple of the demand, up to ``at_most``, that some capacity meets in every step."""
    conditions, start = _DemandConditions(problem), _within_discharge_limit(problem, at_most)
    if not problem.capacity_outlasts_any_drawdown:
        found = smallest_capacity(conditions, start.value)
        return conditions.scale(start, found.requirement, found.limiting)
    # Only the balance of the whole horizon counts.
    horizon = per_step(1.0, problem.steps)
    scale = conditions.highest_requirement(horizon, start.value)
    return conditions.scale(start, scale, horizon if scale < start.value else None)


def _within_discharge_limit(problem: SizingProblem, scale: Scalar) -> Scalar:
    """``scale``, or the lower one at which the largest deficit equals the discharge limit."""
    if problem.discharge_rate_limit == math.inf:
        return scale
    most = problem.supply + problem.discharge_rate_limit
    ratios = np.divide(most, problem.demand, out=np.full(problem.steps, np.inf), where=problem.demand > 0)
    step = int(ratios.argmin())
    if ratios[step] >= scale.value * (1 - _ROUNDING):
        return scale
    return max((problem.supply_at(step) + problem.discharge_limit) / problem.demand_at(step), Scalar(0.0))


class _DemandConditions:
    """The drawdowns of a cyclic horizon. ``demand_scale`` is the multiple of the demand that is to be met."""

    def __init__(self, problem: SizingProblem) -> None:
        self._problem = problem
        physics = problem.physics
        self._terms = (physics.gain, physics.drain, problem.supply, problem.demand, float(problem.charge_rate_limit))
        self._passes: dict[float, tuple[Floats, Floats]] = {}

    def tightest(self, capacity: float, demand_scale: float) -> tuple[float, Drawdown]:
        physics, steps = self._problem.physics, self._problem.steps
        increments, laps = self._increments_and_laps(demand_scale)
        # Even a storage that is never full must make up, in each lap, what its minimum level leaks.
        leak = (1 - self._problem.cycle_retention) * compact(physics.min_soc)
        slacks = laps - leak * capacity
        last = int(slacks.argmin())
        if slacks[last] < -self.rounding(demand_scale):
            weights, _ = drawdown_weights(physics.retention, last, steps)
            return slacks[last], Drawdown((last + 1) % steps, last, -leak[last % len(leak)], weights)
        return tightest_drawdown(physics.retention, increments, physics.max_soc, physics.min_soc, capacity, wraps=True)

    def amount(self, weights: Floats, demand_scale: float) -> float:
        return float((weights * self._increments_and_laps(demand_scale)[0]).sum())

    def rounding(self, demand_scale: float) -> float:
        supplied, demanded = self._totals
        return _ROUNDING * (supplied + demand_scale * demanded)

    def highest_requirement(self, weights: Floats, demand_scale: float) -> float:
        amount, slope, turnover = _weighted_increments(*self._terms, demand_scale, weights)
        if amount >= -_ROUNDING * turnover:
            return demand_scale
        # Newton's method from above, which is exact once no further step turns from deficit to surplus.
        while amount < 0 and slope < 0 and (lower := max(demand_scale - amount / slope, 0.0)) < demand_scale:
            demand_scale, last_slope = lower, slope
            amount, slope, _ = _weighted_increments(*self._terms, demand_scale, weights)
            if slope == last_slope or amount > 0:
                # A long last step carries the rounding of its slope, which this short one takes out.
                return max(demand_scale - amount / last_slope, 0.0)
        return demand_scale

    def scale(self, start: Scalar, demand_scale: float, limiting: Floats | None) -> Scalar:
        """The demand scale that a search from ``start`` ended with, and its gradient."""
        if limiting is None:
            return start

        def gradient() -> Gradient:
            direct, per_scale = self.derivatives(limiting, demand_scale)
            return direct * (-1 / per_scale) if per_scale < 0 else Gradient()

        return Scalar(demand_scale, gradient)

    def derivatives(self, weights: Floats, scale: float) -> tuple[Gradient, float]:
        """The derivatives of a weighted sum of increments, with respect to the inputs and to the demand scale."""
        gain, drain, supply, demand, charge_limit = self._terms
        surplus = supply - scale * demand
        limited = surplus > charge_limit + _ROUNDING * np.abs(supply)
        per_flow = weights * np.where(surplus >= 0, gain, drain)
        marginal = per_flow * ~limited
        direct = Gradient(supply=marginal, demand=-scale * marginal, charge_rate_limit=float(per_flow[limited].sum()))
        return direct, -float((marginal * demand).sum())

    @cached_property
    def _totals(self) -> tuple[float, float]:
        problem = self._problem
        step = float(compact(problem.physics.span).min())
        return step * float(problem.supply.sum()), step * float(problem.demand.sum())

    def _increments_and_laps(self, scale: float) -> tuple[Floats, Floats]:
        """The most that each step adds to the level; and for each step, what a whole horizon ending there adds."""
        if scale not in self._passes:
            increments, kept = _increments(*self._terms, scale), self._problem.cycle_retention
            retention = self._problem.physics.retention
            laps = _laps(retention, increments, kept) if kept < 1 else increments.sum(keepdims=True)
            self._passes = {scale: (increments, laps)}
        return self._passes[scale]


@kernel
def _increments(
    gain: Floats, drain: Floats, supply: Floats, demand: Floats, charge_limit: float, scale: float
) -> Floats:
    increments = np.empty(len(supply))
    for t in range(len(supply)):
        surplus = supply[t] - scale * demand[t]
        increments[t] = gain[t] * min(surplus, charge_limit) if surplus > 0 else drain[t] * surplus
    return increments


@kernel
def _weighted_increments(
    gain: Floats, drain: Floats, supply: Floats, demand: Floats, charge_limit: float, scale: float, weights: Floats
) -> tuple[float, float, float]:
    """The weighted sum of ``_increments``, its slope in ``scale``, and the size of its terms, in one pass."""
    amount = slope = turnover = 0.0
    for t in range(len(supply)):
        surplus = supply[t] - scale * demand[t]
        per_flow = weights[t] * (gain[t] if surplus > 0 else drain[t])
        amount += per_flow * min(surplus, charge_limit)
        slope -= per_flow * demand[t] * (surplus <= charge_limit)
        turnover += per_flow * (supply[t] + scale * demand[t]) * (surplus <= charge_limit)
    return amount, slope, turnover


@kernel
def _laps(retention: Floats, increments: Floats, cycle_retention: float) -> Floats:
    laps, lap = np.empty(len(increments)), 0.0
    for t in range(len(increments)):
        lap = retention[t] * lap + increments[t]
    for t in range(len(increments)):
        lap = retention[t] * lap + (1 - cycle_retention) * increments[t]
        laps[t] = lap
    return laps
