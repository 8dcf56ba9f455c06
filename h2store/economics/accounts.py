"""A plant's yearly amounts, emissions and costs, from its sizes and its schedule alone."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.economics.investment import Investment, investments, period_weights
from h2store.economics.operation import Operation, operations
from h2store.economics.part_accounts import ACCOUNT_OF, COST_KINDS
from h2store.plant.parts import Plant
from h2store.plant.solution import Solution

SECTIONS = tuple(ACCOUNT_OF)


@attrs.frozen
class Accounts:
    """One operating year's accounts. ``metrics`` and ``costs`` are by part; ``added`` is what was built, by size."""

    operation: Operation
    metrics: Mapping[str, dict[str, Any]]
    costs: Mapping[str, dict[str, float]]
    added: Mapping[str, float]
    annual_cost: float
    emissions: float


def accounts(solution: Solution) -> list[Accounts]:
    """The accounts of each operating year."""
    built = {
        name: _built(investment, np.asarray(solution.sizes[name], dtype=float))
        for name, investment in investments(solution.plant).items()
    }
    return [_year_accounts(operation, built) for operation in operations(solution)]


def annual_costs(solution: Solution) -> Floats:
    """The expected annual cost of each period."""
    return solution.plant.expected(year.annual_cost for year in accounts(solution))


def objective(plant: Plant, books: list[Accounts]) -> float:
    """The expected annual cost of each period, discounted and summed over its years."""
    if len(books) == 1 and not plant.has_periods:
        return books[0].annual_cost
    return float(period_weights(plant) @ plant.expected(book.annual_cost for book in books))


def _built(investment: Investment, totals: Floats) -> list[tuple[float, float, float]]:
    """The addition, the yearly capital cost and the fixed O&M of one size, in each period."""
    free = [0.0] * len(totals)
    # A capital cost needs a lifetime, so most sizes can skip this.
    capital = investment.yearly_capital(totals).tolist() if any(size.lifetime for size in investment.sizes) else free
    return list(zip(investment.additions(totals).tolist(), capital, investment.fixed_om(totals).tolist(), strict=True))


def _year_accounts(operation: Operation, built: Mapping[str, list[tuple[float, float, float]]]) -> Accounts:
    metrics, costs, added = {}, {}, {}
    for section, account_of in ACCOUNT_OF.items():
        for part in getattr(operation.year, section):
            account = account_of(operation, part)
            metrics[part.name] = account.metrics
            costs[part.name] = dict.fromkeys(COST_KINDS, 0.0) | account.costs
            costs[part.name]["emissions"] = account.metrics.get("emissions", 0.0) * operation.year.emissions.price
    for name, by_period in built.items():
        added[name], capital, fixed_om = by_period[operation.year.period.index]
        part_costs = costs[name.rpartition(".")[0]]
        part_costs["capital"] += capital
        part_costs["fixed_om"] += fixed_om
    for part_costs in costs.values():
        part_costs["total"] = sum(part_costs.values())
    annual_cost = sum((part_costs["total"] for part_costs in costs.values()), 0.0)
    emissions = sum((part.get("emissions", 0.0) for part in metrics.values()), 0.0)
    return Accounts(operation, metrics, costs, added, annual_cost, emissions)
