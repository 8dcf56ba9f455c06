"""Nested sizing: search over the chosen sizes, with a warm dispatch and its exact gradient at each design."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from h2store.arrays import Floats
from h2store.dispatch.diagnosis import explain, size_limit, unbounded
from h2store.dispatch.dispatcher import Dispatcher, Progress
from h2store.dispatch.outcome import Quantities
from h2store.errors import H2StoreError, InfeasibleError, SolverError
from h2store.plant.parts import Plant
from h2store.plant.solution import Search, Solution
from h2store.plantfile.closed_form import beyond_closed_form
from h2store.sizing.cutting_planes import CuttingPlanes, Trial, Unbounded
from h2store.sizing.design_space import DesignSpace
from h2store.sizing.feasible_set import FeasibleSet
from h2store.sizing.joint_guide import Guide, joint_guide
from h2store.sizing.marginal_prices import with_marginal_prices
from h2store.sizing.nested_objective import SAFETY, DesignOutcome, NestedObjective
from h2store.sizing.sizing_method import is_convex, is_long
from h2store.sizing.stages import CostStage, SizingStage
from h2store.solvers.optimum import OutOfTime, relative_gap

# The cost of a convex plant is proved to within the first share. That is what it takes for its prices to be exact.
_CONVEX_TOLERANCE = 1e-11
_LOCAL_TOLERANCE = 1e-8
_SURVEY_TOLERANCE = 1e-4
# Where auto-sizing takes a long programme for each design: the tolerance, and a gap to the joint optimum that will do.
_COSTLY_TOLERANCE, _COSTLY_GAP = 1e-5, 1e-3
_NEAR_THE_GUIDE = 0.05  # the first trust region round the joint optimum
_TRIALS_PER_SIZE = 60
# Beyond this many sizes, cutting planes need too many designs to be left without the joint optimum as their start.
_FEW_SIZES = 5
# A design this near to the joint optimum's cost ends the search.
_AS_GOOD = 1e-7
# The shortfall prices are raised through these multiples until the best design has no shortfall.
_MARKUPS = (1.0, 1e2, 1e4)


class _NearEnough(Exception):
    """The best design is within ``gap`` of a bound, and the rest is not worth its time."""

    def __init__(self, gap: float) -> None:
        self.gap = gap


class NestedSizing:
    """One search: where it starts, which feasible sets it covers, when it ends, and the solution that it gives."""

    def __init__(self, plant: Plant, dispatcher: Dispatcher, progress: Progress) -> None:
        self.plant, self._dispatcher, self._progress = plant, dispatcher, progress
        self._space, self._convex = DesignSpace(plant), is_convex(plant)
        self._costly = not self._convex and is_long(plant) and bool(beyond_closed_form(plant))
        self._objective = NestedObjective(plant, self._space, dispatcher)
        self._budget = _TRIALS_PER_SIZE * (len(self._space.scale) + 2)
        self._demand = plant.sizing.levelized_demand
        self._history: list[float | None] = []
        self._best: Trial[DesignOutcome] | None = None  # of the feasible designs
        self._closest: Trial[DesignOutcome] | None = None  # of the ends of searches that found none
        self._feasible_count = 0
        self._joint_prices: Quantities | None = None
        self._cuts: CuttingPlanes[DesignOutcome] | None = None
        self._guide: Guide | None = None
        self._reach: Literal["global", "local"] = "global" if self._convex else "local"

    def solve(self) -> Solution:
        self._dispatcher.start_clock()
        self._dispatcher.forget_bases()  # so that the answer does not depend on what was solved before
        if not self._convex or is_long(self.plant) or len(self._space.scale) > _FEW_SIZES:
            self._guide = joint_guide(self.plant, self._progress)
        try:
            if self._guide and self._equals(self._guide):
                self._reach, self._joint_prices = self._guide.optimum, self._guide.prices
                return self._solution("optimal", None)
            searches = [self._search(feasible_set) for feasible_set in self._space.feasible_sets()]
        except _NearEnough as end:
            return self._solution("optimal", end.gap)
        except OutOfTime:
            if self._best is None:
                raise
            return self._solution("time_limit", self._gap())
        except Unbounded as error:
            names = dict.fromkeys(map(self._space.name_at, error.variables))
            raise unbounded([size_limit(self.plant, name) for name in names]) from None
        converged = all(searches)
        if self._best is None:
            raise self._why_infeasible(converged)
        return self._solution("optimal", None) if converged else self._solution("not_converged", self._gap())

    def _equals(self, guide: Guide) -> bool:
        """Whether the guide's sizes, or sizes just inside any limit that they touch, cost no more than it does."""
        point = self._space.vector(guide.sizes)
        for inside in (point, self._space.enlarged(point, 4 * SAFETY)):
            trial = self._evaluate(inside)
            excess = self._objective.without_tie_break(trial) - guide.value
            if trial.detail.feasible and excess <= _AS_GOOD * trial.magnitude:
                return True
        return False

    def _search(self, feasible_set: FeasibleSet) -> bool:
        """Find the best design in one feasible set, and say whether the search converged.

        Each of the starts that are always taken may lead to another optimum. The others wait until those find nothing.
        """
        converged, feasible_before = True, self._feasible_count
        starts = [self._space.vector(self._guide.sizes)] if self._guide else []
        always = len(starts) + (not self._convex and (self._space.has_guess or not is_long(self.plant)))
        for number, wanted in enumerate([*starts, *self._space.starts()], start=1):
            if (start := self._start(feasible_set, wanted)) is None:
                continue
            end, converged = self._search_from(feasible_set, start)
            if number >= always and (self._convex or self._feasible_count > feasible_before):
                rival = min(self._survey(feasible_set, end.point), key=lambda trial: trial.value, default=end)
                return self._search_from(feasible_set, rival.point)[1] if rival.value < end.value else converged
        return converged

    def _start(self, feasible_set: FeasibleSet, wanted: Floats) -> Floats | None:
        """The nearest design in the feasible set, unless there is none or it serves nothing to levelize over."""
        start = feasible_set.nearest(wanted)
        return None if start is None or (self._demand and math.isinf(self._evaluate(start).value)) else start

    def _search_from(self, feasible_set: FeasibleSet, start: Floats) -> tuple[Trial[DesignOutcome], bool]:
        tolerance = _CONVEX_TOLERANCE if self._convex else _LOCAL_TOLERANCE
        if self._costly:
            tolerance = _COSTLY_TOLERANCE
        self._cuts = cuts = CuttingPlanes[DesignOutcome](feasible_set, convex=self._convex, tolerance=tolerance)
        if self._guide and np.allclose(start, self._space.vector(self._guide.sizes)) and is_long(self.plant):
            cuts.first_radius = _NEAR_THE_GUIDE
        for markup in _MARKUPS:
            self._objective.mark_up(markup)
            if not self._convex:
                cuts.trials.clear()
            end, converged = cuts.minimise(self._try, start, self._budget)
            start = end.point
            if self._best and self._best.value <= end.value + min(1e2 * tolerance, _SURVEY_TOLERANCE) * end.magnitude:
                if converged and self._convex and self._best in cuts.trials:
                    self._joint_prices = _blended_prices(cuts)
                return end, converged
        if self._closest is None or end.value < self._closest.value:
            self._closest = end
        return end, converged

    def _survey(self, feasible_set: FeasibleSet, optimum: Floats) -> Iterator[Trial[DesignOutcome]]:
        """A coarse search of each part of the feasible set where a cost curve may have another local optimum."""
        for part, wanted in self._space.other_scales(feasible_set, optimum):
            if (start := self._start(part, wanted)) is not None:
                cuts = CuttingPlanes[DesignOutcome](part, convex=False, tolerance=_SURVEY_TOLERANCE)
                yield cuts.minimise(self._evaluate, start, self._budget)[0]

    def _try(self, point: Floats) -> Trial[DesignOutcome]:
        trial = self._evaluate(point)
        if self._costly and self._best and self._guide and self._guide.optimum == "global":
            gap = relative_gap(self._best.value, self._guide.value)
            if gap is not None and gap <= _COSTLY_GAP:
                raise _NearEnough(gap)
        return trial

    def _evaluate(self, point: Floats) -> Trial[DesignOutcome]:
        """Try a design, and keep the record of the best."""
        trial = self._objective.evaluate(point)
        self._feasible_count += trial.detail.feasible
        if trial.detail.feasible and (self._best is None or trial.value < self._best.value):
            self._best, self._joint_prices = trial, None
        self._history.append(self._best.value if self._best else None)
        best = f"best {self._best.value:,.7g}" if self._best else "none feasible yet"
        self._progress(f"nested sizing: design {len(self._history)}, {best}")
        return trial

    def _gap(self) -> float | None:
        if self._best is None or self._cuts is None or not self._convex or self._space.build_decisions():
            return None
        return relative_gap(self._best.value, self._cuts.lower_bound(self._best))

    def _solution(self, status: str, gap: float | None) -> Solution:
        assert self._best is not None
        self._dispatcher.stop_clock()
        sizing, stage, values = self._objective.run_stages(self._best.point, last=True)
        paid = values | {"operating_cost": values["operating_cost"] - values["shortfall_cost"]}
        return sizing.design.solution(
            with_marginal_prices(stage.dispatch, self._joint_prices, self._objective.prices),
            status=status,
            sizing_method="nested",
            objective=float(CostStage(self.plant, paid).outputs["objective"][0]),
            gap=gap,
            search=Search(
                converged=status == "optimal",
                optimum=self._reach,
                history=tuple(self._history),
            ),
        )

    def _why_infeasible(self, converged: bool) -> H2StoreError:
        if not converged:
            return SolverError(
                f"nested sizing found no feasible design in {len(self._history)} tries; give the chosen sizes a `guess`"
            )
        if self._closest is None and self._history:
            return InfeasibleError(f"no design that was tried serves {self._demand!r}, so it has no levelized cost")
        if self._closest is None:
            return InfeasibleError("the plant is infeasible: no sizes fit their min, max, existing and durations")
        design = SizingStage(self.plant, self._space.sizes(self._closest.point)).design
        try:
            design.check()
            error = explain(design.sized_plant())
        except InfeasibleError as fault:
            error = fault
        units = self.plant.layout.sizes
        sizes = (f"{name} {design.sizes[name].max():,.6g} {units[name].units}" for name in self._space.names)
        return type(error)(f"{error}\nThat is with the sizes that come closest: {', '.join(sizes)}")


def _blended_prices(cuts: CuttingPlanes[DesignOutcome]) -> Quantities:
    """The marginal prices of the joint programme: one dispatch has those of a single side of the optimum's kink."""
    pairs = zip(cuts.shares, cuts.trials, strict=True)
    weighted = [(share, trial.detail.prices) for share, trial in pairs if share]
    return {key: sum(share * prices[key] for share, prices in weighted) for key in weighted[0][1]}
