"""The smallest capacity that survives every spell: the sequent-peak problem, with losses.

A storage that is full before a spell must still hold its minimum at the spell's end. With capacity E that reads

    (retention over the spell x max SOC before it - min SOC at its end) x E + sum(weight x increment) >= 0,

where a step's weight is the share of its increment that is left at the end. These conditions are all that remains of
the linear programme once the levels are eliminated, and one pass over the steps finds the most violated. Most bound E
from below, but where the minimum level leaks away, or rises, some bound it from above.
"""

from typing import NamedTuple, Protocol

import numpy as np

from h2store.arrays import Floats
from h2store.storage.compiled import kernel

# A spell that keeps less than this share of the capacity is beyond the reach of any real storage.
_USELESS_SHARE = 1e-7
# Below this a weight changes no sum, and soon is a subnormal number, which is slow.
_NEGLIGIBLE_WEIGHT = 1e-200
# The search is finite and takes a handful of passes; this only stops rounding from prolonging it.
_MOST_PASSES = 200


class CriticalPeriod(NamedTuple):
    """The condition ``coefficient`` x capacity + the amount that ``weights`` sum >= 0."""

    first: int
    last: int
    coefficient: float
    weights: Floats


class Conditions(Protocol):
    """A family of spells whose amounts fall, concavely, as an ``demand_scale`` rises."""

    def tightest(self, capacity: float, demand_scale: float) -> tuple[float, CriticalPeriod]:
        """A spell that is violated, if any is, and its slack."""

    def amount(self, weights: Floats, demand_scale: float) -> float: ...

    def rounding(self, demand_scale: float) -> float:
        """The largest violation that rounding explains."""

    def highest_demand_scale(self, weights: Floats, demand_scale: float) -> float:
        """The highest one, up to ``demand_scale``, at which the amount is not negative."""


class Survival(NamedTuple):
    """``critical`` sets the capacity, unless that is zero. ``limiting`` weighs the amount that cut the demand."""

    capacity: float
    demand_scale: float
    critical: CriticalPeriod | None
    limiting: Floats | None


def smallest_capacity(conditions: Conditions, demand_scale: float) -> Survival:
    """The highest demand_scale, up to the one given, that any capacity achieves, and the smallest capacity that does.

    This is the dual simplex method in two variables. While capacity helps the tightest spell, it is Newton's method on
    a concave, piecewise linear function. Once it does not, that spell and the critical one bound the demand_scale.
    """
    capacity, critical, limiting = 0.0, None, None

    def needed(spell: CriticalPeriod) -> float:
        return -conditions.amount(spell.weights, demand_scale) / spell.coefficient

    for _ in range(_MOST_PASSES):
        slack, spell = conditions.tightest(capacity, demand_scale)
        if slack >= 0:
            break
        if spell.coefficient > _USELESS_SHARE:
            if (larger := needed(spell)) <= capacity:
                break
            capacity, critical = larger, spell
            continue
        weights = spell.weights
        if critical is not None:
            weights = weights + critical.weights * (max(-spell.coefficient, 0.0) / critical.coefficient)
        if slack >= -conditions.rounding(demand_scale):
            break
        if (lower := conditions.highest_demand_scale(weights, demand_scale)) >= demand_scale:
            break
        demand_scale, limiting = lower, weights
        if critical is not None and (capacity := needed(critical)) <= 0:
            capacity, critical = 0.0, None
    return Survival(capacity, demand_scale, critical, limiting)


def tightest_spell(
    retention: Floats, increments: Floats, top: Floats, bottom: Floats, capacity: float, *, wraps: bool
) -> tuple[float, CriticalPeriod]:
    """The spell that ends lowest against ``bottom`` x capacity after starting at ``top`` x capacity, and its slack."""
    slack, last, length = _sequent_peak(retention, increments, top, bottom, capacity, wraps)
    weights, kept = spell_weights(retention, last, length)
    coefficient = kept * top[last - length] - bottom[last]
    return slack, CriticalPeriod((last - length + 1) % len(weights), last, coefficient, weights)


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
            # From where it is full, a second lap repeats the first. A spell longer than a lap is never the tightest.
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
def spell_weights(retention: Floats, last: int, length: int) -> tuple[Floats, float]:
    """The share of each increment of a spell that is left at its end, and the share of the level before it."""
    weights, kept = np.zeros(len(retention)), 1.0
    for t in range(last, last - length, -1):
        if kept < _NEGLIGIBLE_WEIGHT:
            return weights, 0.0
        weights[t] = kept
        kept *= retention[t]
    return weights, kept
