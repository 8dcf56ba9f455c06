"""Where a grid's header is, and where its data start."""

import re
from collections import Counter

import attrs
import numpy as np

from h2store.errors import InputError
from h2store.readers.cells import NUMERIC, UNIT, VALUES, Kind, kind_of, plain, quote, spread
from h2store.readers.grid import Grid
from h2store.readers.headings import split_units
from h2store.readers.limits import MAX_ROWS_AROUND_DATA
from h2store.readers.options import option

_YEAR = re.compile(r"(19|20)\d\d")
_HAS_NUMBER = re.compile(r"(?<![\w(\[^/.-])\d[\d.,]*(?![\w)\]])")
_STARTS_AS_NUMBER = re.compile(r"\W*\d|.* \d+[.,]\d+$")
_UNITS_LABEL = re.compile(r"(?i:units?|einheit):?|TS")  # TS is what loggers give as the units of a timestamp
_NAMES_TIMES = re.compile("time|date|hour|datum|zeit|fecha|mtu", re.I)
_PROPERTY = re.compile(
    r"\b(height|höhe|depth|elevation|altitude|lat(itude)?|lon(gitude)?|capacity|rat(ed|ing)|id|channel|serial|sensor"
    r"|number|code|slope|offset|scale|year)\b",
    re.I,
)
_ROWS_TO_SHOW_A_HABIT = 24
_MOST_HEADER_ROWS = 12


@attrs.frozen
class Pattern:
    """The kind of each cell in a typical row of data."""

    kinds: tuple[Kind, ...]

    @property
    def dated(self) -> bool:
        return Kind.DATE in self.kinds or Kind.CLOCK in self.kinds

    @property
    def width(self) -> int:
        return sum(kind is not Kind.EMPTY for kind in self.kinds)

    def value_cells(self, row: list[str]) -> list[tuple[str, Kind, Kind]]:
        """For each column of values: the row's cell, its kind and the usual kind."""
        padded = row + [""] * len(self.kinds)
        pairs = zip(padded, self.kinds, strict=False)
        return [(plain(cell), kind_of(cell), usual) for cell, usual in pairs if usual in VALUES]

    def fits(self, row: list[str]) -> bool:
        in_place = all(kind is usual for _, kind, usual in self.value_cells(row))
        return in_place and not any(map(str.strip, row[len(self.kinds) :]))

    def has_data(self, row: list[str]) -> bool:
        """Whether a row may be one of data, though a damaged one."""
        return any(kind in (usual, Kind.MISSING) for _, kind, usual in self.value_cells(row))


@attrs.frozen
class Header:
    """Indices of rows in a grid. Any others between the names and the data describe the columns."""

    names: int | None
    units: int | None
    first_data: int


def data_pattern(grid: Grid) -> Pattern:
    """The pattern that accounts for most of the values in the grid."""
    weights: Counter[tuple[Kind, ...]] = Counter()
    for index in reversed(spread(range(len(grid.rows)))):
        kinds = list(map(kind_of, grid.row(index)))
        while kinds and kinds[-1] is Kind.EMPTY:
            kinds.pop()
        weights[tuple(kinds)] += sum(kind in VALUES for kind in kinds) + 4 * (Kind.DATE in kinds)
    if not weights:
        raise InputError(f"{grid.name}: there is nothing in it; give a file with a column of numbers")
    if not weights.total():
        _refuse_long_preamble(grid)
        raise InputError(
            f"{grid.name}: found no rows of numbers (it starts with {quote(' '.join(grid.row(0)))}); "
            f"add the data, or set {option('delimiter', 'SIGN')} if they are there"
        )
    return Pattern(weights.most_common(1)[0][0])


