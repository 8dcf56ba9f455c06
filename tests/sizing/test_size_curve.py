import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import h2store


def run(supply, demand, *, served=None, time=None, **storage):
    target = {} if served is None else {"min_served_fraction": served}
    return h2store.run(
        {
            "dispatch": {"mode": "optimal" if time else "rule"},
            "time": time or {},
            "buses": {"gas": {"units": "kg/h"}},
            "sources": {"well": {"bus": "gas", "profile": supply}},
            "storages": {"tank": {"bus": "gas", "capacity": {"size": "auto"}, **storage}},
            "demands": {"town": {"bus": "gas", "profile": demand, **target}},
        }
    ).summary


def test_each_kg_of_capacity_serves_one_more_of_the_forty_demanded():
    curve = run([30, 30, 0, 0], 10)["size_curves"]["tank"]
    assert (curve["capacity"][0], curve["capacity"][-1]) == (0, pytest.approx(20))
    assert curve["served_fraction"] == pytest.approx([(20 + capacity) / 40 for capacity in curve["capacity"]])


@pytest.mark.parametrize(
    ("supply", "storage"),
    [([30, 0, 0, 0], {}), ([90, 10, 0, 0], {"discharge_rate": 5}), ([90, 10, 0, 0], {"rate": 10})],
)
def test_the_curve_ends_where_supply_or_a_rate_does(supply, storage):
    curve = run(supply, 10, served=0.6, **storage)["size_curves"]["tank"]
    assert curve["served_fraction"][-1] == pytest.approx(0.75)


def test_representative_steps_count_as_often_as_they_occur():
    curve = run([50, 0], 10, time={"sequence": [0, 1, 1, 1]})["size_curves"]["tank"]
    assert (curve["served_fraction"][0], curve["capacity"][-1]) == pytest.approx((0.25, 30))


def test_no_demand_has_no_curve():
    assert run([1, 2], 0)["size_curves"] == {}


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 10**6), st.floats(0.5, 1), st.floats(0, 0.3), st.floats(0, 0.01))
def test_sizing_for_a_share_on_the_curve_gives_its_capacity(seed, efficiency, floor, leak):
    supply = np.random.default_rng(seed).uniform(0, 10, 48).tolist()
    storage = {"round_trip_efficiency": efficiency, "min_soc_fraction": floor, "self_discharge": leak}
    curve = run(supply, 2, **storage)["size_curves"]["tank"]
    assert np.all(np.diff(curve["served_fraction"]) > 0)
    for share, capacity in list(zip(curve["served_fraction"], curve["capacity"], strict=True))[4:-1:5]:
        found = run(supply, 2, served=share, **storage)["sizes"]["tank.capacity"]["value"]
        assert found == pytest.approx(capacity, rel=1e-6)
