"""Solve a plant whose converters start and stop in whole modules.

First it is decided what share of each converter runs in each step: its commitment. With that fixed the plant is linear
again, and one more solve gives its schedule, prices and derivatives, and mends any sizes that are chosen.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from h2store.arrays import Floats, Indices
from h2store.dispatch.optimal import OptimalDispatch
from h2store.errors import InfeasibleError, InputError
from h2store.model.formulation import formulate_relaxed
from h2store.model.program import Owner, Program
from h2store.model.scales import flow_scales, shortfall_prices, size_scales
from h2store.plant.editing import with_sizes
from h2store.plant.parts import Converter, OperatingYear, Plant, SolverSettings
from h2store.plant.parts.converter import FEW_DECISIONS
from h2store.solvers.optimum import NoOptimum, Optimum, OutOfTime, relative_gap
from h2store.solvers.solver import ProgramSolver
from h2store.solvers.supply_limits import Modular, SupplyLimits
from h2store.solvers.turndown_bound import TurndownBound
from h2store.solvers.windows import whole_by_windows

Solve = Callable[[Plant], Optimum]

# Up to so many decisions, one MILP finds the optimum soon enough: with fixed sizes, and with a chosen size.
_FEW, _FEW_IF_CHOSEN = FEW_DECISIONS, 50
# In that MILP, a size without a `max` may be this many times what it is with continuous modules.
_ROOM = 20.0
# A wider gap than the first is worth a tighter bound, and so many more rounds, until one saves less than the last.
_CLOSE, _ROUNDS, _SETTLED = 0.01, 3, 1e-3
# A bound over more sizes than these takes some twenty LPs, which is minutes if they have so many rows.
_FEW_SIZES, _MANY_ROWS = 3, 60_000
_PASSES = 4  # through the windows, for as long as the plant falls short
# Modules are taken to run where the continuous load stays this far above their turndown, for so many steps each way.
_CLEARANCE, _NEIGHBOURS = 0.1, 2


def undecided(plant: Plant) -> Iterator[tuple[OperatingYear, Converter]]:
    """The converters that need a commitment, in each year."""
    for year in plant.years:
        yield from ((year, part) for part in year.converters if part.has_whole_modules and part.commitment is None)


def with_continuous_modules(plant: Plant) -> Plant:
    return _edited(plant, lambda year, part: attrs.evolve(part, modules=math.inf))


def with_commitment(plant: Plant, running: Callable[[OperatingYear, Converter], tuple[Floats, float]]) -> Plant:
    """``running`` gives a converter's running capacity in each step of a year, and its size."""

    def commit(year: OperatingYear, part: Converter) -> Converter:
        capacity, size = running(year, part)
        modules = np.round(capacity / size * part.modules).clip(0, part.modules) if size > 0 else 0 * capacity
        return attrs.evolve(part, commitment=modules / part.modules)

    return _edited(plant, commit)


def check_one_model(plant: Plant) -> None:
    """Refuse a plant that has no single MILP for ``customize`` to change."""
    for _, part in undecided(plant):
        if part.capacity and part.capacity.upper_bound == math.inf:
            raise InputError(
                f"{plant.locate(f'converters.{part.name}.turndown')}: with `customize`, whole modules of a chosen size "
                "need its greatest value; give the capacity a `max`, or set `modules: inf`"
            )


def solve_in_whole_modules(plant: Plant, solve: Solve) -> Optimum:
    """``solve`` gives the optimum of one programme, or raises the diagnosis. The answer's ``gap`` is always set."""
    if not (parts := list(undecided(plant))):
        return solve(plant)
    sizes = [part.capacity for _, part in parts if part.capacity]
    decisions = sum(
        year.time.steps * (int(part.modules).bit_length() if size.chosen else 1)
        for (year, part), size in zip(parts, sizes, strict=True)
    )
    few = decisions <= (_FEW_IF_CHOSEN if any(size.chosen for size in sizes) else _FEW)
    if (few or plant.solver.name != "highs") and all(size.upper_bound < math.inf for size in sizes):
        exact = solve(plant)
        return _with_gap(solve(_committed(plant, exact.program, exact.values)), exact)
    deadline = time.monotonic() + (plant.solver.time_limit or math.inf)
    guide = solve(with_continuous_modules(plant))
    if few:
        exact = solve(_with_room(plant, guide))
        best = _with_gap(solve(_committed(plant, exact.program, exact.values)), guide, exact)
    else:
        best = _with_gap(_made_whole(plant, guide, solve, deadline), guide)
    if best.status == "time_limit" or (best.gap is not None and best.gap <= _CLOSE):
        return best
    return _with_narrower_gap(plant, best, guide, solve, deadline, rounds=0 if few else _ROUNDS)


