"""Solve a large LP: the interior point finds the optimal face, and the simplex the preferred vertex on it."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import attrs
import numpy as np

from h2store.arrays import Floats, Mask
from h2store.errors import SolverError
from h2store.model.program import Preference, Program
from h2store.solvers.face_blocks import narrowed_in_blocks
from h2store.solvers.face_sizes import exact_sizes
from h2store.solvers.highs import WarmHighs
from h2store.solvers.interior_point import Interior, InteriorPoint, Stalled
from h2store.solvers.optimality import EXACT_GAP
from h2store.solvers.optimum import Columns, NoOptimum, Optimum, OutOfTime, Point, Rows, size_columns, tie_breaks
from h2store.solvers.progress import report
from h2store.solvers.scenario_blocks import solve_by_scenario
from h2store.solvers.simplex_route import nudged, solve_in_order, without_needless_overlap

# A face with more free columns than this is split into blocks. In a block as wide, the interior point is the quicker.
_WIDE_FACE = 60_000
_FAR_HEAVIER = 1e4

Answer = TypeVar("Answer")


@attrs.frozen(eq=False)
class InteriorRoute:
    """Its methods raise Stalled if the interior point fails, and the simplex must then start from nothing."""

    highs: WarmHighs
    program: Program
    rows: Rows
    columns: Columns
    gap: float = EXACT_GAP

    def estimate(self) -> Optimum:
        """The least cost and its prices, with values from the middle of the optimal face."""
        cheapest = self._cheapest().point()
        return self._priced(cheapest.values, cheapest)

    def solve(self, break_ties: bool) -> Optimum:
        """The optimum. It has no basis, since the simplex never sees the whole programme."""
        cheapest = self._cheapest()

        def on_face(cautious: bool) -> Optimum:
            point = cheapest.point(cautious=cautious)
            rows, face = self._with_sizes_settled(point, break_ties, cautious)

            def settle(program: Program, rows: Rows, face: Columns) -> Floats:
                return InteriorRoute(self.highs, program, rows, face)._preferred(break_ties, cautious)

            values = solve_by_scenario(settle, self.program, rows, face)
            if not (errors := cheapest.errors_of(values)).are_small(self.gap):
                raise Stalled(f"on its optimal face, {errors}")
            return self._priced(values, point)

        try:
            return _boldly_then_cautiously(on_face)
        finally:
            self.highs.forget_basis()

    def warm_up(self) -> None:
        """Where all sizes are fixed, leave HiGHS with a basis from which the simplex has few steps to go."""
        cheapest = self._cheapest()

        def on_face(cautious: bool) -> None:
            rows, face = cheapest.point(cautious=cautious).optimal_face(self.rows, self.columns)
            rows, face = self._narrowed(rows, face, shun_overlap=False, cautious=cautious)
            report("settling the schedule")
            self.highs.forget_basis()
            self.highs.solve(rows, nudged(self.program, face), has_ties=False)

        _boldly_then_cautiously(on_face)

    def _cheapest(self) -> Interior:
        return InteriorPoint(self.highs.deadline, gap=self.gap).solve(self.rows, self.columns)

    def _preferred(self, break_ties: bool, cautious: bool) -> Floats:
        """The preferred schedule, where ``rows`` and ``columns`` are an optimal face with every size fixed."""

        def finish(shun_overlap: bool) -> Optimum:
            face = self.rows, self.columns
            narrow = self._narrowed(*face, shun_overlap) if break_ties and not cautious else face
            report("settling the schedule")
            self.highs.forget_basis()
            return solve_in_order(self.highs, self.program, *narrow, break_ties, shun_overlap)

        return without_needless_overlap(finish, break_ties).values

    def _with_sizes_settled(self, point: Point, break_ties: bool, cautious: bool) -> tuple[Rows, Columns]:
        """The optimal face with its sizes fixed: the simplex is slow for as long as one is free."""
        sizes = size_columns(self.program, self.columns)
        interior = InteriorPoint(self.highs.deadline, "settling sizes that tie", weight=1.0)
        rows, face = point.optimal_face(self.rows, self.columns)
        values, settled = exact_sizes(rows, face, point.values, sizes)
        costless = face.padded(self.program.preference(Preference.SMALL_SIZES))
        if cautious:  # this face is too wide to tell a tie, so sizes without a cost are left to the simplex
            sizes = sizes & (costless == 0)
        for preference in (costless, _in_order(face, sizes)) if break_ties and not cautious else ():
            if not settled and preference[face.lower < face.upper].any():
                point = interior.solve(rows, attrs.evolve(face, cost=preference)).point(cautious=cautious)
                rows, face = point.optimal_face(rows, face)
                values, settled = exact_sizes(rows, face, point.values, sizes)
        face = face.fixed(sizes, values)
        return rows, attrs.evolve(face, cost=face.cost * (face.lower < face.upper))

    def _narrowed(self, rows: Rows, face: Columns, shun_overlap: bool, cautious: bool = False) -> tuple[Rows, Columns]:
        """A part of the face that still holds the preferred schedule."""
        interior = InteriorPoint(self.highs.deadline, "breaking ties", weight=1.0)
        too_wide: list[Columns] = []

        def narrow(rows: Rows, block: Columns) -> tuple[Rows, Columns]:
            if len(block.cost) > _WIDE_FACE:
                too_wide.append(block)
                return rows, block
            report("breaking ties")
            self.highs.forget_basis()
            return self.highs.solve(rows, block, has_ties=False).optimal_face(rows, block)

        with suppress(Stalled):  # the simplex does the rest, only more slowly
            for kind, preference in tie_breaks(self.program, face, shun_overlap=shun_overlap):
                if kind is not Preference.SMALL_SIZES and (face.lower < face.upper).sum() > _WIDE_FACE:
                    too_wide.clear()
                    rows, narrower = narrowed_in_blocks(narrow, rows, attrs.evolve(face, cost=preference))
                    face = attrs.evolve(narrower, cost=face.cost)
                    for cost in _in_tiers(self.program, face, preference) if too_wide else ():
                        point = interior.solve(rows, attrs.evolve(face, cost=cost)).point(cautious=cautious)
                        rows, face = point.optimal_face(rows, face)
        return rows, face

    def _priced(self, values: Floats, cheapest: Point) -> Optimum:
        return Optimum(
            program=self.program,
            rows=self.rows,
            columns=self.columns,
            values=values,
            duals=cheapest.duals,
            reduced_costs=cheapest.reduced_costs,
        )


def _boldly_then_cautiously(on_face: Callable[[bool], Answer]) -> Answer:
    """A face that holds one bound too many is empty. The cautious face is wider, and so slower."""
    reason = ""
    for cautious in (False, True):
        try:
            return on_face(cautious)
        except OutOfTime:
            raise
        except (NoOptimum, SolverError, Stalled) as error:
            reason = str(error) or "its optimal face is empty"
    raise Stalled(reason)


def _in_tiers(program: Program, face: Columns, preference: Floats) -> list[Floats]:
    """The preference, or first that of the variables which far outweigh the others (unmet demand), then the rest.

    The interior point stalls on costs that lie so far apart.
    """
    weights = np.abs(preference) * face.scale * (face.lower < face.upper)
    heaviest = face.padded(program.gather(lambda variable: weights[variable.columns].max()))
    ranked = np.unique(heaviest[heaviest > 0])
    if not (gaps := np.flatnonzero(ranked[1:] > _FAR_HEAVIER * ranked[:-1])).size:
        return [preference]
    first = heaviest > ranked[gaps[-1]]
    return [preference * first, preference * ~first]


def _in_order(columns: Columns, sizes: Mask) -> Floats:
    """Weights that rise from size to size and have no simple ratio to each other, so that one corner is the least."""
    return sizes * np.sqrt(np.pi + np.cumsum(sizes)) / columns.scale
