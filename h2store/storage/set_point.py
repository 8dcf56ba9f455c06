"""``minimal`` for a set point: the smallest storage that follows it unclipped, from the best starting level."""

import numpy as np

from h2store.arrays import Floats, compact, per_step
from h2store.storage.gradient import Gradient, Scalar
from h2store.storage.sequent_peak import CriticalPeriod, Survival, smallest_capacity, spell_weights, tightest_spell
from h2store.storage.sizing_problem import SizedStorage, SizingProblem

_ROUNDING = 1e-13  # of the amount that the set point moves


def set_point_store(problem: SizingProblem) -> SizedStorage:
    """Where no capacity keeps the level inside its window, this is the one that comes nearest."""
    conditions = _SetPointConditions(problem)
    found = smallest_capacity(conditions, 0.0)
    spell = found.critical
    if spell is None:
        return SizedStorage(Scalar(0.0), Scalar(0.0), None)
    clearance = conditions.clearance(Scalar(0.0), found)
    capacity = (clearance - conditions.moved(spell.weights[:-1])) * (1 / spell.coefficient)
    # The critical spell begins at one end of the window, which fixes the level from which the horizon began.
    physics, before = problem.physics, spell.first - 1
    bound = physics.max_soc if spell.weights[spell.last] > 0 else physics.min_soc
    weights, kept = spell_weights(physics.retention, before, spell.first)
    start = capacity * bound[before]
    if kept > 0:
        start = (start - conditions.moved(weights)) * (1 / kept)
    return SizedStorage(capacity, problem.within_window(start, capacity), (spell.first, spell.last))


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
    if not problem.capacity_outlasts_any_spell:
        conditions, horizon = _SetPointConditions(problem), float(problem.physics.span.sum())
        start = room * horizon
        room = conditions.clearance(start, smallest_capacity(conditions, start.value)) * (1 / horizon)
    return room / peak


class _SetPointConditions:
    """Spells from full to empty and from empty to full. The demand_scale is a clearance that each must leave.

    A spell's weights have one more entry than there are steps: that of the clearance.
    """

    def __init__(self, problem: SizingProblem) -> None:
        self._problem = problem
        self._cost = np.where(problem.command < 0, problem.physics.gain, problem.physics.drain)
        self._increments = -self._cost * problem.command

    def tightest(self, capacity: float, demand_scale: float) -> tuple[float, CriticalPeriod]:
        physics, steps = self._problem.physics, self._problem.steps
        retention, top, bottom = physics.retention, physics.max_soc, physics.min_soc
        slack, spell = tightest_spell(retention, self._increments, top, bottom, capacity, wraps=False)
        # Upside down, running over is running empty.
        mirrored = per_step(-compact(bottom), steps), per_step(-compact(top), steps)
        room, filling = tightest_spell(retention, -self._increments, *mirrored, capacity, wraps=False)
        if room < slack:
            slack, spell = room, filling._replace(weights=-filling.weights)
        return slack - demand_scale, spell._replace(weights=np.append(spell.weights, 1.0))

    def amount(self, weights: Floats, demand_scale: float) -> float:
        return self.moved(weights[:-1]).value - weights[-1] * demand_scale

    def rounding(self, demand_scale: float) -> float:
        return _ROUNDING * (float(np.abs(self._increments).sum()) + abs(demand_scale))

    def highest_demand_scale(self, weights: Floats, demand_scale: float) -> float:
        return min(demand_scale, self.amount(weights, 0.0) / weights[-1])

    def moved(self, weights: Floats) -> Scalar:
        """The weighted sum of what the set point adds to the level."""
        return Scalar((weights * self._increments).sum(), lambda: Gradient(set_point=-weights * self._cost))

    def clearance(self, start: Scalar, found: Survival) -> Scalar:
        """The demand_scale that a search from ``start`` ended with."""
        return start if found.limiting is None else self.moved(found.limiting[:-1]) * (1 / found.limiting[-1])
