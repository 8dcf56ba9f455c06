"""A lower bound on the cost of whole modules, which knows that too little supply stops a converter.

With the sizes held, those steps are known and the plant is an LP. Its prices put a floor under the cost at all other
sizes too (a Lagrangian cut): a linear term in the sizes, less the value of the input that is usable at those sizes.
Branching on boxes of sizes finds where the floor is lowest, and another LP there raises it.
"""

import heapq
import math
import time
from contextlib import suppress
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy.sparse

from h2store.arrays import Floats, Indices
from h2store.errors import SolverError
from h2store.plant.parts import SolverSettings
from h2store.solvers.highs import WarmHighs
from h2store.solvers.interior_point import InteriorPoint, Stalled
from h2store.solvers.optimum import Columns, NoOptimum, Optimum, OutOfTime, Point, Rows
from h2store.solvers.supply_limits import SupplyLimits

_CLOSE = 4e-3  # of the cost: how far the bound may end below the best of the LPs
_MOST_CUTS, _MOST_BOXES = 30, 6000
_OVERSIZED = 1.25  # a cut at this multiple of the best sizes shows that far larger ones do not pay
# A cut near the best sizes tells most, so it is tried within these factors of them first.
_REACHES = (1.25, 1.6, 2.5, 5.0, 20.0)
# The usable input is held this far inside the plant's own limits, so that it gets their whole price.
_INSIDE = 1e-4


class _SizeRanges(NamedTuple):
    """A range of points, each divided by its anchor. With so many ``cuts``, ``bound`` is at ``lowest``."""

    bound: float
    number: int
    lower: Floats
    upper: Floats
    lowest: Floats
    cuts: int = 0


