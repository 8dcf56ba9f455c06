"""The mistakes of a first plant file get a remedy that works."""

import re

import pandas as pd
import pytest
from plant_files import faults_of, write_plant

from h2store import InputError, StorageDispatchConfig, load_plant


@pytest.mark.parametrize(
    ("overrides", "remedy"),
    [
        ({"wind.capacity": 3}, "write sources.wind.capacity.size"),
        ({"tank.min_soc_fraction": 0.2}, "write storages.tank.min_soc_fraction"),
        ({"storages.tank.power": 5}, "write rate, or charge_rate and discharge_rate"),
        ({"sources.wind.marginal_cost": "8 ct/kWh"}, "as in 0.08 EUR/kWh"),
        ({"sources.wind.profile.column": "load"}, "for 200 kW, 'scale: 0.005 1/kW'"),
    ],
)
def test_the_remedy_is_named(tmp_path, overrides, remedy):
    (fault,) = faults_of(write_plant(tmp_path), overrides)
    assert fault.endswith(remedy)


@pytest.mark.parametrize(
    ("gas", "key", "hinted"),
    [
        ("t/h", "storages.tank.capacity.capex", "USD/t"),
        ("t/h", "storages.tank.rate.capex", "USD/(t/h)"),
        ("t/d", "storages.tank.rate.fixed_om", "USD/(t/d)"),
        ("Nm3/h", "storages.tank.rate.capex", "USD/(Nm3/h)"),
        ("kW", "storages.tank.holding_cost", "USD/kWh/h"),
        ("kg/h", "converters.stack.outputs.gas", "kg/MWh"),
        ("kg/h", "converters.cell.outputs.power", "MWh/kg"),
        ("t/d", "converters.cell.outputs.power", "MW/(t/d)"),
        ("kg/h", "converters.cell.wear.cost", "USD/(kg/h)"),
    ],
)
def test_hinted_units_are_as_people_write_them_and_are_accepted(gas, key, hinted):
    size = {"size": 1, "lifetime": 9}
    plant = {
        "time": {"steps": 2},
        "buses": {"power": {"units": "MW"}, "gas": {"units": gas}},
        "storages": {"tank": {"bus": "gas", "capacity": size, "rate": size}},
        "converters": {
            "stack": {"input": "power", "outputs": {"gas": 1}},
            "cell": {"input": "gas", "outputs": {"power": 1}, "capacity": 1, "wear": {"cost": 1, "years": 9}},
        },
    }
    (fault,) = faults_of(plant, {key: "5 USD/mol"})
    assert f"; give it in {hinted} or " in fault
    load_plant(plant, {key: f"5 {hinted}"})


def test_a_yearly_cost_is_hinted_in_the_plants_own_currency():
    wind = {"bus": "power", "profile": [1, 0], "capacity": {"fixed_om": "5 ducats/(kg/h)/yr"}}
    (fault,) = faults_of({"currency": "ducats", "buses": {"power": {"units": "MW"}}, "sources": {"wind": wind}})
    assert "ducats/(kg/h) is the wrong dimension; give it in ducats/MW or " in fault


@pytest.mark.parametrize(("key", "hinted"), [("unmet_cost", "USD/kWh"), ("holding_cost", "USD/kWh/h")])
def test_a_config_hints_at_the_same_units(key, hinted):
    with pytest.raises(InputError, match=re.escape(f"give it in {hinted} or ")):
        StorageDispatchConfig(commodity="power", commodity_rate_units="kW", **{"unmet_cost": 1, key: "5 USD/kg"})


@pytest.mark.parametrize("efficiency", ["70 %", {"curve": {"100 %": "70 %"}}])
def test_a_faulty_efficiency_is_not_taken_for_a_missing_supply(tmp_path, efficiency):
    overrides = {"converters.electrolyzer.outputs.hydrogen": efficiency, "storages.tank.capacity": "auto"}
    (fault,) = faults_of(write_plant(tmp_path), overrides)
    assert "% is the wrong dimension" in fault


def test_a_scale_turns_a_flow_into_a_share(tmp_path):
    profile = {"file": "site.csv", "column": "load", "scale": "0.00025 1/kW"}
    plant = load_plant(write_plant(tmp_path), {"sources.wind.profile": profile})
    assert plant.years[0].sources[0].profile.tolist() == pytest.approx([0.25, 0.5, 0.75, 1])


def test_a_sweep_file_is_sent_to_its_command(tmp_path):
    (fault,) = faults_of(write_plant(tmp_path, "plant: other.yaml\nvary: {discount_rate: [0, 0.1]}\n"))
    assert fault.endswith("this is a sweep, not a plant; solve it with `h2store sweep`")


@pytest.mark.parametrize("key", ["sources.wind.capacity.size", "storages.tank.capacity.size"])
def test_a_word_for_no_size_is_told_how_to_have_it_chosen(tmp_path, key):
    (fault,) = faults_of(write_plant(tmp_path), {key: "None"})
    assert fault.endswith("(in an override, size=null)")
    load_plant(write_plant(tmp_path), {key: None})


def test_a_name_without_its_suffix_is_completed(tmp_path):
    path = write_plant(tmp_path)
    (fault,) = faults_of(path, {"sources.wind.profile.file": "site"})
    assert fault.endswith(f"did you mean {str(tmp_path / 'site.csv')!r}?")


@pytest.mark.parametrize("names", [("one", "three"), ("three", "one")])
def test_a_single_year_is_the_one_to_align_with_several(tmp_path, names):
    for name, first, last in (("one", "2023", "2023-12-31"), ("three", "2001", "2003-12-31")):
        pd.Series(1.0, pd.date_range(first, last, name="time"), name="flow").to_csv(tmp_path / f"{name}.csv")
    sources = {name: {"bus": "gas", "profile": {"file": str(tmp_path / f"{name}.csv")}} for name in names}
    plant = {"buses": {"gas": {"units": "kg/h"}}, "sources": sources}
    (fault,) = faults_of(plant)
    assert "one.csv to pair them" in fault
    assert load_plant(plant, {"sources.one.profile.align": "calendar"}).years[0].time.steps == 3 * 365
