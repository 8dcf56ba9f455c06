"""Pressures and temperatures however they are spelt, and what a storage's keys refuse."""

import pytest
from plant_files import PLANT, faults_of, write_plant

from h2store import load_plant

PRESSURE = "pressure: {min: 60 bar, max: 180 bar}"
COMPRESSOR = "compressor: {bus: power, inlet: 30 bar}"


def with_lines(folder, *lines):
    """The first of the lines is line 19."""
    return write_plant(folder, PLANT.replace("min_soc_fraction: 0.1", "\n    ".join(lines)))


@pytest.mark.parametrize(
    ("key", "spellings", "expected"),
    [
        ("max", [200, "200", "200bar", "200 BAR", "200 bara", "200 bar(a)", "20 MPa", "2e4 kPa", "2900.755 psia"], 200),
        ("max", ["200 barg", "200 bar(g)", "200 bar g", "200 bar gauge", "20 MPag", "2900.755 psig"], 201.01325),
        ("temperature", [45, "45 C", "45°C", "45 ºC", "45 ℃", "45 degC", "45 deg C", "45 degrees Celsius"], 45),
        ("temperature", ["318.15 K", "318.15 kelvin", "113 F", "113 °F", "113 degF", "113 fahrenheit"], 45),
        ("temperature", ["-40 C", "\N{MINUS SIGN}40 F"], -40),
    ],
)
def test_spellings(tmp_path, key, spellings, expected):
    plant = load_plant(with_lines(tmp_path, PRESSURE))
    for spelling in spellings:
        (tank,) = plant.origin.resolve({f"storages.tank.pressure.{key}": spelling}).layout.storages
        assert getattr(tank.pressure, key) == pytest.approx(expected, rel=1e-6), spelling


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["pressure: {min: 200, max: 180}"], "pressure.min = 200: it is not below max (180 bar); lower min"),
        (["pressure: {max: 180}"], "min is missing; give the lowest"),
        (["pressure: 180 bar"], "give a mapping of keys such as min"),
        (["pressure: {min: 60, max: 120 MPa}"], "it comes to 1,200 bar"),
        (["pressure: {min: -2 barg, max: 180}"], "it comes to -0.98675 bar"),
        (["pressure: {min: 60, max: 180 kg}"], "kg is no unit of pressure; write bar"),
        (["pressure: {min: 60, max: 180, temperature: 288}"], "a plain number is in C, so give it with its units"),
        (["pressure: {min: 60, max: 180, temperature: 20 K}"], "it comes to -253.15 C"),
        (["pressure: {min: 60, max: 180, temperature: 20 degrees}"], "no unit of temperature; write C, K or F"),
        (["min_soc_fraction: 0.1", PRESSURE], "pressure sets it"),
        (["max_soc_fraction: 0.2", PRESSURE], "the level at pressure.min (0.35"),
        ([COMPRESSOR], "it needs the storage's pressure"),
        (["compressor: {bus: power, inlet: 200}", PRESSURE], "inlet = 200: it is not below pressure.max (180 bar)"),
        (["compressor: {bus: power, inlet: 0}", PRESSURE], "above 0"),
        (["compressor: {bus: hydrogen, inlet: 30}", PRESSURE], "a compressor draws power"),
        (["compressor: {bus: powr, inlet: 30}", PRESSURE], "did you mean 'power'"),
        (["max_level_change: {pressure: 10 bar, per: day}"], "it needs the storage's pressure"),
        (["max_level_change: {pressure: 10, fraction: 0.1, per: day}", PRESSURE], "keep one of them"),
        (["max_level_change: {pressure: 200, per: day}", PRESSURE], "above the storage's highest pressure"),
        (["max_level_change: {fraction: 10, per: day}"], "did you mean 10 %?"),
        (["max_level_change: {per: day}"], "fraction is missing"),
        (["max_cycles: {count: 1, per: 90 min}"], "runs on into the next block"),
        (["wear: {cost: 5}"], "add cycles, years or both"),
        (["wear: {cost: 5 USD/kWh, cycles: 9}"], "wrong dimension"),
        (["charge_rate: {cost_curve: compressor, lifetime: 9}", PRESSURE], "needs the storage's compressor"),
        (["charge_rate: {cost_curve: compressor}", PRESSURE, COMPRESSOR], "a capital cost needs a lifetime"),
        (["rate: {cost_curve: compressor, lifetime: 9}", PRESSURE, COMPRESSOR], "for the charge_rate of a storage"),
        (["rate: {cost_curve: pressure_vessel, lifetime: 9}", PRESSURE], "for the capacity of a storage"),
        (["rate: {cost_curve: {factor: 2}, lifetime: 9}"], "name is missing"),
        (["rate: {cost_curve: {name: compresor}, lifetime: 9}"], "did you mean 'compressor'"),
        (["rate: {fixed_om: 3 %}"], "a share of the capital cost, and there is none"),
    ],
)
def test_a_fault_is_reported_once_with_its_line(tmp_path, lines, words):
    (fault,) = faults_of(with_lines(tmp_path, *lines))
    assert "line 19: storages.tank." in fault and words in fault


def test_a_pressure_needs_a_bus_of_mass(tmp_path):
    (fault,) = faults_of(with_lines(tmp_path, PRESSURE), {"storages.tank.bus": "power", "storages.tank.capacity": 5})
    assert "line 19: storages.tank.pressure: this is for hydrogen by its mass, and the flows here are in MW" in fault


def test_the_curves_of_equipment_are_for_storages(tmp_path):
    size = {"cost_curve": "compressor", "lifetime": 9}
    (fault,) = faults_of(write_plant(tmp_path), {"converters.electrolyzer.capacity": size})
    assert "for the charge_rate of a storage" in fault


def test_doubtful_uses_are_warned_of(tmp_path):
    path = with_lines(tmp_path, PRESSURE)
    path.write_text(path.read_text().replace("hydrogen", "ammonia"))
    size = {"size": 5, "cost_curve": "pressure_vessel", "lifetime": 9}
    vessel, gas = load_plant(path, {"storages.tank.capacity": size}).warnings
    assert "their line is carried on to 180" in vessel + gas and "the bus is called 'ammonia'" in vessel + gas


@pytest.mark.parametrize(
    "lines",
    [["max_cycles: {count: 1, per: day}"], ["max_level_change: {fraction: 0.1, per: day}"], [COMPRESSOR, PRESSURE]],
)
def test_the_modes_refuse_by_name_what_they_cannot_honour(tmp_path, lines):
    path, key = with_lines(tmp_path, *lines), "storages.tank." + lines[0].partition(":")[0]
    (fault,) = faults_of(path, {"dispatch.mode": "rule"})
    assert f"{key}: mode rule cannot honour" in fault
    (fault,) = faults_of(path, {"storages.tank.capacity": "spread"})
    assert key in fault
    if "per" in lines[0]:
        (fault,) = faults_of(path, {"dispatch": {"mode": "rolling", "window": 2}})
        assert f"{key}.per" in fault and "a day that lies in two windows" in fault
