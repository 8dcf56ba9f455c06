"""What the package declares agrees with what it does, and a command loads only what it needs."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import h2store

ROOT = Path(__file__).parent.parent
PACKAGE = Path(h2store.__file__).parent


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def test_the_modules_are_not_public_names():
    assert "run" in h2store.__all__
    assert [name for name in h2store.__all__ if not callable(getattr(h2store, name))] == []
    with pytest.raises(AttributeError, match="size_storge"):
        _ = h2store.size_storge


def test_the_dependencies_are_the_packages_that_are_imported():
    imported = set()
    for path in PACKAGE.rglob("*.py"):
        for node in nodes(path):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                imported |= {name.split(".")[0] for name in names}
    extras = {"distributed", "h2integrate"}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w.-]+", line)[0].replace("-", "_").split(".")[0] for line in project["dependencies"]}
    assert imported - sys.stdlib_module_names - extras - {"h2store"} == declared


@pytest.mark.parametrize(
    ("command", "unneeded"),
    [
        ("--help", "numpy pandas rich"),
        ("size input_files/sand_point.csv --column hydrogen --units kg/h", "numba openmdao pint plotly pyomo scipy"),
        ("run input_files/battery_arbitrage.yaml", "numba openmdao plotly pyomo.environ"),
    ],
)
def test_a_command_loads_only_what_it_needs(command, unneeded):
    words = [sys.executable, "-X", "importtime", "-m", "h2store", *command.split()]
    log = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in loaded
    assert loaded & set(unneeded.split()) == set()
