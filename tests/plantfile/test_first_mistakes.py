"""The mistakes of a first plant file get a remedy that works."""

import pandas as pd
import pytest
from plant_files import faults_of, write_plant

from h2store import load_plant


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