def find_header(grid: Grid, pattern: Pattern, header_row: int | None) -> Header:
    """The header on the stated line, or else the one that the rows themselves show."""
    top = range(min(len(grid.rows), MAX_ROWS_AROUND_DATA))
    if header_row == 0:
        return Header(None, None, next((index for index in top if _is_data_or_damaged(grid.row(index), pattern)), 0))
    if header_row is not None:
        return _header_at(grid, pattern, _row_on_line(grid, header_row))
    start = next((index for index in top if pattern.fits(grid.row(index))), len(top))
    # A turbine's log may lack some signals for months, so that no row near the top is like the usual one.
    if start == MAX_ROWS_AROUND_DATA and not all(pattern.has_data(grid.row(index)) for index in top[-3:]):
        _refuse_long_preamble(grid)
    names = _best_names(grid, pattern, start)
    if names is None:
        _refuse_numbers_as_names(grid, start)
        first = next((index for index in range(start) if _is_data_or_damaged(grid.row(index), pattern)), start)
        return Header(None, None, first)
    if names and _is_units(grid.row(names), pattern) and _heads(grid.row(names - 1), grid.row(names), pattern):
        names -= 1
    _refuse_damaged_number_as_name(grid, pattern, names)
    return _header_at(grid, pattern, names)


def _refuse_long_preamble(grid: Grid) -> None:
    if len(grid.rows) > MAX_ROWS_AROUND_DATA:
        raise InputError(
            f"{grid.name}: found no rows of numbers within the limit of {MAX_ROWS_AROUND_DATA:,} rows above the "
            "header; remove the text above it"
        )


def _row_on_line(grid: Grid, line: int) -> int:
    found = np.flatnonzero(grid.lines == line)
    if not len(found):
        raise InputError(f"{grid.name}: header_row is {line}, but {grid.place(line)} holds no names; count from 1")
    return int(found[0])


def _header_at(grid: Grid, pattern: Pattern, names: int) -> Header:
    units, below = None, names + 1
    while below < min(len(grid.rows), names + _MOST_HEADER_ROWS):
        if units is None and _is_units(grid.row(below), pattern):
            units = below
        elif not _describes_columns(grid.row(below), pattern):
            break
        below += 1
    return Header(names, units, below)


def _describes_columns(row: list[str], pattern: Pattern) -> bool:
    """A row such as ``,Avg,Max`` or ``Height,80,100``. Only where rows have dates can it be told from damaged data."""
    cells = pattern.value_cells(row)
    times = [(cell, kind) for cell, kind, usual in cells if usual in (Kind.DATE, Kind.CLOCK)]
    if not times or any(re.search(r"\d\d", cell) or kind is Kind.MISSING for cell, kind in times):
        return False
    return bool(_PROPERTY.search(times[0][0])) or not any(kind in (Kind.NUMBER, Kind.MISSING) for _, kind, _ in cells)


def _is_data_or_damaged(row: list[str], pattern: Pattern) -> bool:
    return not any(row) or pattern.has_data(row) or any(kind in NUMERIC for _, kind, _ in pattern.value_cells(row))


def _best_names(grid: Grid, pattern: Pattern, start: int) -> int | None:
    """In the nearest block of rows of names above ``start``, the lowest of those that name the most columns."""
    best, most = None, 0
    for index in reversed(range(start)):
        count = _count_names(grid.row(index), pattern)
        if count > most or (count == most and best is not None and _is_below_names(grid, best, pattern)):
            best, most = index, count
        elif not count and best is not None:
            break
    return best


def _is_below_names(grid: Grid, index: int, pattern: Pattern) -> bool:
    """``Height,80`` or a row with a damaged date is no header if the row above it can be one; ``time,80`` is."""
    row = grid.row(index)
    numbers = [cell for cell, kind, _ in pattern.value_cells(row) if kind is Kind.NUMBER]
    is_adjacent = grid.lines[index - 1] == grid.lines[index] - 1
    return is_adjacent and bool(numbers) and not _are_labels(numbers) and not _NAMES_TIMES.search(" ".join(row))


