"""Auto-sizing against H2Integrate's, the cost of a full gradient, and growth with the number of steps."""

import tracemalloc
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import openmdao.api as om
from h2integrate.storage.simple_storage_auto_sizing import StorageAutoSizingModel as PeerModel
from harness import Inputs, Row, best_time

from h2store import StorageAutoSizingModel

PEER = "H2Integrate run_model"
# Ten times the steps may cost this many times as much: linear, with room for arrays that outgrow the processor's cache.
LINEAR = 20.0


def measure(inputs: Inputs) -> Iterator[Row]:
    supply = inputs.site["hydrogen"].to_numpy()
    jobs = (
        h2integrate_sizing(supply).run_model,
        _ours(supply, "spread").run_model,
        _ours(supply, "minimal").run_model,
        _run_and_gradient(_ours(supply, "minimal")),
    )
    # In turns, so that each meets the same ups and downs of the machine.
    peer, spread, minimal, gradient = np.min([[best_time(job, 10) for job in jobs] for _ in range(10)], axis=0)
    yield Row("auto-size a year, spread", spread, peer, PEER, target=15)
    yield Row("auto-size a year, minimal", minimal, peer, PEER, target=8)
    yield Row("minimal, and the capacity's gradient in every step's supply", gradient, peer, PEER, target=1)
    yield from _growth(supply)


def _growth(supply: np.ndarray) -> list[Row]:
    """The time and memory of a run and its gradient, each against a tenth of the steps."""
    costs = []
    for years in (1, 10, 100):
        job = _run_and_gradient(_ours(np.tile(supply, years), "minimal"))
        costs.append((years * len(supply), best_time(job, 5), _peak_megabytes(job)))
    rows = []
    for (fewer, time_before, memory_before), (steps, time, memory) in pairwise(costs):
        name, before = f"minimal and gradient, {steps:,} steps", f"{fewer:,} steps"
        rows.append(Row(f"{name}: time", time, time_before, before, LINEAR, at_most=True))
        rows.append(Row(f"{name}: memory", memory, memory_before, before, 11, at_most=True, units="MB"))
    return rows


def storage_fields(supply: np.ndarray) -> dict:
    return {
        "commodity": "hydrogen",
        "commodity_rate_units": "kg/h",
        "min_soc_fraction": 0.1,
        "max_soc_fraction": 1.0,
        "round_trip_efficiency": 0.81,
        "set_demand_as_avg_commodity_in": False,
        "demand_profile": 0.8 * supply.mean(),
    }


def _ours(supply: np.ndarray, method: str) -> om.Problem:
    config = storage_fields(supply) | {"sizing_method": method}
    return _after_first_run(StorageAutoSizingModel(config=config, n_timesteps=len(supply)), hydrogen_in=supply)


def h2integrate_sizing(supply: np.ndarray) -> om.Problem:
    fields = storage_fields(supply)
    plant = {"plant": {"plant_life": 30, "simulation": {"n_timesteps": len(supply), "dt": 3600}}}
    model = PeerModel(plant_config=plant, tech_config={"model_inputs": {"performance_parameters": fields}})
    return _after_first_run(model, hydrogen_in=supply, hydrogen_command_value=fields["demand_profile"] - supply)


def _after_first_run(component: om.ExplicitComponent, **inputs: np.ndarray) -> om.Problem:
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("storage", component, promotes=["*"])
    problem.setup(mode="rev")
    for name, values in inputs.items():
        problem.set_val(name, values)
    problem.run_model()
    return problem


def _run_and_gradient(problem: om.Problem) -> Callable[[], object]:
    """With the run, so that no gradient is left over from the call before."""

    def job() -> object:
        problem.run_model()
        return problem.compute_totals("storage_capacity", "hydrogen_in")

    return job


def _peak_megabytes(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
