"""Minimise a function with kinks from its values and gradients, by cutting planes inside a moving box.

Every trial gives a plane under the function (if it is convex), and the next trial is the lowest point of all planes
within a box round the best point so far. Gradient methods stall at the kinks of a dispatch cost; this ends on them.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

import attrs
import highspy
import numpy as np

from h2store.core.arrays import Floats

Detail = TypeVar("Detail")

# Half-widths of the box, as shares of each variable's own magnitude.
_FIRST_RADIUS = 0.3
_LARGEST_RADIUS = 4.0
_SMALLEST_RADIUS = 1e-9
# A variable near zero still gets a box of this share of its scale.
_FLOOR = 0.1
_RUNAWAY = 1e7
# Without convexity a far plane may overshoot, so each is lowered by this much per squared relative distance.
_DISTRUST = 1e-3
# The planes' heights are measured in this share of the function's magnitude, which lifts them clear of the tolerance.
_HEIGHT_UNIT = 1e-3


@attrs.frozen(kw_only=True, eq=False)
class Region:
    """``lower <= x <= upper`` and ``row_lower <= matrix @ x <= row_upper``. ``scale`` is a typical x."""

    lower: Floats
    upper: Floats
    scale: Floats
    matrix: Floats
    row_lower: Floats
    row_upper: Floats

    def nearest(self, point: Floats) -> Floats | None:
        """The nearest point inside, or None if there is none."""
        identity, no_limit = np.eye(len(point)), np.full(2 * len(point), np.inf)
        step = _solve_step(
            self,
            point,
            self.scale,
            np.inf,
            np.block([[identity, identity], [-identity, identity]]),
            np.zeros(len(no_limit)),
        )
        return None if step is None else step.point


@attrs.frozen(kw_only=True, eq=False)
class Trial(Generic[Detail]):
    """``magnitude`` is the size of the value's terms, which is what the tolerance is a share of."""

    point: Floats
    value: float
    gradient: Floats
    magnitude: float
    detail: Detail


@attrs.frozen(kw_only=True, eq=False)
class _Step:
    point: Floats
    height: float
    shares: Floats


class Unbounded(Exception):
    def __init__(self, variables: list[int]) -> None:
        self.variables = variables


class CuttingPlanes(Generic[Detail]):
    """After ``minimise``, ``shares`` weigh the trials so that their planes add up to the proof of optimality."""

    def __init__(self, region: Region, *, convex: bool, tolerance: float) -> None:
        self.region, self.convex, self.tolerance = region, convex, tolerance
        self.trials: list[Trial[Detail]] = []
        self.shares = np.zeros(0)

    def minimise(
        self, evaluate: Callable[[Floats], Trial[Detail]], start: Floats, budget: int
    ) -> tuple[Trial[Detail], bool]:
        """The best trial, and whether it is optimal. A second call keeps the planes, so it may only raise the function."""
        best = evaluate(start)
        self.trials.append(best)
        radius, misses = _FIRST_RADIUS, 0
        for _ in range(budget):
            enough = self.tolerance * best.magnitude
            step = self._step(best, radius)
            if -step.height <= enough:
                step = self._step(best, _LARGEST_RADIUS) if self.convex else step
                if -step.height <= enough:
                    self.shares = step.shares
                    return best, True
            trial = evaluate(step.point)
            if np.isfinite(trial.value):
                self.trials.append(trial)
            reach = float(np.max(np.abs(trial.point - best.point) / self._widths(best)))
            achieved = (trial.value - best.value) / step.height
            if achieved > 0:
                best, misses = trial, 0
                self._check_bounded(best)
                radius = min(max(radius, 2 * reach), _LARGEST_RADIUS) if achieved > 0.5 else radius
            else:
                misses += 1
                if achieved < -3 or misses >= 3 or not self.convex:
                    radius, misses = max(min(radius, reach) / 2, _SMALLEST_RADIUS), 0
        return best, False

    def lower_bound(self, best: Trial[Detail]) -> float:
        """What a convex function cannot fall below."""
        step = self._solve(best, np.inf)
        return -np.inf if step is None else best.value + step.height

    def _widths(self, centre: Trial[Detail]) -> Floats:
        return np.maximum(np.abs(centre.point), _FLOOR * self.region.scale)

    def _step(self, centre: Trial[Detail], radius: float) -> _Step:
        step = self._solve(centre, radius)
        if step is None:
            raise ArithmeticError("the cutting planes have no lowest point")
        return step

    def _solve(self, centre: Trial[Detail], radius: float) -> _Step | None:
        widths, unit = self._widths(centre), _HEIGHT_UNIT * centre.magnitude
        offsets = np.array([centre.point - trial.point for trial in self.trials])
        gradients = np.array([trial.gradient for trial in self.trials])
        below = centre.value - np.array([trial.value for trial in self.trials]) - (gradients * offsets).sum(axis=1)
        if not self.convex:
            below = np.maximum(np.abs(below), _DISTRUST * centre.magnitude * ((offsets / widths) ** 2).sum(axis=1))
        planes = np.column_stack([-gradients * widths / unit, np.ones(len(below))])
        step = _solve_step(self.region, centre.point, widths, radius, planes, -np.maximum(below, 0.0) / unit)
        return step and attrs.evolve(step, height=step.height * unit)

    def _check_bounded(self, trial: Trial[Detail]) -> None:
        multiples = np.where(np.isinf(self.region.upper), trial.point / self.region.scale, 0.0)
        if multiples.max() > _RUNAWAY:
            raise Unbounded(np.flatnonzero(multiples > 1e-2 * _RUNAWAY).tolist())


def _solve_step(
    region: Region, centre: Floats, widths: Floats, radius: float, planes: Floats, floors: Floats
) -> _Step | None:
    """Minimise the sum of the heights h, where ``planes @ (d, h) >= floors`` and the step is ``widths * d``."""
    count, heights = len(centre), planes.shape[1] - len(centre)
    rows = region.matrix * widths
    norms = np.abs(rows).max(axis=1, initial=0.0)
    matrix = np.vstack([planes, np.pad(rows / norms[:, None], ((0, 0), (0, heights)))])
    at_centre = region.matrix @ centre
    least, most = (region.lower - centre) / widths, (region.upper - centre) / widths
    highs = highspy.Highs()
    for name, value in {
        "output_flag": False,
        "presolve": "off",
        "primal_feasibility_tolerance": 1e-9,
        "dual_feasibility_tolerance": 1e-9,
        "small_matrix_value": 1e-12,
    }.items():
        highs.setOptionValue(name, value)
    highs.addVars(
        count + heights,
        np.append(np.maximum(least, -radius), np.full(heights, -np.inf)),
        np.append(np.minimum(most, radius), np.full(heights, np.inf)),
    )
    highs.changeColsCost(heights, np.arange(count, count + heights), np.ones(heights))
    highs.addRows(
        len(matrix),
        np.append(floors, (region.row_lower - at_centre) / norms),
        np.append(np.full(len(floors), np.inf), (region.row_upper - at_centre) / norms),
        matrix.size,
        np.arange(len(matrix)) * matrix.shape[1],
        np.tile(np.arange(matrix.shape[1]), len(matrix)),
        matrix.ravel(),
    )
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    step = np.array(solution.col_value[:count])
    point = np.where(step <= least, region.lower, np.where(step >= most, region.upper, centre + widths * step))
    return _Step(point=point, height=sum(solution.col_value[count:]), shares=np.array(solution.row_dual[: len(floors)]))
