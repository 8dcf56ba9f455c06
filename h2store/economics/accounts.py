"""A plant's yearly amounts, emissions and costs, from its sizes and its schedule alone."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.economics.investment import investments, period_weights
from h2store.economics.operation import Operation, operations
from h2store.economics.part_accounts import ACCOUNT_OF, COST_KINDS
from h2store.plant.parts import Plant
from h2store.plant.solution import Solution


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
    built = {}  # each size's addition, yearly capital cost and fixed O&M, in each period
    for name, investment in investments(solution.plant).items():
        totals = np.asarray(solution.sizes[name], dtype=float)
        # A capital cost needs a lifetime, so most sizes can skip this.
        capital = investment.yearly_capital(totals) if any(size.lifetime for size in investment.sizes) else 0 * totals
        built[name] = np.array([investment.additions(totals), capital, investment.fixed_om(totals)]).T.tolist()
    return [_year_accounts(operation, built) for operation in operations(solution)]


def annual_costs(solution: Solution) -> Floats:
    """The expected annual cost of each period."""
    return solution.plant.expected(year.annual_cost for year in accounts(solution))


def objective(plant: Plant, books: list[Accounts]) -> float:
    """The expected annual cost of each period, discounted and summed over its years."""
    if len(books) == 1 and not plant.has_periods:
        return books[0].annual_cost
    return float(period_weights(plant) @ plant.expected(book.annual_cost for book in books))


def _year_accounts(operation: Operation, built: Mapping[str, list[list[float]]]) -> Accounts:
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
    for name, yearly in operation.solution.added_costs.items():
        costs.setdefault(name, dict.fromkeys(COST_KINDS, 0.0))["custom"] = float(yearly[operation.year.period.index])
    for part_costs in costs.values():
        part_costs["total"] = sum(part_costs.values())
    annual_cost = sum((part_costs["total"] for part_costs in costs.values()), 0.0)
    emissions = sum((part.get("emissions", 0.0) for part in metrics.values()), 0.0)
    return Accounts(operation, metrics, costs, added, annual_cost, emissions)
