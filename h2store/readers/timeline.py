"""The steps of a table: its rows in order of time, with repeats merged and gaps refused, kept or filled."""

import datetime as dt
from collections.abc import Callable

import attrs
import numpy as np
import pandas as pd

from h2store.arrays import Floats, Indices
from h2store.errors import InputError
from h2store.readers.calendars import advances_of, in_zone, parse_zone, with_daylight_saving
from h2store.readers.dates import HOUR, Micros, Moments, to_stamps
from h2store.readers.limits import MAX_ROWS, check_limit
from h2store.readers.options import IGNORE_TIMES, ReadOptions, option
from h2store.readers.source import ColumnSource
from h2store.readers.steps import Spacing, duration, month_steps, spacing_of
from h2store.readers.time_columns import TimeColumns, find_time_columns
from h2store.readers.times import read_moments, time_numbers

Fault = Callable[[int, str], InputError]


@attrs.frozen(eq=False)
class Timeline:
    """Row ``rows[i]`` of the table falls in step ``slots[i]``. A step with no row is one to fill."""

    rows: Indices
    slots: Indices
    moments: Moments | None = None  # one for each step
    step_hours: Floats | None = None
    notes: tuple[str, ...] = ()

    @property
    def stamps(self) -> pd.DatetimeIndex | None:
        """The times as given; in UTC if their offsets vary and no zone is known."""
        if self.moments is None or self.moments.offset is None:
            return None if self.moments is None else to_stamps(self.moments.wall)
        offset = self.moments.offset
        fixed = dt.timedelta(microseconds=int(offset[0]) if (offset == offset[0]).all() else 0)
        return to_stamps(self.moments.instants).tz_localize("UTC").tz_convert(self.moments.zone or dt.timezone(fixed))


def read_timeline(source: ColumnSource, options: ReadOptions) -> Timeline:
    columns = find_time_columns(source, options.time_column)
    readings = read_moments(source, columns, options)
    if not readings or columns.main is None:
        options.refuse(source.name, "there are no timestamps", "date_order", "timezone", "repeats")
        rows = np.arange(len(source.places.numbers))
        return Timeline(rows, rows, notes=_check_counter(source, columns, options))
    first, *others = readings.values()
    if all(np.array_equal(first.wall, other.wall) for other in others):
        return _timeline(first, source, columns.main, options)
    return _timeline(_settle_date_order(readings, source, columns), source, columns.main, options)


def _check_counter(source: ColumnSource, columns: TimeColumns, options: ReadOptions) -> tuple[str, ...]:
    """A column such as ``hour`` with 0, 1, 2 gives no dates, but it does show a missing or repeated row."""
    column = columns.main
    if column is None or len(source.headings) == 1 or len(source.places.numbers) == 1:
        return ()
    note = f"{source.name}: column {source.labels([column])} has no dates, so it does not set the step"
    if options.gaps or "minute" in columns.parts or column not in (columns.stamp, columns.parts.get("hour")):
        return (note,)
    advances = np.diff(time_numbers(source, column, options.decimal))
    advances[(advances <= -12) & (advances > -24)] += 24  # midnight
    step = float(np.median(advances))
    odd = ~np.isclose(advances, step, rtol=0.05) | (step <= 0)
    if odd.any():
        remedy = f"correct the rows, or set {IGNORE_TIMES} to take them as they stand"
        raise source.fault(int(odd.argmax()) + 1, column, f"does not follow on from the row before; {remedy}")
    return () if step == 1 and source.headings[column].units in (None, "h") else (note,)


def _settle_date_order(readings: dict[str, Moments], source: ColumnSource, columns: TimeColumns) -> Moments:
    """Where no day is above 12, the order is still plain if only one gives an unbroken series."""
    unbroken = [moments for moments in readings.values() if _is_unbroken(moments)]
    if len(unbroken) == 1:
        return unbroken[0]
    first, *others = readings.values()
    row = int(np.any([first.wall != other.wall for other in others], axis=0).argmax())
    choices = (f"{option('date_order', order)} for {to_stamps(m.wall)[row]:%d %B %Y}" for order, m in readings.items())
    raise source.fault(row, columns.stamp or 0, f"is ambiguous; set {' or '.join(choices)}")


def _is_unbroken(moments: Moments) -> bool:
    moments = moments.take(_oldest_first(moments))
    advances, _ = advances_of(with_daylight_saving(moments) or moments)
    if not len(advances) or advances.min() <= 0:
        return False
    spacing = spacing_of(moments.wall, advances)
    return spacing.even and not len(spacing.gaps)


def _oldest_first(moments: Moments) -> Indices:
    rows = np.arange(len(moments.wall))
    return rows[::-1] if np.sign(np.diff(moments.instants)).sum() < 0 else rows


