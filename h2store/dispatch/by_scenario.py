"""Scenarios that share only fixed sizes are plants of their own. This joins their dispatches into one."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from h2store.arrays import Floats
from h2store.dispatch.outcome import Dispatch, Input, Quantities
from h2store.errors import InfeasibleError, SolverError
from h2store.plant.parts import Plant

Answer = TypeVar("Answer")

_MOST_FAULTS = 3


def scenarios_are_independent(plant: Plant) -> bool:
    """Whether the plant has scenarios, and neither a size to choose nor a levelized objective ties them together."""
    if plant.dispatch.mode == "optimal" and plant.sizing.levelized_demand:
        return False
    return bool(plant.scenarios) and all(size.size is not None for sizes in plant.sizes.values() for size in sizes)


def in_each_scenario(names: Iterable[str], work: Callable[[str], Answer]) -> dict[str, Answer]:
    """Each scenario's answer. The error explains the first few that are infeasible, and names the others."""
    answers, faults = {}, {}
    for name in names:
        try:
            answers[name] = work(name)
        except InfeasibleError as error:
            faults[name] = f"in scenario {name!r}, {error}"
        except SolverError as error:
            error.args = ("\n".join([f"in scenario {name!r}, {error}", *faults.values()]),)
            raise
    if faults:
        others = ", ".join(map(repr, list(faults)[_MOST_FAULTS:]))
        lines = [*faults.values()][:_MOST_FAULTS] + [f"These scenarios fail too: {others}"] * bool(others)
        raise InfeasibleError("\n".join(lines))
    return answers


class ScenarioDispatch(Dispatch):
    """``alone`` has the dispatch of each scenario's own plant. Costs are expected values.

    The gradient by a series is summed over its steps, as scenarios may differ in length.
    """

    def __init__(self, plant: Plant, alone: Mapping[str, Dispatch]) -> None:
        super().__init__(plant, {}, {})
        self._parts = [(alone[name], chance, plant.positions(name)) for name, chance in plant.scenarios.items()]
        quantities: dict[tuple[int, str], Any] = {}
        penalties: dict[tuple[int, str], Any] = {}
        for own, chance, positions in self._parts:
            quantities |= _placed(own.quantities, positions)
            penalties |= {key: chance * penalty for key, penalty in _placed(own.penalties, positions).items()}
        self.quantities, self.penalties = quantities, penalties
        self.status = max((own.status for own in alone.values()), key=lambda status: status == "time_limit")
        self.gap = max((own.gap for own in alone.values() if own.gap is not None), default=None)
        objectives = [chance * own.objective for own, chance, _ in self._parts if own.objective is not None]
        self.objective = sum(objectives) if len(objectives) == len(alone) else None

    @cached_property
    def cost(self) -> Floats:
        return np.sum([chance * own.cost for own, chance, _ in self._parts], axis=0)

    @property
    def falls_short(self) -> bool:
        return any(own.falls_short for own, _, _ in self._parts)

    def tangent(self, changes: Mapping[Input, Floats]) -> tuple[float, Quantities]:
        cost, quantities = 0.0, {}
        for own, chance, positions in self._parts:
            own_cost, own_quantities = own.tangent(changes)
            cost += chance * own_cost
            quantities.update(_placed(own_quantities, positions))
        return cost, quantities

    def adjoint(
        self, inputs: Collection[Input], seeds: Quantities, *, cost: Any = 0.0, shortfall_cost: Any = 0.0
    ) -> Mapping[Input, Floats]:
        total: dict[Input, Floats] = defaultdict(lambda: np.zeros(1))
        for own, chance, positions in self._parts:
            own_seeds = {(positions.index(at), name): seed for (at, name), seed in seeds.items() if at in positions}
            found = own.adjoint(inputs, own_seeds, cost=chance * cost, shortfall_cost=chance * shortfall_cost)
            for key, gradient in found.items():
                total[key] += np.sum(gradient)
        return dict(total)


def _placed(quantities: Quantities, positions: list[int]) -> dict[tuple[int, str], Any]:
    return {(positions[period], name): value for (period, name), value in quantities.items()}
