"""One HiGHS instance, kept warm: only the numbers that changed are passed on, and the last basis is the start."""

import math
import os
import time
from contextlib import nullcontext
from typing import Any

import attrs
import highspy
import numpy as np

from h2store.arrays import Floats, Indices
from h2store.errors import InputError, SolverError
from h2store.plant.parts import SolverSettings
from h2store.solvers.interrupts import interruptible
from h2store.solvers.optimum import Columns, NoOptimum, OutOfTime, Point, Rows
from h2store.solvers.scaled import largest_entries, power_of_two

_Status = highspy.HighsModelStatus
_NO_OPTIMUM = (_Status.kInfeasible, _Status.kUnbounded, _Status.kUnboundedOrInfeasible)
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_PERTURBATION = "dual_simplex_cost_perturbation_multiplier"

_TOLERANCE = 1e-7  # HiGHS's own, on the scaled model
_ROUNDING = 1e-14
_RESUMPTIONS = 3
_NOISE = 1e-12  # of a typical value
# A scale is kept until the numbers have drifted this far from it.
_DRIFT = 32.0
# HiGHS's tolerances are absolute, so costs are brought to about this size, and never above the second.
_TYPICAL_COST = 128.0
_LARGEST_COST = 1e9
# Past these, a solve can take long enough to be worth the cost of watching for Ctrl-C.
_MANY_COLUMNS, _MANY_ENTRIES = 300_000, 100

if hasattr(os, "register_at_fork"):
    # HiGHS's threads do not survive a fork, and the child would wait for them for ever. The next run starts new ones.
    os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


class TooManyPivots(Exception):
    """The simplex has used up ``WarmHighs.most_pivots``."""


@attrs.frozen(kw_only=True, eq=False)
class Vertex(Point):
    """The simplex's answer. ``basis`` lists the basic columns, with -1 - i for row i."""

    basis: Indices | None


@attrs.frozen(kw_only=True, eq=False)
class Incumbent:
    """The best answer to a MILP, and the bound on its cost."""

    values: Floats
    bound: float
    timed_out: bool


