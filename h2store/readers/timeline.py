"""The steps of a table: its rows in order of time, with repeats merged and gaps refused, kept or filled."""

import attrs
import numpy as np

from h2store.arrays import Floats, Indices
from h2store.errors import InputError
from h2store.readers.calendars import advances_of
from h2store.readers.dates import DAY, HOUR, Micros, Moments, to_stamps
from h2store.readers.file_zone import Fault, choose_zone, rows_of_skipped_hour, settle_zone
from h2store.readers.limits import MAX_ROWS, check_limit
from h2store.readers.local_time import from_instants, with_daylight_saving
from h2store.readers.options import IGNORE_TIMES, ReadOptions, option
from h2store.readers.row_order import check_order, in_order, oldest_first
from h2store.readers.source import ColumnSource
from h2store.readers.steps import Spacing, duration, month_steps, spacing_of
from h2store.readers.time_columns import TimeColumns, marks_ends
from h2store.readers.times import read_moments, time_numbers


@attrs.frozen(eq=False)
class Timeline:
    """Row ``rows[i]`` of the table falls in step ``slots[i]``. A step with no row is one to fill."""

    rows: Indices
    slots: Indices
    moments: Moments | None = None  # one for each step
    step_hours: Floats | None = None
    notes: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    keeps_holes: bool = False  # whether a step without a number is left as NaN, for the caller to refuse if it is used


def read_timeline(source: ColumnSource, options: ReadOptions) -> Timeline:
    columns, readings = read_moments(source, options)
    if not readings or columns.main is None:
        options.refuse(source.name, "there are no timestamps", "date_order", "timezone", "repeats")
        rows = np.arange(len(source.places.numbers))
        return Timeline(rows, rows, notes=_check_counter(source, columns, options))
    first, *others = readings.values()
    if all(np.array_equal(first.wall, other.wall) for other in others):
        return _timeline(first, source, columns, options)
    return _timeline(_settle_date_order(readings, source, columns), source, columns, options)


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
        remedy = f"correct the rows, or, if none is missing or out of order, set {IGNORE_TIMES}"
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
    firsts = np.sort(np.unique(moments.instants, return_index=True)[1])
    # With a row for each node, one node's times tell.
    moments = moments.take(firsts) if 2 * len(firsts) <= len(moments.wall) else moments
    moments = moments.take(oldest_first(moments))
    advances, _ = advances_of(with_daylight_saving(moments) or moments)
    if not len(advances) or advances.min() <= 0:
        return False
    spacing = spacing_of(moments.wall, advances)
    return spacing.even and not len(spacing.gaps)


def _timeline(moments: Moments, source: ColumnSource, columns: TimeColumns, options: ReadOptions) -> Timeline:
    ends, on_ends = _are_ends(moments, source, columns)
    as_written = moments = attrs.evolve(moments, at_end=moments.at_end or ends)
    choice = choose_zone(source, columns, moments.zone_name, options.timezone)
    rows, on_order = in_order(moments, source, choice)
    skipped = rows_of_skipped_hour(moments, source, choice)
    rows = rows[~skipped[rows]]
    changes = ["left out the empty hour that the clocks skip"] * bool(skipped.any())

    def fault(index: int, complaint: str) -> InputError:
        when = f"{to_stamps(as_written.wall)[rows[index]]:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
        return InputError(f"{source.locate(rows[index], columns.main or 0)}: {when} {complaint}")

    moments, on_zone = settle_zone(moments.take(rows), choice, source.name, fault)
    advances, is_typical = advances_of(moments.inferred or moments)
    moments = attrs.evolve(moments, yearless=moments.yearless or is_typical)
    notes = on_ends + on_order + on_zone
    check_order(moments, advances, rows, source, options, fault)
    is_new = np.concatenate([[True], advances > 0])
    firsts, slots = np.flatnonzero(is_new), np.cumsum(is_new) - 1
    if repeated := len(rows) - len(firsts):
        notes += (f"{source.name}: merged {repeated} repeated time(s), taking the {options.repeats} value",)
        changes.append(f"merged {repeated} repeated time(s)")
    if len(firsts) == 1:
        return Timeline(rows, slots, moments.take(firsts), None, notes)
    spacing = spacing_of(moments.wall[firsts], advances[advances > 0])
    if options.gaps == "skip":
        spacing = spacing.without_gaps()
    counts = _steps_per_row(spacing, options, lambda index, complaint: fault(firsts[index], complaint))
    check_limit(source.name, int(counts.sum()), MAX_ROWS, "steps, once the gaps are filled,")
    steps, lengths = _steps(moments.take(firsts), spacing, counts)
    if ends and lengths.max() < DAY:
        steps, lengths = _from_ends_to_starts(steps, lengths)
        changes.append("times moved from the end of each step to its start")
    if not spacing.even and not options.gaps:
        notes += (
            f"{source.name}: the steps are uneven ({duration(lengths.min())} to {duration(lengths.max())}), "
            f"so each value lasts until the next time; {option('gaps', 'keep')} confirms this",
        )
    return Timeline(rows, (np.cumsum(counts) - counts)[slots], steps, lengths / HOUR, notes, tuple(changes))


def _are_ends(moments: Moments, source: ColumnSource, columns: TimeColumns) -> tuple[bool, tuple[str, ...]]:
    """Times from 00:05 to midnight are ends even if the file does not say so. Hours from 01:00 may be a UTC year."""
    stated = marks_ends(source, columns)
    first, last = moments.wall.min() % DAY, moments.wall.max() % DAY
    if stated is not None or moments.at_end or last or not 0 < first < HOUR:
        return bool(stated), ()
    earliest, following = np.unique(moments.wall)[:2]
    if following - earliest != first:
        return False, ()
    return True, (
        f"{source.name}: the times run from {duration(first)} past midnight to midnight, so each is taken as the "
        f"end of its step; if it is the start, add 'start' to the heading {source.labels([columns.main or 0])}",
    )


def _from_ends_to_starts(steps: Moments, lengths: Micros) -> tuple[Moments, Micros]:
    """Each step reaches back to the time before it, and the first as far as the second does."""
    lengths = np.concatenate([lengths[:1], lengths[:-1]])
    starts = attrs.evolve(steps.later(-lengths), at_end=False, were_ends=True)
    zoned = starts.inferred or starts
    if zoned.zone is None:
        return starts, lengths
    local = from_instants(zoned.instants, zoned.zone)
    if starts.inferred:
        return attrs.evolve(starts, wall=local.wall, inferred=local), lengths
    return attrs.evolve(starts, wall=local.wall, offset=local.offset), lengths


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
        return steps.later(into_gap * lengths), lengths
    wall, lengths = month_steps(moments.wall, lengths)
    return attrs.evolve(steps, wall=np.where(into_gap > 0, wall, steps.wall)), lengths
