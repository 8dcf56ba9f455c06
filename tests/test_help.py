"""help() is enough to use each public name: all that it really takes and gives stands in its docstring."""

import ast
import doctest
import inspect
import re
from collections import Counter
from pathlib import Path

import attrs
import openmdao.api as om
import pytest

import h2store
from h2store.readers.options import ReadOptions

PUBLIC = {name: getattr(h2store, name) for name in h2store.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
CONFIGS = [name for name, value in PUBLIC.items() if attrs.has(value) and value is not h2store.Plant]
SYSTEMS = [name for name, value in PUBLIC.items() if hasattr(value, "setup")]

NEON = {"commodity": "neon", "commodity_rate_units": "kg/h"}
SIZING = NEON | {"round_trip_efficiency": 0.9, "use_set_point": True}
DISPATCH = NEON | {"unmet_cost": 9, "inflow": 1, "emissions": 1, "market": {"buy_price": 2, "sell_price": 1}}
COMPRESSOR = {"inlet": 30, "outlet": 200, "power_price": 0.05, "cost": {}}
TIME = {"n_timesteps": 2, "dt": 3600}
PLANT = {
    "buses": {"gas": {"units": "kg/h"}},
    "sources": {"a_part": {"bus": "gas", "profile": [1, 0], "capacity": 3}},
    "storages": {"a_storage": {"bus": "gas", "capacity": {"size": "auto"}}},
    "demands": {"a_demand": {"bus": "gas", "profile": 1}},
}


def h2integrate_options(fields, **plant):
    return {
        "plant_config": {"plant": {"plant_life": 2, "simulation": TIME}, **plant},
        "tech_config": {"model_inputs": {"performance_parameters": fields}},
        "driver_config": {},
    }


# Between them, the options of each entry bring out every port.
OPTIONS = {
    "StorageAutoSizingModel": [{"config": SIZING, **TIME}],
    "StoragePerformanceModel": [{"config": SIZING, **TIME}],
    "StorageDispatchModel": [{"config": DISPATCH, **TIME}, {"config": DISPATCH | {"window": 1}, **TIME}],
    "StorageCostModel": [{"config": NEON}],
    "CompressorModel": [{"config": NEON | COMPRESSOR, **TIME}],
    "StorageSystemGroup": [{"sizing": SIZING, "dispatch": DISPATCH, "cost": {}, "compressor": COMPRESSOR, **TIME}],
    "H2IntegrateStorage": [
        h2integrate_options(SIZING),
        h2integrate_options(SIZING | {"use_set_point": False}, tech_to_dispatch_connections=[["any", "it"]]),
    ],
    "PlantGroup": [
        {"plant": h2store.load_plant(PLANT, changes)}
        for changes in (
            {"dispatch.mode": "rule"},
            {"demands.a_demand.profile": "average"},
            {"storages.a_storage": {"bus": "gas", "capacity": 1, "rate": 1}, "periods": {2030: 1, 2031: 1}},
        )
    ],
}


def entries(documented):
    return heads(inspect.getdoc(documented))


def heads(text):
    """The names that head the entries of a NumPy-style docstring, as in ``first, second : float``."""
    lines = re.findall(r"^(\S[^\n]*?)(?: :(?: .*)?)?\n    \S", text, re.MULTILINE)
    return {name.strip("*` ") for line in lines for name in line.split(",")}


def ports(system):
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("it", system)
    problem.setup()
    names = {port["prom_name"] for port in system.get_io_metadata().values()}
    # A Group's ports are those that it promotes.
    return {re.sub(r"^a_(\w+):", r"{\1}:", name).replace("neon", "{commodity}") for name in names if "." not in name}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_lists_its_arguments_what_it_returns_and_what_it_raises(name):
    function = PUBLIC[name]
    assert set(inspect.signature(function).parameters) - entries(function) == set()
    assert "Returns\n-------" in inspect.getdoc(function)
    assert "Raises\n------\nInputError" in inspect.getdoc(function)
    parameters = inspect.signature(function).parameters.values()
    required = [each.name for each in parameters if each.default is each.empty and each.kind != each.VAR_KEYWORD]
    with pytest.raises(h2store.InputError):
        function(**dict.fromkeys(required, "no such thing"))


def test_the_stated_defaults_are_the_real_ones():
    stated, real = {}, {}
    for name in FUNCTIONS:
        parameters = inspect.signature(PUBLIC[name]).parameters
        for names, values in re.findall(r"^(\S.*) : .*, default (.*)", inspect.getdoc(PUBLIC[name]), re.MULTILINE):
            for head, value in zip(names.split(", "), values.split(" and "), strict=True):
                if parameters[head].default is not None:  # None leaves the default to the function's body
                    stated[name, head], real[name, head] = ast.literal_eval(value), parameters[head].default
    assert len(stated) > 10
    assert stated == real


def test_size_lists_the_options_of_the_reader():
    assert [name for name in attrs.fields_dict(ReadOptions) if f"``{name}``" not in h2store.size.__doc__] == []


@pytest.mark.parametrize("name", CONFIGS)
def test_a_config_lists_its_fields(name):
    assert set(attrs.fields_dict(PUBLIC[name])) - entries(PUBLIC[name]) == set()


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_component_lists_its_options_and_ports(name):
    kind = PUBLIC[name]
    base = om.Group if issubclass(kind, om.Group) else om.ExplicitComponent
    found = set(kind().options) - set(base().options)
    for options in OPTIONS[name]:
        found |= ports(kind(**options))
    assert len(found) > 5
    assert found - entries(kind) == set()
    listed = re.search(r"^Inputs\n.*?(?=^Raises\n)", inspect.getdoc(kind), re.MULTILINE | re.DOTALL)[0]
    as_any_part = {re.sub(r"^{\w+}:", ":", port) for port in found}
    assert {port for port in heads(listed) if re.sub(r"^{\w+}:", ":", port) not in as_any_part} == set()


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("wear", {"cost": 1, "cycles": 9, "years": 9}),
        ("max_cycles", {"count": 1, "per": "day"}),
        ("pressure", {"min": 20, "max": 90, "temperature": 30}),
        ("market", {"buy_price": 2, "sell_price": 1, "max_buy": 1, "max_sell": 1, "emissions": 1}),
    ],
)
def test_a_config_lists_the_keys_that_a_mapping_takes(field, value):
    h2store.StorageDispatchConfig(**NEON, unmet_cost=9, **{field: value})
    entry = re.search(rf"^{field} : .*?(?=^\S)", h2store.StorageDispatchConfig.__doc__, re.MULTILINE | re.DOTALL)[0]
    assert re.findall(r"- ``(\w+)`` \(", entry) == list(value)


