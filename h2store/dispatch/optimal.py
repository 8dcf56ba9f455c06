"""Optimal dispatch: the optimum of a plant's programme, read by name. Here columns and rows get their names back."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from h2store.arrays import Floats, dot
from h2store.dispatch.outcome import Dispatch, Input, Quantities, with_shortfall_totals
from h2store.economics.investment import period_weights
from h2store.errors import SolverError
from h2store.model.program import Owner, Program, Variable
from h2store.plant.parts import Plant
from h2store.solvers.optimum import Optimum
from h2store.solvers.sensitivity import Sensitivity, lifted_off_zero

_NEGLIGIBLE = 1e-7  # a shortfall below this share of a typical flow is rounding


class OptimalDispatch(Dispatch):
    """``sizes`` and ``cost`` include the sizes that the programme chose, if any.

    ``solve`` finds the optimum of a nearby plant, which the derivatives at a size of zero need. Without it they are
    those of any optimal basis.
    """

    def __init__(self, plant: Plant, optimum: Optimum, solve: Callable[[Plant], Optimum] | None) -> None:
        self.plant, self._optimum, self._solve, self._weights = plant, optimum, solve, period_weights(plant)
        program, self.status, self.gap = optimum.program, optimum.status, optimum.gap
        penalties = {
            key: optimum.columns.cost[_columns(variable)] / self._weights[variable.owner.period]
            for key, variable in self._variables(program)
            if variable.is_shortfall
        }
        super().__init__(plant, self._read(program, optimum.values, optimum.duals), penalties)
        self.objective = None if optimum.added_costs is None else optimum.cost + program.offset
        self.search = optimum.searched.search if optimum.searched else None
        for (name, period), cost in (optimum.added_costs or {}).items():
            years = self._weights if period is None else self._weights * (np.arange(len(self._weights)) == period)
            self.added_costs[name] = self.added_costs.get(name, 0.0) + cost * (years > 0) / years.sum()

    @cached_property
    def sizes(self) -> dict[str, Floats]:
        sizes: dict[str, list[float]] = {}
        for (owner, name), variable in self._optimum.program.variables.items():
            if variable.is_size:
                sizes.setdefault(f"{owner.name}.{name}", []).append(self._optimum.values[variable.start])
        return {name: np.array(totals) for name, totals in sizes.items()}

    @cached_property
    def cost(self) -> Floats:
        optimum, costs = self._optimum, np.zeros(len(self._weights))
        own = optimum.columns.cost + optimum.searched.credits if optimum.searched else optimum.columns.cost
        for variable in optimum.program.variables.values():
            costs[variable.owner.period] += dot(own[variable.columns], optimum.values[variable.columns])
        return costs / self._weights

    @property
    def falls_short(self) -> bool:
        return any(
            variable.is_shortfall and np.max(self.quantities[key]) > _NEGLIGIBLE * variable.scale
            for key, variable in self._variables(self._optimum.program)
        )

    def stock_values(self) -> dict[str, Floats]:
        """By storage, what one more unit in it at each step's end would save, for a plant of one operating year."""
        (year,), program, duals = self.plant.years, self._optimum.program, self._optimum.duals
        if duals is None:
            raise SolverError("the solver gives no marginal values, which `final_value: auto` needs; give a price")
        weight = self._weights[0] * year.time.horizons_a_year
        rows = {part.name: program.constraints[Owner(0, "part", part.name), "level_balance"] for part in year.storages}
        return {name: duals[balance.rows] / weight for name, balance in rows.items()}

    def tangent(self, changes: Mapping[Input, Floats]) -> tuple[float, Quantities]:
        program = self._sensitivity.optimum.program
        cost, values, duals = self._sensitivity.tangent(changes)
        if searched := self._sensitivity.optimum.searched:
            cost += dot(searched.credits, values)
        shortfalls = [key for key, variable in self._variables(program) if variable.is_shortfall]
        return cost, with_shortfall_totals(self._read(program, values, duals), shortfalls)

    def adjoint(
        self, inputs: Collection[Input], seeds: Quantities, *, cost: Any = 0.0, shortfall_cost: Any = 0.0
    ) -> Mapping[Input, Floats]:
        program = self._sensitivity.optimum.program
        by_cost, by_penalty = cost / self._weights, shortfall_cost / self._weights
        values, duals = np.zeros(program.column_count), np.zeros(program.row_count)
        for key, variable in self._variables(program):
            values[variable.columns] = seeds.get(key, 0.0)
            if variable.is_shortfall:
                by_total = seeds.get((key[0], f"{variable.owner.name}.shortfall"), 0.0)
                values[variable.columns] += by_total + by_penalty[variable.owner.period] * variable.cost
        for key, rows, factor in self._balances(program):
            duals[rows] = seeds.get(key, 0.0) * factor
        by_column = by_cost[0] if len(by_cost) == 1 else program.gather(lambda each: by_cost[each.owner.period])
        if searched := self._sensitivity.optimum.searched:  # the programme's cost is the plant's less these credits
            values += by_column * searched.credits
        return self._sensitivity.adjoint(inputs, cost=by_column, values=values, duals=duals)

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        if self._solve and (lifted := lifted_off_zero(self.plant)):
            return Sensitivity(self._solve(lifted))
        if self._solve and self._optimum.basis is None:  # it may have been put off until a second solve
            return Sensitivity(self._solve(self.plant))
        return Sensitivity(self._optimum)

    def _read(self, program: Program, values: Floats, duals: Floats | None) -> Quantities:
        """The quantities are linear in the values and the duals, so their changes are read in the same way."""
        found = {key: values[_columns(variable)] for key, variable in self._variables(program)}
        if duals is not None:
            found |= {key: duals[rows] * factor + 0.0 for key, rows, factor in self._balances(program)}
        return found

    def _variables(self, program: Program) -> Iterator[tuple[tuple[int, str], Variable]]:
        """Each variable that belongs to an operating year, with its quantity's key."""
        positions = {(year.period.index, year.scenario): position for position, year in enumerate(self.plant.years)}
        for (owner, name), variable in program.variables.items():
            if not variable.is_size and (position := positions.get((owner.period, owner.scenario))) is not None:
                yield (position, f"{owner.name}.{name}"), variable

    def _balances(self, program: Program) -> Iterator[tuple[tuple[int, str], slice, Floats]]:
        """Each bus's price, the rows of its balance, and the price for a dual of 1 (0 in a step of no weight)."""
        for position, year in enumerate(self.plant.years):
            index, weight = year.period.index, self._weights[year.period.index] * year.probability
            for name, bus in self.plant.buses.items():
                if balance := program.constraints.get((Owner(index, "bus", name, year.scenario), "balance")):
                    yearly = year.time.weight * (weight * bus.amount_per_rate_hour)
                    factor = np.divide(1.0, yearly, out=np.zeros_like(yearly), where=yearly > 0)
                    yield (position, f"{name}.price"), balance.rows, factor


def _columns(variable: Variable) -> Any:
    """The index that gives a number for a single variable, and an array for any other."""
    return variable.start if variable.count is None else variable.columns
