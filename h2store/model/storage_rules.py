"""A storage's equations as Pyomo rules. ``t`` counts representative steps and ``k`` entries of the calendar."""

from typing import Any


def level_balance(k: int, *, level: Any, initial_level: Any, retention: Any, step_of: Any, flows: Any) -> Any:
    """Level balance: L[k] = r[k] L[k-1] + sum_i a_i[k] f_i[t]

    L[k] is the level at the end of calendar entry k, whose step is t; before the first it is the initial level. r is
    the share that self-discharge leaves. f_i are the charge, discharge, inflow and spill, and a_i the amount that a
    unit of each adds to the level, after losses; it is negative for discharge and spill.
    """
    t = step_of[k]
    before = level[k - 1] if k else initial_level
    return sum((amount[k] * flow[t] for amount, flow in flows), retention[k] * before) - level[k] == 0


def start_at_level(*, initial_level: Any, given: Any) -> Any:
    """Given start: L0 = G

    L0 is the initial level. G is a variable held at ``initial_level``, so that a new start changes only a bound.
    """
    return initial_level - given == 0


def start_at_fraction(*, initial_level: Any, fraction: float, capacity: Any) -> Any:
    """Start at a share of the capacity: L0 = s E

    L0 is the initial level, s ``initial_soc_fraction`` and E the capacity.
    """
    return initial_level - fraction * capacity == 0


def end_at_least_initial(*, level: Any, initial_level: Any) -> Any:
    """The storage ends no lower than it began: L[last] >= L0, where L is the level and L0 the initial level."""
    return level[-1] - initial_level >= 0


def end_cyclic(*, level: Any, initial_level: Any) -> Any:
    """The storage ends where it began: L[last] = L0, where L is the level and L0 the initial level."""
    return level[-1] - initial_level == 0


def min_final_level(*, level: Any, bound: float) -> Any:
    """Lowest final level: L[last] >= B, where L is the level and B ``min_final_level``."""
    return level[-1] >= bound


def max_final_level(*, level: Any, bound: float) -> Any:
    """Highest final level: L[last] <= B, where L is the level and B ``max_final_level``."""
    return level[-1] <= bound


def min_duration(*, capacity: Any, rate: Any, span: float) -> Any:
    """Shortest duration: E >= h P, where E is the capacity, P the rate and h ``min_duration``."""
    return capacity - span * rate >= 0


def max_duration(*, capacity: Any, rate: Any, span: float) -> Any:
    """Longest duration: E <= h P, where E is the capacity, P the rate and h ``max_duration``."""
    return capacity - span * rate <= 0


def max_load(t: int, *, charge: Any, discharge: Any, share: Any, rate: Any) -> Any:
    """Shared limit on both flows: c[t] + d[t] <= s[t] P

    c is the charge, d the discharge, P the rate and s ``max_load``.
    """
    return charge[t] + discharge[t] - share[t] * rate <= 0


def charge_only_when_charging(t: int, *, charge: Any, most: Any, charging: Any) -> Any:
    """Exclusive charge: c[t] <= M[t] z[t]

    c is the charge, M the most that it can be, and the binary z is 1 in a step that may charge.
    """
    return charge[t] - most[t] * charging[t] <= 0


def discharge_only_when_not_charging(t: int, *, discharge: Any, most: Any, charging: Any) -> Any:
    """Exclusive discharge: d[t] <= M[t] (1 - z[t])

    d is the discharge, M the most that it can be, and the binary z is 1 in a step that may charge.
    """
    return discharge[t] + most[t] * charging[t] <= most[t]
