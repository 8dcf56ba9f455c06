"""Solve a linear programme with PIQP's interior point, and believe only what can be checked.

In time order a plant's matrix is a narrow band with a thin border of sizes, so each iteration takes linear time.
"""

import math
import time
from typing import Any

import attrs
import numpy as np
import scipy.sparse

from h2store.arrays import Floats
from h2store.solvers import presolve
from h2store.solvers.optimality import EXACT_GAP, Errors, dual_bound
from h2store.solvers.optimum import Columns, NoOptimum, OutOfTime, Point, Rows
from h2store.solvers.progress import report
from h2store.solvers.scaled import ScaledProgram, Scaling

_SETTINGS = {
    "max_iter": 200,
    "eps_abs": 1e-8,
    "eps_rel": 1e-12,
    "eps_duality_gap_rel": 2e-12,
    "delta_init": 1e-8,
    "rho_init": 1e-8,
}
_NEVER_GIVE_UP = {"eps_primal_inf": 1e-14, "eps_dual_inf": 1e-14}
_LEAST_GAP = 1e-10
_LARGEST_COST = 1e3
# With less damping, unrefined factors lose too many digits where sizes are chosen. Weighted costs need less.
_DAMPING, _LEAST_DAMPING = 1e-10, 1e-12
_TIDY = (presolve.drop_fixed_columns, presolve.rows_to_bounds)
_FIRST = (*_TIDY, *_TIDY, presolve.drop_limitless_columns, *_TIDY, presolve.merge_parallel_columns)
_LAST = (presolve.rows_to_bounds, presolve.drop_fixed_columns, presolve.long_rows_to_equations)
# As shares of the typical cost: a price that holds nothing at a bound, and one that is only rounding.
_NO_PULL, _NO_PRICE = 1e-8, 1e-10
_HARMLESS = 1e-10  # of a typical value
# How far a plant must be from feasible or from bounded, in typical values, for that to be beyond doubt.
_CLEARLY = 1e-5
# A smaller matrix is solved within about a second, which Ctrl-C and a distant time limit can wait for.
_MANY_ENTRIES, _DISTANT_SECONDS = 200_000, 10.0


class Stalled(Exception):
    """The interior point gave no answer that passes the checks. The message says why."""


@attrs.frozen
class _Method:
    reductions: tuple[presolve.Reduction, ...]
    settings: dict[str, Any]


_QUICK = _Method(
    (presolve.cap_penalties, *_FIRST, presolve.substitute_columns, *_LAST),
    _SETTINGS | {"kkt_solver": "sparse_ldlt_ineq_cond", "preconditioner_iter": 0},
)
_CAREFUL = _Method(
    (*_FIRST, *_LAST),
    _SETTINGS | _NEVER_GIVE_UP | {"iterative_refinement_always_enabled": True, "reg_lower_limit": _LEAST_DAMPING},
)
# For the programmes that tell why there is no optimum. They always have one, and only its sign matters.
_ROUGH = _Method(_QUICK.reductions, _QUICK.settings | _NEVER_GIVE_UP | {"eps_duality_gap_rel": 1e-4})


@attrs.frozen(eq=False)
class Interior:
    """The interior point's checked answer. ``values`` and ``duals`` are those of the scaled ``program``."""

    columns: Columns
    scaling: Scaling
    program: ScaledProgram
    values: Floats
    duals: Floats

    def point(self, *, cautious: bool = False) -> Point:
        """Towards the optimum, either a bound's price or the distance from it vanishes: the larger one stays.

        That misjudges a distance which is tiny at the optimum. ``cautious`` only counts one that does no harm if wrong.
        """
        program, scaling, reach = self.program, self.scaling, _HARMLESS if cautious else np.inf

        def pull(prices: Floats, values: Floats, lower: Floats, upper: Floats) -> Floats:
            distance = np.where(prices > 0, values - lower, upper - values)
            return np.sign(prices) * ((np.abs(prices) > np.maximum(distance, _NO_PULL)) & (distance < reach))

        reduced_costs = program.reduced_costs(self.duals)
        column_pull = pull(reduced_costs, self.values, program.lower, program.upper)
        values = np.select([column_pull > 0, column_pull < 0], [program.lower, program.upper], self.values)
        return Point(
            values=np.clip(values * scaling.column, self.columns.lower, self.columns.upper),
            duals=np.where(np.abs(self.duals) > _NO_PRICE, self.duals, 0.0) * scaling.cost / scaling.row,
            reduced_costs=reduced_costs * scaling.cost / scaling.column,
            column_pull=column_pull,
            row_pull=pull(self.duals, program.matrix @ self.values, program.row_lower, program.row_upper),
        )

    def errors_of(self, values: Floats) -> Errors:
        """How far other values, in the plant's units, are from meeting its rows at the dual bound."""
        return Errors.of(self.program, values / self.scaling.column, self.duals)


