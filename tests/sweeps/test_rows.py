import csv
import json
import random
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sweep_files import DEMAND, FILE, PLANT, TANK, write_sweep

import h2store
from h2store.cli import main
from h2store.sweeps.rows import solved_row

INPUTS = Path(__file__).parents[2] / "input_files"


def windy_plant():
    generator = np.random.default_rng(0)
    return {
        "buses": {"power": {"units": "MW"}, "hydrogen": {"units": "kg/h"}},
        "sources": {
            name: {"bus": "power", "profile": generator.random(72) ** 2, "capacity": {"size": 60, "fixed_om": 900}}
            for name in ("wind", "solar")
        },
        "converters": {"electrolyzer": {"input": "power", "outputs": {"hydrogen": 18}, "capacity": 70}},
        "storages": {"tank": {"bus": "hydrogen", "capacity": {"fixed_om": 5}}},
        "demands": {"offtake": {"bus": "hydrogen", "profile": 500}},
    }


@pytest.fixture(scope="module")
def fresh_runs():
    cases = [
        {
            TANK: tank,
            DEMAND: demand,
            "storages.tank.round_trip_efficiency": efficiency,
            "demands.offtake.unmet_cost": cost,
        }
        for tank in (0, "1 t", None, -1)
        for demand in (300, 900)
        for efficiency in (1, 0.8)
        for cost in (None, 7)
    ]
    runs = []
    for case in cases:
        try:
            row = solved_row(0, h2store.run(windy_plant(), case).summary)
            runs.append((case, {"status": row.status, "warnings": row.warnings, **row.by_name()}))
        except (h2store.InputError, h2store.InfeasibleError) as error:
            status = "invalid" if isinstance(error, h2store.InputError) else "infeasible"
            runs.append((case, {"status": status, "message": " ".join(map(str.strip, str(error).splitlines()))}))
    return runs


@pytest.mark.parametrize("jobs", [None, 1, 2])
def test_rows_equal_fresh_runs_in_any_order(fresh_runs, jobs):
    cases, expected = zip(*random.Random(jobs or 0).sample(fresh_runs, len(fresh_runs)), strict=True)
    table = h2store.sweep({"plant": windy_plant(), "cases": pd.DataFrame(cases, dtype=object)}, jobs=jobs)
    assert set(table["status"]) == {"optimal", "invalid", "infeasible"}
    found = table.loc[:, "status":]
    wanted = pd.DataFrame(expected).fillna({"message": "", "warnings": ""})[found.columns]
    pd.testing.assert_frame_equal(found, wanted, rtol=1e-8, atol=1e-8, check_dtype=False)


def test_results_by_hand_and_bad_cases_among_them(tmp_path):
    (tmp_path / "holes.csv").write_text("supply\n30\noops\n0\n0\n")
    (tmp_path / "steady.csv").write_text("supply\n30\n30\n30\n0\n")
    path = write_sweep(tmp_path, vary={FILE: ["lost.csv", "site.csv", "holes.csv", "steady.csv"], DEMAND: [10, 20]})
    table = h2store.sweep(path, tmp_path / "out")
    assert list(table.columns[:7]) == ["case", FILE, DEMAND, "status", "message", "objective", "tank.capacity"]
    assert table["status"].tolist() == [
        *["invalid"] * 2,
        "simulated",
        "infeasible",
        *["invalid"] * 2,
        *["simulated"] * 2,
    ]
    assert table["objective"].tolist() == pytest.approx([*[np.nan] * 2, 40, *[np.nan] * 3, 20, 40], nan_ok=True)
    assert table["offtake.levelized_cost"][2] == pytest.approx(40 / 87600)
    assert table.loc[table["message"] != "", "objective":"annual_emissions"].isna().all(axis=None)
    for case, words in ((0, "no such file"), (3, "can be met is 15"), (4, "holes.csv, line 3")):
        assert words in table["message"][case]
    assert table.attrs["units"]["tank.capacity"] == "kg"
    saved = pd.read_csv(tmp_path / "out" / "results.csv", dtype={"warnings": str})
    pd.testing.assert_frame_equal(saved.fillna({"message": "", "warnings": ""}), table, rtol=1e-13)


