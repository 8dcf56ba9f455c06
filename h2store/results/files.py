"""Writing output files: whole or not at all, never over an input, and with users' text kept as text."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from h2store.errors import InputError

PathLike = str | os.PathLike[str]
# The text of a file, or a function that writes the file at the path that it is given.
Content = str | Callable[[Path], object]

_STAGING_PREFIX = ".h2store-"
_FORMULA_STARTS = ("=", "+", "-", "@")


def guard_text(text: str) -> str:
    """Text for a CSV cell, with an apostrophe in front if a spreadsheet would take it for a formula."""
    risky = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("'", "\t", "\r"))
    return f"'{text}" if risky else text


def unguard_text(cell: str) -> str:
    """Undo ``guard_text``."""
    return cell.removeprefix("'")


def check_destination(directory: PathLike, names: Iterable[str], inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a folder in which ``names`` cannot be written, or would replace an input. Changes nothing."""
    if not os.fspath(directory):
        raise InputError("the output folder has an empty name; give one, or '.' for the current folder")
    folder, inputs = _real(directory), tuple(inputs)
    try:
        _check_folder(folder)
        for name in names:
            _check_target(folder / name, inputs)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}); choose another output folder") from None


def folder_path(directory: PathLike) -> Path:
    """With ``~`` expanded. As in a shell, ``~name`` is an ordinary name if there is no such user."""
    with suppress(RuntimeError):
        return Path(directory).expanduser()
    return Path(directory)


def _real(directory: PathLike) -> Path:
    """Where a folder is or would be: ``new/..`` leads somewhere even before ``new`` exists."""
    return Path(os.path.realpath(folder_path(directory)))


def _check_folder(folder: Path) -> None:
    missing = _missing_folders(folder)
    nearest = missing[-1].parent if missing else folder
    if not nearest.is_dir():
        raise InputError(f"{folder}: cannot write there, as {nearest} is not a folder; choose another output folder")
    # Only a write tells: permission bits say nothing of read-only mounts or access lists.
    tempfile.TemporaryFile(dir=nearest).close()


def _check_target(target: Path, inputs: Iterable[PathLike]) -> None:
    if target.is_dir():
        raise InputError(f"{target}: a folder stands where this file would go; move it or choose another output folder")
    for path in inputs:
        if target.exists() and Path(path).exists() and target.samefile(path):
            raise InputError(f"{target}: writing it would replace the input {path}; choose another output folder")


def _missing_folders(folder: Path) -> list[Path]:
    """The folders that must be made for ``folder`` to exist, innermost first."""
    missing = []
    for path in (folder, *folder.parents):
        with suppress(FileNotFoundError, NotADirectoryError):
            path.lstat()
            break
        missing.append(path)
    return missing


def write_files(directory: PathLike, contents: Mapping[str, Content], inputs: Iterable[PathLike] = ()) -> None:
    """Write files by name into a folder, which is made if need be. After any failure it is as it was before."""
    check_destination(directory, contents, inputs)
    folder = _real(directory)
    missing = _missing_folders(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _stage_and_swap(folder, contents)
    except BaseException as error:
        for path in missing:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError) and error.strerror:
            raise OSError(error.errno, f"{error.strerror}; nothing was saved", str(folder)) from error
        raise


def _stage_and_swap(folder: Path, contents: Mapping[str, Content]) -> None:
    staging = Path(tempfile.mkdtemp(prefix=_STAGING_PREFIX, dir=folder))
    try:
        for name, content in contents.items():
            _write(staging / name, content)
        _swap(staging, folder, list(contents))
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _write(path: Path, content: Content) -> None:
    if isinstance(content, str):
        path.write_text(content, encoding="utf-8", errors="backslashreplace", newline="")
    else:
        content(path)
    # A full disk may only show once the data is flushed.
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _swap(staging: Path, folder: Path, names: list[str]) -> None:
    """Put the staged files in place. The old ones all leave first, so that even a kill leaves no mixed set."""
    old = Path(tempfile.mkdtemp(dir=staging))
    try:
        for name in names:
            with suppress(FileNotFoundError):
                (folder / name).replace(old / name)
        for name in names:
            (staging / name).replace(folder / name)
    except BaseException:
        for name in names:
            if not (staging / name).exists():
                (folder / name).unlink()
            with suppress(FileNotFoundError):
                (old / name).replace(folder / name)
        raise
