import errno
import hashlib
import json
import os
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

import h2store
from h2store.cli import main
from h2store.report import tables

PLANT = """\
name: Tank
buses:
  hydrogen: {units: kg/h}
sources:
  well: {bus: hydrogen, profile: {file: timeseries.csv, column: supply}, marginal_cost: 2}
storages:
  tank:
    bus: hydrogen
    capacity: {capex: 500, lifetime: 20}
demands:
  offtake: {bus: hydrogen, profile: 10}
"""
DATA = "time,supply\n2030-01-01 00:00,30\n2030-01-01 01:00,30\n2030-01-01 02:00,0\n2030-01-01 03:00,0\n"


@pytest.fixture(autouse=True)
def plant_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.yaml").write_text(PLANT)
    Path("timeseries.csv").write_text(DATA)


def invoke(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_run_prints_tables_and_writes_nothing():
    outcome = invoke("run", "plant.yaml")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert "Annual cost: 175,700 USD" in outcome.stdout
    assert sorted(path.name for path in Path().iterdir()) == ["plant.yaml", "timeseries.csv"]


def test_json_is_the_saved_summary_and_tells_how_to_reproduce_it():
    settings = ("--set", "demands.offtake.profile=1", "--set", "demands.offtake.profile=288 kg/d")
    summary = json.loads(invoke("run", "plant.yaml", *settings, "--json", "--out", "a/b").stdout)
    assert summary["sizes"]["tank.capacity"]["value"] == approx(24)
    assert summary == h2store.load_result("a/b").summary
    assert sorted(path.name for path in Path("a/b").iterdir()) == ["report.html", "summary.json", "timeseries.csv"]
    assert Path("a/b/timeseries.csv").read_text().splitlines()[2].startswith("2030-01-01 01:00:00,")
    provenance = summary["provenance"]
    assert provenance["plant"]["demands"]["offtake"]["profile"] == "288 kg/d"
    assert provenance["inputs"]["timeseries.csv"] == hashlib.sha256(Path("timeseries.csv").read_bytes()).hexdigest()
    assert provenance["versions"]["h2store"] == h2store.__version__


@pytest.mark.parametrize(("out", "words"), [(".", "would replace the input"), ("plant.yaml", "is not a folder")])
def test_a_bad_out_is_refused_before_the_solve(out, words):
    outcome = invoke("run", "plant.yaml", "--set", "demands.offtake.profile=99", "--out", out)
    assert outcome.exit_code == 2
    assert words in outcome.stderr
    assert Path("timeseries.csv").read_text() == DATA


def test_save_knows_the_inputs_from_another_folder(tmp_path, monkeypatch):
    result = h2store.run("plant.yaml")
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(h2store.InputError, match="would replace the input"):
        result.save(tmp_path)


def test_a_full_disk_still_shows_the_answer(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    outcome = invoke("run", "plant.yaml", "--out", "out")
    assert outcome.exit_code == 1
    assert "No space left on device; nothing was saved" in outcome.stderr
    assert "Annual cost" in outcome.stdout
    assert not Path("out").exists()

    monkeypatch.setattr(tables, "print_summary", lambda summary: sys.exit(1))  # as at a closed pipe
    assert "nothing was saved" in invoke("run", "plant.yaml", "--out", "out").stderr


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["missing.yaml"], 2),
        (["plant.yaml", "--set", "name"], 2),
        (["plant.yaml", "--set", "demands.offtake.profile=99"], 3),
    ],
)
def test_a_failure_leaves_standard_output_empty(arguments, status):
    outcome = invoke("run", *arguments, "--json", "--out", "out")
    assert (outcome.exit_code, outcome.stdout) == (status, "")
    assert outcome.stderr.startswith("Error: ")
    assert not Path("out").exists()


def test_check_says_what_the_plant_holds():
    outcome = invoke("check", "plant.yaml", "--set", "storages.tank.capacity.max=2 t")
    assert outcome.exit_code == 0
    for words in ("is valid", "4 steps of 1 h, from 2030-01-01 00:00", "Storages: tank", "chosen, up to 2,000 kg"):
        assert words in outcome.stdout


def test_a_typical_year_is_described_without_the_years_of_its_months():
    times = ["2015-01-31 22:00", "2015-01-31 23:00", "2007-02-01 00:00", "2007-02-01 01:00"]
    Path("timeseries.csv").write_text("time,supply\n" + "".join(f"{time},30\n" for time in times))
    assert "4 steps of 1 h, from 31 Jan 22:00 to 01 Feb 01:00" in invoke("check", "plant.yaml").stdout
    assert invoke("run", "plant.yaml", "--out", "results").exit_code == 0
    assert "4 steps of 1 h, from 31 Jan to 01 Feb" in Path("results/report.html").read_text()


def test_check_lists_every_fault():
    Path("plant.yaml").write_text(
        PLANT.replace("marginal_cost", "marginal_cots").replace("lifetime: 20", "lifetime: -1")
    )
    outcome = invoke("check", "plant.yaml")
    assert outcome.exit_code == 2
    assert "did you mean 'marginal_cost'" in outcome.stderr
    assert "lifetime" in outcome.stderr


@pytest.mark.parametrize(
    ("solver", "status", "words"),
    [
        ("{name: glpc}", 2, "plant.yaml, line 12: solver.name = 'glpc'"),
        ("{options: {presolv: 'on'}}", 2, "plant.yaml, line 12: solver.options.presolv"),
        ("{options: {presolve: 'on'}}", 0, "is valid"),
    ],
)
def test_check_knows_the_solvers_and_their_options(solver, status, words):
    Path("plant.yaml").write_text(f"{PLANT}solver: {solver}\n")
    outcome = invoke("check", "plant.yaml")
    assert outcome.exit_code == status
    assert words in outcome.output
