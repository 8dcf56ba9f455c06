"""Cases in which a dispatch mode meets another feature, worked out by hand."""

import numpy as np
import openmdao.api as om
import pandas as pd
import pytest
from plants import assert_series, cost, plant, refusal, run

import h2store
from h2store import InfeasibleError

RULE = {"mode": "rule"}


def group(sizes=(), **keys):
    problem = om.Problem(h2store.PlantGroup(plant=h2store.load_plant(plant(**keys))), reports=False)
    problem.setup()
    for name, value in dict(sizes).items():
        problem.set_val(name, value)
    problem.run_model()
    return problem


def night(load, lookahead):
    return {
        "sources": {"sun": {"profile": [0, 0, 1, 20, 0]}},
        "demands": {"load": load},
        "storages": {"cell": {"capacity": 16, "min_soc_fraction": 0.5, "self_discharge": 0.25}},
        "dispatch": {"mode": "rolling", "window": 1, "lookahead": lookahead},
    }


@pytest.mark.parametrize("lookahead", [0, 1, 4])
def test_rolling_lets_a_minimum_level_leak_and_warns(lookahead):
    keys = night({"profile": 2, "unmet_cost": 3}, lookahead)
    result = run(**keys)
    assert_series(result, "cell.level", [6, 4.5, 4.375, 16, 10])
    assert cost(result) == 18
    assert "below min_soc_fraction in 3 of 5 steps" in " ".join(result.summary["warnings"])
    assert group(**keys).get_val("objective") == pytest.approx(18)


@pytest.mark.parametrize("lookahead", [0, 1, 4])
def test_rolling_lets_a_level_lag_above_a_falling_maximum_and_warns(lookahead):
    keys = {
        "sources": {"sun": {"profile": 5}},
        "demands": {"load": {"profile": 2, "unmet_cost": 3}},
        "storages": {"cell": {"capacity": 10, "initial_level": 9, "max_soc_fraction": [0.9, 0.2, 0.2, 0.2, 0.2]}},
        "dispatch": {"mode": "rolling", "window": 1, "lookahead": lookahead},
    }
    result = run(**keys)
    # Only the load can take the stock, 2 in each step. A window that sees the fall coming starts a step sooner.
    assert_series(result, "cell.level", [7, 5, 3, 2, 2] if lookahead else [9, 7, 5, 3, 2])
    assert f"above max_soc_fraction in {2 if lookahead else 3} of 5 steps" in " ".join(result.summary["warnings"])
    assert group(**keys).get_val("objective") == pytest.approx(0)


def test_rolling_does_not_serve_a_demand_from_below_the_minimum():
    assert "infeasible" in refusal(InfeasibleError, **night({"profile": 2}, 1))


@pytest.mark.parametrize("start", ["2025-03-28", "2025-10-24"])
def test_a_window_of_a_day_holds_one_daily_step_across_a_clock_change(start):
    days = pd.date_range(start, periods=5, freq="D", tz="Europe/Madrid")
    result = run(
        time={"weight": None},
        markets={"grid": {"buy_price": {"file": pd.Series([1.0, 2, 3, 4, 5], days)}}},
        demands={"load": {"profile": 1}},
        storages={"cell": {"capacity": 99}},
        dispatch={"mode": "rolling", "window": "1 d"},
    )
    assert_series(result, "grid.buy", [1] * 5)  # no window sees a dearer day to store for


def test_the_rule_passes_on_what_a_converter_does_not_need():
    result = run(
        buses={"gas": "kg/h", "steam": "MW"},
        sources={"wind": {"profile": [9, 4]}},
        converters={
            "stack": {"input": "main", "outputs": {"gas": 10}, "capacity": 9},
            "boiler": {"input": "main", "outputs": {"steam": 0.5}},
        },
        storages={"tank": {"bus": "gas", "capacity": 20}},
        demands={"load": {"bus": "gas", "profile": 10}, "dryer": {"bus": "steam", "profile": 2, "unmet_cost": 1}},
        dispatch=RULE,
    )
    assert_series(result, "stack.flow", [3, 1])
    assert_series(result, "dryer.unmet", [0, 0.5])


def test_the_rule_curtails_the_dearest_route_with_its_emissions_priced():
    result = run(
        buses={"gas": "kg/h"},
        emissions={"price": 100},
        sources={
            "grid": {"profile": 5, "marginal_cost": [10, 50]},
            "reformer": {"bus": "gas", "profile": 40, "emissions": 0.01},
        },
        converters={"stack": {"input": "main", "outputs": {"gas": 20}, "marginal_cost": 2}},
        demands={"load": {"bus": "gas", "profile": 60}},
        dispatch=RULE,
    )
    assert_series(result, "reformer.flow", [0, 40])
    assert_series(result, "grid.flow", [3, 1])


