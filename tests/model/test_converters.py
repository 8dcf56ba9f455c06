"""Ramps, turndown, modules, curves, `capacity_on` and wear, against answers worked out by hand and a second MILP."""

import attrs
import numpy as np
import pytest
from converter_reference import least_cost, random_converter
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import assert_series, cost, plant, refusal, run, size

import h2store
from h2store.errors import InfeasibleError, InputError, SolverError
from h2store.sizing.solving import solve
from h2store.verification.verify import verify

CURVE = {"curve": {0.5: 3, 1: 2.5}}  # from 10 MW: 15 kg/h at 5 MW, and 25 kg/h at 10 MW


def keys(demand, *, power=100, unmet_cost=100, price=1, **converter):
    """A converter of 10 MW and 2 kg/MWh between a supply and a demand."""
    converter = {"input": "main", "outputs": {"gas": 2}, "capacity": 10} | converter
    return {
        "buses": {"gas": "kg/h"},
        "sources": {"supply": {"profile": power, "marginal_cost": price}},
        "converters": {"stack": {key: value for key, value in converter.items() if value is not None}},
        "demands": {"user": {"bus": "gas", "profile": demand} | ({"unmet_cost": unmet_cost} if unmet_cost else {})},
    }


def metrics(result):
    return result.summary["converters"]["stack"]


@pytest.mark.parametrize("up", [0.3, "30 %", "30 %/h", "0.5 %/min"])
def test_ramps_hold_from_the_second_step_and_do_not_wrap_round(up):
    result = run(**keys([0, 20, 20, 20, 0, 20], ramp_up=up, ramp_down=0.4), time={"step": [1, 1, 2, 1, 1, 2]})
    assert_series(result, "stack.flow", [0, 3, 8, 4, 0, 6])


def test_a_source_comes_down_before_its_wind_does():
    wind = {"capacity": 10, "profile": [1, 1, 1, 0], "ramp_down": 0.4}
    result = run(sources={"wind": wind}, demands={"user": {"profile": 10, "unmet_cost": 1}})
    assert_series(result, "wind.flow", [10, 8, 4, 0])


@pytest.mark.parametrize(("modules", "flow"), [(1, [0, 0, 7]), (2, [0, 4, 7]), ("inf", [1, 4, 7])])
def test_modules_stop_below_their_turndown(modules, flow):
    result = run(**keys([2, 8, 14], turndown=0.6, modules=modules))
    assert_series(result, "stack.flow", flow)
    assert result.summary["gap"] == (None if modules == "inf" else pytest.approx(0, abs=1e-6))


def test_starts_and_wear_are_counted_and_paid():
    wear = {"cost": "2 USD/kW", "hours": 600, "starts": 200, "years": 10}
    result = run(**keys([20, 0, 20, 10], turndown=0.5, start_cost=7, wear=wear), time={"step": 2, "weight": 6})
    life = 6 * 2.5 / 600 + 3 / 200 + 1 / 10
    assert_series(result, "stack.running", [10, 0, 10, 10])
    found = [metrics(result)[key] for key in ("starts", "running_hours", "years_to_replacement")]
    assert found == pytest.approx([3, 18, 1 / life])
    assert result.summary["costs"]["stack"]["wear"] == pytest.approx(20_000 * life)
    assert cost(result) == 6 * 25 + 7 * 30 + 20_000 * life


def test_a_plant_without_these_keys_has_none_of_their_results():
    result = run(**keys([4, 6]))
    assert set(metrics(result)) == {"input", "outputs", "consumed", "capacity_factor", "emissions"}
    assert "wear" not in result.summary["costs"]["stack"] and "stack.running" not in result.timeseries


def test_a_sweep_has_columns_for_starts_and_wear():
    stated = plant(**keys([20, 4, 20], turndown=0.5, wear={"cost": 1, "years": 8}))
    table = h2store.sweep({"plant": stated, "vary": {"converters.stack.turndown": [0.1, 0.5]}}, jobs=1)
    columns = ["stack.starts", "stack.running_hours", "stack.years_to_replacement"]
    assert table[columns].to_numpy() == pytest.approx(np.array([[0, 3, 8], [1, 2, 8]]))


def test_curves_for_two_outputs_and_a_further_input():
    outputs = {"gas": CURVE, "heat": {"curve": {0.5: 0.2, 1: 0.15}}, "water": {"curve": {0.5: -1, 1: -2}}}
    both = keys([6, 20, 25], outputs=outputs)
    both["buses"] |= {"heat": "MW", "water": "t/h"}
    both["markets"] = {"well": {"bus": "water", "buy_price": 0}, "town": {"bus": "heat", "sell_price": 0}}
    result = run(**both)
    assert_series(result, "stack.flow", [2, 7.5, 10])
    assert_series(result, "stack.to_heat", [0.4, 1.25, 1.5])
    assert_series(result, "stack.to_water", [-2, -12.5, -20])
    assert result.summary["warnings"] == []


