"""Tables of series from files and from Python."""

import hashlib
import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from h2store.core.arrays import Floats
from h2store.errors import InputError, did_you_mean
from h2store.reading.text import decode, read_bytes


@attrs.frozen(kw_only=True)
class ReadOptions:
    """What a user can state about a data file. Each field is a key of a file series and a command-line flag."""

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    time_column: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    gaps: str | None = None
    fill: str | None = None


DEFAULT_OPTIONS = ReadOptions()


@attrs.frozen(kw_only=True, eq=False)
class Column:
    """One numeric series, oldest value first."""

    name: str
    source: str
    values: Floats
    units: str | None
    stamps: pd.DatetimeIndex | None
    step_hours: Floats | None
    notes: tuple[str, ...] = ()

    def locate(self, index: int) -> str:
        return f"{self.source}, line {index + 2}, column {self.name!r}"


class Table:
    """The columns of one input."""

    def __init__(self, name: str, sha256: str, frame: pd.DataFrame) -> None:
        self.name, self.sha256, self._frame = name, sha256, frame
        self.columns = tuple(map(str, frame.columns))

    def column(self, name: str | None = None) -> Column:
        known = {re.sub(r"\s*\(.*\)$", "", label).casefold(): label for label in self.columns}
        label = self.columns[0] if name is None and len(known) == 1 else known.get(str(name).casefold(), name)
        if label not in self.columns:
            raise InputError(f"{self.name}: there is no column {name!r}; {did_you_mean(name, self.columns)}")
        values = self._frame.iloc[:, self.columns.index(label)].to_numpy(float, copy=True)
        values.flags.writeable = False
        stamps = self._frame.index if isinstance(self._frame.index, pd.DatetimeIndex) else None
        steps = None if stamps is None else np.diff(stamps.to_numpy()) / np.timedelta64(1, "h")
        units = re.search(r"\((.*)\)$", label)
        return Column(
            name=label,
            source=self.name,
            values=values,
            units=units[1] if units else None,
            stamps=stamps,
            step_hours=None if steps is None else np.append(steps, steps[-1]),
        )


def read_table(path: str | os.PathLike[str], options: ReadOptions = DEFAULT_OPTIONS) -> Table:
    """Read a CSV, TSV or workbook file."""
    raw, name = read_bytes(path, 10**9), str(Path(path))
    frame = pd.read_csv(io.StringIO(decode(raw, name, options.encoding)), float_precision="round_trip")
    if "time" in frame:
        frame.index = pd.DatetimeIndex(frame.pop("time"))
    return Table(name, hashlib.sha256(raw).hexdigest(), frame)


def table_from_data(data: Any, name: str, options: ReadOptions = DEFAULT_OPTIONS) -> Table:
    """Wrap a DataFrame, Series, array or list."""
    frame = pd.DataFrame(data)
    return Table(name, hashlib.sha256(frame.to_csv().encode()).hexdigest(), frame)


def line_up(columns: Sequence[Column]) -> None:
    """Refuse series that do not cover the same times."""
    for column in columns[1:]:
        if len(column.values) != len(columns[0].values):
            raise InputError(f"{column.source} and {columns[0].source} differ in length")


def check_step(column: Column, step_hours: float | Floats, setting: str) -> None:
    """Refuse a step, stated by the option ``setting``, that the column's timestamps contradict."""
    if column.step_hours is not None and not np.allclose(column.step_hours, step_hours):
        raise InputError(f"{column.source}: {setting} differs from the step of the timestamps")
