"""One table from a workbook that has a sheet for each month or year."""

from itertools import pairwise

import attrs
import numpy as np
import pandas as pd

from h2store.errors import InputError
from h2store.readers.cells import Kind
from h2store.readers.grid import SheetGrid
from h2store.readers.layout import FileSource, lay_out
from h2store.readers.options import ReadOptions
from h2store.readers.source import Places
from h2store.readers.workbook import several_sheets


def join_sheets(sheets: dict[str, SheetGrid], name: str, options: ReadOptions) -> FileSource:
    """Sheets are one table if they have the same headings and different dates."""
    if len(sheets) == 1:
        return lay_out(next(iter(sheets.values())), options)
    try:
        tables = [lay_out(grid, options) for grid in sheets.values()]
    except InputError:
        raise several_sheets(name, list(sheets)) from None
    if not all(_continues(*pair) for pair in pairwise(tables)):
        raise several_sheets(name, list(sheets))
    first, titles, width = tables[0], list(sheets), len(tables[0].headings)
    rows = [row + [""] * (width - len(row)) for table in tables for row in table.body.rows]
    lines = np.concatenate([table.body.lines for table in tables])
    of_row = pd.Categorical.from_codes(np.repeat(range(len(tables)), [len(t.body.rows) for t in tables]), titles)
    joined = f"{name}: read the {len(titles)} sheets {titles[0]!r} to {titles[-1]!r} as one table"
    return attrs.evolve(
        first,
        body=attrs.evolve(first.body, rows=rows, lines=lines),
        places=Places(name=name, word="row", numbers=pd.Index(lines), sheets=of_row),
        notes=(joined, *(note for table in tables for note in table.notes)),
    )


def _continues(before: FileSource, after: FileSource) -> bool:
    headings = [[(heading.label, heading.units) for heading in table.headings] for table in (before, after)]
    dates = next((column for column, heading in enumerate(before.headings) if heading.kind is Kind.DATE), None)
    same_units = before.remarks.units_of_all() == after.remarks.units_of_all()
    if headings[0] != headings[1] or dates is None or not same_units:
        return False
    return set(before.cells(dates)).isdisjoint(after.cells(dates))
