"""A levelized cost as the objective."""

import numpy as np
import openmdao.api as om
import plants
import pytest
from design_plants import grid, hydrogen_plant
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_plants import random_plant
from scipy.optimize import linprog

import h2store

LOWEST = {"sizing.objective": "offtake.levelized_cost"}
FIXED = {
    "sources.wind.capacity.size": 70,
    "sources.solar.capacity.size": 30,
    "converters.electrolyzer.capacity.size": 55,
    "storages.tank.capacity.size": 3000,
}


def levelized(result, demand="offtake"):
    metrics = result.summary["demands"][demand]
    return metrics.get("lifetime_levelized_cost", metrics["levelized_cost"])


def served(result):
    return result.summary["demands"]["offtake"]["served_fraction"]


@pytest.mark.parametrize("method", ["auto", "joint", "nested"])
@pytest.mark.parametrize("floor", [0, 0.25, 1])
def test_a_build_cost_is_spread_over_all_that_can_be_sold(floor, method):
    capacity = {"fixed_om": 3, "build_cost": 400, "lifetime": 5, "max": 90}
    plant = plants.plant(
        time={"steps": 1},
        sources={"maker": {"marginal_cost": 2, "capacity": capacity}},
        demands={"offtake": {"profile": 20, "min_served_fraction": floor}},
    )
    result = h2store.run(plant, LOWEST | {"sizing.method": method})
    assert levelized(result) == pytest.approx(2 + 3 + 80 / 20)
    assert result.summary["search"]["optimum"] == "global"


def merit_order(offtake, **keys):
    """A rent of 60 a year, and three sources of 5 each at rising prices."""
    sources = {f"at_{price}": {"profile": 5, "marginal_cost": price} for price in (1, 4, 12)}
    sources["rent"] = {"profile": 0, "capacity": {"size": 1, "fixed_om": 60}}
    plant = plants.plant(time={"steps": 1}, sources=sources, demands={"offtake": {"profile": 20} | offtake}, **keys)
    return h2store.run(plant, LOWEST)


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
@pytest.mark.parametrize(
    ("offtake", "share", "ratio"),
    [
        ({"min_served_fraction": 0}, 0.5, (60 + 5 + 20) / 10),
        ({"min_served_fraction": 0.6}, 0.6, (60 + 5 + 20 + 24) / 12),
        ({"unmet_cost": 0.5}, 0.5, (60 + 5 + 20 + 5) / 10),
        ({"unmet_cost": 2}, 0.75, (60 + 5 + 20 + 60 + 10) / 15),
    ],
)
def test_fixed_sizes_serve_what_lowers_the_ratio(offtake, share, ratio, solver):
    result = merit_order(offtake, solver={"name": solver})
    assert (served(result), levelized(result)) == pytest.approx((share, ratio))
    assert not result.summary["warnings"]


def test_a_price_counts_lost_service_at_the_levelized_cost():
    plants.assert_series(merit_order({"min_served_fraction": 0}), "main.price", [8.5])


