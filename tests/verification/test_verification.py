import attrs
import numpy as np
import pandas as pd
import pytest
from hand_solutions import (
    full_solution,
    in_periods,
    part,
    size,
    solution,
    tank_solution,
    with_mode,
    with_part,
    with_period,
    with_series,
)
from hypothesis import given
from hypothesis import strategies as st

from h2store.errors import SolverError
from h2store.plant.parts import Converter, Demand, Emissions, Line, Market, Source
from h2store.results.summary import summarize
from h2store.verification.verify import verify

FULL = full_solution()


def assert_broken(broken, words):
    with pytest.raises(SolverError) as caught:
        verify(broken)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("name", "kept", "broken", "words"),
    [
        ("wind", {"profile": [0.8, 0.25, 0]}, {"profile": [0.8, 0.24, 0]}, "upper bound by 0.1 MW at step 1"),
        ("wind", {"min_load": [0.8, 0, 0]}, {"min_load": [0.81, 0, 0]}, "wind.flow: is below"),
        ("wind", {"sign": 1}, {"sign": -1}, "bus power: is out of balance by 16 MW at step 0"),
        ("wind", {"capacity": size(size=10)}, {"capacity": size(size=10.1)}, "is not its fixed size"),
        ("wind", {"capacity": size(existing=10)}, {"capacity": size(existing=11)}, "11 already in service"),
        ("wind", {"capacity": size(max=10)}, {"capacity": size(max=9.99)}, "above its max"),
        ("wind", {"capacity": size(min=10)}, {"capacity": size(min=10.01)}, "below its min"),
        (
            "wind",
            {"capacity": size(min=20, existing=10, optional=True)},
            {"capacity": size(min=20, existing=9, optional=True)},
            "below its min",
        ),
        ("grid", {"max_buy": 1}, {"max_buy": 0.9}, "grid.buy: is above"),
        ("grid", {"max_sell": [2.5, 0, 0]}, {"max_sell": [2, 9, 9]}, "grid.sell: is above"),
        ("grid", {}, {"sell_price": None}, "grid.sell: is above"),
        ("stack", {"max_load": [1, 0.5, 0.2]}, {"max_load": 0.99}, "stack.flow: is above"),
        ("stack", {"min_load": 0.2}, {"min_load": 0.21}, "stack.flow: is below"),
        ("stack", {"capacity": None}, {"outputs": {"gas": np.full(3, 20.01)}}, "bus gas: is out of balance"),
        ("offtake", {"min_served_fraction": 0.81}, {"min_served_fraction": 0.82}, "min_served_fraction is 82 %"),
        ("offtake", {}, {"unmet_cost": None}, "offtake.unmet: is above"),
        ("offtake", {}, {"profile": [50, 51, 80]}, "misses the demand by 1 kg/h at step 1"),
        ("tank", {}, {"charge_consumes": {}}, "bus power: is out of balance"),
        ("tank", {}, {"charge_efficiency": 0.9001}, "tank.level: does not follow"),
        ("tank", {}, {"discharge_efficiency": 0.8001}, "tank.level: does not follow"),
        ("tank", {}, {"self_discharge": 1e-5}, "tank.level: does not follow"),
        ("tank", {"min_soc_fraction": 0.05}, {"min_soc_fraction": [0, 0.51, 0]}, "below its minimum by 2 kg"),
        ("tank", {"max_soc_fraction": 0.5}, {"max_soc_fraction": 0.49}, "above its maximum by 2 kg"),
        ("tank", {"initial_level": 10}, {"initial_level": 11}, "starting level is too low"),
        ("tank", {"initial_soc_fraction": 0.05}, {"initial_soc_fraction": 0.04}, "starting level is too high"),
        ("tank", {"min_final_level": 10}, {"min_final_level": 11}, "ends at 10 kg, which breaks its min_final_level"),
        ("tank", {"max_final_level": 10}, {"max_final_level": 9}, "max_final_level"),
        ("tank", {"min_duration": 200 / 60}, {"min_duration": 3.4}, "breaks its duration"),
        ("tank", {"max_duration": 200 / 60}, {"max_duration": 3.3}, "breaks its duration"),
        ("tank", {"max_load": 50 / 60}, {"max_load": 0.8}, "above max_load by 2 kg/h"),
    ],
)
def test_each_rule_holds_at_its_limit_and_fails_beyond(name, kept, broken, words):
    verify(with_part(FULL, name, **kept))
    assert_broken(with_part(FULL, name, **broken), words)


