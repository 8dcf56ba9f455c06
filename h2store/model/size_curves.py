"""A chosen addition on a cost curve, as segments. A search sets their widths and prices, and keeps the matrix."""

from typing import Any, cast

import numpy as np

from h2store.model.program import CurvedCost, Program, Variable
from h2store.model.time_blocks import TimeBlocks
from h2store.plant.parts import Size

_SEGMENTS = 256
# As a multiple of a typical size: where a curve without a `max` is taken to run on straight.
_FAR = 1e4


def in_segments(*, totals: Any, existing: Any, shares: Any, every: Any, segments: Any) -> Any:
    """An addition on a cost curve is the sum of its segments: sum_q s[q] (T[q] - X[q]) = sum_j d[j]

    T is the total in service in period q and X the part of it that existed before; the shares s turn these into what
    this period adds. Each segment d[j] has a width and a price, which together stand in for the curve.
    """
    added = sum(share * (total - old) for share, total, old in zip(shares, totals, existing, strict=True))
    return added - every.sum(lambda j: segments[j]) == 0


def add_curved_cost(program: Program, total: Variable, size: Size, weight: float, **addition: Any) -> None:
    """Price a period's addition at ``weight`` times the capital on the size's curve.

    As declared, one endless segment has the price of a vast addition, which shows whether the plant is unbounded.
    """
    curve = size.cost_curve
    assert curve is not None
    least, most = (cast(float, bound) - size.existing for bound in (total.lower, total.upper))
    least = 0.0 if total.owner.period else least  # earlier additions may make up the total
    far = most if most < np.inf else _FAR * max(total.scale, least)
    first = np.arange(_SEGMENTS) == 0
    segments = program.variable(
        total.owner,
        f"{total.name}_segments",
        _SEGMENTS,
        scale=total.scale,
        upper=np.where(first, np.inf, 0.0),
        cost=first * weight * curve.slope(far),
    )
    name, every = f"{total.name}_in_segments", TimeBlocks.whole(_SEGMENTS)
    program.constrain(total.owner, in_segments, None, name=name, every=every, segments=segments, **addition)
    guess = None if size.guess is None else size.guess - size.existing
    program.curves.append(
        CurvedCost(segments=segments, curve=curve, weight=weight, least=least, most=most, far=far, guess=guess)
    )
