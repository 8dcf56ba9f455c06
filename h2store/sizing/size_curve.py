"""An auto-sized storage's capacity against the share of the demand that it serves."""

import numpy as np

from h2store.plant.parts import Storage
from h2store.plant.physics import storage_physics_of
from h2store.plant.solution import Solution
from h2store.sizing.auto_sizing import rate_limits
from h2store.storage.cyclic import simulate_cyclic
from h2store.storage.simulation import VANISHING_CAPACITY
from h2store.storage.sizing import auto_size
from h2store.storage.sizing_problem import SizingProblem

# Shares of the largest useful capacity. They crowd near zero, where a little storage serves much more demand.
_SHARES = np.linspace(0, 1, 21) ** 2.5
_NO_GAIN = 1e-12


def size_curves(solution: Solution) -> dict[str, dict[str, list[float]]]:
    """For each auto-sized storage with a demand, rising shares served and the smallest capacity for each."""
    storages = solution.plant.layout.storages
    sized = [storage for storage in storages if storage.name in solution.auto_sized]
    problems = {storage.name: _problem(solution, storage) for storage in sized}
    return {
        name: _curve(problem, float(solution.sizes[f"{name}.capacity"][0]))
        for name, problem in problems.items()
        if problem.weights @ problem.demand > 0
    }


def _problem(solution: Solution, storage: Storage) -> SizingProblem:
    year, sized = solution.plant.layout, solution.auto_sized[storage.name]
    sizes = {name: float(totals[0]) for name, totals in solution.sizes.items()}
    return SizingProblem(
        physics=storage_physics_of(solution.plant, year, storage),
        supply=np.array(sized.supply),
        demand=np.array(sized.demand),
        set_point=None,
        weights=year.time.entry_weights,
        **rate_limits(storage, sizes),
    )


def _curve(problem: SizingProblem, built: float) -> dict[str, list[float]]:
    """Simulating a capacity takes one pass, where sizing for a share takes a search; both give the same curve."""
    largest = auto_size(
        problem.physics,
        problem.supply,
        problem.demand,
        method="minimal",
        charge_rate_limit=problem.charge_rate_limit,
        discharge_rate_limit=problem.discharge_rate_limit,
        weights=problem.weights,
    ).capacity
    total = problem.weights @ problem.demand
    shares: list[float] = []
    capacities: list[float] = []
    for capacity in np.unique([*(largest * _SHARES), built]).tolist():
        unmet = simulate_cyclic(problem, capacity or VANISHING_CAPACITY).simulation.unmet
        served = float(1 - problem.weights @ unmet / total)
        if not shares or served > shares[-1] + _NO_GAIN:
            shares.append(served)
            capacities.append(capacity)
    return {"served_fraction": shares, "capacity": capacities}
