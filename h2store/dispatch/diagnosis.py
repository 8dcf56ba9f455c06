"""Say why a plant has no optimum: what falls short, from when and by how much, or what grows without limit."""

from collections.abc import Callable, Iterator

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.dispatch.breaches import UNMET_DEMAND, Breach, describe
from h2store.dispatch.rolling import Window
from h2store.errors import H2StoreError, InfeasibleError, SolverError
from h2store.model.formulation import formulate, formulate_relaxed
from h2store.model.program import Program, Variable
from h2store.model.scales import flow_scales
from h2store.model.sizes import size_bounds
from h2store.plant.parts import OperatingYear, Plant, SolverSettings
from h2store.plant.topology import size_path
from h2store.solvers.optimum import Columns, NoOptimum, Optimum
from h2store.solvers.solver import ProgramSolver

# As multiples of a variable's typical magnitude: what is rounding, and what grows without limit.
_NEGLIGIBLE = 1e-8
_GROWING = 1e-3
_GAP = 1e-5  # the least shortfall need not be known as exactly as a cost


def explain(plant: Plant, *, window: Window | None = None, customized: bool = False) -> H2StoreError:
    """The error to raise for a plant whose programme was infeasible or unbounded."""
    solver = ProgramSolver(SolverSettings(time_limit=plant.solver.time_limit, mip_gap=1e-3), gap=_GAP)
    solver.start_clock()
    try:
        faults = list(_shortfalls(plant, _least_shortfall(plant, solver), window))
    except NoOptimum:
        faults = list(_contradictions(plant)) or [
            "its sizes' bounds contradict each other; check min, max and existing"
        ]
    except SolverError:
        return InfeasibleError("the plant is infeasible or unbounded; raise solver.time_limit to learn where")
    if faults:
        return InfeasibleError("\n  ".join(["the plant is infeasible:", *faults]) + _window_hint(window))
    if limits := list(_missing_limits(plant, solver)):
        return unbounded(limits)
    if customized:
        return InfeasibleError("the plant can be solved, but not with the changes that `customize` makes to its model")
    return SolverError("the solver found no optimum, yet nothing falls short: look for values of an extreme magnitude")


def _window_hint(window: Window | None) -> str:
    if window is None or not window.start:
        return ""
    return (
        f"\nThat is in the rolling window from step {window.start}. Earlier windows could not see it coming; a longer "
        "dispatch.lookahead, or the mode optimal, may help"
    )


def unbounded(limits: list[str]) -> InfeasibleError:
    lines = ["the plant is unbounded: its cost falls without end. Set a limit with at least one of", *limits]
    return InfeasibleError("\n  ".join(lines))


def size_limit(plant: Plant, name: str) -> str:
    """The key that would limit the size ``<part>.<key>``."""
    return f"{plant.locate('.'.join(size_path(plant.layout, name)))}.max"


def _least_shortfall(plant: Plant, solver: ProgramSolver) -> Optimum:
    program = formulate_relaxed(plant, {bus: 1 / scale for bus, scale in flow_scales(plant).items()})
    program.offset = 0.0
    return _minimise(solver, program, _penalty)


def _minimise(solver: ProgramSolver, program: Program, cost: Callable[[Variable], Floats | float]) -> Optimum:
    columns = attrs.evolve(Columns.of(program), cost=program.gather(cost))
    return solver.solve_arrays(program, solver.compile(program), columns, break_ties=False)


def _penalty(variable: Variable) -> Floats | float:
    """Only shortfalls count, and a late one a little less, so that the first is where the storage runs dry."""
    if not variable.is_shortfall:
        return 0.0
    cost = np.asarray(variable.cost)
    return np.maximum(cost, 1e-3 * cost.max()) * np.linspace(1.01, 1.0, variable.count or 1)


