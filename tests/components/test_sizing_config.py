import copy
import pickle

import attrs
import numpy as np
import pytest
from component_problems import HYDROGEN

from h2store import InputError, StorageSizingModelConfig

VALID = HYDROGEN | {"round_trip_efficiency": 0.81}
ONE_WAY = {"round_trip_efficiency": None, "discharge_efficiency": 0.9}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"min_soc_fraction": 0.5, "max_soc_fraction": 0.5}, "min_soc_fraction is 0.5; it must be below max_soc"),
        ({"max_soc_fraction": 90}, r"max_soc_fraction is 90.*write 0\.9"),
        ({"min_soc_fraction": -0.1}, "min_soc_fraction is -0.1"),
        ({"min_soc_fraction": "0.1"}, "min_soc_fraction is '0.1'; give one number"),
        ({"round_trip_efficiency": 0}, "round_trip_efficiency is 0.*above 0"),
        ({"round_trip_efficiency": float("nan")}, "round_trip_efficiency is nan"),
        (ONE_WAY | {"charge_efficiency": 1.1}, "charge_efficiency is 1.1.*at most 1"),
        (ONE_WAY, "found discharge_efficiency$"),
        ({"round_trip_efficiency": None}, "found none of them"),
        ({"charge_efficiency": 0.9, "discharge_efficiency": 0.9}, "give either round_trip_efficiency"),
        ({"self_discharge": 1}, "self_discharge is 1.*below 1"),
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
        ({"demand_profile": [1, -2]}, "demand_profile is negative at step 1"),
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
