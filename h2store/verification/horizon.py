"""The rules that only a view of the whole horizon can keep.

Breaking one is an error in the ``optimal`` mode. ``rolling`` and ``rule`` cannot promise them, and warn.
"""

from collections.abc import Iterator

from h2store.economics.accounts import Accounts
from h2store.plant.parts import Storage
from h2store.verification.tolerance import RELATIVE, Tolerances, exceeds, for_size


def broken_horizon_rules(book: Accounts) -> Iterator[str]:
    year, where = book.operation.year, book.operation.in_period
    for storage in year.storages:
        yield from _end_level(book, storage)
    for demand in year.demands:
        served, target = book.metrics[demand.name]["served_fraction"], demand.min_served_fraction
        if target is not None and not served >= target - RELATIVE:
            yield f"{demand.name}{where}: {100 * served:.6g} % is served; min_served_fraction is {100 * target:g} %"
    limit, units = year.emissions.limit, year.emissions.units
    gross = sum(abs(metrics.get("emissions", 0.0)) for metrics in book.metrics.values())
    if exceeds(book.emissions - limit, lambda: for_size(gross, 1.0)):
        yield f"emissions{where}: {book.emissions:,.7g} {units} a year is above the limit of {limit:,.7g} {units}"


def _end_level(book: Accounts, storage: Storage) -> Iterator[str]:
    metrics, units = book.metrics[storage.name], book.operation.plant.buses[storage.bus].amount_units
    start, end = metrics["initial_level"], metrics["final_level"]
    final_miss = {"at_least_initial": start - end, "cyclic": abs(start - end), "free": 0.0}[storage.final]
    for miss, rule, bound in (
        (final_miss, f"final: {storage.final}, as it started at", start),
        (storage.min_final_level - end, "min_final_level of", storage.min_final_level),
        (end - storage.max_final_level, "max_final_level of", storage.max_final_level),
    ):
        if exceeds(miss, lambda: Tolerances(book.operation).level(storage)):
            where = book.operation.in_period
            yield f"{storage.name}{where}: ends at {end:,.7g} {units}, which breaks its {rule} {bound:,.7g} {units}"
