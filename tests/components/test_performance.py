import numpy as np
import pytest
from component_problems import HYDROGEN, assert_partials, run_component

from h2store import InputError, StorageAutoSizingModel, StoragePerformanceModel

LEAKY = HYDROGEN | {"round_trip_efficiency": 0.81, "min_soc_fraction": 0.2, "self_discharge": 0.01}
SIZES = {"storage_capacity": 9.0, "max_charge_rate": 3.0, "max_discharge_rate": 2.0}
SUPPLY = np.random.default_rng(1).uniform(0.1, 10, 12)
FIELDS = [
    {"demand_profile": 4},
    {"set_demand_as_avg_commodity_in": True},
    {"set_demand_as_avg_commodity_in": True, "sizing_method": "minimal"},
    {"demand_profile": 4, "use_set_point": True},
]


def run(kind, fields, **inputs):
    if fields.get("use_set_point"):
        inputs["hydrogen_set_point"] = np.random.default_rng(2).normal(0, 3, 12)
    return run_component(kind(config=LEAKY | fields, n_timesteps=12), hydrogen_in=SUPPLY, **inputs)


@pytest.mark.parametrize("fields", FIELDS)
def test_with_the_automatic_sizes_it_has_the_same_schedule(fields):
    sized = run(StorageAutoSizingModel, fields)
    given = run(StoragePerformanceModel, fields, **{name: sized[name] for name in [*SIZES, "initial_soc"]})
    for name in given.model.storage.get_io_metadata("output"):
        assert given[name] == pytest.approx(sized[name], abs=1e-9), name


@pytest.mark.parametrize("fields", FIELDS)
def test_partials(fields):
    assert_partials(run(StoragePerformanceModel, fields, initial_soc=50, **SIZES))


@pytest.mark.parametrize(("fields", "percent"), [({}, 20), ({"initial_soc_fraction": 0.6}, 60)])
def test_no_capacity_keeps_the_starting_soc(fields, percent):
    problem = run(StoragePerformanceModel, fields | {"demand_profile": 4}, **SIZES | {"storage_capacity": 0})
    assert problem["SOC"] == pytest.approx(percent)
    assert not problem["hydrogen_out"].any()
    assert problem["hydrogen_delivered"] == pytest.approx(np.minimum(SUPPLY, 4))


def test_a_driver_sees_the_use_of_a_first_kilogram():
    problem = run(StoragePerformanceModel, {"demand_profile": 4}, **SIZES | {"storage_capacity": 0})
    slope, served = (
        problem.compute_totals("served_fraction", "storage_capacity", "array"),
        problem["served_fraction"][0],
    )
    problem["storage_capacity"] = 1e-3
    problem.run_model()
    assert 0 < slope.item() == pytest.approx((problem["served_fraction"][0] - served) / 1e-3)


@pytest.mark.parametrize(
    ("name", "value"), [("storage_capacity", -1), ("max_charge_rate", np.nan), ("initial_soc", 120)]
)
def test_a_bad_input_is_named(name, value):
    with pytest.raises(InputError, match=f"{name} is"):
        run(StoragePerformanceModel, {}, **SIZES | {name: value})
