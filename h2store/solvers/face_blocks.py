"""An optimal face falls apart wherever the cost holds every level at a bound, as at the end of a critical period."""

from collections.abc import Callable

import attrs
import numpy as np
import scipy.sparse

from h2store.solvers.optimum import Columns, Rows

# Smaller blocks are taken together, since each solve has a price of its own.
_LEAST_COLUMNS = 10_000

Narrow = Callable[[Rows, Columns], tuple[Rows, Columns]]


def narrowed_in_blocks(narrow: Narrow, rows: Rows, face: Columns) -> tuple[Rows, Columns]:
    """The face with the bounds that ``narrow`` gives each of its independent blocks, so that the time stays linear."""
    from scipy.sparse.csgraph import connected_components  # only long horizons get here

    free = np.flatnonzero(face.lower < face.upper)
    matrix = rows.matrix[:, free]
    count, labels = connected_components(scipy.sparse.block_array([[None, matrix], [matrix.T, None]]), directed=False)
    of_row, of_column = np.split(labels, [matrix.shape[0]])
    sizes = np.bincount(of_column, minlength=count)
    block_of = np.where(sizes > 0, (np.cumsum(sizes) - sizes) // _LEAST_COLUMNS, -1)

    given, by_row = rows.matrix @ np.where(face.lower < face.upper, 0.0, face.lower), matrix.tocsr()
    row_lower, row_upper, lower, upper = (each.copy() for each in (rows.lower, rows.upper, face.lower, face.upper))
    for block in np.unique(block_of[of_column]):
        own, inside = np.flatnonzero(block_of[of_row] == block), block_of[of_column] == block
        columns = free[inside]
        wide = Rows(
            matrix=by_row[own][:, inside].tocsc(),
            lower=rows.lower[own] - given[own],
            upper=rows.upper[own] - given[own],
        )
        tight, narrower = narrow(wide, face.take(columns))
        lower[columns], upper[columns] = narrower.lower, narrower.upper
        row_lower[own] = np.where(tight.lower > wide.lower, rows.upper[own], rows.lower[own])
        row_upper[own] = np.where(tight.upper < wide.upper, rows.lower[own], rows.upper[own])
    return attrs.evolve(rows, lower=row_lower, upper=row_upper), attrs.evolve(face, lower=lower, upper=upper)