def _with_narrower_gap(
    plant: Plant, best: Optimum, relaxed: Optimum, solve: Solve, deadline: float, rounds: int
) -> Optimum:
    """Raise the bound, and then decide the modules and mend the sizes in turn, until they settle."""
    least, guide, timed_out = _bound(relaxed), best, False
    if limits := _supply_limits(plant, relaxed):
        (search := TurndownBound(relaxed, limits, deadline)).tighten()
        least, timed_out = search.bound, search.timed_out
        guide = best if search.best is relaxed else search.best
    for _ in range(rounds):
        settled = best.minimised - _SETTLED * abs(best.minimised)
        if timed_out or (least if guide is best else guide.minimised) >= settled:
            break
        try:
            found = _made_whole(plant, guide, solve, deadline)
        except (InfeasibleError, OutOfTime) as error:
            timed_out = isinstance(error, OutOfTime)
            break
        guide = best = min(best, found, key=lambda optimum: optimum.minimised)
        if best.minimised >= settled or best.minimised - least <= _CLOSE * abs(best.minimised):
            break
    return attrs.evolve(best, gap=relative_gap(best.minimised, least), status="time_limit" if timed_out else "optimal")


def _supply_limits(plant: Plant, guide: Optimum) -> SupplyLimits | None:
    """None where they limit nothing or cost too much, or the guide is not the optimum of an LP with every rule."""
    if guide.searched or guide.gap is not None or guide.program.slacks or guide.columns.decisions.any():
        return None
    parts = [
        Modular(Owner(year.period.index, "part", part.name, year.scenario), part.input, part.modules)
        for year, part in undecided(plant)
    ]
    limits = SupplyLimits.of(guide.program, guide.columns, parts)
    too_slow = limits.sizes.size > _FEW_SIZES and len(guide.rows.lower) > _MANY_ROWS
    return limits if limits.flows.size and not too_slow else None


def _made_whole(plant: Plant, guide: Optimum, solve: Solve, deadline: float) -> Optimum:
    """The optimum once windows have decided which modules run, at the guide's sizes and prices."""
    failure, priced = "the plant's limits contradict each other", []
    with suppress(NoOptimum):
        for committed in _commitments(plant, guide, deadline):
            try:
                priced.append(solve(committed))
            except InfeasibleError as error:
                failure = str(error)
                continue
            if _falls_short(plant, guide) or not _falls_short(plant, priced[-1]):
                break
    if priced:
        return min(priced, key=lambda optimum: optimum.minimised)
    with suppress(InfeasibleError):  # a converter that never stops may do, at other sizes
        return solve(with_commitment(plant, lambda year, _: (np.ones(year.time.steps), 1.0)))
    raise no_whole_schedule(plant, failure)


def no_whole_schedule(plant: Plant, failure: str) -> InfeasibleError:
    keys = ", ".join(dict.fromkeys(plant.locate(f"converters.{part.name}.turndown") for _, part in undecided(plant)))
    return InfeasibleError(
        f"{keys}: the plant can run with `modules: inf`, but no schedule in whole modules was found, which does not "
        f"prove that there is none. Lower the turndown, or add modules or storage. With the best that was found, "
        f"{failure}"
    )


def _falls_short(plant: Plant, optimum: Optimum) -> bool:
    return OptimalDispatch(plant, optimum, None).falls_short


def _edited(plant: Plant, edit: Callable[[OperatingYear, Converter], Converter]) -> Plant:
    edited = {(year, part.name): edit(year, part) for year, part in undecided(plant)}
    years = (
        attrs.evolve(year, converters=tuple(edited.get((year, part.name), part) for part in year.converters))
        for year in plant.years
    )
    return attrs.evolve(plant, years=tuple(years))


