"""The one reader of series, for files and for Python data."""

import hashlib
import os
import re
from functools import cached_property
from typing import Any

import attrs

from h2store.errors import InputError
from h2store.readers.cells import NUMERIC, Kind
from h2store.readers.column import Column, read_column
from h2store.readers.delimited import split_text
from h2store.readers.frames import wrap_data
from h2store.readers.grid import Grid
from h2store.readers.html_table import is_html_table, read_html_table
from h2store.readers.layout import lay_out
from h2store.readers.limits import MAX_FILE_BYTES
from h2store.readers.long_format import select_rows
from h2store.readers.options import DEFAULT_OPTIONS, ReadOptions, option
from h2store.readers.sheets import join_sheets
from h2store.readers.source import ColumnSource
from h2store.readers.text import decode, read_bytes
from h2store.readers.time_columns import bookkeeping
from h2store.readers.timeline import Timeline, read_timeline
from h2store.readers.workbook import is_workbook, read_sheet, read_sheets


class DataTable:
    """The columns of one input. It holds their cells, so it can be pickled and used without the file."""

    def __init__(self, name: str, sha256: str, source: ColumnSource, options: ReadOptions) -> None:
        self.name = name
        self.sha256 = sha256
        self._source = select_rows(source, options.where or ())
        self._options = options
        self._read: dict[int, Column] = {}
        self._positions: dict[str | None, int] = {}

    @property
    def columns(self) -> tuple[str, ...]:
        """The headings as written. A column without one goes by its position, from 1."""
        return tuple(heading.label for heading in self._source.headings)

    def column(self, name: str | None = None) -> Column:
        """The series under a heading, with or without its units and in any case; None for the only series."""
        if name not in self._positions:
            self._positions[name] = self._only_series() if name is None else self._source.find(str(name))
        position = self._positions[name]
        if position not in self._read:
            self._read[position] = read_column(self._source, position, self._timeline, self._options)
        return self._read[position]

    def column_with_holes(self, name: str | None = None) -> Column:
        """As ``column``, for a caller who uses only some of the times: a gap or a cell without a number is NaN."""
        try:
            return self.column(name)
        except InputError:
            if self._options.fill or self._options.gaps or name not in self._positions:
                raise
        return read_column(self._source, self._positions[name], self._timeline_with_holes, self._options)

    @cached_property
    def _timeline_with_holes(self) -> Timeline:
        return attrs.evolve(read_timeline(self._source, attrs.evolve(self._options, fill="zero")), keeps_holes=True)

    @cached_property
    def _timeline(self) -> Timeline:
        return read_timeline(self._source, self._options)

    def _only_series(self) -> int:
        source, headings = self._source, self._source.headings
        ignored = bookkeeping(source, self._options.time_column)
        ignored |= {source.find(heading) for heading, _ in self._options.where or ()}
        others = [
            position
            for position, heading in enumerate(headings)
            if position not in ignored and (heading.named or heading.kind is not Kind.EMPTY)
        ]
        series = [position for position in others if headings[position].kind in NUMERIC] or others
        if not series:
            raise InputError(
                f"{source.name}: it has only times ({source.labels(list(range(len(headings))))}); add values"
            )
        if len(series) > 1:
            remedy = f"choose one with {option('column', 'NAME')}"
            if _count_hours([headings[position].label for position in series]):
                remedy = "if they are the hours of a day, save the data with a row for each hour, or else name a column"
            if len(headings) == 2 and not headings[1].named:
                remedy += f", or set {option('decimal', 'comma')} if each line is one number"
            raise InputError(f"{source.name}: there are several columns ({source.labels(series)}); {remedy}")
        return series[0]


def _count_hours(labels: list[str]) -> bool:
    numbers = [int(number[0]) for label in labels if (number := re.search(r"\d{1,2}", label))]
    return len(labels) < 30 and set(range(1, 24)) <= set(numbers)


def read_table(path: str | os.PathLike[str], options: ReadOptions = DEFAULT_OPTIONS) -> DataTable:
    """Read a CSV, TSV or workbook file. Its content, not its extension, tells which it is."""
    name = os.fspath(path)
    raw = read_bytes(path, MAX_FILE_BYTES)
    if is_workbook(raw):
        options.refuse(name, "this is a workbook", "encoding", "delimiter")
        source = join_sheets(read_sheets(raw, name, options.sheet), name, options)
    else:
        source = lay_out(read_grid(raw, name, options), options)
    return DataTable(name, hashlib.sha256(raw).hexdigest(), source, options)


def read_grid(raw: bytes, name: str, options: ReadOptions) -> Grid:
    if is_workbook(raw):
        options.refuse(name, "this is a workbook", "encoding", "delimiter")
        return read_sheet(raw, name, options.sheet)
    options.refuse(name, "this is not a workbook", "sheet")
    text = decode(raw, name, options.encoding)
    return read_html_table(text, name) if is_html_table(text) else split_text(text, name, options)


def table_from_data(data: Any, name: str, options: ReadOptions = DEFAULT_OPTIONS) -> DataTable:
    """Read a DataFrame, Series, array or list by the same rules as a file. ``name`` is for messages."""
    options.refuse(name, "this is not a file", "sheet", "encoding", "delimiter", "header_row")
    source = wrap_data(data, name)
    return DataTable(name, source.digest(), source, options)
