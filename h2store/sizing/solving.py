"""Solve a plant by the sizing method and dispatch mode that it asks for."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs

from h2store.dispatch.rule import follow_rule
from h2store.errors import InfeasibleError, InputError
from h2store.plant.parts import Plant
from h2store.plant.solution import Solution
from h2store.sizing.design import checked_design

if TYPE_CHECKING:
    from h2store.sizing.optimising import Optimiser

Progress = Callable[[str], None]


class PlantSolver:
    """Solves one plant after another, and keeps the solver warm for as long as only numbers change."""

    def __init__(self) -> None:
        self._optimiser: Optimiser | None = None

    def solve(
        self, plant: Plant, *, progress: Progress | None = None, customize: Callable[[Any], object] | None = None
    ) -> Solution:
        if customize and plant.dispatch.mode != "optimal":
            raise InputError(
                f"{plant.locate('dispatch.mode')} = {plant.dispatch.mode}: `customize` needs one model of the whole "
                "horizon; use the mode `optimal`"
            )
        if plant.dispatch.mode == "rule":
            return _simulate(plant)
        from h2store.sizing.optimising import Optimiser
        from h2store.sizing.reserve import with_reserves  # these two load Pyomo

        if self._optimiser is None or self._optimiser.settings != plant.solver:
            self._optimiser = Optimiser(plant.solver)
        progress = progress or (lambda _: None)
        try:
            return self._optimiser.solve(plant, progress, customize)
        except InfeasibleError:
            if (enlarged := with_reserves(plant)) is None:
                raise
        solution = self._optimiser.solve(enlarged[0], progress, customize)
        return attrs.evolve(solution, warnings=solution.warnings + enlarged[1])


def check_solver(plant: Plant) -> None:
    """Refuse, without solving, a solver or an option that a solve would refuse."""
    settings = plant.solver
    if plant.dispatch.mode == "rule" or (settings.name == "highs" and not settings.options):
        return
    from h2store.solvers.external import find_solver  # these two are slow to load
    from h2store.solvers.highs import WarmHighs

    try:
        (WarmHighs if settings.name == "highs" else find_solver)(settings)
    except InputError as error:
        raise InputError(plant.locate("solver").removesuffix("solver") + str(error)) from None


def solve(plant: Plant) -> Solution:
    return PlantSolver().solve(plant)


def _simulate(plant: Plant) -> Solution:
    design = checked_design(plant)
    schedules = [
        follow_rule(design.plant, year, design.sizes_in(year.period.index), design.starting_levels(year))
        for year in design.plant.years
    ]
    return design.solution(schedules, status="simulated", sizing_method="fixed")
