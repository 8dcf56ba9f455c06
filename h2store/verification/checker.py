"""The comparisons in which the rules of every kind of part are written."""

from collections.abc import Callable
from functools import partial

import numpy as np

from h2store.arrays import Floats, compact
from h2store.economics.operation import Operation
from h2store.plant.blocks import Per, block_name
from h2store.plant.parts import Storage
from h2store.verification.blocks import block_starts
from h2store.verification.tolerance import Tolerances, exceeds

Bound = Floats | float

# No tolerance is smaller than this, so a smaller miss passes without the work of finding one.
_NEGLIGIBLE = 1e-12


def times(values: Floats, factor: float) -> Bound:
    """``values * factor`` with the least work: a plain number if the values are constant."""
    if not values.strides[0]:
        return values.item(0) * factor
    return values if factor == 1 else values * factor


class Checker:
    """Collects the ``faults`` of one operating year. A ``rule`` is the start of the message for a broken one."""

    def __init__(self, operation: Operation) -> None:
        self.operation, self.series, self.tolerances = operation, operation.series, Tolerances(operation)
        self.simulated = operation.plant.dispatch.mode == "rule"
        self.faults: list[str] = []

    def at_most(
        self, low: Bound, high: Bound, rule: str, units: str, tolerance: Callable[[], float], calendar: bool = False
    ) -> None:
        """Require ``low <= high`` in every step."""
        if isinstance(low, float):
            miss = low - (high if isinstance(high, float) else np.minimum.reduce(compact(high)))
        elif isinstance(high, float):
            miss = np.maximum.reduce(compact(low)) - high
        else:
            miss = np.maximum.reduce(low - high)
        if not miss <= _NEGLIGIBLE and exceeds(miss, tolerance):
            misses = np.atleast_1d(low - high)
            step = int(np.argmin(misses < tolerance()))
            where = self.operation.at_step(step, calendar=calendar) + self.operation.in_period
            self.faults.append(f"{rule} by {misses[step]:,.4g} {units} at {where}")

    def rate_at_most(self, bus: str, low: Bound, high: Bound, rule: str) -> None:
        self.at_most(low, high, rule, self.operation.plant.buses[bus].units, partial(self.tolerances.rate, bus))

    def level_at_most(self, storage: Storage, low: Bound, high: Bound, rule: str) -> None:
        units = self.operation.plant.buses[storage.bus].amount_units
        self.at_most(low, high, rule, units, partial(self.tolerances.level, storage), calendar=True)

    def none_in_blocks(self, excess: Floats, per: Per, rule: str, units: str, tolerance: Bound) -> None:
        """Require an amount for each block of time to be at most zero."""
        if len(broken := np.flatnonzero(~(excess <= tolerance))):
            time, block = self.operation.year.time, broken[0]
            where = f"the {block_name(per)} from {time.at(int(block_starts(time, per)[block]))}"
            self.faults.append(f"{rule} by {excess[block]:,.4g} {units} in {where}{self.operation.in_period}")

    def between(self, part: str, quantity: str, bus: str, low: Bound, high: Bound) -> None:
        """Require a scheduled rate to lie between two bounds in every step."""
        values = self.series(part, quantity)
        self.rate_at_most(bus, low, values, f"{part}.{quantity}: is below its lower bound")
        self.rate_at_most(bus, values, high, f"{part}.{quantity}: is above its upper bound")
