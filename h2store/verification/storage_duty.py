"""A storage's limits in each block of time, and what its wear costs."""

from collections.abc import Iterator

import numpy as np

from h2store.arrays import Floats, Indices
from h2store.economics.accounts import Accounts
from h2store.plant.blocks import Per, block_name
from h2store.plant.parts import Storage
from h2store.verification.blocks import block_starts
from h2store.verification.checker import Checker
from h2store.verification.tolerance import for_size


def check_cycles(check: Checker, storage: Storage) -> None:
    if not (limit := storage.max_cycles):
        return
    operation, time = check.operation, check.operation.year.time
    starts, hours = block_starts(time, limit.per), time.in_calendar(time.step)
    taken = time.in_calendar(check.series(storage.name, "discharge") / storage.discharge_efficiency)
    cycled = np.add.reduceat(hours * taken, starts) * operation.plant.buses[storage.bus].amount_per_rate_hour
    share = np.add.reduceat(hours, starts) / time.blocks(limit.per).whole_hours
    excess = cycled - limit.count * share * operation.size(storage.name) * (1 + 1e-6)
    _no_excess(check, storage, excess, starts, limit.per, "breaks its max_cycles")


def check_level_change(check: Checker, storage: Storage) -> None:
    if not (limit := storage.max_level_change):
        return
    operation, level = check.operation, check.series(storage.name, "level")
    starts = block_starts(operation.year.time, limit.per)
    at_edges = np.append(operation.schedule.initial_levels[storage.name], level)[np.append(starts, len(level))]
    most = limit.fraction if storage.pressure is None or not limit.pressure else limit.pressure / storage.pressure.max
    excess = np.abs(np.diff(at_edges)) - most * operation.size(storage.name)
    _no_excess(check, storage, excess, starts, limit.per, "breaks its max_level_change")


def _no_excess(check: Checker, storage: Storage, excess: Floats, starts: Indices, per: Per, rule: str) -> None:
    operation = check.operation
    if len(broken := np.flatnonzero(~(excess <= check.tolerances.level(storage)))):
        amount = f"{excess[broken[0]]:,.4g} {operation.plant.buses[storage.bus].amount_units}"
        where = f"the {block_name(per)} from {operation.year.time.at(int(starts[broken[0]]))}{operation.in_period}"
        check.faults.append(f"{storage.name}: {rule} by {amount} in {where}")


def wrong_storage_wear(book: Accounts) -> Iterator[str]:
    operation = book.operation
    for storage in operation.year.storages:
        if wear := storage.wear:
            taken = operation.series(storage.name, "discharge") / storage.discharge_efficiency
            yearly = float(operation.year.time.weight @ taken) * operation.plant.buses[storage.bus].amount_per_rate_hour
            cost = wear.cost * (yearly / wear.cycles + operation.size(storage.name) / wear.years)
            if abs(cost - (booked := book.costs[storage.name]["wear"])) > for_size(abs(cost)):
                where = storage.name + operation.in_period
                yield f"{where}: its wear costs {cost:,.10g} a year, not the booked {booked:,.10g}"
