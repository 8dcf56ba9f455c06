"""Rolling dispatch."""

import pytest
from plants import assert_series, cost, refusal, run

from h2store import InputError


def rolling(window, **keys):
    return {"mode": "rolling", "window": window, **keys}


@pytest.mark.parametrize("dispatch", [rolling(2), rolling(3), rolling(1, lookahead=2), rolling(99)])
def test_the_level_is_carried_across_a_windows_edge(dispatch):
    store = {"capacity": 10, "initial_level": 10}
    result = run(storages={"store": store}, demands={"load": {"profile": [1, 1, 1, 1]}}, dispatch=dispatch)
    assert_series(result, "store.level", [9, 8, 7, 6])
    (warning,) = result.summary["warnings"]
    assert "ends at 6 MWh, which breaks its final" in warning


def test_day_two_follows_its_own_series():
    result = run(
        buses={"gas": "kg/h"},
        markets={"grid": {"buy_price": [10] * 24 + [30] * 24}},
        converters={"stack": {"input": "main", "outputs": {"gas": [1] * 24 + [0.5] * 24}}},
        demands={"load": {"bus": "gas", "profile": [1] * 24 + [2] * 24}},
        dispatch=rolling("1 day"),
    )
    assert_series(result, "grid.buy", [1] * 24 + [4] * 24)
    assert_series(result, "gas.price", [10] * 24 + [60] * 24)


@pytest.mark.parametrize(
    ("time", "dispatch", "bought"),
    [
        ({}, rolling(1), [1, 1, 1, 1, 1]),
        ({}, rolling(2), [2, 0, 2, 0, 1]),
        ({}, rolling(2, lookahead=1), [3, 0, 2, 0, 0]),
        ({"step": "10 min"}, rolling("30 min"), [3, 0, 0, 2, 0]),
        ({"step": [2, 1, 1, 2, 2], "weight": None}, rolling(4), [2, 0, 0, 2, 0]),
    ],
)
def test_a_window_sees_only_as_far_as_its_lookahead(time, dispatch, bought):
    result = run(
        time=time,
        markets={"grid": {"buy_price": [1, 2, 3, 4, 5]}},
        demands={"load": {"profile": 1}},
        storages={"store": {"capacity": 9}},
        dispatch=dispatch,
    )
    assert_series(result, "grid.buy", bought)


def test_each_period_starts_at_its_minimum_level():
    result = run(
        periods={2030: 1, 2031: 2},
        sources={"wind": {"profile": [3, 0]}},
        markets={"grid": {"buy_price": 10}},
        demands={"load": {"profile": [0, 4]}},
        storages={"store": {"capacity": {"size": {"by_period": {2030: 10, 2031: 20}}}, "min_soc_fraction": 0.2}},
        dispatch=rolling(1),
    )
    assert_series(result, "store.level", [5, 2, 7, 4])
    assert cost(result) == 30


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"sources": {"wind": {"capacity": {}}}}, "sources.wind.capacity"),
        ({"time": {"sequence": [0, 1, 0]}}, "time.sequence"),
        ({"emissions": {"limit": 1}}, "emissions.limit"),
        ({"demands": {"load": {"profile": [1, 1], "min_served_fraction": 0.5}}}, "min_served_fraction"),
    ],
)
def test_a_key_that_it_cannot_honour_is_an_error(keys, key):
    assert key in refusal(InputError, **{"demands": {"load": {"profile": [1, 1]}}} | keys, dispatch=rolling(1))
