"""A plant as three differentiable stages: auto-sizing, dispatch and cost.

Each stage takes and gives named arrays, with one value per period unless it is a single number. ``PlantGroup`` puts
each in an OpenMDAO component, and nested sizing chains them directly.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Protocol

import numpy as np

from h2store.arrays import Floats
from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.shortfalls import with_priced_service
from h2store.economics.investment import investments, period_weights
from h2store.economics.levelized import levelized_cost, lifetime_levelized_cost
from h2store.plant.editing import with_average_demands, with_sizes
from h2store.plant.parts import Plant
from h2store.sizing.design import Design, auto_sized_starts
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

    def __init__(self, plant: Plant, sizes: Values, rough_margins: bool = False) -> None:
        self.design, self._inputs = Design(plant, sizes, rough_margins), list(sizes)
        found = self.design.auto_sizing.values | self.design.auto_sizing.margins()
        self.outputs = {name: np.atleast_1d(value) for name, value in found.items()}

    def gradient(self, seeds: Values) -> Values:
        return {
            size: np.array([sum(np.sum(slope * seeds[name]) for name, slope in slopes.items() if name in seeds)])
            for size, slopes in self._tangents.items()
        }

    @cached_property
    def _tangents(self) -> dict[str, dict[str, float]]:
        return {size: self.design.auto_sizing.tangent(size) for size in self._inputs} if self.outputs else {}


class DispatchStage:
    """From all sizes and average demands to ``operating_cost``, ``shortfall_cost`` (its part that is a penalty for
    what the design cannot do), ``<demand>.served`` (an amount a year) and ``<demand>.served_fraction``.

    The modes ``rolling`` and ``rule`` also take each auto-sized ``<storage>.initial_level``, and have no gradient.
    Without ``break_ties``, the cost's gradient at a kink is any one of its subgradients.
    """

    def __init__(
        self, plant: Plant, values: Values, dispatcher: Dispatcher, prices: Mapping[str, float], break_ties: bool = True
    ) -> None:
        first = {name: float(by_period[0]) for name, by_period in values.items()}
        averaged = [part.name for part in plant.layout.demands if part.profile is None]
        self._averages = {name: first[f"{name}.average"] for name in averaged}
        plant = with_sizes(with_average_demands(plant, self._averages), values)
        starts = auto_sized_starts(plant, values if plant.scenarios else first)
        dispatch = dispatcher.dispatch(plant, shortfall_prices=prices, starts=starts, break_ties=break_ties)
        self.dispatch = dispatch = with_priced_service(dispatch, prices)
        self._services = []  # of each demand in each year: its yearly amount per rate, amount demanded, share served
        service = _zeros(len(plant.periods))
        for position, year in enumerate(plant.years):
            for demand in year.demands:
                assert demand.profile is not None, "auto-sizing fills in an average demand"
                amounts = year.time.weight * plant.buses[demand.bus].amount_per_rate_hour
                unmet = dispatch.quantities[position, f"{demand.name}.unmet"]
                share, index = served_fraction(unmet, demand.profile, amounts), year.period.index
                service[f"{demand.name}.served"][index] += year.probability * (amounts @ (demand.profile - unmet))
                service[f"{demand.name}.served_fraction"][index] += year.probability * share
                self._services.append((position, demand.name, amounts, float(np.sum(amounts * demand.profile)), share))
        self.outputs = {"operating_cost": dispatch.cost, "shortfall_cost": dispatch.shortfall_cost, **service}

    def gradient(self, seeds: Values) -> Values:
        plant, periods = self.dispatch.plant, len(self.dispatch.plant.periods)
        seeds, gradients, by_unmet = _zeros(periods) | dict(seeds), _zeros(periods), {}
        for position, name, amounts, demanded, share in self._services:
            index, weights = plant.years[position].period.index, plant.years[position].probability * amounts
            by_served = seeds[f"{name}.served"][index]
            by_share = seeds[f"{name}.served_fraction"][index] / demanded if demanded > 0 else 0.0
            by_unmet[position, f"{name}.unmet"] = -(by_served + by_share) * weights
            if name in self._averages:
                gradients[f"{name}.average"][index] += (by_served + by_share * (1 - share)) * weights.sum()
        names = {name: name for name in plant.sizes} | {f"{name}.profile": f"{name}.average" for name in self._averages}
        inputs = {(index, key) for index in range(periods) for key in names}
        by_cost, by_penalty = seeds["operating_cost"], seeds["shortfall_cost"]
        found = self.dispatch.adjoint(inputs, by_unmet, cost=by_cost, shortfall_cost=by_penalty)
        for (index, key), gradient in found.items():
            gradients[names[key]][index] += gradient.sum()
        return gradients


class CostStage:
    """From all sizes, ``operating_cost`` and the amounts served to ``annual_cost``, ``objective``,
    ``<demand>.levelized_cost`` and, discounted over all periods, ``<demand>.lifetime_levelized_cost``."""

    def __init__(self, plant: Plant, values: Values) -> None:
        self._values, self._investments, self._weights = values, investments(plant), period_weights(plant)
        annual = values["operating_cost"] + sum(
            investment.annual_cost(values[name]) for name, investment in self._investments.items()
        )
        self._levelized = {}
        for name in (demand.name for demand in plant.layout.demands):
            served, weights = values[f"{name}.served"], self._weights
            self._levelized[name, "levelized_cost"] = levelized_cost(annual, served)
            self._levelized[name, "lifetime_levelized_cost"] = lifetime_levelized_cost(annual, served, weights)
        self.outputs = {"annual_cost": annual, "objective": np.array([self._weights @ annual])}
        self.outputs |= {".".join(key): np.atleast_1d(levelized.value) for key, levelized in self._levelized.items()}

    def gradient(self, seeds: Values) -> Values:
        seeds, gradients = _zeros(len(self._weights)) | dict(seeds), _zeros(len(self._weights))
        by_annual = seeds["annual_cost"] + seeds["objective"][0] * self._weights
        for (demand, output), levelized in self._levelized.items():
            by_annual = by_annual + seeds[f"{demand}.{output}"] * levelized.by_cost
            gradients[f"{demand}.served"] += seeds[f"{demand}.{output}"] * levelized.by_served
        for name, investment in self._investments.items():
            gradients[name] = by_annual @ investment.annual_cost_jacobian(self._values[name])
        return {**gradients, "operating_cost": by_annual}
