"""Size a storage from its supply and demand, by either method, with exact derivatives."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from h2store.arrays import Floats, per_step
from h2store.storage.cyclic import cyclic_level
from h2store.storage.full_service import full_service_capacity, full_service_scale
from h2store.storage.gradient import Gradient, Scalar
from h2store.storage.partial_service import capacity_for, least_unmet, total_demand
from h2store.storage.physics import StoragePhysics
from h2store.storage.set_point import set_point_capacity, set_point_margin
from h2store.storage.simulation import Change, Simulation, simulate
from h2store.storage.sizing_problem import CapacityAndStart, SizingProblem
from h2store.storage.spread import spread_capacity, spread_rates

METHODS = ("spread", "minimal")

# The margin stops rising where this multiple of the demand could be met, so that it is finite with no demand.
_AMPLE = 100.0
# A margin nearer to zero than this is an exact balance.
_ROUNDING = 1e-12


class SizingOutputs(NamedTuple):
    """What ``StorageSizes.tangent`` returns: one entry for each argument of ``StorageSizes.adjoint``."""

    capacity: float
    charge_rate: float
    discharge_rate: float
    initial_level: float
    supply_margin: float
    demand: Floats


class StorageSizes:
    """The sizes, the level before step 0, and the ``demand`` that they are for.

    ``critical_spell`` is the first and last step of the critical period, which sets the capacity: first > last if it
    wraps round the horizon's end, or None if there is no capacity.
    """

    def __init__(
        self,
        problem: SizingProblem,
        found: CapacityAndStart,
        rates: tuple[Scalar, Scalar],
        margin: Callable[[], Scalar],
        average: Scalar | None,
    ) -> None:
        charge_rate, discharge_rate = min(rates[0], problem.charge_limit), min(rates[1], problem.discharge_limit)
        self._sizes = (found.capacity, charge_rate, discharge_rate, found.initial_level)
        self._problem, self._find_margin, self._average = problem, margin, average
        self.capacity, self.charge_rate, self.discharge_rate, self.initial_level = (size.value for size in self._sizes)
        self.demand = problem.demand
        self.critical_spell = found.critical_period if self.capacity > 0 else None

    @cached_property
    def supply_margin(self) -> float:
        """The share of the demand that the best capacity could serve, less the target: >= 0 if that can be met.

        Once all can be served, the share goes on rising as the multiple of the demand that could be. Under a set
        point, it is the least room that the set point leaves.
        """
        return self._margin.value if abs(self._margin.value) > _ROUNDING else 0.0

    def simulate(self) -> Simulation:
        """The simulation of these sizes, on the series that they were found for."""
        problem, names = self._problem, ("capacity", "charge_rate", "discharge_rate", "initial_level")
        sizes = {name: getattr(self, name) for name in names}
        return simulate(problem.physics, problem.supply, problem.demand, set_point=problem.set_point, **sizes)

    def tangent(
        self,
        supply: Change = 0.0,
        demand: Change = 0.0,
        *,
        set_point: Change = 0.0,
        charge_rate_limit: float = 0.0,
        discharge_rate_limit: float = 0.0,
    ) -> SizingOutputs:
        """The change of the results for these changes of the inputs. An average demand is not an input."""
        steps = len(self.demand)
        limits = charge_rate_limit, discharge_rate_limit
        change = Gradient(per_step(supply, steps), 0.0, per_step(set_point, steps), *limits)
        demand = per_step(demand if self._average is None else self._average.gradient.dot(change), steps)
        change = attrs.evolve(change, demand=demand)
        capacity, charge_rate, discharge_rate, level = (size.gradient.dot(change) for size in self._sizes)
        return SizingOutputs(capacity, charge_rate, discharge_rate, level, self._margin.gradient.dot(change), demand)

    def adjoint(
        self,
        *,
        capacity: float = 0.0,
        charge_rate: float = 0.0,
        discharge_rate: float = 0.0,
        initial_level: float = 0.0,
        supply_margin: float = 0.0,
        demand: Change = 0.0,
    ) -> Gradient:
        """The gradient of the sum of the results, each weighted by its argument."""
        zeros = np.zeros(len(self.demand))
        total = Gradient(demand=zeros + demand)
        for size, seed in zip(self._sizes, (capacity, charge_rate, discharge_rate, initial_level), strict=True):
            if seed:
                total += size.gradient * seed
        if supply_margin:
            total += self._margin.gradient * supply_margin
        if self._average is not None:
            total = attrs.evolve(total + self._average.gradient * float(np.sum(total.demand)), demand=0.0)
        return total + Gradient(zeros, zeros, zeros)

    @cached_property
    def _margin(self) -> Scalar:
        return self._find_margin()


def auto_size(
    physics: StoragePhysics,
    supply: Floats,
    demand: Floats | None,
    *,
    method: str,
    set_point: Floats | None = None,
    min_served_fraction: float = 1.0,
    charge_rate_limit: float = math.inf,
    discharge_rate_limit: float = math.inf,
    oversize_rates: bool = True,
    weights: Floats | None = None,
) -> StorageSizes:
    """Size a storage by ``method``, one of ``METHODS``; the arguments are taken to be valid.

    ``demand=None`` is the method's average demand. ``weights`` are those of the served share (``physics.span``).
    Short supply does not raise: ``supply_margin`` is negative, and ``minimal`` sizes for the most that can be served.
    The rates never exceed their limits, and for ``spread`` the target and the limits bear only on these and the margin.
    """
    profile, weights = np.ones(len(supply)) if demand is None else demand, physics.span if weights is None else weights
    problem = SizingProblem(physics, supply, profile, charge_rate_limit, discharge_rate_limit, weights, set_point)
    average = None
    if demand is None:
        average = _average_demand(problem, method)
        problem = attrs.evolve(problem, demand=np.full(problem.steps, average.value))
    service = _Service(problem, min_served_fraction, sustained=demand is None and method == "minimal")
    if method == "spread":
        found, rates = spread_capacity(problem), spread_rates(problem, oversize_rates)
    else:
        found = service.capacity() if set_point is None else set_point_capacity(problem)
        rates = problem.peak_charge(), problem.peak_discharge()
    margin = service.margin if set_point is None else lambda: set_point_margin(problem)
    return StorageSizes(problem, found, rates, margin, average)


def average_demand(
    physics: StoragePhysics, supply: Floats, *, method: str, charge_rate_limit: float, discharge_rate_limit: float
) -> Scalar:
    """The constant demand that ``auto_size`` takes when it is given none. Its gradient's ``demand`` means nothing."""
    unit = np.ones(len(supply))
    problem = SizingProblem(physics, supply, unit, charge_rate_limit, discharge_rate_limit, physics.span)
    return _average_demand(problem, method)


