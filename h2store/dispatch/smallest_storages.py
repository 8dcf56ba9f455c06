"""The smallest storages with which a plant meets its demands, by a linear programme of the whole plant."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.dispatch.diagnosis import explain
from h2store.errors import H2StoreError
from h2store.model.formulation import formulate, formulate_relaxed
from h2store.model.program import Preference, Program, Variable
from h2store.model.scales import flow_scales
from h2store.plant.editing import edit_parts, without_exclusive
from h2store.plant.parts import Plant, SizingSettings, SolverSettings, Storage
from h2store.solvers.optimum import NoOptimum, Optimum, overlapping
from h2store.solvers.sensitivity import Sensitivity
from h2store.solvers.solver import ProgramSolver

# What a typical flow in one step counts for, where a typical capacity counts for 1.
_AVOIDED = 1e3
_SHORTFALL = 1e4
# Exclusive flows need a bound on an open rate: this many typical flows.
_AMPLE = 1e3


class SmallestSizes:
    """Minimises a weighted sum of a plant's open sizes, whatever it costs to run. The others are then kept small.

    Parameters
    ----------
    weights
        By ``<part>.<key>``. A negative one makes the size as large as it can be.
    avoided
        Flows, such as ``load.unmet``, that are kept as low as any size can make them.

    Attributes
    ----------
    feasible
        Whether the plant keeps all of its rules. If not, these are the sizes that come closest.
    values
        Each single number of the first year by name: the sizes, and each ``<storage>.initial_level``.
    """

    def __init__(self, plant: Plant, weights: Mapping[str, float], avoided: Collection[str] = ()) -> None:
        self._plant, self._weights, self._avoided = plant, weights, avoided
        self.feasible, self._optimum = self._solve(SolverSettings())
        self.values = _single_numbers(self._optimum.program, self._optimum.values)

    def tangent(self, changes: Mapping[str, float]) -> dict[str, float]:
        """The change in the values, for these changes of fixed sizes, and of ``<demand>.profile`` in all steps."""
        _, moved, _ = self._sensitivity.tangent({(0, name): np.full(1, change) for name, change in changes.items()})
        return _single_numbers(self._sensitivity.optimum.program, moved)

    def diagnosis(self) -> H2StoreError:
        """Why no sizes are feasible."""
        return explain(_with_bounded_rates(self._plant))

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        if self._optimum.basis is not None:
            return Sensitivity(self._optimum)
        return Sensitivity(self._solve(SolverSettings(options={"solver": "simplex"}))[1])

    def _solve(self, settings: SolverSettings) -> tuple[bool, Optimum]:
        exclusive = {part.name for part in self._plant.layout.storages if part.exclusive}
        ties = bool(exclusive) or min(self._weights.values()) > 0  # of a largest size, only that size is of interest
        for feasible in (True, False):
            with suppress(NoOptimum):
                optimum = ProgramSolver(settings).solve(self._program(feasible, exclusive=False), break_ties=ties)
                if not exclusive.isdisjoint(overlapping(optimum.program, optimum.values)):
                    optimum = ProgramSolver(settings).solve(self._program(feasible, exclusive=True))
                return feasible, optimum
        raise self.diagnosis()

    def _program(self, strict: bool, *, exclusive: bool) -> Program:
        plant = _with_bounded_rates(self._plant) if exclusive else without_exclusive(self._plant)
        plant = attrs.evolve(plant, sizing=SizingSettings())
        flows = flow_scales(self._plant)
        program = formulate(plant) if strict else formulate_relaxed(plant, {bus: 1 / flows[bus] for bus in flows})
        program.offset, program.links = 0.0, [link for link in program.links if link.side != "cost"]
        for variable in program.variables.values():
            variable.cost = self._cost(variable)
            if variable.is_size and variable.lower != variable.upper and not variable.cost:
                variable.preferences[Preference.SMALL_SIZES] = 1 / variable.scale
        return program

    def _cost(self, variable: Variable) -> Floats | float:
        name, time = f"{variable.owner.name}.{variable.name}", self._plant.layout.time
        if variable.is_shortfall:
            return _SHORTFALL * np.asarray(variable.cost) / (time.weight.mean() * self._amount_per_rate_hour)
        if name in self._avoided:
            return _AVOIDED / variable.scale
        return self._weights.get(name, 0.0) / variable.scale

    @cached_property
    def _amount_per_rate_hour(self) -> float:
        return min(bus.amount_per_rate_hour for bus in self._plant.buses.values())


def _with_bounded_rates(plant: Plant) -> Plant:
    """The plant whose exclusive storages have a bound on each open rate."""
    flows = flow_scales(plant)

    def edit(part: Storage) -> Storage:
        if not (isinstance(part, Storage) and part.exclusive):
            return part
        rates = {key: getattr(part, key) for key in (part.charge_key, part.discharge_key) if key}
        ample = {key: attrs.evolve(rate, max=_AMPLE * flows[part.bus]) for key, rate in rates.items()}
        bounded = {key: rate for key, rate in ample.items() if rates[key].upper_bound == math.inf}
        return attrs.evolve(part, **bounded)

    return attrs.evolve(plant, years=tuple(edit_parts(year, edit) for year in plant.years))


def _single_numbers(program: Program, values: Floats) -> dict[str, float]:
    single = (variable for variable in reversed(program.variables.values()) if variable.count is None)
    return {f"{variable.owner.name}.{variable.name}": float(values[variable.start]) for variable in single}
