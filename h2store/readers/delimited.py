"""From the text of a CSV or TSV file to its grid of cells."""

import csv
import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from h2store.errors import InputError
from h2store.readers.cells import NUMERIC, VALUES, Kind, kind_of, quote, spread
from h2store.readers.grid import TextGrid
from h2store.readers.limits import MAX_COLUMNS, MAX_ROWS, MAX_ROWS_AROUND_DATA, check_limit
from h2store.readers.options import ReadOptions, option

# Decoded text holds no NUL, so it serves both to join unquoted cells and as the delimiter of a single column.
_NUL = "\0"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*', re.I)
# Not a remark: a first column named #, or a spreadsheet's error such as #N/A, #NV or ####.
_REMARK = re.compile(r"#(?![,;\t]|(?:##+| ?[^\Wa-z][^a-z ,;\t]*|¡\S+)(?:[,;\t]|$))|```")
_SAMPLE_CHARACTERS = 1000
_LONGEST_HEADER = 100_000
# Spaces part the words of any title, so they must win clearly.
_HANDICAPS = {_NUL: 0.9, " ": 0.45}


def split_text(text: str, name: str, options: ReadOptions) -> TextGrid:
    """Find the delimiter, undo the quoting, and drop empty rows and remarks."""
    check_limit(name, text.count("\n"), MAX_ROWS, "lines")
    if text.lstrip()[:5].lower().startswith(("<!doc", "<html", "<?xml", '{"', "[{", "%pdf")):
        raise InputError(f"{name}: this is not a table (it starts with {quote(text[:30])}); save the data as CSV")
    rows = text.split("\n")
    if declared := _DECLARED.fullmatch(rows[0]):
        rows[0] = ""
    remarks = _drop_remarks(rows) if "#" in text or "```" in text else {}
    delimiter = options.delimiter or (declared[1] if declared else _find_delimiter(rows, name, options.decimal))
    separator, lines = delimiter, np.arange(1, len(rows) + 1)
    # This is how a lone column's empty cell is written so as to differ from an empty line.
    empty_cells = [line for line, row in enumerate(rows, 1) if row == '""'] if '""' in text else []
    points_only = delimiter == ","
    if '"' in text or delimiter == " ":
        separator, (rows, starts) = _NUL, _unquote(rows, delimiter, name)
        lines = np.array(starts, dtype=np.intp)
        points_only = points_only and not re.search(r",(?<=\d,)\d", "\n".join(rows))
    padding = f"{separator} \t\xa0\ufeff"
    filled = np.array([bool(row.strip(padding)) for row in rows], dtype=bool) | np.isin(lines, empty_cells)
    rows = list(compress(rows, filled.tolist()))
    check_limit(name, max(rows, key=len, default="").count(separator) + 1, MAX_COLUMNS, "columns")
    blank_lines = lines[~filled][~np.isin(lines[~filled], list(remarks))]
    kept = tuple(remarks.values())[:MAX_ROWS_AROUND_DATA]
    return TextGrid(name, rows, lines[filled], blank_lines, separator, points_only=points_only, remarks=kept)


def _drop_remarks(rows: list[str]) -> dict[int, str]:
    """Empty the remarks and give them by line number. One just above the data stays, as it may be the header."""
    remarks = [index for index, row in enumerate(rows) if row[:1] in "#`" and _REMARK.match(row)]
    dropped = set(remarks)
    first = next((index for index, row in enumerate(rows) if row.strip() and index not in dropped), 0)
    if first - 1 in dropped and rows[first - 1].startswith("#") and _names_the_cells(rows[first - 1], rows[first]):
        remarks.remove(first - 1)
        rows[first - 1] = rows[first - 1].lstrip("# ")
    texts = {index + 1: rows[index] for index in remarks}
    for index in remarks:
        rows[index] = ""
    return texts


def _names_the_cells(remark: str, row: str) -> bool:
    """Whether a remark is a header as numpy.savetxt writes one."""
    delimiter = _best_delimiter([row], "\t;,", _NUL, " ")
    names, cells = (_cells(text, delimiter, _LONGEST_HEADER) for text in (remark.lstrip("# "), row))
    is_data = kind_of(cells[0]) is Kind.DATE or all(kind_of(cell) is not Kind.TEXT for cell in cells)
    return is_data and len(names) == len(cells) and all(kind_of(name) is Kind.TEXT for name in names)


def _cells(row: str, delimiter: str, characters: int = _SAMPLE_CHARACTERS) -> list[str]:
    return next(csv.reader([row[:characters].strip(" ")], delimiter=delimiter, skipinitialspace=True), [])


def _best_delimiter(sample: Sequence[str], *candidates: str) -> str:
    """The first of the delimiters that leave the most digits within numbers and dates."""
    present = [mark for mark in "".join(candidates) if mark == _NUL or any(mark in row for row in sample)]
    if " " in present and 2 * sum(" " in row.strip() for row in sample) <= len(sample):
        present.remove(" ")

    def score(mark: str) -> float:
        values = "".join(cell for row in sample for cell in _cells(row, mark) if kind_of(cell) in VALUES)
        return sum(map(str.isdecimal, values)) * _HANDICAPS.get(mark, 1)

    return max(present, key=score)


def _find_delimiter(rows: list[str], name: str, decimal: str | None) -> str:
    rows = list(filter(None, rows))
    delimiter = _best_delimiter(spread(rows, 16), "\t;|,", _NUL, " ")
    return _NUL if delimiter == "," and _is_one_column(rows, name, decimal) else delimiter


def _is_one_column(rows: list[str], name: str, decimal: str | None) -> bool:
    """Whether the commas in rows such as ``12,5`` or ``1,250`` are inside the numbers."""
    sample = [row for row in spread(rows) if any(kind_of(cell) in VALUES for cell in _cells(row, ","))]
    if not all(kind_of(row) in NUMERIC for row in sample):
        return False
    if not any("," in row for row in sample):
        return True
    first = next((index for index, row in enumerate(rows) if kind_of(row) in NUMERIC), 0)
    header = rows[first - 1] if first else None
    if decimal == "," or (header is not None and len(_cells(header, ",")) == 1):
        return True
    if header is None:
        return len({row.count(",") for row in rows if row.strip()}) > 1
    if ", " in header:
        raise InputError(
            f"{name}: {quote(rows[first])} under {quote(header)} may be one number or two; "
            f"set {option('decimal', 'comma')} for one or {option('delimiter', 'comma')} for two"
        )
    return False


def _unquote(rows: list[str], delimiter: str, name: str) -> tuple[list[str], list[int]]:
    """The records with their cells joined by NUL, and the line on which each starts."""
    reader = csv.reader(map(str.strip, rows) if delimiter == " " else rows, delimiter=delimiter, skipinitialspace=True)
    records, starts, done = [], [], 0
    try:
        for cells in reader:
            if reader.line_num > done + 1:
                cells = _multiline_record(rows[done : reader.line_num], delimiter)
            records.append(_NUL.join(cells))
            starts.append(done + 1)
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}, line {done + 1}: a quotation mark is not closed, or a cell is too long, "
            f"in {quote(rows[done])}; correct the line"
        ) from None
    return records, starts


def _multiline_record(rows: list[str], delimiter: str) -> list[str]:
    """A cell may hold line breaks, but a stray quotation mark must not swallow rows of data."""
    cells = next(csv.reader([row + " " for row in rows[:-1]] + rows[-1:], delimiter=delimiter, strict=True))
    if any(row.count(delimiter) >= len(cells) - 1 and kind_of(row.split(delimiter)[0]) in VALUES for row in rows[1:]):
        raise csv.Error
    return cells
