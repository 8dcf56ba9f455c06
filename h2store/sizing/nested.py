"""Nested sizing: search over the chosen sizes, with a warm dispatch and its exact gradient at each design."""

import math
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

from h2store.arrays import HOURS_PER_YEAR, Floats
from h2store.dispatch.diagnosis import explain, size_limit, unbounded
from h2store.dispatch.dispatcher import Dispatcher, Progress
from h2store.dispatch.outcome import Quantities
from h2store.economics.levelized import NOTHING_SERVED
from h2store.errors import H2StoreError, InfeasibleError, SolverError
from h2store.model.scales import flow_scales, shortfall_prices
from h2store.plant.parts import STORAGE_SIZES, Plant
from h2store.plant.solution import Search, Solution
from h2store.plantfile.closed_form import beyond_closed_form
from h2store.sizing.cutting_planes import CuttingPlanes, Trial, Unbounded
from h2store.sizing.design_space import DesignSpace
from h2store.sizing.feasible_set import FeasibleSet
from h2store.sizing.joint_guide import Guide, joint_guide
from h2store.sizing.marginal_prices import with_marginal_prices
from h2store.sizing.sizing_method import is_convex, is_long
from h2store.sizing.stages import CostStage, DispatchStage, SizingStage, Values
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
# The search aims this far inside a limit on an auto-sized storage, so that it does not end just outside.
_SAFETY = 1e-8
# What a size with no price is charged, as a share of the cost at its typical size, to keep it no larger than needed.
_TIE_BREAK_COST = 1e-8


@attrs.frozen(kw_only=True, eq=False)
class _Outcome:
    feasible: bool
    prices: Quantities


class _NearEnough(Exception):
    """The best design is within ``gap`` of a bound, and the rest is not worth its time."""

    def __init__(self, gap: float) -> None:
        self.gap = gap


