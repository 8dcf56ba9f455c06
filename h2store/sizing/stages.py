"""A plant as three differentiable stages: auto-sizing, dispatch and cost.

Each stage takes and gives named arrays, with one value per period unless it is a single number. ``PlantGroup`` puts
each in an OpenMDAO component, and nested sizing chains them directly.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from h2store.arrays import Floats
from h2store.dispatch.dispatcher import Dispatcher
from h2store.economics.investment import investments, period_weights
from h2store.model.program import Owner, Variable
from h2store.plant.cost_curves import NOTHING_SERVED
from h2store.plant.editing import with_average_demands, with_sizes
from h2store.plant.parts import Demand, OperatingYear, Plant
from h2store.sizing.design import Design
from h2store.solvers.optimum import Optimum
from h2store.solvers.sensitivity import Sensitivity, lifted_off_zero
from h2store.storage.simulation import served_fraction

Values = Mapping[str, Floats]


class Stage(Protocol):
    outputs: dict[str, Floats]

    def gradient(self, seeds: Values) -> Values:
        """The gradient, by input, of the outputs' sum with these weights. An input that is left out has none."""


def _zeros(periods: int) -> dict[str, Floats]:
    return defaultdict(lambda: np.zeros(periods))


class SizingStage:
    """From the other sizes to the auto sizes, ``<storage>.initial_level``, ``<storage>.supply_margin`` and
    ``<demand>.average``."""

    def __init__(self, plant: Plant, sizes: Values) -> None:
        self.design, self._inputs = Design(plant, sizes), list(sizes)
        found = self.design.auto_sizing.values | self.design.auto_sizing.margins()
        self.outputs = {name: np.array([value]) for name, value in found.items()}

    def gradient(self, seeds: Values) -> Values:
        return {
            size: np.array([sum(slope * seeds[name][0] for name, slope in slopes.items() if name in seeds)])
            for size, slopes in self._tangents.items()
        }

    @cached_property
    def _tangents(self) -> dict[str, dict[str, float]]:
        return {size: self.design.auto_sizing.tangent(size) for size in self._inputs} if self.outputs else {}


def settled(plant: Plant, values: Values) -> Plant:
    """The plant with every size fixed and every average demand filled in."""
    demands = plant.layout.demands
    averages = {part.name: float(values[f"{part.name}.average"][0]) for part in demands if part.profile is None}
    return with_sizes(with_average_demands(plant, averages), values)


def yearly_amounts(plant: Plant, year: OperatingYear, demand: Demand) -> Floats:
    """The amount a year that a unit rate of the demand stands for, in each step."""
    return year.time.weight * plant.buses[demand.bus].amount_per_rate_hour


def service(plant: Plant, unmet: Mapping[tuple[OperatingYear, str], Floats]) -> dict[str, Floats]:
    """``<demand>.served`` (an amount a year) and ``<demand>.served_fraction`` of a settled plant."""
    outputs = _zeros(len(plant.periods))
    for year in plant.years:
        index = year.period.index
        for demand in year.demands:
            assert demand.profile is not None, "auto-sizing fills in an average demand"
            amounts, missing = yearly_amounts(plant, year, demand), unmet[year, demand.name]
            outputs[f"{demand.name}.served"][index] += year.probability * (amounts @ (demand.profile - missing))
            share = served_fraction(missing, demand.profile, amounts)
            outputs[f"{demand.name}.served_fraction"][index] += year.probability * share
    return dict(outputs)


