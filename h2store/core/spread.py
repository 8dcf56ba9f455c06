"""The ``spread`` method: hold the whole swing of the cumulative command, with no regard to losses."""

import numpy as np

from h2store.core.arrays import compact
from h2store.core.gradient import Scalar
from h2store.core.sizing_problem import SizingProblem, Store


def spread_store(problem: SizingProblem) -> Store:
    """The swing over the SOC window (the narrowest, if it varies), starting from the first step's stock."""
    physics = problem.physics
    drawn = np.cumsum(problem.command * physics.span)

    def stock(step: int) -> Scalar:
        return Scalar(-drawn[step], lambda: problem.through_command(-physics.span * (np.arange(len(drawn)) <= step)))

    fullest, emptiest = int(drawn.argmin()), int(drawn.argmax())
    window = (compact(physics.max_soc) - compact(physics.min_soc)).min()
    capacity = (stock(fullest) - stock(emptiest)) * (1 / window)
    start = stock(0) - min(Scalar(0.0), stock(emptiest))
    spell = min(fullest, emptiest) + 1, max(fullest, emptiest)
    return Store(capacity, problem.within_window(start, capacity), spell)


def spread_rates(problem: SizingProblem, oversize: bool) -> tuple[Scalar, Scalar]:
    """The charge and discharge rates: the peak supply, over the (lowest) efficiency if they are oversized."""
    peak, physics = problem.peak_supply(), problem.physics
    if not oversize:
        return peak, peak
    charging, discharging = compact(physics.charge_efficiency).min(), compact(physics.discharge_efficiency).min()
    return peak * (1 / charging), peak * (1 / discharging)
