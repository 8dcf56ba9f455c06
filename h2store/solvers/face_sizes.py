"""The sizes on an optimal face, to rounding. The interior point leaves them a few digits short of that."""

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from h2store.arrays import Floats, Mask
from h2store.solvers.optimum import Columns, Rows
from h2store.solvers.scaled import Scaling

_REGULARISATION = 1e-12
# Sizes tie if they can move by 1 while the face's equations are missed by less than this.
_TIE = 1e-6
# A longer column would fill the normal equations. It keeps the value that it has.
_LONG_COLUMN = 400
_NOISE = 1e-12


def exact_sizes(rows: Rows, columns: Columns, values: Floats, sizes: Mask) -> tuple[Floats, bool]:
    """``values`` with the sizes moved to where the face's equations can all hold, and whether those leave no choice."""
    free = columns.lower < columns.upper
    if not (chosen := sizes & free).any():
        return values, True
    scaling = Scaling.of(rows, columns)
    face = scaling.apply(rows, columns).with_rows(rows.lower == rows.upper)
    scaled = values / scaling.column
    others = free & ~sizes & (np.bincount(face.matrix.indices, minlength=len(free)) <= _LONG_COLUMN)
    flows = face.matrix[:, others]
    normal = (flows @ flows.T + _REGULARISATION * scipy.sparse.eye_array(flows.shape[0])).tocsc()
    factors = splu(normal, diag_pivot_thresh=0.0, relax=1, panel_size=1, options={"SymmetricMode": True})
    # Each pass keeps the part of a column that no change in the flows can make up for, and all but removes the rest.
    remainder = np.column_stack([face.matrix[:, chosen].toarray(), face.row_lower - face.matrix @ scaled])
    for _ in range(2):
        remainder = _REGULARISATION * factors.solve(remainder)
    triangle = np.asarray(np.linalg.qr(remainder, mode="r"))
    left, strengths, directions = np.linalg.svd(triangle[:, :-1], full_matrices=False)
    held = strengths > _TIE
    scaled[chosen] += directions[held].T @ (left[:, held].T @ triangle[:, -1] / strengths[held])
    scaled[chosen & (np.abs(scaled) < _NOISE)] = 0.0
    return np.clip(scaled * scaling.column, columns.lower, columns.upper), held.sum() == chosen.sum()
