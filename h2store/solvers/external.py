"""Solve the Pyomo model with any solver that Pyomo knows by name."""

import logging
import math
import re
import tempfile
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from h2store.arrays import Floats
from h2store.errors import InputError, SolverError, did_you_mean
from h2store.model.program import Preference, Program
from h2store.plant.parts import SolverSettings
from h2store.solvers.highs import WarmHighs
from h2store.solvers.optimum import (
    Columns,
    NoOptimum,
    Optimum,
    OutOfTime,
    Rows,
    overlapping,
    relative_gap,
    size_columns,
    tie_breaks,
)
from h2store.solvers.pyomo_model import PyomoModel

_Ended = pyo.TerminationCondition
_SOLVED = (_Ended.optimal, _Ended.globallyOptimal, _Ended.locallyOptimal)
_STOPPED = (_Ended.maxTimeLimit, _Ended.feasible)
# GLPK's presolver reports "other" for both.
_NO_OPTIMUM = (_Ended.infeasible, _Ended.unbounded, _Ended.infeasibleOrUnbounded, _Ended.other)

# Pyomo drives these through AMPL's interface, without having them in its list.
_AMPL_SOLVERS = ("bonmin", "couenne", "knitroampl")
# Each solver's own names for solver.time_limit and solver.mip_gap.
_OPTION_NAMES = {
    "cbc": ("seconds", "ratioGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("maxtime", "miprelstop"),
}
# How much an objective may worsen, as a share of its terms, while the next one is minimised.
_TIE = 1e-11
_GLPK_BOUND = re.compile(r"^\+.* >= +(\S+e[+-]\d+)", re.MULTILINE)


def solve_externally(
    pyomo: PyomoModel, settings: SolverSettings, program: Program, rows: Rows, columns: Columns, *, break_ties: bool
) -> Optimum:
    """``pyomo`` holds the ``rows``. Ties are broken by further rows, so a solve that does that is the model's last."""
    solver, pyomo.program = find_solver(settings), program
    if (columns.lower > columns.upper).any():
        raise NoOptimum
    if settings.name == "glpk" and columns.integer.any():
        report = _run_glpk_search(solver, pyomo, columns)
    else:
        report = _run(solver, pyomo, columns)
    values = _values(pyomo, columns)
    timed_out = report.solver.termination_condition == _Ended.maxTimeLimit
    gap = None
    if columns.integer.any():
        bound = report.problem.lower_bound
        gap = relative_gap(float(columns.cost @ values) + program.offset, -math.inf if bound is None else float(bound))
        timed_out |= report.solver.termination_condition == _Ended.feasible and (gap is None or gap > settings.mip_gap)
        columns = columns.fixed(columns.integer, np.round(values))
        _run(solver, pyomo, columns)
        values = _values(pyomo, columns)
    elif report.solver.termination_condition in _STOPPED:
        raise OutOfTime
    duals = np.array([pyomo.model.dual.get(row, 0.0) for row in pyomo.constraints]) if pyomo.model.dual else None
    preferred = _break_ties(solver, pyomo, columns, values, shun_overlap=False) if break_ties else values
    if break_ties and overlapping(program, preferred):
        preferred = _break_ties(solver, pyomo, columns, values, shun_overlap=True)
    return Optimum(
        program=program,
        rows=rows,
        columns=columns,
        values=preferred,
        duals=duals,
        status="time_limit" if timed_out else "optimal",
        gap=gap,
    )


def find_solver(settings: SolverSettings) -> Any:
    # Pyomo would take any other name for that of a program, and run it.
    if settings.name not in (known := [*_AMPL_SOLVERS, *(name for name in pyo.SolverFactory if name[0] != "_")]):
        remedy = did_you_mean(settings.name, known)
        raise InputError(f"solver.name = {settings.name!r}: Pyomo knows no such solver; {remedy}")
    if "highs" in settings.name:
        WarmHighs(settings)  # refuses the options that Pyomo would silently drop
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        solver = pyo.SolverFactory(settings.name)
        if not solver.available(exception_flag=False):
            raise InputError(
                f"solver.name = {settings.name!r}: this solver is not installed; install it, or leave the name out"
            )
    names = next((names for family, names in _OPTION_NAMES.items() if family in settings.name), None)
    if names:
        solver.options[names[1]] = settings.mip_gap
        if settings.time_limit:
            solver.options[names[0]] = math.ceil(settings.time_limit)
    elif settings.time_limit or settings.mip_gap != SolverSettings().mip_gap:
        raise InputError(
            f"solver.name = {settings.name!r}: its names for time_limit and mip_gap are not known here; "
            "give them under solver.options, as that solver spells them"
        )
    for name, value in settings.options.items():
        solver.options[name] = value
    return solver


def _run_glpk_search(solver: Any, pyomo: PyomoModel, columns: Columns) -> Any:
    """Pyomo's report says neither why GLPK stopped short of the optimum, nor at what bound. Its log says both."""
    with tempfile.TemporaryDirectory(prefix="h2store-") as folder:
        path = Path(folder) / "glpk.log"
        report = _run(solver, pyomo, columns, logfile=str(path))
        log = path.read_text(encoding="utf-8", errors="replace")
    if report.solver.termination_condition == _Ended.feasible:
        bounds = _GLPK_BOUND.findall(log)
        report.problem.lower_bound = float(bounds[-1]) if bounds else -math.inf
        if "MIP GAP TOLERANCE REACHED" in log:
            report.solver.termination_condition = _Ended.optimal
    return report


def _run(solver: Any, pyomo: PyomoModel, columns: Columns, **keywords: Any) -> Any:
    model = pyomo.model
    pyomo.set_numbers(columns)
    model.del_component("dual")
    if not columns.integer.any():
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        try:
            if hasattr(solver, "set_instance"):
                solver.set_instance(model)
            report = solver.solve(model, load_solutions=False, **keywords)
        except (ApplicationError, RuntimeError, ValueError) as error:
            raise SolverError(f"the solver failed ({error}); check solver.options") from error
        ended = report.solver.termination_condition
        if ended in _NO_OPTIMUM:
            raise NoOptimum
        if ended == _Ended.maxTimeLimit and not len(report.solution):
            raise OutOfTime
        if ended not in (*_SOLVED, *_STOPPED) or not len(report.solution):
            raise SolverError(f"the solver stopped without an answer ({ended}); check solver.options")
        model.solutions.load_from(report)
    return report


def _values(pyomo: PyomoModel, columns: Columns) -> Floats:
    return np.clip([variable.value or 0.0 for variable in pyomo.variables], columns.lower, columns.upper)


def _break_ties(solver: Any, pyomo: PyomoModel, columns: Columns, values: Floats, *, shun_overlap: bool) -> Floats:
    sizes = size_columns(pyomo.program, columns)
    pyomo.model.del_component("no_worse")
    pyomo.model.no_worse = pyo.ConstraintList()
    for kind, preference in tie_breaks(pyomo.program, columns, shun_overlap=shun_overlap):
        if (magnitude := float(np.abs(columns.cost) @ np.abs(values))) or columns.cost.any():
            pyomo.model.no_worse.add(pyomo.linear(columns.cost) <= float(columns.cost @ values) + _TIE * magnitude)
        if kind is not Preference.SMALL_SIZES:
            columns = columns.fixed(sizes, values)
        columns = attrs.evolve(columns, cost=preference)
        try:
            if _run(solver, pyomo, columns).solver.termination_condition not in _SOLVED:
                break
        except (NoOptimum, SolverError):  # the last answer is as cheap, only less preferred
            break
        values = _values(pyomo, columns)
    return values
