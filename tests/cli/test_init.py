import json
import re
import shlex
from pathlib import Path

import jsonschema
import pytest
from click.testing import CliRunner
from ruamel.yaml import YAML

import h2store
from h2store.cli import main

INPUT_FILES = Path(__file__).parents[2] / "input_files"


def init(folder):
    return CliRunner().invoke(main, ["init", str(folder)])


def test_the_starter_plant_solves_on_the_projects_own_data(tmp_path):
    folder = tmp_path / "new" / "my plant; ls"
    outcome = init(folder)
    assert outcome.exit_code == 0
    assert ["cd", str(folder)] in map(shlex.split, outcome.stdout.splitlines())
    assert (folder / "sand_point.csv").read_text() == (INPUT_FILES / "sand_point.csv").read_text()
    summary = h2store.run(folder / "plant.yaml").summary
    assert (summary["demands"]["offtake"]["served_fraction"], summary["warnings"]) == (pytest.approx(1), [])


def test_the_lines_that_are_commented_out_are_valid(tmp_path):
    init(tmp_path)
    plant = tmp_path / "plant.yaml"
    head, market = plant.read_text().replace("# min_served", "min_served").split("# markets:")
    plant.write_text(f"{head}markets:{re.sub(r'(?m)^# ', '', market)}")
    period = h2store.load_plant(plant).years[0]
    assert (period.markets[0].max_sell[0], period.demands[0].min_served_fraction) == (50, pytest.approx(0.98))


@pytest.mark.parametrize("name", ["plant.yaml", "sweep.yaml", "sand_point.csv", "plant.schema.json"])
def test_nothing_is_written_if_a_name_is_taken(tmp_path, name):
    (tmp_path / name).write_text("mine")
    outcome = init(tmp_path)
    assert outcome.exit_code == 2
    assert name in outcome.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").write_text("mine")
    assert [init(folder).exit_code for folder in (tmp_path / "file", tmp_path / "file" / "below", "")] == [2, 2, 2]


def test_the_starter_sweep_solves_every_case(tmp_path):
    init(tmp_path)
    table = h2store.sweep(tmp_path / "sweep.yaml", jobs=1)
    assert list(table["status"]) == ["simulated"] * 15


def test_a_tilde_before_no_users_name_is_an_ordinary_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert init("~my plant").exit_code == 0
    assert (tmp_path / "~my plant" / "plant.yaml").is_file()


def test_the_starter_plant_points_editors_to_the_schema_beside_it(tmp_path):
    init(tmp_path)
    text = (tmp_path / "plant.yaml").read_text()
    schema = (tmp_path / re.match(r"# yaml-language-server: \$schema=(\S+)\n", text)[1]).read_text()
    assert schema == CliRunner().invoke(main, ["schema"]).stdout
    jsonschema.validate(YAML(typ="safe").load(text), json.loads(schema))
