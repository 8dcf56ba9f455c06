"""Plant files against PyPSA and H2Integrate: dispatch, rolling windows, choosing sizes, and growth with the horizon."""

import contextlib
import io
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import openmdao.api as om
import pandas as pd
from h2integrate.control.control_strategies.storage.optimized_pyomo_controller import OptimizedDispatchStorageController
from h2integrate.storage.storage_performance_model import StoragePerformanceModel as PeerStorage
from harness import Row, best_time, peak_megabytes
from peers import DEMAND, DESIGN, UNMET_COST, hydrogen_plant, pypsa_solve, require_same_cost

import h2store
from h2store.model.formulation import formulate
from h2store.solvers.solver import ProgramSolver

RATE = 1000.0  # kg/h
MOVING_COST = 0.05  # per kg


def measure(site: pd.DataFrame) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        one_year, ten_years = (_write_plant(Path(name), site, years) for years in (1, 10))
        return [
            _against_pypsa("dispatch a year, from file to result", one_year, site, DESIGN, target=1),
            _against_pypsa("choose four sizes", hydrogen_plant(site), site, None, target=3),
            _rolling(site),
            _growth(one_year, ten_years),
            Row(
                "run ten years: peak memory",
                peak_megabytes(Path(name), "run", ten_years.name) / 1000,
                3.0,
                "the limit",
                1,
                at_most=True,
                units="GB",
            ),
        ]


def _write_plant(folder: Path, site: pd.DataFrame, years: int) -> Path:
    table = pd.concat([site] * years).set_axis(pd.date_range("2013", periods=years * len(site), freq="h", name="time"))
    table.to_csv(folder / f"site_{years}.csv")
    plant = hydrogen_plant(site, DESIGN)
    for name, source in plant["sources"].items():
        source["profile"] = {"file": f"site_{years}.csv", "column": name}
    path = folder / f"plant_{years}.yaml"
    path.write_text(json.dumps(plant))
    return path


def _against_pypsa(name: str, plant: Any, site: pd.DataFrame, sizes: dict[str, float] | None, target: float) -> Row:
    ours, theirs, repeats = [], [], 3 if sizes else 2
    our_time = best_time(lambda: ours.append(h2store.run(plant).summary["objective"]), repeats)
    their_time = best_time(lambda: theirs.append(pypsa_solve(site, sizes)), repeats)
    require_same_cost(ours[-1], theirs[-1])
    return Row(name, our_time, their_time, "PyPSA", target)


def _rolling(site: pd.DataFrame) -> Row:
    supply = site["hydrogen"].to_numpy()
    tank = {"capacity": DESIGN["tank"], "rate": RATE, "min_soc_fraction": 0.1, "initial_soc_fraction": 0.5}
    plant = {
        "buses": {"hydrogen": {"units": "kg/h"}},
        "sources": {"supply": {"bus": "hydrogen", "profile": supply}},
        "storages": {"tank": {"bus": "hydrogen", "charge_cost": MOVING_COST, "discharge_cost": MOVING_COST, **tank}},
        "demands": {"offtake": {"bus": "hydrogen", "profile": DEMAND, "unmet_cost": UNMET_COST}},
        "dispatch": {"mode": "rolling", "window": 24},
    }
    ours = best_time(lambda: h2store.run(plant))
    with contextlib.redirect_stdout(io.StringIO()):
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
    shared |= {"max_capacity": DESIGN["tank"], "max_charge_rate": RATE}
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


def _growth(one_year: Path, ten_years: Path) -> Row:
    """From the loaded plant to the matrix that the solver takes.

    The year is built ten times in a row, so that both times span as much of the machine's ups and downs.
    """

    def build(plant: h2store.Plant, times: int) -> float:
        return (
            best_time(lambda: [ProgramSolver(plant.solver).compile(formulate(plant)) for _ in range(times)], 1) / times
        )

    short, long = map(h2store.load_plant, (one_year, ten_years))
    one, ten = map(min, zip(*((build(short, 10), build(long, 1)) for _ in range(3)), strict=True))
    return Row("build ten years", ten, one, "one year", 12, at_most=True)
