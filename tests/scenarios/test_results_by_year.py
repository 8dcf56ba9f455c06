import json
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from pytest import approx
from scenario_plants import MODES, WEIGHTS, WINDS, in_all_weathers, plant, record

from h2store import load_result, run, size, sweep
from h2store.cli.size import command as size_command
from h2store.report.tables import print_summary

STORED = Path(__file__).parents[1] / "results" / "format_2"


def test_the_levelized_cost_is_the_expected_cost_over_the_expected_amount():
    result = run(in_all_weathers())
    summary, table = result.summary, result.timeseries
    amounts = (table["weight"] * table["offtake.delivered"]).groupby(table["scenario"]).sum()
    demand = summary["demands"]["offtake"]
    assert demand["levelized_cost"] == approx(summary["annual_cost"] / (amounts * pd.Series(WEIGHTS)).sum())
    assert sum(demand["levelized_cost_by_part"].values()) == approx(demand["levelized_cost"])


def test_a_fixed_storage_is_told_what_each_year_would_need():
    scenarios = run(in_all_weathers(tank=20, demand={"profile": 45, "unmet_cost": 9})).summary["scenarios"]
    for name, wind in WINDS.items():
        alone = run(plant(wind, "auto", {"profile": 45})).summary
        assert scenarios[name]["storages"]["tank"]["capacity_needed"] == approx(
            alone["sizes"]["tank.capacity"]["value"]
        )
    hopeless = run(in_all_weathers(demand={"profile": 400, "unmet_cost": 9})).summary["scenarios"]["calm"]
    assert hopeless["storages"]["tank"]["capacity_needed"] is None
    assert hopeless["storages"]["tank"]["supply_margin"] < 0


def test_any_name_stays_text_and_comes_back(tmp_path, capsys):
    names = ["=1+1", "NA", "007", 'a,"b";\nc', "<b>x</b>", "'"]
    demand = {"profile": 50, "unmet_cost": 9, "per": 12}
    result = run(plant(WINDS["usual"], demand=demand, scenarios=names, periods={2030: 1, 2031: 1}))
    result.save(tmp_path)
    loaded = load_result(tmp_path)
    assert loaded.summary == result.summary
    assert list(loaded.timeseries["scenario"].unique()) == names
    pd.testing.assert_frame_equal(loaded.timeseries, result.timeseries, check_exact=True)
    assert '"\'=1+1"' in (tmp_path / "timeseries.csv").read_text()
    assert "<b>x" not in (tmp_path / "report.html").read_text()
    print_summary(loaded.summary)
    assert "offtake, scenario 007" in capsys.readouterr().out


def test_a_stored_format_2_result_opens():
    result = load_result(STORED)
    assert result.summary["scenarios"]["windy"]["storages"]["tank"]["capacity_needed"] == 10
    assert result.timeseries["scenario"].tolist() == ["calm"] * 4 + ["windy"] * 4
    figure = result.plot()["tank.years"]
    assert figure.layout.title.subtitle.text == "The red line, calm, sets the size."
    assert (figure.data[-1].name, list(figure.data[-1].y)) == ("calm", [0, 30, 20, 10, 0])


def test_a_plain_year_keeps_its_layout():
    result = run(plant(record("2020", "2021"), **MODES["rule"]))
    assert result.summary["format"] == 1
    assert {"scenarios", "years"}.isdisjoint(result.summary)
    assert "scenario" not in result.timeseries


def test_a_long_record_carries_its_stock_and_its_years_add_up():
    result = run(plant(record("2019-10", "2022"), tank=9000, demand={"profile": 165, "unmet_cost": 9}))
    summary, years = result.summary, result.summary["years"]
    assert {name: year["whole"] for name, year in years.items()} == {"2019": False, "2020": True, "2021": True}
    assert sum(year["weight"] * year["annual_cost"] for year in years.values()) == approx(summary["annual_cost"])
    for name in ("2020", "2021"):
        rows, start = result.timeseries.loc[name], result.timeseries.loc[str(int(name) - 1), "tank.level"].iloc[-1]
        assert years[name]["storages"]["tank"]["initial_level"] == start
        assert years[name]["storages"]["tank"]["lowest_level"] == approx(min(start, rows["tank.level"].min()))
        assert years[name]["demands"]["offtake"]["served_fraction"] == approx(rows["offtake.delivered"].mean() / 165)


@pytest.mark.parametrize("keys", [{"turndown": 0.2, "start_cost": 3}, {"wear": {"cost": 100, "hours": 50_000}}])
def test_a_start_at_new_year_counts_in_the_new_year(keys):
    wind = record("2021", "2023")
    wind[:] = 1.0 * (wind.index.year == 2022)
    content = plant(wind, tank=0)
    content["converters"]["stack"] |= keys
    summary = run(content).summary
    years = summary["years"]
    assert [year["converters"]["stack"]["starts"] for year in years.values()] == approx([0, 1])
    assert sum(year["weight"] * year["annual_cost"] for year in years.values()) == approx(summary["annual_cost"])


@pytest.mark.parametrize("method", ["minimal", "spread"])
def test_size_gives_each_years_own_size(method, tmp_path):
    supply, keys = record("2019", "2022"), {"units": "kg/h", "demand": 0.35, "min_soc": 0.2, "method": method}
    for name, year in size(supply, **keys).summary["years"].items():
        (storage,) = year["storages"].values()
        assert storage["capacity_needed"] == approx(size(supply[name], **keys).summary["storage_capacity"]["value"])
    supply.rename("supply").to_csv(path := tmp_path / "record.csv", index_label="time")
    printed = CliRunner().invoke(size_command, [str(path), "--units", "kg/h", "--method", method]).output
    assert "needed alone" in printed
    assert [line.split()[0] for line in printed.splitlines() if line.startswith("20")] == ["2019", "2020", "2021"]


def test_a_sweep_varies_weights_and_values_by_scenario(tmp_path):
    (tmp_path / "plant.yaml").write_text(json.dumps(in_all_weathers()))
    vary = {"scenarios.calm": [0.2, 2], "demands.offtake.profile.by_scenario.calm": [50, 70]}
    (tmp_path / "sweep.yaml").write_text(json.dumps({"plant": "plant.yaml", "vary": vary}))
    table = sweep(tmp_path / "sweep.yaml", jobs=1)
    for _, row in table.iterrows():
        assert row["objective"] == approx(run(in_all_weathers(), {key: row[key] for key in vary}).summary["objective"])
    assert table["objective"].nunique() == 4


def test_a_record_that_a_solver_sized_has_each_years_own_size():
    def sized(wind):
        return run(plant(wind, "auto", {"profile": 130}), {"storages.tank.max_soc_fraction": 1 - wind / 10}).summary

    wind = record("2021", "2023", "5D")
    for name, year in sized(wind)["years"].items():
        assert year["storages"]["tank"]["capacity_needed"] == approx(
            sized(wind[name])["sizes"]["tank.capacity"]["value"]
        )
