"""The box and linear rules that a design must keep to, and the small programmes that find a point within them."""

import attrs
import highspy
import numpy as np

from h2store.arrays import Floats

_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


@attrs.frozen(kw_only=True, eq=False)
class Lowest:
    """The lowest point on top of some cuts. ``shares`` are their duals, which add up to 1."""

    point: Floats
    height: float
    shares: Floats


@attrs.frozen(kw_only=True, eq=False)
class FeasibleSet:
    """``lower <= x <= upper`` and ``row_lower <= matrix @ x <= row_upper``. ``scale`` is a typical x.

    Cuts are given in steps ``d`` from a centre, where ``x = centre + widths * d``.
    """

    lower: Floats
    upper: Floats
    scale: Floats
    matrix: Floats
    row_lower: Floats
    row_upper: Floats

    def within(self, centre: Floats, reach: Floats) -> "FeasibleSet":
        return attrs.evolve(
            self, lower=np.maximum(self.lower, centre - reach), upper=np.minimum(self.upper, centre + reach)
        )

    def nearest(self, point: Floats) -> Floats | None:
        """The point inside with the least sum of scaled distances, or None if the feasible set is empty."""
        identity = np.eye(len(point))
        distances = np.block([[identity, identity], [-identity, identity]])
        found = self._minimise(point, self.scale, distances, np.zeros(len(distances)))
        return None if found is None else found.point

    def lowest(self, centre: Floats, widths: Floats, slopes: Floats, heights: Floats) -> Lowest | None:
        """Minimise the highest of the cuts ``heights + slopes @ d``; None if that has no lower bound."""
        return self._minimise(centre, widths, np.column_stack([-slopes, np.ones(len(heights))]), heights)

    def nearest_under(self, centre: Floats, widths: Floats, slopes: Floats, heights: Floats) -> Floats | None:
        """The shortest step to where every cut is at or below zero, by Lawson and Hanson's least-distance method."""
        from scipy.optimize import nnls  # slow to load, and only nested sizing gets here

        rows, least, most = self._rows(centre, widths)
        identity = np.eye(len(centre))
        normals = np.vstack([-slopes, rows, -rows, identity, -identity])
        floors = np.concatenate([heights, least, -most, (self.lower - centre) / widths, (centre - self.upper) / widths])
        lengths = np.linalg.norm(normals, axis=1)
        kept = np.isfinite(floors) & (lengths > 0)
        floors = floors[kept] / lengths[kept]
        if (unit := floors.max()) <= 0:
            return None
        system = np.vstack([normals[kept].T / lengths[kept], floors / unit])
        target = np.eye(len(system))[-1]
        residual = system @ nnls(system, target, maxiter=100 * len(floors))[0] - target
        if residual[-1] > -1e-6:  # the cuts meet at so fine an angle that the step would be mostly rounding
            return None
        return np.clip(centre - widths * unit * residual[:-1] / residual[-1], self.lower, self.upper)

    def _rows(self, centre: Floats, widths: Floats) -> tuple[Floats, Floats, Floats]:
        rows, at_centre = self.matrix * widths, self.matrix @ centre
        norms = np.abs(rows).max(axis=1, initial=0.0)
        return rows / norms[:, None], (self.row_lower - at_centre) / norms, (self.row_upper - at_centre) / norms

    def _minimise(self, centre: Floats, widths: Floats, cuts: Floats, floors: Floats) -> Lowest | None:
        """Minimise the sum of the free variables h, where ``cuts @ (d, h) >= floors``."""
        count, free = len(centre), cuts.shape[1] - len(centre)
        rows, row_least, row_most = self._rows(centre, widths)
        matrix = np.vstack([cuts, np.pad(rows, ((0, 0), (0, free)))])
        least, most = (self.lower - centre) / widths, (self.upper - centre) / widths
        highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        highs.addVars(count + free, np.append(least, np.full(free, -np.inf)), np.append(most, np.full(free, np.inf)))
        highs.changeColsCost(free, np.arange(count, count + free), np.ones(free))
        highs.addRows(
            len(matrix),
            np.append(floors, row_least),
            np.append(np.full(len(floors), np.inf), row_most),
            matrix.size,
            np.arange(len(matrix)) * matrix.shape[1],
            np.tile(np.arange(matrix.shape[1]), len(matrix)),
            matrix.ravel(),
        )
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        step, heights = np.split(np.array(solution.col_value), [count])
        point = np.where(step <= least, self.lower, np.where(step >= most, self.upper, centre + widths * step))
        return Lowest(point=point, height=float(heights.sum()), shares=np.array(solution.row_dual[: len(floors)]))
