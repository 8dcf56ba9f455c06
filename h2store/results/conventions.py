"""Warnings of conventions that move a result: weights that unbalance a year, and lives that end inside a period."""

from collections.abc import Iterator

import numpy as np

from h2store.economics.accounts import Accounts
from h2store.plant.parts import Plant, Storage

_NEGLIGIBLE = 1e-6


def unbalanced_year(book: Accounts, storage: Storage) -> Iterator[str]:
    """The level moves once in a step, but the accounts count that step as often as its weight says."""
    operation, time = book.operation, book.operation.year.time
    repeats = time.entry_repeats
    uneven = np.ptp(repeats) > _NEGLIGIBLE * repeats.max()
    if not uneven and repeats.max() <= 1 + _NEGLIGIBLE:
        return
    changes = np.diff(operation.series(storage.name, "level"), prepend=operation.schedule.initial_levels[storage.name])
    gained = -float(repeats @ changes)
    if abs(gained) <= _NEGLIGIBLE * max(float(repeats @ np.abs(changes)), 1.0):
        return
    if uneven:
        cause = "its level ignores the uneven time.weight. Give the order of the steps with time.sequence instead"
    elif gained > 0 and storage.final == "free":  # under any other, the broken end condition has its own warning
        cause = "its starting stock is used again each time that the horizon repeats. Use `final: cyclic`"
    elif -gained > operation.size(storage.name):  # a smaller gain is stock that the storage could really keep
        remedy = "Use `final: cyclic`" if operation.plant.dispatch.mode == "optimal" else "Start it at its last level"
        cause = f"its stock grows again each time that the horizon repeats. {remedy}"
    else:
        return
    amount = f"{abs(gained):,.7g} {operation.plant.buses[storage.bus].amount_units} a year"
    what = f"gives out {amount} more than it takes in" if gained > 0 else f"takes in {amount} more than it gives out"
    yield (
        f"{storage.name}{operation.in_period}: the yearly amounts at bus {storage.bus!r} do not balance: losses aside, "
        f"it {what}, as {cause}"
    )


def outlived_sizes(book: Accounts) -> Iterator[str]:
    """What is in service as a period starts serves all of it."""
    operation, first_year = book.operation, book.operation.year.period.first_year
    for name, size in operation.year.sizes.items() if first_year is not None else ():
        assert first_year is not None
        built = size.lifetime and book.added[name] > _NEGLIGIBLE * operation.size(*name.rsplit(".", 1))
        if built and size.lifetime and (end := _end_of_period_round(operation.plant, first_year + size.lifetime)):
            yield (
                f"{name}: what is built in {first_year} has a lifetime of {size.lifetime:g} years, but serves and is "
                f"paid for {end - first_year} years, to the end of the period in which its life ends. Start a period "
                f"in {first_year + size.lifetime:.0f} to retire it on time"
            )
        if (
            size.existing
            and size.existing_until
            and (end := _end_of_period_round(operation.plant, size.existing_until))
        ):
            yield (
                f"{name}: existing_until is {size.existing_until}, but the existing size serves until {end}, the end "
                f"of that period. Start a period in {size.existing_until} to retire it on time"
            )


def _end_of_period_round(plant: Plant, year: float) -> int | None:
    """The end of the period that has this year strictly inside it, if one does."""
    spans = ((period.first_year or 0, (period.first_year or 0) + period.length) for period in plant.periods)
    return next((end for start, end in spans if start < year < end), None)
