"""The dispatch stage under the modes ``rolling`` and ``rule``, which give values but no derivatives."""

from collections.abc import Mapping

import numpy as np

from h2store.arrays import Floats
from h2store.dispatch.diagnosis import Window
from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.rolling import roll
from h2store.dispatch.rule import follow_rule
from h2store.economics.accounts import annual_costs
from h2store.economics.investment import investments
from h2store.errors import InputError
from h2store.plant.parts import OperatingYear, Plant
from h2store.plant.solution import Schedule, Solution
from h2store.sizing.design import starting_levels
from h2store.sizing.stages import Values, service, settled
from h2store.solvers.optimum import Optimum


class StepwiseDispatchStage:
    """Has the inputs and outputs of ``DispatchStage``, and also takes each auto-sized storage's starting level."""

    def __init__(self, plant: Plant, values: Values, dispatcher: Dispatcher, prices: Mapping[str, float]) -> None:
        self._original, self.plant = plant, settled(plant, values)
        self._dispatcher, self._prices = dispatcher, prices
        self._penalties = np.zeros(len(plant.periods))
        schedules = tuple(self._schedule(year, values) for year in self.plant.years)
        by_size = investments(self.plant)
        sizes = {name: values[name] for name in by_size}
        solution = Solution(
            plant=self.plant, sizes=sizes, schedules=schedules, status="simulated", sizing_method="fixed"
        )
        running = annual_costs(solution) - sum(by_size[name].annual_cost(totals) for name, totals in sizes.items())
        unmet = {
            (year, demand.name): schedule.series[f"{demand.name}.unmet"]
            for year, schedule in zip(self.plant.years, schedules, strict=True)
            for demand in year.demands
        }
        self.outputs: dict[str, Floats] = {
            "operating_cost": running + self._penalties,
            "shortfall_cost": self._penalties,
            **service(self.plant, unmet),
        }

    def gradient(self, seeds: Values) -> Values:
        raise InputError(
            f"{self.plant.locate('dispatch.mode')} = {self.plant.dispatch.mode} has no exact derivatives; use finite "
            "differences (model.approx_totals(method='fd')), or the mode `optimal`"
        )

    def _schedule(self, year: OperatingYear, values: Values) -> Schedule:
        index = year.period.index
        numbers = {name: float(by_period[index]) for name, by_period in values.items()}
        levels = starting_levels(self._original.year(index, year.scenario), numbers)
        if self.plant.dispatch.mode == "rule":
            return follow_rule(self.plant, year, numbers, levels)

        def solve(window_plant: Plant, _: Window) -> Optimum:
            optimum = self._dispatcher.solve_with_shortfalls(window_plant, self._prices)
            penalised = optimum.program.gather(lambda variable: variable.is_shortfall)
            self._penalties[index] += year.probability * (penalised * optimum.columns.cost) @ optimum.values
            return optimum

        return roll(self.plant, year, levels, solve)
