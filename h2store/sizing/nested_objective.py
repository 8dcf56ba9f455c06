"""What nested sizing minimises: a design's cost, with a price on all that it cannot do, and the exact gradient."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from h2store.arrays import HOURS_PER_YEAR, Floats
from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.outcome import Quantities
from h2store.economics.levelized import NOTHING_SERVED
from h2store.model.scales import flow_scales, shortfall_prices
from h2store.plant.parts import STORAGE_SIZES, Plant
from h2store.sizing.cutting_planes import Trial
from h2store.sizing.design_space import DesignSpace
from h2store.sizing.sizing_method import is_convex
from h2store.sizing.stages import CostStage, DispatchStage, SizingStage, Values

# The search aims this far inside a limit on an auto-sized storage, so that it does not end just outside.
SAFETY = 1e-8
# What a size with no price is charged, as a share of the cost at its typical size, to keep it no larger than needed.
_TIE_BREAK_COST = 1e-8


@attrs.frozen(kw_only=True, eq=False)
class DesignOutcome:
    feasible: bool
    prices: Quantities


class NestedObjective:
    """The cost, or the levelized cost, of the designs in a space. ``prices`` are those of a shortfall at each bus."""

    def __init__(self, plant: Plant, space: DesignSpace, dispatcher: Dispatcher) -> None:
        self._plant, self._space, self._dispatcher = plant, space, dispatcher
        self.prices = self._base_prices = shortfall_prices(plant)
        self._convex, self._demand = is_convex(plant), plant.sizing.levelized_demand
        self._objective = f"{self._demand}.lifetime_levelized_cost" if self._demand else "objective"
        self._tie_break_costs: Floats | None = None

    def mark_up(self, markup: float) -> None:
        """Price shortfalls at this multiple of the plant's usual prices."""
        self.prices = {bus: markup * price for bus, price in self._base_prices.items()}

    def without_tie_break(self, trial: Trial[DesignOutcome]) -> float:
        """A trial's value, less the charge on sizes that have no price."""
        assert self._tie_break_costs is not None
        return trial.value - float(self._tie_break_costs @ trial.point)

    def evaluate(self, point: Floats) -> Trial[DesignOutcome]:
        """The value and gradient at a design; the value is infinite if a levelized cost has nothing to divide by."""
        sizing, stage, values = self.run_stages(point, last=False)
        violations = list(self._violations(values))
        values["operating_cost"] = values["operating_cost"] + sum(rate * excess for _, rate, excess, _ in violations)
        cost = CostStage(self._plant, values)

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
        within_limits = all(excess <= SAFETY for _, _, excess, _ in violations)
        feasible = math.isfinite(value) and within_limits and not stage.dispatch.falls_short
        return Trial(
            point=point,
            value=value,
            gradient=self._space.vector(seeds) + self._tie_break_costs,
            magnitude=magnitude,
            detail=DesignOutcome(feasible=feasible, prices=stage.dispatch.prices if self._convex else {}),
        )

    def run_stages(self, point: Floats, *, last: bool) -> tuple[SizingStage, DispatchStage, dict[str, Floats]]:
        """Auto-size and dispatch a design. Only the ``last`` one needs exact margins and a settled schedule."""
        values = self._space.sizes(point)
        sizing = SizingStage(self._plant, values, rough_margins=not last)
        values = values | sizing.outputs
        break_ties = last or self._demand is not None
        stage = DispatchStage(self._plant, values, self._dispatcher, self.prices, break_ties=break_ties)
        return sizing, stage, values | stage.outputs

    def _violations(self, values: Values) -> Iterator[tuple[str, float, float, float]]:
        """Each limit that an auto-sized storage is past: the value's name, the penalty for a unit of excess, the
        excess, and the excess's derivative by the value."""
        for storage in self._plant.layout.storages:
            if not storage.capacity.auto:
                continue
            bus = self._plant.buses[storage.bus]
            rate = (
                self.prices[bus.name] * flow_scales(self._plant)[bus.name] * bus.amount_per_rate_hour * HOURS_PER_YEAR
            )
            name = f"{storage.name}.supply_margin"
            average = any(part.profile is None and part.bus == bus.name for part in self._plant.layout.demands)
            if storage.capacity.auto == "minimal" and not average and (margin := values[name][0]) < SAFETY:
                yield name, rate, SAFETY - margin, -1.0
            for key in STORAGE_SIZES:
                if (size := getattr(storage, key)) and size.auto:
                    name, unit = f"{storage.name}.{key}", size.max or 1.0
                    if size.max < math.inf and (excess := (values[name][0] - size.max) / unit + SAFETY) > 0:
                        yield name, rate, excess, 1 / unit


def _add(total: dict[str, Floats], more: Values) -> None:
    for name, values in more.items():
        total[name] = total.get(name, 0.0) + values
