"""The rules that only a view of the whole horizon can keep.

Breaking one is an error in the ``optimal`` mode. ``rolling`` and ``rule`` cannot promise them, and warn.
"""

from collections.abc import Iterator

from h2store.output.accounts import Accounts
from h2store.output.tolerance import RELATIVE, Tolerances, exceeds, for_size, in_period
from h2store.plant.parts import Storage


def broken_horizon_rules(book: Accounts) -> Iterator[str]:
    period, where = book.operation.period, in_period(book.operation)
    for storage in period.storages:
        yield from _end_level(book, storage)
    for demand in period.demands:
        served, target = book.figures[demand.name]["served_fraction"], demand.min_served_fraction
        if target is not None and not served >= target - RELATIVE:
            yield f"{demand.name}{where}: {100 * served:.6g} % is served; min_served_fraction is {100 * target:g} %"
    limit, units = period.emissions.limit, period.emissions.units
    gross = sum(abs(figures.get("emissions", 0.0)) for figures in book.figures.values())
    if exceeds(book.emissions - limit, lambda: for_size(gross, 1.0)):
        yield f"emissions{where}: {book.emissions:,.7g} {units} a year is above the limit of {limit:,.7g} {units}"


def _end_level(book: Accounts, storage: Storage) -> Iterator[str]:
    figures, units = book.figures[storage.name], book.operation.plant.buses[storage.bus].amount_units
    start, end = figures["initial_level"], figures["final_level"]
    final_miss = {"at_least_initial": start - end, "cyclic": abs(start - end), "free": 0.0}[storage.final]
    for miss, rule, bound in (
        (final_miss, f"final: {storage.final}, as it started at", start),
        (storage.min_final_level - end, "min_final_level of", storage.min_final_level),
        (end - storage.max_final_level, "max_final_level of", storage.max_final_level),
    ):
        if exceeds(miss, lambda: Tolerances(book.operation).level(storage)):
            where = in_period(book.operation)
            yield f"{storage.name}{where}: ends at {end:,.7g} {units}, which breaks its {rule} {bound:,.7g} {units}"