@attrs.frozen
class InteriorPoint:
    """``deadline`` is a reading of ``time.monotonic``, and ``task`` is what the progress says is being done.

    PIQP first sees the costs times ``weight``; by default, one that brings the largest to a set size. An answer
    passes if its cost is within the share ``gap`` of the dual bound.
    """

    deadline: float = math.inf
    task: str = "seeking the least cost"
    weight: float | None = None
    gap: float = EXACT_GAP

    def solve(self, rows: Rows, columns: Columns) -> Interior:
        """A point in the middle of the optimal face. Raises NoOptimum, OutOfTime or Stalled."""
        scaling = Scaling.of(rows, columns)
        program = scaling.apply(rows, columns)
        values, duals = self._run(program, _QUICK, self.weight)
        errors, finer = Errors.of(program, values, duals), scaling.for_costs_of(program, values)
        if not errors.are_small(self.gap) or finer is not scaling:
            if self._is_unbounded(program, errors) or self._is_infeasible(program, errors):
                raise NoOptimum
            weight = _balance(values, duals * scaling.cost / finer.cost)
            scaling, program = finer, finer.apply(rows, columns)
            values, duals = attrs.evolve(self, task=f"{self.task} with more care")._run(program, _CAREFUL, weight)
            if not (errors := Errors.of(program, values, duals)).are_small(self.gap):
                raise Stalled(str(errors))
        return Interior(columns, scaling, program, values, duals)

    def _is_infeasible(self, program: ScaledProgram, errors: Errors) -> bool:
        """Let every row be broken at a price. The duals of that programme prove it if some must be."""
        if errors.is_feasible():
            return False
        identity = scipy.sparse.eye_array(len(program.row_lower), format="csc")
        breaches = scipy.sparse.hstack(
            [identity[:, np.isfinite(program.row_lower)], -identity[:, np.isfinite(program.row_upper)]]
        )
        elastic = attrs.evolve(program, cost=np.zeros_like(program.cost)).with_more_columns(breaches, 1.0, 0.0, np.inf)
        values, duals = attrs.evolve(self, task="checking whether the plant is feasible")._run(elastic, _ROUGH, 1.0)
        return Errors.of(elastic, values, duals).is_dual_feasible() and dual_bound(elastic, values, duals) > _CLEARLY

    def _is_unbounded(self, program: ScaledProgram, errors: Errors) -> bool:
        """Seek a direction in which the cost falls and no limit is ever met."""
        if errors.is_dual_feasible() or ((program.cost >= 0) & np.isfinite(program.lower) | (program.cost == 0)).all():
            return False
        cone = attrs.evolve(
            program,
            row_lower=np.where(np.isfinite(program.row_lower), 0.0, -np.inf),
            row_upper=np.where(np.isfinite(program.row_upper), 0.0, np.inf),
            lower=np.where(np.isfinite(program.lower), 0.0, -1.0),
            upper=np.where(np.isfinite(program.upper), 0.0, 1.0),
        )
        direction, duals = attrs.evolve(self, task="checking whether the plant is bounded")._run(cone, _ROUGH, 1.0)
        fall = -float(cone.cost @ direction)
        return Errors.of(cone, direction, duals).is_feasible() and fall > _CLEARLY * max(cone.paid(direction), 1.0)

    def _run(self, program: ScaledProgram, method: _Method, weight: float | None = None) -> tuple[Floats, Floats]:
        """The values and duals at which PIQP stops, right or wrong. It sees the costs times ``weight``."""
        smaller, restore = presolve.presolve(program, *method.reductions)
        self._watch(0)
        if not smaller.matrix.nnz:
            idle = np.clip(0.0, smaller.lower, smaller.upper)
            cheapest = np.select([smaller.cost > 0, smaller.cost < 0], [smaller.lower, smaller.upper], idle)
            return restore(np.where(np.isfinite(cheapest), cheapest, idle), np.zeros(len(smaller.row_lower)))
        # PIQP damps its steps in values and duals alike, and stalls if one kind is far larger than the other.
        weight = weight or max(_LARGEST_COST / (np.abs(smaller.cost).max() or 1.0), 1.0)
        problem = attrs.asdict(attrs.evolve(smaller, cost=weight * smaller.cost), recurse=False)
        weighted = {
            "eps_duality_gap_abs": weight * _LEAST_GAP,
            "reg_lower_limit": max(_DAMPING / weight, _LEAST_DAMPING),
        }
        values, duals = self._call_piqp(problem, weighted | method.settings)
        with np.errstate(invalid="ignore"):  # the check of the answer refuses what is not a number
            return restore(values, duals / weight)

    def _call_piqp(self, problem: dict[str, Any], settings: dict[str, Any]) -> tuple[Floats, Floats]:
        from h2store.solvers import piqp_process  # small plants need not wait for PIQP to load

        if problem["matrix"].nnz > _MANY_ENTRIES or self.deadline - time.monotonic() < _DISTANT_SECONDS:
            try:
                return piqp_process.run_apart(problem, settings, self._watch)
            except ChildProcessError as error:
                raise Stalled(str(error)) from error
            except OSError:
                report(f"{self.task}: PIQP cannot have a process of its own here, so Ctrl-C has to wait for it")
        return piqp_process.run_here(problem, settings)

    def _watch(self, iteration: int) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime
        report(f"{self.task}: interior point" + f", iteration {iteration}" * (iteration > 0))


def _balance(values: Floats, duals: Floats) -> float | None:
    """The weight on the costs that would make the duals as large as the values, if they are smaller."""
    ratio = float(np.abs(values).max()) / (float(np.abs(duals).max()) or math.inf)
    return min(max(ratio, 1.0), 1e4) if 0 < ratio < math.inf else None
