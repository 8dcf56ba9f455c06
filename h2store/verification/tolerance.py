"""How far a schedule may miss a rule."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from h2store.arrays import Floats, compact
from h2store.economics.operation import Operation
from h2store.plant.parts import Storage
from h2store.verification.balances import bus_flows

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
    """The tolerance on a quantity as large as the largest of these."""
    return RELATIVE * max(sizes) + ABSOLUTE


class Tolerances:
    """The tolerances of one operating year. Each takes a pass over the flows, so it is found only when needed."""

    def __init__(self, operation: Operation) -> None:
        self._operation = operation

    def rate(self, bus: str) -> float:
        return self._rates[bus]

    def level(self, storage: Storage) -> float:
        """The tolerance on a level. It goes by the levels and flows, so that a huge, empty capacity hides no fault."""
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
