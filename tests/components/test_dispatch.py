import re

import numpy as np
import pandas as pd
import pytest
from component_problems import HYDROGEN, run_component
from dispatch_problems import design, dispatch, names_of, random_design, run_with
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import h2store
from h2store import InputError, StorageDispatchConfig, StorageDispatchModel

LOSSY = {"round_trip_efficiency": 0.81, "self_discharge": 0.01, "min_soc_fraction": 0.1, "max_soc_fraction": 0.95}


def test_a_schedule_worked_by_hand():
    problem = dispatch(design([10, 0, 0, 2], 2, 3), discharge_efficiency=0.8, initial_level=0, charge_cost=1)
    assert problem["storage_hydrogen_charge"] == approx([-3, 0, 0, 0])
    assert problem["hydrogen_out"] == approx([-3, 2, 0.4, 0])
    assert problem["SOC"] == approx([100, 100 / 6, 0, 0])
    assert problem["hydrogen_delivered"] == approx([2, 2, 0.4, 2])
    assert problem["unmet_hydrogen_demand"] == approx([0, 0, 1.6, 0])
    assert problem["curtailed_hydrogen"] == approx([5, 0, 0, 0])
    assert problem["served_fraction"] == approx(0.8)
    assert problem["operating_cost"] == approx((3 * 1 + 1.6 * 10) * 8760 / 4)
    assert problem["marginal_price"][:3] == approx([0, 10, 10])
    assert problem["storage_shortfall"] == 0


def test_arbitrage_with_emissions():
    market = {"buy_price": [1, 5], "sell_price": [1, 5], "emissions": "2 kg/kg"}
    problem = dispatch(design([0, 0], 0, 4), market=market, emissions=0.01, initial_level=0)
    assert problem["hydrogen_bought"] == approx([4, 0])
    assert problem["hydrogen_sold"] == approx([0, 4])
    assert problem["operating_cost"] == approx(-16 * 4380)
    assert problem["annual_emissions"] == approx((4 * 0.002 + 8 * 0.01) * 4380)
    assert run_with(problem, sell_price=[1, 3])["operating_cost"] == approx(-8 * 4380)


def test_a_side_without_a_price_is_closed():
    problem = dispatch(design([9, 0], 1, 0), market={"buy_price": 2, "max_buy": 0.25})
    assert "sell_price" not in names_of(problem, "input")
    assert problem["hydrogen_sold"] == approx([0, 0])
    assert problem["operating_cost"] == approx((0.25 * 2 + 0.75 * 10) * 4380)


def test_prices_without_an_optimum_are_refused():
    problem = dispatch(design([1, 1], 1, 1), market={"buy_price": 2, "sell_price": 1})
    with pytest.raises(InputError, match=r"sell_price is 3 at step 1.*max_buy"):
        run_with(problem, sell_price=[1, 3])


@pytest.mark.parametrize("horizon", [{}, {"window": 4, "lookahead": 3}])
def test_it_agrees_with_a_plant_file(horizon):
    values, hours = random_design(1), np.resize([1, 0.5, 2], 12)
    storage = LOSSY | {"initial_soc_fraction": 0.5, "final": "free", "holding_cost": 0.01, "inflow": 0.1}
    market = {"buy_price": np.linspace(3, 14, 12), "sell_price": 1, "max_buy": 1}
    problem = dispatch(values, dt=3600 * hours, market=market, **storage, **horizon)
    sizes = {key: values[f"max_{key}"] for key in ("charge_rate", "discharge_rate")}
    result = h2store.run(
        {
            "time": {"step": hours},
            "dispatch": {"mode": "rolling", **horizon} if horizon else {},
            "buses": {"h2": {"units": "kg/h"}},
            "sources": {"supply": {"bus": "h2", "profile": values["hydrogen_in"]}},
            "demands": {"offtake": {"bus": "h2", "profile": values["hydrogen_demand"], "unmet_cost": 10}},
            "markets": {"pipeline": {"bus": "h2", **market}},
            "storages": {"tank": {"bus": "h2", "capacity": values["storage_capacity"], **sizes, **storage}},
        }
    )
    assert problem["operating_cost"] == approx(result.summary["annual_cost"], rel=1e-9)
    assert problem["SOC"] / 100 * values["storage_capacity"] == approx(result.timeseries["tank.level"].to_numpy())
    assert problem["marginal_price"] == approx(result.timeseries["h2.price"].to_numpy())


