"""Wear, the two limits, pressures, compressors and their costs, on plants that can be worked out by hand."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest
from plants import assert_series, cost, plant, refusal, run, size

import h2store
from h2store.sizing.solving import solve
from h2store.verification.verify import verify

CAVERN = {"min": "60 bar", "max": "180 bar", "temperature": "45 C"}
CUSHION = 4.4214 / 12.415
MODES = [{"mode": "optimal"}, {"mode": "rolling", "window": 2, "lookahead": 1}, {"mode": "rule"}]
EMPTY = {"initial_level": 0, "final": "free"}


def trader(prices, **battery):
    return {
        "markets": {"grid": {"buy_price": prices, "sell_price": prices}},
        "storages": {"battery": {"capacity": 10} | EMPTY | battery},
    }


def gas_plant(supply=(30, 30, 0, 0), demand=10, units="kg/h", power="kW", **tank):
    return {
        "units": units,
        "buses": {"power": power},
        "sources": {"maker": {"profile": list(supply)}},
        "markets": {"grid": {"bus": "power", "buy_price": "0.1 USD/kWh"}} if "compressor" in tank else {},
        "storages": {"tank": {"capacity": {"fixed_om": 1}, "pressure": CAVERN} | tank},
        "demands": {"load": {"profile": demand}},
    }


@pytest.mark.parametrize("dispatch", MODES)
def test_wear_is_paid_on_what_is_drawn_and_on_the_capacity(dispatch):
    wear = {"cost": "0.2 USD/kWh", "cycles": 100, "years": 8}
    summary = run(
        sources={"wind": {"profile": [9, 0]}},
        demands={"load": {"profile": 4}},
        storages={"battery": {"capacity": 10, "discharge_efficiency": 0.8, "wear": wear} | EMPTY},
        time={"weight": 30},
        dispatch=dispatch,
    ).summary
    life_used = 30 * 5 / 10 / 100 + 1 / 8
    assert summary["costs"]["battery"]["wear"] == summary["annual_cost"] == pytest.approx(200 * 10 * life_used)
    assert summary["storages"]["battery"]["years_to_replacement"] == pytest.approx(1 / life_used)


def test_a_spread_below_the_cost_of_a_cycle_is_left_alone():
    result = run(**trader([10, 14, 10, 16], wear={"cost": 500, "cycles": 100}))
    assert_series(result, "battery.discharge", [0, 0, 0, 10])
    assert cost(result) == -60 + 50


@pytest.mark.parametrize("method", ["joint", "nested"])
@pytest.mark.parametrize(("years", "expected"), [(10, 0), (20, 7)])
def test_ageing_decides_whether_to_build(method, years, expected):
    keys = trader([10, 16], capacity={"max": 7}, wear={"cost": 100, "years": years})
    result = run(**keys, sizing={"method": method})
    assert size(result, "battery.capacity") == expected
    assert result.summary["storages"]["battery"]["years_to_replacement"] == (pytest.approx(20) if expected else None)


def test_the_budget_of_a_block_covered_in_part_is_cut_to_its_share():
    result = run(**trader([1, 5, 1, 9, 1, 3], discharge_efficiency=0.5, max_cycles={"count": 1.5, "per": "4 h"}))
    assert_series(result, "battery.discharge", [0, 2.5, 0, 5, 0, 3.75])


def test_months_follow_the_timestamps_of_a_leap_year():
    days = pd.date_range("2024-02-01", periods=31, freq="D")
    result = run(**trader(pd.Series(np.resize([1.0, 2.0], 31), days), max_cycles={"count": 2.9, "per": "month"}))
    drawn = 24 * result.timeseries["battery.discharge"]
    assert [drawn[:29].sum(), drawn[29:].sum()] == pytest.approx([29, 29 * 2 / 31])


def test_the_limits_follow_the_calendar_of_a_sequence():
    time = {"sequence": [0, 1, 0, 1], "weight": 2}
    assert cost(run(**trader([1, 3], max_cycles={"count": 1, "per": 4}), time=time)) == -20
    time = {"sequence": [0, 0, 1, 1], "weight": 2}
    assert cost(run(**trader([1, 3], max_level_change={"fraction": 0.4, "per": 2}), time=time)) == -8


def test_the_level_may_swing_within_a_block_but_not_between_its_ends():
    result = run(**trader([1, 9, 2, 1, 8, 7], max_level_change={"fraction": "30 %", "per": 2}))
    assert_series(result, "battery.level", [10, 0, 0, 3, 0, 0])


@pytest.mark.parametrize(
    "limit", [{"max_cycles": {"count": 0.4, "per": 2}}, {"max_level_change": {"fraction": 0.4, "per": 1}}]
)
def test_rolling_windows_keep_the_limits(limit):
    assert cost(run(**trader([1, 5, 1, 9], **limit), dispatch=MODES[1])) == -4 * (4 + 8)


@pytest.mark.parametrize("key", ["max_cycles", "max_level_change"])
@pytest.mark.parametrize("capacity", [{"fixed_om": 1}, "auto"])
def test_a_limit_sets_the_size(key, capacity):
    limit = {"count" if key == "max_cycles" else "fraction": 0.25, "per": 2}
    assert size(run(**gas_plant(capacity=capacity, **{key: limit})), "tank.capacity") == 80


@pytest.mark.parametrize("change", ["18 bar", "1.8 MPa", "18 barg", 18])
def test_a_change_of_pressure_is_a_share_of_the_highest(change):
    assert size(run(**gas_plant(max_level_change={"pressure": change, "per": 2})), "tank.capacity") == 200


@pytest.mark.parametrize("capacity", [{"fixed_om": 1}, "auto"])
@pytest.mark.parametrize(("units", "kg"), [("kg/h", 1), ("t/d", 1000 / 24)])
def test_the_pressures_set_the_cushion_and_the_volume(capacity, units, kg):
    result = run(**gas_plant(capacity=capacity, units=units))
    tank = result.summary["storages"]["tank"]
    assert tank["volume"] == pytest.approx(20 * kg / (12.415 - 4.4214), rel=1e-4)
    assert [tank["lowest_pressure"], tank["highest_pressure"]] == pytest.approx([60, 180])
    pressure = result.timeseries["tank.pressure"].to_numpy()
    assert pressure[[1, 3]] == pytest.approx([180, 60])
    assert 117 < pressure[2] < 119  # half of the working gas, and below 120 bar as the gas is not ideal
    assert result.summary["columns"]["tank.pressure"] == "bar"


@pytest.mark.parametrize("dispatch", MODES[1:])
def test_the_other_modes_keep_the_cushion(dispatch):
    keys = gas_plant(capacity=20) | {"demands": {"load": {"profile": 10, "unmet_cost": 1}}}
    result = run(**keys, dispatch=dispatch)
    assert result.timeseries["load.unmet"].sum() == pytest.approx(20 * CUSHION, rel=1e-4)


@pytest.mark.parametrize(("units", "power", "kg"), [("kg/h", "kW", 1), ("t/d", "MW", 1000 / 24)])
@pytest.mark.parametrize("capacity", [{}, "auto"])
def test_a_compressor_draws_on_its_bus(units, power, kg, capacity):
    compressor = {"bus": "power", "inlet": "30 bar"}
    consumes = {"power": "0.1 kWh/kg"}
    result = run(
        **gas_plant(units=units, power=power, capacity=capacity, compressor=compressor, charge_consumes=consumes)
    )
    assert result.summary["annual_cost"] == pytest.approx(20 * kg * (0.8673 + 0.1) * 0.1, rel=1e-4)
    assert_series(result, "tank.from_power", result.timeseries["grid.buy"])
    assert result.summary["storages"]["tank"]["consumes"] == ["power"]


def capital(key, costs, **tank):
    """The yearly costs of a size of 1 year's life, so that its capital is paid at once."""
    keys = gas_plant(**{"capacity": 5000} | tank | {key: {"lifetime": 1} | costs})
    return run(**keys).summary["costs"]["tank"]


