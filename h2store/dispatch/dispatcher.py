"""The one way to dispatch a plant, whatever its mode. Only the modes that solve a programme load Pyomo."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from h2store.dispatch.by_scenario import ScenarioDispatch, in_each_scenario, scenarios_are_independent
from h2store.dispatch.outcome import Dispatch
from h2store.dispatch.rolling import Window, roll
from h2store.dispatch.rule import follow_rule
from h2store.errors import InputError
from h2store.model.formulation import formulate, formulate_relaxed
from h2store.model.program import Program
from h2store.plant.editing import without_exclusive
from h2store.plant.parts import OperatingYear, Plant, SolverSettings, Storage
from h2store.solvers.optimum import NoOptimum, Optimum, overlapping
from h2store.solvers.progress import reporting_to

if TYPE_CHECKING:
    from h2store.dispatch.optimal import OptimalDispatch
    from h2store.solvers.solver import ProgramSolver

Progress = Callable[[str], None]
Customize = Callable[[Any], object]

# Beyond this many steps, a solver kept warm for each scenario takes more memory than a single run can repay.
_MOST_STEPS_KEPT_WARM = 50_000


class Dispatcher:
    """Dispatches one plant after another. Its solvers stay warm for as long as only the plants' numbers change."""

    def __init__(self, settings: SolverSettings) -> None:
        self.settings, self._timed = settings, False
        self._by_scenario: dict[str, Dispatcher] = {}

    def dispatch(
        self,
        plant: Plant,
        *,
        shortfall_prices: Mapping[str, float] | None = None,
        starts: Mapping[str, Any] | None = None,
        break_ties: bool = True,
        customize: Customize | None = None,
        progress: Progress = lambda _: None,
    ) -> Dispatch:
        """Run a plant in its dispatch mode.

        Parameters
        ----------
        plant
            Its sizes are fixed, and its average demands filled in. In the mode ``optimal`` sizes may also be left to
            be chosen with the dispatch, which is joint sizing.
        shortfall_prices
            A price per amount for each bus. With these, what the plant cannot do is priced and is no error.
        starts
            By storage, where ``rolling`` and ``rule`` start if the plant does not say: see ``starting_level``.
            Each is one level, or one for each scenario.
        break_ties
            Whether to find the preferred one among operations of equal cost. Without, it is quicker.
        customize
            Called once with the Pyomo model, in the mode ``optimal`` without ``shortfall_prices``.
        progress
            Called with a line of text for each rolling window, or each stage of a large programme.

        Raises
        ------
        InfeasibleError
            If there is no optimum, with the diagnosis.
        SolverError
            If the solver fails, or runs out of time without an answer.
        """
        if customize is None and scenarios_are_independent(plant):
            return self._each_scenario(plant, shortfall_prices, starts or {}, break_ties, progress)
        if plant.dispatch.mode == "optimal":
            with reporting_to(progress):
                return self._optimise(plant, shortfall_prices, break_ties, customize=customize)
        levels = [
            {part.name: starting_level(part, (starts or {}).get(part.name)) for part in year.storages}
            for year in plant.years
        ]
        if plant.dispatch.mode == "rule":
            return follow_rule(plant, levels)

        def dispatch_window(piece: Plant, window: Window) -> Dispatch:
            progress(f"rolling dispatch: step {window.start:,} of {window.year.time.steps:,}")
            if self._timed:
                self.start_clock()
            return self._optimise(piece, shortfall_prices, break_ties, window=window)

        years = zip(plant.years, levels, strict=True)
        valued = tuple(self._valued(plant, year, first, shortfall_prices, progress) for year, first in years)
        return roll(attrs.evolve(plant, years=valued), levels, dispatch_window)

    def _valued(
        self,
        plant: Plant,
        year: OperatingYear,
        levels: Mapping[str, float],
        prices: Mapping[str, float] | None,
        progress: Progress,
    ) -> OperatingYear:
        """The year with each ``final_value: auto`` worked out."""
        if not any(part.has_auto_final_value for part in year.storages):
            return year
        from h2store.dispatch.final_values import with_final_values

        progress("valuing the stock by a dispatch of the whole horizon")
        # Such values are often not unique, and a warm start would make them depend on what was solved before.
        return with_final_values(plant, year, levels, lambda whole: self._fresh()._optimise(whole, prices, False))

    def _each_scenario(
        self,
        plant: Plant,
        prices: Mapping[str, float] | None,
        starts: Mapping[str, Any],
        ties: bool,
        progress: Progress,
    ) -> Dispatch:
        """One after another, so that time and memory grow only as their number does."""
        stays_warm = prices is not None or sum(year.time.steps for year in plant.years) <= _MOST_STEPS_KEPT_WARM
        self._by_scenario = {name: self._by_scenario.get(name) or self._fresh() for name in plant.scenarios}
        names = list(plant.scenarios)

        def dispatch_alone(name: str) -> Dispatch:
            own, index = self._by_scenario[name], names.index(name)
            if self._timed and prices is None:  # a search, which prices shortfalls, has one clock for all its solves
                own.start_clock()
            try:
                return own.dispatch(
                    plant.alone(name),
                    shortfall_prices=prices,
                    starts={part: float(np.broadcast_to(levels, len(names))[index]) for part, levels in starts.items()},
                    break_ties=ties,
                    progress=partial(_tell_of_scenario, progress, name),
                )
            finally:
                if not stays_warm and plant.dispatch.mode != "rule":
                    own.forget_bases()

        return ScenarioDispatch(plant, in_each_scenario(names, dispatch_alone))

    def _fresh(self) -> Dispatcher:
        own = Dispatcher(self.settings)
        if self._timed:
            own.start_clock()
        return own

    def start_clock(self) -> None:
        """Let the time limit count from now, and afresh in each window or scenario. Until then there is none."""
        self._timed = True
        for solver in self._solvers.values():
            solver.start_clock()
        for own in self._by_scenario.values():
            own.start_clock()

    def stop_clock(self) -> None:
        self._timed = False
        for solver in self._solvers.values():
            solver.stop_clock()
        for own in self._by_scenario.values():
            own.stop_clock()

    def forget_bases(self) -> None:
        for solver in self._solvers.values():
            solver.forget_basis()
        for own in self._by_scenario.values():
            own.forget_bases()

    @cached_property
    def _solvers(self) -> dict[tuple[str, bool], ProgramSolver]:
        """One for each form of the programme, with and without binaries, as each has its own matrix and basis."""
        from h2store.solvers.solver import ProgramSolver

        forms = ("strict", "lenient", "relaxed")
        # Drivers and searches price their shortfalls, so the strict form is seldom differentiated or solved again.
        return {
            (form, binaries): ProgramSolver(self.settings, defers_basis=form == "strict")
            for form in forms
            for binaries in (False, True)
        }

    def _optimise(
        self,
        plant: Plant,
        prices: Mapping[str, float] | None,
        break_ties: bool,
        *,
        customize: Customize | None = None,
        window: Window | None = None,
    ) -> OptimalDispatch:
        from h2store.dispatch.diagnosis import explain
        from h2store.dispatch.optimal import OptimalDispatch
        from h2store.dispatch.whole_modules import check_one_model, solve_in_whole_modules

        def solve(plant: Plant) -> Optimum:
            if customize:
                check_one_model(plant)
                return solve_once(plant)
            return solve_in_whole_modules(plant, solve_once)

        def solve_once(plant: Plant) -> Optimum:
            with suppress(NoOptimum):
                if customize:
                    return self._solvers["strict", True].solve(formulate(plant), customize=customize)
                form = "strict" if prices is None else "lenient"
                return self._solve(form, plant, lambda each: formulate(each, prices), break_ties)
            if prices is not None:  # more than a demand must fall short, which takes a programme twice the size
                with suppress(NoOptimum):
                    return self._solve("relaxed", plant, lambda each: formulate_relaxed(each, prices), break_ties)
            raise explain(plant, window=window, customized=customize is not None)

        return OptimalDispatch(plant, solve(plant), solve if break_ties else None)

    def _solve(self, form: str, plant: Plant, declare: Callable[[Plant], Program], break_ties: bool) -> Optimum:
        exclusive = {part.name for year in plant.years for part in year.storages if part.exclusive}
        if exclusive:
            # Most often the optimum keeps charging and discharging apart without being made to, and needs no binaries.
            with suppress(NoOptimum):
                optimum = self._solvers[form, False].solve(declare(without_exclusive(plant)))
                if exclusive.isdisjoint(overlapping(optimum.program, optimum.values)):
                    return optimum
        return self._solvers[form, bool(exclusive)].solve(declare(plant), break_ties=break_ties)


def _tell_of_scenario(progress: Progress, name: str, line: str) -> None:
    progress(f"scenario {name}: {line}")


def starting_level(storage: Storage, offered: float | None = None) -> float:
    """Where a storage of fixed size starts if no optimiser chooses: as stated, else as offered, else at its minimum."""
    assert storage.capacity.size is not None
    if storage.initial_level is not None:
        return storage.initial_level
    if storage.initial_soc_fraction is not None:
        return storage.initial_soc_fraction * storage.capacity.size
    return float(storage.min_soc_fraction[0]) * storage.capacity.size if offered is None else offered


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
