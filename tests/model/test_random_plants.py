"""Properties of random plants that use every key."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from random_plants import random_plant
from reference_lp import least_cost

import h2store
from h2store.sizing.solving import PlantSolver

SIDES = ("charge", "discharge")
SEEDS = st.integers(0, 10**6)
POWER = st.sampled_from(["kW", "MW", "GW"])
UNITS = st.fixed_dictionaries({"north": POWER, "south": POWER, "east": POWER, "gas": st.sampled_from(["t/d", "kg/s"])})


def objective(plant, per=1.0):
    try:
        return pytest.approx(h2store.run(plant).summary["objective"] / per, rel=2e-6, abs=1e-3)
    except h2store.InfeasibleError:
        return None


@given(SEEDS, st.booleans(), st.booleans())
def test_the_cost_is_that_of_an_independent_programme(seed, fixed, integers):
    plant = random_plant(seed, fixed=fixed, integers=integers)
    assert objective(plant) == least_cost(plant)


@settings(max_examples=25)
@given(SEEDS, UNITS, st.integers(-3, 7), st.integers(-6, 6))
def test_the_cost_does_not_depend_on_units_or_magnitudes(seed, units, magnitude, money):
    plant = random_plant(seed, units=units, magnitude=10.0**magnitude, money=10.0**money)
    assert objective(plant, per=10.0 ** (magnitude + money)) == least_cost(random_plant(seed))


def test_rounding_at_an_idle_bus_of_huge_scale_is_not_a_flow():
    units = {"north": "kW", "south": "GW", "east": "kW", "gas": "kg/h"}
    huge = random_plant(2095, units=units, magnitude=1e7, fixed=True)
    assert objective(huge, per=1e7) == least_cost(random_plant(2095, fixed=True))


@pytest.mark.parametrize("seed", [22, 60, 67, 76, 145, 179])
def test_a_storage_overlaps_only_for_gain(seed):
    plant = random_plant(seed, fixed=True, plain=True)
    result = h2store.run(plant)
    for name, storage in plant["storages"].items():
        rates = {} if "rate" in storage else {f"{side}_rate": {"size": 1e3, "lifetime": 1} for side in SIDES}
        exclusive = least_cost(plant | {"storages": plant["storages"] | {name: rates | storage | {"exclusive": True}}})
        gains = exclusive is None or exclusive - result.summary["objective"] > 1e-9 * abs(exclusive)
        assert gains == (result.timeseries[[f"{name}.{side}" for side in SIDES]].min(axis=1).max() > 1e-6)


CHANGING = ("size", "profile", "buy_price", "max_buy", "marginal_cost", "round_trip_efficiency", "charge_efficiency")


def change(values, rng):
    for key, value in values.items():
        if isinstance(value, dict):
            change(value, rng)
        elif key in CHANGING and rng.random() < (0.05 if "efficiency" in key else 0.3):
            values[key] = np.multiply(value, rng.uniform(0.95, 1) if key == "size" else rng.uniform(0.5, 1)).tolist()


def test_a_warm_solver_equals_a_fresh_one_through_100_changes():
    base, rng, warm, failures = random_plant(16, fixed=True, plain=True), np.random.default_rng(0), PlantSolver(), 0
    for turn in range(100):
        content = copy.deepcopy(base)
        change(content, rng)
        content["demands"]["spike"] = {"bus": "north", "profile": 1e3 * (turn % 10 == 3)}
        content["markets"] = {name: {"max_buy": 30} | market for name, market in content["markets"].items()}
        plant = h2store.load_plant(content)
        try:
            ours = warm.solve(plant)
        except h2store.InfeasibleError:
            failures += 1
            assert least_cost(content) is None
            continue
        fresh = PlantSolver().solve(plant)
        assert ours.objective == pytest.approx(fresh.objective, rel=1e-9)
        for name, values in fresh.schedules[0].series.items():
            if not name.endswith(".price"):  # at a kink, any price between the two slopes is right
                assert_allclose(ours.schedules[0].series[name], values, atol=1e-6, err_msg=name)
    assert 10 <= failures < 50