def test_the_compressors_curve():
    tank = {"pressure": {"min": 30, "max": 120}, "compressor": {"bus": "power", "inlet": 20}}
    costs = capital("charge_rate", {"size": "50 t/day", "cost_curve": "compressor", "fixed_om": "4 %"}, **tank)
    assert costs["capital"] == pytest.approx(3_661_000, abs=500)
    assert costs["fixed_om"] == pytest.approx(0.04 * costs["capital"])


@pytest.mark.parametrize(("bar", "price"), [(350, 2343), (525, 2929), (700, 3515)])
def test_a_vessel_is_priced_by_its_whole_capacity(bar, price):
    costs = capital("capacity", {"size": "2 t", "cost_curve": "pressure_vessel"}, pressure={"min": 50, "max": bar})
    assert costs["capital"] == pytest.approx(2000 * price)


@pytest.mark.parametrize("name", ["salt_cavern", "pressure_vessel"])
def test_a_factor_multiplies_a_named_curve_and_allows_another_currency(name):
    keys = plant(**gas_plant(capacity={"size": "900 t", "cost_curve": name, "lifetime": 1}))
    changes = {"storages.tank.capacity.cost_curve.factor": 1.25, "currency": "EUR"}
    assert h2store.run(keys, changes).summary["annual_cost"] == pytest.approx(
        1.25 * h2store.run(keys).summary["annual_cost"]
    )


def test_a_caverns_curve_prices_the_working_gas():
    costs = capital("capacity", {"size": f"{500 / (1 - CUSHION)} t", "cost_curve": "salt_cavern"})
    unit_cost = np.exp(0.092548 * np.log(500) ** 2 - 1.6432 * np.log(500) + 10.161)
    assert costs["capital"] == pytest.approx(500_000 * unit_cost, rel=1e-4)


