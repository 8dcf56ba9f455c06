"""An auto-sized storage's capacity against the share of the demand that it serves."""

import numpy as np

from h2store.plant.parts import Storage
from h2store.plant.physics import storage_physics_of
from h2store.plant.solution import Solution
from h2store.plantfile.closed_form import beyond_closed_form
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
    # The curve is the closed form's, so a storage that a programme sized, which has no critical period, gets none.
    doubtful, records = beyond_closed_form(solution.plant), solution.auto_sized
    names = (name for name, record in records.items() if name not in doubtful or record.critical_spell)
    sized = [solution.plant.layout.named[name] for name in names]
    return {storage.name: curve for storage in sized if (curve := _curve(solution, storage))}


def _curve(solution: Solution, storage: Storage) -> dict[str, list[float]] | None:
    """Simulating a capacity takes one pass, where sizing for a share takes a search; both give the same curve."""
    sized = solution.auto_sized[storage.name]
    year = solution.plant.year(0, sized.scenario)  # the one that sets the size
    storage = year.named[storage.name]
    supply, demand, weights = np.array(sized.supply), np.array(sized.demand), year.time.entry_weights
    if (total := weights @ demand) <= 0:
        return None
    sizes = {name: float(totals[0]) for name, totals in solution.sizes.items()}
    physics, limits = storage_physics_of(solution.plant, year, storage), rate_limits(storage, sizes)
    largest = auto_size(physics, supply, demand, method="minimal", weights=weights, **limits).capacity
    problem = SizingProblem(physics=physics, supply=supply, demand=demand, set_point=None, weights=weights, **limits)
    shares: list[float] = []
    capacities: list[float] = []
    for capacity in np.unique([*(largest * _SHARES), sizes[f"{storage.name}.capacity"]]).tolist():
        unmet = simulate_cyclic(problem, capacity or VANISHING_CAPACITY).simulation.unmet
        served = float(1 - weights @ unmet / total)
        if not shares or served > shares[-1] + _NO_GAIN:
            shares.append(served)
            capacities.append(capacity)
    return {"served_fraction": shares, "capacity": capacities}
