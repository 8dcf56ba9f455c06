"""Branch and bound over a few yes-or-no decisions, for a programme whose LPs HiGHS's own search would crawl through."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.solvers.highs import Incumbent
from h2store.solvers.optimum import Columns, NoOptimum, OutOfTime

_MOST_DECISIONS = 8


def has_few_decisions(columns: Columns) -> bool:
    integer = columns.integer
    return bool(integer.sum() <= _MOST_DECISIONS and (columns.upper - columns.lower)[integer].max() <= 1)


def decide(
    relaxed: Callable[[Columns], Floats], columns: Columns, offset: float, gap: float, tolerance: float
) -> Incumbent:
    """``relaxed`` gives the optimum of an LP. A decision within ``tolerance`` of a whole number counts as made."""
    integer = np.flatnonzero(columns.integer)
    waiting = [(-math.inf, attrs.evolve(columns, integer=np.zeros_like(columns.integer)))]
    best, least, dropped = None, math.inf, math.inf
    while waiting:
        bound, node = waiting.pop()
        if best is not None and bound >= least - gap * abs(least):
            dropped = min(dropped, bound)
            continue
        try:
            values = relaxed(node)
        except NoOptimum:
            continue
        except OutOfTime:
            if best is None:
                raise
            return Incumbent(values=best, bound=min(dropped, bound, *(each for each, _ in waiting)), timed_out=True)
        cost, doubts = float(columns.cost @ values) + offset, np.abs(values - np.round(values))[integer]
        if doubts.max() > tolerance:
            column = integer[doubts.argmax()]
            which = np.arange(len(values)) == column
            # Yes is tried first: it is never infeasible for want of size, so there is soon an answer.
            waiting += [(cost, node.fixed(which, whole(values))) for whole in (np.floor, np.ceil)]
        elif cost < least:
            best, least = values, cost
    if best is None:
        raise NoOptimum
    return Incumbent(values=best, bound=min(least, dropped), timed_out=False)
