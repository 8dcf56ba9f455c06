"""What a sizing is given, and the quantities that every method reads from it."""

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from h2store.arrays import Floats, compact
from h2store.storage.gradient import Gradient, Scalar, one_step
from h2store.storage.physics import StoragePhysics


class CapacityAndStart(NamedTuple):
    """A sizing method's answer. ``critical_period`` is the first and last of the steps that set the capacity."""

    capacity: Scalar
    initial_level: Scalar
    critical_period: tuple[int, int] | None


def _copy(values: Floats) -> Floats:
    return np.array(values, dtype=float)


@attrs.frozen(eq=False, slots=False)
class SizingProblem:
    """The inputs of a sizing: series of one rate per step, and each step's weight in the served fraction."""

    physics: StoragePhysics
    # Copies, as derivatives are worked out when first asked for, and by then the caller may have reused its arrays.
    supply: Floats = attrs.field(converter=_copy)
    demand: Floats = attrs.field(converter=_copy)
    charge_rate_limit: float
    discharge_rate_limit: float
    weights: Floats
    set_point: Floats | None = attrs.field(default=None, converter=attrs.converters.optional(_copy))

    @property
    def steps(self) -> int:
        return len(self.supply)

    @cached_property
    def command(self) -> Floats:
        """The flow that the storage is asked for, negative when charging."""
        return self.demand - self.supply if self.set_point is None else self.set_point

    @cached_property
    def cycle_retention(self) -> float:
        """The share of a level that is left after the whole horizon."""
        retention = compact(self.physics.retention)
        return float(retention.prod() ** (self.steps // len(retention)))

    @property
    def capacity_outlasts_any_drawdown(self) -> bool:
        """Whether a large enough capacity always helps: nothing leaks, and some SOC lies in every step's window."""
        physics = self.physics
        return self.cycle_retention == 1 and compact(physics.min_soc).max() < compact(physics.max_soc).min()

    @property
    def charge_limit(self) -> Scalar:
        return Scalar(self.charge_rate_limit, lambda: Gradient(charge_rate_limit=1.0))

    @property
    def discharge_limit(self) -> Scalar:
        return Scalar(self.discharge_rate_limit, lambda: Gradient(discharge_rate_limit=1.0))

    def through_command(self, gradient: Floats) -> Gradient:
        """A gradient with respect to the command, as one with respect to the inputs."""
        return Gradient(supply=-gradient, demand=gradient) if self.set_point is None else Gradient(set_point=gradient)

    def command_at(self, step: int) -> Scalar:
        return Scalar(self.command[step], lambda: self.through_command(one_step(step, self.steps)))

    def supply_at(self, step: int) -> Scalar:
        return Scalar(self.supply[step], lambda: Gradient(supply=one_step(step, self.steps)))

    def demand_at(self, step: int) -> Scalar:
        return Scalar(self.demand[step], lambda: Gradient(demand=one_step(step, self.steps)))

    def peak_supply(self) -> Scalar:
        return max(self.supply_at(int(self.supply.argmax())), Scalar(0.0))

    def peak_charge(self) -> Scalar:
        return max(Scalar(0.0), self.command_at(int(self.command.argmin())) * -1.0)

    def peak_discharge(self) -> Scalar:
        return max(Scalar(0.0), self.command_at(int(self.command.argmax())))

    def mean_supply(self, weights: Floats) -> Scalar:
        # Taken round the first value, so that the mean of a constant supply is exactly that constant.
        first, total = self.supply[0], weights.sum()
        mean = first + np.sum(weights * (self.supply - first)) / total
        return Scalar(mean, lambda: Gradient(supply=weights / total))

    def within_window(self, level: Scalar, capacity: Scalar) -> Scalar:
        """A starting level, clipped to the SOC window of the step before the first: the last."""
        return min(max(level, capacity * self.physics.min_soc[-1]), capacity * self.physics.max_soc[-1])
