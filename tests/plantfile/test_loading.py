import hashlib
import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plant_files import PLANT, SITE, TWO_PERIODS, faults_of, write_plant

from h2store import load_plant
from h2store.plant import keys
from h2store.plant.cost_curves import HydrogenStore, PowerLaw

ROOT = Path(__file__).parents[2]


@pytest.fixture
def path(tmp_path):
    return write_plant(tmp_path)


def tank(path, overrides=None, **values):
    changes = {f"storages.tank.{key}": value for key, value in values.items()}
    return load_plant(path, {**(overrides or {}), **changes}).years[0].storages[0]


def one_demand(profile, **top):
    return {"buses": {"b": {"units": "MW"}}, "demands": {"d": {"bus": "b", "profile": profile}}, **top}


def test_everything_is_in_bus_units(path):
    plant = load_plant(path)
    (period,) = plant.years
    assert (plant.name, plant.discount_rate, plant.warnings) == ("plant", 0.07, ())
    assert {name: (size.size, size.units) for name, size in period.sizes.items()} == {
        "wind.capacity": (200, "MW"),
        "electrolyzer.capacity": (100, "MW"),
        "tank.capacity": (20000, "kg"),
    }
    assert period.sources[0].capacity.capex == 1.4e6
    assert period.sources[0].profile.tolist() == [0.2, 0.9, 0.5, 0.1]
    assert period.converters[0].outputs["hydrogen"].tolist() == [18.2] * 4
    assert period.demands[0].profile == pytest.approx([500] * 4)
    assert (period.time.step.tolist(), period.time.weight.tolist()) == ([1] * 4, [2190] * 4)
    assert not period.sources[0].profile.flags.writeable


def test_a_bus_in_tonnes_a_day(path):
    changes = {"buses.hydrogen.units": "tpd", "storages.tank.charge_consumes": {"power": "1.2 kWh/kg"}}
    period = load_plant(path, changes | {"storages.tank.holding_cost": "0.024 USD/kg/d"}).years[0]
    assert period.storages[0].capacity.size == 20
    assert period.converters[0].outputs["hydrogen"][0] == pytest.approx(18.2 * 24 / 1000)
    # Charging 1 t/d takes 1.2 MWh a day.
    assert period.storages[0].charge_consumes == pytest.approx({"power": 1.2 / 24})
    assert period.storages[0].holding_cost == pytest.approx(1)


@pytest.mark.parametrize("typed", ["10 USD/kWh", "10 USD/kWh/yr", "10 $/kWh-yr", "10 USD per kWh per year", 10000])
def test_fixed_om_with_or_without_its_year(path, typed):
    storage = tank(path, bus="power", capacity={"size": 1, "fixed_om": typed})
    assert storage.capacity.fixed_om == pytest.approx(10000)


@pytest.mark.parametrize(
    ("key", "size"),
    [
        ("capacity", {"fixed_om": "10 USD/kW/yr"}),
        ("capacity", {"capex": "10 USD/kW/yr", "lifetime": 1}),
        ("rate", {"fixed_om": "10 USD/MWh"}),
    ],
)
def test_a_yearly_price_of_power_never_passes_for_a_price_of_energy(path, key, size):
    changes = {"storages.tank": {"bus": "power", "capacity": 1, key: size}}
    assert len(faults_of(path, changes)) == 1


def test_self_discharge_compounds(path):
    assert (1 - tank(path, self_discharge="10 %/day").self_discharge[0]) ** 24 == pytest.approx(0.9)
    assert tank(path, self_discharge="10 %").self_discharge[0] == pytest.approx(0.1)


def test_storage_shorthands(path):
    storage = tank(path, round_trip_efficiency="81 %", rate={}, duration="2 d")
    assert (storage.charge_efficiency[0], storage.discharge_efficiency[0]) == pytest.approx((0.9, 0.9))
    assert (storage.min_duration, storage.max_duration, storage.rate.chosen) == (48, 48, True)


def test_rates_of_an_auto_sized_storage(path):
    storage = tank(path, capacity="spread", charge_rate=50)
    assert (storage.capacity.auto, storage.charge_rate.size, storage.discharge_rate.auto) == ("spread", 50, "spread")
    storage = tank(path, capacity="auto", rate="spread")
    assert (storage.rate.auto, storage.charge_rate, storage.discharge_rate) == ("minimal", None, None)


