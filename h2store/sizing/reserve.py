"""Enlarge an auto-sized storage whose simulation leaves the SOC window, which optimal dispatch may not do.

The simulation lets a level leak below its minimum while demand goes unmet, and lets it lag behind a window that
moves. To stay inside the window takes a reserve, and the smallest capacity with one comes from a linear programme.
"""

import attrs
import numpy as np

from h2store.model.formulation import formulate
from h2store.model.program import Owner
from h2store.plant.editing import edit_parts
from h2store.plant.parts import OperatingYear, Plant, SolverSettings, Storage
from h2store.sizing.design import checked_design, chosen_names
from h2store.solvers.optimum import Columns, NoOptimum
from h2store.solvers.solver import ProgramSolver

_MARGIN = 1e-7  # the solver's tolerance


def with_reserves(plant: Plant) -> tuple[Plant, tuple[str, ...]] | None:
    """The plant with a ``min`` on each capacity that must grow, and a warning for each. None if that does not help."""
    names = [storage.name for storage in plant.layout.storages if _may_leave_window(plant.layout, storage)]
    if not names or chosen_names(plant) or plant.dispatch.mode != "optimal":
        return None
    design = checked_design(plant)
    sized = {name: design.sizes_in(0)[f"{name}.capacity"] for name in names}
    try:
        needed = _least_capacities(_with_least(design.sized_plant(), sized), names)
    except NoOptimum:
        return None
    grown = {name: needed[name] * (1 + _MARGIN) for name in names if needed[name] > sized[name]}
    warnings = tuple(
        f"{name}: to keep its level inside the SOC window at every step, which the simulation does not, its capacity "
        f"was raised from the auto-sized {sized[name]:,.7g} to {capacity:,.7g}"
        for name, capacity in grown.items()
    )
    return (_with_least(plant, grown), warnings) if grown else None


def _may_leave_window(year: OperatingYear, storage: Storage) -> bool:
    if storage.capacity.auto != "minimal":
        return False
    moves = np.ptp(storage.min_soc_fraction) > 0 or np.ptp(storage.max_soc_fraction) > 0
    runs_dry = any(demand.min_served_fraction is not None for demand in year.demands if demand.bus == storage.bus)
    return bool(moves or (runs_dry and storage.min_soc_fraction.any() and storage.self_discharge.any()))


def _least_capacities(plant: Plant, names: list[str]) -> dict[str, float]:
    program = formulate(plant)
    capacities = {name: program.variables[Owner(0, "part", name), "capacity"] for name in names}
    cost = program.gather(lambda variable: (variable in capacities.values()) / variable.scale)
    solver = ProgramSolver(SolverSettings(time_limit=plant.solver.time_limit))
    solver.start_clock()
    columns = attrs.evolve(Columns.of(program), cost=cost)
    values = solver.solve_arrays(program, solver.compile(program), columns, break_ties=False).values
    return {name: float(values[variable.start]) for name, variable in capacities.items()}


def _with_least(plant: Plant, capacities: dict[str, float]) -> Plant:
    """The plant with these capacities as lower bounds. One that was fixed is now chosen."""

    def edit(part: Storage) -> Storage:
        if part.name not in capacities:
            return part
        return attrs.evolve(part, capacity=attrs.evolve(part.capacity, size=None, min=capacities[part.name]))

    return attrs.evolve(plant, years=(edit_parts(plant.layout, edit),))
