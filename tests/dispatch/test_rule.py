"""Rule-based dispatch."""

import pytest
from plants import assert_series, cost, refusal, run

from h2store import InputError

RULE = {"mode": "rule"}
SWING = {"sources": {"wind": {"profile": [9, 9, 0, 0]}}, "demands": {"load": {"profile": 3}}}


@pytest.mark.parametrize(
    ("keys", "levels", "unmet"),
    [
        ({}, [6, 8, 5, 2], [0, 0]),
        ({"rate": 2}, [2, 4, 2, 0], [1, 1]),
        ({"charge_rate": 1, "initial_level": 3}, [4, 5, 2, 0], [0, 1]),
        ({"rate": 4, "max_load": [1, 0.5, 0.25, 1]}, [4, 6, 5, 2], [2, 0]),
        ({"round_trip_efficiency": 0.25}, [3, 6, 0, 0], [0, 3]),
        ({"min_soc_fraction": 0.25, "max_soc_fraction": 0.75}, [6, 6, 3, 2], [0, 2]),
        ({"self_discharge": 0.5}, [6, 8, 1, 0], [0, 2.5]),
    ],
)
def test_the_surplus_is_charged_and_the_deficit_discharged(keys, levels, unmet):
    result = run(**SWING, storages={"store": {"capacity": 8} | keys}, dispatch=RULE)
    assert result.summary["status"] == "simulated"
    assert_series(result, "store.level", levels)
    assert_series(result, "load.unmet", [0, 0, *unmet])
    assert any("goes unmet" in warning for warning in result.summary["warnings"]) == any(unmet)


def test_a_bus_serves_its_demands_first_and_what_nobody_takes_is_turned_down():
    result = run(
        buses={"gas": "t/d"},
        sources={"wind": {"capacity": 12, "profile": [1, 0.25, 0], "marginal_cost": 1}, "sun": {"profile": [4, 0, 1]}},
        converters={"stack": {"input": "main", "outputs": {"gas": 24}, "capacity": 10}},
        storages={"store": {"bus": "gas", "capacity": 4}},
        demands={"site": {"profile": 2}, "load": {"bus": "gas", "profile": 48}},
        dispatch=RULE,
    )
    assert_series(result, "stack.flow", [6, 1, 0])
    assert_series(result, "store.level", [4, 3, 1])
    assert_series(result, "wind.flow", [4, 3, 0])
    assert_series(result, "site.unmet", [0, 0, 1])
    assert cost(result) == 7


def test_demands_share_a_shortfall_pro_rata():
    demands = {"big": {"profile": 6, "unmet_cost": 10}, "small": {"profile": 2}}
    result = run(sources={"wind": {"profile": [4]}}, demands=demands, dispatch=RULE)
    assert_series(result, "small.unmet", [1])
    assert cost(result) == 30


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"time": {"sequence": [0, 1, 2, 3, 0]}}, "time.sequence"),
        ({"converters": {"stack": {"input": "main", "outputs": {"gas": 1, "heat": 1}}}}, "stack.outputs.heat"),
        ({"converters": {"stack": {"input": "main", "outputs": {"heat": -1, "gas": 1}}}}, "stack.outputs.heat"),
        ({"markets": {"grid": {"buy_price": 1}}}, "markets.grid"),
        ({"storages": {"store": {"capacity": {}}}}, "storages.store.capacity"),
        ({"storages": {"store": {"capacity": 1, "inflow": 1}}}, "storages.store.inflow"),
    ],
)
def test_a_key_that_it_cannot_honour_is_an_error(keys, key):
    assert key in refusal(InputError, **SWING, **keys, buses={"gas": "kg/h", "heat": "MW"}, dispatch=RULE)
