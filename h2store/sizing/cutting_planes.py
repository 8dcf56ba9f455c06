"""Minimise a function with kinks from its values and gradients, by cutting planes in a trust region (a moving box).

Every trial gives a cut: its tangent plane, which lies under the function if that is convex. The lowest point on top
of all cuts, within a trust region, is tried next. Gradient methods stall at the kinks of a dispatch cost; this ends on
them. Far from the optimum it takes the shortest step that the cuts predict to close half of the gap (the level
method), because a warm solve costs more the further the design moves.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.sizing.feasible_set import FeasibleSet, Lowest

Detail = TypeVar("Detail")

# Half-widths of the box, as shares of each variable's own magnitude.
_FIRST_RADIUS = 0.5
_LARGEST_RADIUS = 4.0
_RESTART_RADIUS = 1e-3
# A variable near zero still gets a box of this share of its scale.
_FLOOR = 0.1
_RUNAWAY = 1e7
# Level steps only ever halve the gap, so below this share of the magnitude the lowest point itself is tried.
_NEAR_THE_END = 1e-5
# So it is after a trial that achieves this share of the decrease that the cuts predicted.
_GOOD_PREDICTION = 0.99
# Without convexity a far cut may overshoot, so each is lowered by this much per squared relative distance.
_DISTRUST = 1e-3
# Nor does the cut of a trial that is this many magnitudes worse say anything, and the solver would refuse its slopes.
_ABSURD = 1e4
# The cuts' heights are measured in this share of the magnitude, which lifts them clear of the solver's tolerance.
_HEIGHT_UNIT = 1e-3
# Rounding in steep cuts can leave a predicted decrease of up to this share of the magnitude that no trial takes away.
_ROUNDING = 1e-8


@attrs.frozen(kw_only=True, eq=False)
class Trial(Generic[Detail]):
    """``magnitude`` is the size of the value's terms, which is what the tolerance is a share of."""

    point: Floats
    value: float
    gradient: Floats
    magnitude: float
    detail: Detail


class Unbounded(Exception):
    def __init__(self, variables: list[int]) -> None:
        self.variables = variables


