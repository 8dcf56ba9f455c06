"""From the bytes of a workbook to the grid of one sheet."""

import datetime as dt
import io
import re
import zipfile
import zlib
from itertools import compress
from typing import Any

import numpy as np

from h2store.errors import InputError, did_you_mean
from h2store.readers.cells import VALUES, Stored, kind_of, spread
from h2store.readers.grid import SheetGrid
from h2store.readers.limits import MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS, check_limit
from h2store.readers.options import option

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DIMENSION = re.compile(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]{0,200}>')
_ODS_ELEMENT = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)")
_ODS_REPEATED = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,18})""")


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _COMPOUND_FILE))


def read_sheet(raw: bytes, name: str, sheet: str | None) -> SheetGrid:
    """The sheet of that name or number, or else the only one that holds data."""
    sheets = read_sheets(raw, name, sheet)
    if len(sheets) > 1:
        raise several_sheets(name, list(sheets))
    return sheets.popitem()[1]


def read_sheets(raw: bytes, name: str, sheet: str | None) -> dict[str, SheetGrid]:
    """By title, the sheet of that name or number, or else all that hold data."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(_ZIP):
            _check_size(raw, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        titles = _sheets_with_data(book, name) if sheet is None else [_named_sheet(book.sheet_names, name, sheet)]
        return {
            title: _grid(
                book.get_sheet_by_name(title), f"{name}, sheet {title!r}" if len(book.sheet_names) > 1 else name
            )
            for title in titles
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OverflowError) as error:
        raise InputError(
            f"{name}: cannot open this as a workbook ({error}); save it again as .xlsx without a password, or as CSV"
        ) from None


def several_sheets(name: str, titles: list[str]) -> InputError:
    return InputError(
        f"{name}: the sheets {', '.join(map(repr, titles))} hold data; choose one with {option('sheet', 'NAME')}"
    )


def _grid(cells: Any, label: str) -> SheetGrid:
    rows = [list(map(_cell_text, row)) for row in cells.to_python(skip_empty_area=False)]
    filled = np.array([any(map(str.strip, row)) for row in rows], dtype=bool)
    # A sheet ends with a cell in use. If that reads as empty it holds an error such as #N/A, which must be seen.
    filled[-1:] |= cells.width == 1
    lines = np.arange(1, len(rows) + 1)
    return SheetGrid(label, list(compress(rows, filled.tolist())), lines[filled], lines[~filled])


def _check_size(raw: bytes, name: str) -> None:
    """calamine allocates the whole rectangle of a sheet, and would abort the process on a far stray cell."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_limit(name, sum(part.file_size for part in archive.infolist()), MAX_UNPACKED_BYTES, "unpacked bytes")
        for part in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                with archive.open(part) as stream:
                    cells = _area(_DIMENSION.findall(stream.read(4096)))
                # The stated dimension may be absent, or count cells that are only formatted.
                if not 0 < cells <= MAX_WORKBOOK_CELLS:
                    cells = _area(_FILLED_CELL.findall(archive.read(part)))
            else:
                cells = _largest_ods_area(archive.read(part)) if part == "content.xml" else 0
            check_limit(name, cells, MAX_WORKBOOK_CELLS, "cells between A1 and a sheet's last row and column")


def _largest_ods_area(content: bytes) -> int:
    """An ods file gives no cell its address; it says how often each row and cell is repeated."""
    largest = rows = columns = width = 0
    for element, attributes in (match.groups() for match in _ODS_ELEMENT.finditer(content)):
        count = int(repeated[1]) if (repeated := _ODS_REPEATED.search(attributes)) else 1
        if element == b"table":
            rows = width = 0
        elif element == b"table-row":
            rows, columns = rows + count, 0
        else:
            columns += count
            if b"value" in attributes:
                width = max(width, columns)
                largest = max(largest, rows * width)
    return largest


def _area(references: list[tuple[bytes, bytes]]) -> int:
    letters = max({column for column, _ in references}, key=lambda column: (len(column), column), default=b"")
    columns = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    return columns * max((int(row) for _, row in references), default=0)


def _named_sheet(titles: list[str], name: str, sheet: str) -> str:
    known = {str(number): title for number, title in enumerate(titles, 1)}
    known |= {title.strip().casefold(): title for title in titles}
    if sheet.strip().casefold() not in known:
        raise InputError(f"{name}: there is no sheet {sheet!r}; {did_you_mean(sheet, titles)}")
    return known[sheet.strip().casefold()]


def _sheets_with_data(book: Any, name: str) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    titles = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    if len(titles) > 1:
        titles = [title for title in titles if _holds_data(book.get_sheet_by_name(title).to_python(nrows=200))]
    if not titles:
        raise InputError(f"{name}: no visible sheet holds data; choose one with {option('sheet', 'NAME')}")
    return titles


def _holds_data(rows: list[list[object]]) -> bool:
    """A cover sheet may have a date or a version, but not row after row of values."""
    return sum(any(kind_of(_cell_text(cell)) in VALUES for cell in row) for row in spread(rows)) > 1


def _cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.replace("\n", " ")
    if type(cell) in (float, int):
        return Stored(repr(cell).removesuffix(".0"))
    # Times are held as fractions of a day, so 01:00 may come back as 00:59:59.997.
    if isinstance(cell, dt.datetime):
        return (cell + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
