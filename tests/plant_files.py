"""A small plant for tests of reading, and a way to see what is wrong with a variation of it."""

import pytest

from h2store import InputError, load_plant

PLANT = """\
discount_rate: 0.07
buses:
  power: {units: MW}
  hydrogen: {units: kg/h}
sources:
  wind:
    bus: power
    profile: {file: site.csv, column: wind}
    capacity: {size: 200 MW, capex: 1400 USD/kW, lifetime: 25}
converters:
  electrolyzer:
    input: power
    outputs: {hydrogen: 18.2 kg/MWh}
    capacity: 100
storages:
  tank:
    bus: hydrogen
    capacity: 20 t
    min_soc_fraction: 0.1
demands:
  offtake: {bus: hydrogen, profile: 12 t/day}
"""
SITE = "wind,solar,load (kW)\n0.2,0,1000\n0.9,0.5,2000\n0.5,0.7,3000\n0.1,0,4000\n"
TWO_PERIODS = {"periods": {2030: 10, 2040: 10}}


def write_plant(folder, text=PLANT):
    (folder / "site.csv").write_text(SITE)
    (folder / "plant.yaml").write_text(text, encoding="utf-8")
    return folder / "plant.yaml"


def faults_of(source, overrides=None):
    with pytest.raises(InputError) as caught:
        load_plant(source, overrides)
    return caught.value.faults
