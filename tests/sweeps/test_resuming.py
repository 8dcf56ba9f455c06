import errno
import os
import shutil
import signal
import sqlite3
import sys
from collections import Counter
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from sweep_files import (
    DEMAND,
    FILE,
    PLANT,
    assert_complete,
    command,
    demands,
    hook,
    process,
    started,
    stored,
    wait_for,
    write_sweep,
)

import h2store
from h2store.sweeps.cases import Hypercube

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def resume(folder):
    """The table, and how many cases were there already."""
    counts = []
    return h2store.sweep(folder / "sweep.yaml", folder / "out", progress=lambda done, _: counts.append(done)), counts[0]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix_only
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_sweep_leaves_no_worker_and_goes_on(tmp_path, monkeypatch, how):
    write_sweep(tmp_path, vary=demands(300))
    hook(tmp_path, monkeypatch, seconds=0.3)
    with command(tmp_path, "--jobs", "1", process_group=0) as sweep:
        wait_for(lambda: len(stored(tmp_path)) >= 2)
        with pytest.raises(h2store.InputError, match="another sweep is using this folder"):
            resume(tmp_path)
        os.killpg(sweep.pid, getattr(signal, how))
        errors = sweep.communicate()[1]
    if how == "SIGINT":
        assert sweep.returncode == 130
        assert "the same command goes on" in errors
    assert "Traceback" not in errors
    wait_for(lambda: has_ended(started(tmp_path)[0][1]))
    assert not (tmp_path / "out" / "results.csv").exists()
    kept = len(stored(tmp_path))
    table, found = resume(tmp_path)
    assert 2 <= found == kept < 300
    assert_complete(table, 300)


def test_a_case_that_kills_its_worker_gets_a_row_and_another_chance(tmp_path, monkeypatch):
    path = write_sweep(tmp_path, vary=demands(8))
    hook(tmp_path, monkeypatch, deadly=[0])
    table = h2store.sweep(path, "out", jobs=1)
    assert table["status"].tolist() == ["crashed", *["simulated"] * 7]
    assert "exit status 9" in table["message"][0]
    assert Counter(case for case, _ in started(tmp_path)) == {0: 3} | dict.fromkeys(range(1, 8), 1)
    table, found = resume(tmp_path)
    assert found == 7
    assert_complete(table, 8)


def test_workers_that_cannot_start_end_the_sweep(tmp_path, monkeypatch):
    monkeypatch.setattr("h2store.sweeps.local._START", "raise SystemExit(5)")
    with pytest.raises(Exception, match=r"could not start \(exit status 5\)"):
        h2store.sweep(write_sweep(tmp_path, vary=demands(3)), tmp_path / "out", jobs=2)
    assert not stored(tmp_path)


def test_a_script_needs_no_main_guard(tmp_path):
    write_sweep(tmp_path, vary=demands(3))
    (tmp_path / "study.py").write_text(
        "import h2store\nprint('begun')\nprint(len(h2store.sweep('sweep.yaml', jobs=1)))"
    )
    with process("study.py", cwd=tmp_path) as script:
        assert script.communicate() == ("begun\n3\n", "")


@posix_only
def test_a_full_disk(tmp_path):
    import resource

    write_sweep(tmp_path, vary=demands(800))
    h2store.run(tmp_path / "plant.yaml")  # so that the compiled code is cached before the limit applies
    with command(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (70_000, 70_000))) as sweep:
        errors = sweep.communicate()[1]
    assert sweep.returncode == 1
    assert "is the disk full?" in errors
    assert "Traceback" not in errors
    table, found = resume(tmp_path)
    assert 0 < found < 800
    assert_complete(table, 800)


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [
        ("plant.yaml", "fixed_om: 2", "fixed_om: 3", "the plant changed"),
        ("other.csv", "40", "41", "the file other.csv changed"),
        ("sweep.yaml", "14", "13", "the cases changed"),
    ],
)
def test_changed_inputs_are_not_mixed_in(tmp_path, name, old, new, named):
    write_sweep(tmp_path, vary={**demands(2), FILE: ["site.csv", "other.csv"]})
    (tmp_path / "other.csv").write_text("supply\n40\n40\n0\n0\n")
    resume(tmp_path)
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    with pytest.raises(h2store.InputError, match=named):
        resume(tmp_path)
    assert before == {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}


def test_comments_and_a_move_change_nothing(tmp_path):
    (first := tmp_path / "first").mkdir()
    write_sweep(first, vary=demands(3))
    resume(first)
    moved = first.rename(tmp_path / "moved")
    (moved / "plant.yaml").write_text(f"# A remark\n\n{PLANT}", encoding="utf-16")
    (moved / "sweep.yaml").write_text(f"vary:\n  {DEMAND}: {{num: 3, start: 1, stop: 14.0}}\nplant: plant.yaml # it")
    assert resume(moved)[1] == 3


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "results.csv").write_text(f"{DEMAND}\n1\n")
    with pytest.raises(h2store.InputError, match="would replace the input"):
        h2store.sweep(write_sweep(tmp_path, cases="results.csv"), tmp_path)


def test_a_later_format_or_another_file_is_refused(tmp_path):
    write_sweep(tmp_path, vary=demands(2))
    resume(tmp_path)
    with closing(sqlite3.connect(store := tmp_path / "out" / "sweep.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(h2store.InputError, match="it has format 2"):
        resume(tmp_path)
    store.write_text("not a database, but long enough to be taken for one " * 9)
    with pytest.raises(h2store.InputError, match="damaged"):
        resume(tmp_path)


def test_a_half_done_sweep_of_format_1_goes_on_with_its_own_samples(tmp_path, monkeypatch):
    folder = shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "old")
    monkeypatch.setattr(Hypercube, "draw", lambda self, count, draw=Hypercube.draw: draw(self, count) / 2)
    table, found = resume(folder)
    assert found == 3
    assert_complete(table, 6)
    assert sorted(table[DEMAND] // 2) == [0, 1, 2, 3, 4, 5]


def test_workers_start_only_once_they_are_worth_it(tmp_path, monkeypatch):
    path = write_sweep(tmp_path, vary=demands(9))
    hook(tmp_path, monkeypatch)
    monkeypatch.setattr("h2store.sweeps.api.usable_cores", lambda: 1)
    for seconds, on_workers in ((1e9, []), (0, [1, 2, 3, 4, 5, 6, 7, 8])):
        monkeypatch.setattr("h2store.sweeps.api._SECONDS_WORTH_WORKERS", seconds)
        assert_complete(h2store.sweep(path), 9)
        assert [case for case, _ in started(tmp_path)] == on_workers


def test_a_disk_that_fills_under_the_table_leaves_none_of_it(tmp_path, monkeypatch):
    def write_half(cases, store, path):
        path.write_text("case,")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_sweep(tmp_path, vary=demands(3))
    with monkeypatch.context() as patch:
        patch.setattr("h2store.sweeps.api.write_csv", write_half)
        with pytest.raises(OSError, match="The stored cases are safe"):
            resume(tmp_path)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["sweep.lock", "sweep.sqlite"]
    assert resume(tmp_path)[1] == 3
