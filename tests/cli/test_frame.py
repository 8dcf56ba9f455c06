import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from click.testing import CliRunner

import h2store
from h2store.cli import check, main, progress

PLANT = "name: Süd 風\nbuses: {gas: {units: kg/h}}\nsources: {well: {bus: gas, capacity: 1, profile: [1]}}\n"


def in_a_process(*arguments, stdout=subprocess.PIPE, **environment):
    command = [sys.executable, "-m", "h2store", *map(str, arguments)]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, env=os.environ | environment, check=False)


@pytest.fixture
def plant_file(tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT, encoding="utf-8")
    return tmp_path / "plant.yaml"


def test_version():
    assert CliRunner().invoke(main, ["--version"]).stdout == f"h2store {h2store.__version__}\n"


def test_help_lists_the_commands_and_loads_nothing_heavy():
    outcome = in_a_process("--help", PYTHONPROFILEIMPORTTIME="1")
    assert {b"size", b"init", b"check", b"run"} <= set(outcome.stdout.split(b"Commands:")[1].split())
    assert not {b"numpy", b"pandas", b"pint", b"pyomo", b"openmdao", b"rich"} & set(outcome.stderr.split())


def test_a_misspelt_command_is_bad_input():
    outcome = CliRunner().invoke(main, ["rnu"])
    assert outcome.exit_code == 2
    assert "No such command" in outcome.stderr


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (h2store.InputError("[red]one", "two\x1b[2J"), 2, "Error: [red]one\nError: two\\x1b[2J\n"),
        (h2store.InfeasibleError("short\n  by 3"), 3, "Error: short\n  by 3\n"),
        (h2store.SolverError("stopped"), 4, "Error: stopped\n"),
        (PermissionError(13, "Permission denied", "a.csv"), 1, "Error: a.csv: Permission denied\n"),
        (KeyboardInterrupt(), 130, "Interrupted.\n"),
    ],
)
def test_errors_become_a_message_and_a_status(monkeypatch, error, status, message):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(check, "load_with_settings", fail)
    outcome = CliRunner().invoke(main, ["check", "plant.yaml"], catch_exceptions=False)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr) == (status, "", message)


def test_a_terminal_that_is_not_utf_8(plant_file):
    outcome = in_a_process("check", plant_file, PYTHONIOENCODING="latin-1")
    assert outcome.returncode == 0
    assert r"Süd \u98a8 is valid" in outcome.stdout.decode("latin-1")


def test_a_closed_pipe_is_quiet(plant_file):
    reading, writing = os.pipe()
    os.close(reading)
    outcome = in_a_process("check", plant_file, stdout=writing)
    os.close(writing)
    assert (outcome.returncode, outcome.stderr) == (1, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_is_one_line():
    with Path("/dev/full").open("w") as full:
        outcome = in_a_process("--version", stdout=full)
    assert (outcome.returncode, outcome.stderr) == (1, b"Error: [Errno 28] No space left on device\n")


def test_a_log_gets_progress_only_from_a_slow_run(monkeypatch, capsys):
    with progress.progress("Reading") as tell:
        tell("Solving")
    assert capsys.readouterr().err == ""

    told = threading.Event()
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0.001)
    monkeypatch.setattr(progress, "say", lambda line, stderr: stderr and line.endswith(" s: Design 7") and told.set())
    with progress.progress("Reading") as tell:
        tell("Design 7")
        assert told.wait(30)


def test_a_terminal_gets_a_spinner_with_the_time_taken(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress("Reading") as tell:
        tell("Sizing [/tank]")
    captured = capsys.readouterr()
    assert captured.out == ""
    assert "Sizing [/tank]" in captured.err
    assert "0:00:" in captured.err


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("size site.csv --demand 16 t/day", "put a value with spaces in quotes"),
        ("run plant.yaml --set time.resample=6 h", "put a value with spaces in quotes"),
        ("size plant.yaml", "solve a plant file with `h2store run`"),
    ],
)
def test_a_slip_at_the_prompt_gets_its_remedy(command, remedy):
    outcome = CliRunner().invoke(main, command.split())
    assert outcome.exit_code == 2
    assert remedy in outcome.stderr
