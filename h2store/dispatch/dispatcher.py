"""Optimal dispatch of one plant after another, on solvers that stay warm between them."""

from collections.abc import Mapping

from h2store.dispatch.diagnosis import Window, explain
from h2store.dispatch.formulation import formulate, formulate_relaxed
from h2store.dispatch.optimum import NoOptimum, Optimum
from h2store.dispatch.solver import Customize, ProgramSolver
from h2store.plant.parts import Plant, Solver


class Dispatcher:
    def __init__(self, settings: Solver) -> None:
        self.settings = settings
        # One solver for each form of the programme, as each has a matrix and a basis of its own.
        self._strict, self._lenient, self._relaxed = self._solvers = [ProgramSolver(settings) for _ in range(3)]

    def start_clock(self) -> None:
        for solver in self._solvers:
            solver.start_clock()

    def stop_clock(self) -> None:
        for solver in self._solvers:
            solver.stop_clock()

    def forget_bases(self) -> None:
        for solver in self._solvers:
            solver.forget_basis()

    def solve(self, plant: Plant, *, customize: Customize | None = None, window: Window | None = None) -> Optimum:
        """The optimum, or an error that says why there is none."""
        try:
            return self._strict.solve(formulate(plant), customize=customize)
        except NoOptimum:
            raise explain(plant, window=window, customized=customize is not None) from None

    def solve_with_shortfalls(self, plant: Plant, prices: Mapping[str, float], *, break_ties: bool = True) -> Optimum:
        """The optimum of a plant that may be infeasible: what cannot be met is priced, per bus, at ``prices``."""
        try:
            return self._lenient.solve(formulate(plant, prices), break_ties=break_ties)
        except NoOptimum:
            pass  # more than a demand must give way, which takes a programme twice the size
        try:
            return self._relaxed.solve(formulate_relaxed(plant, prices), break_ties=break_ties)
        except NoOptimum:
            raise explain(plant) from None
