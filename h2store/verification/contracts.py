"""The rules that hold in each block of time: quotas and matching. Also what the peaks cost."""

from collections.abc import Iterator

import numpy as np

from h2store.arrays import Floats
from h2store.economics.accounts import Accounts
from h2store.economics.contracts import matched_flows
from h2store.plant.blocks import Per, block_name
from h2store.plant.parts import Bus
from h2store.plant.parts.matching import bus_of
from h2store.verification.blocks import block_starts
from h2store.verification.checker import Checker
from h2store.verification.tolerance import for_size


def check_contracts(check: Checker) -> None:
    year, buses = check.operation.year, check.operation.plant.buses
    for demand in year.demands:
        if demand.per is not None and demand.profile is not None:
            owing = demand.profile - check.series(demand.name, "delivered") - check.series(demand.name, "unmet")
            for excess, side in ((owing, "below"), (-owing, "above")):
                rule = f"{demand.name}: delivered plus unmet is {side} the quota"
                _no_excess(check, excess, demand.per, buses[demand.bus], check.tolerances.rate(demand.bus), rule)
    for matching in year.matching:
        bus, consumed, supplied = matched_flows(check.operation, matching)
        involved = {bus_of(year.named[name]) for name in (*matching.consumers, *matching.sources)}
        tolerance = sum(check.tolerances.rate(name) * buses[name].si_factor / bus.si_factor for name in involved)
        rule = f"{matching.name}: the consumption is above what its sources match"
        _no_excess(check, matching.share * consumed - supplied, matching.per, bus, tolerance, rule)


def _no_excess(check: Checker, rates: Floats, per: Per, bus: Bus, tolerance: float, rule: str) -> None:
    """Require the mean of a rate over each block to be at most zero."""
    time = check.operation.year.time
    starts, hours = block_starts(time, per), time.in_calendar(time.step)
    excess = np.add.reduceat(hours * time.in_calendar(rates), starts)
    if len(broken := np.flatnonzero(~(excess <= tolerance * np.add.reduceat(hours, starts)))):
        amount = f"{excess[broken[0]] * bus.amount_per_rate_hour:,.4g} {bus.amount_units}"
        where = f"the {block_name(per)} from {time.at(int(starts[broken[0]]))}{check.operation.in_period}"
        check.faults.append(f"{rule} by {amount} in {where}")


def wrong_peak_charges(book: Accounts) -> Iterator[str]:
    operation, time = book.operation, book.operation.year.time
    for market in operation.year.markets:
        if charge := market.peak_charge:
            starts = block_starts(time, charge.per)
            highest = np.maximum.reduceat(time.in_calendar(operation.series(market.name, "buy")), starts)
            times_a_year = np.add.reduceat(time.entry_weights, starts) / time.blocks(charge.per).whole_hours
            cost, booked = charge.price * float(highest @ times_a_year), book.costs[market.name]["peak_charges"]
            if abs(cost - booked) > for_size(abs(cost)):
                where = market.name + operation.in_period
                yield f"{where}: its peaks cost {cost:,.10g} a year, not the booked {booked:,.10g}"
