"""A storage's equations as Pyomo rules. ``t`` counts representative steps and ``k`` entries of the calendar."""

from typing import Any


def level_balance(k: int, *, level: Any, initial_level: Any, retention: Any, step_of: Any, flows: Any) -> Any:
    """The level is what is left of the one before, plus what enters, less what leaves."""
    t = step_of[k]
    before = level[k - 1] if k else initial_level
    return sum((amount[k] * flow[t] for amount, flow in flows), retention[k] * before) - level[k] == 0


def start_at_level(*, initial_level: Any, given: Any) -> Any:
    """The storage starts at the given level."""
    return initial_level - given == 0


def start_at_fraction(*, initial_level: Any, fraction: float, capacity: Any) -> Any:
    """The storage starts at the given share of its capacity."""
    return initial_level - fraction * capacity == 0


def end_at_least_initial(*, level: Any, initial_level: Any) -> Any:
    """The storage ends no lower than it began."""
    return level[-1] - initial_level >= 0


def end_cyclic(*, level: Any, initial_level: Any) -> Any:
    """The storage ends where it began."""
    return level[-1] - initial_level == 0


def min_final_level(*, level: Any, bound: float) -> Any:
    """The last level reaches its lower bound."""
    return level[-1] >= bound


def max_final_level(*, level: Any, bound: float) -> Any:
    """The last level stays under its upper bound."""
    return level[-1] <= bound


def min_duration(*, capacity: Any, rate: Any, span: float) -> Any:
    """The capacity lasts at least the minimum duration at the full rate."""
    return capacity - span * rate >= 0


def max_duration(*, capacity: Any, rate: Any, span: float) -> Any:
    """The capacity lasts at most the maximum duration at the full rate."""
    return capacity - span * rate <= 0


def max_load(t: int, *, charge: Any, discharge: Any, share: Any, rate: Any) -> Any:
    """Charge and discharge together stay under their share of the rate."""
    return charge[t] + discharge[t] - share[t] * rate <= 0


def charge_only_when_charging(t: int, *, charge: Any, most: Any, charging: Any) -> Any:
    """Nothing is charged in a step that is set to discharge."""
    return charge[t] - most[t] * charging[t] <= 0


def discharge_only_when_not_charging(t: int, *, discharge: Any, most: Any, charging: Any) -> Any:
    """Nothing is discharged in a step that is set to charge."""
    return discharge[t] + most[t] * charging[t] <= most[t]
