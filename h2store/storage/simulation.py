"""A storage of given sizes under the rule "charge the surplus, discharge the deficit", or under a set point."""

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from h2store.arrays import Floats, Mask, per_step
from h2store.storage import recurrences
from h2store.storage.compiled import Codes
from h2store.storage.physics import StoragePhysics

Change = Floats | float  # of a series: one value for all steps, or one per step

# Stands for a capacity just above zero, the only side from which a zero capacity has derivatives.
VANISHING_CAPACITY = 1e-100


class SimulationInputs(NamedTuple):
    """What ``Simulation.adjoint`` returns: one entry for each argument of ``Simulation.tangent``."""

    supply: Floats
    demand: Floats
    set_point: Floats
    capacity: float
    charge_rate: float
    discharge_rate: float
    initial_level: float


class SimulationOutputs(NamedTuple):
    """What ``Simulation.tangent`` returns: one entry for each argument of ``Simulation.adjoint``."""

    level: Floats
    charge: Floats
    discharge: Floats
    delivered: Floats
    unmet: Floats
    curtailed: Floats


class _ActiveClips(NamedTuple):
    """Which side of each clip every step is on. While that holds, the simulation is linear."""

    recurrence: tuple[Floats, Floats, Floats, Codes]
    short: Mask
    at_command: Mask
    at_supply: Mask
    at_charge_rate: Mask
    at_discharge_rate: Mask


@attrs.define(kw_only=True, eq=False, slots=False)
class Simulation:
    """The schedule: ``level`` is an amount at each step's end, and the rest are rates at the bus.

    ``flow`` is negative when charging; ``charge``, ``discharge``, ``unmet`` and ``curtailed`` are never negative.
    """

    physics: StoragePhysics
    supply: Floats
    demand: Floats
    capacity: float
    charge_rate: float
    discharge_rate: float
    initial_level: float
    soc_without_capacity: float
    has_set_point: bool
    command: Floats
    charging: Mask
    request: Floats

    def __attrs_post_init__(self) -> None:
        self.level, self.flow, self.modes = self._run(self.capacity, self.initial_level)

    def _run(self, capacity: float, level: float) -> tuple[Floats, Floats, Codes]:
        physics = self.physics
        terms = (physics.retention, physics.gain, physics.drain, physics.min_soc, physics.max_soc)
        return recurrences.run_levels(*terms, self.charging, self.request, capacity, level)

    @cached_property
    def charge(self) -> Floats:
        return self.discharge - self.flow

    @cached_property
    def discharge(self) -> Floats:
        return np.maximum(self.flow, 0.0)

    @cached_property
    def curtailed(self) -> Floats:
        return np.maximum(self._excess, 0.0)

    @cached_property
    def unmet(self) -> Floats:
        return self.curtailed - self._excess

    @cached_property
    def delivered(self) -> Floats:
        return self.demand - self.unmet

    @cached_property
    def _excess(self) -> Floats:
        return (self.supply - self.demand) + self.flow

    def tangent(
        self,
        supply: Change = 0.0,
        demand: Change = 0.0,
        *,
        set_point: Change = 0.0,
        capacity: float = 0.0,
        charge_rate: float = 0.0,
        discharge_rate: float = 0.0,
        initial_level: float = 0.0,
    ) -> SimulationOutputs:
        """The change of the schedule for these changes of the inputs."""
        clips = self._clips
        command = set_point if self.has_set_point else demand - supply
        request = clips.at_command * command - clips.at_supply * supply
        request = request - clips.at_charge_rate * charge_rate + clips.at_discharge_rate * discharge_rate
        level, flow = recurrences.level_tangent(
            *clips.recurrence, per_step(request, len(self.level)), float(capacity), float(initial_level)
        )
        excess = supply - demand + flow
        charge, unmet = -flow * self.charging, -excess * clips.short
        return SimulationOutputs(level, charge, flow + charge, demand - unmet, unmet, excess + unmet)

    def adjoint(
        self,
        *,
        level: Change = 0.0,
        charge: Change = 0.0,
        discharge: Change = 0.0,
        delivered: Change = 0.0,
        unmet: Change = 0.0,
        curtailed: Change = 0.0,
    ) -> SimulationInputs:
        """The gradient of the sum of the outputs, each weighted by its argument."""
        clips, steps = self._clips, len(self.level)
        excess = np.where(clips.short, delivered - unmet, curtailed)
        flow = np.where(self.charging, -charge, discharge) + excess
        request, capacity, initial_level = recurrences.level_adjoint(
            *clips.recurrence, per_step(level, steps), per_step(flow, steps)
        )
        command = request * clips.at_command
        surplus = excess if self.has_set_point else excess - command
        return SimulationInputs(
            supply=surplus - request * clips.at_supply,
            demand=delivered - surplus,
            set_point=command if self.has_set_point else np.zeros(steps),
            capacity=capacity,
            charge_rate=-float(request[clips.at_charge_rate].sum()),
            discharge_rate=float(request[clips.at_discharge_rate].sum()),
            initial_level=initial_level,
        )

    @cached_property
    def _clips(self) -> _ActiveClips:
        physics, charging = self.physics, self.charging
        # On a tie the command decides: a rate that was sized to the largest command clips none of its equals.
        clipped = self.request != self.command
        at_supply = clipped & charging & (self.request == -self.supply) & self.has_set_point
        draw = np.where(charging, physics.gain, physics.drain)
        bound = np.where(charging, physics.max_soc, physics.min_soc)
        return _ActiveClips(
            recurrence=(physics.retention, draw, bound, self.modes if self.capacity > 0 else self._vanishing_modes()),
            short=np.where(charging, self._excess < 0, self._excess <= 0),
            at_command=~clipped,
            at_supply=at_supply,
            at_charge_rate=clipped & charging & ~at_supply & (self.request == -self.charge_rate),
            at_discharge_rate=clipped & ~charging,
        )

    def _vanishing_modes(self) -> Codes:
        modes = self._run(VANISHING_CAPACITY, self.soc_without_capacity * VANISHING_CAPACITY)[2]
        modes[self.request == 0] = recurrences.BLOCKED
        return modes


