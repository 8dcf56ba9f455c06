"""The ``spread`` method: hold the whole swing of the cumulative command, with no regard to losses."""

import numpy as np

from h2store.arrays import Floats, compact
from h2store.storage.compiled import kernel
from h2store.storage.gradient import Scalar
from h2store.storage.sizing_problem import CapacityAndStart, SizingProblem


def spread_capacity(problem: SizingProblem) -> CapacityAndStart:
    """Capacity = (highest - lowest cumulative surplus) / the SOC window, or the narrowest window if it varies."""
    physics = problem.physics
    fullest, most, emptiest, least = _extremes(problem.command, physics.span)

    def stock(step: int, value: float) -> Scalar:
        return Scalar(value, lambda: problem.through_command(-physics.span * (np.arange(problem.steps) <= step)))

    window = (compact(physics.max_soc) - compact(physics.min_soc)).min()
    capacity = (stock(fullest, most) - stock(emptiest, least)) * (1 / window)
    start = stock(0, -problem.command[0] * physics.span[0]) - min(Scalar(0.0), stock(emptiest, least))
    critical = min(fullest, emptiest) + 1, max(fullest, emptiest)
    return CapacityAndStart(capacity, problem.within_window(start, capacity), critical)


def spread_rates(problem: SizingProblem, oversize: bool) -> tuple[Scalar, Scalar]:
    """The charge and discharge rates: the peak supply, over the (lowest) efficiency if they are oversized."""
    peak, physics = problem.peak_supply(), problem.physics
    if not oversize:
        return peak, peak
    charging, discharging = compact(physics.charge_efficiency).min(), compact(physics.discharge_efficiency).min()
    return peak * (1 / charging), peak * (1 / discharging)


@kernel
def _extremes(command: Floats, span: Floats) -> tuple[int, float, int, float]:
    """The step at which the cumulative stock is highest and that stock, then the same for the lowest."""
    stock, fullest, most, emptiest, least = 0.0, 0, -np.inf, 0, np.inf
    for t in range(len(command)):
        stock -= command[t] * span[t]
        if stock > most:
            fullest, most = t, stock
        if stock < least:
            emptiest, least = t, stock
    return fullest, most, emptiest, least
