"""One numeric series of a table, with a value for every step."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from h2store.arrays import Floats, Indices, read_only
from h2store.readers.cells import Stored
from h2store.readers.column_units import StatedUnits, stated_units
from h2store.readers.dates import Moments
from h2store.readers.numbers import read_numbers
from h2store.readers.options import ReadOptions, option
from h2store.readers.source import ColumnSource, Places
from h2store.readers.timeline import Timeline

_NO_ROW = -1
_MARKERS = (-99999, -9999, -999, -999.9, 9999, 99999, 999999, 999.9, 999)
_VALUES_TO_TELL_A_TOTAL = 10


@attrs.frozen(eq=False)
class Column:
    """A series, oldest value first. ``name`` is its heading without the units.

    ``notes`` are warnings. ``changes`` say in a few words what was done to the values since they left the file.
    """

    name: str
    values: Floats = attrs.field(converter=read_only)
    stated: StatedUnits
    step_hours: Floats | None = attrs.field(converter=attrs.converters.optional(read_only), repr=False)
    notes: tuple[str, ...]
    changes: tuple[str, ...]
    moments: Moments | None = attrs.field(repr=False)
    _places: Places = attrs.field(repr=False)
    rows: Indices = attrs.field(repr=False)
    _label: str | None = attrs.field(repr=False)
    by_calendar: bool = False  # whether it is to be laid on other series' times, whatever its year

    @property
    def units(self) -> str | None:
        return self.stated.units

    @cached_property
    def stamps(self) -> pd.DatetimeIndex | None:
        return None if self.moments is None else self.moments.stamps

    @cached_property
    def times(self) -> Hashable:
        """Equal for the columns of one input that have the same steps, and so are lined up in the same way."""
        arrays = (self.moments.wall, self.moments.offset, self.step_hours) if self.moments else ()
        content = (None if array is None else array.tobytes() for array in arrays)
        return self.source, len(self.values), self.by_calendar, *content

    @property
    def title(self) -> str:
        return f"column {self.name!r} of {self.source}"

    @property
    def source(self) -> str:
        """The name of the file or data that it came from."""
        return self._places.name

    def locate(self, index: int) -> str:
        """Where value ``index`` stands in the input, as in ``site.csv, line 14, column 'wind'``."""
        if self.rows[index] != _NO_ROW:
            return self._places.cell(self.rows[index], self._label)
        before = self.rows[:index][self.rows[:index] != _NO_ROW]
        return f"{self._places.cell(before[-1], self._label)} (gap after it)" if len(before) else self.title

    def changed(self, change: str, note: str | None = None, **fields: Any) -> Self:
        """A copy with other ``fields``, which records the change and perhaps warns of it."""
        notes = self.notes if note is None else (*self.notes, note)
        return attrs.evolve(self, changes=(*self.changes, change), notes=notes, **fields)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the converters, as pickle makes arrays writeable again.
        return type(self), attrs.astuple(self, recurse=False)


def read_column(source: ColumnSource, column: int, timeline: Timeline, options: ReadOptions) -> Column:
    heading = source.headings[column]
    numbers = read_numbers(source, column, options.decimal)
    values, rows = _place_in_steps(numbers.values, timeline, options.repeats)
    _check_cells(values, rows, timeline, source, column, options.fill)
    if timeline.moments is None:
        _refuse_total(numbers.values, source, column)
    stated = stated_units(source, column, numbers.units)
    holes = np.flatnonzero(np.isnan(values) & bool(options.fill))
    on_values = (*_note_on_percent(source, column, values), *_note_on_markers(source, column, numbers.values))
    result = Column(
        name=heading.name,
        values=_filled(values, timeline.step_hours, options.fill) if len(holes) else values,
        stated=stated,
        step_hours=timeline.step_hours,
        notes=(*source.notes, *timeline.notes, *stated.notes, *on_values),
        changes=(*(f"rows where {name} is {value}" for name, value in options.where or ()), *timeline.changes),
        moments=timeline.moments,
        places=source.places,
        rows=rows,
        label=heading.label if heading.named or len(source.headings) > 1 else None,
    )
    if not len(holes):
        return result
    change = f"filled {len(holes)} of {len(values)} values ({options.fill})"
    return result.changed(change, f"{result.locate(holes[0])}: {change}, the first here")


def _check_cells(
    values: Floats, rows: Indices, timeline: Timeline, source: ColumnSource, column: int, fill: str | None
) -> None:
    """``values`` and ``rows`` are by step, so a row without a number does no harm beside another of its time."""
    holes = np.sort(rows[np.isnan(values) & (rows != _NO_ROW)])
    if np.isnan(values).all():
        raise source.fault(0, column, "is not a number, nor is any cell below it; choose a column of numbers")
    if len(holes) and not (fill or timeline.keeps_holes):
        more = f" (nor are {len(holes) - 1} more in this column)" if len(holes) > 1 else ""
        remedy = _remedy_for_empty_ends(values, timeline)
        remedy = remedy or f"correct it, or set {option('fill', 'linear')}, previous or zero to fill it"
        if len(source.headings) == 1 and not source.texts(column)[holes[0]].strip():
            remedy += f", or {option('gaps', 'skip')} to pass over empty lines"
        raise source.fault(int(holes[0]), column, f"is not a finite number{more}; {remedy}")


def _remedy_for_empty_ends(values: Floats, timeline: Timeline) -> str | None:
    """A download of this year has rows for the days to come. To fill them would make up data."""
    if timeline.moments is None or timeline.step_hours is None:
        return None
    known = np.flatnonzero(~np.isnan(values))
    first, after, hours = known[0], known[-1] + 1, timeline.step_hours
    bounds = [("start", first)] * bool(hours[:first].sum() > 24) + [("end", after)] * bool(hours[after:].sum() > 24)
    stamps = timeline.moments.stamps
    keys = [option(f"time.{key}", stamps[step].isoformat(timespec="minutes")) for key, step in bounds]
    return f"set {' and '.join(keys)} to use only the times that have numbers" if keys else None


def _refuse_total(values: Floats, source: ColumnSource, column: int) -> None:
    """Without a column of times, nothing but its value marks a total under the data."""
    above = values[:-1]
    if source.places.word != "position" and np.count_nonzero(above > 0) >= _VALUES_TO_TELL_A_TOTAL:
        with np.errstate(over="ignore"):
            is_total = (
                above.min() >= 0 and values[-1] > 3 * above.max() and np.isclose(values[-1], above.sum(), 1e-4, 0)
            )
        if is_total:
            raise source.fault(len(above), column, "is the sum of the values above it; remove this row of totals")


def _note_on_markers(source: ColumnSource, column: int, values: Floats) -> tuple[str, ...]:
    """A value such as -9999 that lies far from all others most likely stands for a missing one."""
    is_marker = np.isin(values, _MARKERS)
    if not is_marker.any():
        return ()
    row, others = int(is_marker.argmax()), np.abs(values[~is_marker & ~np.isnan(values)])
    if len(others) and abs(values[row]) < 5 * others.max():
        return ()
    return (
        f"{source.locate(row, column)}: {values[row]:g} is read as a number ({is_marker.sum():,} in all); "
        f"if it marks a missing value, empty those cells and set {option('fill', 'linear')}",
    )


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
        merged = pd.Series(values[timeline.rows[in_file_order]]).groupby(timeline.slots[in_file_order]).agg(repeats)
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
