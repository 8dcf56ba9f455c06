import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plant_files import PLANT, TWO_PERIODS, faults_of, write_plant

from h2store import InputError, load_plant
from h2store.plant import keys
from h2store.plantfile.loading import open_plant

TANK, WIND, STACK = "storages.tank.", "sources.wind.", "converters.electrolyzer."
AUTO = {TANK + "capacity": "auto"}
RULE = {"dispatch.mode": "rule"}
ROLLING = {"dispatch": {"mode": "rolling", "window": 2}}
JOINT = {"sizing.method": "joint"}
FUEL_CELL = {"converters.cell": {"input": "hydrogen", "outputs": {"power": 0.02}}}
CAVERN = {"cost_curve": "salt_cavern", "lifetime": 40}
SECOND_DEMAND = {"demands.other": {"bus": "hydrogen", "profile": 1}}
SECOND_BUS = {"buses.far": {"units": "kW"}}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_plant(tmp_path_factory.mktemp("plant"))


def test_all_faults_come_at_once_in_file_order_and_none_follows_from_another(tmp_path):
    text = PLANT.replace("0.07", "7").replace("bus: power", "bus: powr").replace("capacity: 20 t", "capacty: 20 t")
    path = write_plant(tmp_path, text.replace("0.1\n", "90\n    bus: power\n"))
    assert [fault.removeprefix(f"{path}, ") for fault in faults_of(path)] == [
        "line 20: storages.tank.bus: this key is repeated from line 17; keep one of them, or rename one",
        "line 1: discount_rate = 7: it must be above -1 and below 1; did you mean 7 %?",
        "line 7: sources.wind.bus = powr: there is no bus 'powr'; did you mean 'power'?",
        "line 18: storages.tank.capacty = 20 t: this key is not known; did you mean 'capacity'?",
        "line 19: storages.tank.min_soc_fraction = 90: it must be from 0 to 1; did you mean 90 %?",
    ]


@pytest.mark.parametrize(("text", "message"), [("", "is empty"), ("- a", "holds a list"), ("a,b\n1,2", "holds text")])
def test_a_file_that_is_no_plant(tmp_path, text, message):
    assert message in faults_of(write_plant(tmp_path, text))[0]


def test_a_later_format_is_refused_by_name_and_nothing_else_is_judged(tmp_path):
    (fault,) = faults_of(write_plant(tmp_path, "format: 2\nnew_section: {}\n"))
    assert "line 1: format = 2: format 2 is later" in fault


def test_a_key_without_a_value_is_not_taken_for_its_default(tmp_path):
    (fault,) = faults_of(write_plant(tmp_path, PLANT.replace("capacity: 100", "capacity:")))
    assert "line 14: converters.electrolyzer.capacity: it has no value" in fault