def test_a_curve_scales_with_a_chosen_size():
    """Up to 40/3 MW, where it runs at half load, each further MW of size saves 0.25 MWh."""
    for fixed_om, best in ((0.2, 40 / 3), (0.3, 8)):
        result = run(**keys([20], outputs={"gas": CURVE}, capacity={"fixed_om": fixed_om}))
        assert size(result, "stack.capacity") == best


@pytest.mark.parametrize("output", ["50 kWh/kg", ["50 kWh/kg"], {"curve": {"50 %": "50 kWh/kg", 1: "18 kg/MWh"}}])
def test_an_efficiency_may_be_written_either_way_round(output):
    assert_series(run(**keys([60], outputs={"gas": output})), "stack.flow", [3])


def test_running_under_the_curve_is_a_warning():
    result = run(**keys([15, 15], outputs={"gas": CURVE}, price=[1, -1]))
    assert_series(result, "stack.flow", [5, 10])
    (warning,) = result.summary["warnings"]
    assert "under its curve to gas in 1 of 2 steps, first at step 1, which wastes 10 kg" in warning


def test_a_size_on_an_output_follows_a_varying_efficiency():
    rated = {"capacity": {"fixed_om": "3 USD/(kg/h)"}, "capacity_on": "gas", "marginal_cost": 5}
    result = run(**keys([8, 12], outputs={"gas": [2, 4]}, **rated))
    assert (size(result, "stack.capacity"), result.summary["sizes"]["stack.capacity"]["units"]) == (12, "kg/h")
    assert cost(result) == 36 + 6 * 7
    assert metrics(result)["capacity_factor"] == pytest.approx(20 / 24)


@pytest.mark.parametrize("converter", [{"capacity": 20, "capacity_on": "gas"}, {"outputs": {"gas": CURVE}}])
def test_auto_sizing_counts_what_the_converter_really_makes(converter):
    """At 2 kg/MWh it makes 20, 20, 8 and 0 kg/h; on the curve, 25, 25, 12 and 0."""
    tank = {"bus": "gas", "capacity": "auto", "charge_rate": "auto"}
    result = run(**keys(12, power=[30, 30, 4, 0], unmet_cost=None, **converter), storages={"tank": tank})
    assert size(result, "tank.capacity") == (12 if "outputs" in converter else 16)
    assert result.summary["sizes"]["tank.charge_rate"]["value"] <= (13 if "outputs" in converter else 8)


def test_ramps_and_starts_follow_a_sequence():
    time = {"sequence": [0, 1, 0, 1, 1, 2], "weight": [2, 3, 1]}
    result = run(**keys([0, 20, 20], turndown=0.5, start_cost=3, ramp_up=0.2), time=time)
    assert_series(result, "stack.flow", [0, 7, 0, 7, 7, 9])
    assert metrics(result)["starts"] == pytest.approx(2)
    assert cost(result) == 30 + 100 * (3 * 6 + 2) + 60


def test_each_period_has_its_own_curve_and_wear():
    outputs = {"gas": {"by_period": {2030: 2, 2031: CURVE}}}
    wear = {"cost": {"by_period": {2030: 50, 2031: 20}}, "years": 10}
    result = run(**keys([15], outputs=outputs, wear=wear, turndown=0.2), periods={2030: 1, 2031: 1})
    assert result.summary["annual_cost"] == pytest.approx({"2030": 7.5 + 50, "2031": 5 + 20})


def test_rolling_carries_ramps_and_what_runs_over_an_edge():
    rolling = {"dispatch": {"mode": "rolling", "window": 1}}
    assert_series(run(**keys([0, 20, 20, 20], ramp_up=0.3), **rolling), "stack.flow", [0, 3, 6, 9])
    # A start costs more than one hour gains, so a window that sees no further only keeps a running stack on.
    result = run(**keys([20, 20, 0, 20], turndown=0.5, start_cost=300), **rolling)
    assert_series(result, "stack.running", [10, 10, 0, 0])
    wind = {"capacity": 10, "ramp_up": 0.4}
    result = run(sources={"wind": wind}, demands={"user": {"profile": [0, 9, 9], "unmet_cost": 1}}, **rolling)
    assert_series(result, "wind.flow", [0, 4, 8])


def test_the_rule_honours_wear_and_a_size_on_an_output():
    rated = {"capacity": 20, "capacity_on": "gas", "wear": {"cost": 100, "hours": 30}}
    result = run(**keys([26, 10], **rated), dispatch={"mode": "rule"})
    assert_series(result, "stack.flow", [10, 5])
    assert metrics(result)["years_to_replacement"] == pytest.approx(20)


@pytest.mark.parametrize(
    ("converter", "key"),
    [({"ramp_up": 0.1}, "ramp_up"), ({"turndown": 0.2}, "turndown"), ({"outputs": {"gas": CURVE}}, "gas.curve")],
)
def test_the_rule_refuses_what_it_cannot_follow(converter, key):
    message = refusal(InputError, **keys([20], **converter), dispatch={"mode": "rule"})
    assert key in message and "mode rule cannot honour" in message


