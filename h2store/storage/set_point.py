"""``minimal`` for a set point: the smallest storage that follows it unclipped, from the best starting level."""

import numpy as np

from h2store.arrays import Floats, compact, per_step
from h2store.storage.gradient import Gradient, Scalar
from h2store.storage.sequent_peak import (
    Drawdown,
    SmallestCapacity,
    drawdown_weights,
    smallest_capacity,
    tightest_drawdown,
)
from h2store.storage.sizing_problem import CapacityAndStart, SizingProblem

_ROUNDING = 1e-13  # of the amount that the set point moves


def set_point_capacity(problem: SizingProblem) -> CapacityAndStart:
    """The smallest capacity that keeps the level inside its window or, if none does, the one that comes nearest."""
    conditions = _SetPointConditions(problem)
    found = smallest_capacity(conditions, 0.0)
    critical = found.critical
    if critical is None:
        return CapacityAndStart(Scalar(0.0), Scalar(0.0), None)
    clearance = conditions.clearance(Scalar(0.0), found)
    capacity = (clearance - conditions.moved(critical.weights[:-1])) * (1 / critical.coefficient)
    # The critical period begins at one end of the window, which fixes the level from which the horizon began.
    physics, before = problem.physics, critical.first - 1
    bound = physics.max_soc if critical.weights[critical.last] > 0 else physics.min_soc
    weights, kept = drawdown_weights(physics.retention, before, critical.first)
    start = capacity * bound[before]
    if kept > 0:
        start = (start - conditions.moved(weights)) * (1 / kept)
    return CapacityAndStart(capacity, problem.within_window(start, capacity), (critical.first, critical.last))


def set_point_margin(problem: SizingProblem) -> Scalar:
    """The least room that the set point leaves: to the supply, to the rate limits, and to the SOC window.

    Each is a share of the largest supply or command; for the window, of what that rate moves over the horizon.
    """
    charge, discharge = problem.peak_charge(), problem.peak_discharge()
    peak = max(problem.peak_supply(), charge, discharge)
    if peak.value == 0:
        return Scalar(0.0)
    step = int((problem.supply + problem.command).argmin())
    room = problem.supply_at(step) + problem.command_at(step)
    room = min(room, problem.charge_limit - charge, problem.discharge_limit - discharge)
    if not problem.capacity_outlasts_any_drawdown:
        conditions, horizon = _SetPointConditions(problem), float(problem.physics.span.sum())
        start = room * horizon
        room = conditions.clearance(start, smallest_capacity(conditions, start.value)) * (1 / horizon)
    return room / peak


class _SetPointConditions:
    """Drawdowns from full to empty, and their mirror images from empty to full. Each must leave a ``clearance``.

    Their weights have one more entry than there are steps: that of the clearance.
    """

    def __init__(self, problem: SizingProblem) -> None:
        self._problem = problem
        self._level_per_flow = np.where(problem.command < 0, problem.physics.gain, problem.physics.drain)
        self._increments = -self._level_per_flow * problem.command

    def tightest(self, capacity: float, clearance: float) -> tuple[float, Drawdown]:
        physics, steps = self._problem.physics, self._problem.steps
        retention, top, bottom = physics.retention, physics.max_soc, physics.min_soc
        slack, drawdown = tightest_drawdown(retention, self._increments, top, bottom, capacity, wraps=False)
        # Upside down, running over is running empty.
        mirrored = per_step(-compact(bottom), steps), per_step(-compact(top), steps)
        room, filling = tightest_drawdown(retention, -self._increments, *mirrored, capacity, wraps=False)
        if room < slack:
            slack, drawdown = room, filling._replace(weights=-filling.weights)
        return slack - clearance, drawdown._replace(weights=np.append(drawdown.weights, 1.0))

    def amount(self, weights: Floats, clearance: float) -> float:
        return self.moved(weights[:-1]).value - weights[-1] * clearance

    def rounding(self, clearance: float) -> float:
        return _ROUNDING * (float(np.abs(self._increments).sum()) + abs(clearance))

    def highest_requirement(self, weights: Floats, clearance: float) -> float:
        return min(clearance, self.amount(weights, 0.0) / weights[-1])

    def moved(self, weights: Floats) -> Scalar:
        """The weighted sum of what the set point adds to the level."""
        return Scalar((weights * self._increments).sum(), lambda: Gradient(set_point=-weights * self._level_per_flow))

    def clearance(self, start: Scalar, found: SmallestCapacity) -> Scalar:
        """The clearance that a search from ``start`` ended with."""
        return start if found.limiting is None else self.moved(found.limiting[:-1]) * (1 / found.limiting[-1])