class DispatchStage:
    """From all sizes and average demands to ``operating_cost``, ``shortfall_cost`` (its part that is a penalty for
    what the design cannot do), ``<demand>.served`` and ``<demand>.served_fraction``.

    Without ``break_ties``, ties are left as they fall, and the cost's gradient is that of any plane that touches it.
    """

    def __init__(
        self,
        plant: Plant,
        values: Values,
        dispatcher: Dispatcher,
        prices: Mapping[str, float],
        *,
        break_ties: bool = True,
    ) -> None:
        self.plant = settled(plant, values)
        self._averages = {demand.name for demand in plant.layout.demands if demand.profile is None}
        self._weights = period_weights(plant)
        self._solve, self._break_ties = (
            partial(dispatcher.solve_with_shortfalls, prices=prices, break_ties=break_ties),
            break_ties,
        )
        self.optimum: Optimum = self._solve(self.plant)
        self.outputs = {"operating_cost": np.zeros(len(plant.periods)), "shortfall_cost": np.zeros(len(plant.periods))}
        unmet = {}
        for (owner, name), variable in self.optimum.program.variables.items():
            values_here = self.optimum.values[variable.columns]
            cost = self.optimum.columns.cost[variable.columns] @ values_here / self._weights[owner.period]
            self.outputs["operating_cost"][owner.period] += cost
            self.outputs["shortfall_cost"][owner.period] += cost * variable.is_shortfall
            if name == "unmet":
                unmet[self.plant.year(owner.period, owner.scenario), owner.name] = values_here
        self.outputs |= service(self.plant, unmet)

    def gradient(self, seeds: Values) -> Values:
        program, periods = self._sensitivity.optimum.program, len(self.plant.periods)
        seeds = _zeros(periods) | dict(seeds)
        by_cost, by_penalty = (seeds[name] / self._weights for name in ("operating_cost", "shortfall_cost"))
        by_value = np.zeros(program.column_count)
        if by_penalty.any():
            by_value = program.gather(lambda part: by_penalty[part.owner.period] * part.is_shortfall * part.cost)
        gradients = _zeros(periods)
        for year in self.plant.years:
            index = year.period.index
            for demand in year.demands:
                by_unmet, by_demanded = self._service_seeds(seeds, year, demand)
                amounts = year.probability * yearly_amounts(self.plant, year, demand)
                by_value[self._unmet(year, demand).columns] += by_unmet * amounts
                if demand.name in self._averages:
                    gradients[f"{demand.name}.average"][index] += by_demanded * amounts.sum()

        inputs = {name: name for name in self.plant.layout.sizes}
        inputs |= {f"{name}.profile": f"{name}.average" for name in self._averages}
        found = self._sensitivity.adjoint(
            {(index, key) for index in range(periods) for key in inputs},
            cost=by_cost[0] if periods == 1 else program.gather(lambda part: by_cost[part.owner.period]),
            values=by_value,
        )
        for (index, key), gradient in found.items():
            gradients[inputs[key]][index] += gradient.sum()
        return gradients

    def _service_seeds(self, seeds: Values, year: OperatingYear, demand: Demand) -> tuple[float, float]:
        """The weights of the year's unmet amount, and of its demanded amount."""
        index = year.period.index
        by_served, by_fraction = (seeds[f"{demand.name}.{key}"][index] for key in ("served", "served_fraction"))
        assert demand.profile is not None, "auto-sizing fills in an average demand"
        demanded = float(np.sum(yearly_amounts(self.plant, year, demand) * demand.profile))
        per_amount = by_fraction / demanded if demanded > 0 else 0.0
        unserved = 1 - self.outputs[f"{demand.name}.served_fraction"][index]
        return -by_served - per_amount, by_served + per_amount * unserved

    def _unmet(self, year: OperatingYear, demand: Demand) -> Variable:
        owner = Owner(year.period.index, "part", demand.name, year.scenario)
        return self._sensitivity.optimum.program.variables[owner, "unmet"]

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        lifted = lifted_off_zero(self.plant) if self._break_ties else None
        return Sensitivity(self._solve(lifted) if lifted else self.optimum)


class CostStage:
    """From all sizes, ``operating_cost`` and the amounts served to ``annual_cost``, ``objective``,
    ``<demand>.levelized_cost`` and, discounted over all periods, ``<demand>.lifetime_levelized_cost``."""

    def __init__(self, plant: Plant, values: Values) -> None:
        self._values, self._investments, self._weights = values, investments(plant), period_weights(plant)
        self._demands = [demand.name for demand in plant.layout.demands]
        annual = values["operating_cost"] + sum(
            investment.annual_cost(values[name]) for name, investment in self._investments.items()
        )
        self.outputs = {"annual_cost": annual, "objective": np.array([self._weights @ annual])}
        for name in self._demands:
            served = self._served(name)
            self.outputs[f"{name}.levelized_cost"] = annual / served
            self.outputs[f"{name}.lifetime_levelized_cost"] = self.outputs["objective"] / (self._weights @ served)

    def gradient(self, seeds: Values) -> Values:
        seeds = _zeros(len(self._weights)) | dict(seeds)
        by_annual = seeds["annual_cost"] + seeds["objective"][0] * self._weights
        gradients = {}
        for name in self._demands:
            served, yearly, lifetime = self._served(name), f"{name}.levelized_cost", f"{name}.lifetime_levelized_cost"
            by_yearly = seeds[yearly] / served
            by_lifetime = seeds[lifetime][0] * self._weights / (self._weights @ served)
            by_annual = by_annual + by_yearly + by_lifetime
            by_served = by_yearly * self.outputs[yearly] + by_lifetime * self.outputs[lifetime]
            gradients[f"{name}.served"] = -by_served * (served > NOTHING_SERVED)
        for name, investment in self._investments.items():
            gradients[name] = by_annual @ investment.annual_cost_jacobian(self._values[name])
        return gradients | {"operating_cost": by_annual}

    def _served(self, demand: str) -> Floats:
        return np.maximum(self._values[f"{demand}.served"], NOTHING_SERVED)
