"""All that follows from declaring a key: reading, refusals, the schema and the tables in the docs."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from random_plants import random_plant
from ruamel.yaml import YAML

from h2store.plant.editing import cut
from h2store.plant.keys import ANY_NAME, PLANT
from h2store.plant.parts import Converter, OperatingYear, Size, Source, Storage, Time
from h2store.plantfile.schema import plant_schema

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads(plant_schema())
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
SHIPPED = [path for folder in ("input_files", "examples", "h2store") for path in (ROOT / folder).rglob("*.yaml")]


def test_the_schema_is_one_and_accepts_the_shipped_plants():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    plants = [content for path in SHIPPED if "buses" in (content := YAML(typ="safe").load(path))]
    assert len(plants) > 3
    for plant in plants:
        VALIDATOR.validate(plant)


def known_keys(content, tree):
    """Each mapping whose keys are not the user's own names, with each of its keys."""
    for key, value in list(content.items()) if isinstance(content, dict) else ():
        if key == "by_period":
            yield from (found for item in value.values() for found in known_keys(item, tree))
        else:
            yield from [(content, key)] * (ANY_NAME not in tree)
            yield from known_keys(value, tree.get(ANY_NAME, tree.get(key)))


@pytest.mark.parametrize("seed", range(25))
def test_the_schema_accepts_a_random_plant_until_a_key_is_misspelt(seed):
    plant = json.loads(json.dumps(random_plant(seed, integers=True)))
    VALIDATOR.validate(plant)
    places = list(known_keys(plant, PLANT))
    for index in np.random.default_rng(seed).choice(len(places), 3):
        mapping, key = places[index]
        mapping[f"{key}x"] = mapping[key]
        assert not VALIDATOR.is_valid(plant), key
        del mapping[f"{key}x"]


@pytest.mark.parametrize(
    ("keys", "valid"),
    [
        ({"min_soc_fraction": "30 %", "inflow": {"file": "a.csv", "fill": "zero"}, "exclusive": "yes"}, True),
        ({"inflow": {"file": "a.csv", "colum": "x"}}, False),
        ({"min_soc_fraction": 30}, False),
        ({"final": "cylic"}, False),
        ({"holding_cost": [1, 2]}, False),
        ({"rate": {"cost_curve": {"exponent": 0.7}}}, False),
    ],
)
def test_the_schema_knows_forms_and_ranges(keys, valid):
    plant = {"buses": {"gas": {"units": "kg/h"}}, "storages": {"tank": {"bus": "gas", "capacity": "auto", **keys}}}
    assert VALIDATOR.is_valid(plant) is valid


def test_the_tables_in_the_docs_are_current_and_have_every_section():
    script = runpy.run_path(str(ROOT / "docs" / "update_tables.py"))
    pages = [page.read_text(encoding="utf-8") for page in script["PAGES"]]
    assert pages == list(map(script["updated"], pages)), "run: python docs/update_tables.py"
    assert sorted(match[2] for page in pages for match in script["TABLE"].finditer(page)) == sorted(script["TABLES"])


def test_a_year_spreads_the_defaults_and_plain_numbers_of_its_parts():
    wind = Source(name="wind", bus="a", profile=np.array([1.0, 2.0, 3.0]))
    year = OperatingYear(
        time=Time(step=np.ones(3), weight=np.ones(3)),
        sources=(wind,),
        converters=(Converter(name="stack", input="a", outputs={"b": 18}),),
        storages=(Storage(name="tank", bus="b", capacity=Size(size=5)),),
    )
    last = cut(year, slice(1, 3))
    assert (list(last.sources[0].profile), list(last.sources[0].min_load)) == ([2, 3], [0, 0])
    assert list(last.converters[0].outputs["b"]) == [18, 18]
    assert (list(year.storages[0].max_soc_fraction), year.storages[0].inflow) == ([1, 1, 1], None)


