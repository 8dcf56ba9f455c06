"""Solve a large LP: the interior point finds the optimal face, and the simplex the preferred vertex on it."""

from contextlib import suppress

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.errors import SolverError
from h2store.model.program import Preference, Program
from h2store.solvers.face_sizes import exact_sizes
from h2store.solvers.highs import WarmHighs
from h2store.solvers.interior_point import InteriorPoint, Stalled
from h2store.solvers.optimality import Errors
from h2store.solvers.optimum import Columns, NoOptimum, Optimum, OutOfTime, Point, Rows, size_columns, tie_breaks
from h2store.solvers.progress import report
from h2store.solvers.scaled import Scaling
from h2store.solvers.simplex_route import nudged, solve_in_order, without_needless_overlap

# On a face with more free columns than this, the interior point is the quicker at a tie-break too.
_WIDE_FACE = 60_000
# A dual below this share of the typical cost is the interior point's rounding.
_NO_PRICE = 1e-9


@attrs.frozen(eq=False)
class InteriorRoute:
    """Its methods raise Stalled if the interior point fails, and the simplex must then start from nothing."""

    highs: WarmHighs
    program: Program
    rows: Rows
    columns: Columns

    def estimate(self) -> Optimum:
        """The least cost and its prices, with values from the middle of the optimal face."""
        cheapest = InteriorPoint(self.highs.deadline).solve(self.rows, self.columns)
        return self._priced(cheapest.values, cheapest)

    def solve(self, break_ties: bool) -> Optimum:
        """The optimum where sizes are chosen. It has no basis, since the simplex never sees the whole programme."""
        cheapest = InteriorPoint(self.highs.deadline).solve(self.rows, self.columns)
        try:
            rows, face = self._with_sizes_settled(cheapest, break_ties)

            def finish(shun_overlap: bool) -> Optimum:
                narrow = self._narrowed(rows, face, shun_overlap) if break_ties else (rows, face)
                report("settling the schedule")
                self.highs.forget_basis()
                return solve_in_order(self.highs, self.program, *narrow, break_ties, shun_overlap)

            values = without_needless_overlap(finish, break_ties).values
        except OutOfTime:
            raise
        except (NoOptimum, SolverError) as error:
            raise Stalled("the simplex found no vertex on its optimal face") from error
        finally:
            self.highs.forget_basis()
        scaling = Scaling.of(self.rows, self.columns)
        duals = cheapest.duals * scaling.row / scaling.cost
        errors = Errors.of(scaling.apply(self.rows, self.columns), values / scaling.column, duals)
        if not errors.are_small():
            raise Stalled(f"on its optimal face, {errors}")
        return self._priced(values, cheapest)

    def warm_up(self) -> None:
        """Where all sizes are fixed, leave HiGHS with a basis from which the simplex has few steps to go."""
        cheapest = InteriorPoint(self.highs.deadline).solve(self.rows, self.columns)
        rows, face = self._narrowed(*cheapest.optimal_face(self.rows, self.columns), shun_overlap=False)
        report("settling the schedule")
        self.highs.forget_basis()
        try:
            self.highs.solve(rows, nudged(self.program, face), has_ties=False)
        except OutOfTime:
            raise
        except (NoOptimum, SolverError) as error:
            raise Stalled("the simplex found no vertex on its optimal face") from error

    def _with_sizes_settled(self, point: Point, break_ties: bool) -> tuple[Rows, Columns]:
        """The optimal face with every size fixed: the simplex is slow for as long as one is free."""
        sizes = size_columns(self.program, self.columns)
        interior = InteriorPoint(self.highs.deadline, "settling sizes that tie")
        rows, face = point.optimal_face(self.rows, self.columns)
        values, settled = exact_sizes(rows, face, point.values, sizes)
        small = face.padded(self.program.preference(Preference.SMALL_SIZES))
        for preference in (small, _in_file_order(face, sizes)) if break_ties else ():
            if not settled and preference[face.lower < face.upper].any():
                point = interior.solve(rows, attrs.evolve(face, cost=preference))
                rows, face = point.optimal_face(rows, face)
                values, settled = exact_sizes(rows, face, point.values, sizes)
        return rows, attrs.evolve(face.fixed(sizes, values), cost=np.where(sizes, 0.0, face.cost))

    def _narrowed(self, rows: Rows, face: Columns, shun_overlap: bool) -> tuple[Rows, Columns]:
        """A part of the face that still holds the preferred schedule."""
        interior = InteriorPoint(self.highs.deadline, "breaking ties")
        with suppress(Stalled, NoOptimum):  # the simplex does the rest, only more slowly
            for kind, preference in tie_breaks(self.program, face, shun_overlap=shun_overlap):
                if kind is not Preference.SMALL_SIZES and (face.lower < face.upper).sum() > _WIDE_FACE:
                    rows, face = interior.solve(rows, attrs.evolve(face, cost=preference)).optimal_face(rows, face)
        return rows, face

    def _priced(self, values: Floats, cheapest: Point) -> Optimum:
        scaling = Scaling.of(self.rows, self.columns)
        duals = np.where(np.abs(cheapest.duals) * scaling.row > _NO_PRICE * scaling.cost, cheapest.duals, 0.0)
        return Optimum(
            program=self.program,
            rows=self.rows,
            columns=self.columns,
            values=values,
            duals=duals,
            reduced_costs=cheapest.reduced_costs,
        )


def _in_file_order(columns: Columns, sizes: np.ndarray) -> Floats:
    """Weights that rise from size to size and have no simple ratio to each other, so that one corner is the least."""
    return sizes * np.sqrt(np.pi + np.cumsum(sizes)) / columns.scale
