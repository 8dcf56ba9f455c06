import csv
import json
import pickle
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import attrs
import numpy as np
import pandas as pd
import pytest
from hand_solutions import full_solution, in_periods, part, solution, tank_solution, with_part, with_series
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from h2store import InputError, Result, load_result
from h2store.plant.parts import Source
from h2store.plant.solution import AutoSized

STORED = Path(__file__).parent / "format_1"


@pytest.fixture(autouse=True)
def blank_report(monkeypatch):
    report = SimpleNamespace(render_report=lambda result: "<html></html>")
    monkeypatch.setitem(sys.modules, "h2store.report.result_page", report)


def round_trip(solved, folder):
    result = Result.of(solved, {"size_curves": {"tank": {"served_fraction": np.ones(2), "capacity": (1.0, 2.0)}}})
    result.save(folder)
    loaded = load_result(folder)
    assert loaded.summary == result.summary
    pd.testing.assert_frame_equal(loaded.timeseries, result.timeseries, check_exact=True)
    return loaded


def test_derived_columns_by_hand():
    sized = AutoSized(
        method="minimal",
        supply=np.ones(3),
        demand=np.zeros(3),
        supply_margin=1,
        initial_level=10,
        critical_spell=(2, 0),
    )
    result = Result.of(attrs.evolve(full_solution(), auto_sized={"tank": sized}))
    expected = {
        "hours": [2, 2, 2],
        "weight": [10, 20, 30],
        "wind.available": [10, 5, 0],
        "wind.curtailed": [2, 2.5, 0],
        "stack.to_gas": [100, 50, 20],
        "grid.buy_price": [50, 60, 70],
        "offtake.demand": [50, 50, 80],
        "tank.soc": [50, 50, 5],
        "tank.from_power": [0.5, 0, 0],
        "tank.supply": [1, 1, 1],
    }
    for name, values in (expected | full_solution().schedules[0].series).items():
        assert result.timeseries[name].to_numpy() == approx(values), name
    columns = result.summary["columns"]
    assert ["hours", "weight", *columns] == list(result.timeseries)
    assert (columns["gas.price"], columns["tank.level"], columns["stack.flow"]) == ("USD/kg", "kg", "MW")
    assert result.summary["storages"]["tank"]["auto_sizing"]["critical_spell"] == [2, 0]


def test_representative_steps_are_laid_out_by_the_sequence(tmp_path):
    time = {"sequence": [0, 0, 1], "weight": [8, 5]}
    result = round_trip(tank_solution([1, 2, 0], [1, 0], [0, 2], start=0, time=time), tmp_path)
    table = result.timeseries
    assert table["tank.charge"].tolist() == [1, 1, 0]
    assert table["representative_step"].tolist() == [0, 0, 1]
    assert table["weight"] @ table["tank.charge"] == result.summary["storages"]["tank"]["charged"] == 8


def test_periods_are_blocks_of_rows(tmp_path):
    closed = with_part(full_solution(), "grid", sell_price=None)
    table = round_trip(in_periods([closed, full_solution()], {2030: 5, 2035: 5}), tmp_path).timeseries
    assert table["period"].tolist() == [2030] * 3 + [2035] * 3
    assert table.index.tolist() == [0, 1, 2] * 2
    assert table["grid.sell_price"].isna().tolist() == [True] * 3 + [False] * 3


def test_zero_capacity_has_a_soc_of_zero():
    assert Result.of(tank_solution([0], [0], [0], start=0, capacity=0)).timeseries["tank.soc"].tolist() == [0]


@pytest.mark.parametrize("zone", [None, "UTC", "-09:00", "+05:30", "Europe/Berlin", "dateutil/Europe/Berlin"])
@pytest.mark.parametrize("step", ["2h", "D", "500ms"])
def test_timestamps_come_back(tmp_path, zone, step):
    try:
        stamps = pd.date_range("2030-10-27", periods=3, freq=step, tz=zone)
    except AttributeError:
        pytest.skip("pandas 2.2 cannot itself use the zones of dateutil 4")
    assert round_trip(full_solution(stamps), tmp_path).timeseries.index.tolist() == stamps.tolist()
    assert (tmp_path / "timeseries.csv").read_text().startswith("time,")