def test_what_is_returned_lists_its_attributes():
    sized = h2store.size_storage([2, 0], 1)
    for returned in (sized, sized.schedule):
        assert set(attrs.fields_dict(type(returned))) - entries(returned) == set()
    assert {"summary", "timeseries", "plot()", "save(directory)"} <= entries(h2store.Result)
    assert {name for name in vars(h2store.Result) if name[0] != "_"} == {"of", "timeseries", "plot", "save"}


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if ">>>" in PUBLIC[name].__doc__])
def test_the_examples_hold(name):
    (example,) = doctest.DocTestFinder(recurse=False).find(PUBLIC[name], name, globs=dict(PUBLIC))
    assert doctest.DocTestRunner().run(example).failed == 0


def test_each_rule_of_the_model_shows_an_equation():
    paths = (Path(h2store.__file__).parent / "model").glob("*.py")
    functions = (node for path in paths for node in ast.parse(path.read_text(encoding="utf-8")).body)
    # A rule is a function whose terms are all keywords, and that returns a comparison.
    rules = {
        node.name: ast.get_docstring(node) or ""
        for node in functions
        if isinstance(node, ast.FunctionDef) and node.args.kwonlyargs
        if isinstance(getattr(node.body[-1], "value", None), ast.Compare)
    }
    assert {"level_balance", "balance", "voltage_law"} <= rules.keys()
    assert [name for name, doc in rules.items() if not re.search(r"\S [<>]?= \S", doc)] == []


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in Path(h2store.__file__).parent.rglob("*.py"))
    names = Counter(node.name.lstrip("_") for tree in trees for node in ast.walk(tree) if type(node) is ast.ClassDef)
    assert len(names) > 50
    assert [name for name, count in names.items() if count > 1] == []
