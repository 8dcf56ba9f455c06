"""Quotas, peak charges and matching in the results: a value for each block, and their columns of the time series."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from h2store.arrays import Floats
from h2store.economics.contracts import matched_flows, peaks
from h2store.economics.operation import Operation
from h2store.plant.blocks import Per
from h2store.plant.parts import Bus


def contract_records(operation: Operation) -> Iterator[tuple[str, dict[str, str], dict[str, Any]]]:
    """Each contract's name, what is the same in every year, and this year's lists with a value for each block."""
    year, time, buses = operation.year, operation.year.time, operation.plant.buses

    def blocks(per: Per) -> dict[str, Any]:
        return {"per": per, "first_row": time.blocks(per).first}

    def amounts(per: Per, bus: Bus, **rates: Floats) -> dict[str, Any]:
        found = {key: time.blocks(per).sum(_per_entry(operation, bus, rate)) + 0.0 for key, rate in rates.items()}
        return blocks(per) | found

    for demand in year.demands:
        if demand.per is not None and demand.profile is not None:
            bus, delivered = buses[demand.bus], operation.series(demand.name, "delivered")
            lists = amounts(demand.per, bus, owed=demand.profile, delivered=delivered)
            yield demand.name, {"kind": "quota", "units": bus.amount_units}, lists
    for market in year.markets:
        if market.peak_charge:
            rates, charges = peaks(operation, market)
            lists = blocks(market.peak_charge.per) | {"peak": rates + 0.0, "charge": charges + 0.0}
            yield market.name, {"kind": "peak_charge", "units": buses[market.bus].units}, lists
    for matching in year.matching:
        bus, consumed, supplied = matched_flows(operation, matching)
        lists = amounts(matching.per, bus, consumed=consumed, supplied=supplied)
        yield matching.name, {"kind": "matching", "units": bus.amount_units}, {"share": matching.share} | lists


def contract_columns(operation: Operation) -> Iterator[tuple[str, str, Floats]]:
    """Names, units, and a value per calendar entry."""
    year, time, buses = operation.year, operation.year.time, operation.plant.buses
    for demand in year.demands:
        if demand.per is not None and demand.profile is not None:
            bus, blocks = buses[demand.bus], time.blocks(demand.per)
            quotas = blocks.sum(_per_entry(operation, bus, demand.profile))
            so_far = np.cumsum(_per_entry(operation, bus, operation.series(demand.name, "delivered")))
            before = np.append(0.0, so_far)[blocks.first]
            yield f"{demand.name}.owed", bus.amount_units, np.maximum((quotas + before)[blocks.block_of] - so_far, 0.0)
    for market in year.markets:
        if market.peak_charge:
            block_of = time.blocks(market.peak_charge.per).block_of
            yield f"{market.name}.peak", buses[market.bus].units, peaks(operation, market).rates[block_of]
    for matching in year.matching:
        bus, consumed, supplied = matched_flows(operation, matching)
        yield f"{matching.name}.consumed", bus.units, time.in_calendar(consumed)
        yield f"{matching.name}.supplied", bus.units, time.in_calendar(supplied)


def _per_entry(operation: Operation, bus: Bus, rates: Floats) -> Floats:
    """The amount that a rate moves in each calendar entry."""
    time = operation.year.time
    return time.in_calendar(time.step * rates) * bus.amount_per_rate_hour