def largest_demand_scale(
    physics: StoragePhysics,
    supply: Floats,
    demand: Floats,
    *,
    min_served_fraction: float = 1.0,
    charge_rate_limit: float = math.inf,
    discharge_rate_limit: float = math.inf,
    weights: Floats | None = None,
) -> float:
    """The factor on ``demand`` at which some capacity can just meet the target; infinite if nothing is asked for."""
    weights = physics.span if weights is None else weights
    problem = SizingProblem(physics, supply, demand, charge_rate_limit, discharge_rate_limit, weights)
    if min_served_fraction == 0 or total_demand(problem).value <= 0:
        return math.inf
    # No storage delivers more than it was given.
    supplied, demanded = (float((physics.inflow_gain * series).sum()) for series in (problem.supply, problem.demand))
    low = full_service_scale(problem, Scalar(supplied / demanded)).value
    if min_served_fraction == 1 or supplied <= 0:
        return low

    def can_meet(scale: float) -> bool:
        return _Service(attrs.evolve(problem, demand=problem.demand * scale), min_served_fraction).margin().value >= 0

    high = supplied / demanded / min_served_fraction
    while can_meet(high):
        low, high = high, 2 * high
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if can_meet(middle) else (low, middle)
    return low


@attrs.frozen(eq=False, slots=False)
class _Service:
    """The ``minimal`` method for serving a ``target`` share of the demand.

    ``sustained`` says that the demand is already the largest that can be met in full, as the method's average is.
    """

    problem: SizingProblem
    target: float
    sustained: bool = False

    def capacity(self) -> CapacityAndStart:
        capacity, critical, met = self._full
        if self.target < 1:
            allowed, enough = total_demand(self.problem) * (1 - self.target), capacity.value
            if not met:
                allowed, enough = max(allowed, self._least_unmet[0]), self._least_unmet[1]
            capacity, critical = capacity_for(self.problem, allowed, enough)
        return CapacityAndStart(capacity, cyclic_level(self.problem, capacity), critical)

    def margin(self) -> Scalar:
        share = Scalar(1.0) if self.sustained else full_service_scale(self.problem, Scalar(_AMPLE))
        if self.target < 1 and share.value < 1 - _ROUNDING and (total := total_demand(self.problem)).value > 0:
            share = Scalar(1.0) - self._least_unmet[0] / total
        return share - Scalar(self.target)

    @cached_property
    def _full(self) -> tuple[Scalar, tuple[int, int] | None, bool]:
        return full_service_capacity(self.problem)

    @cached_property
    def _least_unmet(self) -> tuple[Scalar, float]:
        return least_unmet(self.problem, guess=self._full[0].value)


def _average_demand(problem: SizingProblem, method: str) -> Scalar:
    if method == "spread":
        return problem.mean_supply(problem.physics.span)
    # The largest constant demand that can be met: a multiple of the problem's demand of 1, which the mean bounds.
    return full_service_scale(problem, at_most=problem.mean_supply(problem.physics.inflow_gain))
