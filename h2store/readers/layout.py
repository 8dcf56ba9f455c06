"""From a grid to headings and rows of data, without what stands above and below them."""

import re
from collections import Counter
from typing import Self

import attrs
import numpy as np
import pandas as pd

from h2store.arrays import Indices
from h2store.errors import InputError
from h2store.readers.cells import NUMERIC, UNIT, VALUES, Kind, kind_of, plain, quote, spread
from h2store.readers.day_blocks import with_date_in_each_row
from h2store.readers.grid import Grid
from h2store.readers.header import Header, Pattern, data_pattern, find_header
from h2store.readers.headings import Heading, split_units
from h2store.readers.limits import MAX_ROWS_AROUND_DATA
from h2store.readers.options import ReadOptions, option
from h2store.readers.remarks import Remarks
from h2store.readers.source import ColumnSource, Places
from h2store.readers.weather_files import epw_table, is_epw, srw_header, tmy3_zone, with_heights
from h2store.readers.zones import mentioned_zone

_TOTAL = re.compile(r"((grand|annual|yearly) )?(totals?|totale|totaal|sum|summe|somme|suma|gesamt)\b", re.I)
_SUMMARY = re.compile(
    rf"{_TOTAL.pattern}|(average|avg|mean|mittelwert|moyenne|median|min|minimum|max|maximum|count|std|stdev)\b", re.I
)


@attrs.frozen(eq=False, kw_only=True)
class FileSource(ColumnSource):
    body: Grid

    def cells(self, column: int) -> list[str]:
        return self.body.column(column)

    def take(self, rows: Indices) -> Self:
        return attrs.evolve(self, body=self.body.take(rows), places=self.places.take(rows))


def lay_out(grid: Grid, options: ReadOptions) -> FileSource:
    """Find the header and the rows of data, and check that each row has its cells in their columns."""
    if options.header_row is None and is_epw(grid):
        body, headings, remarks = epw_table(grid)
        _check_widths(body, data_pattern(body), len(body.row(0)))
        return FileSource(body=body, places=_places(body), headings=headings, remarks=remarks, points_only=True)
    grid = with_date_in_each_row(grid)
    srw = srw_header(grid)
    pattern = data_pattern(grid.between(srw.first_data, len(grid.rows)) if srw else grid)
    header = srw or find_header(grid, pattern, options.header_row)
    stop, notes = _end_of_data(grid, pattern, header.first_data)
    body = grid.between(header.first_data, stop)
    if not body.rows:
        raise InputError(f"{grid.name}: there are no rows of data below the header; add them")
    names = [] if header.names is None else grid.row(header.names)
    _check_widths(body, pattern, len(names) or max(len(pattern.kinds), len(body.row(0))))
    if pattern.width == 1:
        after = grid.lines[header.first_data - 1] if header.names is not None else body.lines[0]
        body = body if options.gaps == "skip" else _with_empty_cells(body, after)
        notes += _note_on_title(grid, header, options)
    elif not pattern.dated and not options.gaps and len(blanks := _empty_lines(body, body.lines[0])):
        notes += (f"{grid.name}, {grid.place(blanks[0])}: passed over {len(blanks)} empty row(s), the first here",)
    headings = _headings(grid, header, body, pattern)
    return FileSource(
        body=body,
        places=_places(body),
        headings=with_heights(headings, grid.row(header.first_data - 1)) if srw else headings,
        notes=notes,
        remarks=_remarks(grid, header, stop),
        points_only=grid.points_only,
        header_remedy=_header_remedy(grid, header),
    )


def _places(body: Grid) -> Places:
    return Places(name=body.name, word=body.place(0).split()[0], numbers=pd.Index(body.lines))


def _remarks(grid: Grid, header: Header, stop: int) -> Remarks:
    above = [grid.row(index) for index in range(header.first_data if header.names is None else header.names)]
    zone = [] if header.names is None else tmy3_zone(above, grid.row(header.names))
    below = [grid.row(index) for index in range(stop, len(grid.rows))]
    return Remarks.of([*([remark.rstrip(",;\t")] for remark in grid.remarks), *above, *zone, *below])


def _end_of_data(grid: Grid, pattern: Pattern, start: int) -> tuple[int, tuple[str, ...]]:
    """Leave out a legend and rows of totals. Anything else stays, to be refused as data."""
    stop, summaries = len(grid.rows), []
    for index in reversed(range(max(start + 1, stop - MAX_ROWS_AROUND_DATA), stop)):
        row = grid.row(index)
        if _is_summary(row, pattern):
            summaries.append(index)
        elif pattern.has_data(row) or re.match(r"\s*\d", row[0]) or not any(row):
            break
        # Without timestamps, only an empty line tells a legend from damaged data.
        elif not pattern.dated and grid.lines[index] == grid.lines[index - 1] + 1:
            continue
        stop = index
    left_out = dict.fromkeys(summaries, "the summary row")
    if not pattern.dated and stop < len(grid.rows):
        left_out.setdefault(stop, "the text from")
    return stop, tuple(
        f"{grid.name}, {grid.place(grid.lines[index])}: left out {what} {quote(' '.join(grid.row(index)))}"
        for index, what in sorted(left_out.items())
    )


