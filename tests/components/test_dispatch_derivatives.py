import numpy as np
import pytest
from component_problems import HYDROGEN, run_component
from dispatch_problems import assert_totals, design, differences, dispatch, names_of, random_design, run_with
from openmdao.utils.assert_utils import assert_check_partials
from pytest import approx

from h2store import InputError, StorageDispatchModel

STEPS = 8
PRICES = np.random.default_rng(0).uniform(1, 9, STEPS)
LOSSY = {"round_trip_efficiency": 0.81, "self_discharge": 0.01, "min_soc_fraction": 0.1, "max_soc_fraction": 0.95}
MARKET = {"buy_price": PRICES, "sell_price": PRICES - 0.7, "max_buy": 1.3, "max_sell": 1.7, "emissions": 0.01}
CASES = {
    "lossless": {},
    "lossy": LOSSY | {"final": "cyclic", "dt": np.resize([3600, 900, 7200], STEPS)},
    "market": LOSSY | {"market": MARKET, "initial_soc_fraction": 0.4, "charge_cost": 0.1, "emissions": 0.002},
    "inflow": {"inflow": PRICES / 4, "initial_level": 1, "holding_cost": 0.01, "discharge_cost": 0.2},
    "broken conditions": LOSSY | {"initial_level": 20, "min_final_level": 15},
    "exclusive": LOSSY | {"exclusive": True, "market": {"buy_price": PRICES - 4, "max_buy": 9}},
}


@pytest.mark.parametrize("case", CASES)
def test_every_total_matches_differences_both_ways(case):
    values = random_design(3, STEPS) | {"storage_capacity": 2.3, "max_charge_rate": 2.9}
    values["hydrogen_in"][[1, 5]] += 9
    forward, reverse = (dispatch(values, mode=mode, **CASES[case]) for mode in ("fwd", "rev"))
    expected = differences(forward, names_of(forward, "output"), names_of(forward, "input"))
    assert np.abs(expected["operating_cost", "storage_capacity"]) > 0
    assert_totals(forward, expected)
    assert_totals(reverse, expected)


def test_check_partials_passes():
    problem = dispatch(random_design(4, STEPS), **CASES["market"])
    checked = problem.check_partials(out_stream=None, step=1e-4, form="central")
    assert_check_partials(checked, atol=1e-5, rtol=1e-5)


def test_derivatives_are_those_of_the_current_inputs_after_differences():
    problem = dispatch(design([10, 0, 0], 2, 3))
    problem.check_partials(out_stream=None, step=5.0)  # far enough to end on another basis
    totals = problem.compute_totals("operating_cost", "storage_capacity")
    assert totals["operating_cost", "storage_capacity"] == approx(-10 * 8760 / 3)


@pytest.mark.parametrize("size", ["storage_capacity", "max_charge_rate", "max_discharge_rate"])
@pytest.mark.parametrize("seed", range(3))
def test_at_a_size_of_zero_the_slope_is_that_above_it(size, seed):
    problem = dispatch(random_design(seed, STEPS) | {size: 0.0}, round_trip_efficiency=0.81)
    expected = differences(problem, ["operating_cost", "served_fraction", "hydrogen_out"], [size], 1e-3, behind=0)
    assert expected["operating_cost", size] < 0
    assert_totals(problem, expected)
    assert_totals(run_with(problem, **{size: -1e-3}), expected)


@pytest.mark.parametrize("seed", range(4))
def test_at_a_supply_of_zero_the_slope_is_that_above_it(seed):
    values = random_design(seed, 16)
    values["hydrogen_in"][values["hydrogen_in"] < 5] = 0.0
    problem = dispatch(random_design(seed + 1, 16), round_trip_efficiency=0.81, self_discharge=0.01, initial_level=0)
    assert run_with(problem, **values)["marginal_price"].max() == approx(10)
    outputs = ["operating_cost", "unmet_hydrogen_demand", "hydrogen_out"]
    assert_totals(problem, differences(problem, outputs, ["hydrogen_in", "hydrogen_demand"], 1e-4, behind=0))


def test_equal_prices_without_limits_can_be_differenced():
    problem = dispatch(random_design(5, STEPS), market={"buy_price": PRICES, "sell_price": PRICES})
    checked = problem.check_totals("operating_cost", ["buy_price", "sell_price"], out_stream=None, step=1e-4)
    for block in checked.values():
        assert block.get("J_rev", block.get("J_fwd")) == approx(block["J_fd"], abs=1e-3)


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("name", ["storage_capacity", "initial_soc"])
def test_a_rolling_horizon_refuses_derivatives(mode, name):
    problem = dispatch(design([10, 0, 0], 2, 3), mode=mode, window=2, lookahead=1)
    with pytest.raises(InputError, match="finite differences"):
        problem.compute_totals("operating_cost", name)


def test_a_rolling_horizon_takes_finite_differences():
    config = HYDROGEN | {"unmet_cost": 10, "window": 2, "lookahead": 1}
    problem = run_component(StorageDispatchModel(config=config, n_timesteps=3))
    problem.model.approx_totals(method="fd", step=1e-3)
    problem.setup()
    totals = run_with(problem, **design([10, 0, 0], 2, 3)).compute_totals("operating_cost", "storage_capacity")
    assert totals["operating_cost", "storage_capacity"] == approx(-10 * 8760 / 3)
