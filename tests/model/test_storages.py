"""Every key of a storage, against answers worked out by hand."""

import numpy as np
import pytest
from plants import assert_series, cost, refusal, run, size

from h2store import InputError

EMPTY = {"initial_level": 0, "final": "free"}


def trade(prices, *, limit=1000, **storage):
    """A storage alone with a market."""
    keys = {key: storage.pop(key) for key in ("time", "units") if key in storage}
    if "emissions" in storage:
        keys["emissions"] = {"price": 10}
    grid = {"buy_price": prices, "sell_price": prices, "max_buy": limit, "max_sell": limit}
    return run(markets={"grid": grid}, storages={"store": {"capacity": 10} | storage}, **keys)


def overlap(result):
    return np.minimum(result.timeseries["store.charge"], result.timeseries["store.discharge"]).max()


@pytest.mark.parametrize("mode", [{"mode": "optimal"}, {"mode": "rolling", "window": 12}, {"mode": "rule"}])
def test_100_at_10_percent_an_hour_leaves_28_243_after_12_hours(mode):
    store = {"capacity": 100, "initial_level": 100, "self_discharge": 0.1, "final": "free"}
    result = run(time={"steps": 1, "step": 12}, storages={"store": store}, dispatch=mode)
    assert result.timeseries["store.level"].iloc[0] == pytest.approx(28.243, abs=5e-4)


@pytest.mark.parametrize(
    ("keys", "charge", "discharge"),
    [
        ({"charge_efficiency": 0.8, "discharge_efficiency": 0.5}, 12.5, 5),
        ({"charge_efficiency": [0.5, 0.1], "discharge_efficiency": [0.1, 0.9]}, 20, 9),
        ({"round_trip_efficiency": 0.64}, 12.5, 8),
        ({"self_discharge": [0.9, 0.2]}, 10, 8),
        ({"self_discharge": 0.5, "time": {"step": 2}}, 5, 1.25),
        ({"self_discharge": 0.5, "time": {"step": 2}, "loss_within_step": True}, 10 / 1.5, 2.5 / 1.5),
        ({"time": {"step": [4, 0.5]}, "loss_within_step": True}, 2.5, 20),
        ({"units": "t/d", "time": {"step": 6}}, 40, 40),
        ({"rate": 4, "round_trip_efficiency": 0.25}, 4, 1),
        ({"charge_rate": 3}, 3, 3),
        ({"discharge_rate": 2, "charge_efficiency": 0.5}, 4, 2),
        ({"rate": 8, "max_load": [1, 0.25]}, 2, 2),
        ({"max_soc_fraction": [0.7, 1], "min_soc_fraction": [0, 0.2]}, 7, 5),
        ({"min_final_level": 4}, 10, 6),
        ({"capacity": 0}, 0, 0),
        ({"rate": 0}, 0, 0),
    ],
)
def test_one_cycle(keys, charge, discharge):
    result = trade([1, 100], **EMPTY, **keys)
    assert_series(result, "store.charge", [charge, 0])
    assert_series(result, "store.discharge", [0, discharge])


@pytest.mark.parametrize(
    ("keys", "prices", "start", "levels"),
    [
        ({}, [9, 1], 10, [0, 10]),
        ({"max_soc_fraction": [1, 0.6]}, [9, 1], 6, [0, 6]),
        ({"min_soc_fraction": [0, 0.3]}, [1, 9], 3, [10, 3]),
        ({"initial_level": 4}, [9, -1], 4, [0, 10]),
        ({"initial_level": 4}, [1, 9], 4, [10, 4]),
        ({"initial_level": 4, "final": "cyclic"}, [9, -1], 4, [0, 4]),
        ({"initial_soc_fraction": 0.3, "final": "cyclic"}, [9, -1], 3, [0, 3]),
        ({"initial_soc_fraction": 0.3, "final": "free"}, [1, 9], 3, [10, 0]),
        ({"initial_level": 1, "min_soc_fraction": 0.5}, [9, 1], 1, [5, 5]),
        ({"initial_level": 4, "max_final_level": 7}, [9, -1], 4, [0, 7]),
    ],
)
def test_start_and_end(keys, prices, start, levels):
    result = trade(prices, **keys)
    assert_series(result, "store.level", levels)
    assert result.summary["storages"]["store"]["initial_level"] == pytest.approx(start)


def test_a_start_level_raises_a_chosen_capacity_and_a_fraction_follows_it():
    assert size(trade([1, 1], capacity={"fixed_om": 1}, initial_level=7), "store.capacity") == 7
    store = {"capacity": {"fixed_om": 1}, "initial_soc_fraction": 0.25, "final": "free"}
    assert size(run(storages={"store": store}, demands={"load": {"profile": [1, 2]}}), "store.capacity") == 12


