import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import h2store

INPUT_FILES = Path(__file__).parents[2] / "input_files"


def run(name, overrides=None):
    summary = h2store.run(INPUT_FILES / f"{name}.yaml", overrides).summary
    assert summary["status"] == "optimal"
    return summary


def test_the_cavern_holds_the_worst_run_of_deficits():
    summary, wind = run("wind_to_hydrogen"), pd.read_csv(INPUT_FILES / "sand_point.csv")["wind"]
    deficit, one_way = 16_000 / 24 - 18.2 * np.minimum(180 * wind, 100), 0.96**0.5
    drawn = np.cumsum(np.tile(np.where(deficit > 0, deficit / one_way, deficit * one_way), 2))
    worst = (drawn - np.minimum.accumulate(drawn)).max()
    assert summary["sizes"]["cavern.capacity"]["value"] == pytest.approx(worst / 0.7)
    assert summary["warnings"] == []


def test_the_battery_earns_less_with_a_days_foresight():
    whole = run("battery_arbitrage")
    daily = run("battery_arbitrage", {"dispatch.mode": "rolling", "dispatch.window": 24, "dispatch.lookahead": 12})
    assert whole["annual_cost"] - 1 < daily["annual_cost"] < 0


def test_the_two_sites_need_a_larger_line():
    summary = run("two_sites")
    line = summary["sizes"]["link.capacity"]
    assert line["value"] == pytest.approx(summary["lines"]["link"]["peak_flow"])
    assert line["added"] == pytest.approx(line["value"] - 20)


def test_the_build_out_adds_in_every_period():
    assert min(run("build_out")["sizes"]["electrolyzer.capacity"]["added"].values()) > 1


def test_hourly_matching_takes_more_storage_than_monthly():
    monthly, hourly = (run("grid_electrolyzer", {"matching.renewable.per": per}) for per in ("month", "hour"))
    assert [len(monthly["contracts"][name]["first_row"]) for name in ("offtake", "grid", "renewable")] == [53, 12, 12]
    assert hourly["sizes"]["pipes.capacity"]["value"] > monthly["sizes"]["pipes.capacity"]["value"]
    assert hourly["objective"] > monthly["objective"]
    assert monthly["warnings"] == hourly["warnings"] == []


def test_the_ammonia_loop_keeps_its_ramps_and_its_minimum_load():
    result = h2store.run(INPUT_FILES / "green_ammonia.yaml", {"time.end": "2023-01-22"})
    load = result.timeseries["synthesis.to_ammonia"] / result.summary["sizes"]["synthesis.capacity"]["value"]
    assert (load.min(), load.max()) == pytest.approx((0.25, 1))
    assert (load.diff().min(), load.diff().max()) == pytest.approx((-0.2, 0.1))
    stack = result.summary["converters"]["electrolyzer"]
    assert stack["years_to_replacement"] == pytest.approx(75_000 / 8760 / stack["capacity_factor"])
    assert result.summary["warnings"] == []


def test_a_tight_limit_on_the_caverns_pressure_sets_its_size():
    summary = run("cavern", {"time.resample": "24 h", "storages.cavern.max_level_change.pressure": "1 bar"})
    # On a day without wind the cavern gives all 50 t, which may be a 180th of its capacity.
    assert 0.9 < summary["sizes"]["cavern.capacity"]["value"] / (180 * 50_000) <= 1 + 1e-6
    assert summary["storages"]["cavern"]["compressor_work"] == pytest.approx(0.8673, abs=1e-4)


def test_the_station_uses_its_vessels_whole_range():
    vessels = run("refuelling_station", {"time.end": "2023-01-15"})["storages"]["vessels"]
    assert [vessels["lowest_pressure"], vessels["highest_pressure"]] == pytest.approx([350, 700])


def test_the_script_remakes_the_data(tmp_path):
    pytest.importorskip("pvlib")
    (tmp_path / "h2store" / "starter").mkdir(parents=True)
    (folder := tmp_path / "input_files").mkdir()
    runpy.run_path(shutil.copy(INPUT_FILES / "make_sand_point.py", str(folder)), run_name="__main__")
    for name in ("sand_point.csv", "sand_point_6h.csv", "refuelling.csv"):
        pd.testing.assert_frame_equal(
            pd.read_csv(folder / name), pd.read_csv(INPUT_FILES / name), rtol=1e-3, atol=0.011
        )


def test_the_cavern_holds_the_worst_of_the_weather_years():
    wind = pd.read_csv(INPUT_FILES / "synthetic_years.csv", index_col=0, parse_dates=True)["wind"]
    summary, one_way, needs = run("weather_years"), 0.96**0.5, {}
    for year, own in wind.groupby(wind.index.year):
        deficit = 6 * (16_000 / 24 - 18.2 * np.minimum(180 * own, 100))
        drawn = np.cumsum(np.tile(np.where(deficit > 0, deficit / one_way, deficit * one_way), 2))
        needs[str(year)] = (drawn - np.minimum.accumulate(drawn)).max() / 0.7
    found = {year: own["storages"]["cavern"]["capacity_needed"] for year, own in summary["scenarios"].items()}
    assert found == pytest.approx(needs)
    assert summary["sizes"]["cavern.capacity"]["value"] == pytest.approx(max(needs.values()))
    assert summary["warnings"] == []


def test_the_script_remakes_the_weather_years(tmp_path):
    shutil.copy(INPUT_FILES / "sand_point.csv", tmp_path)
    runpy.run_path(shutil.copy(INPUT_FILES / "make_weather_years.py", str(tmp_path)), run_name="__main__")
    made, shipped = (pd.read_csv(folder / "synthetic_years.csv") for folder in (tmp_path, INPUT_FILES))
    pd.testing.assert_frame_equal(made, shipped, atol=0.0011)