@given(
    st.sampled_from([name for name in FULL.schedules[0].series if name != "gas.price"]),
    st.integers(0, 2),
    st.sampled_from([-1e-3, 1e-3, np.nan, np.inf, -np.inf]),
)
def test_no_single_value_can_be_changed_unnoticed(name, step, change):
    values = FULL.schedules[0].series[name].copy()
    values[step] += change
    assert_broken(with_series(FULL, {name: values}), "at step")


def test_rounding_passes():
    noise = np.random.default_rng(0)
    verify(with_series(FULL, {name: v + noise.normal(0, 1e-8, 3) for name, v in FULL.schedules[0].series.items()}))


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (with_series(FULL, {"tank.level": [1, 2]}), "tank.level: does not have 3 values"),
        (with_series(FULL, {"gas.price": [1, np.nan, 2]}), "gas.price: is not a finite number"),
        (with_part(FULL, "tank", inflow=0), "tank.spill: does not have 3 values"),
        (attrs.evolve(FULL, sizes={**FULL.sizes, "tank.rate": np.array([np.nan])}), "tank.rate: has no finite value"),
        (attrs.evolve(FULL, sizes={**FULL.sizes, "tank.rate": np.array([49.0])}), "tank.charge: is above"),
        (attrs.evolve(FULL, sizes={**FULL.sizes, "tank.rate": np.array([35.0])}), "tank.discharge: is above"),
        (attrs.evolve(FULL, schedules=()), "0 schedules for 1 operating years"),
        (tank_solution([0], [0], [0], start=np.nan), "has no starting level"),
        (with_part(FULL, "wind", marginal_cost=np.inf), "the costs sum to inf"),
    ],
)
def test_malformed_solutions(broken, words):
    assert_broken(broken, words)


def test_objective_and_emissions_limit():
    verify(attrs.evolve(FULL, objective=6529.001))
    assert_broken(attrs.evolve(FULL, objective=6529.1), "the solver reports 6,529.1, but the costs sum to 6,529")
    verify(with_period(FULL, emissions=Emissions(limit=15)))
    assert_broken(with_period(FULL, emissions=Emissions(limit=14.99)), "15 t a year is above the limit")


def test_a_fault_names_its_period_and_timestamp():
    good = full_solution(pd.date_range("2030-06-01", periods=3, freq="2h"))
    broken = in_periods([good, with_part(good, "grid", max_buy=0)], {2030: 5, 2035: 5})
    assert_broken(broken, "at step 2 (2030-06-01 04:00) in period 2035")


@pytest.mark.parametrize("scale", [1e-8, 1e-3, 1, 1e9])
def test_tolerance_follows_each_bus_scale(scale):
    parts = [
        part(Source, "well", 1, bus="gas", profile=1e15),
        part(Demand, "load", 1, bus="gas", profile=scale),
        part(Source, "dam", 1, bus="power", profile=1e12),
        part(Demand, "city", 1, bus="power", profile=1e12),
    ]
    series = {"load.delivered": [scale], "load.unmet": [0], "dam.flow": [1e12], "city.delivered": [1e12]}
    good = solution(parts, series | {"well.flow": [scale * (1 + 1e-7)], "city.unmet": [0]})
    verify(good)
    assert_broken(with_series(good, {"well.flow": [scale * 0.999]}), "bus gas")


@pytest.mark.parametrize(
    ("level", "fields"),
    [
        (28.242953648, {"self_discharge": 0.1}),
        (28.242953648, {"self_discharge": 0.1, "loss_within_step": True}),
        (100 + 12 * 2, {"inflow": 3, "spill": [1], "loss_within_step": True}),
        (100 + 1, {"inflow": 3, "spill": [1], "bus": "bulk"}),
        (28.242953648 + 2 * 7.1757046352, {"inflow": 3, "spill": [1], "self_discharge": 0.1, "loss_within_step": True}),
    ],
)
def test_level_after_one_step_of_12_hours(level, fields):
    good = tank_solution([level], [0], [0], start=100, capacity=200, time={"step": 12}, **fields)
    verify(good)
    assert_broken(with_series(good, {"tank.level": [level + 0.001]}), "does not follow")


def test_levels_follow_the_sequence():
    time = {"sequence": [1, 0, 1, 0], "step": [1, 2]}
    good = tank_solution([6, 2, 8, 3], [0, 3], [1, 0], start=0, time=time, self_discharge=[0.5, 0])
    verify(good)
    assert_broken(with_part(good, "tank", max_soc_fraction=[1, 0.07]), "above its maximum by 1 kg at step 2")
    assert_broken(with_part(good, "grid", max_buy=2), "at representative step 1")


