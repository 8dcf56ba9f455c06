"""The mistakes of a first plant file get a remedy that works."""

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
