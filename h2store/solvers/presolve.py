"""Make a linear programme smaller, and carry its answer back.

Each reduction treats all of the rows or columns that it applies to at once, as arrays. It gives the smaller programme,
and a function that turns that one's values and duals into those of the larger one.
"""

from collections.abc import Callable

import attrs
import numpy as np
import scipy.sparse

from h2store.arrays import Floats, Indices, Mask
from h2store.solvers.scaled import ScaledProgram

Restore = Callable[[Floats, Floats], tuple[Floats, Floats]]
Reduction = Callable[[ScaledProgram], tuple[ScaledProgram, Restore]]

_SMALLEST_PIVOT = 0.1  # of the row's largest entry
_SMALLEST_ENTRY = 1e-4  # dividing by less would blow up a row's rounding
_MOST_FILL = 24
_LONG_ROW = 16
_HUGE_COST = 4.0
_SAME = 1e-14


def presolve(program: ScaledProgram, *reductions: Reduction) -> tuple[ScaledProgram, Restore]:
    steps = []
    for reduction in reductions:
        program, step = reduction(program)
        steps.append(step)

    def restore(values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        for step in reversed(steps):
            values, duals = step(values, duals)
        return values, duals

    return program, restore


def drop_fixed_columns(program: ScaledProgram) -> tuple[ScaledProgram, Restore]:
    free = program.lower < program.upper
    fixed = np.where(free, 0.0, program.lower)

    def restore(values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        return _spread(values, free, fixed), duals

    return program.shifted(program.matrix @ fixed).with_columns(free), restore


def rows_to_bounds(program: ScaledProgram) -> tuple[ScaledProgram, Restore]:
    """A row of one entry is a bound. Rows without entries or without limits go too."""
    matrix, counts = program.matrix, np.diff(program.matrix.indptr)
    single = counts == 1
    single[single] = np.abs(matrix.data[matrix.indptr[:-1][single]]) >= _SMALLEST_ENTRY
    rows = np.flatnonzero(single)
    columns, entries = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    ends = program.row_lower[rows] / entries, program.row_upper[rows] / entries
    least, most = np.where(entries > 0, *ends), np.where(entries < 0, *ends)
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, columns, least)
    np.minimum.at(upper, columns, most)
    sets_lower = (least == lower[columns]) & (least > program.lower[columns])
    sets_upper = (most == upper[columns]) & (most < program.upper[columns])
    kept = (counts > 0) & ~single & (np.isfinite(program.row_lower) | np.isfinite(program.row_upper))

    def restore(values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        duals = _spread(duals, kept)
        reduced_costs = program.reduced_costs(duals)[columns]
        binding = np.flatnonzero(np.where(reduced_costs > 0, sets_lower, sets_upper))
        binding = binding[np.unique(columns[binding], return_index=True)[1]]
        duals[rows[binding]] = reduced_costs[binding] / entries[binding]
        return values, duals

    # Bounds that cross are left for the check of the answer to find, as rounding alone can cross them.
    return attrs.evolve(program.with_rows(kept), lower=np.minimum(lower, upper), upper=upper), restore


def drop_limitless_columns(program: ScaledProgram) -> tuple[ScaledProgram, Restore]:
    """A column that costs nothing and only ever eases its rows, like a costless size, takes those rows with it."""
    entries = program.matrix.tocoo()
    tightens = np.isfinite(np.where(entries.data > 0, program.row_upper[entries.row], program.row_lower[entries.row]))
    limitless = (program.cost == 0) & np.isinf(program.upper) & ~_mask(entries.col[tightens], len(program.cost))
    own = limitless[entries.col]
    rows, columns, factors = entries.row[own], entries.col[own], entries.data[own]
    kept = ~_mask(rows, len(program.row_lower))

    def restore(values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        values = _spread(values, ~limitless, np.maximum(program.lower, 0.0))
        limits = np.where(factors > 0, program.row_lower[rows], program.row_upper[rows])
        needed = values[columns] + (limits - (program.matrix @ values)[rows]) / factors
        np.maximum.at(values, columns, needed)
        return values + limitless, _spread(duals, kept)

    return program.with_rows(kept).with_columns(~limitless), restore


def merge_parallel_columns(program: ScaledProgram) -> tuple[ScaledProgram, Restore]:
    """Two columns that differ only by a factor are one, like the charge and discharge of a storage without losses."""
    first, second, factor = _parallel_pairs(program)
    ends = factor * program.lower[second], factor * program.upper[second]
    least, most = np.minimum(*ends), np.maximum(*ends)
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[first] += least
    upper[first] += most
    kept = ~_mask(second, len(lower))

    def restore(values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        values = _spread(values, kept)
        total = values[first]
        # Neither is put at a bound that it could leave: that would pass for a bound which holds at every optimum.
        values[first] = _between(
            np.maximum(program.lower[first], total - most), np.minimum(program.upper[first], total - least)
        )
        values[second] = (total - values[first]) / factor
        return values, duals

    return attrs.evolve(program, lower=lower, upper=upper).with_columns(kept), restore


def substitute_columns(program: ScaledProgram) -> tuple[ScaledProgram, Restore]:
    """Solve equations for one column each. The equation's row then holds that column's bounds."""
    rows, columns, pivots = _independent_pivots(program)
    kept = ~_mask(columns, len(program.cost))
    constants = program.row_lower[rows] / pivots
    # Each substituted column is its constant less its row of ``terms``.
    terms = (scipy.sparse.diags_array(1 / pivots) @ program.matrix[rows])[:, kept]
    other_rows = ~_mask(rows, len(program.row_lower))
    others = program.with_rows(other_rows)
    uses = others.matrix[:, columns]
    others = others.shifted(uses @ constants).with_columns(kept)
    smaller = attrs.evolve(
        others,
        matrix=scipy.sparse.vstack([others.matrix - uses @ terms, terms], format="csr"),
        row_lower=np.r_[others.row_lower, constants - program.upper[columns]],
        row_upper=np.r_[others.row_upper, constants - program.lower[columns]],
        cost=others.cost - terms.T @ program.cost[columns],
    )
    costs, other_count = program.cost[columns], len(others.row_lower)

    def restore(values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        all_values, all_duals = _spread(values, kept), _spread(duals[:other_count], other_rows)
        all_values[columns] = constants - terms @ values
        all_duals[rows] = (costs - uses.T @ duals[:other_count] + duals[other_count:]) / pivots
        return all_values, all_duals

    return smaller, restore


def long_rows_to_equations(program: ScaledProgram) -> tuple[ScaledProgram, Restore]:
    """Give each long inequality, like a yearly cap, a slack column, or PIQP's factors would be dense."""
    long = (np.diff(program.matrix.indptr) > _LONG_ROW) & (program.row_lower < program.row_upper)
    slacks = -scipy.sparse.eye_array(len(long), format="csc")[:, long]
    equations = attrs.evolve(
        program, row_lower=np.where(long, 0.0, program.row_lower), row_upper=np.where(long, 0.0, program.row_upper)
    )
    count = len(program.cost)
    larger = equations.with_more_columns(slacks, 0.0, program.row_lower[long], program.row_upper[long])
    return larger, lambda values, duals: (values[:count], duals)


def cap_penalties(program: ScaledProgram) -> tuple[ScaledProgram, Restore]:
    """Lower each cost that dwarfs all others together. The answer only holds if such a column stays at its bound."""
    cap = _HUGE_COST * len(program.cost)
    capped = (program.cost > cap) & np.isfinite(program.lower)

    def restore(values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        return np.where(capped, program.lower, values), duals

    return attrs.evolve(program, cost=np.where(capped, cap, program.cost)), restore


def _parallel_pairs(program: ScaledProgram) -> tuple[Indices, Indices, Floats]:
    """Pairs that share no column, and the factor from the first of each to the second."""
    matrix = program.matrix.tocsc()
    used = np.flatnonzero(np.diff(matrix.indptr))
    leading = matrix.data[matrix.indptr[used]]
    # Parallel columns have the same weighted sum, and so come together when sorted by it.
    sums = (matrix.T @ np.random.default_rng(0).random(matrix.shape[0]) + program.cost)[used] / leading
    order = np.argsort(sums)
    close = np.diff(sums[order]) <= _SAME * np.abs(sums[order[1:]])
    close[1:] &= ~close[:-1]
    one, other = order[:-1][close], order[1:][close]
    first, second, factor = used[one], used[other], leading[other] / leading[one]
    difference = abs(matrix[:, first] @ scipy.sparse.diags_array(factor) - matrix[:, second]).sum(axis=0)
    same = (difference <= _SAME * np.abs(leading[other])) & np.isclose(
        factor * program.cost[first], program.cost[second], rtol=_SAME, atol=0.0
    )
    return first[same], second[same], factor[same]


def _independent_pivots(program: ScaledProgram) -> tuple[Indices, Indices, Floats]:
    """Rows, columns and their entries, such that no chosen column stands in another chosen row."""
    equations = np.flatnonzero((program.row_lower == program.row_upper) & (np.diff(program.matrix.indptr) > 0))
    matrix = program.matrix[equations]
    counts, starts, column_count = np.diff(matrix.indptr), matrix.indptr[:-1], matrix.shape[1]
    row_of, column_of = np.repeat(np.arange(len(equations)), counts), matrix.indices
    magnitudes = np.abs(matrix.data)
    fill = (counts[row_of] - 1) * np.bincount(program.matrix.indices, minlength=column_count)[column_of]
    usable = (fill <= _MOST_FILL) & (magnitudes >= _SMALLEST_PIVOT * np.maximum.reduceat(magnitudes, starts)[row_of])
    usable &= magnitudes >= _SMALLEST_ENTRY
    bounded = np.isfinite(program.lower) | np.isfinite(program.upper)
    score = np.where(usable, fill + _MOST_FILL * bounded[column_of], np.inf)
    best = np.flatnonzero(usable & (score == np.minimum.reduceat(score, starts)[row_of]))
    best = best[np.diff(row_of[best], prepend=-1) > 0]
    # Of two rows that clash, the one of higher rank gives way. Steps take turns, or only one of a chain would be left.
    rank = np.full(len(equations), np.inf)
    rank[row_of[best]] = 2 * score[best] + row_of[best] % 2 + row_of[best] / len(equations)
    lowest_chooser, lowest_user = np.full((2, column_count), np.inf)
    np.minimum.at(lowest_chooser, column_of[best], rank[row_of[best]])
    np.minimum.at(lowest_user, column_of, rank[row_of])
    lowest_rival = np.minimum(
        np.minimum.reduceat(lowest_chooser[column_of], starts)[row_of[best]], lowest_user[column_of[best]]
    )
    best = best[rank[row_of[best]] <= lowest_rival]
    return equations[row_of[best]], column_of[best], matrix.data[best]


def _between(least: Floats, most: Floats) -> Floats:
    """A point well inside each range, and no further than 1 from its part that is nearest to zero."""
    nearest = np.minimum(np.maximum(least, 0.0), most)
    return (np.maximum(least, nearest - 2) + np.minimum(most, nearest + 2)) / 2


def _mask(indices: Indices, count: int) -> Mask:
    mask = np.zeros(count, dtype=bool)
    mask[indices] = True
    return mask


def _spread(numbers: Floats, kept: Mask, others: Floats | None = None) -> Floats:
    spread = np.zeros(len(kept)) if others is None else others.copy()
    spread[kept] = numbers
    return spread
