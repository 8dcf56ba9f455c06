"""The finished cases of one sweep, in an SQLite file that any interruption leaves whole."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from h2store.arrays import Floats
from h2store.errors import InputError
from h2store.sweeps.rows import CRASHED, ResultColumn, Row

FORMAT = 1
STORE_FILE, LOCK_FILE = "sweep.sqlite", "sweep.lock"
CASES_ARE_SAFE = "The stored cases are safe, and the same command goes on from them."

_APPLICATION = int.from_bytes(b"h2sw")
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {FORMAT}",
    "CREATE TABLE sweep (fingerprint TEXT NOT NULL, version TEXT NOT NULL, points BLOB)",
    "CREATE TABLE layouts (layout INTEGER PRIMARY KEY, columns TEXT NOT NULL)",
    """CREATE TABLE cases (
        number INTEGER PRIMARY KEY, status TEXT NOT NULL, message TEXT NOT NULL, warnings TEXT NOT NULL,
        layout INTEGER NOT NULL REFERENCES layouts, figures TEXT NOT NULL)""",
)
_SELECT = "SELECT number, status, message, warnings, layout, figures FROM cases"
_START_AFRESH = "choose another output folder, or delete this file to start afresh"


class Store:
    """The rows of a sweep. A layout is a tuple of result columns, stored once for all the rows that share it."""

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self._database, self._name = database, name
        self._layouts: dict[int, tuple[ResultColumn, ...]] = {}
        self.version = ""  # of the h2store that began the sweep

    def begin(self, fingerprint: Mapping[str, str], version: str, points: Floats | None) -> Floats | None:
        """Start a sweep, or go on with the same one. Returns the points that it was started with."""
        database = self._database
        with database:
            database.execute("BEGIN IMMEDIATE")
            if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                for statement in _SCHEMA:
                    database.execute(statement)
            self._check_format()
            if not database.execute("SELECT 1 FROM cases").fetchone():
                blob = None if points is None else points.astype("<f8").tobytes()
                database.execute("DELETE FROM sweep")
                database.execute("INSERT INTO sweep VALUES (?, ?, ?)", (json.dumps(fingerprint), version, blob))
        stored, self.version, blob = database.execute("SELECT fingerprint, version, points FROM sweep").fetchone()
        self._check_same(json.loads(stored), fingerprint)
        for layout, columns in database.execute("SELECT layout, columns FROM layouts"):
            self._layouts[layout] = tuple(ResultColumn(*column) for column in json.loads(columns))
        return None if points is None else np.frombuffer(blob, "<f8").reshape(points.shape)

    def _check_format(self) -> None:
        application, version = (
            self._database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if application != _APPLICATION:
            raise InputError(f"{self._name}: this file is not a sweep's; choose another output folder")
        if version != FORMAT:
            raise InputError(
                f"{self._name}: it has format {version}, but this version of h2store reads format {FORMAT}; "
                "upgrade h2store"
            )

    def _check_same(self, stored: Mapping[str, str], now: Mapping[str, str]) -> None:
        if changed := [name for name in {**stored, **now} if stored.get(name) != now.get(name)]:
            listed = ", ".join(changed[:5]) + (f" and {len(changed) - 5} more" if len(changed) > 5 else "")
            raise InputError(f"{self._name}: {listed} changed since the cases in it were solved; {_START_AFRESH}")

    def finished(self, count: int) -> NDArray[np.bool_]:
        """Whether each case is done. One that crashed gets another chance, as the machine may have been at fault."""
        done = np.zeros(count, dtype=bool)
        for (case,) in self._database.execute("SELECT number FROM cases WHERE status != ?", (CRASHED,)):
            done[case] = True
        return done

    def add(self, rows: Iterable[Row]) -> None:
        """Store all of these rows or none."""
        with self._database as database:
            database.execute("BEGIN IMMEDIATE")
            for row in rows:
                texts = (text.encode(errors="backslashreplace").decode() for text in (row.message, row.warnings))
                database.execute(
                    "INSERT OR REPLACE INTO cases VALUES (?, ?, ?, ?, ?, ?)",
                    (row.case, row.status, *texts, self._layout(row.columns), json.dumps(row.metrics)),
                )

    def _layout(self, columns: tuple[ResultColumn, ...]) -> int:
        for layout, known in self._layouts.items():
            if known == columns:
                return layout
        layout = len(self._layouts)
        self._database.execute("INSERT INTO layouts VALUES (?, ?)", (layout, json.dumps(columns)))
        self._layouts[layout] = columns
        return layout

    def rows(self) -> Iterator[Row]:
        """Every stored row, in case order."""
        return map(self._row, self._database.execute(f"{_SELECT} ORDER BY number"))

    def row(self, case: int) -> Row:
        return self._row(self._database.execute(f"{_SELECT} WHERE number = ?", (case,)).fetchone())

    def _row(self, record: tuple[int, str, str, str, int, str]) -> Row:
        return Row(*record[:4], self._layouts[record[4]], tuple(json.loads(record[5])))

    def columns(self) -> list[ResultColumn]:
        """The columns of all rows, each once, in an order that does not depend on which case finished first."""
        layouts = self._database.execute("SELECT layout FROM cases GROUP BY layout ORDER BY min(number)")
        return list(dict.fromkeys(column for (layout,) in layouts for column in self._layouts[layout]))


@contextmanager
def open_store(folder: Path | None) -> Iterator[Store]:
    """The store in a folder, for this process alone; without a folder, one that is gone afterwards."""
    name = str(folder / STORE_FILE) if folder else "the temporary folder"
    try:
        with ExitStack() as stack:
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(_lock(folder))
            database = sqlite3.connect(folder / STORE_FILE if folder else "", timeout=60, isolation_level=None)
            stack.enter_context(closing(database)).execute("PRAGMA cache_size = -500")
            yield Store(database, name)
    except sqlite3.OperationalError as error:
        kept = f" {CASES_ARE_SAFE}" if folder else ""
        raise OSError(None, f"cannot store the cases ({error}); is the disk full?{kept}", name) from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{name}: this file is damaged, or not a sweep's ({error}); {_START_AFRESH}") from None


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """SQLite's own lock works on every system and ends with its process. A file apart leaves the store readable."""
    with closing(sqlite3.connect(folder / LOCK_FILE, timeout=0.5, isolation_level=None)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = MEMORY")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise InputError(
                f"{folder}: another sweep is using this folder; wait for it to end, or choose another output folder"
            ) from None
        yield