NEW_GROUPS = """
def read_names(entry, key):
    return tuple(entry.value(key))

@attrs.frozen(kw_only=True, eq=False)
class Pact(Group):
    name: str
    members: tuple = text("its parts", (), PLANTS, read=read_names, schema={"type": "array"})

@attrs.frozen(kw_only=True, eq=False)
class Fees(Group):
    entry: float = number("an entry fee", 0.0, PLANTS, PRICE)
    toll: object = series("a toll", 0.0, OPTIMAL, PRICE)

@attrs.frozen(kw_only=True, eq=False)
class Flare(Part):
    bus: str = bus_key("its bus")
    capacity: Size = size_key("its rated flow", None, PLANTS, RATE)
    fees: Fees = group("its fees", None, PLANTS, group=Fees)

"""
IMPORTS = "from h2store.plant.declare import *\nfrom h2store.plant.dimensions import *\nfrom .size import size_key\n"
NEW_SECTIONS = """\
    pacts: tuple = _section("a pact", (), SOLVED, group=Pact)
    flares: tuple = _section("a flare", (), PLANTS, group=Flare)
"""
PROBE = """
import json, sys
import h2store
from h2store.plantfile.schema import plant_schema

def outcome(overrides):
    try:
        year = h2store.load_plant(plant, overrides).years[0]
    except h2store.InputError as error:
        return str(error)
    flares = [[flare.fees.entry, *flare.fees.toll] for flare in year.flares]
    pacts = [[pact.name, *pact.members] for pact in year.pacts]
    return dict(standby=list(year.storages[0].standby_cost), flares=flares, pacts=pacts, sizes=list(year.sizes))

plant, cases, stored = json.load(sys.stdin)
found = {name: outcome(case) for name, case in cases.items()}
found["stored flares"] = h2store.load_result(stored).summary["flares"]
print(json.dumps(found | {"schema": json.loads(plant_schema()), "help": h2store.StorageDispatchConfig.__doc__}))
"""
SMALL = {
    "time": {"steps": 2},
    "buses": {"gas": {"units": "kg/h"}},
    "sources": {"well": {"bus": "gas", "profile": 2}},
    "demands": {"user": {"bus": "gas", "profile": 1}},
    "storages": {"tank": {"bus": "gas", "capacity": 5}},
}
STANDBY, RULE = "storages.tank.standby_cost", {"dispatch.mode": "rule"}
FLARE = {"bus": "gas", "capacity": "1 t/h", "fees": {"entry": "500 USD/t", "toll": [1, 2]}}
PACTS = {"pacts": {"green": {"members": ["well", "tank"]}}}
CASES = {
    "read": {STANDBY: ["2000 USD/t", 3]},
    "checked": {STANDBY: -1},
    "rule": RULE | {STANDBY: 1},
    "rule at the default": RULE | {STANDBY: 0},
    "auto-sizing": {STANDBY: 1, "storages.tank.capacity": "spread"},
    "groups": PACTS | {"flares.stack": FLARE},
    "groups under rule": RULE | PACTS | {"flares.stack": FLARE},
}


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """What a copy of the package does once it has the recipe's key, a kind of part and a named group."""
    folder = tmp_path_factory.mktemp("extended")
    parts = shutil.copytree(ROOT / "h2store", folder / "h2store") / "plant" / "parts"
    recipe = re.search(r"standby_cost: .*\n", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"))[0]
    for name, before, added in [
        ("storage.py", "    holding_cost: ", f"    {recipe}"),
        ("year.py", "@attrs.frozen(kw_only=True, eq=False)\nclass OperatingYear", IMPORTS + NEW_GROUPS),
        ("year.py", "    storages: tuple", NEW_SECTIONS),
    ]:
        source = (parts / name).read_text(encoding="utf-8")
        assert source.count(before) == 1
        (parts / name).write_text(source.replace(before, added + before), encoding="utf-8")
    run = subprocess.run(
        [sys.executable, "-c", PROBE],
        input=json.dumps([SMALL, CASES, str(ROOT / "tests" / "results" / "format_1")]),
        env=os.environ | {"PYTHONPATH": str(folder)},
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def test_a_key_added_by_the_recipe_is_read_checked_refused_and_in_the_schema(extended):
    assert extended["read"]["standby"] == pytest.approx([2, 3])
    assert f"{STANDBY} = -1: it must be 0 or more" in extended["checked"]
    assert f"{STANDBY} = 1: mode rule cannot honour a cost of standing by" in extended["rule"]
    assert extended["rule at the default"]["standby"] == [0, 0]
    assert f"{STANDBY} = 1: `spread` cannot honour" in extended["auto-sizing"]
    assert "standby_cost : money per amount, 0 or more" in extended["help"]
    plant = SMALL | {"storages": {"tank": {"bus": "gas", "capacity": 5, "standby_cost": [1, 2]}}}
    jsonschema.validate(plant, extended["schema"])
    assert not VALIDATOR.is_valid(plant)


def test_so_are_a_kind_of_part_a_nested_group_and_a_named_group(extended):
    read = extended["groups"]
    assert read["flares"] == [pytest.approx([0.5, 1, 2])]
    assert (read["pacts"], read["sizes"]) == ([["green", "well", "tank"]], ["stack.capacity", "tank.capacity"])
    refused = re.findall(r"([\w.]+): mode rule cannot honour", extended["groups under rule"])
    assert refused == ["pacts.green", "flares.stack.fees.toll"]
    jsonschema.validate(SMALL | PACTS | {"flares": {"stack": FLARE}}, extended["schema"])


def test_a_result_from_before_a_kind_of_part_still_opens(extended):
    assert extended["stored flares"] == {}
