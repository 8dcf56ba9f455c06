"""What peaks, starts and wear cost, worked out again from the schedule."""

from collections.abc import Iterator

import numpy as np

from h2store.economics.accounts import Accounts
from h2store.economics.operation import Operation
from h2store.plant.parts import Converter, Market, Storage
from h2store.verification.blocks import block_starts
from h2store.verification.converters import rated_input
from h2store.verification.tolerance import for_size

# Each kind of cost, and what it comes to in a year.
Due = Iterator[tuple[str, float]]


def wrong_duty_costs(book: Accounts) -> Iterator[str]:
    operation, year = book.operation, book.operation.year
    due = {market.name: _of_market(operation, market) for market in year.markets}
    due |= {converter.name: _of_converter(operation, converter) for converter in year.converters}
    due |= {storage.name: _of_storage(operation, storage) for storage in year.storages}
    for name, costs in due.items():
        for kind, cost in costs:
            if not abs(cost - (booked := book.costs[name].get(kind, 0.0))) <= for_size(abs(cost)):
                yield f"{name}{operation.in_period}: {kind} costs {cost:,.10g} a year, not the booked {booked:,.10g}"


def _of_market(operation: Operation, market: Market) -> Due:
    if charge := market.peak_charge:
        time = operation.year.time
        starts = block_starts(time, charge.per)
        highest = np.maximum.reduceat(time.in_calendar(operation.series(market.name, "buy")), starts)
        times_a_year = np.add.reduceat(time.entry_weights, starts) / time.blocks(charge.per).whole_hours
        yield "peak_charges", charge.price * float(highest @ times_a_year)


def _of_converter(operation: Operation, converter: Converter) -> Due:
    if not (converter.wear or converter.start_cost):
        return
    time, flow, started = operation.year.time, operation.series(converter.name, "flow"), 0.0
    if converter.turndown:
        running = time.in_calendar(operation.series(converter.name, "running"))
        times_a_year = time.entry_weights / time.in_calendar(time.step)
        started = float(np.clip(running[1:] - running[:-1], 0, None) @ times_a_year[1:])
    yield "running", operation.yearly(converter.input, flow, converter.marginal_cost) + converter.start_cost * started
    if wear := converter.wear:
        at_full_load = float(np.sum(time.weight * flow / rated_input(converter, 1.0)))
        lives = at_full_load / wear.hours + started / wear.starts + operation.size(converter.name) / wear.years
        yield "wear", wear.cost * lives


def _of_storage(operation: Operation, storage: Storage) -> Due:
    if wear := storage.wear:
        taken = operation.series(storage.name, "discharge") / storage.discharge_efficiency
        yearly = float(operation.year.time.weight @ taken) * operation.plant.buses[storage.bus].amount_per_rate_hour
        yield "wear", wear.cost * (yearly / wear.cycles + operation.size(storage.name) / wear.years)
