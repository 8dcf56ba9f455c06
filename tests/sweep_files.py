"""A small plant for tests of sweeps, and the processes that those tests start."""

import json
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import pandas as pd

TANK, DEMAND, FILE = "storages.tank.capacity.size", "demands.offtake.profile", "sources.plant.profile.file"

PLANT = """\
dispatch: {mode: rule}
buses:
  hydrogen: {units: kg/h}
sources:
  plant: {bus: hydrogen, profile: {file: site.csv}}
storages:
  tank:
    bus: hydrogen
    capacity: {size: auto, fixed_om: 2}
demands:
  offtake: {bus: hydrogen, profile: 10}
"""

HOOK = """\
import os, time
from h2store.sweeps.runner import Runner

row = Runner._row

def hooked(self, case):
    with open("started.log", "a") as log:
        log.write(f"{{case}} {{os.getpid()}}\\n")
    if case in {deadly}:
        os._exit(9)
    time.sleep(0 if os.path.exists("hurry") else {seconds})
    return row(self, case)

Runner._row = hooked
"""


def write_sweep(folder, plant=PLANT, **content):
    """The supply stops for two hours, so a steady demand of d needs a tank of 2 d."""
    (folder / "site.csv").write_text("supply\n30\n30\n0\n0\n")
    (folder / "plant.yaml").write_text(plant)
    (folder / "sweep.yaml").write_text(json.dumps({"plant": "plant.yaml", **content}, indent=1))
    return folder / "sweep.yaml"


def demands(count):
    return {DEMAND: {"start": 1, "stop": 14, "num": count}}


def hook(folder, monkeypatch, seconds=0.0, deadly=()):
    """In every Python process started from now on, slow the cases until a file `hurry` appears, or make some fatal."""
    (folder / "hook").mkdir(exist_ok=True)
    (folder / "hook" / "sitecustomize.py").write_text(HOOK.format(seconds=seconds, deadly=tuple(deadly)))
    monkeypatch.setenv("PYTHONPATH", str(folder / "hook"))
    monkeypatch.chdir(folder)


def started(folder):
    """Each case that a hooked process began, with the process's id."""
    log = folder / "started.log"
    return [tuple(map(int, line.split())) for line in log.read_text().splitlines()] if log.exists() else []


def stored(folder):
    try:
        with closing(sqlite3.connect(f"file:{folder / 'out' / 'sweep.sqlite'}?mode=rw", uri=True)) as database:
            return {case for (case,) in database.execute("SELECT number FROM cases")}
    except sqlite3.OperationalError:
        return set()


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


@contextmanager
def process(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen([sys.executable, *arguments], **options) as child:
        try:
            yield child
        finally:
            child.kill()


def command(folder, *flags, **options):
    return process("-m", "h2store", "sweep", "sweep.yaml", "--out", "out", *flags, cwd=folder, **options)


def assert_complete(table, count):
    """Each case is there once, with the tank that its own demand needs."""
    table = table if isinstance(table, pd.DataFrame) else pd.read_csv(table / "out" / "results.csv")
    assert table["case"].tolist() == list(range(count))
    assert (table["tank.capacity"] - 2 * table[DEMAND]).abs().max(skipna=False) < 1e-6
