"""The dispatch component against PyPSA, and exact gradients against finite differences and COBYLA."""

import itertools
import runpy
import statistics
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import openmdao.api as om
import pandas as pd
from harness import Inputs, Row, best_time
from peers import against_pypsa, require_same_cost

from h2store import StorageDispatchModel, load_plant

EXAMPLE = Path(__file__).parent.parent / "examples" / "electrolyzer_design.py"
UNMET_COST = 20.0  # per kg
EFFICIENCY = 0.95  # each way
STORAGE_HOURS = 50  # of the mean supply: too few to serve it all, so that the cost depends on the design


def measure(inputs: Inputs) -> Iterator[Row]:
    yield _warm_dispatch(inputs.site)
    yield from _design_searches(inputs.site)


def _warm_dispatch(site: pd.DataFrame) -> Row:
    supply = site["hydrogen"].to_numpy()
    demand, capacity, rate = 0.8 * supply.mean(), STORAGE_HOURS * supply.mean(), 0.5 * supply.max()
    config = {
        "commodity": "hydrogen",
        "commodity_rate_units": "kg/h",
        "demand_profile": demand,
        "unmet_cost": UNMET_COST,
        "round_trip_efficiency": EFFICIENCY**2,
        "final": "cyclic",
    }
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("tank", StorageDispatchModel(config=config, n_timesteps=len(site)), promotes=["*"])
    problem.setup()
    problem["max_charge_rate"] = problem["max_discharge_rate"] = rate

    times, factors = [], [1.02**power for power in itertools.chain(range(5), range(3, -1, -1))]
    for factor in factors:
        problem["hydrogen_in"], problem["storage_capacity"] = factor * supply, factor * capacity
        times.append(best_time(problem.run_model, repeats=1))
    tank = {"capacity": capacity, "rate": rate, "round_trip_efficiency": EFFICIENCY**2, "final": "cyclic"}
    plant = {
        "buses": {"hydrogen": {"units": "kg/h"}},
        "sources": {"supply": {"bus": "hydrogen", "profile": supply}},
        "storages": {"tank": {"bus": "hydrogen", **tank}},
        "demands": {"offtake": {"bus": "hydrogen", "profile": demand, "unmet_cost": UNMET_COST}},
    }
    name, cost = "StorageDispatchModel.run_model after a 2 % change", problem["operating_cost"].item()
    return against_pypsa(name, statistics.median(times[1:]), cost, load_plant(plant), 15, repeats=3)


def _design_searches(site: pd.DataFrame) -> list[Row]:
    """The electrolyzer example, by three methods that must reach the same levelized cost."""
    runs, seconds, cost = _search(site, "SLSQP")
    rows = []
    for name, method in (("finite differences", ("SLSQP", True)), ("COBYLA", ("COBYLA", False))):
        peer_runs, peer_seconds, peer_cost = _search(site, *method)
        require_same_cost(cost, peer_cost, 1e-3)
        rows.append(Row("electrolyzer design with exact gradients: model runs", runs, peer_runs, name, units="runs"))
        rows.append(Row("electrolyzer design with exact gradients: time", seconds, peer_seconds, name))
    return rows


def _search(site: pd.DataFrame, optimizer: str, differences: bool = False) -> tuple[int, float, float]:
    """The model runs and the seconds after the first run, which compiles the model for every method alike."""
    problem = runpy.run_path(str(EXAMPLE))["design_problem"](site["wind"].to_numpy(), optimizer=optimizer)
    if differences:
        problem.model.approx_totals(method="fd", step_calc="rel_avg")
    problem.setup()
    problem.run_model()
    supply = problem.model.supply
    # OpenMDAO's own counters leave out the runs for finite differences.
    with mock.patch.object(supply, "compute", wraps=supply.compute) as compute:
        seconds = best_time(problem.run_driver, repeats=1)
    return compute.call_count, seconds, problem["levelized_cost"].item()
