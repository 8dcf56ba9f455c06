"""A value on the stock that a rolling window leaves."""

import numpy as np
import pytest
from dispatch_problems import design, dispatch
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from plants import assert_series, cost, plant, refusal, run

from h2store import InputError, StorageDispatchConfig, load_plant
from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.final_values import with_final_values

HOURLY = {"mode": "rolling", "window": 1}


def buying(final_value, dispatch=HOURLY, **storage):
    """Two cheap hours and two dear ones, a load of 1, and room for 2."""
    return {
        "markets": {"grid": {"buy_price": [1, 1, 5, 5], "max_buy": 2}},
        "demands": {"load": {"profile": 1}},
        "storages": {
            "tank": {"capacity": 2, **({} if final_value is None else {"final_value": final_value}), **storage}
        },
        "dispatch": dispatch,
    }


@pytest.mark.parametrize(
    ("final_value", "levels", "paid"),
    [
        (None, [0, 0, 0, 0], 12),
        (0.5, [0, 0, 0, 0], 12),
        (3, [1, 2, 1, 0], 4),
        ("0.003 USD/kWh", [1, 2, 1, 0], 4),
        (6, [1, 2, 2, 2], 14),
        ([0, 3, 6, 3], [0, 1, 2, 1], 13),
    ],
)
def test_a_window_keeps_what_is_worth_more_than_it_costs_and_the_reward_is_no_cost(final_value, levels, paid):
    result = run(**buying(final_value))
    assert_series(result, "tank.level", levels)
    assert cost(result) == paid


def test_the_value_is_that_of_the_last_step_of_the_lookahead():
    # Only the first window, which looks as far as step 1, sees a value: it buys in the cheaper step 0.
    keys = buying([0, 3, 0, 0], HOURLY | {"lookahead": 1}) | {"markets": {"grid": {"buy_price": [1, 2, 0.5, 0.5]}}}
    assert run(**keys).timeseries["tank.level"].iloc[0] == pytest.approx(2)


@pytest.mark.parametrize(("value", "kept"), [(0.99, 0), (1.01, 2)])
@pytest.mark.parametrize(("units", "time"), [("t/d", {"step": 24, "weight": None}), ("kg/h", {"step": 1, "weight": 7})])
def test_it_is_a_price_per_amount_whatever_the_units_and_weights(units, time, value, kept):
    result = run(**buying(value, {"mode": "rolling", "window": time["step"]}), units=units, time=time)
    assert result.timeseries["tank.level"].iloc[1] == pytest.approx(kept)


def seasons(final_value, dispatch, seed=0):
    """Half a year of cheap days and half a year of dear ones, under day-to-day noise."""
    prices = np.repeat([2.0, 6.0], 180) + np.random.default_rng(seed).uniform(-0.5, 0.5, 360)
    keys = buying(final_value, dispatch, capacity=24 * 150, initial_level=0)
    return keys | {"markets": {"grid": {"buy_price": prices, "max_buy": 2}}, "time": {"step": 24, "weight": 24}}


def test_auto_keeps_a_seasonal_store_and_says_that_it_uses_hindsight():
    rolling = {"mode": "rolling", "window": "5 d", "lookahead": "1 d"}
    best, blind, valued = (run(**seasons(*keys)).summary for keys in ((None, {}), (None, rolling), ("auto", rolling)))
    without_store = 24 * seasons(None, {})["markets"]["grid"]["buy_price"].sum()
    kept = [(without_store - each["objective"]) / (without_store - best["objective"]) for each in (blind, valued)]
    assert kept[0] < 0.2  # all that the day-to-day noise is worth
    assert 0.95 < kept[1] <= 1 + 1e-9
    assert ["hindsight" in text for text in valued["warnings"]].count(True) == 1


def test_auto_is_what_one_more_unit_in_store_would_save():
    # The store never fills, and each unit in it replaces 0.8 of one bought at 5.
    keys = buying("auto", capacity=9, initial_level=1, final="free", discharge_efficiency=0.8)
    loaded = load_plant(plant(**keys | {"markets": {"grid": {"buy_price": 5}}, "time": {"steps": 4, "weight": None}}))
    year = with_final_values(loaded, loaded.layout, {"tank": 1.0}, Dispatcher(loaded.solver).dispatch)
    assert_allclose(year.storages[0].final_value, 4)


def test_auto_works_where_the_optimum_cannot_reach_its_end():
    result = run(**buying("auto", initial_level=0, min_final_level=2, charge_rate=0.25))
    assert_allclose(result.timeseries["tank.charge"].iloc[:2], 0.25)  # at 1, what is worth 5
    assert any("breaks its min_final_level" in text for text in result.summary["warnings"])


@pytest.mark.parametrize("axis", [{"scenarios": ["a", "b"]}, {"periods": {2030: 1, 2031: 1}}])
def test_each_scenario_and_period_has_values_of_its_own(axis):
    word, names = ("by_scenario", "ab") if "scenarios" in axis else ("by_period", (2030, 2031))
    result = run(**buying({word: dict(zip(names, (3, 0.5), strict=True))}), **axis)
    assert_series(result, "tank.level", [1, 2, 1, 0, 0, 0, 0, 0])


@settings(max_examples=15)
@given(st.lists(st.floats(0, 9), min_size=4, max_size=4) | st.just("auto"), st.integers(0, 2))
def test_no_value_beats_perfect_foresight(final_value, lookahead):
    lossy = {"round_trip_efficiency": 0.8, "initial_level": 1, "final": "free"}
    rolling = run(**buying(final_value, HOURLY | {"lookahead": lookahead}, **lossy))
    assert rolling.summary["objective"] >= run(**buying(None, {}, **lossy)).summary["objective"] - 1e-9


@pytest.mark.parametrize("mode", ["optimal", "rule"])
@pytest.mark.parametrize("final_value", [3, "auto"])
def test_other_modes_refuse_it(mode, final_value):
    message = refusal(InputError, **buying(final_value, {"mode": mode}))
    assert f"storages.tank.final_value = {final_value}: mode {mode} cannot honour" in message
    assert "use mode rolling" in message


@pytest.mark.filterwarnings("ignore:.*hindsight")
@pytest.mark.parametrize("final_value", [3, [3, 3, 3, 0], "auto"])
def test_the_component_takes_it(final_value):
    market = {"buy_price": [1, 1, 5, 5], "max_buy": 2}
    problem = dispatch(design([0] * 4, 1, 3), window=1, market=market, final_value=final_value)
    assert problem["operating_cost"][0] == pytest.approx(4 * 8760 / 4)
    assert_allclose(problem["SOC"], [100 / 3, 200 / 3, 100 / 3, 0], atol=1e-7)


def test_the_component_needs_a_window_for_it():
    with pytest.raises(InputError, match="final_value = 3: it needs a window"):
        StorageDispatchConfig(commodity="hydrogen", commodity_rate_units="kg/h", unmet_cost=9, final_value=3)