def test_cost_curves(path):
    named = tank(path, {"buses.hydrogen.units": "t/d"}, capacity={"cost_curve": "salt_cavern", "lifetime": 40})
    assert named.capacity.cost_curve == HydrogenStore(name="salt_cavern", usable_kg_per_unit=900)
    curve = {"reference_size": "10 t", "exponent": 0.7}
    size = tank(path, capacity={"cost_curve": curve, "capex": 500, "lifetime": 20}).capacity
    assert (size.cost_curve, size.capex) == (PowerLaw(capex=500, reference_size=10000, exponent=0.7), 0)


@pytest.mark.parametrize(
    ("currency", "capex", "per_mw"),
    [("EUR", "5 €/kW", 5000), ("kEUR", "5 €/kW", 5), ("USD2020", "$5/kW", 5000), ("credits", "5 credits/kW", 5000)],
)
def test_currency_labels(path, currency, capex, per_mw):
    plant = load_plant(path, {"currency": currency, "sources.wind.capacity.capex": capex})
    assert (plant.currency, plant.years[0].sources[0].capacity.capex) == (currency, per_mw)


def test_each_period_is_a_whole_plant(path):
    changes = {
        "periods": {2040: 5, 2030: 10},
        "sources.wind.capacity": {"existing": 50, "existing_until": 2040},
        "demands.offtake.profile": {"by_period": {2030: 1, 2040: [1, 2, 3, 4]}},
        "emissions.limit": {"by_period": {2030: "2 kt/yr", 2040: 0}},
    }
    early, late = load_plant(path, changes).years
    assert [(year.period.first_year, year.period.length) for year in (early, late)] == [(2030, 10), (2040, 5)]
    assert (early.sources[0].capacity.existing, late.sources[0].capacity.existing) == (50, 0)
    assert (early.demands[0].profile.tolist(), late.demands[0].profile.tolist()) == ([1] * 4, [1, 2, 3, 4])
    assert (early.emissions.limit, late.emissions.limit) == (2000, 0)


def test_periods_may_differ_in_length():
    plant = load_plant(one_demand({"by_period": {2030: [1, 2], 2040: [1, 2, 3]}}, **TWO_PERIODS))
    assert [period.time.weight.tolist() for period in plant.years] == [[4380] * 2, [2920] * 3]


@given(st.lists(st.floats(0.1, 24), min_size=1, max_size=5), st.data())
def test_default_weights_are_hours_in_the_calendar_scaled_to_a_year(hours, data):
    sequence = [*range(len(hours)), *data.draw(st.lists(st.integers(0, len(hours) - 1), max_size=9))]
    time = load_plant(one_demand(1, time={"step": hours, "sequence": sequence})).years[0].time
    total = sum(hours[step] for step in sequence)
    assert time.weight == pytest.approx([8760 * dt * sequence.count(step) / total for step, dt in enumerate(hours)])
    assert time.sequence.tolist() == sequence


def test_timestamps_give_the_step_and_must_agree_with_a_stated_one():
    stamps = pd.date_range("2030-01-01", periods=4, freq="15min")
    load = pd.Series([1.0, 2, 3, 4], stamps)
    time = load_plant(one_demand(load)).years[0].time
    assert (time.step.tolist(), list(time.stamps)) == ([0.25] * 4, list(stamps))
    overruled = load_plant(one_demand(load, time={"step": 1}))
    assert overruled.years[0].time.step.tolist() == [1] * 4
    assert "a step of 15 min, but time.step is 1 h" in overruled.warnings[0]
    time = load_plant(one_demand(load, time={"step": 1, "sequence": [0, 1, 2, 3, 3]})).years[0].time
    assert (time.step.tolist(), time.stamps) == ([1] * 4, None)