def test_units_do_not_change_the_answer():
    values = random_design(2)
    in_kg = dispatch(values, holding_cost=0.02, **LOSSY)
    units = {"commodity_rate_units": "t/d", "commodity_amount_units": "g"}
    config = HYDROGEN | units | LOSSY | {"unmet_cost": "10 USD/kg", "holding_cost": "20 USD/t/h"}
    other = run_component(StorageDispatchModel(config=config, n_timesteps=12))
    for name, value in values.items():
        other.set_val(name, value, units="kg" if name == "storage_capacity" else "kg/h")
    other.run_model()
    assert other["operating_cost"] == approx(in_kg["operating_cost"])
    assert other["SOC"] == approx(in_kg["SOC"])
    assert other["storage_duration"] == approx(in_kg["storage_duration"])
    assert other.get_val("marginal_price", units="USD/kg") == approx(in_kg["marginal_price"])


def test_warm_results_equal_fresh_ones_and_it_compiles_once(monkeypatch):
    designs = [random_design(seed, 24) for seed in range(100)]
    fields = {"round_trip_efficiency": 0.81, "min_soc_fraction": 0.1}
    fresh = [dispatch(values, **fields) for values in designs]
    warm = dispatch(designs[-1], **fields)
    monkeypatch.delattr("h2store.solvers.solver.compile_rows")
    for values, expected in zip(designs, fresh, strict=True):
        run_with(warm, **values)
        for name in names_of(warm, "output"):
            assert warm[name] == approx(expected[name], rel=1e-8, abs=1e-8), name


SIZE = st.sampled_from([0.0, -1e-9, -3.0, 1e-12, 1e-3, 5.0, 1e9])


@settings(max_examples=30)
@given(
    sizes=st.lists(st.tuples(SIZE, SIZE, SIZE, st.sampled_from([0.0, -1e-9, 1.0, 1e4])), min_size=3, max_size=3),
    demand=st.sampled_from([0, 1]),
    start=st.sampled_from([{}, {"initial_level": 6}, {"initial_soc_fraction": 1.0}, {"initial_soc_fraction": 0.0}]),
    end=st.sampled_from([{}, {"final": "cyclic"}, {"min_final_level": 4}, {"max_final_level": 0.1}]),
    more=st.sampled_from([{}, {"exclusive": True}, {"inflow": 1}, {"market": {"sell_price": 5e3}}, {"unmet_cost": 0}]),
)
def test_no_design_fails_and_the_bus_balances(sizes, demand, start, end, more):
    shape = np.array([3.0, 0, 1, 0])
    problem = dispatch(design(shape, 1, 1), **LOSSY, **start, **end, **more)
    for *three, supply in sizes:
        run_with(problem, **design(supply * shape, demand, *three))
        assert all(np.isfinite(problem[name]).all() for name in names_of(problem, "output"))
        sold = problem["hydrogen_sold"] if "market" in more else 0
        into = max(supply, 0) * shape - problem["curtailed_hydrogen"] + problem["hydrogen_out"] - sold
        largest_flow = max(1, *(supply * shape), *np.abs(problem["hydrogen_out"]))
        assert into == approx(problem["hydrogen_delivered"], abs=1e-6 * largest_flow)
        totals = problem.compute_totals(["operating_cost", "served_fraction"], ["storage_capacity", "hydrogen_in"])
        assert all(np.isfinite(block).all() for block in totals.values())


def test_a_start_above_the_capacity_is_priced_and_reported():
    problem = dispatch(design([1, 1], 1, 4), initial_level=6)
    assert problem["storage_shortfall"] == approx(2)
    assert problem["operating_cost"] == approx(2 * 30 * 10 * 4380)
    assert run_with(problem, storage_capacity=7)["storage_shortfall"] == 0


def test_a_leaking_minimum_level_without_supply_is_priced_and_reported():
    problem = dispatch(design([0.0], 0, 100), min_soc_fraction=0.5, self_discharge=0.1, initial_level=50, final="free")
    assert problem["storage_shortfall"] == approx(5)
    assert problem["operating_cost"] == approx(5 * 20 * 10 * 8760)


