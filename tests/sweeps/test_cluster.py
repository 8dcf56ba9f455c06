import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import pandas as pd
import pytest
from sweep_files import FILE, assert_complete, command, demands, hook, process, started, stored, wait_for, write_sweep

import h2store
from h2store.errors import H2StoreError

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def address_in(path):
    try:
        return json.loads(path.read_text())["address"]
    except (OSError, ValueError):
        return None


def test_a_cluster_that_loses_a_worker_and_then_its_scheduler(tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    (away := tmp_path / "away").mkdir()
    write_sweep(home, vary={**demands(400), FILE: ["site.csv"]})
    with ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(process("-m", "dask", *arguments, *LOOPBACK, cwd=away, **QUIET))

        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = wait_for(lambda: address_in(away / "scheduler.json"))
        sweep = stack.enter_context(command(home, "--scheduler", address))
        assert any("has no workers" in line for line in sweep.stderr)
        (home / "site.csv").rename(home / "hidden.csv")  # the workers must do without the file
        hook(away, monkeypatch, seconds=0.3)
        workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        wait_for(lambda: len({pid for _, pid in started(away)}) == 2 and stored(home))
        workers[0].kill()
        (away / "hurry").touch()
        assert sweep.wait(240) == 0
        assert_complete(home, 400)

        (away / "hurry").unlink()
        (home / "hidden.csv").rename(home / "site.csv")
        with pytest.raises(H2StoreError, match="was lost; once it is back, the same command goes on"):
            h2store.sweep(home / "sweep.yaml", scheduler=address, progress=lambda done, _: done and scheduler.kill())


def test_a_client_whose_workers_are_threads_gives_the_local_rows_and_stays_open(tmp_path):
    from distributed import Client

    path = write_sweep(tmp_path, vary={**demands(20), FILE: ["site.csv", "lost.csv"], "dispatch.mode": ["optimal"]})
    options = {
        "processes": False,
        "protocol": "tcp",
        "n_workers": 3,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with Client(**options, set_as_default=False) as client:
        pd.testing.assert_frame_equal(h2store.sweep(path, scheduler=client), h2store.sweep(path), rtol=1e-9)
        assert client.status == "running"


def test_no_scheduler_at_the_address(tmp_path, monkeypatch):
    monkeypatch.setattr("h2store.sweeps.cluster._SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(h2store.InputError, match="no Dask scheduler answers"):
            h2store.sweep(write_sweep(tmp_path, vary=demands(2)), scheduler=f"127.0.0.1:{closed.getsockname()[1]}")


def test_without_dask(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(h2store.InputError, match=r"h2store\[cluster\]"):
        h2store.sweep(write_sweep(tmp_path, vary=demands(2)), scheduler="never used")
