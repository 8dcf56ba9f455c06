"""Imports run one way, and heavy libraries stay in their layer."""

import ast
from pathlib import Path

import openmdao.api as om
import pytest

import h2store

PACKAGE = Path(h2store.__file__).parent
LAYERS = [
    *("errors", "storage", "readers", "plant", "economics", "plantfile", "model", "solvers", "dispatch", "sizing"),
    *("verification", "results", "report", "api", "components", "sweeps", "cli"),
]
HOME = {"pyomo": "solvers", "openmdao": "components"}


def imports(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield path.name, node.module.split(".")


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_a_layer_imports_only_those_before_it(layer):
    later = LAYERS[LAYERS.index(layer) + 1 :]
    found = list(imports(layer))
    assert found
    assert [(file, name) for file, name in found if name[0] == "h2store" and set(name[1:2]) & set(later)] == []
    assert [(file, name) for file, name in found if HOME.get(name[0], layer) != layer] == []


def test_the_check_of_a_solution_does_not_use_the_model():
    assert [file for file, name in imports("verification") if name[1:2] in (["model"], ["solvers"], ["dispatch"])] == []


def test_two_modules_hold_every_use_of_openmdaos_private_attributes():
    private = {name for system in (om.ExplicitComponent(), om.Group()) for name in dir(system) if name[0] == "_"}
    found = set()
    for path in (PACKAGE / "components").glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        names = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        names |= {node.value for node in nodes if isinstance(node, ast.Constant)}
        if any(not name.startswith("__") for name in names & private):
            found.add(path.name)
    assert found == {"internals.py", "copying.py"}


@pytest.mark.parametrize("layer", LAYERS[LAYERS.index("dispatch") + 1 :])
def test_nothing_above_the_dispatch_knows_of_columns_or_rows(layer):
    # Typical magnitudes, a size's bounds, and how a solve ended: none of them leads to a programme or its optimum.
    allowed = {"flow_scales", "size_scales", "shortfall_prices", "size_bounds", "OutOfTime", "relative_gap"}
    hidden = {"program", "duals", "reduced_costs", "_optimum", "_sensitivity", "_solvers"}
    below = ("h2store.model", "h2store.solvers", "h2store.dispatch.optimal")
    found = []
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names = (module + alias.name for alias in node.names if alias.name not in allowed)
                found += [(path.name, name) for name in names if name.startswith(below)]
            elif isinstance(node, ast.Attribute) and node.attr in hidden:
                found.append((path.name, node.attr))
    assert found == []