# Each of these has exactly one fault.
@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        # Values
        ({WIND + "capacity.size": True}, "size = true: true is not a number"),
        ({WIND + "capacity.size": math.nan}, "not a finite number"),
        ({WIND + "marginal_cost": math.inf}, "not a finite number"),
        ({WIND + "capacity.size": 10**400}, "not a finite number"),
        ({WIND + "capacity": "5 MWh"}, "capacity = 5 MWh: MWh is the wrong dimension; give it in MW"),
        ({WIND + "capacity.capex": "5 €/kW"}, "EUR is not the plant's currency"),
        ({"currency": "credits"}, "USD is not the plant's currency.*credits/MW"),
        ({"buses.power.units": "mw"}, "ambiguous"),
        ({"buses.hydrogen.units": "kg"}, "not a rate"),
        ({"buses.hydrogen": "kg/h"}, "give a mapping of keys such as units"),
        ({TANK + "exclusive": "maybe"}, "neither true nor false"),
        ({TANK + "final": "cylic"}, "did you mean 'cyclic'"),
        ({WIND + "sign": 0}, "would get nothing"),
        ({"emissions.limit": -1}, "no part takes emissions up"),
        ({"discount_rate": -0.5, WIND + "capacity.lifetime": 5000}, "beyond all meaning"),
        ({"time.weight": 0}, "no step would count"),
        # Series and time
        ({WIND + "profile": "site.csv"}, r"written \{file: site.csv\}"),
        ({WIND + "profile": []}, "list is empty"),
        ({WIND + "profile": [1, True]}, "step 1 is True"),
        ({WIND + "profile": np.array([1, -1, np.nan])}, r"step 1 is -1 \(and 1 more\)"),
        ({WIND + "profile": np.ma.array([1, 1], mask=[0, 1])}, "step 1 is nan"),
        ({WIND + "profile.column": "wnd"}, "did you mean 'wind'"),
        ({WIND + "profile.scale": -1}, "site.csv, line 2.* is -0.2"),
        ({WIND + "profile.file": "no.csv", WIND + "min_load": {"file": "no.csv"}}, "no such file"),
        ({WIND + "profile": {"colum": "wind", "file": "site.csv"}}, "did you mean 'column'"),
        ({TANK + "charge_cost": [1, 2]}, "it has 2 values, but sources.wind.profile has 4"),
        ({"time.steps": 5}, "the series have 4 values"),
        ({"time.steps": 10**9, WIND + "profile": 1}, "from 1 to 10,000,000"),
        ({WIND + "profile": 1}, "time.steps: no series gives"),
        ({"time.step": 0}, "above 0"),
        ({"time.sequence": [1, 2, 3, 4]}, "count them from 0 to 3"),
        ({"time.sequence": [0, 1, 3]}, "never uses step 2"),
        ({"time.sequence": [0, 1.5]}, "entry 1 is 1.5"),
        # Periods
        ({"periods": {2030: 5, 2040: 5}}, "leaves a gap"),
        ({"periods": {2030: 15, 2040: 5}}, "overlaps"),
        ({"periods": {"soon": 5}, WIND + "min_load": {"by_period": {2030: 0}}}, "not a year"),
        ({WIND + "min_load": {"by_period": {2030: 0}}}, "needs periods"),
        (TWO_PERIODS | {WIND + "min_load": {"by_period": {2030: 0}}}, "each of 2030, 2040"),
        (TWO_PERIODS | {TANK + "self_discharge.by_period": {2030: 0, 2040: 1}}, "by_period.2040 = 1"),
        (TWO_PERIODS | {"discount_rate.by_period.2040": 0}, "same in every period"),
        (TWO_PERIODS | {WIND + "capacity.size.by_period.2040": 150}, "200 MW built earlier is still in service in"),
        ({WIND + "capacity.existing_until": 2040}, "needs periods"),
        # Sizes
        ({WIND + "capacity.lifetime": None}, "needs a lifetime"),
        ({WIND + "capacity.max": 100}, "above max"),
        ({WIND + "capacity.min": 300}, "below min"),
        ({WIND + "capacity.existing": 300}, "below existing"),
        ({WIND + "capacity": {"min": 2, "max": 1}}, "min = 2: it is above max"),
        ({WIND + "capacity": {"optional": True}}, "needs max"),
        ({WIND + "capacity": {"optional": True, "size": 1, "min": 2, "max": 3}}, "build nothing new, or at least"),
        ({WIND + "capacity": {"build_cost": 1, "lifetime": 1}}, "needs max"),
        ({WIND + "capacity.guess": 1}, "chosen size"),
        ({WIND + "capacity": "auto"}, "only a storage"),
        ({WIND + "capacity": CAVERN}, "bus of mass flow"),
        ({TANK + "capacity": CAVERN | {"capex": 1}}, "together with cost_curve"),
        ({TANK + "capacity": CAVERN, "currency": "EUR", WIND + "capacity": 1}, "in USD"),
        ({TANK + "capacity": {"cost_curve": "salt_cavern"}}, "needs a lifetime"),
        ({WIND + "capacity.cost_curve": {"exponent": 0.7}}, "reference_size is missing"),
        # Parts
        ({WIND + "min_load": 0.3}, "above profile at step 0"),
        ({STACK + "min_load": 2}, "did you mean 2 %"),
        ({STACK + "max_load": 90}, "did you mean 90 %"),
        ({STACK + "min_load": 0.2, STACK + "capacity": None}, "add capacity"),
        ({STACK + "outputs": {"hydrogn": 18}}, "did you mean 'hydrogen'"),
        ({STACK + "outputs": {}}, "it is empty"),
        ({STACK + "outputs.power": 1}, "converter's input"),
        ({"lines.tie": {"from": "power", "to": "hydrogen"}}, "use a converter"),
        ({"lines.tie": {"from": "power", "to": "power"}}, "name another bus"),
        ({"markets.wind": {"bus": "power", "buy_price": 1}}, "also used in sources"),
        ({"demands.offtake.profile": None}, "profile is missing"),
        # Storages
        ({TANK + "efficiency": 0.9}, "write round_trip_efficiency"),
        ({TANK + "capacity": {"size": 1, "final": "cyclic"}}, "move it out of the size"),
        ({TANK + "capacity": None}, "capacity is missing"),
        ({TANK + "max_soc_fraction": 0.1}, "not below max_soc_fraction"),
        ({TANK + "charge_efficiency": 0}, "above 0"),
        ({TANK + "charge_efficiency": 1, TANK + "round_trip_efficiency": 1}, "keep one"),
        ({TANK + "rate": 1, TANK + "charge_rate": 1}, "keep one"),
        ({TANK + "initial_level": 1, TANK + "initial_soc_fraction": 1}, "keep one"),
        ({TANK + "initial_level": "21 t"}, "above the capacity"),
        ({TANK + "min_final_level": 2, TANK + "max_final_level": 1}, "above max_final_level"),
        ({TANK + "final": "free"}, "needs a fixed start"),
        ({TANK + "duration": 4}, "needs rate"),
        ({TANK + "max_load": 1}, "needs rate"),
        ({TANK + "duration": 4, TANK + "rate": 1000}, "at least 20 h"),
        ({TANK + "min_duration": 40, TANK + "rate": {"min": 1000}}, "at most 20 h"),
        ({TANK + "exclusive": True, TANK + "charge_rate": 1}, "give discharge_rate a size or a max"),
        ({TANK + "exclusive": True, TANK + "rate": {}}, "needs a bound"),
        ({TANK + "rate": "auto"}, "only together with the capacity"),
        # Auto-sizing and the sizing method
        (AUTO | TWO_PERIODS, "no meaning under periods"),
        (AUTO | FUEL_CELL, "electrolyzer, cell form a loop"),
        (AUTO | {"storages.other": {"bus": "hydrogen", "capacity": "spread"}}, "tank is auto-sized at hydrogen too"),
        (AUTO | {"demands": None}, "needs a demand at hydrogen"),
        (AUTO | {"sources": None, "markets.grid": {"bus": "power", "buy_price": [1]}}, "no source supplies"),
        (AUTO | SECOND_DEMAND | {"demands.other.min_served_fraction": 0.9}, "differ in min_served_fraction"),
        (AUTO | SECOND_DEMAND | {"demands.other.profile": "average"}, "only one at hydrogen"),
        ({"demands.offtake.profile": "average"}, "comes from auto-sizing"),
        (JOINT | AUTO | {WIND + "capacity.size": None}, "depends on the chosen wind.capacity"),
        (JOINT | AUTO | {TANK + "rate": {}}, "depends on the chosen tank.rate"),
        ({"sizing.objective": "oftake.levelized_cost"}, "did you mean 'offtake'"),
        # Dispatch modes
        ({"dispatch.window": 24}, "mode optimal has no window"),
        ({"dispatch.mode": "rolling"}, "needs a window"),
        (ROLLING | {"time.step": 3}, "shorter than a step"),
        (ROLLING | {TANK + "rate": {}}, "cannot choose a size"),
        (ROLLING | {"time.sequence": [0, 1, 2, 3]}, "representative steps"),
        (ROLLING | {"emissions.limit": 1}, "whole year"),
        (ROLLING | {"demands.offtake.min_served_fraction": 0.9}, "unmet_cost"),
        (RULE | {"markets.grid": {"bus": "power", "buy_price": 1}}, "a market"),
        (RULE | SECOND_BUS | {"lines.tie": {"from": "power", "to": "far"}}, "a line"),
        (RULE | {STACK + "min_load": 0.1}, "minimum load"),
        (RULE | SECOND_BUS | {STACK + "outputs.far": -1}, "further input"),
        (RULE | {WIND + "sign": -1}, "consumes"),
        (RULE | {TANK + "inflow": 1}, "inflow"),
        (RULE | {TANK + "charge_consumes.power": 1}, "another bus"),
        (RULE | FUEL_CELL | {"storages": None}, "a loop"),
        (RULE | {"storages.other": {"bus": "hydrogen", "capacity": 1}}, "second storage"),
        (RULE | {"storages.other": {"bus": "power", "capacity": 1}}, "feeds a converter"),
    ],
)
def test_one_mistake_gives_one_fault(path, overrides, message):
    (fault,) = faults_of(path, overrides)
    assert re.search(message, fault)


