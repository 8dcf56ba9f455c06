"""How far a schedule may miss a rule, and the words for where it does."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from h2store.arrays import Floats, compact
from h2store.economics.accounts import Operation
from h2store.plant.parts import Storage

RELATIVE = 1e-6
# Solvers meet a rule to this, whatever its scale.
ABSOLUTE = 1e-7
# A plant in very large units could lose its whole demand in ``ABSOLUTE``: never allow more than this share of it.
_MOST_OF_A_DEMAND = 1e-4


def peak(values: Floats) -> float:
    """The largest magnitude."""
    values = compact(values)
    return float(max(np.maximum.reduce(values), -np.minimum.reduce(values)))


def for_size(*sizes: float) -> float:
    return RELATIVE * max(sizes) + ABSOLUTE


def bus_flows(operation: Operation) -> Iterator[tuple[str, Floats, Floats | float]]:
    """Every term of the balances: a bus, a flow, and what that bus gets per unit of the flow."""
    year, series, buses = operation.year, operation.series, operation.plant.buses
    for source in year.sources:
        yield source.bus, series(source.name, "flow"), source.sign
    for converter in year.converters:
        yield converter.input, series(converter.name, "flow"), -1.0
        for bus, efficiency in converter.outputs.items():
            yield bus, series(converter.name, "flow"), compact(efficiency)
    for line in year.lines:
        yield line.from_bus, series(line.name, "flow"), -1.0
        yield line.to_bus, series(line.name, "flow"), buses[line.from_bus].si_factor / buses[line.to_bus].si_factor
    for market in year.markets:
        yield market.bus, series(market.name, "buy"), 1.0
        yield market.bus, series(market.name, "sell"), -1.0
    for storage in year.storages:
        yield storage.bus, series(storage.name, "discharge"), 1.0
        yield storage.bus, series(storage.name, "charge"), -1.0
        for bus, share in storage.charge_consumes.items():
            yield bus, series(storage.name, "charge"), -share
    for demand in year.demands:
        yield demand.bus, series(demand.name, "delivered"), -1.0


class Tolerances:
    """The tolerances of one period. They take a pass over every flow, so they are found only if something is off."""

    def __init__(self, operation: Operation) -> None:
        self._operation = operation

    def rate(self, bus: str) -> float:
        return self._rates[bus]

    def level(self, storage: Storage) -> float:
        """By the storage's own levels and flows: a huge capacity that stands empty hides nothing."""
        operation = self._operation
        flow = max(peak(operation.series(storage.name, quantity)) for quantity in ("charge", "discharge"))
        flow = max(flow, 0.0 if storage.inflow is None else peak(storage.inflow))
        span = peak(operation.year.time.step) * operation.plant.buses[storage.bus].amount_per_rate_hour
        level = max(peak(operation.series(storage.name, "level")), operation.schedule.initial_levels[storage.name])
        # A flow that the solver left just below zero, and that is reported as zero, shows in the level.
        return for_size(level, flow * span) + ABSOLUTE * span

    @cached_property
    def _rates(self) -> dict[str, float]:
        scales = dict.fromkeys(self._operation.plant.buses, 0.0)
        floors = dict.fromkeys(scales, ABSOLUTE)
        for bus, flow, factor in bus_flows(self._operation):
            factor_peak = abs(factor) if isinstance(factor, float | int) else peak(factor)
            scales[bus] = max(scales[bus], peak(flow) * factor_peak)
            floors[bus] = max(floors[bus], ABSOLUTE * factor_peak)
        demanded = dict.fromkeys(scales, 0.0)
        for demand in self._operation.year.demands:
            assert demand.profile is not None
            demanded[demand.bus] += peak(demand.profile)
        return {
            bus: RELATIVE * max(scale, demanded[bus]) + min(floors[bus], _MOST_OF_A_DEMAND * demanded[bus] or np.inf)
            for bus, scale in scales.items()
        }


def exceeds(miss: float, tolerance: Callable[[], float]) -> bool:
    """Whether a miss counts. NaN and infinity always do."""
    return not (miss <= 0 or miss < tolerance())


def in_period(operation: Operation) -> str:
    """The period, to follow a part's name in a message."""
    year = operation.year.period.first_year
    return "" if year is None else f" in period {year}"


def at_step(operation: Operation, step: int, *, calendar: bool = False) -> str:
    """A representative step or a calendar entry, with its timestamp if it has one."""
    time = operation.year.time
    if time.sequence is not None and not calendar:
        return f"representative step {step}"
    return f"step {step}" if time.stamps is None else f"step {step} ({time.stamps[step]:%Y-%m-%d %H:%M})"