@pytest.mark.parametrize("steps", [2, 2000])
def test_of_plants_with_one_ratio_the_largest_is_chosen(steps):
    plant = plants.plant(
        sources={"wind": {"profile": [1, 0.5] * (steps // 2), "capacity": {"fixed_om": 3 * steps}}},
        storages={"tank": {"capacity": {"fixed_om": 1e3 * steps}}},
        demands={"offtake": {"profile": 20, "min_served_fraction": 0}},
    )
    result = h2store.run(plant, LOWEST)
    assert (served(result), levelized(result)) == pytest.approx((0.75, 4))


def test_one_ratio_holds_over_all_operating_years():
    # Alone, the year of dear power would buy it: its own ratio is above that price, though the expected one is below.
    result = merit_order(
        {"min_served_fraction": 0},
        scenarios={"good": 3, "poor": 1},
        markets={"grid": {"buy_price": {"by_scenario": {"good": 2, "poor": 7}}}},
    )
    assert levelized(result) == pytest.approx((60 + 0.75 * (5 + 30) + 0.25 * (5 + 20)) / (0.75 * 20 + 0.25 * 10))


def test_a_profit_from_serving_nothing_is_unbounded():
    plant = plants.plant(
        sources={"sun": {"profile": [5, 6]}},
        markets={"grid": {"sell_price": 10}},
        demands={"offtake": {"profile": 2, "min_served_fraction": 0}},
    )
    with pytest.raises(h2store.InfeasibleError, match="min_served_fraction above 0"):
        h2store.run(plant, LOWEST)
    assert levelized(h2store.run(plant, LOWEST | {"demands.offtake.min_served_fraction": 0.5})) == pytest.approx(-45)


def test_a_demand_that_nothing_can_serve_has_no_levelized_cost():
    plant = plants.plant(
        sources={"sun": {"profile": [0, 0], "capacity": {"fixed_om": 1}}},
        demands={"offtake": {"profile": 2, "min_served_fraction": 0}},
    )
    with pytest.raises(h2store.InfeasibleError, match="no design serves 'offtake'"):
        h2store.run(plant, LOWEST)


@pytest.mark.parametrize("dispatch", [{"mode": "rule"}, {"mode": "rolling", "window": 1}])
def test_the_other_modes_say_that_they_do_not_follow_it(dispatch):
    result = merit_order({"unmet_cost": 100}, dispatch=dispatch)
    assert any("sizing.objective" in text and dispatch["mode"] in text for text in result.summary["warnings"])


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.sampled_from([0, 0.3, 0.8]))
def test_the_optimum_is_that_of_the_charnes_cooper_programme(seed, floor):
    rng, steps = np.random.default_rng(seed), 6
    wind, price, demand = rng.uniform(0, 1, steps), rng.uniform(5, 60, steps), rng.uniform(1, 9, steps)
    wind_cost, tank_cost, rent = rng.uniform(10, 90), rng.uniform(1, 20), rng.uniform(1, 200)
    plant = plants.plant(
        sources={
            "wind": {"profile": wind, "capacity": {"fixed_om": wind_cost}},
            "rent": {"profile": 0, "capacity": {"size": 1, "fixed_om": rent}},
        },
        markets={"grid": {"buy_price": price}},
        storages={"tank": {"capacity": {"fixed_om": tank_cost}, "final": "cyclic"}},
        demands={"offtake": {"profile": demand, "min_served_fraction": floor}},
    )
    # All divided by the amount served: wind, bought, level and delivered by step, the two sizes, and 1 itself.
    one, zero, nothing = np.eye(steps), np.zeros((steps, steps)), np.zeros(steps)
    limits = [
        np.c_[one, zero, zero, zero, -wind, nothing, nothing],
        np.c_[zero, zero, one, zero, nothing, nothing - 1, nothing],
        np.c_[zero, zero, zero, one, nothing, nothing, -demand],
        np.r_[np.zeros(3 * steps), nothing - 1, 0, 0, floor * demand.sum()],
    ]
    balances = np.c_[one, one, np.roll(one, 1, axis=0) - one, -one, nothing, nothing, nothing]
    expected = linprog(
        np.r_[nothing, price, nothing, nothing, wind_cost, tank_cost, rent],
        np.vstack(limits),
        np.zeros(3 * steps + 1),
        np.vstack([balances, np.r_[np.zeros(3 * steps), nothing + 1, 0, 0, 0]]),
        np.r_[nothing, 1],
    )
    assert levelized(h2store.run(plant, LOWEST)) == pytest.approx(expected.fun, rel=1e-8)


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.booleans())
def test_on_any_plant_a_lower_floor_is_no_worse_and_the_ratio_breaks_even(seed, integers):
    plant = random_plant(seed, integers=integers)
    assume(plant.get("demands"))
    name = next(iter(plant["demands"]))
    plant["demands"][name].pop("unmet_cost", None)
    floor, lowest = f"demands.{name}.min_served_fraction", {"sizing.objective": f"{name}.levelized_cost"}
    try:
        strict = levelized(h2store.run(plant, lowest | {floor: 0.9}), name)
    except h2store.InfeasibleError:
        strict = None
    assume(strict is not None and strict > 0)
    loose = levelized(h2store.run(plant, lowest | {floor: 0.2}), name)
    assert loose <= strict * (1 + 2e-6)
    if loose > 0:  # paid that price for what it leaves unmet, the cheapest plant just breaks even
        paid = h2store.run(plant, {floor: 0.2, f"demands.{name}.unmet_cost": loose}).summary
        everything = paid["demands"][name]
        amounts = [
            np.array([*each.values()] if "periods" in plant else [each])
            for each in (everything["delivered"], everything["unmet"])
        ]
        discounts = (1 + plant["discount_rate"]) ** -np.arange(22.0)
        weights = np.add.reduceat(discounts, [0, 5, 15]) if "periods" in plant else np.ones(1)
        assert paid["objective"] == pytest.approx(loose * weights @ sum(amounts), rel=1e-5)


@pytest.mark.parametrize(
    "extra", [{}, {"periods": {2030: 10, 2040: 5}, "demands.offtake.profile": {"by_period": {2030: 800, 2040: 600}}}]
)
def test_plant_group_equals_run_and_has_its_derivatives(extra):
    market = {"markets.grid": grid(48) | {"max_buy": 30, "buy_price": np.linspace(20, 400, 48)}}
    overrides = FIXED | LOWEST | market | extra | {"demands.offtake.min_served_fraction": 0.2}
    plant = h2store.load_plant(hydrogen_plant(48), overrides)
    result, problem = h2store.run(plant), om.Problem(h2store.PlantGroup(plant=plant), reports=False)
    problem.setup()
    problem.run_model()
    ratio = "offtake:lifetime_levelized_cost" if extra else "offtake:levelized_cost"
    assert problem[ratio][0] == pytest.approx(levelized(result), rel=1e-9)
    assert problem["objective"][0] == pytest.approx(result.summary["objective"], rel=1e-9)
    assert 0.3 < problem["offtake:served_fraction"][0] < 0.99
    outputs = [ratio, "objective", "offtake:served"]
    for size in ("wind:capacity", "tank:capacity"):
        exact, before = problem.compute_totals(outputs, [size]), [problem[name].copy() for name in outputs]
        problem[size] += 1e-3
        problem.run_model()
        for name, value in zip(outputs, before, strict=True):
            np.testing.assert_allclose(exact[name, size].sum(axis=1), (problem[name] - value) / 1e-3, 1e-3, 1e-9)


@pytest.mark.parametrize("method", ["joint", "nested"])
def test_a_running_cost_does_not_hold_service_at_its_floor(method):
    overrides = FIXED | LOWEST | {"storages.tank.capacity.size": None, "converters.electrolyzer.marginal_cost": 1}
    results = [
        h2store.run(
            hydrogen_plant(48), overrides | {"demands.offtake.min_served_fraction": floor, "sizing.method": method}
        )
        for floor in (0.7, 0.3, 0)
    ]
    assert [levelized(each) for each in results[1:]] == pytest.approx([levelized(results[0])] * 2)
    assert served(results[2]) > 0.7


@pytest.mark.parametrize("method", ["joint", "nested"])
def test_the_lowest_levelized_cost_in_whole_modules_is_that_of_a_scan(method):
    wind, size = np.array([9.0, 2, 5, 4]), {"fixed_om": 4380, "build_cost": 87600, "lifetime": 10, "max": 11}
    plant = {
        "buses": {"power": {"units": "MW"}, "heat": {"units": "MW"}},
        "sources": {"wind": {"bus": "power", "profile": wind}},
        "converters": {"boiler": {"input": "power", "outputs": {"heat": 1}, "turndown": 0.5, "capacity": size}},
        "demands": {"offtake": {"bus": "heat", "profile": 10, "min_served_fraction": 0.1}},
        "sizing": {"method": method},
    }
    amounts = {size: 2190 * np.minimum(wind, size)[wind >= size / 2].sum() for size in np.arange(2, 11, 0.25)}
    lowest = min((4380 * size + 8760) / amount for size, amount in amounts.items())
    found = h2store.run(plant, LOWEST)
    assert (
        lowest * (1 - 1e-9)
        <= levelized(found)
        <= lowest * (1 + 1e-6) / (1 - (method == "nested") * found.summary["gap"])
    )
