"""Imports run one way, and heavy libraries stay in their layer."""

import ast
from pathlib import Path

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


@pytest.mark.parametrize("name", h2store.__all__)
def test_every_public_name_is_there_and_documented(name):
    assert getattr(h2store, name).__doc__
    assert any(
        name in page.read_text(encoding="utf-8") for page in (Path(__file__).parent.parent / "docs").glob("*.md")
    )
