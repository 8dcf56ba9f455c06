"""The cyclic simulation: the one that ends at the level from which it began."""

from typing import Any

import attrs
import numpy as np

from h2store.arrays import compact
from h2store.storage.gradient import Gradient, Scalar, one_step
from h2store.storage.recurrences import EMPTIES, FILLS, ROUNDING
from h2store.storage.simulation import Simulation, SimulationInputs, simulate
from h2store.storage.sizing_problem import SizingProblem

_MOST_LAPS = 100  # two or three are usual; bisection alone would need 40


@attrs.frozen(eq=False)
class CyclicSimulation:
    """A ``simulation`` that ends at its starting level, and what is needed to differentiate that level.

    ``source`` is the run from which Newton's method reached it, and ``carry`` is that run's d(end level) / d(start).
    With a carry of 1 nothing is clipped or lost: every nearby level is cyclic, and the start is taken to be a fixed
    share of the capacity.
    """

    simulation: Simulation
    source: Simulation
    carry: float

    def start_slope(self) -> float:
        """The derivative of the starting level with respect to the capacity."""
        if self.carry == 1:
            return self.simulation.initial_level / self.simulation.capacity
        return self.source.tangent(capacity=1.0).level[-1] / (1 - self.carry)

    def start_gradient(self) -> Gradient:
        """The gradient of the starting level at a fixed capacity."""
        if self.carry == 1:
            return Gradient()
        steps = len(self.source.level)
        return sizing_gradient(self.source.adjoint(level=one_step(steps - 1, steps))) * (1 / (1 - self.carry))


def cyclic_level(problem: SizingProblem, capacity: Scalar) -> Scalar:
    """The level that the simulation returns to."""
    if capacity.value == 0:
        return capacity * problem.physics.min_soc[-1]
    found = simulate_cyclic(problem, capacity.value)
    start = found.simulation.initial_level
    return Scalar(start, lambda: found.start_gradient() + capacity.gradient * found.start_slope())


def simulate_cyclic(problem: SizingProblem, capacity: float) -> CyclicSimulation:
    """Newton's method, from a full storage, on the end level: a rising, piecewise linear function of the start."""
    low, high = 0.0, capacity * float(compact(problem.physics.max_soc).max())
    rates: dict[str, Any] = {"charge_rate": problem.charge_rate_limit, "discharge_rate": problem.discharge_rate_limit}
    lap = simulate(problem.physics, problem.supply, problem.demand, capacity=capacity, initial_level=high, **rates)
    source = None
    for _ in range(_MOST_LAPS):
        start, end, carry = lap.initial_level, float(lap.level[-1]), _carry(problem, lap)
        is_cyclic = abs(end - start) <= ROUNDING * capacity
        # Where nothing is clipped or lost, a whole range of levels may be cyclic: go on to the highest.
        if is_cyclic and (source or carry < 1 or high - start <= ROUNDING * capacity):
            break
        low, high = (end, high) if is_cyclic or end > start else (low, end)
        guess = end + (end - start) * carry / (1 - carry) if carry < 1 else np.inf
        source = lap if low <= guess <= high else None
        lap = attrs.evolve(lap, initial_level=guess if source else (low + high) / 2)
    # The lap that led here is the one to differentiate: this one may touch a bound too lightly for rounding to show.
    source = source or lap
    return CyclicSimulation(lap, source, _carry(problem, source))


def sizing_gradient(inputs: SimulationInputs) -> Gradient:
    """A simulation's adjoint as a sizing's gradient: the simulation's rates are the sizing's rate limits."""
    return Gradient(inputs.supply, inputs.demand, 0.0, inputs.charge_rate, inputs.discharge_rate)


def _carry(problem: SizingProblem, lap: Simulation) -> float:
    return 0.0 if ((lap.modes == FILLS) | (lap.modes == EMPTIES)).any() else problem.cycle_retention