@pytest.mark.parametrize(
    "overrides",
    [
        {TANK + "exclusive": True, TANK + "rate": {}, TANK + "min_duration": 2},
        AUTO | {TANK + "exclusive": True, TANK + "final": "free", "demands.offtake.profile": "average"},
        AUTO | ROLLING | {"demands.offtake.min_served_fraction": 0.9},
        RULE | {TANK + "final": "free", WIND + "min_load": 0},
        {TANK + "max_soc_fraction": [0.1, 1, 1, 1]},
        {TANK + "capacity": 0, TANK + "rate": 0, TANK + "duration": 4},
        {"buses.hydrogen.units": "t/d", TANK + "rate": 10, TANK + "duration": 48},
        {WIND + "capacity": {"optional": True, "size": 0, "min": 2, "max": 3}},
        TWO_PERIODS | {WIND + "capacity.size.by_period.2040": 150, WIND + "capacity.lifetime": 10},
        SECOND_BUS | {"lines.tie": {"from": "power", "to": "far"}},
        SECOND_BUS | {"converters.tie": {"input": "power", "outputs": {"far": "100 %"}, "min_load": -1}},
        JOINT | {TANK + "capacity": CAVERN | {"size": "auto"}},
    ],
)
def test_the_edges_of_those_rules_are_allowed(path, overrides):
    assert load_plant(path, overrides).warnings == ()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (SECOND_BUS, "no part uses this bus"),
        (SECOND_BUS | {"converters.tie": {"input": "power", "outputs": {"far": 900}, "min_load": -1}}, "gains energy"),
        ({STACK + "min_load": -1, STACK + "marginal_cost": 2}, "earns money"),
        ({"markets.grid": {"bus": "power", "buy_price": 5, "sell_price": [1, 6, 1, 1]}}, "above buy_price at step 1"),
        ({"markets.grid": {"bus": "power", "buy_price": 5, "max_sell": 1}}, "that side is closed"),
        ({WIND + "profile.scale": 100}, "it reaches 90"),
        (AUTO | {TANK + "capacity": "spread", TANK + "inflow": 1}, "`spread` ignores it"),
        (AUTO | {TANK + "capacity": "spread", TANK + "charge_consumes.power": "1 kWh/kg"}, "`spread` ignores it"),
        (AUTO | {WIND + "bus": "hydrogen", WIND + "capacity": 1}, "counts nothing from it"),
        (RULE | {"solver.time_limit": "1 min"}, "uses no solver"),
        ({"emissions.price": 50}, "no part has emissions"),
        ({"sizing.objective": "offtake.levelized_cost"}, "no size is left"),
    ],
)
def test_warnings(path, overrides, message):
    (warning,) = load_plant(path, overrides).warnings
    assert message in warning


def dotted_keys(tree, prefix=()):
    names = {"sources": "wind", "converters": "electrolyzer", "storages": "tank", "demands": "offtake"}
    for key, below in tree.items():
        path = (*prefix, names.get(prefix[-1], "power") if key == keys.ANY_NAME else key)
        yield ".".join(path)
        yield from dotted_keys(below if below is not keys.SERIES else {"file": {}, "scale": {}}, path)


ODD_VALUES = [None, True, 0, -1, 0.5, 1e308, math.nan, "", "auto", "rule", "power", "5 %/d", [], [0, 1, 2, 3], {}]
ODD_VALUES += [[[1]], {"by_period": 1}, {"by_period": {2030: 1, 2040: {}}}, {"file": "site.csv"}, {2030: 10, 2040: 10}]


@settings(max_examples=400)
@given(st.dictionaries(st.sampled_from(list(dotted_keys(keys.PLANT))), st.sampled_from(ODD_VALUES), max_size=3))
@pytest.mark.filterwarnings("error")
def test_any_content_gives_a_sound_plant_or_an_input_error(path, overrides):
    try:
        plant = open_plant(path).resolve(overrides)
    except InputError as error:
        assert error.faults
    else:
        assert "nan" not in repr(plant.years)
