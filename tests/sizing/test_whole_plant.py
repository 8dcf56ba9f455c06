"""``size: auto`` where the closed form cannot see all that limits the supply or adds to the demand."""

import numpy as np
import openmdao.api as om
import pytest
from plants import plant, refusal, run, size

import h2store
from h2store import InfeasibleError, InputError

MODES = [{"mode": "optimal"}, {"mode": "rolling", "window": 1, "lookahead": 5}]


def works(*, tank=None, load=None, stack=None, **more):
    """The stack makes 12, 0, 12, 0, 12, 12 for a demand of 4, so by itself the tank holds 4."""
    keys = {
        "buses": {"power": "MW", "side": "MW"},
        "sources": {"wind": {"bus": "power", "capacity": 6, "profile": [1, 0, 1, 0, 1, 1]}},
        "converters": {"stack": {"input": "power", "outputs": {"main": 2}, "capacity": 7} | (stack or {})},
        "storages": {"tank": {"capacity": "auto"} | (tank or {})},
        "demands": {"load": {"profile": 4} | (load or {})},
    }
    return keys | {section: keys.get(section, {}) | parts for section, parts in more.items()}


def with_well(flow, **keys):
    sources = {"well": {"bus": "side", "capacity": flow}}
    return works(stack={"outputs": {"main": 2, "side": -1}}, sources=sources, **keys)