@pytest.mark.parametrize(
    ("more", "capital_cost"), [({}, 1000), ({"existing_capex": 4}, 760), ({"build_cost": 50}, 1050)]
)
def test_a_share_of_capital_counts_all_that_is_in_service(more, capital_cost):
    costs = capital("capacity", {"size": 100, "existing": 40, "capex": 10, "fixed_om": "3 %/yr"} | more)
    assert costs["fixed_om"] == pytest.approx(0.03 * capital_cost)


@pytest.mark.parametrize("method", ["joint", "nested"])
def test_a_share_of_capital_goes_by_the_price_of_each_addition(method):
    costs = {"capex": {"by_period": {2030: 10, 2031: 6}}, "fixed_om": "10 %", "lifetime": 5, "build_cost": 1, "max": 99}
    keys = gas_plant(capacity=costs, demand={"by_period": {2030: 10, 2031: 15}})
    del keys["storages"]["tank"]["pressure"]
    summary = run(**keys, periods={2030: 1, 2031: 1}, sizing={"method": method}).summary
    assert summary["costs"]["tank"]["fixed_om"] == pytest.approx({"2030": 20.1, "2031": 20.1 + 6.1})


@pytest.mark.parametrize(
    ("tank", "words"),
    [
        (
            {"max_cycles": {"count": 0.3, "per": 2}},
            "max_cycles must be exceeded by 5 kg in the block of 2 h from step 2",
        ),
        ({"max_level_change": {"fraction": 0.3, "per": 2}}, "max_level_change must be exceeded by 5 kg in the block"),
        ({"capacity": 25}, "At pressure.min, 'tank' keeps 35.6% of its capacity as a cushion"),
        ({"initial_level": 0, "charge_rate": 5}, "or lower pressure.min"),
    ],
)
def test_the_diagnosis_names_the_key(tank, words):
    assert words in refusal(h2store.InfeasibleError, **gas_plant(**{"capacity": 50} | tank))


def test_the_diagnosis_of_a_served_share_names_the_cushion():
    keys = gas_plant(capacity=25) | {"demands": {"load": {"profile": 10, "min_served_fraction": 0.99}}}
    assert "as a cushion" in refusal(h2store.InfeasibleError, **keys)


def test_the_diagnosis_names_a_compressor_without_power():
    keys = gas_plant(compressor={"bus": "power", "inlet": 30}) | {"markets": {}}
    assert "The compressor of 'tank' needs 0.867 kWh/kg from 'power'" in refusal(h2store.InfeasibleError, **keys)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"max_cycles.count": 0.3}, "breaks its max_cycles by 5 kg in the block of 2 h from step 2"),
        ({"max_level_change.fraction": 0.3}, "breaks its max_level_change by 5 kg"),
        ({"pressure.min": 120}, "level: is below its minimum"),
        ({"compressor.inlet": 31}, "bus power: is out of balance"),
    ],
)
def test_verification_finds_a_schedule_that_breaks_a_key(change, words):
    limits = {"max_cycles": {"count": 1, "per": 2}, "max_level_change": {"fraction": 1, "per": 2}}
    keys = plant(**gas_plant(capacity=50, compressor={"bus": "power", "inlet": 30}, **limits))
    solution = solve(h2store.load_plant(keys))
    verify(solution)
    other = h2store.load_plant(keys, {f"storages.tank.{key}": value for key, value in change.items()})
    with pytest.raises(h2store.SolverError, match=words):
        verify(attrs.evolve(solution, plant=other))


def test_the_results_show_the_pressure_and_survive_saving(tmp_path, capsys):
    from h2store.report.tables import print_summary

    result = run(**gas_plant(wear={"cost": 1, "years": 12}, compressor={"bus": "power", "inlet": 30}))
    result.save(tmp_path)
    reopened = h2store.load_result(tmp_path)
    assert reopened.plot()["tank.pressure"].data[0].y[[0, 2]] == pytest.approx([60, 180])
    print_summary(reopened.summary)
    for text in (capsys.readouterr().out, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert all(words in text.casefold() for words in ("volume, m3", "0.867", "years to replacement"))


def test_a_sweep_takes_a_range_of_pressures(tmp_path):
    (tmp_path / "plant.yaml").write_text(json.dumps(plant(**gas_plant(capacity=100))))
    vary = {"storages.tank.pressure.max": {"start": "350 bar", "stop": "700 bar", "num": 2}}
    vary |= {"storages.tank.pressure.temperature": ["15 C"]}
    (tmp_path / "sweep.yaml").write_text(json.dumps({"plant": "plant.yaml", "vary": vary}))
    table = h2store.sweep(tmp_path / "sweep.yaml", jobs=1)
    assert table["tank.volume"].tolist() == pytest.approx([100 / 23.995, 100 / 40.172], rel=1e-4)


def test_a_plant_without_these_keys_has_none_of_their_results():
    summary = run(**trader([1, 2])).summary
    assert not {"volume", "years_to_replacement", "lowest_pressure"} & summary["storages"]["battery"].keys()
    assert "wear" not in summary["costs"]["battery"] and "battery.pressure" not in summary["columns"]
