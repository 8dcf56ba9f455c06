"""Yearly amounts, emissions and costs, from the plant and its schedule alone."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats, compact
from h2store.economics.investment import Investment, investments, period_weights
from h2store.plant.parts import Converter, Demand, Line, Market, OperatingYear, Plant, Source, Storage
from h2store.plant.solution import Schedule, Solution

COST_KINDS = ("capital", "fixed_om", "running", "purchases", "sales", "unmet", "emissions")
SECTIONS = ("sources", "converters", "lines", "markets", "storages", "demands")

# A share of a yearly amount that is below this is rounding.
ROUNDING = 1e-9

Metrics = dict[str, Any]


def sum_product(*arrays: Floats) -> float:
    """The sum over the steps of the arrays' product. Constant arrays cost nothing, and most prices are constant."""
    factor, varying = 1.0, []
    for array in arrays:
        if array.strides[0]:
            varying.append(array)
        else:
            factor *= array.item(0)
    if not varying or not factor:
        return factor * len(arrays[0])
    if len(varying) == 1:
        return factor * float(np.add.reduce(varying[0]))
    product = varying[0]
    for array in varying[1:-1]:
        product = product * array
    return factor * float(product @ varying[-1])


def ratio(numerator: float, denominator: float) -> float | None:
    return numerator / denominator if denominator > 0 else None


@attrs.frozen
class Operation:
    """One operating year of a solution."""

    solution: Solution
    plant: Plant
    year: OperatingYear
    schedule: Schedule

    def series(self, part: str, quantity: str) -> Floats:
        return self.schedule.series[f"{part}.{quantity}"]

    def size(self, part: str, key: str = "capacity") -> float:
        return float(self.solution.sizes[f"{part}.{key}"][self.year.period.index])

    def source_scale(self, source: Source) -> float:
        """What a source's profile is multiplied by: without a capacity, the profile is the available flow itself."""
        return self.size(source.name) if source.capacity else 1.0

    def yearly(self, bus: str, rate: Floats, *prices: Floats) -> float:
        """The amount that a rate moves in a year or, with prices, what that costs."""
        return sum_product(self.year.time.weight, rate, *prices) * self.plant.buses[bus].amount_per_rate_hour

    def overlap(self, storage: Storage) -> Floats:
        """The flow that goes in and out in the same step."""
        return np.minimum(self.series(storage.name, "charge"), self.series(storage.name, "discharge"))


def operations(solution: Solution) -> Iterator[Operation]:
    for year, schedule in zip(solution.plant.years, solution.schedules, strict=True):
        yield Operation(solution, solution.plant, year, schedule)


@attrs.frozen
class Account:
    """One part's year: its metrics, and its costs by kind."""

    metrics: Metrics
    costs: dict[str, float] = attrs.Factory(dict)


@attrs.frozen
class Accounts:
    """One operating year's accounts. ``metrics`` and ``costs`` are by part; ``added`` is what was built, by size."""

    operation: Operation
    metrics: Mapping[str, Metrics]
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


def objective(solution: Solution) -> float:
    return discounted(solution.plant, [year.annual_cost for year in accounts(solution)])


def discounted(plant: Plant, yearly: list[float]) -> float:
    """The sum over all years of a number that is given for each operating year, discounted and weighted."""
    if len(yearly) == 1 and not plant.has_periods:
        return yearly[0]
    return float(period_weights(plant) @ plant.expected(yearly))


def _built(investment: Investment, totals: Floats) -> list[tuple[float, float, float]]:
    """The addition, the yearly capital cost and the fixed O&M of one size, in each period."""
    free = [0.0] * len(totals)
    # A capital cost needs a lifetime, so most sizes can skip this.
    capital = investment.yearly_capital(totals).tolist() if any(size.lifetime for size in investment.sizes) else free
    return list(zip(investment.additions(totals).tolist(), capital, investment.fixed_om(totals).tolist(), strict=True))


def _year_accounts(operation: Operation, built: Mapping[str, list[tuple[float, float, float]]]) -> Accounts:
    metrics, costs, added = {}, {}, {}
    for section, account_of in _ACCOUNT_OF.items():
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