def test_a_key_inside_a_varied_series_is_kept(tmp_path):
    vary = {"sources.plant.profile.scale": [0.1, 1], "sources.plant.profile": [{"file": "site.csv"}]}
    assert h2store.sweep(write_sweep(tmp_path, vary=vary))["status"].tolist() == ["infeasible", "simulated"]


def test_periods_get_a_column_each(tmp_path):
    small = PLANT.replace("dispatch: {mode: rule}", "periods: {2030: 5, 2035: 5}").replace("size: auto, ", "")
    table = h2store.sweep(write_sweep(tmp_path, small, vary={f"{DEMAND}.by_period.2035": [10, 12]}), tmp_path / "out")
    assert table["tank.capacity.2030"].tolist() == pytest.approx([20, 20])
    assert table["tank.capacity.2035"].tolist() == pytest.approx([20, 24])
    assert table["objective"].tolist() == pytest.approx([400, 440])


def figures_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', page)]


def test_the_front_and_the_best_cases(tmp_path):
    vary = {TANK: [0, 10, 20, 30], "storages.tank.capacity.fixed_om": [2, 3], "demands.offtake.unmet_cost": [0]}
    arguments = ["sweep", str(write_sweep(tmp_path, vary=vary)), "--out", str(tmp_path / "out")]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0
    assert re.search(r"Lowest cost +Most served.*\n.*\ncase +0 +4", result.stdout)
    front, heat_map, *_ = figures_of(tmp_path / "out")
    assert (front["data"][1]["x"], front["data"][1]["y"]) == ([100, 75, 50], [40, 20, 0])
    assert heat_map["data"][0]["type"] == "heatmap"
    assert "8 of 8 cases are already stored" in CliRunner().invoke(main, arguments).stderr


@pytest.mark.parametrize(
    "content",
    [
        {"vary": {DEMAND: [5]}},
        {"vary": {DEMAND: [-1, 99]}},
        {"vary": {DEMAND: [5, "oops", None, [1, 2, 3, 4]], "name": ["a", "b"], TANK: ["auto", 30]}},
        {"vary": {DEMAND: {"start": 1, "stop": 20}, TANK: ["auto", 30]}, "latin_hypercube": {"samples": 9}},
    ],
)
def test_every_kind_of_sweep_gets_a_report(tmp_path, content):
    table = h2store.sweep(write_sweep(tmp_path, **content), tmp_path / "out")
    assert bool(figures_of(tmp_path / "out")) == (table["objective"].count() > 1)


def test_the_report_stops_growing(tmp_path):
    h2store.sweep(write_sweep(tmp_path, vary={TANK: {"start": 0, "stop": 20, "num": 1600}}), tmp_path / "out")
    points = [len(trace["x"]) for figure in figures_of(tmp_path / "out") for trace in figure["data"]]
    assert max(points) == 1500


def test_text_stays_text(tmp_path):
    names = ["=SUM(A1)", "<script>alert(1)</script>"]
    table = h2store.sweep(write_sweep(tmp_path, vary={"name": names, DEMAND: [1, names[1]]}), tmp_path / "out")
    assert table["name"][0] == names[0]
    with (tmp_path / "out" / "results.csv").open() as file:
        assert next(csv.DictReader(file))["name"] == "'=SUM(A1)"
    assert "<script>alert" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in json.dumps(figures_of(tmp_path / "out"))


def test_the_example():
    table = h2store.sweep(INPUTS / "sweep.yaml")
    served = table.pivot(
        columns="sources.wind.capacity.size", index="cavern.capacity", values="offtake.served_fraction"
    )
    assert (np.diff(served, axis=0) >= 0).all()
    assert served.min(axis=None) < 0.9 < served.max(axis=None)
