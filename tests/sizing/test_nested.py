import itertools

import numpy as np
import pytest
from design_plants import grid, hydrogen_plant, weather
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import h2store
from h2store.sizing import nested
from h2store.sizing.cutting_planes import CuttingPlanes, Trial
from h2store.sizing.feasible_set import FeasibleSet

SIZES = ("sources.wind", "sources.solar", "converters.electrolyzer", "storages.tank")
NESTED = {"sizing.method": "nested"}
AUTO_TANK = {"storages.tank.capacity.size": "auto"}
VARIANTS = {
    "must be met": {},
    "unmet cost": {"demands.offtake.unmet_cost": 6},
    "served share": {"demands.offtake.min_served_fraction": 0.9},
    "market": {"markets.grid": grid()},
    "emissions cap": {"markets.grid": grid() | {"emissions": 0.5, "max_buy": 60}, "emissions.limit": 300},
    "leak and a fixed start": {"storages.tank.self_discharge": 0.004, "storages.tank.initial_level": 9000},
    "duration": {"storages.tank.rate": {"fixed_om": 300}, "storages.tank.duration": 20},
    "duration range": {"storages.tank.rate": {"fixed_om": 300}, "storages.tank.max_duration": 8},
    "bounds": {"sources.solar.capacity.max": 12, "sources.wind.capacity.existing": 150},
    "must run": {"converters.electrolyzer.min_load": 0.3, "markets.grid": grid() | {"max_buy": 50}},
    "optional": {
        "sources.solar.capacity": {"optional": True, "min": 90, "max": 300, "capex": 6e5, "lifetime": 25},
        "storages.tank.capacity.build_cost": 1e6,
        "storages.tank.capacity.max": 1e5,
    },
    "periods": {
        "periods": {2030: 10, 2040: 15},
        "demands.offtake.profile": {"by_period": {2030: 800, 2040: 500}},
        "sources.solar.capacity.lifetime": 10,
    },
}


def sizes_of(result):
    return {name: size["value"] for name, size in result.summary["sizes"].items()}


@pytest.mark.parametrize("variant", VARIANTS)
def test_nested_and_joint_sizing_agree(variant):
    joint = h2store.run(hydrogen_plant(), VARIANTS[variant] | {"sizing.method": "joint"}).summary
    found = h2store.run(hydrogen_plant(), VARIANTS[variant] | NESTED).summary
    assert found["objective"] == pytest.approx(joint["objective"], rel=1e-8)
    assert (found["search"]["converged"], found["search"]["optimum"]) == (True, "global")
    assert joint["search"] is None


@settings(max_examples=12)
@example([0.0, 0.0, 0.0, 0.0], 0)
@given(st.lists(st.sampled_from([0.0, 0.0, 1.0, 80.0, 1e5]), min_size=4, max_size=4), st.integers(0, 5))
def test_any_start_reaches_the_joint_optimum(start, seed):
    plant = hydrogen_plant(48, seed)
    guesses = {f"{part}.capacity.guess": size for part, size in zip(SIZES, start, strict=True)}
    expected = h2store.run(plant).summary["objective"]
    assert h2store.run(plant, guesses | NESTED).summary["objective"] == pytest.approx(expected, rel=1e-8)


def test_prices_are_those_of_the_joint_programme_and_recover_the_cost():
    joint, found = (h2store.run(hydrogen_plant(), extra) for extra in ({}, NESTED))
    np.testing.assert_allclose(found.timeseries["hydrogen.price"], joint.timeseries["hydrogen.price"], rtol=1e-6)
    assert found.timeseries["hydrogen.price"].mean() * 800 * 8760 == pytest.approx(found.summary["objective"])


def test_an_idle_bus_does_not_show_the_penalty_as_its_price():
    must_run = {"bus": "e", "capacity": {"capex": 5, "lifetime": 9}, "min_load": [0.1, 0.3], "marginal_cost": 50}
    result = h2store.run({"buses": {"e": {"units": "MW"}}, "sources": {"gas": must_run}}, NESTED)
    assert result.timeseries["e.price"].between(0, 50).all()


