"""Sweeps against loops of the peers. A sweep's time includes the workers' start, the store and the report."""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from harness import Inputs, Row, best_time, peak_megabytes, timed
from peers import METHODS, pypsa_cost, require_same_cost
from plant_runs import DESIGN
from sizing import h2integrate_sizing, storage_fields

from h2store import load_plant, sweep

WIND, TANK = "sources.wind.capacity.size", "storages.tank.capacity.size"
PYPSA_SAMPLE = 4
H2INTEGRATE_SAMPLE = 500


class Sweep(NamedTuple):
    cpu: float
    wall: float
    table: pd.DataFrame


def measure(inputs: Inputs) -> Iterator[Row]:
    yield _dispatch_designs(inputs)
    yield from _auto_sizing_cases(inputs)


def designs(data: dict[str, Any], winds: int) -> dict[str, Any]:
    """What a sweep of hydrogen.yaml varies: ten tanks for each size of the wind farm."""
    given = {key: [value] for key, value in (data | DESIGN).items() if key not in (TANK, WIND)}
    return given | {
        TANK: {"start": 40_000, "stop": 130_000, "num": 10},
        WIND: {"start": 120, "stop": 215, "num": winds},
    }


def _dispatch_designs(inputs: Inputs) -> Row:
    path, data = inputs.plant("hydrogen")
    cases = timed_sweep(path, designs(data, 20), jobs=1)
    loop, peer = _pypsa_seconds(path, data | DESIGN, cases.table), f"PyPSA loop, from {PYPSA_SAMPLE} designs"
    return Row("sweep 200 dispatch designs, one worker", cases.cpu, loop, peer, target=10)


def _pypsa_seconds(path: Path, overrides: dict[str, Any], table: pd.DataFrame) -> float:
    """What PyPSA would take for the whole table, from a sample of its designs."""
    sample = table.sample(PYPSA_SAMPLE, random_state=0)
    plants = [load_plant(path, overrides | design) for design in sample[[WIND, TANK]].to_dict("records")]
    pypsa_cost(plants[0])  # its imports are not counted
    times = []
    for method in METHODS:
        seconds, costs = timed(lambda: [pypsa_cost(plant, method) for plant in plants], 1)  # noqa: B023
        for ours, theirs in zip(sample["objective"], costs, strict=True):
            require_same_cost(ours, theirs)
        times.append(seconds)
    return min(times) / PYPSA_SAMPLE * len(table)


def _auto_sizing_cases(inputs: Inputs) -> Iterator[Row]:
    supply = inputs.site["hydrogen"].to_numpy()
    fields = storage_fields(supply)
    demand = float(fields["demand_profile"])
    plant = {
        "dispatch": {"mode": "rule"},
        "buses": {"hydrogen": {"units": "kg/h"}},
        "sources": {"plant": {"bus": "hydrogen", "profile": {"file": str(inputs.data), "column": "hydrogen"}}},
        "storages": {
            "tank": {
                "bus": "hydrogen",
                "capacity": {"size": "auto", "fixed_om": 40},
                **{key: fields[key] for key in ("min_soc_fraction", "round_trip_efficiency")},
            }
        },
        "demands": {"offtake": {"bus": "hydrogen", "profile": demand}},
    }

    def vary(scales: int) -> dict[str, Any]:
        return {
            "sources.plant.profile.scale": {"start": 1, "stop": 1.5, "num": scales},
            "demands.offtake.profile": {"start": demand / 2, "stop": demand, "num": 100},
        }

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plant.yaml"
        path.write_text(json.dumps(plant))
        cases = timed_sweep(path, vary(100), jobs=1)
        loop = _h2integrate_seconds(supply, demand) * len(cases.table)
        peer = f"H2Integrate run_model loop, from {H2INTEGRATE_SAMPLE} runs"
        yield Row("sweep 10,000 auto-sizing cases, one worker", cases.cpu, loop, peer, target=3)
        fewer, more = (_megabytes(path, vary(scales)) for scales in (10, 100))
        yield Row("sweep 10,000 cases: memory", more, fewer, "1,000 cases", 1.1, at_most=True, units="MB")


def _h2integrate_seconds(supply: np.ndarray, demand: float) -> float:
    problem = h2integrate_sizing(supply)

    def loop() -> None:
        for scale in np.linspace(1, 1.5, H2INTEGRATE_SAMPLE):
            problem.set_val("hydrogen_in", scale * supply)
            problem.set_val("hydrogen_command_value", demand - scale * supply)
            problem.run_model()

    return best_time(loop, 1) / H2INTEGRATE_SAMPLE


@contextmanager
def _sweep_file(plant: Path, vary: dict[str, Any]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sweep.yaml"
        path.write_text(json.dumps({"plant": str(plant), "vary": vary}))
        yield path


def timed_sweep(plant: Path, vary: dict[str, Any], jobs: int) -> Sweep:
    with _sweep_file(plant, vary) as path:
        start = time.perf_counter()
        cpu, table = timed(lambda: sweep(path, path.parent / "out", jobs), 1)
        wall = time.perf_counter() - start
    if table["objective"].isna().any():
        raise RuntimeError(f"a case was not solved: {table['message'].max()}")
    return Sweep(cpu, wall, table)


def _megabytes(plant: Path, vary: dict[str, Any]) -> float:
    with _sweep_file(plant, vary) as path:
        return peak_megabytes("-m", "h2store", "sweep", path, "--out", path.parent / "out", "--jobs", "1")[0]
