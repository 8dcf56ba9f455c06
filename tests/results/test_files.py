import errno
import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from h2store.errors import InputError
from h2store.results.files import check_destination, guard_text, unguard_text, write_files

NEW = {"a.txt": "new a", "b.txt": lambda path: path.write_text("new b"), "c.txt": "new c"}
OLD = {"a.txt": "old a", "c.txt": "old c", "notes.txt": "mine"}


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    for name, text in OLD.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def fail_on_call(monkeypatch, owner, name, count, error, after=False):
    real, calls = getattr(owner, name), []

    def failing(*args):
        calls.append(args)
        if len(calls) != count:
            return real(*args)
        if after and args[0].exists():
            real(*args)
        raise error

    monkeypatch.setattr(owner, name, failing)


def test_files_are_replaced_and_others_left_alone(folder):
    write_files(folder, NEW)
    assert contents(folder) == {"a.txt": "new a", "b.txt": "new b", "c.txt": "new c", "notes.txt": "mine"}
    assert (folder / "a.txt").stat().st_mode == (folder / "notes.txt").stat().st_mode


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_full_disk_changes_nothing(folder, monkeypatch, count):
    fail_on_call(monkeypatch, os, "fsync", count, OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(OSError, match="No space left on device; nothing was saved"):
        write_files(folder, NEW)
    assert contents(folder) == OLD


@pytest.mark.parametrize("after", [False, True])
@pytest.mark.parametrize("count", range(1, 7))
def test_ctrl_c_at_any_rename_changes_nothing(folder, monkeypatch, count, after):
    fail_on_call(monkeypatch, Path, "replace", count, KeyboardInterrupt(), after)
    with pytest.raises(KeyboardInterrupt):
        write_files(folder, NEW)
    assert contents(folder) == OLD


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(ZeroDivisionError):
        write_files(tmp_path / "new" / "deeper", {"a.txt": "text", "b.txt": lambda path: 1 / 0})
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
@pytest.mark.parametrize("input_is_the_link", [False, True])
def test_an_input_is_never_replaced_under_another_name(folder, link, input_is_the_link):
    data = folder / ("data.csv" if input_is_the_link else "notes.txt")
    link(*((data, folder / "a.txt") if input_is_the_link else (folder / "b.txt", data)))
    before = contents(folder)
    with pytest.raises(InputError, match="would replace the input"):
        write_files(folder, NEW, [data])
    assert contents(folder) == before


def test_an_input_is_found_through_a_folder_that_does_not_exist_yet(folder):
    with pytest.raises(InputError, match="would replace the input"):
        write_files(folder / "new" / "..", NEW, [folder / "a.txt"])
    assert contents(folder) == OLD


def test_a_link_is_replaced_and_not_followed(folder):
    (folder / "b.txt").symlink_to(folder / "notes.txt")
    write_files(folder, NEW)
    assert (folder / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.txt", "is not a folder"),
        ("a.txt/x/y", "is not a folder"),
        ("taken", "a folder stands"),
        ("x" * 300, "too long"),
    ],
)
def test_bad_destinations(folder, name, words):
    (folder / "taken" / "a.txt").mkdir(parents=True)
    with pytest.raises(InputError, match=words):
        check_destination(folder / name, NEW)


def test_a_tilde_is_the_home_folder_only_if_there_is_such_a_user(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("~/out", "~no such user"):
        write_files(name, NEW)
    assert (tmp_path / "home/out/a.txt").exists()
    assert (tmp_path / "~no such user/a.txt").exists()


def test_an_empty_name_is_not_the_current_folder():
    with pytest.raises(InputError, match="empty name"):
        check_destination("", NEW)


@pytest.mark.skipif(os.name != "posix" or os.geteuid() == 0, reason="needs permissions that bind")
def test_a_read_only_folder_is_refused(tmp_path):
    (tmp_path / "locked").mkdir(mode=0o500)
    with pytest.raises(InputError, match="Permission denied"):
        check_destination(tmp_path / "locked" / "out", NEW)


@given(st.text("=+-@' \t\ra1"))
def test_guarded_text_is_no_formula_and_comes_back(text):
    assert not guard_text(text).lstrip().startswith(("=", "+", "-", "@"))
    assert unguard_text(guard_text(text)) == text