def test_a_size_with_no_price_is_no_larger_than_it_needs_to_be():
    free = {"storages.tank.discharge_rate": {}}
    found = sizes_of(h2store.run(hydrogen_plant(), free | NESTED))
    assert found["tank.discharge_rate"] == pytest.approx(
        sizes_of(h2store.run(hydrogen_plant(), free))["tank.discharge_rate"], rel=0.02
    )


@pytest.mark.parametrize("capex", [500, 1], ids=["dear tank", "cheap tank, so the supply margin binds"])
def test_an_auto_sized_storage_beside_chosen_sizes_costs_what_a_chosen_one_does(capex):
    price = {"storages.tank.capacity.capex": capex}
    result = h2store.run(hydrogen_plant(), AUTO_TANK | price)
    assert result.summary["objective"] == pytest.approx(
        h2store.run(hydrogen_plant(), price).summary["objective"], rel=1e-6
    )
    assert result.summary["search"]["converged"]
    assert result.summary["search"]["optimum"] == "global"


@pytest.mark.parametrize("overrides", [NESTED, AUTO_TANK], ids=["asked for", "needed"])
def test_a_long_search_for_a_firm_demand_ends_where_it_starts(overrides):
    summary = h2store.run(hydrogen_plant(1000), overrides).summary
    assert summary["objective"] == pytest.approx(h2store.run(hydrogen_plant(1000)).summary["objective"], rel=1e-7)
    assert (summary["sizing_method"], summary["search"]["optimum"]) == ("nested", "global")
    assert len(summary["search"]["history"]) <= 2