def _is_summary(row: list[str], pattern: Pattern) -> bool:
    if any(kind_of(cell) in (Kind.DATE, Kind.CLOCK) for cell in row):
        return False
    labels = [cell for cell, _, _ in pattern.value_cells(row)]
    # In a column of labels, "max" or "average" may be one more label.
    return any(map(_SUMMARY.match, labels)) or bool(_TOTAL.match(plain(row[0])))


def _check_widths(body: Grid, pattern: Pattern, width: int) -> None:
    """A cell too few or too many may have moved the others into the wrong columns."""
    needed = max(column + 1 for column, kind in enumerate(pattern.kinds) if kind in VALUES)
    for index, is_usual in body.uneven_rows(width):
        row = body.row(index)
        surplus = row[width if is_usual else min(width, len(pattern.kinds)) :] if len(row) > width else ()
        if len(row) < min(needed, width):
            remedy = "complete or remove the line"
        elif "".join(surplus).strip():
            remedy = (
                f"put numbers that contain the delimiter in quotes, or set {option('header_row', 'LINE')} "
                "to the header's line (0 if there is none)"
            )
        else:
            continue
        raise InputError(
            f"{body.name}, {body.place(body.lines[index])}: expected {width} cells but found {len(row)} "
            f"in {quote(' | '.join(row))}; {remedy}"
        )


def _empty_lines(body: Grid, after_line: int) -> Indices:
    """The numbers of the empty lines among the data, unless every other line is empty."""
    blanks = body.blank_lines[(body.blank_lines > after_line) & (body.blank_lines < body.lines[-1])]
    return blanks[:0] if len(body.rows) > 2 and (np.diff(body.lines) == 2).all() else blanks


def _with_empty_cells(body: Grid, after_line: int) -> Grid:
    """In a lone column, an empty line is an empty cell: to skip it would move all later values by a step."""
    blanks = _empty_lines(body, after_line)
    if not len(blanks):
        return body
    empty = "" if isinstance(body.rows[0], str) else [""] * len(body.rows[0])
    rows, lines = body.rows + [empty] * len(blanks), np.concatenate([body.lines, blanks])
    order = np.argsort(lines, kind="stable")
    return attrs.evolve(body, rows=[rows[index] for index in order], lines=lines[order])


def _note_on_title(grid: Grid, header: Header, options: ReadOptions) -> tuple[str, ...]:
    """A lone column cannot show whether a second line of text is its name or a damaged first value."""
    if not header.names or options.header_row is not None:
        return ()
    line = grid.lines[header.names]
    if grid.lines[header.names - 1] < line - 1:
        return ()
    return (f"{grid.name}, {grid.place(line)}: took {quote(' '.join(grid.row(header.names)))} as the header",)


def _headings(grid: Grid, header: Header, body: Grid, pattern: Pattern) -> tuple[Heading, ...]:
    names, units = _names_and_units(grid, header, pattern)
    width = max(len(pattern.kinds), max((index + 1 for index, name in enumerate(names) if name.strip()), default=0))
    headings = []
    for column in range(width):
        name, unit = (row[column] if column < len(row) else "" for row in (names, units))
        kind = pattern.kinds[column] if column < len(pattern.kinds) else Kind.EMPTY
        if kind in (Kind.EMPTY, Kind.MISSING) and name.strip():
            rows = map(body.row, spread(range(len(body.rows))))
            kind = next((k for row in rows if column < len(row) and (k := kind_of(row[column])) in NUMERIC), kind)
        headings.append(Heading.of(name, kind, column, unit))
    return tuple(headings)


def _names_and_units(grid: Grid, header: Header, pattern: Pattern) -> tuple[list[str], list[str]]:
    """A header may have several rows. The others give units, missing names, and what tells equal names apart."""
    if header.names is None:
        return [], []
    names = list(grid.row(header.names))

    def row(index: int) -> list[str]:
        return [*map(plain, grid.row(index)), *[""] * len(names)][: len(names)]

    units = [""] * len(names) if header.units is None else row(header.units)
    if not pattern.dated:
        return names, units
    below = [row(index) for index in range(header.names + 1, header.first_data) if index != header.units]
    is_adjacent = header.names > 0 and grid.lines[header.names - 1] == grid.lines[header.names] - 1
    above = row(header.names - 1) if is_adjacent else [""] * len(names)
    counts = Counter(names)
    for column, name in enumerate(names):
        details = [cells[column] for cells in below]
        if name.strip() and counts[name] > 1:
            names[column] = " ".join(filter(None, (above[column], name, *details)))
        elif not name.strip() and mentioned_zone(above[column]) and any(above[column + 1 :]):
            names[column] = above[column]
        if not units[column] and not split_units(name)[1]:
            stated = (split_units(cell)[1] or "" for cell in (*details, above[column] * (not above[0])))
            units[column] = next(filter(UNIT.fullmatch, stated), "")
    return names, units


def _header_remedy(grid: Grid, header: Header) -> str:
    taken = "found no header" if header.names is None else f"took {grid.place(grid.lines[header.names])} as the header"
    return f" ({taken}; {option('header_row', 'LINE')} sets it)"
