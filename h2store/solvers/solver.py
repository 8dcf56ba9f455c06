"""Solve one programme after another, compiling only when the matrix changes."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.errors import InputError, SolverError
from h2store.model.program import Program
from h2store.plant.parts import SolverSettings
from h2store.solvers.compiler import compile_rows
from h2store.solvers.few_decisions import decide, has_few_decisions
from h2store.solvers.highs import TooManyPivots, WarmHighs
from h2store.solvers.interior_point import Stalled
from h2store.solvers.interior_route import InteriorRoute
from h2store.solvers.optimality import EXACT_GAP
from h2store.solvers.optimum import Columns, NoOptimum, Optimum, Rows, relative_gap, size_columns
from h2store.solvers.progress import report
from h2store.solvers.search import ObjectiveSearch
from h2store.solvers.simplex_route import nudged, solve_by_simplex

if TYPE_CHECKING:
    from h2store.solvers.pyomo_model import PyomoModel

Customize = Callable[[Any], object]

_MANY_ROWS, _MOST_ROWS_FOR_SIMPLEX = 5000, 60_000
_SMALL_STORAGE = 250  # steps of a typical flow
# A warm start that needs more than this is far from the optimum, and the interior point gets there sooner.
_WARM_PIVOTS_PER_ROW = 0.25
# HiGHS's default for how far a binary may be from 0 or 1, and the retry for when a large big-M leaks through that.
_INTEGER_TOLERANCES = (1e-6, 1e-10)
_ROUNDING_GAP = 1e-7


class ProgramSolver:
    """Among answers of equal cost it returns the preferred one, so a warm solve gives what a fresh one does.

    Parameters
    ----------
    defers_basis
        Whether a large programme gets its basis only when it is solved for the second time. With several storages
        that takes most of the time, and only derivatives and warm starts have a use for it.
    gap
        The share of the cost by which the interior point may miss the optimum.
    """

    def __init__(self, settings: SolverSettings, *, defers_basis: bool = False, gap: float = EXACT_GAP) -> None:
        self.settings, self._defers_basis, self._gap = settings, defers_basis, gap
        self._shapes_solved: set[tuple[int, int]] = set()
        self._compiled: tuple[Program, Rows] | None = None
        self._deadline = math.inf
        self._highs: WarmHighs | None = None

    def start_clock(self) -> None:
        """Let the time limit count from now."""
        self._deadline = time.monotonic() + (self.settings.time_limit or math.inf)

    def stop_clock(self) -> None:
        self._deadline = math.inf

    def forget_basis(self) -> None:
        self._highs = None

    def solve(self, program: Program, *, customize: Customize | None = None, break_ties: bool = True) -> Optimum:
        """The least cost, or the least levelized cost, with each cost curve at its true price."""
        columns = Columns.of(program)
        if self.settings.name == "highs" and not customize:
            return self._minimise(program, self.compile(program), columns, break_ties, None)
        from h2store.solvers.pyomo_model import PyomoModel

        pyomo = PyomoModel(program)
        rows, columns = pyomo.customized(customize or (lambda _: None), columns)
        optimum = self._minimise(pyomo.program, rows, columns, break_ties, pyomo)
        return attrs.evolve(optimum, added_costs=pyomo.added_costs(optimum.values))

    def _minimise(
        self, program: Program, rows: Rows, columns: Columns, break_ties: bool, pyomo: "PyomoModel | None"
    ) -> Optimum:
        def solve(program: Program, rows: Rows, columns: Columns, *, exact: bool, timed: bool = True) -> Optimum:
            if pyomo and self.settings.name != "highs":
                from h2store.solvers.external import solve_externally  # loads all of Pyomo's solvers

                return solve_externally(pyomo, self.settings, program, rows, columns, break_ties=exact)
            if not exact:
                return self.estimate(program, rows, columns)
            deadline, self._deadline = self._deadline, self._deadline if timed else math.inf
            try:
                return self.solve_arrays(program, rows, columns, break_ties=break_ties)
            finally:
                self._deadline = deadline

        if not (program.curves or program.is_levelized):
            return solve(program, rows, columns, exact=True)
        if pyomo and not pyomo.has_own_objective:
            if not program.curves:
                return solve(program, rows, columns, exact=True)
            raise InputError(
                "customize: with a chosen size on a cost curve, the objective cannot be replaced; add to it, as in "
                "model.objective.expr += model.my_cost, or fix that size"
            )
        return ObjectiveSearch(program, rows, columns, solve, self.settings.mip_gap).solve()

    def compile(self, program: Program) -> Rows:
        if self._compiled is None or not program.has_same_matrix(self._compiled[0]):
            self._compiled = program, compile_rows(program)
        return self._compiled[1]

    def estimate(self, program: Program, rows: Rows, columns: Columns) -> Optimum:
        """The least cost and its prices, for a search that tries one set of costs after another.

        A large programme skips the work on its optimal face. Its values are then good to about seven digits, and lie
        amid any ties, so the last solve of a search is for ``solve_arrays``.
        """
        highs = self._ready(columns)
        if _is_large(self.settings, rows) and _chooses_sizes(program, columns) and not columns.integer.any():
            with _or_by_highs_alone():
                return InteriorRoute(highs, program, rows, columns).estimate()
            return solve_by_simplex(highs, program, rows, columns, break_ties=False)
        return self.solve_arrays(program, rows, columns, break_ties=False)

    def solve_arrays(self, program: Program, rows: Rows, columns: Columns, *, break_ties: bool = True) -> Optimum:
        highs = self._ready(columns)
        if columns.integer.any():
            return self._solve_integer(highs, program, rows, columns, break_ties)
        return self._solve_linear(highs, program, rows, columns, break_ties)

    def _ready(self, columns: Columns) -> WarmHighs:
        if (columns.lower > columns.upper).any():
            raise NoOptimum
        highs = self._highs = self._highs or WarmHighs(self.settings)
        limit_per_solve = float(self.settings.options.get("time_limit", math.inf))
        highs.deadline = min(self._deadline, time.monotonic() + limit_per_solve)
        return highs

    def _solve_linear(
        self, highs: WarmHighs, program: Program, rows: Rows, columns: Columns, break_ties: bool
    ) -> Optimum:
        """By the quicker route, and by the simplex alone if the interior point fails."""
        if _is_large(self.settings, rows):
            route = InteriorRoute(highs, program, rows, columns, self._gap)
            wants_basis = not self._defers_basis or rows.matrix.shape in self._shapes_solved
            self._shapes_solved.add(rows.matrix.shape)
            with _or_by_highs_alone():
                if _chooses_sizes(program, columns) or (not wants_basis and _has_several_storages(program)):
                    return route.solve(break_ties)
                if not _has_one_small_storage(program, rows, columns) and not _is_near(highs, program, rows, columns):
                    route.warm_up()
        return solve_by_simplex(highs, program, rows, columns, break_ties)

    def _solve_integer(
        self, highs: WarmHighs, program: Program, rows: Rows, columns: Columns, break_ties: bool
    ) -> Optimum:
        def relaxed(node: Columns) -> Floats:
            return self.estimate(program, rows, node).values

        deadline = highs.deadline
        for tolerance in _INTEGER_TOLERANCES:
            highs.deadline = deadline
            if _is_large(self.settings, rows) and _chooses_sizes(program, columns) and has_few_decisions(columns):
                best = decide(relaxed, columns, program.offset, self.settings.mip_gap, tolerance)
            else:
                best = highs.solve_integer(rows, columns, offset=program.offset, tolerance=tolerance)
            decisions = np.round(best.values)
            highs.deadline = math.inf  # the answer that was found in time still gets its prices
            try:
                optimum = self._solve_linear(
                    highs,
                    program,
                    _without_idle_rows(program, rows, decisions),
                    columns.fixed(columns.integer, decisions),
                    break_ties,
                )
            except NoOptimum:
                continue
            unrounded = float(columns.cost @ best.values)
            if optimum.cost - unrounded <= _ROUNDING_GAP * float(np.abs(columns.cost) @ np.abs(best.values)):
                gap = relative_gap(optimum.cost + program.offset, best.bound)
                return attrs.evolve(optimum, gap=gap, status="time_limit" if best.timed_out else "optimal")
        raise SolverError(
            "the yes-or-no decisions cannot be told from rounding: lower the `max` of each size that is optional, has "
            "a build_cost or limits an exclusive storage, to within a factor of about 1000 of a plausible size"
        )


def _without_idle_rows(program: Program, rows: Rows, decisions: Floats) -> Rows:
    """Free the big-M rows that only repeat a bound, so that the bound gets the whole dual."""
    upper = rows.upper.copy()
    for constraint in program.constraints.values():
        if constraint.idle_at:
            binary, value = constraint.idle_at
            upper[constraint.rows][decisions[binary.columns] == value] = np.inf
    return attrs.evolve(rows, upper=upper)


def _is_large(settings: SolverSettings, rows: Rows) -> bool:
    """Whether the interior point pays. A user who names one of HiGHS's own methods gets that."""
    return rows.matrix.shape[0] >= _MANY_ROWS and "solver" not in settings.options


