"""What every dispatch mode gives: a plant's operation, its cost and its shortfalls, all by name."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np

from h2store.arrays import Floats, per_step
from h2store.economics.accounts import annual_costs
from h2store.economics.investment import investments
from h2store.errors import InputError
from h2store.plant.parts import Plant
from h2store.plant.solution import Schedule, Search, Solution

# By a position in ``plant.years`` and a name such as ``tank.level``: one value per step, or a single number.
Quantities = Mapping[tuple[int, str], Any]
# A period's index, and a number of the plant that the model is linked to, such as ``wind.capacity``.
Input = tuple[int, str]


class Dispatch:
    """How a plant runs.

    Attributes
    ----------
    quantities
        Each variable of the model as ``<part>.<variable>``, in bus units. Also ``<bus>.price``, the marginal price
        per amount, where the mode gives one, and ``<part>.shortfall``, the sum of a part's or bus's shortfalls.
    penalties
        For each quantity that is a shortfall (it breaks a rule of the plant), what a unit of it adds to the
        expected yearly cost of its period.
    status, gap
        As in ``Solution``.
    objective
        The value that the solver minimised, if there is one model of the whole horizon with the plant's own costs.
        Under a levelized objective it is the cost at the lowest ratio.
    search, added_costs
        As in ``Solution``.
    """

    status: Literal["optimal", "simulated", "time_limit"] = "simulated"
    gap: float | None = None
    objective: float | None = None
    search: Search | None = None

    def __init__(self, plant: Plant, quantities: Quantities, penalties: Quantities) -> None:
        self.plant, self.quantities, self.penalties = plant, with_shortfall_totals(quantities, penalties), penalties
        self.added_costs: dict[str, Floats] = {}

    @cached_property
    def sizes(self) -> dict[str, Floats]:
        """Each size's total in each period."""
        return {name: np.array([size.size for size in sizes], dtype=float) for name, sizes in self.plant.sizes.items()}

    @cached_property
    def shortfall_cost(self) -> Floats:
        """Each period's yearly penalty for its shortfalls."""
        costs = np.zeros(len(self.plant.periods))
        for key, penalty in self.penalties.items():
            costs[self.plant.years[key[0]].period.index] += np.sum(penalty * self.quantities[key])
        return costs

    @cached_property
    def cost(self) -> Floats:
        """Each period's yearly operating cost, with ``shortfall_cost`` and without the cost of fixed sizes."""
        solution = Solution(
            plant=self.plant, sizes=self.sizes, schedules=self.schedules(), status=self.status, sizing_method="fixed"
        )
        owning = sum(each.annual_cost(self.sizes[name]) for name, each in investments(self.plant).items())
        return annual_costs(solution) - owning + self.shortfall_cost

    @property
    def falls_short(self) -> bool:
        """Whether the operation breaks a rule of the plant."""
        return bool(self.shortfall_cost.any())

    @property
    def prices(self) -> Quantities:
        """The quantities that are marginal prices."""
        keys = ((position, f"{bus}.price") for position in range(len(self.plant.years)) for bus in self.plant.buses)
        return {key: self.quantities[key] for key in keys if key in self.quantities}

    def schedules(self, prices: Quantities | None = None) -> tuple[Schedule, ...]:
        """One schedule per operating year. ``prices``, if given, take the place of the dispatch's own."""
        quantities = self.quantities
        if prices is not None:
            quantities = {key: quantities[key] for key in quantities.keys() - self.prices.keys()} | dict(prices)
        schedules = []
        for position, year in enumerate(self.plant.years):
            own = {name: value for (where, name), value in quantities.items() if where == position}
            series = {name: value for name, value in own.items() if isinstance(value, np.ndarray)}
            nothing = per_step(0.0, year.time.steps)
            series = {f"{part.name}.{side}": nothing for part in year.markets for side in ("buy", "sell")} | series
            for demand in year.demands:
                unmet = series.setdefault(f"{demand.name}.unmet", nothing)
                if demand.per is None:
                    series[f"{demand.name}.delivered"] = demand.profile - unmet
            levels = {storage.name: own[f"{storage.name}.initial_level"] for storage in year.storages}
            schedules.append(Schedule(series=series, initial_levels=levels))
        return tuple(schedules)

    def tangent(self, changes: Mapping[Input, Floats]) -> tuple[float, Quantities]:
        """The changes in the discounted sum of ``cost`` and in the quantities, for these changes of the inputs."""
        raise self._no_derivatives()

    def adjoint(
        self, inputs: Collection[Input], seeds: Quantities, *, cost: Any = 0.0, shortfall_cost: Any = 0.0
    ) -> Mapping[Input, Floats]:
        """The gradient, by these inputs, of a weighted sum of the quantities (``seeds``) and of each period's costs."""
        raise self._no_derivatives()

    def _no_derivatives(self) -> InputError:
        return InputError(
            f"{self.plant.locate('dispatch.mode')} = {self.plant.dispatch.mode} has no exact derivatives; use finite "
            "differences (model.approx_totals(method='fd')), or the mode `optimal`"
        )


def with_shortfall_totals(quantities: Quantities, shortfalls: Collection[tuple[int, str]]) -> Quantities:
    """The quantities, and ``<part>.shortfall`` for each part or bus that owns any of these ``shortfalls``."""
    totals: dict[tuple[int, str], float] = {}
    for position, name in shortfalls:
        key = position, f"{name.rpartition('.')[0]}.shortfall"
        totals[key] = totals.get(key, 0.0) + float(np.sum(quantities[position, name]))
    return {**quantities, **totals}
