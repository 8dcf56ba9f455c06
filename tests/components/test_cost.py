import re

import pytest
from component_problems import HYDROGEN, run_component
from dispatch_problems import assert_totals, differences, run_with
from pytest import approx

from h2store import InputError, StorageCostConfig, StorageCostModel

SIZES = {"storage_capacity": 2e5, "max_charge_rate": 900.0, "max_discharge_rate": 700.0}
COSTS = {
    "discount_rate": "10 %",
    "capacity": {"cost_curve": "salt_cavern", "lifetime": 40, "fixed_om": 0.5},
    "charge_rate": {"capex": 900, "lifetime": 15, "cost_curve": {"reference_size": "12 t/d", "exponent": 0.7}},
    "discharge_rate": {"capex": 40, "lifetime": 20, "existing": 100, "fixed_om": 2, "build_cost": 1e4},
}


def cost(fields, mode="auto", **sizes):
    return run_component(StorageCostModel(config=HYDROGEN | fields), mode, **sizes)


def test_linear_costs_by_hand():
    capacity = {"capex": "30000 USD/t", "lifetime": 2, "fixed_om": "1 USD/kg/yr", "existing": 40, "existing_capex": 5}
    fields = {"discount_rate": 0.25, "capacity": capacity, "charge_rate": {"capex": 7, "lifetime": 1, "build_cost": 10}}
    problem = cost(fields, storage_capacity=100, max_charge_rate=10, max_discharge_rate=99)
    assert problem["CapEx"] == approx(60 * 30 + 80)
    assert problem["OpEx"] == approx(100)
    assert problem["annual_cost"] == approx((1800 + 200) * 25 / 36 + 80 * 1.25 + 100)
    run_with(problem, storage_capacity=10, max_charge_rate=-1e-3)
    assert problem["CapEx"] == 0
    assert problem["annual_cost"] == approx(200 * 25 / 36 + 40)
    totals = problem.compute_totals("CapEx", ["storage_capacity", "max_charge_rate"])
    assert [block.item() for block in totals.values()] == [0, 7]


def test_a_named_curve_prices_the_usable_mass():
    fields = {"capacity": {"cost_curve": "salt_cavern", "lifetime": 40}, "commodity_amount_units": "t"}
    whole = cost(fields, storage_capacity=100)["CapEx"]
    assert whole == approx(95 * 1e5, rel=0.01)
    assert cost(fields | {"min_soc_fraction": 0.3, "max_soc_fraction": 0.8}, storage_capacity=200)["CapEx"] == approx(
        whole
    )


def test_leaving_the_fit_warns_once():
    with pytest.warns(UserWarning, match="outside the salt_cavern cost curve") as caught:
        run_with(cost(COSTS, storage_capacity=100), storage_capacity=200)
    assert len(caught) == 1


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_derivatives(mode):
    problem = cost(COSTS, mode, **SIZES)
    assert_totals(problem, differences(problem, ["CapEx", "OpEx", "annual_cost"], SIZES, step=0.1))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"capacity": {"capex": 5}}, "capacity.capex = 5: a capital cost needs a lifetime"),
        ({"capacity": {"capx": 5}}, "did you mean 'capex'"),
        ({"capacity": 5}, "the size itself is an input"),
        ({"capacity": {"size": 5}}, "capacity.size = 5: the size is an input"),
        ({"capacity": {"max": 5}}, "remove this key"),
        ({"capacity": {"capex": "5 USD/kW", "lifetime": 9}}, "wrong dimension"),
        ({"capacity": {"cost_curve": "salt", "lifetime": 9}}, "salt_cavern"),
        ({"charge_rate": {"cost_curve": "salt_cavern", "lifetime": 9}}, "capacity of a storage"),
        ({"commodity_rate_units": "kW", "capacity": COSTS["capacity"]}, "mass flow"),
        ({"discount_rate": 7}, "did you mean 7 %"),
        ({"min_soc_fraction": 0.6, "max_soc_fraction": 0.5}, "widen the window"),
        ({"cost_curve": "salt_cavern"}, "capacity={'cost_curve': 'salt_cavern', 'lifetime': 40}"),
        ({"charge_capex": 5}, "write charge_rate={'capex'"),
    ],
)
def test_a_bad_config_is_explained(fields, words):
    with pytest.raises(InputError, match=re.escape(words)):
        StorageCostConfig(**HYDROGEN | fields)
