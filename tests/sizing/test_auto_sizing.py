"""``size: auto`` and ``size: spread`` in a plant."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from plants import assert_series, cost, refusal, run, size
from random_plants import random_auto_plant

import h2store
from h2store import InfeasibleError

MODES = [{"mode": "optimal"}, {"mode": "rolling", "window": 3}, {"mode": "rule"}]
CAPACITY = "tank.capacity"


def swing(tank=None, load=None, supply=(6, 6, 0, 0)):
    return {
        "sources": {"wind": {"profile": list(supply)}},
        "storages": {"tank": {"capacity": "auto"} | (tank or {})},
        "demands": {"load": {"profile": 2} | (load or {})},
    }


@pytest.mark.parametrize("dispatch", MODES)
@pytest.mark.parametrize(
    ("keys", "capacity", "served"),
    [
        (swing(), 4, 1),
        (swing(supply=(0, 6, 6, 0)), 4, 1),
        (swing(supply=(2, 2)), 0, 1),
        (swing({"discharge_efficiency": 0.8, "min_soc_fraction": 0.5}), 10, 1),
        (swing(load={"profile": "average"}), 6, 1),
        (swing({"charge_efficiency": 0.5}, {"profile": "average"}), 4, 1),
        (swing({"charge_rate": 2.5}, {"profile": "average"}), 5, 1),
        (swing(load={"min_served_fraction": 0.75}), 2, 0.75),
        (swing({"capacity": {"size": "auto", "min": 7}}), 7, 1),
        (swing({"capacity": {"size": "auto", "existing": 9}}), 9, 1),
        (swing({"rate": "auto", "duration": 3}), 12, 1),
        (swing({"capacity": "spread"}), 4, 1),
        (swing(supply=(6, 0, 0)) | {"units": "t/d", "time": {"step": [3, 1, 2], "weight": None}}, 0.25, 1),
    ],
)
def test_the_size_feeds_every_mode(keys, capacity, served, dispatch):
    result = run(**keys, dispatch=dispatch)
    assert size(result, CAPACITY) == capacity
    assert result.summary["demands"]["load"]["served_fraction"] == pytest.approx(served)


def test_rates_are_sized_too_and_all_are_paid_for():
    tank = {"capacity": {"size": "auto", "fixed_om": 10}, "charge_rate": {"size": "auto", "fixed_om": 1}}
    result = run(**swing(tank))
    assert size(result, "tank.charge_rate") == 4
    assert size(result, "tank.discharge_rate") == 2
    assert cost(result) == 44


def test_converters_run_flat_out_in_file_order_on_what_their_bus_has_left():
    result = run(
        buses={"gas": "kg/h"},
        sources={"wind": {"capacity": 10, "profile": [1, 0.3, 0.1]}},
        converters={
            "old": {"input": "main", "outputs": {"gas": 10}, "capacity": 3},
            "new": {"input": "main", "outputs": {"gas": 20}, "capacity": 5, "max_load": 0.8},
        },
        markets={"backup": {"bus": "gas", "buy_price": 1}},
        storages={"tank": {"bus": "gas", "capacity": "auto"}},
        demands={"site": {"profile": 1}, "load": {"bus": "gas", "profile": 40}},
    )
    assert size(result, CAPACITY) == (40 - 20) + 40
    assert size(result, "tank.charge_rate") == 30 + 80 - 40


def test_representative_steps_are_sized_in_calendar_order():
    result = run(**swing(supply=(6, 0)), time={"sequence": [0, 0, 1, 1, 1, 0], "weight": None})
    assert size(result, CAPACITY) == 6


def test_a_leaking_minimum_level_gets_a_reserve_in_optimal_dispatch():
    keys = swing({"min_soc_fraction": 0.2, "self_discharge": 0.1}, {"min_served_fraction": 0.75}, (9, 9, 0, 0))
    assert size(run(**keys, dispatch={"mode": "rule"}), CAPACITY) == 2 / (0.9 - 0.2)
    result = run(**keys)
    assert result.summary["sizes"][CAPACITY]["value"] == pytest.approx(0.9 * 2 / (0.81 - 0.2), rel=1e-6)
    assert_series(result, "load.unmet", [0, 0, 0, 2])
    assert "was raised from the auto-sized" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (swing(load={"profile": 4}), "The largest demand that can be met is 3 MW"),
        (swing({"discharge_rate": 1}), "raise the rates"),
        (swing({"capacity": {"size": "auto", "max": 3}}), "storages.tank.capacity.max = 3"),
        (swing({"capacity": "spread", "initial_level": 5}), "more than the auto-sized capacity of 4"),
        (swing({"rate": 3, "max_duration": 1}), "its rate and duration allow 3"),
        (swing({"initial_soc_fraction": 0}, supply=(0, 6, 6)), "no size of 'tank' can meet the demands"),
    ],
)
def test_a_size_that_cannot_do_is_explained(keys, words):
    assert words in refusal(InfeasibleError, **keys)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_an_exactly_minimal_storage_works_in_every_mode_and_is_the_size_that_an_lp_chooses(seed):
    plant = random_auto_plant(seed)
    tank, offtake = plant["storages"]["tank"], plant["demands"]["offtake"]
    offtake.pop("min_served_fraction", None)
    assume(not isinstance(tank.get("max_soc_fraction"), list))
    try:
        simulated = h2store.run(plant | {"dispatch": MODES[2]})
    except InfeasibleError:
        assume(False)
    capacity = simulated.summary["sizes"][CAPACITY]["value"]
    for result in (simulated, *(h2store.run(plant | {"dispatch": mode}) for mode in MODES[:2])):
        assert result.summary["demands"]["offtake"]["served_fraction"] == pytest.approx(1, abs=1e-7)
        assert result.summary["sizes"][CAPACITY]["value"] == capacity
        assert not result.summary["warnings"]
    tank["capacity"], offtake["profile"] = {"fixed_om": 1}, simulated.timeseries["offtake.demand"].tolist()
    chosen = h2store.run(plant).summary["sizes"][CAPACITY]["value"]
    assert chosen == pytest.approx(capacity, rel=1e-6, abs=1e-9 * max(offtake["profile"]))


@pytest.mark.parametrize("seed", [28, 29, 87, 136, 143, 183])
def test_a_served_share_is_reached_in_optimal_dispatch(seed):
    plant = random_auto_plant(seed)
    served = h2store.run(plant).summary["demands"]["offtake"]["served_fraction"]
    assert served == pytest.approx(plant["demands"]["offtake"]["min_served_fraction"], abs=1e-6)