def test_an_auto_sized_storage_is_kept_under_its_max():
    limit = {"storages.tank.capacity.max": 6000}
    result = h2store.run(hydrogen_plant(), AUTO_TANK | limit)
    assert sizes_of(result)["tank.capacity"] == pytest.approx(6000, rel=1e-5)
    assert result.summary["objective"] == pytest.approx(
        h2store.run(hydrogen_plant(), limit).summary["objective"], rel=1e-6
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_start_with_short_supply_does_not_trap_a_storage_under_its_max(seed):
    plant, limit = hydrogen_plant(48, seed), {"storages.tank.capacity.max": 1200}
    guesses = {f"{part}.capacity.guess": 1 for part in SIZES[:3]}
    found = h2store.run(plant, AUTO_TANK | limit | guesses).summary["objective"]
    assert found == pytest.approx(h2store.run(plant, limit).summary["objective"], rel=1e-6)


def test_the_supply_margin_holds_even_where_the_demand_could_go_unmet():
    result = h2store.run(hydrogen_plant(), AUTO_TANK | {"demands.offtake.unmet_cost": 0.5})
    assert result.summary["objective"] == pytest.approx(h2store.run(hydrogen_plant()).summary["objective"], rel=1e-6)


def scan(plant, overrides, key, bounds, figure):
    """The least of a figure over one fixed size, by a search that uses no gradient."""
    return minimize_scalar(
        lambda size: figure(h2store.run(plant, overrides | {key: float(size)}).summary),
        bounds=bounds,
        method="bounded",
        options={"xatol": 1e-6 * bounds[1]},
    ).fun


@pytest.mark.parametrize(
    "curve",
    [
        {"cost_curve": {"reference_size": 5000, "exponent": 0.8}, "capex": 500, "lifetime": 30},
        {"cost_curve": "buried_pipe", "lifetime": 30},
    ],
    ids=["power law", "named"],
)
def test_a_cost_curve_reaches_the_least_cost_of_a_scan(curve):
    overrides = {"storages.tank.capacity": curve}
    found = h2store.run(hydrogen_plant(48), overrides).summary
    least = scan(hydrogen_plant(48), overrides, "storages.tank.capacity.size", (2e3, 4e4), lambda s: s["objective"])
    assert found["objective"] == pytest.approx(least, rel=1e-6)
    assert found["search"]["optimum"] == "global"


@pytest.mark.parametrize(("capex", "guess", "built"), [(12000, 2e4, False), (3000, 0, True)])
def test_a_cost_curve_is_not_left_at_the_worse_of_two_optima(capex, guess, built):
    def cost(**size):
        curve = {"cost_curve": {"reference_size": 5000, "exponent": 0.3}, "capex": capex, "lifetime": 30}
        overrides = {"storages.tank.capacity": curve | size, "demands.offtake.unmet_cost": 5}
        return h2store.run(hydrogen_plant(48), overrides).summary["objective"]

    nothing, store = cost(size=0), cost(min=3000)
    assert (store < nothing) == built
    assert cost(guess=guess) == pytest.approx(min(nothing, store), rel=1e-6)


def levelized(summary):
    return summary["demands"]["offtake"]["levelized_cost"]


@pytest.mark.parametrize("guess", [0, 20, 400])
def test_the_lowest_levelized_cost_of_an_average_demand(guess):
    overrides = AUTO_TANK | {
        "sources.wind.capacity.size": 150,
        "sources.solar.capacity.size": 40,
        "demands.offtake.profile": "average",
    }
    search = {"sizing.objective": "offtake.levelized_cost", "converters.electrolyzer.capacity.guess": guess}
    found = h2store.run(hydrogen_plant(48), overrides | search).summary
    least = scan(hydrogen_plant(48), overrides, "converters.electrolyzer.capacity.size", (10, 190), levelized)
    assert levelized(found) == pytest.approx(least, rel=1e-6)


def test_the_penalty_of_the_search_does_not_show_in_the_prices():
    result = h2store.run(hydrogen_plant(), AUTO_TANK | {"converters.electrolyzer.marginal_cost": 2})
    assert 0 < result.timeseries["hydrogen.price"].max() < levelized(result.summary)


def test_the_lowest_levelized_cost_of_a_demand_that_may_go_unmet():
    overrides = {
        "sources.wind.capacity.size": 110,
        "sources.solar.capacity.size": 0,
        "storages.tank.capacity.size": 4000,
        "demands.offtake.min_served_fraction": 0.3,
    }
    found = h2store.run(hydrogen_plant(48), overrides | {"sizing.objective": "offtake.levelized_cost"}).summary
    least = scan(hydrogen_plant(48), overrides, "converters.electrolyzer.capacity.size", (20, 110), levelized)
    assert levelized(found) == pytest.approx(least, rel=1e-6)


def test_a_trial_that_serves_next_to_nothing_does_not_end_the_search():
    plant, share = hydrogen_plant(72, seed=2), {"demands.offtake.min_served_fraction": 0.97}
    found = h2store.run(plant, share | {"sizing.objective": "offtake.levelized_cost"}).summary
    # At the lowest levelized cost, and at no other price, the cheapest plant that pays it for unmet demand breaks even.
    priced = h2store.run(plant, share | {"demands.offtake.unmet_cost": levelized(found)}).summary
    assert found["status"] == "optimal"
    assert priced["objective"] == pytest.approx(levelized(found) * 800 * 8760, rel=1e-7)


def test_an_infeasible_plant_is_explained_at_the_closest_design():
    small = {"sources.wind.capacity.max": 20, "sources.solar.capacity.max": 5}
    with pytest.raises(h2store.InfeasibleError, match=r"(?s)'hydrogen' is short from step.*wind.capacity 20 MW"):
        h2store.run(hydrogen_plant(48), small | NESTED)


def test_an_unbounded_plant_names_the_size_to_limit():
    with pytest.raises(h2store.InfeasibleError, match=r"(?s)unbounded.*sources.wind.capacity.max"):
        h2store.run(hydrogen_plant(48), NESTED | {"markets.grid": {"bus": "electricity", "sell_price": 200}})


@pytest.mark.parametrize("seed", [4, 5])
def test_the_search_ends_on_the_edge_of_a_shortfall_with_sizes_of_zero(seed):
    def price(capex):
        return {"capex": capex, "lifetime": 20}

    plant = {
        "periods": {2030: 10, 2040: 10},
        "buses": {"e": {"units": "MW"}},
        "sources": {
            "wind": {"bus": "e", "profile": weather(96, seed)[0], "capacity": price(2e6)},
            "gas": {"bus": "e", "capacity": price(6e5), "marginal_cost": 25},
        },
        "storages": {"battery": {"bus": "e", "capacity": price(2e5), "rate": price(2e5), "round_trip_efficiency": 0.9}},
        "demands": {"load": {"bus": "e", "profile": 100}},
    }
    summary = h2store.run(plant, NESTED).summary
    assert summary["status"] == "optimal"
    assert summary["objective"] == pytest.approx(h2store.run(plant).summary["objective"], rel=1e-10)


def test_a_search_that_runs_out_of_designs_says_so(monkeypatch):
    monkeypatch.setattr(nested, "_TRIALS_PER_SIZE", 1)
    overrides = {"demands.offtake.unmet_cost": 6}
    summary = h2store.run(hydrogen_plant(), overrides | NESTED).summary
    assert summary["status"] == "not_converged"
    assert not summary["search"]["converged"]
    assert summary["objective"] > h2store.run(hydrogen_plant(), overrides).summary["objective"]
    assert any("converge" in warning for warning in summary["warnings"])


def test_a_time_limit_gives_the_best_design_and_a_true_gap(monkeypatch):
    overrides = {"demands.offtake.unmet_cost": 6}
    optimum = h2store.run(hydrogen_plant(), overrides).summary["objective"]
    now = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])

    def tick(_):
        now[0] += 100

    summary = h2store.run(hydrogen_plant(), overrides | NESTED | {"solver.time_limit": 1500}, progress=tick).summary
    assert summary["status"] == "time_limit"
    assert summary["objective"] * (1 - summary["gap"]) <= optimum < summary["objective"]


