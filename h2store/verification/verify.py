"""Check a solution against every balance, bound and rule of its plant.

The equations are written out here a second time on purpose: this module shares no code with the optimisation model
or the simulation, so that a fault in those cannot hide.
"""

from collections.abc import Iterator

import numpy as np

from h2store.economics.accounts import Accounts, accounts, discounted, operations
from h2store.errors import SolverError
from h2store.plant.parts import Size, Storage
from h2store.plant.solution import Solution
from h2store.verification.horizon import broken_horizon_rules
from h2store.verification.schedule_check import ScheduleCheck, malformed_series
from h2store.verification.tolerance import RELATIVE, for_size, in_period

_MOST_FAULTS_SHOWN = 10


def verify(solution: Solution) -> None:
    """Raise ``SolverError``, naming what is broken, unless the solution obeys its plant."""
    with np.errstate(invalid="ignore", over="ignore"):
        faults = list(_malformed(solution)) or list(_broken_rules(solution))
    if faults:
        more = [f"and {len(faults) - _MOST_FAULTS_SHOWN} more"] if len(faults) > _MOST_FAULTS_SHOWN else []
        lines = "".join(f"\n  {fault}" for fault in faults[:_MOST_FAULTS_SHOWN] + more)
        raise SolverError(
            f"the answer for {solution.plant.name!r} breaks the plant's own rules, so it is not reported:{lines}\n"
            "Values of very different magnitudes can cause this: try other bus units, or tighter solver.options."
        )


def _malformed(solution: Solution) -> Iterator[str]:
    years, periods = solution.plant.years, solution.plant.periods
    if len(solution.schedules) != len(years):
        yield f"there are {len(solution.schedules)} schedules for {len(years)} operating years"
        return
    for name in solution.plant.sizes:
        totals = solution.sizes.get(name, ())
        if len(totals) != len(periods) or not all(abs(total) < np.inf for total in totals):
            yield f"{name}: has no finite value for each period"
    for operation in operations(solution):
        yield from malformed_series(operation)


def _broken_rules(solution: Solution) -> Iterator[str]:
    books = accounts(solution)
    for book in books:
        yield from _sizes(book)
        yield from ScheduleCheck(book.operation).faults()
        if solution.plant.dispatch.mode == "optimal":
            yield from broken_horizon_rules(book)
    yield from _objective(solution, books)


def _sizes(book: Accounts) -> Iterator[str]:
    operation = book.operation
    for name, size in operation.year.sizes.items():
        total = float(operation.solution.sizes[name][operation.year.period.index])
        for rule in _broken_size_rules(size, total, book.added[name]):
            yield f"{name}{in_period(operation)}: {total:,.7g} {size.units} {rule}"
    for storage in operation.year.storages:
        if storage.rate:
            yield from _duration(book, storage)


def _broken_size_rules(size: Size, total: float, added: float) -> Iterator[str]:
    tolerance = for_size(abs(total))
    if size.size is not None and abs(total - size.size) > tolerance:
        yield f"is not its fixed size of {size.size:,.7g}"
    if added < -tolerance:
        yield f"is less than the {total - added:,.7g} already in service"
    if total > size.max + tolerance:
        yield f"is above its max of {size.max:,.7g}"
    if total < size.min - tolerance and not (size.optional and added <= tolerance):
        yield f"is below its min of {size.min:,.7g}"


def _duration(book: Accounts, storage: Storage) -> Iterator[str]:
    operation = book.operation
    bus, capacity = operation.plant.buses[storage.bus], operation.size(storage.name)
    per_hour = operation.size(storage.name, "rate") * bus.amount_per_rate_hour
    shortest = storage.min_duration * per_hour
    longest = storage.max_duration * per_hour if storage.max_duration < np.inf else np.inf
    if max(shortest - capacity, capacity - longest) > for_size(capacity, shortest, 1.0):
        yield (
            f"{storage.name}{in_period(operation)}: a capacity of {capacity:,.7g} {bus.amount_units} breaks its "
            f"duration, which at its rate allows {shortest:,.7g} to {longest:,.7g}"
        )


def _objective(solution: Solution, books: list[Accounts]) -> Iterator[str]:
    plant = solution.plant
    total = discounted(plant, [book.annual_cost for book in books])
    if not abs(total) < np.inf:
        yield f"objective: the costs sum to {total}"
    elif solution.objective is not None:
        # Costs and income may cancel, so the scale is the turnover and not the result.
        turnover = [sum(abs(cost) for part in book.costs.values() for cost in part.values()) for book in books]
        if not abs(solution.objective - total) <= RELATIVE * max(discounted(plant, turnover) / 2, 1.0):
            yield f"objective: the solver reports {solution.objective:,.10g}, but the costs sum to {total:,.10g}"
