"""Tables in which a date stands alone above the rows of its day, and those rows give only the time of day."""

import attrs

from h2store.readers.cells import HOURS_FROM_TO, Kind, kind_of, plain, start_of
from h2store.readers.grid import Grid, TextGrid

_ROWS_TO_FIRST_TIME = 30


def with_date_in_each_row(grid: Grid) -> Grid:
    """The table without its rows of dates and its repeated headers. Any other table comes back as it is."""
    top = [grid.row(index) for index in range(min(len(grid.rows), _ROWS_TO_FIRST_TIME))]
    first = next((index for index, row in enumerate(top) if _starts_with_clock(row)), 0)
    if not any(map(_lone_date, top[:first])):
        return grid
    rows = [grid.row(index) for index in range(len(grid.rows))]
    if not any(map(_lone_date, rows[first:])):
        return grid
    date, kept = "", {}
    for index, row in enumerate(rows):
        if lone_date := _lone_date(row):
            date = lone_date
        elif _starts_with_clock(row):
            kept[index] = [f"{date} {_start(plain(row[0]))}", *row[1:]]
        elif index < first or row not in top[:first]:
            kept[index] = row
    dated = [grid.separator.join(row) if isinstance(grid, TextGrid) else row for row in kept.values()]
    return attrs.evolve(grid, rows=dated, lines=grid.lines[list(kept)])


def _starts_with_clock(row: list[str]) -> bool:
    return kind_of(row[0]) is Kind.CLOCK


def _lone_date(row: list[str]) -> str | None:
    """A workbook's date comes with the time of midnight."""
    if any(map(str.strip, row[1:])) or kind_of(row[0]) is not Kind.DATE:
        return None
    date = plain(row[0]).removesuffix(" 00:00:00")
    return None if ":" in date or " - " in date else date


def _start(clock: str) -> str:
    span = HOURS_FROM_TO.fullmatch(clock)
    if span is None:
        return start_of(clock)
    return span[1] if ":" in span[1] else f"{span[1]}:00"
