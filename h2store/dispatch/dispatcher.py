"""Optimal dispatch of one plant after another, on solvers that stay warm between them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

import attrs

from h2store.dispatch.diagnosis import Window, explain
from h2store.dispatch.formulation import formulate, formulate_relaxed
from h2store.dispatch.optimum import NoOptimum, Optimum, overlapping
from h2store.dispatch.program import Program
from h2store.dispatch.solver import Customize, ProgramSolver
from h2store.plant.parts import Period, Plant, Solver


class Dispatcher:
    def __init__(self, settings: Solver) -> None:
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
        exclusive = {part.name for period in plant.periods for part in period.storages if part.exclusive}
        if not exclusive:
            return self._solvers[form, False].solve(declare(plant), break_ties=break_ties)
        # Most often the optimum keeps charging and discharging apart without being made to, and needs no binaries.
        with suppress(NoOptimum):
            optimum = self._solvers[form, False].solve(declare(_without_exclusive(plant)))
            if exclusive.isdisjoint(overlapping(optimum.program, optimum.values)):
                return optimum
        return self._solvers[form, True].solve(declare(plant), break_ties=break_ties)


def _without_exclusive(plant: Plant) -> Plant:
    def freed(period: Period) -> Period:
        return attrs.evolve(period, storages=tuple(attrs.evolve(part, exclusive=False) for part in period.storages))

    return attrs.evolve(plant, periods=tuple(map(freed, plant.periods)))