def _count_names(row: list[str], pattern: Pattern) -> int:
    """How many columns of values a row names; 0 if it cannot be a header."""
    cells = pattern.value_cells(row)
    numbers = [cell for cell, kind, _ in cells if kind is Kind.NUMBER]
    if any(kind is usual and kind is not Kind.NUMBER for _, kind, usual in cells):
        return 0
    words = sum(kind in (Kind.TEXT, Kind.MEASURE) for _, kind, _ in cells)
    # pandas leaves the index without a name.
    unnamed_index = cells[0][1] is Kind.EMPTY and len(cells) > 1
    if numbers and _are_labels(numbers):
        return words + len(numbers) + unnamed_index if words or unnamed_index else 0
    if not words or not all(map(str.isdecimal, numbers)):
        return 0
    return words + unnamed_index + (len(numbers) if pattern.dated else 0)


def _are_labels(numbers: list[str]) -> bool:
    """Years, or the 0, 1, 2 that pandas writes for columns without names."""
    return all(map(_YEAR.fullmatch, numbers)) or numbers == list(map(str, range(len(numbers))))


def _is_units(row: list[str], pattern: Pattern) -> bool:
    cells = pattern.value_cells(row)
    if any(kind in VALUES for _, kind, _ in cells):
        return False
    if _UNITS_LABEL.fullmatch(plain(row[0])) and pattern.dated:
        return True
    texts = [cell for cell, _, usual in cells if cell and usual in NUMERIC]
    units = [text for text in texts if _is_unit(text)]
    # A lone dash means "no units" only where the row cannot be one of missing values.
    dashes = texts.count("-") if units or pattern.dated else 0
    return 2 * (len(units) + dashes) >= len(texts) > 0


def _is_unit(text: str) -> bool:
    """A lone letter such as a or d is more often a name."""
    is_letter = len(text) == 1 and text.isalpha() and text not in "tW"
    return not is_letter and bool(UNIT.fullmatch(text) or not split_units(text)[0])


def _heads(upper: list[str], lower: list[str], pattern: Pattern) -> bool:
    """Whether ``upper`` has a name above each number column's cell in ``lower``."""
    pairs = zip(pattern.value_cells(upper), pattern.value_cells(lower), strict=True)
    covered = all(above or not below for (above, _, usual), (below, _, _) in pairs if usual in NUMERIC)
    return covered and _count_names(upper, pattern) > 0


def _header_or_data(grid: Grid, index: int, remedy_for_data: str) -> InputError:
    line = grid.lines[index]
    return InputError(
        f"{grid.name}, {grid.place(line)}: {quote(' '.join(grid.row(index)))} may be the header or a row of data; "
        f"set {option('header_row', line)} if it is the header, or else {remedy_for_data}"
    )


def _refuse_numbers_as_names(grid: Grid, start: int) -> None:
    """A first row of labels such as 2019 is suspect above a column that is never written without decimals."""
    if start >= len(grid.rows) - 1 or not _are_labels(row := [plain(cell) for cell in grid.row(start)]):
        return
    below = grid.between(start + 1, len(grid.rows)).column(len(row) - 1)
    habit = len(below) >= _ROWS_TO_SHOW_A_HABIT or any(cell.endswith(".0") for cell in below)
    if habit and not any(cell.strip().isdecimal() for cell in below):
        raise _header_or_data(grid, start, option("header_row", 0))


def _refuse_damaged_number_as_name(grid: Grid, pattern: Pattern, names: int) -> None:
    """Only the words tell the name of a lone column from a first value such as ``about 5``."""
    if pattern.width > 1:
        return
    text = pattern.value_cells(grid.row(names))[0][0]
    is_adjacent = names > 0 and grid.lines[names - 1] == grid.lines[names] - 1
    above = pattern.value_cells(grid.row(names - 1))[0][0] if is_adjacent else ""
    # A title has several words and no units.
    above_is_name = above and (" " not in above or split_units(above)[1]) and not split_units(text)[1]
    if _STARTS_AS_NUMBER.match(text) or above_is_name or (above and _HAS_NUMBER.search(text)):
        raise _header_or_data(grid, names, "correct the number")
