"""Plants of given sizes: a cold dispatch, rolling windows, a seasonal store, and growth with the horizon."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openmdao.api as om
import pandas as pd
from h2integrate.control.control_strategies.storage.optimized_pyomo_controller import OptimizedDispatchStorageController
from h2integrate.storage.storage_performance_model import StoragePerformanceModel as PeerStorage
from harness import Inputs, Row, Share, best_time, under_limit, write_years
from peers import against_pypsa
from plant_runs import DESIGN, seconds_and_gigabytes, timed_run

import h2store
from h2store.model.formulation import formulate
from h2store.solvers.solver import ProgramSolver

# The tank of the daily windows.
CAPACITY = 80_000.0  # kg
RATE = 1000.0  # kg/h
DEMAND = 800.0  # kg/h
UNMET_COST = 20.0  # per kg
MOVING_COST = 0.05  # per kg

TWO_DAYS_AHEAD = {"dispatch": {"mode": "rolling", "window": 24, "lookahead": 24}}


def measure(inputs: Inputs) -> Iterator[Row]:
    path, data = inputs.plant("hydrogen")
    one_year = h2store.load_plant(path, data | DESIGN)
    seconds, summary = timed_run(path, data | DESIGN)
    yield against_pypsa(
        "dispatch hydrogen.yaml with given sizes", seconds, summary["objective"], one_year, 3, repeats=3
    )
    with tempfile.TemporaryDirectory() as name:
        _, data = inputs.plant("hydrogen", write_years(inputs.site, 10, Path(name)))
        yield _growth(one_year, h2store.load_plant(path, data | DESIGN))
        yield under_limit("dispatch ten years: memory", seconds_and_gigabytes(path, data | DESIGN)[1], 3, "GB")
    yield _rolling(inputs.site)
    yield from _seasonal_store(inputs)


def _seasonal_store(inputs: Inputs) -> Iterator[Row]:
    """What the cavern saves in a year beside a plant without it. Stock gained or lost counts at the mean price."""
    path, data = inputs.plant("seasonal")
    without = h2store.run(path, data | {"storages": None}).summary["objective"]
    foresight = h2store.run(path, data)
    price = foresight.timeseries["hydrogen.price"].mean()

    def millions_saved(result: h2store.Result) -> float:
        cavern = result.summary["storages"]["cavern"]
        return (without - result.summary["objective"] + price * (cavern["final_level"] - cavern["initial_level"])) / 1e6

    for name, final_value, target in (("no final_value", None, None), ("final_value: auto", "auto", 0.95)):
        rolling = h2store.run(path, data | TWO_DAYS_AHEAD | {"storages.cavern.final_value": final_value})
        yield Share(
            f"seasonal.yaml, 24 + 24 hours, {name}: the cavern's value",
            millions_saved(rolling),
            millions_saved(foresight),
            "perfect foresight",
            target,
            units="MUSD",
        )


def _rolling(site: pd.DataFrame) -> Row:
    supply = site["hydrogen"].to_numpy()
    tank = {"capacity": CAPACITY, "rate": RATE, "min_soc_fraction": 0.1, "initial_soc_fraction": 0.5}
    plant = {
        "buses": {"hydrogen": {"units": "kg/h"}},
        "sources": {"supply": {"bus": "hydrogen", "profile": supply}},
        "storages": {"tank": {"bus": "hydrogen", "charge_cost": MOVING_COST, "discharge_cost": MOVING_COST, **tank}},
        "demands": {"offtake": {"bus": "hydrogen", "profile": DEMAND, "unmet_cost": UNMET_COST}},
        "dispatch": {"mode": "rolling", "window": 24},
    }
    ours = best_time(lambda: h2store.run(plant))
    theirs = best_time(_h2integrate_dispatch(supply).run_model, 1)
    return Row("365 daily windows", ours, theirs, "H2Integrate dispatch", target=10)


def _h2integrate_dispatch(supply: np.ndarray) -> om.Problem:
    plant = {
        "plant": {"plant_life": 1, "simulation": {"dt": 3600, "n_timesteps": len(supply)}},
        "tech_to_dispatch_connections": [["supply", "tank"], ["tank", "tank"]],
    }
    shared = {
        "commodity": "hydrogen",
        "commodity_rate_units": "kg/h",
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
    }
    shared |= {"max_capacity": CAPACITY, "max_charge_rate": RATE}
    shared |= {"min_soc_fraction": 0.1, "max_soc_fraction": 1.0, "init_soc_fraction": 0.5}
    control = {"tech_name": "tank", "n_control_window_hours": 24, "system_commodity_interface_limit": 1e6}
    control |= {"cost_per_charge": MOVING_COST, "cost_per_discharge": MOVING_COST, "cost_per_production": 0.0}
    control |= {"commodity_met_value": UNMET_COST, "time_weighting_factor": 0.995}
    inputs = {
        "shared_parameters": shared,
        "performance_parameters": {"demand_profile": DEMAND},
        "control_parameters": control,
    }
    problem = om.Problem(reports=False)
    for name, kind in (("tank_controller", OptimizedDispatchStorageController), ("tank", PeerStorage)):
        problem.model.add_subsystem(
            name, kind(plant_config=plant, tech_config={"model_inputs": inputs}), promotes=["*"]
        )
    problem.setup()
    problem.set_val("hydrogen_in", supply)
    return problem


def _growth(one_year: h2store.Plant, ten_years: h2store.Plant) -> Row:
    """From the loaded plant to the matrix that the solver takes.

    The year is built ten times in a row, so that both times span as much of the machine's ups and downs.
    """

    def build(plant: h2store.Plant, times: int) -> float:
        return (
            best_time(lambda: [ProgramSolver(plant.solver).compile(formulate(plant)) for _ in range(times)], 1) / times
        )

    one, ten = map(min, zip(*((build(one_year, 10), build(ten_years, 1)) for _ in range(3)), strict=True))
    return Row("build ten years", ten, one, "one year", 12, at_most=True)