def test_the_rule_uses_a_dear_source_nearby_where_that_frees_supply_for_another_demand():
    result = run(
        buses={"gas": "kg/h", "steam": "MW"},
        sources={"wind": {"profile": [5, 9]}, "burner": {"bus": "steam", "profile": 3, "marginal_cost": 7}},
        converters={
            "boiler": {"input": "main", "outputs": {"steam": 1}},
            "stack": {"input": "main", "outputs": {"gas": 10}},
        },
        demands={"dryer": {"bus": "steam", "profile": 3}, "load": {"bus": "gas", "profile": 40}},
        dispatch=RULE,
    )
    assert_series(result, "load.unmet", [0, 0])
    assert_series(result, "burner.flow", [2, 0])


def test_the_rule_curtails_sources_of_equal_cost_pro_rata():
    result = run(
        sources={"wind": {"profile": [6]}, "sun": {"profile": [2]}}, demands={"load": {"profile": 4}}, dispatch=RULE
    )
    assert_series(result, "sun.flow", [1])


@pytest.mark.parametrize("dispatch", [RULE, *({"mode": "rolling", "window": 1, "lookahead": n} for n in (0, 3))])
def test_every_mode_prices_a_shortfall_once(dispatch):
    keys = {
        "sources": {"wind": {"profile": [7, 0, 0, 7]}},
        "storages": {"tank": {"capacity": {"size": 3, "fixed_om": 5}, "initial_level": 0}},
        "demands": {"load": {"profile": 2}},
    }
    optimal = group(**keys).get_val("shortfall_cost")
    assert optimal > 0
    assert group(**keys, dispatch=dispatch).get_val("shortfall_cost") == pytest.approx(optimal)


@pytest.mark.parametrize(
    ("capacity", "totals", "slope"),
    [
        ({}, [6, 3], [1, -1]),
        ({"existing": 8}, [7, 7], [-1, 0]),
        ({"min": 8}, [7, 9], [-1, 0]),
        ({"max": 8}, [7, 9], [0, 1]),
        ({"optional": True, "min": 9, "max": 20}, [7, 7], [-1, 0]),
    ],
)
@pytest.mark.parametrize("mode", ["optimal", "rule"])
def test_a_forbidden_size_costs_more_than_any_allowed_one(capacity, totals, slope, mode):
    size = {
        "size": 8 if "optional" not in capacity else 9,
        "capex": {"by_period": {2025: 10, 2030: 90}},
        "lifetime": 30,
    }
    keys = {
        "periods": {2025: 5, 2030: 5},
        "time": {"steps": 1},
        "sources": {"maker": {"capacity": size | capacity}},
        "demands": {"load": {"profile": 3}},
        "dispatch": {"mode": mode},
    }
    problem = group({"maker:capacity": totals}, **keys)
    assert problem.get_val("objective") > run(**keys).summary["objective"]
    if mode == "optimal" and not capacity.get("existing"):
        totals = problem.compute_totals("shortfall_cost", "maker:capacity", return_format="array")
        assert np.sign(totals.sum(axis=0)).tolist() == slope


def test_the_rule_pays_for_a_broken_duration():
    tank = {"capacity": 8, "rate": 2, "duration": 4}
    keys = {"sources": {"wind": {"profile": [3]}}, "demands": {"load": {"profile": 1}}, "storages": {"tank": tank}}
    assert group(**keys, dispatch=RULE).get_val("shortfall_cost") == 0
    assert group({"tank:rate": 3}, **keys, dispatch=RULE).get_val("shortfall_cost") > 0


def test_uneven_weights_that_unbalance_the_year_are_warned_of():
    keys = {
        "markets": {"grid": {"buy_price": [1, 9]}},
        "demands": {"load": {"profile": 2}},
        "storages": {"cell": {"capacity": 2}},
    }
    (warning,) = run(**keys, time={"weight": [100, 700]}).summary["warnings"]
    assert "gives out 1,200 MWh a year more" in warning
    assert "time.sequence" in warning
    assert not run(**keys, time={"weight": [400, 400]}).summary["warnings"]


@pytest.mark.parametrize(
    ("capacity", "words"),
    [
        ({"lifetime": 7}, "serves and is paid for 10 years"),
        ({"lifetime": 10, "existing": 1, "existing_until": 2027}, "the existing size serves until 2030"),
        ({"lifetime": 5}, None),
        ({"lifetime": 12}, None),
    ],
)
def test_a_life_that_ends_inside_a_period_is_warned_of(capacity, words):
    sources = {"maker": {"capacity": {"capex": 40} | capacity}}
    result = run(periods={2025: 5, 2030: 5}, time={"steps": 1}, sources=sources, demands={"load": {"profile": 3}})
    assert [words in warning for warning in result.summary["warnings"]] == [True] * bool(words)


@pytest.mark.filterwarnings("error")
def test_an_exclusive_storage_that_no_size_can_help_is_diagnosed():
    cell = {"capacity": "auto", "exclusive": True, "max_cycles": {"count": 0, "per": 2}}
    keys = {"sources": {"sun": {"profile": [9, 0]}}, "demands": {"load": {"profile": 2}}, "storages": {"cell": cell}}
    assert "storages.cell.max_cycles must be exceeded by 2 MWh" in refusal(InfeasibleError, **keys)
