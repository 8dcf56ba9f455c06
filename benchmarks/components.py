"""The dispatch component against PyPSA, and exact gradients against finite differences and COBYLA."""

import itertools
import runpy
import statistics
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import openmdao.api as om
import pandas as pd
from harness import Row, best_time
from peers import UNMET_COST, import_pypsa, pypsa_optimize, require_same_cost

from h2store import StorageDispatchModel

EXAMPLE = Path(__file__).parent.parent / "examples" / "electrolyzer_design.py"
EFFICIENCY = 0.95  # each way
STORAGE_HOURS = 50  # of the mean supply: too few to serve it all, so that the cost depends on the design


def measure(site: pd.DataFrame) -> list[Row]:
    return [_warm_dispatch(site), *_design_searches(site)]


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
    theirs = []
    peer = best_time(lambda: theirs.append(_pypsa_dispatch(site.index, supply, demand, capacity, rate)))
    require_same_cost(problem["operating_cost"].item(), theirs[0] * 8760 / len(site), 1e-7)
    return Row("StorageDispatchModel.run_model after a 2 % change", statistics.median(times[1:]), peer, "PyPSA", 15)


def _pypsa_dispatch(stamps: pd.Index, supply: np.ndarray, demand: float, capacity: float, rate: float) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = import_pypsa().Network()
        network.set_snapshots(stamps)
        network.add("Bus", "hydrogen")
        network.add("Generator", "supply", bus="hydrogen", p_nom=1.0, p_max_pu=pd.Series(supply, stamps))
        network.add("Generator", "unmet", bus="hydrogen", p_nom=demand, marginal_cost=UNMET_COST)
        network.add("Load", "offtake", bus="hydrogen", p_set=demand)
        network.add(
            "StorageUnit",
            "tank",
            bus="hydrogen",
            p_nom=rate,
            max_hours=capacity / rate,
            efficiency_store=EFFICIENCY,
            efficiency_dispatch=EFFICIENCY,
            cyclic_state_of_charge=True,
        )
    return pypsa_optimize(network)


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
