"""Solve a plant by the sizing method and dispatch mode that it asks for."""

import attrs

from h2store.dispatch.dispatcher import Customize, Dispatcher, Progress
from h2store.dispatch.outcome import Dispatch
from h2store.errors import InfeasibleError, InputError
from h2store.plant.parts import Plant, SolverSettings
from h2store.plant.solution import Search, Solution
from h2store.sizing.design import auto_sized_starts, checked_design, chosen_names

_SEARCH_OPTIONS = {"primal_feasibility_tolerance": 1e-10}  # the least that HiGHS takes
_REPLACED = "`customize` changed the objective, in place of sizing.objective; the costs are the plant's own"


class PlantSolver:
    """Sizes and dispatches one plant after another, and keeps the solver warm for as long as only numbers change."""

    def __init__(self) -> None:
        self._use(SolverSettings())

    def solve(self, plant: Plant, *, progress: Progress | None = None, customize: Customize | None = None) -> Solution:
        """The plant's sizes and schedules, not yet verified. The arguments and errors are those of ``h2store.run``."""
        if customize and plant.dispatch.mode != "optimal":
            raise InputError(
                f"{plant.locate('dispatch.mode')} = {plant.dispatch.mode}: `customize` needs one model of the whole "
                "horizon; use the mode `optimal`"
            )
        if plant.solver != self._dispatcher.settings:
            self._use(plant.solver)
        progress = progress or (lambda _: None)
        if plant.dispatch.mode != "rule":
            self._dispatcher.start_clock()
        if plant.dispatch.mode != "optimal":
            return self._dispatch(plant, progress, None)
        return self._optimise(plant, progress, customize)

    def _use(self, settings: SolverSettings) -> None:
        # In a nested search, a shortfall that the solver overlooks, times its penalty, is an error in a cut.
        precise = attrs.evolve(settings, options={**_SEARCH_OPTIONS, **settings.options})
        self._dispatcher, self._search_dispatcher = Dispatcher(settings), Dispatcher(precise)

    def _optimise(self, plant: Plant, progress: Progress, customize: Customize | None) -> Solution:
        from h2store.sizing.nested import NestedSizing  # these load Pyomo and HiGHS
        from h2store.sizing.nested_modules import search_in_whole_modules
        from h2store.sizing.sizing_method import needs_nesting

        if needs_nesting(plant, customized=customize is not None):
            return search_in_whole_modules(
                plant, lambda each: NestedSizing(each, self._search_dispatcher, progress).solve(), self._dispatcher
            )
        return self._dispatch(plant, progress, customize)

    def _dispatch(self, plant: Plant, progress: Progress, customize: Customize | None) -> Solution:
        """Auto-size, then dispatch once. Sizes that are still open are chosen with the dispatch: joint sizing."""
        design, joint, mode = checked_design(plant), bool(chosen_names(plant)), plant.dispatch.mode
        if mode == "optimal":
            progress("choosing the sizes and the dispatch together" if joint else "solving the dispatch")
        sized, starts = design.sized_plant(), auto_sized_starts(plant, design.auto_sizing.values)
        try:
            found = self._dispatcher.dispatch(sized, starts=starts, customize=customize, progress=progress)
        except InfeasibleError as error:
            raise _with_auto_sizing_hint(error, plant) if mode == "optimal" else error from None
        if joint and (demand := plant.sizing.levelized_demand) and found.search and found.search.history[-1] is None:
            raise InfeasibleError(f"no design serves {demand!r}, so it has no levelized cost; add supply at its bus")
        stalled = found.search is not None and not found.search.converged
        return design.solution(
            found.schedules(),
            sizes=found.sizes,
            status="not_converged" if found.status == "optimal" and stalled else found.status,
            sizing_method="joint" if joint else "fixed",
            objective=found.objective,
            gap=found.gap,
            search=found.search or _single_solve(plant, found) if joint else None,
            added_costs=found.added_costs,
            warnings=(_REPLACED,) if customize and found.objective is None else (),
        )


def _single_solve(plant: Plant, found: Dispatch) -> Search | None:
    """The record of one joint programme. ``auto`` may take either method, so its result has one whichever it takes."""
    if plant.sizing.method != "auto":
        return None
    finished = found.status == "optimal"
    proved = finished and (found.gap or 0.0) <= plant.solver.mip_gap
    return Search(converged=finished, optimum="global" if proved else "local", history=(found.objective,))


def solve(plant: Plant) -> Solution:
    return PlantSolver().solve(plant)


def _with_auto_sizing_hint(error: InfeasibleError, plant: Plant) -> InfeasibleError:
    """Name what an auto-sized storage has that its sizing does not allow for."""
    year, hints = plant.layout, []
    for storage in year.storages:
        overlooked = {
            "a fixed start": storage.has_start,
            "final levels": storage.min_final_level > 0,
            "charge_consumes": bool(storage.charge_consumes),
            "representative steps": year.time.sequence is not None,
            "losses, under `spread`": True,
        }
        if storage.capacity.auto == "spread" and (named := [name for name, present in overlooked.items() if present]):
            hints.append(
                f"The auto-sizing of {storage.name!r} does not allow for {' or '.join(named)}; use `auto`, or leave "
                "its `size` out to have it chosen"
            )
        twins = (each.named[storage.name] for each in plant.years if plant.scenarios)
        if storage.capacity.auto and any(part.min_soc_fraction.any() and part.self_discharge.any() for part in twins):
            hints.append(
                f"{storage.name!r} has the largest of the scenarios' sizes, whose minimum level leaks more than that "
                "of a smaller one; give the demand a lower rate, or add supply"
            )
    return InfeasibleError("\n".join([str(error), *hints]))