@pytest.mark.parametrize(
    ("converter", "words"),
    [
        ({"outputs": {"gas": {"curve": {0.2: 1, 0.6: 3, 1: 2}}}}, "not concave at the load 0.2"),
        ({"outputs": {"gas": {"curve": {0.2: 3, 0.8: 2}}}}, "ends at the load 0.8, and must reach 1"),
        ({"outputs": {"gas": {"curve": {50: 3, 1: 2}}}}, "did you mean 50 %?"),
        ({"outputs": {"gas": {"curve": {"half": 3}}}}, "the load half"),
        ({"outputs": {"gas": {"curve": {}}}}, "it is empty"),
        ({"outputs": {"gas": {"curve": [1, 2]}}}, "a list cannot stand here"),
        ({"outputs": {"gas": {"curve": {0.5: 1, 1: -1}}}}, "differ in sign"),
        ({"outputs": {"gas": "0 kWh/kg"}}, "not a finite number"),
        ({"outputs": {"gas": CURVE}, "capacity": None}, "add capacity"),
        ({"turndown": 0.9, "max_load": 0.8}, "above max_load (0.9 > 0.8)"),
        ({"turndown": 0.2, "modules": 2.5}, "not whole"),
        ({"turndown": 0.2, "min_load": -1}, "cannot run backwards"),
        ({"start_cost": 5}, "add turndown"),
        ({"modules": 4}, "add turndown"),
        ({"wear": {"cost": 5, "starts": 100}}, "add turndown"),
        ({"wear": {"cost": 5}}, "add hours, starts or years"),
        ({"wear": {"hours": 5}}, "cost is missing"),
        ({"ramp_up": 0.1, "capacity": None}, "add capacity"),
        ({"capacity_on": "gaz"}, "not one of the outputs"),
        ({"capacity_on": "gas", "capacity": "3 MW"}, "kg/h"),
    ],
)
def test_bad_input_is_named_with_its_remedy(converter, words):
    message = refusal(InputError, **keys([20], **converter))
    assert "converters.stack" in message and words in message


def test_a_curve_need_be_concave_only_where_it_runs():
    result = run(**keys([18], outputs={"gas": {"curve": {0.2: 1, 0.6: 3, 1: 2}}}, turndown=0.2))
    assert_series(result, "stack.flow", [6])


@pytest.mark.parametrize(
    ("converter", "words"),
    [
        ({"ramp_up": 0.3}, "converters.stack.ramp_up = 0.3 an hour is too slow from step 2"),
        ({"ramp_down": 0.3}, "converters.stack.ramp_down = 0.3 an hour is too slow from step 1"),
        ({"turndown": 0.5}, "converters.stack.turndown = 0.5: it would have to run below that from step 1"),
        ({"turndown": 0.5, "capacity": {}}, "converters.stack.turndown = 0.5"),
    ],
)
def test_the_diagnosis_names_the_key(converter, words):
    assert words in refusal(InfeasibleError, **keys([20, 2, 20], unmet_cost=None, **converter))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ramp_up": 0.1}, "breaks its ramp_up"),
        ({"ramp_down": 0.1}, "breaks its ramp_down"),
        ({"turndown": 0.9}, "below its turndown"),
        ({"modules": 3.0}, "whole number of modules"),
        ({"max_load": np.array([1, 0.7, 1])}, "more than what runs can take"),
        ({"start_cost": 9.0}, "objective"),
        ({"capacity_on": "gas"}, "above its upper bound"),
    ],
)
def test_verification_sees_a_broken_rule(changes, words):
    solution = solve(h2store.load_plant(plant(**keys([20, 8, 20], turndown=0.6, modules=2))))
    verify(solution)
    year = solution.plant.layout
    year = attrs.evolve(year, converters=(attrs.evolve(year.converters[0], **changes),))
    with pytest.raises(SolverError, match=words):
        verify(attrs.evolve(solution, plant=attrs.evolve(solution.plant, years=(year,))))


def test_verification_sees_an_output_above_its_curve():
    solution = solve(h2store.load_plant(plant(**keys([20], outputs={"gas": CURVE}))))
    worse = h2store.load_plant(plant(**keys([20], outputs={"gas": {"curve": {0.5: 2.9, 1: 2.5}}})))
    with pytest.raises(SolverError, match="to_gas: is above its upper bound"):
        verify(attrs.evolve(solution, plant=worse))


@pytest.mark.parametrize("seed", range(4))
def test_the_pyomo_model_has_the_same_rules(seed):
    stated = random_converter(seed, whole=seed < 2, chosen=seed % 2)
    result = h2store.run(stated, customize=lambda model: None)
    assert result.summary["objective"] == pytest.approx(least_cost(stated), rel=1e-5)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6), whole=st.booleans(), chosen=st.booleans())
def test_random_converters_agree_with_a_second_milp(seed, whole, chosen):
    stated = random_converter(seed, whole=whole, chosen=chosen)
    assert h2store.run(stated).summary["objective"] == pytest.approx(least_cost(stated), rel=1e-5, abs=1e-5)