def test_spill_exclusive_and_a_chosen_start():
    assert_broken(tank_solution([8], [0], [0], start=10, inflow=1, spill=[3]), "tank.spill: is above")
    assert_broken(tank_solution([1], [3], [2], start=0, exclusive=True), "is exclusive, but its flows overlap by 2")
    assert_broken(tank_solution([30], [20], [0], start=10, min_soc_fraction=0.2), "starting level is too low")
    assert_broken(tank_solution([90], [0], [20], start=110, initial_level=110), "starting level is too high")


def test_min_load_without_a_capacity_is_a_share_of_the_profile():
    parts = [
        part(Source, "well", 1, bus="gas", profile=10, min_load=0.5),
        part(Market, "grid", 1, bus="gas", sell_price=0),
    ]
    good = solution(parts, {"well.flow": [5], "grid.buy": [0], "grid.sell": [5]})
    verify(good)
    assert_broken(with_part(good, "well", min_load=0.6), "well.flow: is below")


def test_only_a_negative_min_load_runs_a_converter_backwards():
    parts = [
        part(Converter, "tie", 1, input="power", outputs={"east": 1}, min_load=-1),
        part(Source, "dam", 1, bus="east", profile=7),
        part(Source, "smelter", 1, bus="power", profile=7, sign=-1),
    ]
    good = solution(parts, {"tie.flow": [-7], "dam.flow": [7], "smelter.flow": [7]})
    verify(good)
    assert_broken(with_part(good, "tie", min_load=0), "tie.flow: is below")


def triangle(direct):
    """9 MW from power to east: directly, or through west, which is in kW, over twice the reactance."""
    parts = [
        part(Source, "dam", 1, bus="power", profile=9),
        part(Source, "smelter", 1, bus="east", profile=9, sign=-1),
        part(Line, "direct", 1, from_bus="power", to_bus="east", reactance=0.2),
        part(Line, "first", 1, from_bus="west", to_bus="power", reactance=0.1, capacity=size()),
        part(Line, "second", 1, from_bus="west", to_bus="east", reactance=0.3),
    ]
    around = 1000 * (9 - direct)
    series = {"dam.flow": [9], "smelter.flow": [9], "direct.flow": [direct], "first.flow": [-around]}
    return solution(parts, series | {"second.flow": [around]}, sizes={"first.capacity": 3500})


def test_lines_and_the_voltage_law():
    verify(triangle(6))
    assert_broken(triangle(6.001), "voltage law")
    verify(with_part(triangle(7), "direct", reactance=None))
    assert_broken(with_part(triangle(5), "direct", reactance=None), "first.flow: is below its lower bound by 500 kW")


@pytest.mark.parametrize("mode", ["rolling", "rule"])
@pytest.mark.parametrize(
    ("short", "words"),
    [
        (tank_solution([7], [0], [3], start=10, final="at_least_initial"), "ends at 7 kg"),
        (tank_solution([13], [3], [0], start=10, final="cyclic"), "ends at 13 kg, which breaks its final: cyclic"),
        (tank_solution([7], [0], [3], start=10, min_final_level=8), "ends at 7 kg"),
        (with_part(FULL, "offtake", min_served_fraction=0.9), "81.5385 % is served"),
    ],
)
def test_rules_of_the_whole_horizon_are_warnings_for_modes_that_cannot_see_it(short, words, mode):
    assert_broken(short, words)
    verify(with_mode(short, mode))
    (warning,) = (text for text in summarize(with_mode(short, mode))["warnings"] if "time.weight" not in text)
    assert words in warning


def test_what_only_rule_and_rolling_may_do():
    leaked = tank_solution([10], [0], [0], start=20, min_soc_fraction=0.2, self_discharge=0.5)
    for allowed in (leaked, with_part(FULL, "offtake", unmet_cost=None)):
        verify(with_mode(allowed, "rule"))
        assert_broken(allowed, "at step")
    verify(with_mode(leaked, "rolling"))
    assert_broken(with_mode(with_part(FULL, "offtake", unmet_cost=None), "rolling"), "at step")
    drawn = tank_solution([10], [0], [10], start=20, min_soc_fraction=0.2)
    assert_broken(with_mode(drawn, "rolling"), "below its minimum")
    assert_broken(
        with_mode(tank_solution([10], [0], [10], start=20, min_soc_fraction=0.2), "rule"), "below its minimum"
    )
    assert_broken(
        with_mode(tank_solution([30], [10], [0], start=20, max_soc_fraction=0.2), "rule"), "above its maximum"
    )
