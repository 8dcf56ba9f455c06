"""``minimal`` for a share of the demand: a search over the capacity of the cyclic simulation.

The unmet demand is piecewise linear in the capacity. As a rule it is also convex and falling, and Newton's method is
exact. A minimum level that leaks or varies gives it flats and a lowest point, which the safeguards here are for.
"""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np

from h2store.arrays import compact
from h2store.storage.cyclic import simulate_cyclic, sizing_gradient
from h2store.storage.gradient import Gradient, Scalar
from h2store.storage.recurrences import EMPTIES, FILLS
from h2store.storage.simulation import VANISHING_CAPACITY
from h2store.storage.sizing_problem import SizingProblem

_ROUNDING = 1e-13  # of the total demand
_JUST_BELOW = 1 - 1e-7
_MOST_TRIALS = 200


class _CapacityTrial:
    """The weighted demand that one capacity leaves unmet, and the linear piece on which that lies."""

    def __init__(self, problem: SizingProblem, capacity: float) -> None:
        self.capacity, self._weights = capacity, problem.weights
        self._cyclic = simulate_cyclic(problem, capacity)
        self.simulation = self._cyclic.simulation
        self.unmet = float((self._weights * self.simulation.unmet).sum())

    @cached_property
    def slope(self) -> float:
        change = self.simulation.tangent(capacity=1.0, initial_level=self._cyclic.start_slope())
        return float((self._weights * change.unmet).sum())

    def gradient(self) -> Gradient:
        """The gradient of the unmet demand, at a fixed capacity."""
        inputs = self.simulation.adjoint(unmet=self._weights)
        return sizing_gradient(inputs) + self._cyclic.start_gradient() * inputs.initial_level

    def extended_to(self, capacity: float) -> float:
        return self.unmet + self.slope * (capacity - self.capacity)

    def capacity_for(self, unmet: float) -> float:
        return self.capacity + (unmet - self.unmet) / self.slope if self.slope < 0 else math.inf


def total_demand(problem: SizingProblem) -> Scalar:
    return Scalar((problem.weights * problem.demand).sum(), lambda: Gradient(demand=problem.weights))


def capacity_for(problem: SizingProblem, allowed: Scalar, enough: float) -> tuple[Scalar, tuple[int, int] | None]:
    """The smallest capacity, at most ``enough``, that leaves only ``allowed`` unmet; and its critical period."""
    rounding = _ROUNDING * total_demand(problem).value
    short, overshot = _CapacityTrial(problem, VANISHING_CAPACITY), False
    if short.unmet <= allowed.value + rounding or enough == 0:
        return Scalar(0.0), None
    for _ in range(_MOST_TRIALS):
        guess = short.capacity_for(allowed.value)
        newton = not overshot and guess * _JUST_BELOW <= enough
        trial = _CapacityTrial(problem, guess if newton else (short.capacity + enough) / 2)
        if trial.unmet > allowed.value + rounding:
            short, overshot = trial, False
        elif newton and trial.unmet >= allowed.value - rounding and _is_first(problem, trial, short, allowed.value):
            break
        else:
            enough, overshot = trial.capacity, True
        if enough - short.capacity <= _ROUNDING * enough:
            break
    per_unmet = 1 / short.slope if short.slope < 0 else 0.0
    return Scalar(trial.capacity, lambda: (allowed.gradient - short.gradient()) * per_unmet), _longest_drawdown(short)


def least_unmet(problem: SizingProblem, guess: float) -> tuple[Scalar, float]:
    """The least demand that any capacity leaves unmet, and a capacity that does so; ``guess`` is among those tried."""
    rounding = _ROUNDING * total_demand(problem).value
    trials = _ladder(problem, guess, rounding)
    for _ in range(_MOST_TRIALS):
        lower_bound, capacity, place = min(
            ((*_best_between(*pair), place) for place, pair in enumerate(pairwise(trials), 1)), default=(math.inf, 0, 0)
        )
        if lower_bound >= min(trial.unmet for trial in trials) - rounding:
            break
        trials.insert(place, _CapacityTrial(problem, capacity))
    least = min(trial.unmet for trial in trials)
    place = max(place for place, trial in enumerate(trials) if trial.unmet <= least + rounding)
    return Scalar(trials[place].unmet, lambda: _gradient_at_lowest(trials, place)), trials[place].capacity


