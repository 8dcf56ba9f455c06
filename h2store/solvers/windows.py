"""Make a long programme's integers whole, one window of steps after another, guided by its continuous optimum.

Each window is a small MILP. The steps before it are settled, and those after it stay at the continuous optimum. A row
that joins it to later steps, such as a storage's level, may be missed at that row's price plus a margin.
"""

import math
from contextlib import suppress

import attrs
import numpy as np
import scipy.sparse

from h2store.arrays import Floats, Indices, Mask
from h2store.model.program import Program
from h2store.plant.parts import SolverSettings
from h2store.solvers.compiler import compile_rows
from h2store.solvers.highs import WarmHighs
from h2store.solvers.optimum import Columns, NoOptimum, Optimum, Rows
from h2store.solvers.progress import report
from h2store.solvers.scaled import largest_entries

_KEPT, _LOOKAHEAD = 48, 12  # steps
_GAP = 2e-3  # of a window's share of the whole cost
_MARGIN = 0.3  # what missing a row costs beyond its price, as a share of that
_MOST_NODES = 2000  # of a window's branching, after which its best answer so far will do
_INTEGER_TOLERANCE = 1e-6
# These take most of a small MILP's time, and find little that its first rounds of branching do not.
_SLOW_SEARCHES = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
_OPTIONS = {"mip_allow_restart": False, "mip_detect_symmetry": False}
_OPTIONS |= {f"mip_heuristic_run_{search}": False for search in _SLOW_SEARCHES}


def whole_by_windows(
    program: Program,
    guide: Optimum,
    *,
    steps: Indices,
    likely_lower: Floats,
    hard: Mask,
    deadline: float,
) -> Floats:
    """Values for the columns of ``program``, with all integers whole. Rows may be missed slightly.

    ``guide`` is the continuous optimum, whose variables and rows go by the same names. ``steps`` has each column's
    step, counted on through all years, or -1 for one that keeps the guide's value. A window first tries the
    lower bounds ``likely_lower``, which leave less to decide. Only if that has no answer does it take the programme's
    own, and the slacks of its soft rows apart from the ``hard`` ones.
    """
    rows, columns = compile_rows(program), Columns.of(program)
    values, duals = _by_name(program, guide, guide.values), _duals_by_name(program, guide)
    if guide.searched:  # under a levelized objective, what is served has a value
        columns = attrs.evolve(columns, cost=columns.cost - _by_name(program, guide, guide.searched.credits))
    count = int(steps.max()) + 1
    cost_per_step = (float(np.abs(guide.columns.cost) @ np.abs(guide.values)) + abs(guide.program.offset) or 1) / count
    row_scale = largest_entries(rows.matrix, columns.scale * (steps >= 0) * ~columns.integer)
    margins = _MARGIN * (np.abs(duals) + cost_per_step / row_scale)
    by_row, slack = rows.matrix.tocsr(), np.zeros(len(steps), dtype=bool)
    for each in program.slacks:
        slack[each.variable.columns] = True
    last_step = np.full(len(duals), -1)
    np.maximum.at(last_step, rows.matrix.indices, np.repeat(steps * ~slack, np.diff(rows.matrix.indptr)))

    def solve(free: Mask, lower: Floats, stop: int, turnover: float) -> Floats:
        touched = np.unique(rows.matrix[:, free].indices)
        part, open_ended = by_row[touched], np.flatnonzero(last_step[touched] >= stop)
        settled, loose = part @ np.where(free, 0.0, values), touched[open_ended]
        misses = scipy.sparse.eye_array(len(touched), format="csc")[:, open_ended]
        matrix = scipy.sparse.hstack([part[:, free], misses, -misses], format="csc")
        none = np.zeros(2 * len(loose))
        window = Columns(
            cost=np.r_[columns.cost[free], margins[loose] + duals[loose], margins[loose] - duals[loose]],
            lower=np.r_[lower[free], none],
            upper=np.r_[columns.upper[free], none + math.inf],
            scale=np.r_[columns.scale[free], row_scale[loose], row_scale[loose]],
            integer=np.r_[columns.integer[free], none > 0],
        )
        highs = WarmHighs(SolverSettings(mip_gap=_GAP, options=_OPTIONS))
        highs.deadline, highs.most_nodes = deadline, _MOST_NODES
        limits = Rows(matrix=matrix, lower=rows.lower[touched] - settled, upper=rows.upper[touched] - settled)
        offset = turnover - float(columns.cost[free] @ values[free])
        return highs.solve_integer(limits, window, offset=offset, tolerance=_INTEGER_TOLERANCE).values[: free.sum()]

    for start in range(0, count, _KEPT):
        report(f"making the modules whole: step {start:,} of {count:,}")
        stop = min(start + _KEPT + _LOOKAHEAD, count)
        inside, turnover = (steps >= start) & (steps < stop), cost_per_step * (stop - start)
        with suppress(NoOptimum):
            values[inside & ~slack] = solve(inside & ~slack, likely_lower, stop, turnover)
            continue
        free = (inside | (slack & (steps < 0))) & ~hard
        values[free] = solve(free, columns.lower, stop, turnover)
    return values


def _by_name(program: Program, guide: Optimum, numbers: Floats) -> Floats:
    """Numbers for the guide's columns, in those of ``program``, and 0 where it has none."""
    values = np.zeros(program.column_count)
    for key, variable in program.variables.items():
        if other := guide.program.variables.get(key):
            values[variable.columns] = numbers[other.columns]
    return values


def _duals_by_name(program: Program, guide: Optimum) -> Floats:
    duals = np.zeros(program.row_count)
    for key, constraint in program.constraints.items():
        if guide.duals is not None and (same := guide.program.constraints.get(key)):
            duals[constraint.rows] = guide.duals[same.rows]
    return duals
