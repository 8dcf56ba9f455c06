"""Sweeps against loops of the peers. A sweep's time includes the workers' start, the store and the report."""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import Row, peak_megabytes
from peers import DESIGN, hydrogen_plant, pypsa_solve, require_same_cost
from sizing import h2integrate_sizing, storage_fields

from h2store import sweep

WIND, TANK = "sources.wind.capacity.size", "storages.tank.capacity.size"
PYPSA_SAMPLE = 4
H2INTEGRATE_SAMPLE = 500


def measure(site: pd.DataFrame) -> list[Row]:
    return [*_dispatch_designs(site), *_auto_sizing_cases(site)]


def _dispatch_designs(site: pd.DataFrame) -> list[Row]:
    plant = hydrogen_plant(site, DESIGN)
    for name, source in plant["sources"].items():
        source["profile"] = {"file": "site.csv", "column": name}
    vary = {TANK: {"start": 40_000, "stop": 130_000, "num": 10}, WIND: {"start": 120, "stop": 215, "num": 20}}
    times, tables = zip(*(_timed(site, plant, vary, jobs) for jobs in (1, 2) * 3), strict=True)
    one, two, table = min(times[::2]), min(times[1::2]), tables[0]
    longer = vary | {WIND: vary[WIND] | {"num": 100}}
    longer_one, longer_two = (_timed(site, plant, longer, jobs)[0] for jobs in (1, 2))

    pypsa_solve(site, DESIGN)  # its imports are not counted
    start = time.perf_counter()
    for _, case in table.sample(PYPSA_SAMPLE, random_state=0).iterrows():
        require_same_cost(case["objective"], pypsa_solve(site, DESIGN | {"wind": case[WIND], "tank": case[TANK]}))
    loop = (time.perf_counter() - start) / PYPSA_SAMPLE * len(table)
    return [
        Row("sweep 200 dispatch designs, one worker", one, loop, f"PyPSA loop, from {PYPSA_SAMPLE} designs", target=10),
        Row("sweep 200 dispatch designs, two workers", two, one, "one worker", target=1.6),
        Row("sweep 1,000 dispatch designs, two workers", longer_two, longer_one, "one worker"),
    ]


def _auto_sizing_cases(site: pd.DataFrame) -> list[Row]:
    supply = site["hydrogen"].to_numpy()
    fields = storage_fields(supply)
    demand = float(fields["demand_profile"])
    plant = {
        "dispatch": {"mode": "rule"},
        "buses": {"hydrogen": {"units": "kg/h"}},
        "sources": {"plant": {"bus": "hydrogen", "profile": {"file": "site.csv", "column": "hydrogen"}}},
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

    fewer_megabytes, megabytes = (_megabytes(site, plant, vary(scales)) for scales in (10, 100))
    seconds, table = _timed(site, plant, vary(100), jobs=1)
    loop = _h2integrate_seconds(supply, demand) * len(table)
    peer = f"H2Integrate run_model loop, from {H2INTEGRATE_SAMPLE} runs"
    return [
        Row("sweep 10,000 auto-sizing cases, one worker", seconds, loop, peer, target=3),
        Row("sweep 10,000 cases: memory", megabytes, fewer_megabytes, "1,000 cases", 1.1, at_most=True, units="MB"),
    ]


def _h2integrate_seconds(supply: np.ndarray, demand: float) -> float:
    problem, start = h2integrate_sizing(supply), time.perf_counter()
    for scale in np.linspace(1, 1.5, H2INTEGRATE_SAMPLE):
        problem.set_val("hydrogen_in", scale * supply)
        problem.set_val("hydrogen_command_value", demand - scale * supply)
        problem.run_model()
    return (time.perf_counter() - start) / H2INTEGRATE_SAMPLE


@contextmanager
def _files(site: pd.DataFrame, plant: dict[str, Any], vary: dict[str, Any]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        site.to_csv(folder / "site.csv")
        (folder / "plant.yaml").write_text(json.dumps(plant))
        (folder / "sweep.yaml").write_text(json.dumps({"plant": "plant.yaml", "vary": vary}))
        yield folder


def _timed(site: pd.DataFrame, plant: dict[str, Any], vary: dict[str, Any], jobs: int) -> tuple[float, pd.DataFrame]:
    with _files(site, plant, vary) as folder:
        start = time.perf_counter()
        table = sweep(folder / "sweep.yaml", folder / "out", jobs)
        seconds = time.perf_counter() - start
    if table["objective"].isna().any():
        raise RuntimeError(f"a case was not solved: {table['message'].max()}")
    return seconds, table


def _megabytes(site: pd.DataFrame, plant: dict[str, Any], vary: dict[str, Any]) -> float:
    with _files(site, plant, vary) as folder:
        return peak_megabytes(folder, "sweep", "sweep.yaml", "--out", "out", "--jobs", "1")