def _ladder(problem: SizingProblem, guess: float, rounding: float) -> list[_CapacityTrial]:
    """Trials of ever larger capacities, up to one that serves all it can, or never fills and gains no more."""
    physics = problem.physics
    floor = compact(physics.min_soc)
    only_helps = floor.max() == 0 or (problem.cycle_retention == 1 and floor.min() == floor.max())
    growth = 16.0 if only_helps else math.sqrt(2)
    beyond_rate = np.maximum(problem.command - problem.discharge_rate_limit, 0.0)
    unavoidable = float((problem.weights * beyond_rate).sum()) + rounding
    trials = [_CapacityTrial(problem, VANISHING_CAPACITY)]
    capacity = float((physics.drain * problem.command).max()) / 4
    for _ in range(_MOST_TRIALS):
        last = trials[-1]
        lacks_room = (last.simulation.flow > last.simulation.request).any()
        if last.unmet <= unavoidable or not (lacks_room or last.slope * last.capacity < -rounding):
            break
        trials.append(_CapacityTrial(problem, capacity))
        capacity *= growth
    if guess > 0 and not only_helps:
        trials.append(_CapacityTrial(problem, guess))
    return sorted(trials, key=lambda trial: trial.capacity)


def _best_between(left: _CapacityTrial, right: _CapacityTrial) -> tuple[float, float]:
    """The least unmet demand that two trials' tangents promise between them, and the capacity to try next."""
    if right.capacity - left.capacity <= _ROUNDING * right.capacity:
        return math.inf, left.capacity
    if left.slope < right.slope:
        corner = left.capacity + (left.unmet - right.extended_to(left.capacity)) / (right.slope - left.slope)
        if left.capacity * _JUST_BELOW <= corner <= right.capacity / _JUST_BELOW:
            return left.extended_to(corner), min(max(corner, left.capacity), right.capacity)
    lower_bound = min(left.extended_to(right.capacity), right.extended_to(left.capacity))
    return lower_bound, (left.capacity + right.capacity) / 2


def _gradient_at_lowest(trials: list[_CapacityTrial], place: int) -> Gradient:
    """The gradient of the least unmet demand. It lies on a flat, or at a corner that moves with both its sides."""
    lowest = trials[place]
    side = place + 1 if lowest.slope < 0 else place - 1
    if not 0 <= side < len(trials) or lowest.slope == 0 or lowest.slope * trials[side].slope > 0:
        return lowest.gradient()
    share = lowest.slope / (lowest.slope - trials[side].slope)
    return lowest.gradient() * (1 - share) + trials[side].gradient() * share


def _is_first(problem: SizingProblem, trial: _CapacityTrial, short: _CapacityTrial, allowed: float) -> bool:
    """Whether no smaller capacity meets the target: the trial lies on ``short``'s linear piece, not on a flat."""
    if trial.slope == short.slope:
        return True
    below = _CapacityTrial(problem, trial.capacity * _JUST_BELOW)
    return below.unmet > allowed and math.isclose(below.slope, short.slope, rel_tol=1e-6)


def _longest_drawdown(trial: _CapacityTrial) -> tuple[int, int] | None:
    """The longest drawdown from full to empty. Each such drawdown has a share in setting the capacity."""
    modes = trial.simulation.modes
    bounds = np.flatnonzero((modes == FILLS) | (modes == EMPTIES))
    following = np.roll(bounds, -1)
    lengths = (following - bounds) % len(modes) * ((modes[bounds] == FILLS) & (modes[following] == EMPTIES))
    if not lengths.any():
        return None
    longest = lengths.argmax()
    return int(bounds[longest] + 1) % len(modes), int(following[longest])
