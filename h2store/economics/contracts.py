"""What a schedule does in each block of a quota, a peak charge or a matching rule."""

from typing import NamedTuple

import numpy as np

from h2store.arrays import Floats
from h2store.economics.operation import Operation
from h2store.plant.parts import Bus, Converter, Demand, Market, Matching, Storage
from h2store.plant.parts.matching import bus_of


class Peaks(NamedTuple):
    """Each block's highest purchase, and what that costs a year."""

    rates: Floats
    charges: Floats


def peaks(operation: Operation, market: Market) -> Peaks:
    assert market.peak_charge is not None
    time = operation.year.time
    blocks = time.blocks(market.peak_charge.per)
    rates = np.maximum.reduceat(time.in_calendar(operation.series(market.name, "buy")), blocks.first)
    return Peaks(rates, market.peak_charge.price * rates * time.blocks_a_year(market.peak_charge.per))


class Match(NamedTuple):
    """What the consumers take and the sources give in each step, in the units of ``bus``."""

    bus: Bus
    consumed: Floats
    supplied: Floats


def matched_flows(operation: Operation, matching: Matching) -> Match:
    buses, named, series = operation.plant.buses, operation.year.named, operation.series
    bus = buses[bus_of(named[matching.consumers[0]])]

    def rate(name: str) -> Floats:
        part = named[name]
        if isinstance(part, Storage):
            own = series(name, "discharge") - series(name, "charge") * (1 + part.draws.get(part.bus, 0.0))
        elif isinstance(part, Demand):
            own = series(name, "delivered")
        else:
            own = series(name, "flow") * (1.0 if isinstance(part, Converter) else abs(part.sign))
        return own * (buses[bus_of(part)].si_factor / bus.si_factor)

    return Match(bus, *(np.sum([rate(name) for name in names], 0) for names in (matching.consumers, matching.sources)))
