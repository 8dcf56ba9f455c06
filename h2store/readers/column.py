"""One numeric series of a table, with a value for every step."""

import re
from typing import Any

import attrs
import numpy as np
import pandas as pd

from h2store.arrays import Floats, Indices, read_only
from h2store.errors import InputError
from h2store.readers.cells import CURRENCY, Stored, quote
from h2store.readers.dates import Moments
from h2store.readers.numbers import read_numbers
from h2store.readers.options import ReadOptions, option
from h2store.readers.source import ColumnSource, Places
from h2store.readers.timeline import Timeline

_NO_ROW = -1
_CURRENCIES_OF_SIGN = {"$": ("usd", "aud", "cad"), "€": ("eur",), "£": ("gbp",), "¥": ("jpy", "cny"), "₹": ("inr",)}
_VALUES_TO_TELL_A_TOTAL = 10


@attrs.frozen(eq=False)
class Column:
    """A series, oldest value first. ``name`` is its heading without the units."""

    name: str
    values: Floats = attrs.field(converter=read_only)
    units: str | None
    stamps: pd.DatetimeIndex | None = attrs.field(repr=False)
    step_hours: Floats | None = attrs.field(converter=attrs.converters.optional(read_only), repr=False)
    notes: tuple[str, ...]
    moments: Moments | None = attrs.field(repr=False)
    _places: Places = attrs.field(repr=False)
    _rows: Indices = attrs.field(repr=False)
    _label: str | None = attrs.field(repr=False)

    @property
    def source(self) -> str:
        """The name of the file or data that it came from."""
        return self._places.name

    def locate(self, index: int) -> str:
        """Where value ``index`` stands in the input, as in ``site.csv, line 14, column 'wind'``."""
        if self._rows[index] != _NO_ROW:
            return self._places.cell(self._rows[index], self._label)
        return f"{self._places.cell(self._rows[:index][self._rows[:index] != _NO_ROW][-1], self._label)} (gap after it)"

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the converters, as pickle makes arrays writeable again.
        return type(self), attrs.astuple(self, recurse=False)


def read_column(source: ColumnSource, column: int, timeline: Timeline, options: ReadOptions) -> Column:
    heading = source.headings[column]
    numbers = read_numbers(source, column, options.decimal)
    _check_cells(numbers.values, source, column, options.fill)
    if timeline.moments is None:
        _refuse_total(numbers.values, source, column)
    units, notes = _units(source, column, numbers.units)
    values, rows = _place_in_steps(numbers.values, timeline, options.repeats)
    label = heading.label if heading.named or len(source.headings) > 1 else None
    notes = (*source.notes, *timeline.notes, *notes, *_note_on_percent(source, column, values))
    holes = np.flatnonzero(np.isnan(values))
    if len(holes):
        values = _filled(values, timeline.step_hours, options.fill)
    result = Column(
        heading.name,
        values,
        units,
        timeline.stamps,
        timeline.step_hours,
        notes,
        timeline.moments,
        source.places,
        rows,
        label,
    )
    if not len(holes):
        return result
    note = f"{result.locate(holes[0])}: filled {len(holes)} of {len(values)} values ({options.fill}), the first here"
    return attrs.evolve(result, notes=(*notes, note))


def _check_cells(values: Floats, source: ColumnSource, column: int, fill: str | None) -> None:
    holes = np.flatnonzero(np.isnan(values))
    if len(holes) == len(values):
        raise source.fault(0, column, "is not a number, nor is any cell below it; choose a column of numbers")
    if len(holes) and not fill:
        more = f" (nor are {len(holes) - 1} more in this column)" if len(holes) > 1 else ""
        remedy = f"correct it, or set {option('fill', 'linear')}, previous or zero to fill it"
        if len(source.headings) == 1 and not source.texts(column)[holes[0]].strip():
            remedy += f", or {option('gaps', 'skip')} to pass over empty lines"
        raise source.fault(int(holes[0]), column, f"is not a finite number{more}; {remedy}")


def _refuse_total(values: Floats, source: ColumnSource, column: int) -> None:
    """Without a column of times, nothing but its value marks a total under the data."""
    above = values[:-1]
    if not isinstance(source.places.numbers, range) and np.count_nonzero(above > 0) >= _VALUES_TO_TELL_A_TOTAL:
        with np.errstate(over="ignore"):
            is_total = (
                above.min() >= 0 and values[-1] > 3 * above.max() and np.isclose(values[-1], above.sum(), 1e-4, 0)
            )
        if is_total:
            raise source.fault(len(above), column, "is the sum of the values above it; remove this row of totals")


def _units(source: ColumnSource, column: int, in_cells: str | None) -> tuple[str | None, tuple[str, ...]]:
    """The units of the heading and those beside the numbers must agree. A dash or a currency alone is not units."""
    heading = source.headings[column]
    stated = None if heading.units == "-" else heading.units
    if stated and in_cells and not _agree(stated, in_cells):
        raise InputError(
            f"{source.locate(0, column)}: the cells are in {in_cells} but the heading says {quote(stated)}; "
            "correct one of them"
        )
    units = stated or in_cells
    if units and re.fullmatch(CURRENCY, units, re.I):
        return None, (f"{source.name}, column {quote(heading.label)}: ignored the currency {units}",)
    return units, ()


def _agree(stated: str, in_cells: str) -> bool:
    if re.fullmatch(CURRENCY, in_cells, re.I):
        return stated.lower().startswith((in_cells.lower(), *_CURRENCIES_OF_SIGN.get(in_cells, ())))
    return stated.replace(" ", "") == in_cells.replace(" ", "")


def _note_on_percent(source: ColumnSource, column: int, values: Floats) -> tuple[str, ...]:
    """A workbook shows 0.9 as 90 % but does not tell us so."""
    if source.headings[column].units != "%" or not 0 < np.nanmax(values) <= 1:
        return ()
    cells = source.cells(column)
    if not isinstance(cells, list) or type(cells[0]) is not Stored:
        return ()
    return (
        f"{source.locate(0, column)}: no value is above 1 %; if the cells are formatted as percentages, "
        "they hold fractions: remove the % from the heading",
    )


def _place_in_steps(values: Floats, timeline: Timeline, repeats: str | None) -> tuple[Floats, Indices]:
    """The value of each step, NaN where it has none, and the row that it came from."""
    steps = timeline.slots[-1] + 1
    placed, rows = np.full(steps, np.nan), np.full(steps, _NO_ROW)
    rows[timeline.slots] = timeline.rows
    if repeats is None:
        placed[timeline.slots] = values[timeline.rows]
    else:
        in_file_order = np.argsort(timeline.rows)
        merged = pd.Series(values).groupby(timeline.slots[in_file_order]).agg(repeats)
        placed[merged.index] = merged
    return placed, rows


def _filled(values: Floats, step_hours: Floats | None, fill: str | None) -> Floats:
    """Before the first value and after the last, ``linear`` and ``previous`` take the nearest one."""
    known = ~np.isnan(values)
    if fill == "zero":
        return np.where(known, values, 0.0)
    if fill == "previous":
        return pd.Series(values).ffill().bfill().to_numpy(copy=True)
    hours = np.arange(len(values)) if step_hours is None else np.cumsum(step_hours) - step_hours
    return np.where(known, values, np.interp(hours, hours[known], values[known]))