def _source(operation: Operation, source: Source) -> Account:
    flow = operation.series(source.name, "flow")
    produced = operation.yearly(source.bus, flow)
    available = operation.yearly(source.bus, source.profile) * operation.source_scale(source)
    curtailed = available - produced if produced < available * (1 - ROUNDING) else 0.0
    metrics = {
        "sign": float(source.sign),
        "produced": produced,
        "curtailed": curtailed,
        "curtailed_fraction": ratio(curtailed, available),
        "emissions": produced * source.emissions,
    }
    return Account(metrics, {"running": operation.yearly(source.bus, flow, source.marginal_cost)})


def _converter(operation: Operation, converter: Converter) -> Account:
    flow = operation.series(converter.name, "flow")
    consumed = operation.yearly(converter.input, flow)
    capacity = operation.size(converter.name) if converter.capacity else 0.0
    at_full_load = capacity * sum_product(operation.year.time.weight)
    metrics = {
        "consumed": consumed,
        "capacity_factor": ratio(consumed, at_full_load * operation.plant.buses[converter.input].amount_per_rate_hour),
        "emissions": consumed * converter.emissions,
    }
    return Account(metrics, {"running": operation.yearly(converter.input, flow, converter.marginal_cost)})


def _line(operation: Operation, line: Line) -> Account:
    flow = np.abs(operation.series(line.name, "flow"))
    return Account({"carried": operation.yearly(line.from_bus, flow), "peak_flow": float(flow.max())})


def _market(operation: Operation, market: Market) -> Account:
    buy, sell = operation.series(market.name, "buy"), operation.series(market.name, "sell")
    bought = operation.yearly(market.bus, buy)
    metrics = {"bought": bought, "sold": operation.yearly(market.bus, sell), "emissions": bought * market.emissions}
    costs = {}
    if market.buy_price is not None:
        costs["purchases"] = operation.yearly(market.bus, buy, market.buy_price)
    if market.sell_price is not None:
        costs["sales"] = 0.0 - operation.yearly(market.bus, sell, market.sell_price)  # never -0.0
    return Account(metrics, costs)


def _storage(operation: Operation, storage: Storage) -> Account:
    name, bus = storage.name, storage.bus
    charge, discharge, level = (operation.series(name, quantity) for quantity in ("charge", "discharge", "level"))
    charged, discharged = operation.yearly(bus, charge), operation.yearly(bus, discharge)
    drawn_per_discharge = 1 / compact(storage.discharge_efficiency)
    burnt_per_overlap = drawn_per_discharge - compact(storage.charge_efficiency)
    metrics = {
        "charged": charged,
        "discharged": discharged,
        "spilled": 0.0 if storage.inflow is None else operation.yearly(bus, operation.series(name, "spill")),
        "cycles": ratio(_yearly_times(operation, bus, discharge, drawn_per_discharge), operation.size(name)),
        "initial_level": float(operation.schedule.initial_levels[name]),
        "final_level": float(level[-1]),
        "burnt": _yearly_times(operation, bus, operation.overlap(storage), burnt_per_overlap),
        "emissions": (charged + discharged) * storage.emissions,
    }
    running = operation.yearly(bus, charge, storage.charge_cost)
    running += operation.yearly(bus, discharge, storage.discharge_cost)
    if storage.holding_cost:
        running += storage.holding_cost * sum_product(operation.year.time.entry_weights, level)
    return Account(metrics, {"running": running})


def _yearly_times(operation: Operation, bus: str, rate: Floats, factors: Floats) -> float:
    """``Operation.yearly`` with compacted factors."""
    return operation.yearly(bus, rate) * factors.item() if len(factors) == 1 else operation.yearly(bus, rate, factors)


def _demand(operation: Operation, demand: Demand) -> Account:
    shortfall = operation.series(demand.name, "unmet")
    delivered = operation.yearly(demand.bus, operation.series(demand.name, "delivered"))
    unmet = operation.yearly(demand.bus, shortfall)
    served = min(max(delivered / (delivered + unmet), 0.0), 1.0) if delivered + unmet > 0 else 1.0
    costs = {} if demand.unmet_cost is None else {"unmet": operation.yearly(demand.bus, shortfall, demand.unmet_cost)}
    return Account({"delivered": delivered, "unmet": unmet, "served_fraction": served}, costs)


_ACCOUNT_OF: dict[str, Any] = dict(zip(SECTIONS, (_source, _converter, _line, _market, _storage, _demand), strict=True))