@pytest.mark.parametrize(("units", "hour"), [("MW", 1), ("t/d", 1 / 24)])
@pytest.mark.parametrize(
    ("keys", "hours"), [({"duration": 4}, 4), ({"min_duration": 3, "max_duration": 5}, 3), ({"max_duration": 0.5}, 0.5)]
)
def test_duration_ties_the_capacity_to_the_rate(units, hour, keys, hours):
    result = trade([1, 100], units=units, capacity={"fixed_om": 1}, rate={"max": 6, "fixed_om": 0.1}, **keys)
    assert size(result, "store.rate") == 6
    assert size(result, "store.capacity") == 6 * hours * hour


@pytest.mark.parametrize(
    ("keys", "extra"),
    [
        ({"charge_cost": [2, 50]}, 20),
        ({"discharge_cost": [50, 3]}, 15),
        ({"holding_cost": 0.5}, 5),
        ({"emissions": 0.2}, 30),
    ],
)
def test_running_costs(keys, extra):
    assert cost(trade([1, 100], discharge_efficiency=0.5, **EMPTY, **keys)) == 10 - 500 + extra


def test_the_level_follows_the_sequence_and_each_entry_has_its_share_of_the_weight():
    result = run(
        time={"sequence": [0, 0, 1, 0, 1], "weight": [30, 8]},
        sources={"sun": {"profile": [9, 0]}},
        demands={"load": {"profile": [0, 3]}},
        storages={"store": {"capacity": {"fixed_om": 100}, "holding_cost": 1, "final": "cyclic"}},
    )
    assert_series(result, "store.level", [2, 4, 1, 3, 0])
    assert cost(result) == 400 + 10 * (2 + 4 + 3) + 4 * 1


def test_a_compressor_draws_per_amount_charged():
    result = run(
        units="t/d",
        buses={"power": "kW"},
        sources={"well": {"profile": [48, 0]}},
        markets={"grid": {"bus": "power", "buy_price": 0.1}},
        demands={"load": {"profile": [0, 24]}},
        storages={"store": {"capacity": 5, "charge_consumes": {"power": "1.2 kWh/kg"}}},
    )
    assert_series(result, "grid.buy", [1200, 0])


def test_inflow_is_not_spilt_while_there_is_room():
    store = {"capacity": 10, "inflow": 4, "charge_efficiency": 0.5} | EMPTY
    result = run(storages={"store": store}, demands={"load": {"profile": [1, 0, 0, 1]}})
    assert_series(result, "store.level", [3, 7, 10, 10])
    assert_series(result, "store.spill", [0, 0, 1, 3])
    assert overlap(result) == 0


def test_only_the_inflow_can_be_spilt():
    store = {"capacity": 0, "inflow": [2]}
    assert_series(run(storages={"store": store}, markets={"grid": {"buy_price": -5}}), "grid.buy", [0])


BURNER = {"capacity": 1, "rate": 8, "round_trip_efficiency": 0.25} | EMPTY


def test_burning_energy_at_a_negative_price_is_reported():
    result = trade([-10], **BURNER)
    assert_series(result, "store.discharge", [1.5])
    assert cost(result) == -65
    (warning,) = result.summary["warnings"]
    assert "at once" in warning
    assert "storages.store.exclusive" in warning


def test_max_load_limits_the_sum_of_both_flows():
    assert cost(trade([-10], **BURNER, max_load=0.875)) == -50


@pytest.mark.parametrize("rate", [8, 1e9, {"max": 8}])
def test_exclusive_forbids_it_and_prices_come_from_the_fixed_decisions(rate):
    result = trade([-10, 30], **BURNER | {"rate": rate}, exclusive=True)
    assert cost(result) == -20 - 15
    assert_series(result, "main.price", [-10, 30])
    assert not result.summary["warnings"]


def test_exclusive_has_no_built_in_limit():
    assert cost(trade([1, 2], limit=1e13, capacity=1e12, rate=1e12, exclusive=True)) == -1e12


@pytest.mark.parametrize("rates", [{}, {"rate": {}}, {"charge_rate": 3}])
def test_exclusive_without_a_bound_on_the_rate_is_an_error(rates):
    store = {"capacity": 5, "exclusive": True} | rates
    assert "exclusive" in refusal(InputError, time={"steps": 2}, storages={"store": store})


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
@pytest.mark.parametrize("keys", [{}, {"initial_level": 2, "final": "cyclic"}, {"max_final_level": 1}, EMPTY])
def test_a_free_surplus_is_curtailed_and_not_burnt(keys, solver):
    result = run(
        sources={"wind": {"profile": [20, 20, 20, 20]}},
        demands={"load": {"profile": 1}},
        storages={"store": {"capacity": 10, "rate": 8, "round_trip_efficiency": 0.5} | keys},
        solver={"name": solver},
    )
    assert overlap(result) < 1e-7
    assert not result.summary["warnings"]


def test_a_huge_number_for_no_limit_does_not_swamp_a_small_storage():
    assert cost(trade([10, 30], limit=1e12, capacity={"fixed_om": 1, "max": 5})) == -95
