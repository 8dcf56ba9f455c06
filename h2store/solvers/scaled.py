"""A linear programme without units: its values, entries and costs are all near 1, so one tolerance suits them all."""

from typing import Any

import attrs
import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from h2store.arrays import Floats, Mask, dot
from h2store.solvers.optimum import Columns, Rows

_LONG_COLUMN = 100
_LEEWAY = 30.0
_NOTHING, _LITTLE = 1e-11, 1e-5


@attrs.frozen(kw_only=True, eq=False)
class ScaledProgram:
    """Minimise ``cost @ x`` with ``row_lower <= matrix @ x <= row_upper`` and ``lower <= x <= upper``.

    The matrix is a scipy CSR array.
    """

    matrix: Any
    row_lower: Floats
    row_upper: Floats
    cost: Floats
    lower: Floats
    upper: Floats

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - self.matrix.T @ duals

    def paid(self, values: Floats) -> float:
        """The costs and revenues together, without those of fixed columns, which are constants."""
        return dot(np.abs(self.cost * values), self.lower < self.upper)

    def shifted(self, activity: Floats) -> "ScaledProgram":
        """The programme with ``activity`` taken off both limits of each row."""
        return attrs.evolve(self, row_lower=self.row_lower - activity, row_upper=self.row_upper - activity)

    def with_rows(self, kept: Mask) -> "ScaledProgram":
        if kept.all():
            return self
        return attrs.evolve(
            self, matrix=self.matrix[kept], row_lower=self.row_lower[kept], row_upper=self.row_upper[kept]
        )

    def with_more_columns(self, entries: Any, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> "ScaledProgram":
        count = entries.shape[1]
        return attrs.evolve(
            self,
            matrix=scipy.sparse.hstack([self.matrix, entries.tocsr()], format="csr"),
            cost=np.r_[self.cost, np.broadcast_to(cost, count)],
            lower=np.r_[self.lower, np.broadcast_to(lower, count)],
            upper=np.r_[self.upper, np.broadcast_to(upper, count)],
        )

    def with_columns(self, kept: Mask) -> "ScaledProgram":
        if kept.all():
            return self
        return attrs.evolve(
            self, matrix=self.matrix[:, kept], cost=self.cost[kept], lower=self.lower[kept], upper=self.upper[kept]
        )


@attrs.frozen(kw_only=True, eq=False)
class Scaling:
    """What one of each scaled column, row and cost stands for: powers of two, which round nothing."""

    column: Floats
    row: Floats
    cost: float

    @classmethod
    def of(cls, rows: Rows, columns: Columns) -> "Scaling":
        column = power_of_two(columns.scale)
        free = columns.lower < columns.upper
        costs = np.abs(columns.cost * column) * free
        # Sizes are sure to be paid for. A penalty may be huge, and never paid.
        of_sizes = costs[np.diff(rows.matrix.indptr) > _LONG_COLUMN].sum()
        cost = min(costs.sum(), _LEEWAY * of_sizes or np.inf) / max(free.sum(), 1)
        return cls(
            column=column, row=largest_entries(rows.matrix, column * ~columns.decisions), cost=power_of_two(cost or 1.0)
        )

    def for_costs_of(self, program: ScaledProgram, values: Floats) -> "Scaling":
        """This scaling, or a finer one if what ``values`` pay is more than rounding, yet far below its typical cost."""
        paid = program.paid(values) / len(values)
        return attrs.evolve(self, cost=self.cost * power_of_two(paid)) if _NOTHING < paid < _LITTLE else self

    def apply(self, rows: Rows, columns: Columns) -> ScaledProgram:
        matrix = rows.matrix.tocsr()
        matrix.data *= self.column[matrix.indices] / np.repeat(self.row, np.diff(matrix.indptr))
        return ScaledProgram(
            matrix=matrix,
            row_lower=rows.lower / self.row,
            row_upper=rows.upper / self.row,
            cost=columns.cost * self.column / self.cost,
            lower=columns.lower / self.column,
            upper=columns.upper / self.column,
        )


def largest_entries(matrix: Any, column_scale: Floats) -> Floats:
    """For each row of a CSC array, the power of two nearest to its largest scaled entry, or 1 if it has none."""
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, matrix.indices, np.abs(matrix.data) * np.repeat(column_scale, np.diff(matrix.indptr)))
    return power_of_two(np.where(largest > 0, largest, 1.0))


def power_of_two(values: Any) -> Any:
    return np.exp2(np.round(np.log2(values)))