@pytest.mark.parametrize(
    "profile",
    [
        (1, 2, 3),
        ["1 MW", "2000 kW", 3],
        np.array([1, 2, 3]),
        pd.Series([1, 2, 3]),
        pd.DataFrame({"load (kW)": [1000, 2000, 3000]}),
        {"file": pd.DataFrame({"a": [0, 0, 0], "b": [2, 4, 6]}), "column": "b", "scale": 0.5},
        {"file": pd.Series([0.1, 0.2, 0.3]), "scale": "10000 kW"},
        {"file": np.array([1.0, 2, 3]), "units": "GW", "scale": "0.1 %"},
    ],
)
def test_series_from_python(profile):
    plant = load_plant(one_demand(profile))
    assert plant.years[0].demands[0].profile == pytest.approx([1, 2, 3])
    assert json.loads(json.dumps(plant.origin.describe(), allow_nan=False))["buses"] == {"b": {"units": "MW"}}


def test_data_from_python_is_copied_and_hashed():
    values = np.array([1.0, 2.0])
    plant = load_plant(one_demand(values))
    values[0] = 9
    assert plant.origin.resolve({"demands.d.unmet_cost": 1}).years[0].demands[0].profile.tolist() == [1, 2]
    assert plant.origin.hashes() != load_plant(one_demand(values)).origin.hashes()


def test_units_in_a_header_are_used(path):
    demand = {"bus": "power", "profile": {"file": "site.csv", "column": "load"}}
    assert load_plant(path, {"demands.offtake": demand}).years[0].demands[0].profile.tolist() == [1, 2, 3, 4]
    (fault,) = faults_of(path, {"demands.offtake": demand, "demands.offtake.profile.units": "MW"})
    assert re.search("units is MW, but column .* is in kW", fault)


def test_the_origin_records_its_inputs(path):
    origin = load_plant(path, {"storages.tank.capacity.max": math.inf}).origin
    assert origin.paths() == (path, path.with_name("site.csv"))
    assert origin.hashes() == {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in origin.paths()}
    assert origin.describe()["storages"]["tank"]["capacity"] == {"size": "20 t", "max": "inf"}
    assert origin.locate("sources.wind.min_load") == f"{path}, line 6: sources.wind.min_load"


def test_a_description_loads_as_the_same_plant(path, monkeypatch):
    plant = load_plant(path, {"name": "site", "storages.tank.capacity.max": math.inf})
    monkeypatch.chdir(path.parent)
    assert repr(load_plant(json.loads(json.dumps(plant.origin.describe())))) == repr(plant)


@pytest.mark.parametrize("name", ["<script>", "=SUM(A1)", "St. Louis 1.5", "hydrogen", "2030", "by_period", "file"])
def test_names_are_any_text(tmp_path, name):
    path = write_plant(tmp_path, PLANT.replace("  tank:", f"  '{name}':"))
    assert load_plant(path, {f"storages.{name}.capacity.size": 5}).years[0].sizes[f"{name}.capacity"].size == 5


def test_files_are_found_from_the_plant_file_after_the_working_folder_changes(path, monkeypatch):
    path.with_name("other.csv").write_text(SITE.replace("0.9", "0.8"))
    monkeypatch.chdir(path.parent)
    origin = load_plant("plant.yaml").origin
    monkeypatch.chdir(path.parent.parent)
    assert origin.resolve({"sources.wind.profile.file": "other.csv"}).years[0].sources[0].profile[1] == 0.8


def test_the_reference_names_every_key():
    def names(tree):
        return {name for key, below in tree.items() for name in (key, *names(below))} - {keys.ANY_NAME}

    pages = [page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md")]
    code = " ".join(re.findall(r"`([^`\n]+)`", "\n".join(page for page in pages if "<!-- keys: " in page)))
    assert names(keys.PLANT) - set(re.findall(r"\w+", code)) == set()


def test_units_that_overrule_an_unknown_header_are_a_warning(tmp_path):
    path = write_plant(tmp_path)
    (tmp_path / "load.csv").write_text("load (MT/day)\n24\n24\n48\n48\n")
    plant = load_plant(path, {"demands.offtake.profile": {"file": "load.csv", "units": "t/d"}})
    assert plant.years[0].demands[0].profile.tolist() == pytest.approx([1000, 1000, 2000, 2000])
    assert any("'MT/day'" in warning for warning in plant.warnings)


def test_a_file_of_too_many_values_is_refused_before_it_is_parsed(tmp_path):
    (path := tmp_path / "plant.yaml").write_text("`" + "1," * 2_000_001)
    assert "limit of 2,000,000 values" in faults_of(path)[0]
