"""The least cost of a linear programme by the simplex, and then each tie-break on the face that is left."""

from collections.abc import Callable
from contextlib import suppress

import attrs
import numpy as np

from h2store.errors import SolverError
from h2store.model.program import Preference, Program
from h2store.solvers.highs import WarmHighs
from h2store.solvers.optimum import Columns, NoOptimum, Optimum, Rows, overlapping, size_columns, tie_breaks

# The first solve leans this far, relative to the largest cost, towards the preferred schedule. It then nearly always
# lands on it at once, and the exact solves that follow only confirm that.
_NUDGE = 1e-9


def solve_by_simplex(highs: WarmHighs, program: Program, rows: Rows, columns: Columns, break_ties: bool) -> Optimum:
    return without_needless_overlap(
        lambda shun_overlap: solve_in_order(highs, program, rows, columns, break_ties, shun_overlap), break_ties
    )


def without_needless_overlap(solve: Callable[[bool], Optimum], break_ties: bool) -> Optimum:
    """``solve(False)``, or ``solve(True)`` if a storage would then charge and discharge at once."""
    optimum = solve(False)
    if break_ties and overlapping(optimum.program, optimum.values):
        with suppress(NoOptimum, SolverError):  # the first answer is as cheap, only less tidy
            return solve(True)
    return optimum


def solve_in_order(
    highs: WarmHighs, program: Program, rows: Rows, columns: Columns, break_ties: bool, shun_overlap: bool
) -> Optimum:
    sizes = size_columns(program, columns)
    preferences = dict(tie_breaks(program, columns, shun_overlap=shun_overlap))
    if Preference.SCHEDULE in preferences and (columns.lower[sizes] == columns.upper[sizes]).all():
        leaning = highs.solve(rows, nudged(program, columns), has_ties=False)
        cheapest = highs.solve_from(leaning, rows, columns)
    else:
        cheapest = highs.solve(rows, columns)

    vertex, face_rows, face, pull = cheapest, rows, columns, cheapest.column_pull
    for kind, preference in preferences.items() if break_ties else ():
        face_rows, face = vertex.optimal_face(face_rows, face)
        if kind is not Preference.SMALL_SIZES:
            face = face.fixed(sizes, vertex.values)
        try:
            vertex = highs.solve_from(vertex, face_rows, attrs.evolve(face, cost=preference))
        except (NoOptimum, SolverError):  # the last vertex is as cheap, only less tidy
            break
        pull = np.where(pull != 0, pull, vertex.column_pull)
    return Optimum(
        program=program,
        rows=rows,
        columns=columns,
        values=vertex.values,
        duals=cheapest.duals,
        reduced_costs=cheapest.reduced_costs,
        basis=vertex.basis,
        at_upper=np.where(pull != 0, pull < 0, vertex.values - columns.lower > columns.upper - vertex.values),
    )


def nudged(program: Program, columns: Columns) -> Columns:
    """The columns with costs that lean towards the preferred schedule."""
    preference = columns.padded(program.preference(Preference.SCHEDULE))
    largest = np.abs(columns.cost * columns.scale).max() or 1.0
    return attrs.evolve(columns, cost=columns.cost + _NUDGE * largest * preference)