class CuttingPlanes(Generic[Detail]):
    """After ``minimise``, ``shares`` are the cuts' duals: weights for the trials that add up to 1."""

    def __init__(self, feasible_set: FeasibleSet, *, convex: bool, tolerance: float) -> None:
        self.feasible_set, self.convex, self.tolerance = feasible_set, convex, tolerance
        self.first_radius = _FIRST_RADIUS
        self.trials: list[Trial[Detail]] = []
        self.shares = np.zeros(0)

    def minimise(
        self, evaluate: Callable[[Floats], Trial[Detail]], start: Floats, budget: int
    ) -> tuple[Trial[Detail], bool]:
        """The best trial, and whether it is optimal. A later call keeps the cuts, so its function must be no lower."""
        best = trial = evaluate(start)
        self.trials.append(best)
        radius, trusted, last_end = self.first_radius, False, np.inf
        for _ in range(budget):
            lowest = self._lowest(best, radius)
            if lowest and self.convex and self._is_done(best, lowest):
                lowest = self._lowest(best, _LARGEST_RADIUS)
            if lowest is None:
                break
            if self._is_done(best, lowest):
                if not self.convex and best.value < last_end - 10 * self.tolerance * best.magnitude:
                    # A cut from afar may bar the way on, so only a fresh look at close range can confirm the end.
                    self.trials, radius, last_end = [best], _RESTART_RADIUS, best.value
                    continue
                self.shares = lowest.shares
                return best, True
            point, predicted = lowest.point, lowest.height
            if not trusted and last_end == np.inf:
                point, predicted = self._next(best, trial, lowest, radius)
            if self.convex and np.array_equal(point, trial.point):
                break  # it would give the same cut, and so the same point again
            trial = evaluate(point)
            self.trials.append(trial)
            reach = float(np.max(np.abs(point - best.point) / self._widths(best)))
            trusted = trial.value - best.value < _GOOD_PREDICTION * predicted
            if trial.value - best.value < predicted / 2:
                radius = min(max(radius, 2 * reach), _LARGEST_RADIUS)
            if trial.value < best.value:
                best = trial
                self._check_bounded(best)
            if not self.convex:
                self.trials = [kept for kept in self.trials if kept.value - best.value < _ABSURD * best.magnitude]
                if trial is not best and not self._rules_out(best, trial, predicted):
                    radius = min(radius, reach) / 2
        return best, False

    def lower_bound(self, best: Trial[Detail]) -> float:
        """A lower bound on the minimum, if the function is convex."""
        lowest = self._lowest(best, np.inf)
        return -np.inf if lowest is None else best.value + lowest.height

    def _is_done(self, best: Trial[Detail], lowest: Lowest) -> bool:
        gap = -lowest.height / best.magnitude
        return gap <= self.tolerance or (gap <= _ROUNDING and self._was_tried(lowest.point, self._widths(best)))

    def _was_tried(self, point: Floats, widths: Floats) -> bool:
        return any((np.abs(point - trial.point) <= self.tolerance * widths).all() for trial in self.trials)

    def _next(self, best: Trial[Detail], last: Trial[Detail], lowest: Lowest, radius: float) -> tuple[Floats, float]:
        """Where to try next, and the change from the best value that the cuts predict there."""
        if -lowest.height > _NEAR_THE_END * best.magnitude:
            widths, predicted = self._widths(best), lowest.height / 2
            slopes, depths = self._cuts_under(best)
            heights = slopes @ ((last.point - best.point) / widths) - depths
            box = self.feasible_set.within(best.point, radius * widths)
            if (point := box.nearest_under(last.point, widths, slopes, heights - predicted)) is not None:
                return point, predicted
        return lowest.point, lowest.height

    def _lowest(self, best: Trial[Detail], radius: float) -> Lowest | None:
        """The cuts' lowest point in the box, with its height above the best value."""
        widths, unit = self._widths(best), _HEIGHT_UNIT * best.magnitude
        slopes, depths = self._cuts_under(best)
        lowest = self.feasible_set.within(best.point, radius * widths).lowest(
            best.point, widths, slopes / unit, -depths / unit
        )
        return lowest and attrs.evolve(lowest, height=lowest.height * unit)

    def _rules_out(self, best: Trial[Detail], trial: Trial[Detail], predicted: float) -> bool:
        """Whether the last cut, though lowered, removes most of the decrease wrongly predicted for its trial."""
        if trial is not self.trials[-1]:
            return False
        slopes, depths = self._cuts_under(best)
        return bool(slopes[-1] @ ((trial.point - best.point) / self._widths(best)) - depths[-1] > predicted / 2)

    def _cuts_under(self, best: Trial[Detail]) -> tuple[Floats, Floats]:
        """Each cut's slopes, and how far under the best trial it is taken to pass."""
        widths = self._widths(best)
        slopes, heights = self._cuts(best.point, widths)
        depths = best.value - heights
        if self.convex:
            # One may pass just above, where the solver's tolerance hid a shortfall. Lowered, it would bar nothing.
            return slopes, depths
        distances = np.array([(trial.point - best.point) / widths for trial in self.trials])
        return slopes, np.maximum(np.abs(depths), _DISTRUST * best.magnitude * (distances**2).sum(axis=1))

    def _cuts(self, point: Floats, widths: Floats) -> tuple[Floats, Floats]:
        """Each cut's slopes per width, and its height at the point."""
        slopes = np.array([trial.gradient * widths for trial in self.trials])
        return slopes, np.array([trial.value + trial.gradient @ (point - trial.point) for trial in self.trials])

    def _widths(self, centre: Trial[Detail]) -> Floats:
        return np.maximum(np.abs(centre.point), _FLOOR * self.feasible_set.scale)

    def _check_bounded(self, trial: Trial[Detail]) -> None:
        multiples = np.where(np.isinf(self.feasible_set.upper), trial.point / self.feasible_set.scale, 0.0)
        if multiples.max() > _RUNAWAY:
            raise Unbounded(np.flatnonzero(multiples > 1e-2 * _RUNAWAY).tolist())
