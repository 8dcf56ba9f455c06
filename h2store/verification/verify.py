"""Check a solution against every balance, bound and rule of its plant.

The equations are written out in this package a second time on purpose: it shares none with the optimisation model or
the simulation, so that a fault in those cannot hide. A rule that holds step by step goes in the module of its kind of
part (``equipment``, ``trade``, ``storages``), a flow at a bus in ``balances``, and a yearly total in ``horizon``.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from h2store.arrays import Floats
from h2store.economics.accounts import Accounts, accounts, objective
from h2store.economics.operation import MalformedSeriesError, operations
from h2store.errors import SolverError
from h2store.plant.solution import Solution
from h2store.verification.balances import bus_flows
from h2store.verification.checker import Checker
from h2store.verification.contracts import check_contracts
from h2store.verification.duty_costs import wrong_duty_costs
from h2store.verification.equipment import check_equipment
from h2store.verification.horizon import broken_horizon_rules
from h2store.verification.pressures import wrong_pressures
from h2store.verification.sizes import broken_size_rules
from h2store.verification.storages import check_storages
from h2store.verification.tolerance import RELATIVE
from h2store.verification.trade import check_trade

_MOST_FAULTS_SHOWN = 10


def verify(solution: Solution) -> list[Accounts]:
    """Raise ``SolverError``, naming what is broken, unless the solution obeys its plant. Gives the checked accounts."""
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            faults = list(_malformed(solution)) or list(_broken_rules(solution, books := accounts(solution)))
    except MalformedSeriesError as error:
        faults = [str(error)]
    if faults:
        more = [f"and {len(faults) - _MOST_FAULTS_SHOWN} more"] if len(faults) > _MOST_FAULTS_SHOWN else []
        lines = "".join(f"\n  {fault}" for fault in faults[:_MOST_FAULTS_SHOWN] + more)
        raise SolverError(
            f"the answer for {solution.plant.name!r} breaks the plant's own rules, so it is not reported:{lines}\n"
            "Values of very different magnitudes can cause this: try other bus units, or tighter solver.options."
        )
    return books


def _malformed(solution: Solution) -> Iterator[str]:
    """What is missing or not finite. A flow that is not a number is left to the checks of its bounds."""
    years, periods = solution.plant.years, solution.plant.periods
    if len(solution.schedules) != len(years):
        yield f"there are {len(solution.schedules)} schedules for {len(years)} operating years"
        return
    for name in solution.plant.sizes:
        totals = solution.sizes.get(name, ())
        if len(totals) != len(periods) or not all(abs(total) < np.inf for total in totals):
            yield f"{name}: has no finite value for each period"
    for operation in operations(solution):
        for bus in solution.plant.buses:
            if f"{bus}.price" in operation.schedule.series and not np.isfinite(operation.series(bus, "price")).all():
                yield f"{bus}.price{operation.in_period}: is not a finite number in every step"
        for storage in operation.year.storages:
            if not abs(operation.schedule.initial_levels.get(storage.name, np.nan)) < np.inf:
                yield f"{storage.name}{operation.in_period}: has no starting level"


def _broken_rules(solution: Solution, books: list[Accounts]) -> Iterator[str]:
    for book in books:
        yield from broken_size_rules(book, books)
        yield from wrong_duty_costs(book)
        yield from wrong_pressures(book)
        check = Checker(book.operation)
        for rules in (_check_balances, check_equipment, check_trade, check_contracts, check_storages):
            rules(check)
        yield from check.faults
        if solution.plant.dispatch.mode == "optimal":
            yield from broken_horizon_rules(book)
    yield from _objective(solution, books)


def _check_balances(check: Checker) -> None:
    surpluses: dict[str, Floats] = defaultdict(lambda: np.zeros(check.operation.year.time.steps))
    for bus, flow, factor in bus_flows(check.operation):
        if isinstance(factor, float) and abs(factor) == 1:
            (np.add if factor > 0 else np.subtract)(surpluses[bus], flow, out=surpluses[bus])
        else:
            surpluses[bus] += factor * flow
    for bus, surplus in surpluses.items():
        check.rate_at_most(bus, np.abs(surplus, out=surplus), 0.0, f"bus {bus}: is out of balance")


def _objective(solution: Solution, books: list[Accounts]) -> Iterator[str]:
    """Compare the solver's objective, and the one to be reported, with the annual costs discounted year by year."""
    plant, total, turnover = solution.plant, 0.0, 0.0
    for year, book in zip(plant.years, books, strict=True):
        start = sum(period.length for period in plant.periods[: year.period.index])
        weight = year.probability * sum((1 + plant.discount_rate) ** -(start + n) for n in range(year.period.length))
        total += weight * book.annual_cost
        # Costs and income may cancel, so the scale is the turnover and not the result.
        turnover += weight * sum(abs(cost) for part in book.costs.values() for cost in part.values()) / 2
    if not abs(total) < np.inf:
        yield f"objective: the costs sum to {total}"
        return
    for who, reported in (("solver", solution.objective), ("summary", objective(plant, books))):
        if reported is not None and not abs(reported - total) <= RELATIVE * max(turnover, 1.0):
            yield f"objective: the {who} reports {reported:,.10g}, but the costs sum to {total:,.10g}"