def _timeline(moments: Moments, source: ColumnSource, column: int, options: ReadOptions) -> Timeline:
    rows = _oldest_first(moments)
    moments = moments.take(rows)

    def fault(index: int, complaint: str) -> InputError:
        when = f"{to_stamps(moments.wall)[index]:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
        return InputError(f"{source.locate(rows[index], column)}: {when} {complaint}")

    moments, advances, notes = _elapse(moments, source.name, options.timezone, fault)
    _check_order(moments, advances, options, fault, lambda index: source.places.row(rows[index]))
    is_new = np.concatenate([[True], advances > 0])
    firsts, slots = np.flatnonzero(is_new), np.cumsum(is_new) - 1
    if repeated := len(rows) - len(firsts):
        notes += (f"{source.name}: merged {repeated} repeated time(s), taking the {options.repeats} value",)
    if len(firsts) == 1:
        return Timeline(rows, slots, moments.take(firsts), None, notes)
    spacing = spacing_of(moments.wall[firsts], advances[advances > 0])
    if options.gaps == "skip":
        spacing = spacing.without_gaps()
    counts = _steps_per_row(spacing, options, lambda index, complaint: fault(firsts[index], complaint))
    check_limit(source.name, int(counts.sum()), MAX_ROWS, "steps, once the gaps are filled,")
    steps, lengths = _steps(moments.take(firsts), spacing, counts)
    if not spacing.even and not options.gaps:
        notes += (
            f"{source.name}: the steps are uneven ({duration(lengths.min())} to {duration(lengths.max())}), "
            f"so each value lasts until the next time; {option('gaps', 'keep')} confirms this",
        )
    return Timeline(rows, (np.cumsum(counts) - counts)[slots], steps, lengths / HOUR, notes)


def _elapse(moments: Moments, name: str, timezone: str | None, fault: Fault) -> tuple[Moments, Micros, tuple[str, ...]]:
    """The times in their zone, the time that really passes between them, and a note if that was inferred."""
    local = None
    if timezone is None:
        local = with_daylight_saving(moments)
    else:
        zoned = in_zone(moments, parse_zone(timezone, name))
        if isinstance(zoned, int):
            raise fault(
                zoned, f"does not exist in {timezone}; for standard time all year, give an offset such as UTC+1"
            )
        moments = zoned
    advances, is_typical = advances_of(local or moments)
    notes = (f"{name}: read the times as local time, with the clocks changing as in {local.zone}",) if local else ()
    return attrs.evolve(moments, yearless=moments.yearless or is_typical), advances, notes


def _check_order(
    moments: Moments, advances: Micros, options: ReadOptions, fault: Fault, place: Callable[[int], str]
) -> None:
    wrong = np.flatnonzero(advances < 0 if options.repeats else advances <= 0)
    if not len(wrong):
        return
    index = int(wrong[0]) + 1
    if advances[index - 1] == 0:
        raise fault(
            index,
            f"repeats the time of {place(index - 1)}; remove one row, or set {option('repeats', 'mean')}, "
            f"first or last, or {option('timezone', 'ZONE')} if the clocks change here",
        )
    same = np.flatnonzero(moments.instants[:index] == moments.instants[index])
    problem = f"repeats the time of {place(same[0])}" if len(same) else f"is out of order after {place(index - 1)}"
    raise fault(index, f"{problem}; sort the rows by time, or set {IGNORE_TIMES} to take them as they stand")


def _steps_per_row(spacing: Spacing, options: ReadOptions, fault: Fault) -> Indices:
    """One, or more where a gap follows the row and is to be filled."""
    counts = np.ones(len(spacing.advances) + 1, dtype=np.intp)
    if options.gaps:
        return counts
    gaps = spacing.gaps
    if len(refused := spacing.unfillable if options.fill else gaps):
        gap = int(refused[0])
        fill = "" if gap in spacing.unfillable else f"set {option('fill', 'linear')}, previous or zero to fill it, or "
        raise fault(
            gap + 1,
            f"follows a gap: it is {spacing.describe(int(spacing.advances[gap]))} after the time before, "
            f"where the step is {spacing.describe(int(spacing.expected[gap]))}"
            f"{f' ({len(gaps)} gaps in all)' * (len(gaps) > 1)}; "
            f"{fill}set {option('gaps', 'keep')} if the steps really are uneven, or skip to leave the time out",
        )
    counts[gaps] = np.rint(spacing.advances[gaps] / spacing.expected[gaps])
    return counts


def _steps(moments: Moments, spacing: Spacing, counts: Indices) -> tuple[Moments, Micros]:
    """The time and length of every step. The last is as long as the one expected before it."""
    advances = np.append(spacing.advances // counts[:-1], spacing.expected[-1])
    lengths = np.repeat(advances, counts)
    steps = moments.take(np.repeat(np.arange(len(counts)), counts))
    into_gap = np.arange(len(lengths)) - np.repeat(np.cumsum(counts) - counts, counts)
    if not spacing.monthly:
        return attrs.evolve(steps, wall=steps.wall + into_gap * lengths), lengths
    wall, lengths = month_steps(moments.wall, lengths)
    return attrs.evolve(steps, wall=np.where(into_gap > 0, wall, steps.wall)), lengths
