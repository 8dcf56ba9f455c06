"""Optimal dispatch of one plant after another, on solvers that stay warm between them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

import attrs

from h2store.dispatch.diagnosis import Window, explain
from h2store.model.formulation import formulate, formulate_relaxed
from h2store.model.program import Program
from h2store.plant.parts import OperatingYear, Plant, SolverSettings
from h2store.solvers.optimum import NoOptimum, Optimum, overlapping
from h2store.solvers.solver import Customize, ProgramSolver


class Dispatcher:
    def __init__(self, settings: SolverSettings) -> None:
        self.settings = settings
        # One solver for each form of the programme, with and without binaries, as each has its own matrix and basis.
        self._solvers = {
            (form, exclusive): ProgramSolver(settings)
            for form in ("strict", "lenient", "relaxed")
            for exclusive in (False, True)
        }

    def start_clock(self) -> None:
        for solver in self._solvers.values():
            solver.start_clock()

    def stop_clock(self) -> None:
        for solver in self._solvers.values():
            solver.stop_clock()

    def forget_bases(self) -> None:
        for solver in self._solvers.values():
            solver.forget_basis()

    def solve(self, plant: Plant, *, customize: Customize | None = None, window: Window | None = None) -> Optimum:
        """The optimum, or an error that says why there is none."""
        try:
            if customize:  # it is called once, on the whole model
                return self._solvers["strict", True].solve(formulate(plant), customize=customize)
            return self._solve("strict", plant, formulate)
        except NoOptimum:
            raise explain(plant, window=window, customized=customize is not None) from None

    def solve_with_shortfalls(self, plant: Plant, prices: Mapping[str, float], *, break_ties: bool = True) -> Optimum:
        """The optimum of a plant that may be infeasible: what cannot be met is priced, per bus, at ``prices``."""
        with suppress(NoOptimum):  # then more than a demand must give way, which takes a programme twice the size
            return self._solve("lenient", plant, partial(formulate, shortfall_prices=prices), break_ties)
        try:
            return self._solve("relaxed", plant, partial(formulate_relaxed, shortfall_prices=prices), break_ties)
        except NoOptimum:
            raise explain(plant) from None

    def _solve(self, form: str, plant: Plant, declare: Callable[[Plant], Program], break_ties: bool = True) -> Optimum:
        exclusive = {part.name for year in plant.years for part in year.storages if part.exclusive}
        if not exclusive:
            return self._solvers[form, False].solve(declare(plant), break_ties=break_ties)
        # Most often the optimum keeps charging and discharging apart without being made to, and needs no binaries.
        with suppress(NoOptimum):
            optimum = self._solvers[form, False].solve(declare(_without_exclusive(plant)))
            if exclusive.isdisjoint(overlapping(optimum.program, optimum.values)):
                return optimum
        return self._solvers[form, True].solve(declare(plant), break_ties=break_ties)


def _without_exclusive(plant: Plant) -> Plant:
    def freed(year: OperatingYear) -> OperatingYear:
        return attrs.evolve(year, storages=tuple(attrs.evolve(part, exclusive=False) for part in year.storages))

    return attrs.evolve(plant, years=tuple(map(freed, plant.years)))
