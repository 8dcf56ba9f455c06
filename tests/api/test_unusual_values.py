"""Values that are rare, but have a clear meaning in the equations."""

import pytest
from plants import assert_series, cost, refusal, run, size

import h2store

GRID = {"grid": {"buy_price": 10}}


@pytest.mark.parametrize("mode", ["optimal", "rule"])
def test_the_bus_gets_any_multiple_of_a_source_which_pays_for_its_own_flow(mode):
    result = run(
        dispatch={"mode": mode},
        sources={"pump": {"profile": [3, 0], "sign": 2, "marginal_cost": 5}},
        storages={"tank": {"capacity": "auto"}},
        demands={"load": {"profile": 3}},
    )
    assert_series(result, "pump.flow", [3, 0])
    assert (size(result, "tank.capacity"), cost(result)) == (3, 15)


def test_a_source_with_a_negative_minimum_load_draws_when_that_pays():
    result = run(
        sources={"tie": {"capacity": 4, "min_load": -0.5, "marginal_cost": [30, 5]}},
        markets=GRID,
        demands={"load": {"profile": 1}},
    )
    assert_series(result, "tie.flow", [-2, 1])
    assert cost(result) == 3 * 10 - 2 * 30 + 5


def test_a_negative_discount_rate_makes_later_years_count_for_more():
    result = run(
        discount_rate=-0.5,
        periods={2030: 2},
        sources={"wind": {"profile": [1], "capacity": {"size": 1, "capex": 60, "lifetime": 2}}},
    )
    assert result.summary["annual_cost"] == {"2030": pytest.approx(10)}
    assert cost(result) == 10 + 20


@pytest.mark.parametrize("method", ["joint", "nested"])
def test_a_step_of_no_weight_sets_a_size_but_costs_nothing(method):
    result = run(
        time={"weight": [1, 0]},
        sizing={"method": method},
        sources={"gas": {"capacity": {"fixed_om": 100}, "marginal_cost": 7}},
        demands={"load": {"profile": [1, 5]}},
    )
    assert (size(result, "gas.capacity"), cost(result)) == (5, 507)
    assert_series(result, "main.price", [7, 0])


def test_a_shortfall_in_a_step_of_no_weight_is_explained():
    keys = {"time": {"weight": [1, 0]}, "sources": {"gas": {"capacity": 3}}, "demands": {"load": {"profile": [1, 5]}}}
    assert "from step 1, by 2 MWh" in refusal(h2store.InfeasibleError, **keys)


@pytest.mark.parametrize(("reactance", "flow"), [(-1, 6), (0, 4), (1, 3)])
def test_a_reactance_may_be_negative_or_zero(reactance, flow):
    ends = {"from": "main", "to": "far"}
    result = run(
        buses={"far": "MW"},
        markets=GRID,
        lines={"a": ends | {"reactance": reactance}, "b": ends | {"reactance": 3}},
        demands={"load": {"bus": "far", "profile": [4]}},
    )
    assert_series(result, "a.flow", [flow])


def test_a_period_of_constants_has_the_steps_of_the_others():
    profile = {"by_period": {2030: 1, 2031: [1, 2, 3]}}
    result = run(periods={2030: 1, 2031: 1}, markets=GRID, demands={"load": {"profile": profile}})
    assert result.summary["annual_cost"] == pytest.approx({"2030": 30, "2031": 60})


def test_yes_and_no_are_true_and_false():
    for word, meaning in (("Yes", True), ("no", False)):
        storages = {"tank": {"bus": "main", "capacity": 1, "loss_within_step": word}}
        plant = h2store.load_plant({"buses": {"main": {"units": "MW"}}, "time": {"steps": 1}, "storages": storages})
        assert plant.years[0].storages[0].loss_within_step is meaning