def _chooses_sizes(program: Program, columns: Columns) -> bool:
    return bool((columns.lower < columns.upper)[size_columns(program, columns)].any())


def _has_several_storages(program: Program) -> bool:
    return len({owner.name for owner, name in program.variables if name == "level"}) > 1


def _has_one_small_storage(program: Program, rows: Rows, columns: Columns) -> bool:
    """A storage that is soon full or empty links few steps, so pivots are cheap and the simplex alone is quicker."""
    levels = [variable for (_, name), variable in program.variables.items() if name == "level"]
    return (
        rows.matrix.shape[0] <= _MOST_ROWS_FOR_SIMPLEX
        and not _has_several_storages(program)
        and all(columns.upper[level.columns].max() <= _SMALL_STORAGE * level.scale for level in levels)
    )


def _is_near(highs: WarmHighs, program: Program, rows: Rows, columns: Columns) -> bool:
    """Whether the simplex gets from its last basis to the optimum in few pivots."""
    if not highs.is_warm_for(rows):
        return False
    unlimited, highs.most_pivots = highs.most_pivots, int(_WARM_PIVOTS_PER_ROW * rows.matrix.shape[0])
    try:
        highs.solve(rows, nudged(program, columns), has_ties=False)
    except TooManyPivots:
        return False
    finally:
        highs.most_pivots = unlimited
    return True


@contextmanager
def _or_by_highs_alone() -> Iterator[None]:
    try:
        yield
    except Stalled as reason:
        report(f"the interior point failed ({reason}); going on with HiGHS by itself, which takes longer")
