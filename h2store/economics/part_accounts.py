"""What each kind of part does and costs in a year, apart from the cost of its sizes.

Every metric goes into the summary under the part's name. The one called ``emissions`` is also priced and limited.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from h2store.arrays import compact, per_step
from h2store.economics.contracts import peaks
from h2store.economics.converters import duty, in_size_units
from h2store.economics.operation import Operation, sum_product
from h2store.economics.pressures import pressure_metrics
from h2store.plant.parts import Converter, Demand, Line, Market, Source, Storage

COST_KINDS = ("capital", "fixed_om", "running", "purchases", "sales", "unmet", "emissions")
# Only a part with the key behind one of these has it. The last is for what `customize` adds.
EXTRA_COST_KINDS = ("peak_charges", "wear", "custom")

# A share of a yearly amount that is below this is rounding.
ROUNDING = 1e-9


class Account(NamedTuple):
    """One part's year: its metrics, and its costs under any of ``COST_KINDS`` and ``EXTRA_COST_KINDS``."""

    metrics: dict[str, Any]
    costs: dict[str, float]


def ratio(numerator: float, denominator: float) -> float | None:
    return numerator / denominator if denominator > 0 else None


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
    weight = operation.year.time.weight
    metrics = {
        "consumed": consumed,
        "capacity_factor": ratio(
            sum_product(weight, in_size_units(operation, converter)), capacity * sum_product(weight)
        ),
        "emissions": consumed * converter.emissions,
    }
    running = operation.yearly(converter.input, flow, converter.marginal_cost)
    if converter.turndown is None and not converter.wear:
        return Account(metrics, {"running": running})
    usage, start_costs, wear = duty(operation, converter)
    return Account(metrics | usage, {"running": running + start_costs} | wear)


def _line(operation: Operation, line: Line) -> Account:
    flow = np.abs(operation.series(line.name, "flow"))
    return Account({"carried": operation.yearly(line.from_bus, flow), "peak_flow": float(flow.max())}, {})


def _market(operation: Operation, market: Market) -> Account:
    buy, sell = operation.series(market.name, "buy"), operation.series(market.name, "sell")
    bought = operation.yearly(market.bus, buy)
    metrics = {"bought": bought, "sold": operation.yearly(market.bus, sell), "emissions": bought * market.emissions}
    costs = {}
    if market.buy_price is not None:
        costs["purchases"] = operation.yearly(market.bus, buy, market.buy_price)
    if market.sell_price is not None:
        costs["sales"] = 0.0 - operation.yearly(market.bus, sell, market.sell_price)  # never -0.0
    if market.peak_charge:
        costs["peak_charges"] = float(peaks(operation, market).charges.sum())
    return Account(metrics, costs)


def _storage(operation: Operation, storage: Storage) -> Account:
    name, bus = storage.name, storage.bus
    charge, discharge, level = (operation.series(name, quantity) for quantity in ("charge", "discharge", "level"))
    charged, discharged = operation.yearly(bus, charge), operation.yearly(bus, discharge)
    drawn_per_discharge = per_step(1 / compact(storage.discharge_efficiency), len(charge))
    burnt_per_overlap = per_step(compact(drawn_per_discharge) - compact(storage.charge_efficiency), len(charge))
    metrics = {
        "charged": charged,
        "discharged": discharged,
        "spilled": 0.0 if storage.inflow is None else operation.yearly(bus, operation.series(name, "spill")),
        "cycles": ratio(operation.yearly(bus, discharge, drawn_per_discharge), operation.size(name)),
        "initial_level": float(operation.schedule.initial_levels[name]),
        "final_level": float(level[-1]),
        "burnt": operation.yearly(bus, operation.overlap(storage), burnt_per_overlap),
        "emissions": (charged + discharged) * storage.emissions,
    }
    running = operation.yearly(bus, charge, storage.charge_cost)
    running += operation.yearly(bus, discharge, storage.discharge_cost)
    if storage.holding_cost:
        running += storage.holding_cost * sum_product(operation.year.time.entry_weights, level)
    metrics |= pressure_metrics(operation, storage)
    if not (wear := storage.wear):
        return Account(metrics, {"running": running})
    life_used = (metrics["cycles"] or 0.0) / wear.cycles + 1 / wear.years if operation.size(name) > 0 else 0.0
    metrics["years_to_replacement"] = ratio(1.0, life_used)
    return Account(metrics, {"running": running, "wear": wear.cost * operation.size(name) * life_used})


def _demand(operation: Operation, demand: Demand) -> Account:
    shortfall = operation.series(demand.name, "unmet")
    delivered = operation.yearly(demand.bus, operation.series(demand.name, "delivered"))
    unmet = operation.yearly(demand.bus, shortfall)
    if demand.per is not None and demand.profile is not None:  # a quota counts with the weights of when it is owed
        delivered = operation.yearly(demand.bus, demand.profile - shortfall)
    served = min(max(delivered / (delivered + unmet), 0.0), 1.0) if delivered + unmet > 0 else 1.0
    costs = {} if demand.unmet_cost is None else {"unmet": operation.yearly(demand.bus, shortfall, demand.unmet_cost)}
    return Account({"delivered": delivered, "unmet": unmet, "served_fraction": served}, costs)


ACCOUNT_OF: dict[str, Callable[[Operation, Any], Account]] = {
    "sources": _source,
    "converters": _converter,
    "lines": _line,
    "markets": _market,
    "storages": _storage,
    "demands": _demand,
}