def test_auto_takes_joint_sizing_for_a_long_linear_plant():
    assert h2store.run(hydrogen_plant(1000)).summary["sizing_method"] == "joint"


@pytest.mark.parametrize("overrides", [NESTED, AUTO_TANK])
def test_customize_is_refused_where_there_is_no_one_model(overrides):
    with pytest.raises(h2store.InputError, match="customize"):
        h2store.run(hydrogen_plant(48), overrides, customize=lambda model: None)


@given(st.integers(0, 1000), st.integers(1, 4))
def test_cutting_planes_find_the_lowest_corner_of_any_polyhedron(seed, count):
    rng = np.random.default_rng(seed)
    centre = rng.uniform(1, 50, count)
    slopes = np.array(list(itertools.product((-1.0, 1.0), repeat=count))) * rng.uniform(0.1, 10, (2**count, count))

    def evaluate(point):
        slope = slopes[np.argmax(slopes @ (point - centre))]
        return Trial(point=point, value=7 + slope @ (point - centre), gradient=slope, magnitude=7.0, detail=None)

    region = FeasibleSet(
        lower=np.zeros(count),
        upper=np.full(count, np.inf),
        scale=np.ones(count),
        matrix=np.zeros((0, count)),
        row_lower=np.zeros(0),
        row_upper=np.zeros(0),
    )
    best, converged = CuttingPlanes(region, convex=True, tolerance=1e-10).minimise(evaluate, np.zeros(count), 200)
    assert converged
    np.testing.assert_allclose(best.point, centre, rtol=1e-7)


def test_auto_has_a_record_of_its_search_whichever_method_it_takes():
    summary = h2store.run(
        {
            "time": {"steps": 1},
            "buses": {"power": {"units": "MW"}},
            "sources": {"turbine": {"bus": "power", "capacity": {"fixed_om": 7}}},
            "demands": {"load": {"bus": "power", "profile": 3}},
        }
    ).summary
    assert summary["sizing_method"] == "joint"
    assert summary["search"] == {"converged": True, "optimum": "global", "history": [pytest.approx(21)]}
