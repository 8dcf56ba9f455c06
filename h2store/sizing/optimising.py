"""Solve a plant that needs the Pyomo model: optimal or rolling dispatch, with joint or nested sizing."""

from collections.abc import Callable
from contextlib import suppress

import attrs

from h2store.dispatch.diagnosis import Window
from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.rolling import roll
from h2store.dispatch.schedules import read_schedule, read_sizes
from h2store.errors import InfeasibleError
from h2store.plant.parts import Plant, SolverSettings
from h2store.plant.solution import Solution
from h2store.sizing.design import checked_design, chosen_names
from h2store.sizing.nested import NestedSizing, search_dispatcher
from h2store.sizing.sizing_method import is_quicker_nested, needs_nesting
from h2store.solvers.optimum import Columns, Optimum
from h2store.solvers.solver import Customize


class Optimiser:
    def __init__(self, settings: SolverSettings) -> None:
        self.settings = settings
        self._dispatcher, self._search_dispatcher = Dispatcher(settings), search_dispatcher(settings)

    def solve(self, plant: Plant, progress: Callable[[str], None], customize: Customize | None) -> Solution:
        self._dispatcher.start_clock()
        if plant.dispatch.mode == "rolling":
            return self._roll(plant, progress)
        if needs_nesting(plant, customized=customize is not None):
            return NestedSizing(plant, self._search_dispatcher, progress).solve()
        if customize is None and is_quicker_nested(plant):
            with suppress(InfeasibleError):  # a search can only suspect that, and the joint programme proves it
                solution = NestedSizing(plant, self._search_dispatcher, progress).solve()
                if solution.status != "not_converged":
                    return solution
        return self._solve_at_once(plant, progress, customize)

    def _solve_at_once(self, plant: Plant, progress: Callable[[str], None], customize: Customize | None) -> Solution:
        design = checked_design(plant)
        joint = bool(chosen_names(plant))
        progress("choosing the sizes and the dispatch together" if joint else "solving the dispatch")
        try:
            optimum = self._dispatcher.solve(design.sized_plant(), customize=customize)
        except InfeasibleError as error:
            raise _with_auto_sizing_hint(error, plant) from None
        own_objective = customize is None or _has_own_costs(optimum)
        return design.solution(
            (read_schedule(design.plant, optimum, year) for year in design.plant.years),
            sizes=read_sizes(optimum),
            status=optimum.status,
            sizing_method="joint" if joint else "fixed",
            objective=optimum.cost + optimum.program.offset if own_objective else None,
            gap=optimum.gap,
            warnings=() if own_objective else ("`customize` changed the objective; the costs are the plant's own",),
        )

    def _roll(self, plant: Plant, progress: Callable[[str], None]) -> Solution:
        design = checked_design(plant)
        sized = design.sized_plant()
        timed_out = []

        def solve_window(window_plant: Plant, window: Window) -> Optimum:
            progress(f"rolling dispatch: step {window.start:,} of {window.year.time.steps:,}")
            self._dispatcher.start_clock()
            optimum = self._dispatcher.solve(window_plant, window=window)
            if optimum.status == "time_limit":
                timed_out.append(optimum.gap)
            return optimum

        schedules = [roll(sized, year, design.starting_levels(year), solve_window) for year in sized.years]
        solution = design.solution(schedules, status="optimal", sizing_method="fixed")
        if timed_out:
            return attrs.evolve(solution, status="time_limit", gap=max(filter(None, timed_out), default=None))
        return solution


def _has_own_costs(optimum: Optimum) -> bool:
    own = optimum.columns.padded(Columns.of(optimum.program).cost)
    return bool((own == optimum.columns.cost).all())


def _with_auto_sizing_hint(error: InfeasibleError, plant: Plant) -> InfeasibleError:
    """Name what an auto-sized storage has that its sizing does not allow for."""
    year, hints = plant.layout, []
    for storage in year.storages:
        overlooked = {
            "a fixed start": storage.initial_level is not None or storage.initial_soc_fraction is not None,
            "final levels": storage.min_final_level > 0,
            "charge_consumes": bool(storage.charge_consumes),
            "representative steps": year.time.sequence is not None,
            "losses, under `spread`": storage.capacity.auto == "spread",
        }
        if storage.capacity.auto and (named := [name for name, present in overlooked.items() if present]):
            hints.append(
                f"The auto-sizing of {storage.name!r} does not allow for {' or '.join(named)}; leave its `size` out, "
                "and the optimiser chooses one that does"
            )
    return InfeasibleError("\n".join([str(error), *hints]))