def simulate(
    physics: StoragePhysics,
    supply: Floats,
    demand: Floats,
    *,
    capacity: float,
    charge_rate: float,
    discharge_rate: float,
    initial_level: float,
    set_point: Floats | None = None,
    soc_without_capacity: float | None = None,
) -> Simulation:
    """Follow ``set_point`` (negative to charge), or else demand - supply, as far as the storage can.

    Each step the level first self-discharges. A charge is then clipped to the rate, the supply and the room left, and
    a discharge to the rate and what lies above the minimum. The rates may be infinite. ``soc_without_capacity`` is
    the starting SOC fraction (the minimum) where a capacity of zero leaves ``initial_level`` unable to tell it.
    """
    # Copies, as results are worked out when first asked for, and by then the caller may have reused its arrays.
    supply, demand = np.array(supply, dtype=float), np.array(demand, dtype=float)
    capacity, charge_rate, discharge_rate = (max(float(size), 0.0) for size in (capacity, charge_rate, discharge_rate))
    if set_point is None:
        command = demand - supply
        # An exact balance takes its derivatives from the side of more supply, as it does in the sizing.
        charging = command <= 0
        request = command.clip(-charge_rate, discharge_rate)
    else:
        command = np.array(set_point, dtype=float)
        charging = command < 0
        request = np.minimum(np.maximum(command, -supply.clip(0.0, charge_rate)), discharge_rate)
    return Simulation(
        physics=physics,
        supply=supply,
        demand=demand,
        capacity=capacity,
        charge_rate=charge_rate,
        discharge_rate=discharge_rate,
        initial_level=initial_level,
        soc_without_capacity=physics.min_soc[-1] if soc_without_capacity is None else soc_without_capacity,
        has_set_point=set_point is not None,
        command=command,
        charging=charging,
        request=request,
    )


def served_fraction(unmet: Floats, demand: Floats, weights: Floats) -> float:
    """The weighted share of the demand that is met; 1 where there is no demand."""
    total = float((weights * demand).sum())
    return 1 - float((weights * unmet).sum()) / total if total > 0 else 1.0