def test_periods_in_different_zones_share_utc(tmp_path):
    bases = [full_solution(pd.date_range("2030", periods=3, freq="2h", tz=zone)) for zone in ("+01:00", "-09:00")]
    table = round_trip(in_periods(bases, {2030: 1, 2031: 1}), tmp_path).timeseries
    assert table.index[3].isoformat() == "2030-01-01T09:00:00+00:00"


@given(st.lists(st.floats(-1e300, 1e300), min_size=3, max_size=3))
def test_floats_come_back_exactly(tmp_path, prices):
    loaded = round_trip(with_series(full_solution(), {"gas.price": prices}), tmp_path)
    assert loaded.timeseries["gas.price"].tolist() == prices


@pytest.mark.parametrize("name", ["=SUM(A1)", "'quoted", "-x", " @a", 'a,"b"', "a;=b", "two\nlines", "a\rb", "Süd 風"])
def test_names_stay_text(tmp_path, name):
    loaded = round_trip(solution([part(Source, name, 1, bus="gas")], {f"{name}.flow": [0]}), tmp_path)
    assert f"{name}.flow" in loaded.timeseries
    with (tmp_path / "timeseries.csv").open(encoding="utf-8", newline="") as file:
        assert not any(cell.lstrip()[0] in "=+-@" for cell in next(csv.reader(file)))


def test_a_result_has_a_short_repr_and_can_be_pickled():
    result = Result.of(full_solution())
    assert repr(result).startswith("<Result 'plant': optimal, objective 6,529.00 USD")
    assert pickle.loads(pickle.dumps(result)).timeseries.equals(result.timeseries)


def test_a_stored_format_1_result_opens(tmp_path):
    result = load_result(STORED)
    assert result.summary["annual_cost"] == approx(6529)
    assert result.timeseries["tank.level"].tolist() == [100, 100, 10]
    assert result.timeseries.index[1].isoformat() == "2030-06-01T02:00:00+01:00"
    assert result.plot()
    result.save(tmp_path)
    assert load_result(tmp_path).summary == result.summary


def changed(**changes):
    return lambda text: json.dumps(json.loads(text) | changes)


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("summary.json", None, "no such file"),
        ("summary.json", lambda text: text[:100], "is damaged"),
        ("summary.json", lambda text: "[]", "no 'format'"),
        ("summary.json", changed(format=3), "has format 3, and this h2store reads up to 2"),
        ("summary.json", changed(time=None), "no valid 'time'"),
        ("summary.json", changed(warnings=None), "no valid 'warnings'"),
        ("timeseries.csv", None, "no such file"),
        ("timeseries.csv", lambda text: "", "is damaged"),
        ("timeseries.csv", lambda text: text[:-2], "cut short"),
        ("timeseries.csv", lambda text: "".join(text.splitlines(True)[:-1]), "2 rows, and its summary says 3"),
        ("timeseries.csv", lambda text: text.replace("tank.soc", "soc"), "lacks the column 'tank.soc'"),
        ("timeseries.csv", lambda text: text.replace("100.0", "lots"), "lots"),
        ("timeseries.csv", lambda text: text.replace("100.0", ""), "empty cell"),
        ("timeseries.csv", lambda text: text.replace("2030-06-01", "June"), "is damaged"),
    ],
)
def test_damaged_results_are_refused_by_name(tmp_path, name, damage, words):
    path = shutil.copytree(STORED, tmp_path / "result") / name
    if damage:
        path.write_text(damage(path.read_text()))
    else:
        path.unlink()
    with pytest.raises(InputError, match=f"(?s){name}: .*{words}"):
        load_result(path.parent)
