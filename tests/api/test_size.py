import hashlib
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import h2store

TEXAS = Path(__file__).parents[3] / "shared" / "data" / "texas.csv"
SUPPLY = [30.0, 30.0, 0.0, 0.0]


def values(answer):
    return {key: entry["value"] for key, entry in answer.items() if isinstance(entry, dict) and "units" in entry}


def capacity(data, **arguments):
    return h2store.size(data, **arguments).summary["storage_capacity"]["value"]


def test_both_methods_by_hand():
    summary = h2store.size(SUPPLY, units="kg/h", demand=10, step=1, round_trip_efficiency=0.64, min_soc=0.5).summary
    # 20 kg at the bus draw 25 from the upper half; the 40 kg of surplus can deliver 25.6.
    expected = {"storage_capacity": 50, "max_charge_rate": 20, "max_discharge_rate": 10, "storage_duration": 5}
    expected |= {"initial_soc": 50, "demand": 10, "served_fraction": 1, "supply_margin": 1.92 / 1.64 - 1}
    assert {key: values(summary)[key] for key in expected} == pytest.approx(expected)
    assert (summary["method"], summary["comparison"]["method"], summary["warnings"]) == ("minimal", "spread", [])
    assert values(summary["comparison"])["storage_capacity"] == pytest.approx(40)


@pytest.mark.skipif(not TEXAS.exists(), reason="needs the shared data")
@pytest.mark.parametrize(
    ("share", "settings", "spread", "unmet", "minimal"),
    [
        (None, {}, 463_739.2, 0, 463_739.2),
        (None, {"min_soc": 0.3}, 662_484.6, 1.10, 662_484.6),
        (0.8, {}, 2_136_690.9, 0, 83_355.9),
        (0.8, {"min_soc": 0.1, "round_trip_efficiency": 0.81}, 2_374_101.0, 0.35, 132_232.4),
    ],
)
def test_a_year_in_texas(share, settings, spread, unmet, minimal):
    demand = share and share * pd.read_csv(TEXAS)["hydrogen"].mean()
    summary = h2store.size(TEXAS, column="hydrogen", units="kg/h", demand=demand, **settings).summary
    other = values(summary["comparison"])
    assert (values(summary)["storage_capacity"], other["storage_capacity"]) == pytest.approx(
        (minimal, spread), abs=0.05
    )
    assert 100 * (1 - other["served_fraction"]) == pytest.approx(unmet, abs=0.005)


def test_every_form_of_data_gives_the_same_answer(tmp_path):
    stamps = pd.date_range("2023-01-01", periods=4, freq="30min", name="time")
    frame = pd.DataFrame({"H2 (kg/h)": SUPPLY, "load (t/d)": 0.24}, stamps)
    frame.to_csv(path := tmp_path / "site.csv")
    assert [
        capacity(path, column="h2", demand_column="load"),
        capacity(str(path), column="H2", units="kg/hr", demand="0.24 tpd", step="30 min"),
        capacity(frame, column="H2", demand_column="load"),
        capacity(frame["H2 (kg/h)"], demand=frame["load (t/d)"]),
        capacity(np.array(SUPPLY), units="kg/h", demand=np.int64(10), step=timedelta(minutes=30)),
        capacity(SUPPLY, units="kg/h", demand=pd.Series(10.0, stamps)),
        capacity(tuple(SUPPLY), units="kg/h", demand=[10] * 4, step=0.5),
    ] == pytest.approx([10] * 7)


@settings(max_examples=25, deadline=None)
@given(st.lists(st.integers(0, 50), min_size=2, max_size=24), st.floats(0.05, 1))
def test_minimal_is_the_worst_run_of_deficits_in_any_units_and_at_any_step(supply, share):
    demand = share * np.mean(supply)
    deficits = np.cumsum([0, *np.tile(demand - np.array(supply), 2)])
    worst = (deficits - np.minimum.accumulate(deficits)).max()
    assert capacity(supply, units="kg/h", demand=demand) == pytest.approx(worst, abs=1e-6)
    in_tonnes = capacity(np.repeat(supply, 4) * 0.024, units="t/d", demand=demand * 0.024, step="15min")
    assert 1000 * in_tonnes == pytest.approx(worst, abs=1e-6)


def test_self_discharge_compounds_over_any_time():
    hourly = capacity([100, 0], units="MW", demand=[0, 9], step=2, self_discharge="10 %")
    daily = capacity([100, 0], units="MW", demand=[0, 9], step=24, self_discharge="10 %/day")
    assert (hourly, daily) == pytest.approx((18 / 0.81, 216 / 0.9))


def test_the_spread_beside_a_partial_service_is_the_usual_one():
    summary = h2store.size(SUPPLY, units="kg/h", demand=10, served="75 %").summary
    assert [values(summary)[key] for key in ("storage_capacity", "served_fraction")] == pytest.approx([10, 0.75])
    assert values(summary["comparison"])["storage_capacity"] == pytest.approx(20)


def test_short_supply_is_infeasible_for_minimal_alone():
    with pytest.raises(h2store.InfeasibleError, match="can be met is 15 kg/h"):
        h2store.size(SUPPLY, units="kg/h", demand=20)
    summary = h2store.size(SUPPLY, units="kg/h", demand=20, method="spread").summary
    assert summary["comparison"]["status"] == "infeasible"
    assert values(summary)["supply_margin"] == pytest.approx(-0.25)
    # The swing is 10, 20, 0, -20 kg: a store of 40 that starts at 30, and is full after the first step.
    assert any("starts at 30 kg and ends at 0" in warning for warning in summary["warnings"])


def test_the_summary_records_what_reproduces_it(tmp_path):
    (path := tmp_path / "site.csv").write_text("a;b\n30,5;1\n0;1\n")
    first = h2store.size(path, column="a", units="kg/h", demand="0.24 t/d", min_soc="20 %", decimal="comma").summary
    assert first["provenance"]["inputs"] == {str(path): hashlib.sha256(path.read_bytes()).hexdigest()}
    assert h2store.size(**first["provenance"]["plant"]).summary == first


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"data": [1, -2, 3]}, "is -2"),
        ({"data": [1, np.nan, 3]}, "not a finite number"),
        ({"units": None}, "give units"),
        ({"demand": [1, 2]}, "ends after 2"),
        ({"demand": np.nan}, "demand nan"),
        ({"demand": True}, "demand True"),
        ({"min_soc": 30}, "min_soc 30.*did you mean 30 %"),
        ({"minsoc": 0.3}, "did you mean 'min_soc'"),
        ({"method": "minimum"}, "did you mean 'minimal'"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(h2store.InputError, match=words):
        h2store.size(**{"data": SUPPLY, "units": "kg/h", **arguments})


def test_units_that_overrule_an_unknown_header_are_a_warning_and_a_known_one_an_error():
    result = h2store.size(pd.DataFrame({"sun (W/m^2)": SUPPLY}), units="kW", step=1)
    (warning,) = result.summary["warnings"]
    assert "'W/m^2'" in warning
    assert "taken to be in kW" in warning
    assert h2store.size(pd.DataFrame({"sun (kw)": SUPPLY}), units="kW", step=1).summary["warnings"] == []
    for known in ("W", "kg/h", "%"):
        with pytest.raises(h2store.InputError, match="correct the header"):
            h2store.size(pd.DataFrame({f"sun ({known})": SUPPLY}), units="kW", step=1)


def test_a_sizing_shows_its_capacity():
    assert "simulated, capacity 30.00 kWh, warnings: 0" in repr(h2store.size(SUPPLY, units="kW", step=1))
