"""The rules that hold in each block of time: quotas and matching."""

import numpy as np

from h2store.arrays import Floats
from h2store.economics.contracts import matched_flows
from h2store.plant.blocks import Per
from h2store.plant.parts import Bus
from h2store.plant.parts.matching import bus_of
from h2store.verification.blocks import block_starts
from h2store.verification.checker import Checker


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
    spans = hours * bus.amount_per_rate_hour
    excess = np.add.reduceat(spans * time.in_calendar(rates), starts)
    check.none_in_blocks(excess, per, rule, bus.amount_units, tolerance * np.add.reduceat(spans, starts))
