"""Derivatives of an optimum with respect to the plant's numbers that its bounds and costs are linked to.

The cost's come from the duals alone. Those of the values and of the duals come from the optimal basis: every
non-basic column follows its bound, and the basic ones make up the difference.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from h2store.arrays import Floats, compact, dot
from h2store.errors import SolverError
from h2store.model.scales import flow_scales, size_scales
from h2store.plant.editing import with_sizes
from h2store.plant.parts import Plant
from h2store.solvers.optimum import Optimum

Key = tuple[int, str]  # a period's index, and a link's key

# As shares of a typical value: what the solver cannot tell from zero, and what it just can.
ZERO, JUST_ABOVE_ZERO = 1e-8, 1e-5


def lifted_off_zero(plant: Plant) -> Plant | None:
    """The plant with its sizes of zero just above it, or None if it has none. All of its sizes must be fixed.

    At zero many bases are optimal, and only those that hold above it give the derivative on the side that exists.
    """
    lifted = {}
    for name, typical in size_scales(plant, flow_scales(plant)).items():
        totals = np.array([size.size for size in plant.sizes[name]], dtype=float)
        if (zero := totals < ZERO * typical).any():
            lifted[name] = np.where(zero, JUST_ABOVE_ZERO * typical, totals)
    return with_sizes(plant, lifted) if lifted else None


class Sensitivity:
    """A key's change or gradient has one value per column of the linked variable, or one for a size."""

    def __init__(self, optimum: Optimum) -> None:
        if optimum.basis is None or optimum.reduced_costs is None or optimum.at_upper is None:
            raise SolverError(
                "exact derivatives need an optimal basis from HiGHS: leave solver.name and solver.options at their "
                "defaults, or use finite differences (model.approx_totals(method='fd'))"
            )
        self.optimum, self._basis, self._at_upper = optimum, optimum.basis, optimum.at_upper
        self._reduced_costs = optimum.reduced_costs
        self._structural = self._basis >= 0
        self._basic_columns = self._basis[self._structural]
        self._sizes = {
            (variable.owner.period, f"{variable.owner.name}.{variable.name}")
            for variable in optimum.program.variables.values()
            if variable.is_size
        }

    def tangent(self, changes: Mapping[Key, Floats]) -> tuple[float, Floats, Floats]:
        """The change in the cost, the values and the duals."""
        optimum, matrix = self.optimum, self.optimum.rows.matrix
        moved = {side: np.zeros(matrix.shape[1]) for side in ("lower", "upper", "cost")}
        for link in optimum.program.links:
            if (change := changes.get((link.variable.owner.period, link.key))) is not None:
                moved[link.side][link.variable.columns] += compact(link.factor) * change
        values = np.where(self._at_upper, moved["upper"], moved["lower"])
        values[self._basic_columns] = 0.0
        cost = dot(self._reduced_costs, values) + dot(moved["cost"], optimum.values)
        if values.any():
            values[self._basic_columns] = -self._factors.solve(matrix @ values)[self._structural]
        return cost, values, self._solve_transposed(moved["cost"])

    def adjoint(
        self,
        keys: Collection[Key],
        *,
        cost: Floats | float = 0.0,
        values: Floats | None = None,
        duals: Floats | None = None,
    ) -> dict[Key, Floats]:
        """The gradient of ``cost`` x the cost + ``values`` . the values + ``duals`` . the duals.

        ``cost`` may differ from column to column between parts of the programme that share no row, such as periods.
        """
        optimum, matrix = self.optimum, self.optimum.rows.matrix
        by_bound, by_cost = cost * self._reduced_costs, cost * optimum.values
        if values is not None and values.any():
            by_bound = by_bound + values - matrix.T @ self._solve_transposed(values)
        if duals is not None and duals.any():
            by_cost[self._basic_columns] += self._factors.solve(duals)[self._structural]
        by_bound[self._basic_columns] = 0.0
        seeds = {"lower": by_bound * ~self._at_upper, "upper": by_bound * self._at_upper, "cost": by_cost}
        gradients: dict[Key, Floats] = defaultdict(lambda: np.zeros(1))
        for link in optimum.program.links:
            if (key := (link.variable.owner.period, link.key)) in keys:
                gradient = compact(link.factor) * seeds[link.side][link.variable.columns]
                # Scenarios may differ in length, so they share no steps to have a gradient by.
                is_summed = key in self._sizes or link.variable.owner.scenario is not None
                gradients[key] = gradients[key] + (gradient.sum() if is_summed else gradient)
        return gradients

    def _solve_transposed(self, by_column: Floats) -> Floats:
        basic = np.zeros(len(self._basis))
        basic[self._structural] = by_column[self._basic_columns]
        return self._factors.solve(basic, trans="T") if basic.any() else basic

    @cached_property
    def _factors(self) -> Any:
        # Our own factors, and not the solver's, so that they outlive its next solve.
        matrix = self.optimum.rows.matrix
        row_count, column_count = matrix.shape
        with_slacks = scipy.sparse.hstack([matrix, scipy.sparse.eye_array(row_count)], format="csc")
        basis = with_slacks[:, np.where(self._structural, self._basis, column_count - 1 - self._basis)]
        return splu(basis, relax=1, panel_size=1)  # it is nearly triangular, with no dense blocks to look for