class TurndownBound:
    """``relaxed`` is the optimum of an LP with continuous modules, and ``deadline`` a ``time.monotonic``.

    Attributes
    ----------
    bound
        No plant in whole modules costs less, at any sizes.
    best
        The cheapest of the LPs, as a guide to whole modules.
    """

    def __init__(self, relaxed: Optimum, limits: SupplyLimits, deadline: float) -> None:
        self._relaxed, self._limits, self._deadline = relaxed, limits, deadline
        self._scale = np.append(relaxed.columns.scale[limits.sizes], 1.0)
        self._linear, self._input_prices = np.empty((0, len(self._scale))), np.empty((0, len(limits.flows)))
        self._highs = WarmHighs(SolverSettings(options={"presolve": "off"}))
        self._range = self._point(relaxed.columns.lower), self._point(relaxed.columns.upper)
        self._least = math.inf
        self.bound, self.best, self.timed_out = relaxed.minimised, relaxed, False

    def tighten(self) -> None:
        """A search that cannot go on leaves the bound that it has reached."""
        with suppress(NoOptimum, SolverError):
            try:
                self._search()
            except OutOfTime:
                self.timed_out = True

    @property
    def _target(self) -> float:
        return self._least - _CLOSE * abs(self._least)

    def _point(self, values: Floats) -> Floats:
        return np.append(values[self._limits.sizes], 1.0)

    def _search(self) -> None:
        self._cut(start := self._point(self._relaxed.values))
        if not self._limits.sizes.size:
            self.bound = max(self.bound, self._floor(start))
        if not self._limits.sizes.size or self.bound >= self._target:
            return
        lower, upper = self._range
        if self._limits.scales:
            self._cut(np.append(_OVERSIZED * self._point(self.best.values)[:-1], 1.0).clip(lower, upper))
            fixed = np.arange(len(start)) == self._limits.anchor
            lower, upper = 1.0 * fixed, np.append(np.where(fixed, 1.0, np.inf)[:-1], 0.0)
        boxes = [_SizeRanges(self.bound, 0, lower, upper, start)]
        for number in range(1, _MOST_BOXES):
            self.bound, box = boxes[0].bound, heapq.heappop(boxes)
            if self.bound >= self._target:
                return
            if time.monotonic() > self._deadline:
                raise OutOfTime
            if box.cuts < len(self._input_prices):
                heapq.heappush(boxes, self._bounded(box))
            elif box.cuts < _MOST_CUTS and self._floor(box.lowest) < self._target + _CLOSE * abs(self._least) / 4:
                self._cut(self._towards(box.lowest))
                heapq.heappush(boxes, box)
            else:
                for side, (lower, upper) in enumerate(self._halves(box)):
                    heapq.heappush(boxes, _SizeRanges(box.bound, 2 * number + side, lower, upper, box.lowest))

    def _floor(self, point: Floats) -> float:
        return float((self._linear @ point - self._input_prices @ self._limits.usable(point)).max())

    def _towards(self, point: Floats) -> Floats:
        best = self._point(self.best.values)
        steps = ((reach - 1) * np.maximum(best, self._scale / 10) for reach in _REACHES)
        nearer = (point.clip(best - step / reach, best + step) for step, reach in zip(steps, _REACHES, strict=True))
        return next((each for each in nearer if self._floor(each) < self._target), point)

    def _top(self, box: _SizeRanges) -> Floats:
        """The box's upper corner, with a plausible end where it has none."""
        typical = np.maximum(self._point(self.best.values), self._scale / 10)
        return np.where(
            np.isinf(box.upper), 3 * np.maximum(box.lower, typical / typical[self._limits.anchor]), box.upper
        )

    def _halves(self, box: _SizeRanges) -> list[tuple[Floats, Floats]]:
        top, endless = self._top(box), np.isinf(box.upper)
        doubt = np.where(endless & (box.lower == 0), np.inf, self._limits.doubt(box.lower, top))
        axis, middle = np.arange(len(top)) == np.argmax(doubt), (box.lower + top) / 2
        return [(box.lower, np.where(axis, middle, box.upper)), (np.where(axis, middle, box.lower), box.upper)]

    def _bounded(self, box: _SizeRanges) -> _SizeRanges:
        """The box with a bound on the floor within it, by a small LP in the point and the cost."""
        above = self._limits.usable_within(box.lower, box.upper, (box.lower + self._top(box)) / 2)
        planes, sizes = self._linear - self._input_prices @ above, np.eye(len(box.lower))[:-1]
        anchor, ends = np.eye(len(box.lower))[self._limits.anchor], np.isfinite(box.upper[:-1])
        sides = np.r_[sizes - np.outer(box.lower[:-1], anchor), np.outer(box.upper[:-1][ends], anchor) - sizes[ends]]
        matrix = np.r_[np.c_[-planes, np.ones(len(planes))], np.c_[sides, np.zeros(len(sides))]]
        columns = Columns(
            cost=np.append(0 * anchor, 1.0),
            lower=np.append(self._range[0], box.bound),
            upper=np.append(self._range[1], np.inf),
            scale=np.append(self._scale, abs(self._least) or 1.0),
            integer=np.zeros(len(anchor) + 1, dtype=bool),
        )
        none = np.zeros(len(matrix))
        try:
            values = self._highs.solve(
                Rows(matrix=scipy.sparse.csc_array(matrix), lower=none, upper=none + np.inf), columns
            ).values
        except NoOptimum:  # no sizes within their limits are in these proportions
            return box._replace(bound=self._least, cuts=len(planes))
        return box._replace(bound=float(values[-1]), lowest=values[:-1], cuts=len(planes))

    def _cut(self, point: Floats) -> None:
        """Solve at a point's sizes, or at a greater multiple of them, and keep the floor that the prices give."""
        relaxed, limits, own = self._relaxed, self._limits, len(self._relaxed.rows.lower)
        usable = np.maximum((1 - _INSIDE) * limits.usable(point), _INSIDE * limits.most @ point)
        found = self._solve(*self._held(point, usable))
        values, duals = found.values[:-1], found.duals[:own]
        optimum = attrs.evolve(relaxed, values=values, duals=duals, reduced_costs=None, basis=None, at_upper=None)
        prices = -found.duals[own : own + len(usable)].clip(max=0)
        slopes = relaxed.columns.cost[limits.sizes] - relaxed.rows.matrix[:, limits.sizes].T @ duals
        constant = optimum.minimised - slopes @ values[limits.sizes] + prices @ usable * found.values[-1]
        self._linear = np.vstack([self._linear, np.append(slopes, constant)])
        self._input_prices = np.vstack([self._input_prices, prices])
        if optimum.minimised < self._least:
            self._least, self.best = optimum.minimised, optimum

    def _solve(self, rows: Rows, columns: Columns) -> Point:
        """A cut needs only prices, so the interior point's answer will do as it is."""
        with suppress(Stalled):
            return InteriorPoint(self._deadline, "bounding the cost of whole modules").solve(rows, columns).point()
        simplex = WarmHighs(SolverSettings())
        simplex.deadline = self._deadline
        return simplex.solve(rows, columns)

    def _held(self, point: Floats, usable: Floats) -> tuple[Rows, Columns]:
        """The programme with one more column: the multiple of the point that the sizes and the usable inputs are."""
        rows, columns, limits = self._relaxed.rows, self._relaxed.columns, self._limits
        width, steps, sizes = len(columns.cost), len(usable), len(limits.sizes)

        def relating(first: Indices, factor: Floats, second: Indices | int) -> Any:
            """Rows of the first columns less a factor times the second."""
            places = np.tile(np.arange(len(first)), 2), np.r_[first, np.broadcast_to(second, len(first))]
            return scipy.sparse.coo_array((np.r_[np.ones(len(first)), -factor], places), (len(first), width + 1))

        blocks = [
            scipy.sparse.hstack([rows.matrix, scipy.sparse.coo_array((len(rows.lower), 1))]),
            relating(limits.flows, usable, width),
            relating(limits.sizes, point[:-1], width),
        ]
        lower = np.r_[rows.lower, np.full(steps, -np.inf), np.zeros(sizes)]
        if not sizes:  # any input then takes a whole module, which is what starts are paid for
            module = limits.module @ point
            blocks.append(relating(limits.flows, limits.usable(point) / np.where(module, module, 1.0), limits.running))
            lower = np.r_[lower, np.full(steps, -np.inf)]
        matrix = scipy.sparse.vstack(blocks, format="csc")
        matrix.eliminate_zeros()
        return Rows(matrix=matrix, lower=lower, upper=np.pad(rows.upper, (0, len(lower) - len(rows.upper)))), Columns(
            cost=np.append(columns.cost, 0.0),
            lower=np.append(columns.lower, 1.0),
            upper=np.append(columns.upper, np.inf if limits.scales else 1.0),
            scale=np.append(columns.scale, 1.0),
            integer=np.append(columns.integer, False),
        )