class NestedSizing:
    def __init__(self, plant: Plant, dispatcher: Dispatcher, progress: Progress) -> None:
        self.plant, self._dispatcher, self._progress = plant, dispatcher, progress
        self._space, self._convex = DesignSpace(plant), is_convex(plant)
        self._costly = not self._convex and is_long(plant) and bool(beyond_closed_form(plant))
        self._prices = self._base_prices = shortfall_prices(plant)
        self._budget = _TRIALS_PER_SIZE * (len(self._space.scale) + 2)
        self._demand = plant.sizing.levelized_demand
        self._objective = f"{self._demand}.lifetime_levelized_cost" if self._demand else "objective"
        self._tie_break_costs: Floats | None = None
        self._history: list[float | None] = []
        self._best: Trial[_Outcome] | None = None  # of the feasible designs
        self._closest: Trial[_Outcome] | None = None  # of the ends of searches that found none
        self._feasible_count = 0
        self._joint_prices: Quantities | None = None
        self._cuts: CuttingPlanes[_Outcome] | None = None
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
        for inside in (point, self._space.enlarged(point, 4 * _SAFETY)):
            trial = self._evaluate(inside)
            assert self._tie_break_costs is not None
            excess = trial.value - self._tie_break_costs @ inside - guide.value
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

    def _search_from(self, feasible_set: FeasibleSet, start: Floats) -> tuple[Trial[_Outcome], bool]:
        tolerance = _CONVEX_TOLERANCE if self._convex else _LOCAL_TOLERANCE
        if self._costly:
            tolerance = _COSTLY_TOLERANCE
        self._cuts = cuts = CuttingPlanes[_Outcome](feasible_set, convex=self._convex, tolerance=tolerance)
        if self._guide and np.allclose(start, self._space.vector(self._guide.sizes)) and is_long(self.plant):
            cuts.first_radius = _NEAR_THE_GUIDE
        for markup in _MARKUPS:
            self._prices = {bus: markup * price for bus, price in self._base_prices.items()}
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

    def _survey(self, feasible_set: FeasibleSet, optimum: Floats) -> Iterator[Trial[_Outcome]]:
        """A coarse search of each part of the feasible set where a cost curve may have another local optimum."""
        for part, wanted in self._space.other_scales(feasible_set, optimum):
            if (start := self._start(part, wanted)) is not None:
                cuts = CuttingPlanes[_Outcome](part, convex=False, tolerance=_SURVEY_TOLERANCE)
                yield cuts.minimise(self._evaluate, start, self._budget)[0]

    def _try(self, point: Floats) -> Trial[_Outcome]:
        trial = self._evaluate(point)
        if self._costly and self._best and self._guide and self._guide.optimum == "global":
            gap = relative_gap(self._best.value, self._guide.value)
            if gap is not None and gap <= _COSTLY_GAP:
                raise _NearEnough(gap)
        return trial

    def _evaluate(self, point: Floats) -> Trial[_Outcome]:
        sizing, stage, values = self._run_stages(point, last=False)
        violations = list(self._violations(values))
        values["operating_cost"] = values["operating_cost"] + sum(rate * excess for _, rate, excess, _ in violations)
        cost = CostStage(self.plant, values)

        seeds = dict(cost.gradient({self._objective: np.ones(1)}))
        per_cost = seeds["operating_cost"]
        _add(seeds, {name: per_cost * rate * slope for name, rate, _, slope in violations})
        _add(seeds, stage.gradient(seeds))
        _add(seeds, sizing.gradient(seeds))

        terms = np.abs(values["operating_cost"]) + np.abs(cost.outputs["annual_cost"] - values["operating_cost"])
        magnitude = float(per_cost @ terms) or 1.0
        if self._tie_break_costs is None:
            paid = float(per_cost @ np.abs(cost.outputs["annual_cost"] - values["operating_cost"])) or 1.0
            self._tie_break_costs = _TIE_BREAK_COST * paid * self._space.costless() / self._space.scale
        value = float(cost.outputs[self._objective][0] + self._tie_break_costs @ point)
        if self._demand and values[f"{self._demand}.served"].max() <= NOTHING_SERVED:
            value = math.inf
        within_limits = all(excess <= _SAFETY for _, _, excess, _ in violations)
        feasible = math.isfinite(value) and within_limits and not stage.dispatch.falls_short
        trial = Trial(
            point=point,
            value=value,
            gradient=self._space.vector(seeds) + self._tie_break_costs,
            magnitude=magnitude,
            detail=_Outcome(feasible=feasible, prices=stage.dispatch.prices if self._convex else {}),
        )
        self._record(trial)
        return trial

    def _run_stages(self, point: Floats, *, last: bool) -> tuple[SizingStage, DispatchStage, dict[str, Floats]]:
        values = self._space.sizes(point)
        sizing = SizingStage(self.plant, values, rough_margins=not last)
        values = values | sizing.outputs
        break_ties = last or self._demand is not None
        stage = DispatchStage(self.plant, values, self._dispatcher, self._prices, break_ties=break_ties)
        return sizing, stage, values | stage.outputs

    def _violations(self, values: Values) -> Iterator[tuple[str, float, float, float]]:
        """Each limit that an auto-sized storage is past: the value's name, the penalty for a unit of excess, the
        excess, and the excess's derivative by the value."""
        for storage in self.plant.layout.storages:
            if not storage.capacity.auto:
                continue
            bus = self.plant.buses[storage.bus]
            rate = (
                self._prices[bus.name] * flow_scales(self.plant)[bus.name] * bus.amount_per_rate_hour * HOURS_PER_YEAR
            )
            name = f"{storage.name}.supply_margin"
            average = any(part.profile is None and part.bus == bus.name for part in self.plant.layout.demands)
            if storage.capacity.auto == "minimal" and not average and (margin := values[name][0]) < _SAFETY:
                yield name, rate, _SAFETY - margin, -1.0
            for key in STORAGE_SIZES:
                if (size := getattr(storage, key)) and size.auto:
                    name, unit = f"{storage.name}.{key}", size.max or 1.0
                    if size.max < math.inf and (excess := (values[name][0] - size.max) / unit + _SAFETY) > 0:
                        yield name, rate, excess, 1 / unit

    def _record(self, trial: Trial[_Outcome]) -> None:
        self._feasible_count += trial.detail.feasible
        if trial.detail.feasible and (self._best is None or trial.value < self._best.value):
            self._best, self._joint_prices = trial, None
        self._history.append(self._best.value if self._best else None)
        best = f"best {self._best.value:,.7g}" if self._best else "none feasible yet"
        self._progress(f"nested sizing: design {len(self._history)}, {best}")

    def _gap(self) -> float | None:
        if self._best is None or self._cuts is None or not self._convex or self._space.build_decisions():
            return None
        return relative_gap(self._best.value, self._cuts.lower_bound(self._best))

    def _solution(self, status: str, gap: float | None) -> Solution:
        assert self._best is not None
        self._dispatcher.stop_clock()
        sizing, stage, values = self._run_stages(self._best.point, last=True)
        paid = values | {"operating_cost": values["operating_cost"] - values["shortfall_cost"]}
        return sizing.design.solution(
            with_marginal_prices(stage.dispatch, self._joint_prices, self._prices),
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


def _add(total: dict[str, Floats], more: Values) -> None:
    for name, values in more.items():
        total[name] = total.get(name, 0.0) + values


def _blended_prices(cuts: CuttingPlanes[_Outcome]) -> Quantities:
    """The marginal prices of the joint programme: one dispatch has those of a single side of the optimum's kink."""
    pairs = zip(cuts.shares, cuts.trials, strict=True)
    weighted = [(share, trial.detail.prices) for share, trial in pairs if share]
    return {key: sum(share * prices[key] for share, prices in weighted) for key in weighted[0][1]}
