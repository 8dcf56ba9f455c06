import copy
import pickle
import re

import attrs
import numpy as np
import openmdao.api as om
import pytest
from component_problems import HYDROGEN

from h2store import (
    InputError,
    StorageAutoSizingModel,
    StorageCostConfig,
    StorageDispatchConfig,
    StorageSizingModelConfig,
    run,
)

VALID = HYDROGEN | {"round_trip_efficiency": 0.81}
ONE_WAY = {"round_trip_efficiency": None, "discharge_efficiency": 0.9}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"min_soc_fraction": 0.5, "max_soc_fraction": 0.5}, "min_soc_fraction = 0.5: .* not below max_soc"),
        ({"min_soc_fraction": [0, 0.5], "max_soc_fraction": 0.5}, "not below max_soc_fraction at step 1"),
        ({"max_soc_fraction": 90}, "max_soc_fraction = 90.*did you mean 90 %"),
        ({"min_soc_fraction": -0.1}, "min_soc_fraction = -0.1"),
        ({"min_soc_fraction": "1 kg"}, "min_soc_fraction = '1 kg'"),
        ({"round_trip_efficiency": 0}, "round_trip_efficiency = 0.*above 0"),
        ({"round_trip_efficiency": float("nan")}, "round_trip_efficiency = nan"),
        (ONE_WAY | {"charge_efficiency": 1.1}, "charge_efficiency = 1.1.*at most 1"),
        ({"charge_efficiency": 0.9, "discharge_efficiency": 0.9}, "round_trip_efficiency = 0.81.*keep one"),
        ({"self_discharge": 1}, "self_discharge = 1.*below 1"),
        ({"self_discharge": [0, 0, 0], "min_soc_fraction": [0, 0]}, "min_soc_fraction has 2 values for 3 steps"),
        ({"min_soc": 0.1}, "no field 'min_soc'"),
        ({"sizing_methd": "minimal"}, "did you mean 'sizing_method'"),
        ({"sizing_method": "minimum"}, "did you mean 'minimal'"),
        ({"min_served_fraction": 0.9}, "'spread' cannot honour"),
        ({"charge_rate_limit": 5}, "charge_rate_limit is 5.*'spread' cannot honour"),
        ({"sizing_method": "minimal", "min_served_fraction": 0.9, "use_set_point": True}, "followed in full"),
        ({"commodity_amount_units": "kW*h"}, "commodity_amount_units is 'kW\\*h'.*wrong dimension"),
        ({"commodity_rate_units": "kg"}, "no rate"),
        ({"commodity_rate_units": "kW*h"}, "no rate"),
        ({"commodity_rate_units": "kilos/h"}, "OpenMDAO does not know"),
        ({"commodity_rate_units": "kg/"}, "OpenMDAO does not know"),
        ({"commodity_rate_units": "kg.name"}, "OpenMDAO does not know"),
        ({"commodity_rate_units": "(m**9)**9"}, "OpenMDAO does not know"),
        ({"commodity_rate_units": "1"}, "commodity_rate_units is '1'"),
        ({"commodity": "green hydrogen"}, "letters, digits and underscores"),
        ({"demand_profile": [1, -2]}, "demand_profile: step 1 is -2"),
        ({"demand_profile": 5, "set_demand_as_avg_commodity_in": True}, "demand_profile is not zero"),
        ({"use_set_point": "no"}, "give True or False"),
    ],
)
def test_a_bad_field_is_named(fields, message):
    with pytest.raises(InputError, match=message):
        StorageSizingModelConfig(**VALID | fields)


def test_a_missing_field_is_named():
    with pytest.raises(InputError, match="needs the field 'commodity_rate_units'"):
        StorageSizingModelConfig(commodity="hydrogen", round_trip_efficiency=1)


@pytest.mark.parametrize("units", ["kg/h", " t/d ", "MW", "m**3/s", "MMBtu/h", "galUS/h", "kg*h**-1", "A"])
def test_any_rate_is_accepted(units):
    commodity = StorageSizingModelConfig(**VALID | {"commodity_rate_units": units}).checked_commodity()
    assert commodity.amount_per_rate_hour == pytest.approx(1)


