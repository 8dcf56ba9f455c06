"""The sequent-peak algorithm, with losses: the smallest capacity that lasts through every drawdown.

A drawdown is any run of steps that a storage enters full. At its end the storage must still hold its minimum, which
with capacity E reads

    (retention over the run x max SOC before it - min SOC at its end) x E + sum(weight x increment) >= 0.

An increment is what a step adds to the level, and its weight is the share of it that is left at the run's end. These
conditions are all that remains of the linear programme once the levels are eliminated, and one pass over the steps
finds the most violated. The one that sets the capacity is the critical period. Most bound E from below, but where the
minimum level leaks away, or rises, some bound it from above.
"""

from typing import NamedTuple, Protocol

import numpy as np

from h2store.arrays import Floats
from h2store.storage.compiled import kernel

# A drawdown that keeps less than this share of the capacity is beyond the reach of any real storage.
_USELESS_SHARE = 1e-7
# Below this a weight changes no sum, and soon is a subnormal number, which is slow.
_NEGLIGIBLE_WEIGHT = 1e-200
# The search is finite and takes a handful of passes; this only stops rounding from prolonging it.
_MOST_PASSES = 200


class Drawdown(NamedTuple):
    """Steps ``first`` to ``last``, with the condition ``coefficient`` x capacity + sum(weights x increments) >= 0."""

    first: int
    last: int
    coefficient: float
    weights: Floats


class Conditions(Protocol):
    """The conditions of all drawdowns, which tighten as a ``requirement`` rises: their amounts fall, concavely.

    For a demand, the requirement is the demand scale: the multiple of the demand that is met. For a set point, it is
    the clearance that the level keeps from the SOC window.
    """

    def tightest(self, capacity: float, requirement: float, /) -> tuple[float, Drawdown]:
        """The slack of a drawdown, and that drawdown: a violated one, if any is."""

    def amount(self, weights: Floats, requirement: float, /) -> float: ...

    def rounding(self, requirement: float, /) -> float:
        """The largest violation that rounding explains."""

    def highest_requirement(self, weights: Floats, requirement: float, /) -> float:
        """The highest requirement, up to the one given, at which the weighted sum of increments is not negative."""


class SmallestCapacity(NamedTuple):
    """A capacity, the requirement that it meets, and its ``critical`` period (None for a capacity of zero).

    If the requirement had to be lowered, ``limiting`` has the weights of the sum of increments that forced this.
    """

    capacity: float
    requirement: float
    critical: Drawdown | None
    limiting: Floats | None


def smallest_capacity(conditions: Conditions, requirement: float) -> SmallestCapacity:
    """The highest requirement, up to the one given, that any capacity meets, and the smallest capacity that does.

    This is the dual simplex method in two variables. While capacity helps the tightest drawdown, it is Newton's method
    on a concave, piecewise linear function. Once it does not, that drawdown and the critical one bound the requirement.
    """
    capacity, critical, limiting = 0.0, None, None

    def needed(drawdown: Drawdown) -> float:
        return -conditions.amount(drawdown.weights, requirement) / drawdown.coefficient

    for _ in range(_MOST_PASSES):
        slack, drawdown = conditions.tightest(capacity, requirement)
        if slack >= 0:
            break
        if drawdown.coefficient > _USELESS_SHARE:
            if (larger := needed(drawdown)) <= capacity:
                break
            capacity, critical = larger, drawdown
            continue
        weights = drawdown.weights
        if critical is not None:
            weights = weights + critical.weights * (max(-drawdown.coefficient, 0.0) / critical.coefficient)
        if slack >= -conditions.rounding(requirement):
            break
        if (lower := conditions.highest_requirement(weights, requirement)) >= requirement:
            break
        requirement, limiting = lower, weights
        if critical is not None and (capacity := needed(critical)) <= 0:
            capacity, critical = 0.0, None
    return SmallestCapacity(capacity, requirement, critical, limiting)


def tightest_drawdown(
    retention: Floats, increments: Floats, top: Floats, bottom: Floats, capacity: float, *, wraps: bool
) -> tuple[float, Drawdown]:
    """The least slack above ``bottom`` x capacity of any drawdown from ``top`` x capacity, and that drawdown."""
    slack, last, length = _sequent_peak(retention, increments, top, bottom, capacity, wraps)
    weights, kept = drawdown_weights(retention, last, length)
    coefficient = kept * top[last - length] - bottom[last]
    return slack, Drawdown((last - length + 1) % len(weights), last, coefficient, weights)


@kernel
def _sequent_peak(
    retention: Floats, increments: Floats, top: Floats, bottom: Floats, capacity: float, wraps: bool
) -> tuple[float, int, int]:
    """Keep the level as high as it can be; return its least slack, where that is, and the steps since it was full."""
    steps = len(increments)
    level, length = top[steps - 1] * capacity, 0
    least, least_step, least_length = np.inf, 0, 0
    for lap in range(2 if wraps else 1):
        for t in range(steps):
            level, length = retention[t] * level + increments[t], length + 1
            # From where it is full, a second lap repeats the first. A drawdown longer than a lap is never the tightest.
            if level >= top[t] * capacity:
                if lap == 1:
                    break
                level, length = top[t] * capacity, 0
            elif length > steps:
                break
            if level - bottom[t] * capacity < least:
                least, least_step, least_length = level - bottom[t] * capacity, t, length
    return least, least_step, least_length


@kernel
def drawdown_weights(retention: Floats, last: int, length: int) -> tuple[Floats, float]:
    """The share of each increment of a drawdown that is left at its end, and the share of the level before it."""
    weights, kept = np.zeros(len(retention)), 1.0
    for t in range(last, last - length, -1):
        if kept < _NEGLIGIBLE_WEIGHT:
            return weights, 0.0
        weights[t] = kept
        kept *= retention[t]
    return weights, kept