def _shortfalls(plant: Plant, optimum: Optimum, window: Window | None) -> Iterator[str]:
    slacks = {slack.variable: slack for slack in optimum.program.slacks}
    for variable in optimum.program.variables.values():
        values = optimum.values[variable.columns]
        if variable.is_shortfall and values.max() > _NEGLIGIBLE * variable.scale:
            values = np.where(values > _NEGLIGIBLE * variable.scale, values, 0.0)
            year = plant.year(variable.owner.period, variable.owner.scenario)
            slack = slacks.get(variable)
            rule, short = (slack.constraint.rule.__name__, slack.sign > 0) if slack else (UNMET_DEMAND, True)
            text = describe(Breach(plant, year, variable.owner.name, rule, values, short))
            first_year = (window.year if window else year).period.first_year
            yield _in_scenario(year) + (text if first_year is None else f"in {first_year}, {text}")


def _in_scenario(year: OperatingYear) -> str:
    return "" if year.scenario is None else f"in scenario {year.scenario!r}, "


def _contradictions(plant: Plant) -> Iterator[str]:
    for year in plant.years:
        loads = [("sources", part.name, part.capacity, part.min_load > part.profile) for part in year.sources]
        loads += [("converters", part.name, part.capacity, part.min_load > part.max_load) for part in year.converters]
        for section, name, size, crossed in loads:
            if size and size_bounds(size)[0] > 0 and crossed.any():
                yield (
                    f"{_in_scenario(year)}{plant.locate(f'{section}.{name}.min_load')} is more than is available at "
                    f"step {crossed.argmax()}, yet the capacity cannot be 0; lower min_load"
                )
    for variable in formulate(plant).variables.values():
        if (crossed := np.atleast_1d(np.greater(variable.lower, variable.upper))).any():
            step = f" at step {crossed.argmax()}" if variable.count else ""
            step += "" if variable.owner.scenario is None else f" in scenario {variable.owner.scenario!r}"
            yield f"the {variable.name} of {variable.owner.name!r} has a lower limit above its upper one{step}"


def _missing_limits(plant: Plant, solver: ProgramSolver) -> Iterator[str]:
    """Find the direction in which the cost falls most steeply and no limit is ever met, and see what grows along it."""
    program = formulate(plant)
    rows, columns = solver.compile(program), Columns.of(program)
    rows = attrs.evolve(
        rows, lower=np.where(np.isinf(rows.lower), -np.inf, 0.0), upper=np.where(np.isinf(rows.upper), np.inf, 0.0)
    )
    directions = attrs.evolve(
        columns,
        lower=-columns.scale * np.isinf(columns.lower),
        upper=columns.scale * np.isinf(columns.upper),
        integer=np.zeros_like(columns.integer),
    )
    try:
        optimum = solver.solve_arrays(program, rows, directions)
    except (NoOptimum, SolverError):
        return
    if optimum.cost >= -_NEGLIGIBLE * (np.abs(columns.cost) @ np.abs(optimum.values)):
        return
    runaway = np.abs(optimum.values) > _GROWING * columns.scale
    yield from dict.fromkeys(_limit_keys(plant, program, runaway))


def _limit_keys(plant: Plant, program: Program, runaway: np.ndarray) -> Iterator[str]:
    year = plant.layout
    unlimited = {(part.name, "flow"): f"converters.{part.name}" for part in year.converters if not part.capacity}
    unlimited |= {(part.name, "flow"): f"lines.{part.name}" for part in year.lines if not part.capacity}
    for (owner, name), variable in program.variables.items():
        if not runaway[variable.columns].any():
            continue
        if variable.is_size:
            yield size_limit(plant, f"{owner.name}.{name}")
        elif name in ("buy", "sell"):
            yield f"{plant.locate(f'markets.{owner.name}')}.max_{name}"
        elif (owner.name, name) in unlimited:
            yield f"{plant.locate(unlimited[owner.name, name])}.capacity"
        elif name == "charge" and not next(part for part in year.storages if part.name == owner.name).charge_key:
            yield f"{plant.locate(f'storages.{owner.name}')}.rate"