@pytest.mark.parametrize("profile", [np.arange(3), [1, 2], np.float32(2), np.array(2.0)])
def test_a_config_can_be_copied_and_compared(profile):
    config = StorageSizingModelConfig(**VALID, demand_profile=profile)
    assert config == pickle.loads(pickle.dumps(config)) == copy.deepcopy(config) == attrs.evolve(config)
    assert config == StorageSizingModelConfig.from_dict(config.as_dict())


SHARED = "min_soc_fraction max_soc_fraction charge_efficiency discharge_efficiency round_trip_efficiency self_discharge"


@pytest.mark.parametrize("key", [*SHARED.split(), "initial_soc_fraction", "demand_profile"])
def test_a_key_has_one_rule_in_the_sizing_and_the_dispatch(key):
    def outcome(kind, **fields):
        try:
            return kind(**HYDROGEN, **fields)
        except InputError as error:
            return str(error).removeprefix(kind.__name__)

    hours, accepted = np.ones(2), 0
    for value in (None, 0, 0.5, 1, 88, -1, True, "88 %", "1 %/day", "12 t/day", "much", [0.2, "30 %"], [0.5, np.nan]):
        sizing = outcome(StorageSizingModelConfig, **{key: value})
        dispatch = outcome(StorageDispatchConfig, unmet_cost=1, **{key: value})
        if isinstance(dispatch, str) or isinstance(sizing, str):
            assert sizing == dispatch
            continue
        accepted += 1
        one_bus, physics = dispatch.one_bus(hours), sizing.physics(hours)
        storage = one_bus.storage
        assert physics.gain == pytest.approx(storage.charge_efficiency)
        assert physics.drain == pytest.approx(1 / storage.discharge_efficiency)
        assert physics.retention == pytest.approx(1 - storage.self_discharge)
        assert [*physics.min_soc, *physics.max_soc] == [*storage.min_soc_fraction, *storage.max_soc_fraction]
        assert sizing.initial_soc_fraction == storage.initial_soc_fraction
        assert (sizing.demand_profile == one_bus.demand.profile).all()
    assert accepted >= 4


def test_text_with_units_is_kept_as_a_plain_number():
    config = StorageSizingModelConfig(**HYDROGEN, round_trip_efficiency="88 %", demand_profile="12 t/day")
    assert (config.round_trip_efficiency, config.demand_profile) == pytest.approx((0.88, 500))
    assert (config.charge_efficiency, config.min_soc_fraction, config.min_served_fraction) == (None, 0, 1)


@pytest.mark.parametrize("kind", [StorageSizingModelConfig, StorageDispatchConfig, StorageCostConfig])
def test_help_lists_every_field(kind):
    listed = ", ".join(re.findall(r"^(\w[\w, ]*) : \S", kind.__doc__, re.MULTILINE)).split(", ")
    assert sorted(listed) == sorted(attrs.fields_dict(kind))


def test_series_in_the_config_size_as_they_do_in_a_plant():
    series = {"charge_efficiency": [0.9, 0.5, 0.7, 1], "self_discharge": [0, "2 %", 0.01, 0], "min_soc_fraction": 0.1}
    series["max_soc_fraction"], supply = [1, 0.9, 1, 1], [9.0, 6.0, 0.0, 1.0]
    config = StorageSizingModelConfig(**HYDROGEN, **series, sizing_method="minimal", demand_profile="48 kg/day")
    problem = om.Problem()
    problem.model.add_subsystem("tank", StorageAutoSizingModel(config=config, n_timesteps=4), promotes=["*"])
    problem.setup()
    problem["hydrogen_in"] = supply
    problem.run_model()
    plant = {
        "buses": {"gas": {"units": "kg/h"}},
        "sources": {"well": {"bus": "gas", "profile": supply}},
        "demands": {"user": {"bus": "gas", "profile": 2}},
        "storages": {"tank": {"bus": "gas", "capacity": "auto", **series}},
        "dispatch": {"mode": "rule"},
    }
    assert problem["storage_capacity"] == pytest.approx(run(plant).summary["sizes"]["tank.capacity"]["value"])
    with pytest.raises(InputError, match="has 4 values for 3 steps"):
        config.physics(np.ones(3))
