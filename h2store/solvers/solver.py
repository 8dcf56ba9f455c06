"""Solve one programme after another, compiling only when the matrix changes."""

import gc
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
from pyomo.common.gc_manager import PauseGC

from h2store.arrays import Floats
from h2store.errors import SolverError
from h2store.model.program import Preference, Program
from h2store.plant.parts import SolverSettings
from h2store.solvers.highs import Vertex, WarmHighs
from h2store.solvers.optimum import Columns, NoOptimum, Optimum, Rows, overlapping, relative_gap, tie_breaks
from h2store.solvers.pyomo_model import PyomoModel

Customize = Callable[[Any], object]

# The first solve leans this far, relative to the largest cost, towards the preferred schedule. It then nearly always
# lands on it at once, and the exact solves that follow only confirm that.
_NUDGE = 1e-9
# HiGHS's default for how far a binary may be from 0 or 1, and the retry for when a large big-M leaks through that.
_INTEGER_TOLERANCES = (1e-6, 1e-10)
_ROUNDING_GAP = 1e-7


class ProgramSolver:
    """Among answers of equal cost it returns the preferred one, so a warm solve gives what a fresh one does."""

    def __init__(self, settings: SolverSettings) -> None:
        self.settings = settings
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
        columns = Columns.of(program)
        if self.settings.name != "highs":
            from h2store.solvers.external import solve_externally  # loads all of Pyomo's solvers

            return solve_externally(program, columns, self.settings, customize)
        if customize:
            return self.solve_arrays(program, *PyomoModel(program).customized(customize, columns))
        return self.solve_arrays(program, self.compile(program), columns, break_ties=break_ties)

    def compile(self, program: Program) -> Rows:
        if self._compiled is None or not program.has_same_matrix(self._compiled[0]):
            with PauseGC():
                self._compiled = program, PyomoModel(program).compile_rows()
                gc.collect(0)  # the model is a web of cycles, freed while still young so that HiGHS can use its memory
        return self._compiled[1]

    def solve_arrays(self, program: Program, rows: Rows, columns: Columns, *, break_ties: bool = True) -> Optimum:
        if (columns.lower > columns.upper).any():
            raise NoOptimum
        highs = self._highs = self._highs or WarmHighs(self.settings)
        highs.deadline = self._deadline
        if columns.integer.any():
            return self._solve_integer(highs, program, rows, columns, break_ties)
        return _solve_linear(highs, program, rows, columns, break_ties)

    def _solve_integer(
        self, highs: WarmHighs, program: Program, rows: Rows, columns: Columns, break_ties: bool
    ) -> Optimum:
        for tolerance in _INTEGER_TOLERANCES:
            highs.deadline = self._deadline
            best = highs.solve_integer(rows, columns, offset=program.offset, tolerance=tolerance)
            decisions = np.round(best.values)
            highs.deadline = math.inf  # the answer that was found in time still gets its prices
            try:
                optimum = _solve_linear(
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


def _solve_linear(highs: WarmHighs, program: Program, rows: Rows, columns: Columns, break_ties: bool) -> Optimum:
    optimum = _solve_in_order(highs, program, rows, columns, break_ties, shun_overlap=False)
    if break_ties and overlapping(program, optimum.values):
        with suppress(NoOptimum, SolverError):  # the first answer is as cheap, only less tidy
            return _solve_in_order(highs, program, rows, columns, break_ties, shun_overlap=True)
    return optimum


def _solve_in_order(
    highs: WarmHighs, program: Program, rows: Rows, columns: Columns, break_ties: bool, *, shun_overlap: bool
) -> Optimum:
    sizes = columns.padded(program.gather(lambda variable: variable.is_size)) > 0
    preferences = dict(tie_breaks(program, columns, shun_overlap=shun_overlap))
    if Preference.SCHEDULE in preferences and (columns.lower[sizes] == columns.upper[sizes]).all():
        nudge = _NUDGE * (np.abs(columns.cost * columns.scale).max() or 1.0) * preferences[Preference.SCHEDULE]
        nudged = highs.solve(rows, attrs.evolve(columns, cost=columns.cost + nudge), has_ties=False)
        cheapest = highs.solve_from(nudged, rows, columns)
    else:
        cheapest = highs.solve(rows, columns)

    vertex, face_rows, face, pull = cheapest, rows, columns, cheapest.column_pull
    for kind, preference in preferences.items() if break_ties else ():
        face_rows, face = _optimal_face(vertex, face_rows, face)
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


def _optimal_face(vertex: Vertex, rows: Rows, columns: Columns) -> tuple[Rows, Columns]:
    """The bounds within which every point is as good as ``vertex``: what has a price stays where it is."""
    tight = attrs.evolve(
        rows,
        lower=np.where((vertex.row_pull < 0) & (rows.upper < np.inf), rows.upper, rows.lower),
        upper=np.where((vertex.row_pull > 0) & (rows.lower > -np.inf), rows.lower, rows.upper),
    )
    return tight, columns.fixed(vertex.column_pull != 0, vertex.values)