def _committed(plant: Plant, program: Program, values: Floats) -> Plant:
    def running(year: OperatingYear, part: Converter) -> tuple[Floats, float]:
        owner = Owner(year.period.index, "part", part.name)
        variable = program.variables[owner._replace(scenario=year.scenario), "running"]
        return values[variable.columns], values[program.variables[owner, "capacity"].start]

    return with_commitment(plant, running)


def _with_room(plant: Plant, guide: Optimum) -> Plant:
    found, typical = OptimalDispatch(plant, guide, None).sizes, size_scales(plant, flow_scales(plant))

    def limited(_: OperatingYear, part: Converter) -> Converter:
        assert part.capacity is not None
        most = _ROOM * max(found[name := f"{part.name}.capacity"].max(), typical[name])
        return attrs.evolve(part, capacity=attrs.evolve(part.capacity, max=min(part.capacity.max, most)))

    return _edited(plant, limited)


def _commitments(plant: Plant, guide: Optimum, deadline: float) -> Iterator[Plant]:
    """Commitments at the guide's sizes, for as long as they improve. Each is led by the shortfalls of the last."""
    sizes, prices = OptimalDispatch(plant, guide, None).sizes, shortfall_prices(plant)
    program = formulate_relaxed(with_sizes(plant, sizes), prices)
    hard = program.gather(lambda variable: variable.name == "turndown_short") > 0
    lower = program.gather(lambda variable: variable.lower)
    likely, steps, short = lower.copy(), _steps(plant, program), math.inf
    for year, part in undecided(plant):
        owner = Owner(year.period.index, "part", part.name, year.scenario)
        likely[program.variables[owner, "modules_running"].columns] = _surely_running(part, guide, owner)
    solver = ProgramSolver(SolverSettings())
    for _ in range(_PASSES):
        values = whole_by_windows(program, guide, steps=steps, likely_lower=likely, hard=hard, deadline=deadline)
        yield (committed := _committed(plant, program, values))
        guide, likely = solver.solve(formulate_relaxed(with_sizes(committed, sizes), prices), break_ties=False), lower
        if guide.cost >= short:
            return
        short = guide.cost


def _steps(plant: Plant, program: Program) -> Indices:
    """Each column's step, counted on through the years; -1 for one that belongs to no step."""
    steps, first = np.full(program.column_count, -1), 0
    for year in plant.years:
        count, in_order = year.time.steps, year.time.sequence is None
        # Representative steps do not follow one another, so they are all decided in one window.
        places = first + (np.arange(count) if in_order else 0)
        for (owner, _), variable in program.variables.items():
            own = (owner.period, owner.scenario) == (year.period.index, year.scenario) and not variable.is_size
            if own and (variable.count == count or not in_order):
                steps[variable.columns] = places
        first = int(np.max(places)) + 1
    return steps


def _surely_running(part: Converter, guide: Optimum, owner: Owner) -> Floats:
    """How many modules hardly any good schedule does without, in each step."""
    variables = guide.program.variables
    size = guide.values[variables[owner._replace(scenario=None), "capacity"].start]
    load = guide.values[variables[owner, "flow"].columns] / part.input_per_size / (size or 1.0)
    lasting = sliding_window_view(np.pad(load, _NEIGHBOURS, mode="edge"), 2 * _NEIGHBOURS + 1).min(axis=1)
    least, most = part.load_range
    return np.ceil(part.modules * (lasting - least - _CLEARANCE) / (most or 1.0)).clip(0)


def _bound(optimum: Optimum) -> float:
    return optimum.minimised - abs(optimum.minimised) * (optimum.gap or 0.0)


def _with_gap(whole: Optimum, bounding: Optimum, *others: Optimum) -> Optimum:
    timed_out = any(each.status == "time_limit" for each in (whole, bounding, *others))
    gap = relative_gap(whole.minimised, _bound(bounding))
    return attrs.evolve(whole, gap=gap, status="time_limit" if timed_out else "optimal")