def test_a_negative_supply_counts_as_none_with_a_warning():
    with pytest.warns(UserWarning, match="hydrogen_in has negative values"):
        assert dispatch(design([-5, 1], 1, 0))["unmet_hydrogen_demand"] == approx([1, 0])


@pytest.mark.parametrize("name", ["hydrogen_in", "hydrogen_demand", "storage_capacity", "buy_price"])
def test_nan_is_named(name):
    with pytest.raises(InputError, match=f"{name} is NaN"):
        run_with(dispatch(design([1, 1], 1, 1), market={"buy_price": 1}), **{name: np.nan})


def test_exclusive_stops_the_burning_of_what_one_is_paid_to_take():
    full = {"market": {"buy_price": -1}, "round_trip_efficiency": 0.25, "initial_soc_fraction": 1}
    burning, exclusive = (dispatch(design([0.0], 0, 1, 1, 1), exclusive=flag, **full) for flag in (False, True))
    assert burning["hydrogen_bought"] == approx(0.75)
    assert exclusive["hydrogen_bought"] == approx(0)


def test_rolling_carries_the_level_and_warns_of_the_end():
    with pytest.warns(UserWarning, match="breaks `final`"):
        problem = dispatch(design([0, 0, 0, 0, 0], 1, 10) | {"initial_soc": 100}, window=2, discharge_cost=2)
    assert problem["SOC"] == approx([90, 80, 70, 60, 50])
    assert problem["operating_cost"] == approx(2 * 8760)


def test_a_config_keeps_its_own_copy_of_a_series():
    prices = np.array([1.0, 2.0])
    configs = [StorageDispatchConfig(**HYDROGEN, unmet_cost=kind(prices)) for kind in (np.asarray, list, pd.Series)]
    prices[0] = 5
    assert configs[0] == configs[1] == configs[2] == StorageDispatchConfig.from_dict(configs[0].as_dict())


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"unmet_cost": None}, "unmet_cost is missing"),
        ({"unmet_cost": -1}, "unmet_cost = -1: it must be 0 or more"),
        ({"unmet_cost": "3 USD/kWh"}, "wrong dimension"),
        ({"charge_efficiency": 90}, "did you mean 90 %"),
        ({"charge_efficiency": 0.9, "round_trip_efficiency": 0.8}, "cannot be given together"),
        ({"min_soc_fraction": [0.1, 1.5]}, "min_soc_fraction: step 1 is 1.5"),
        ({"inflow": [1, 2], "charge_cost": [1, 2, 3]}, "inflow has 2 values for 3 steps"),
        ({"final": "free"}, "needs a fixed start"),
        ({"final": "cyclical"}, "did you mean 'cyclic'"),
        ({"self_dischage": 0.1}, "did you mean 'self_discharge'"),
        ({"charge_consumes": {"electricity": 1}}, "charge_cost"),
        ({"duration": 4}, "storage_duration"),
        ({"max_load": 1}, "exclusive"),
        ({"capacity": 5}, "storage_capacity"),
        ({"market": True}, "market = True: give a mapping"),
        ({"market": {"max_buy": 3}}, "give a mapping with buy_price, sell_price or both"),
        ({"sell_price": 3}, "it belongs to the market, as in market={'buy_price'"),
        ({"market": {"buy_prize": 1}}, "did you mean 'buy_price'"),
        ({"lookahead": 3}, "needs a window"),
        ({"window": 0}, "window = 0: it must be above 0"),
    ],
)
def test_a_bad_config_is_explained(fields, words):
    with pytest.raises(InputError, match=re.escape(words)):
        StorageDispatchConfig(**HYDROGEN | {"unmet_cost": 10} | fields)


@pytest.mark.parametrize(
    ("fields", "words"),
    [({"demand_profile": [1, 2, 3]}, "has 3 values for 2 steps"), ({"window": "15 min"}, "shorter than a step")],
)
def test_a_config_must_fit_the_steps(fields, words):
    with pytest.raises(InputError, match=words):
        dispatch(design([1, 1], 1, 1), **fields)