SIDE_LOAD = {"other": {"bus": "side", "profile": 1}}
# Where the tank gains only g < 4 in a windy step, it holds 4 - g + 4.
CASES = {
    "a further input": (with_well(3.25), 8 - 2.5),
    "an optional demand": (with_well(3.25, load={"unmet_cost": 50}), 8 - 2.5),
    "a compressor": (works(tank={"charge_consumes": {"power": 1}}), 8 - 8 / 3),
    "a second output": (
        works(
            stack={"outputs": {"main": 2, "side": 1}},
            markets={"sink": {"bus": "side", "sell_price": 0, "max_sell": 3.5}},
        ),
        8 - 3,
    ),
    "a converter behind it": (
        works(converters={"on": {"input": "main", "outputs": {"side": 1}}}, demands=SIDE_LOAD),
        5,
    ),
    "a line": (works(lines={"pipe": {"from": "main", "to": "side"}}, demands=SIDE_LOAD), 5),
    "a converter beside it": (
        works(
            converters={"heater": {"input": "power", "outputs": {"side": 1}}},
            demands={"other": {"bus": "side", "profile": [0, 0, 3, 0, 0, 0]}},
        ),
        8 - 2,
    ),
    "a source that must consume": (works(sources={"pump": {"profile": 1, "min_load": 1, "sign": -1}}), 5),
    "a surplus that must be stored": (works(stack={"min_load": [0, 0, 0, 0, 5 / 7, 5 / 7]}), 12),
    "a better converter later in the file": (
        works(stack={"outputs": {"main": 1.1}}, converters={"new": {"input": "power", "outputs": {"main": 2}}}),
        4,
    ),
    "a full start, which is also the end": (works(tank={"initial_level": 9}), 9),
    "a last level": (works(tank={"min_final_level": 11}), 11),
    "another storage to fill": (
        works(
            storages={
                "pond": {
                    "capacity": 20,
                    "initial_level": 0,
                    "min_final_level": 20,
                    "discharge_rate": 0,
                    "charge_rate": 6,
                }
            }
        ),
        4,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_size_is_the_least_that_meets_the_demand(name):
    keys, capacity = CASES[name]
    result = run(**keys)
    assert size(result, "tank.capacity") == capacity
    assert result.summary["demands"]["load"]["served_fraction"] == pytest.approx(1)


@pytest.mark.parametrize("name", ["a further input", "a compressor", "a line"])
def test_a_rolling_horizon_gets_the_same_size(name):
    result = run(**CASES[name][0], dispatch=MODES[1])
    assert size(result, "tank.capacity") == CASES[name][1]
    assert result.summary["demands"]["load"]["served_fraction"] == pytest.approx(1)


@pytest.mark.parametrize("name", ["a converter beside it", "a better converter later in the file"])
def test_the_rule_meets_every_demand_at_that_size(name):
    result = run(**CASES[name][0], dispatch={"mode": "rule"})
    assert size(result, "tank.capacity") == CASES[name][1]
    assert not [warning for warning in result.summary["warnings"] if "unmet" in warning]


def test_a_repeated_step_charges_the_same_each_time():
    keys = {"sources": {"wind": {"profile": [9, 0]}}, "demands": {"load": {"profile": 2}}}
    time = {"sequence": [0, 0, 0, 1, 0, 1, 0, 1, 1, 1], "weight": None}
    assert size(run(**keys, storages={"tank": {"capacity": "auto"}}, time=time), "tank.capacity") == 6
    time["sequence"] = [0, 0, 0, 1, 1, 0, 1, 1]
    assert size(run(**keys, storages={"tank": {"capacity": "auto"}}, time=time), "tank.capacity") == 6


def test_a_quota_needs_less_than_a_steady_demand():
    assert size(run(**works(load={"per": 2, "max_rate": 5})), "tank.capacity") == 3
    assert "`spread` cannot honour" in refusal(InputError, **works(tank={"capacity": "spread"}, load={"per": 2}))


def test_an_average_demand_is_what_the_whole_plant_can_keep_up():
    result = run(**with_well(3, load={"profile": "average"}))
    assert result.timeseries["load.demand"].to_numpy() == pytest.approx(4)
    assert size(result, "tank.capacity") == 8 - 2


def test_a_demand_that_no_size_meets_is_an_error_or_a_warning():
    assert "no size of 'tank'" in refusal(InfeasibleError, **with_well(2.5))
    summary = run(**with_well(2.5, load={"unmet_cost": 9})).summary
    assert summary["demands"]["load"]["served_fraction"] == pytest.approx(20 / 24)
    assert any("no size of 'tank'" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("well", "load", "capacity", "margin"),
    [(3.25, {}, -2, 1 / 3), (2.5, {}, None, 1 / 3), (3, {"profile": "average"}, 2, 0)],
)
def test_derivatives_follow_what_limits_the_supply(well, load, capacity, margin):
    problem = om.Problem(
        h2store.PlantGroup(plant=h2store.load_plant(plant(**with_well(well, load=load)))), reports=False
    )
    problem.setup()
    problem.run_model()
    totals = problem.compute_totals(["tank:capacity", "tank:supply_margin"], "well:capacity")
    assert problem.get_val("tank:supply_margin") == pytest.approx(0 if load else well / 3 - 1, abs=1e-7)
    assert totals["tank:supply_margin", "well:capacity"] == pytest.approx(np.array([[margin]]), abs=1e-7)
    if capacity:
        assert totals["tank:capacity", "well:capacity"] == pytest.approx(np.array([[capacity]]))


@pytest.mark.parametrize(("price", "well", "tank"), [(1, 4, 4), (3, 3, 6)])
def test_a_chosen_size_is_weighed_against_the_storage_that_it_saves(price, well, tank):
    result = run(**with_well({"fixed_om": price}, tank={"capacity": {"size": "auto", "fixed_om": 1}}))
    sizes = result.summary["sizes"]
    assert [sizes[f"{name}.capacity"]["value"] for name in ("well", "tank")] == pytest.approx([well, tank], rel=1e-5)


def test_a_long_nested_search_ends_near_its_bound_and_says_how_near(monkeypatch):
    monkeypatch.setattr("h2store.sizing.sizing_method._MANY_STEPS", 0)
    monkeypatch.setattr("h2store.sizing.nested._COSTLY_GAP", 0.2)
    tank = {"bus": "gas", "capacity": {"fixed_om": 1}, "charge_consumes": {"power": 0.01}}
    plant = {
        "buses": {"power": {"units": "MW"}, "gas": {"units": "kg/h"}},
        "sources": {"wind": {"bus": "power", "profile": [1, 0, 0.6, 0.1], "capacity": {"fixed_om": 900}}},
        "converters": {"cell": {"input": "power", "outputs": {"gas": 20}}},
        "markets": {"grid": {"bus": "power", "buy_price": 0.22}},
        "storages": {"tank": tank},
        "demands": {"user": {"bus": "gas", "profile": 50}},
    }
    bound = h2store.run(plant).summary["objective"]
    found = h2store.run(plant, {"storages.tank.capacity.size": "auto"}).summary
    assert found["gap"] == pytest.approx(1 - bound / found["objective"], abs=1e-6)
    assert 0 < found["gap"] <= 0.2
    assert any("an auto size that follows chosen ones" in warning for warning in found["warnings"])