class WarmHighs:
    """HiGHS sees every column, row and cost scaled by a power of two, which rounds nothing."""

    def __init__(self, settings: SolverSettings) -> None:
        self.settings = settings
        self.deadline = math.inf
        self.most_pivots = self.most_nodes = highspy.kHighsIInf
        self._highs: Any = highspy.Highs()  # its type stubs lack some methods
        self._set("output_flag", False)
        self._set("mip_rel_gap", settings.mip_gap)
        self._set("mip_abs_gap", 0.0)
        # Devex pricing needs no set-up after a change, and the model is scaled already.
        self._set("simplex_dual_edge_weight_strategy", 1)
        self._set("simplex_scale_strategy", 0)
        # Each pivot in a storage's long chain of levels leaves a dense update, and HiGHS would keep thousands.
        self._set("simplex_update_limit", 500)
        for name, value in settings.options.items():
            if self._highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise InputError(
                    f"solver.options.{name} = {value!r}: HiGHS has no such option, or it takes another value"
                )
        self._rows: Rows | None = None
        self._columns: Columns | None = None
        self._cost_scale = 1.0
        self._column_scale = self._row_scale = np.ones(0)
        self._transposed: Any = None
        self._warm = False

    def is_warm_for(self, rows: Rows) -> bool:
        return self._warm and self._rows is not None and self._rows.matrix.shape == rows.matrix.shape

    def forget_basis(self) -> None:
        self._highs.clearModel()
        self._rows, self._warm = None, False

    def solve(self, rows: Rows, columns: Columns, *, has_ties: bool = True) -> Vertex:
        """HiGHS perturbs the costs to get past ties. Where there are none, that only takes pivots to undo."""
        self._pass(rows, columns, offset=0.0)
        self._set(_PERTURBATION, float(has_ties))
        if self._run() == _Status.kTimeLimit:
            raise OutOfTime
        solution = self._highs.getSolution()
        duals = np.array(solution.row_dual) * self._row_scale / self._cost_scale
        return self._vertex(columns, self._values(solution, columns), self._basis(), duals, self._cost_scale)

    def solve_from(self, last: Vertex, rows: Rows, columns: Columns) -> Vertex:
        """Solve with other costs, on bounds that ``last`` meets. Most often it is still optimal, which one solve with
        its basis shows in a fraction of the time of a run."""
        if last.basis is None:
            return self.solve(rows, columns)
        cost = columns.cost * self._column_scale
        cost_scale = _cost_scale(cost)
        status, duals = self._highs.getBasisTransposeSolve(
            np.where(last.basis < 0, 0.0, cost[last.basis.clip(0)] * cost_scale)
        )
        if status == highspy.HighsStatus.kOk:
            vertex = self._vertex(columns, last.values, last.basis, duals * self._row_scale / cost_scale, cost_scale)
            if _held_at_bounds(vertex.column_pull, last.values, columns, 0.0) and _held_at_bounds(
                vertex.row_pull, rows.matrix @ last.values, rows, _TOLERANCE / self._row_scale
            ):
                return vertex
        return self.solve(rows, columns)

    def solve_integer(self, rows: Rows, columns: Columns, *, offset: float, tolerance: float) -> Incumbent:
        self._pass(rows, columns, offset)
        self._set("mip_feasibility_tolerance", tolerance)
        self._set(_PERTURBATION, 1.0)
        self._set("mip_max_nodes", self.most_nodes)
        status, info = self._run(), self._highs.getInfo()
        if info.primal_solution_status != _FEASIBLE:
            raise NoOptimum if status == _Status.kSolutionLimit else OutOfTime
        return Incumbent(
            values=self._values(self._highs.getSolution(), columns),
            bound=info.mip_dual_bound / self._cost_scale,
            timed_out=status == _Status.kTimeLimit,
        )

    def _basis(self) -> Indices | None:
        """The basic columns, with -1 - i for row i; None if the user's options chose a method that leaves no basis."""
        if self._highs.getInfo().basis_validity != int(highspy.BasisValidity.kBasisValidityValid):
            return None
        status, basic = self._highs.getBasicVariables()
        return basic.astype(np.intp) if status == highspy.HighsStatus.kOk else None

    def _set(self, name: str, value: Any) -> None:
        if name not in self.settings.options:
            self._highs.setOptionValue(name, value)

    def _vertex(
        self, columns: Columns, values: Floats, basis: Indices | None, duals: Floats, cost_scale: float
    ) -> Vertex:
        reduced_costs = columns.cost - self._transposed @ duals
        tolerance = _TOLERANCE / cost_scale + _ROUNDING * np.abs(columns.cost * self._column_scale).max()
        return Vertex(
            values=values,
            basis=basis,
            duals=duals,
            reduced_costs=reduced_costs,
            column_pull=_sign(reduced_costs * self._column_scale, tolerance),
            row_pull=_sign(duals / self._row_scale, tolerance),
        )

    def _values(self, solution: Any, columns: Columns) -> Floats:
        scaled = np.array(solution.col_value)
        scaled[np.abs(scaled) < _NOISE] = 0.0  # in large units, noise would pass for a flow
        return np.clip(scaled * self._column_scale, columns.lower, columns.upper) + 0.0

    def _run(self) -> Any:
        warm = self._warm
        status = self._run_once()
        if status == _Status.kNotset and "threads" in self.settings.options:
            # The process has one pool of threads, which an earlier solve may have started at another size.
            self._highs.resetGlobalScheduler(True)
            status = self._run_once()
        for _ in range(_RESUMPTIONS):
            if status == _Status.kUnknown and (basis := self._highs.getBasis()).valid:
                # The simplex can give up a few pivots short. Handed its own basis afresh, it finishes.
                self._highs.setBasis(basis)
                status = self._run_once()
        if status == _Status.kIterationLimit and self.most_pivots < highspy.kHighsIInf:
            raise TooManyPivots
        if status == _Status.kSolutionLimit and self.most_nodes < highspy.kHighsIInf:
            return status
        if warm and status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInfeasible):
            self._highs.clearSolver()
            status = self._run_once()
        if status in _NO_OPTIMUM:
            raise NoOptimum
        if status not in (_Status.kOptimal, _Status.kTimeLimit):
            raise SolverError(
                f"HiGHS stopped without an answer ({self._highs.modelStatusToString(status)}). Look for sizes, limits "
                "or prices that are many orders of magnitude apart, and for limits in solver.options"
            )
        return status

    def _run_once(self) -> Any:
        # HiGHS compares its limit with the instance's clock, which runs on through all of its solves.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(self.deadline - time.monotonic(), 0.0))
        self._set("simplex_iteration_limit", self.most_pivots)
        with interruptible(self._highs) if self._may_take_long() else nullcontext():
            self._highs.run()
        status = self._highs.getModelStatus()
        self._warm = status == _Status.kOptimal or (self._warm and status == _Status.kInfeasible)
        return status

    def _may_take_long(self) -> bool:
        assert self._rows is not None and self._columns is not None
        # A size that is free to move is a long column, which makes every iteration slow.
        free = self._columns.lower < self._columns.upper
        has_long_column = np.diff(self._rows.matrix.indptr)[free].max(initial=0) > _MANY_ENTRIES
        return bool(has_long_column or self._columns.integer.any() or len(free) > _MANY_COLUMNS)

    def _pass(self, rows: Rows, columns: Columns, offset: float) -> None:
        old_rows, old = self._rows, self._columns
        self._rows, self._columns = rows, columns
        if (
            old_rows is None
            or old is None
            or old_rows.matrix is not rows.matrix
            or old.integer.any()
            or columns.integer.any()
            or (columns.scale is not old.scale and _drifted(columns.scale / self._column_scale))
        ):
            self._load(rows, columns, offset)
            return
        if (moved := _changed((old.lower, columns.lower), (old.upper, columns.upper))).size:
            scale = self._column_scale[moved]
            self._highs.changeColsBounds(len(moved), moved, columns.lower[moved] / scale, columns.upper[moved] / scale)
        for row in _changed((old_rows.lower, rows.lower), (old_rows.upper, rows.upper)).tolist():
            self._highs.changeRowBounds(
                row, rows.lower[row] * self._row_scale[row], rows.upper[row] * self._row_scale[row]
            )
        if (moved := _changed((old.cost, columns.cost))).size:
            if _drifted((wanted := _cost_scale(columns.cost * self._column_scale)) / self._cost_scale):
                self._cost_scale, moved = wanted, np.arange(len(columns.cost), dtype=np.int32)
            self._highs.changeColsCost(len(moved), moved, (columns.cost * self._column_scale)[moved] * self._cost_scale)

    def _load(self, rows: Rows, columns: Columns, offset: float) -> None:
        same_shape = rows.matrix.shape == (len(self._row_scale), len(self._column_scale))
        basis = self._highs.getBasis() if same_shape and not columns.integer.any() else None
        matrix, self._transposed = rows.matrix, rows.matrix.T
        self._column_scale = power_of_two(columns.scale)
        self._cost_scale = _cost_scale(columns.cost * self._column_scale)
        entries = matrix.data * np.repeat(self._column_scale, np.diff(matrix.indptr))
        # A binary's big-M says nothing of how large the row's flows are.
        self._row_scale = 1 / largest_entries(matrix, self._column_scale * ~columns.decisions)
        status = self._highs.passModel(
            matrix.shape[1],
            matrix.shape[0],
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            offset * self._cost_scale,
            columns.cost * self._column_scale * self._cost_scale,
            columns.lower / self._column_scale,
            columns.upper / self._column_scale,
            rows.lower * self._row_scale,
            rows.upper * self._row_scale,
            matrix.indptr,
            matrix.indices,
            entries * self._row_scale[matrix.indices],
            columns.integer.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            self._rows = None
            raise SolverError("HiGHS refused the model: look for a size, limit or price of an extreme magnitude")
        self._warm = basis is not None and basis.valid and self._highs.setBasis(basis) == highspy.HighsStatus.kOk


def _changed(*pairs: tuple[Floats, Floats]) -> Any:
    differences = [old != new for old, new in pairs if old is not new]
    return np.flatnonzero(np.logical_or.reduce(differences)).astype(np.int32)


def _sign(values: Floats, tolerance: float) -> Floats:
    return (values > tolerance).astype(float) - (values < -tolerance)


def _held_at_bounds(pull: Floats, values: Floats, bounds: Rows | Columns, tolerance: Floats | float) -> bool:
    loose = ((pull > 0) & (values > bounds.lower + tolerance)) | ((pull < 0) & (values < bounds.upper - tolerance))
    return not (loose & (bounds.lower < bounds.upper)).any()


def _drifted(ratio: Any) -> bool:
    return bool(np.max(ratio) > _DRIFT or np.min(ratio) < 1 / _DRIFT)


def _cost_scale(cost: Floats) -> float:
    magnitudes = np.abs(cost[cost != 0])
    if not magnitudes.size:
        return 1.0
    sample = np.sort(magnitudes[:: 1 + len(magnitudes) // 1000])
    small, largest = sample[len(sample) // 10], magnitudes.max()
    return float(power_of_two(min(_TYPICAL_COST / math.sqrt(small * largest), _LARGEST_COST / largest)))
