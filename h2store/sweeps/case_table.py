"""A table of cases from a CSV file or a workbook: a column for each dotted key, a row for each case."""

import re
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from h2store.errors import InputError
from h2store.plant.keys import PLANT
from h2store.readers.cells import NUMERIC, Kind, Stored, kind_of, plain, quote
from h2store.readers.grid import Grid
from h2store.readers.headings import Heading
from h2store.readers.limits import MAX_FILE_BYTES, MAX_ROWS_AROUND_DATA
from h2store.readers.numbers import read_numbers
from h2store.readers.options import ReadOptions
from h2store.readers.source import ColumnSource, Places
from h2store.readers.table import read_grid
from h2store.readers.text import decode, read_bytes
from h2store.readers.workbook import is_workbook
from h2store.readers.yaml_file import parse_yaml
from h2store.sweeps.cases import quantity

OPTIONS = ("sheet", "encoding", "delimiter", "decimal")

_KEY = rf"(?:{'|'.join(PLANT)})(?:\.\S|\s*(?:$|[,;\t|\"(\[]))"
_HEADER_LINE = re.compile(rf"^(?!#)(?:.*[,;\t|])?[\" ]*{_KEY}.*", re.MULTILINE)
_QUANTITY = re.compile(r"([-+]?[\d.,' ]*\d(?:[eE][-+]?\d+)?) ?([^\d.,]*(?:[^\d.,]\d)?[^\d.,]*)")
_WORDS = {"true": True, "false": False, "null": None}


@attrs.frozen(eq=False, kw_only=True)
class _Digits(ColumnSource):
    """The number in each cell that has one, for the reader that settles decimal marks."""

    columns: list[list[str]]

    def cells(self, column: int) -> list[str]:
        return self.columns[column]


def read_case_table(path: Path, options: ReadOptions) -> tuple[dict[str, list[Any]], str]:
    """The values under each key, and the place of the header."""
    grid = _grid(read_bytes(path, MAX_FILE_BYTES), str(path), options)
    if not grid.rows:
        raise InputError(f"{path}: the file is empty; write a header of dotted keys, and a row for each case")
    header = _header_row(grid)
    place, body = f"{path}, {grid.place(grid.lines[header])}", grid.between(header + 1, len(grid.rows))
    if not body.rows:
        raise InputError(f"{place}: there are no cases below this header; add a row for each")
    headings, columns = _named_columns(grid.row(header), body, place)
    parts = [[_split(cell) for cell in column] for column in columns]
    digits = _Digits(
        places=Places(name=grid.name, word=grid.place(0).split()[0], numbers=pd.Index(body.lines)),
        headings=tuple(headings),
        points_only=grid.points_only,
        columns=[[number for number, _ in column] for column in parts],
    )
    table = {}
    for position, heading in enumerate(headings):
        numbers = read_numbers(digits, position, options.decimal).values.tolist()
        table[heading.name] = [
            _value(digits, row, position, numbers[row] if number else None, rest)
            for row, (number, rest) in enumerate(parts[position])
        ]
    return table, place


def _grid(raw: bytes, name: str, options: ReadOptions) -> Grid:
    # Cases may be all text, so the header shows the delimiter better than the rows do. One column has none.
    text = "" if options.delimiter or is_workbook(raw) else decode(raw, name, options.encoding)
    if header := _HEADER_LINE.search(text[:100_000]):
        options = attrs.evolve(options, delimiter=max(";,\t|", key=header[0].count))
    return read_grid(raw, name, options)


def _header_row(grid: Grid) -> int:
    """The first row that names a key of a plant, below any title."""
    rows = range(min(len(grid.rows), MAX_ROWS_AROUND_DATA))
    return next((row for row in rows if any(re.match(_KEY, plain(cell)) for cell in grid.row(row))), 0)


def _named_columns(names: list[str], body: Grid, place: str) -> tuple[list[Heading], list[list[str]]]:
    headings: list[Heading] = []
    columns = []
    for position in range(max(len(names), *(len(body.row(row)) for row in range(len(body.rows))))):
        heading = Heading.of(names[position] if position < len(names) else "", Kind.NUMBER, position)
        cells = body.column(position)
        if heading.name in (other.name for other in headings):
            raise InputError(f"{place}: {quote(heading.name)} heads two columns; keep one of them")
        if heading.named:
            headings.append(heading)
            columns.append(cells)
        elif position or not all(cell.strip().isdecimal() for cell in cells):  # pandas writes its index unnamed
            for line, cell in zip(body.lines, cells, strict=True):
                if cell.strip():
                    raise InputError(
                        f"{body.name}, {body.place(line)}: {quote(cell)} stands in a column without a key; "
                        "name the column, or put quotes round a value that has a comma in it"
                    )
    return headings, columns


def _split(cell: str) -> tuple[str, str]:
    """A cell's number and its units, or else no number and its text."""
    kind, text = kind_of(cell), plain(cell)
    if kind is Kind.NUMBER:
        return cell if type(cell) is Stored else text, ""
    match = _QUANTITY.fullmatch(text) if kind in NUMERIC else None
    return (match[1], match[2]) if match else ("", cell.strip())


def _value(source: ColumnSource, row: int, column: int, number: float | None, text: str) -> Any:
    units = source.headings[column].units
    if number is not None:
        return quantity(number, text or units)
    if not text:
        raise source.fault(row, column, "gives this case no value; fill it in, or write null to remove the key")
    if text.startswith(("{", "[")):
        return parse_yaml(text, source.locate(row, column))
    return _WORDS.get(text.casefold(), text)
