"""The steps that series from different sources share, once they are cut, resampled or laid on another year."""

import datetime as dt
from collections.abc import Hashable, Sequence

import attrs
import numpy as np
import pandas as pd

from h2store.arrays import Floats, Indices
from h2store.errors import InputError
from h2store.readers.by_calendar import overlaps_by_calendar
from h2store.readers.column import Column
from h2store.readers.dates import DAY, HOUR, Micros, Moments, to_micros, to_stamps
from h2store.readers.limits import MAX_ROWS, check_limit
from h2store.readers.local_time import from_instants, instants_in
from h2store.readers.mismatch import ALIGN, different_spans, different_steps, resample
from h2store.readers.placing import Clock, Placed, clock_of, on_whole_hours, place
from h2store.readers.spans import Overlaps, Spans, overlaps
from h2store.readers.steps import duration
from h2store.readers.time_window import TimeWindow


@attrs.frozen(eq=False)
class _Way:
    """How one series comes onto the common steps."""

    overlaps: Overlaps
    changes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@attrs.frozen(eq=False)
class CommonSteps:
    hours: Floats
    moments: Moments | None
    _ways: dict[Hashable, _Way]

    def used(self, column: Column) -> Indices | None:
        """The steps of a column that count, or None for all."""
        way = self._way(column.times, len(column.values))
        return None if way is None else np.unique(way.overlaps.sources)

    def lay(self, column: Column) -> Column:
        way = self._way(column.times, len(column.values))
        if way is None:
            return column
        return attrs.evolve(
            column,
            values=way.overlaps.means(column.values),
            rows=column.rows[way.overlaps.first_sources],
            moments=self.moments,
            step_hours=self.hours,
            changes=(*column.changes, *way.changes),
            notes=(*column.notes, *way.notes),
        )

    def lay_values(self, values: Floats) -> Floats:
        """Values without times go row by row with a series of their length, unless there is one for each step."""
        way = self._way(None, len(values))
        return values if way is None else way.overlaps.means(values)

    def _way(self, times: Hashable, length: int) -> _Way | None:
        return self._ways.get(times) or (None if length == len(self.hours) else self._ways.get(length))


def common_steps(columns: Sequence[Column], window: TimeWindow, lengths: Sequence[int] = ()) -> CommonSteps | None:
    """None if nothing is to be cut, resampled or aligned. ``lengths`` are those of series that are not columns."""
    if not (window.resample or window.cuts or any(column.by_calendar for column in columns)):
        return None
    distinct = {column.times: column for column in reversed(columns)}
    timed = [
        column for column in columns if distinct[column.times] is column and (column.moments or column.by_calendar)
    ]
    if not timed:
        return _without_timestamps([*(len(column.values) for column in columns), *lengths], window)
    if window.resample and window.step:
        raise InputError("step overrules the timestamps, which resample follows; remove step")
    timed.sort(key=lambda column: (column.by_calendar, column.moments is None or column.moments.yearless))
    clock, lone_step = clock_of(timed), _micros(window.step or 1)
    series = on_whole_hours([_placed(column, clock, lone_step) for column in timed])
    dated = [placed for placed in series if not _floats(placed)]
    start, end = _bounds(window, series[0], dated, clock)
    spans, notes = _steps_between(start, end, series[0], window, clock)
    lasting = _time_within(spans, series[0], window)
    spans, lasting = spans.take(lasting > 0), lasting[lasting > 0]
    ways: dict[Hashable, _Way] = {}
    faults = [] if window.resample else list(filter(None, (different_steps(series[0], other) for other in series[1:])))
    if faults := faults + _spans_that_differ(dated, start, end, window, clock):
        raise InputError(*faults)
    for placed in series:
        way = _way_onto(spans, lasting, placed, window, clock)
        ways[placed.column.times] = way = attrs.evolve(way, notes=(*way.notes, *notes))
        if not placed.column.by_calendar:
            ways.setdefault(len(placed.column.values), way)
    return CommonSteps(lasting / HOUR, clock.moments(spans.starts), ways)


def _micros(hours: float) -> int:
    return max(round(hours * HOUR), 1)


def _floats(placed: Placed) -> bool:
    """Whether a series belongs to no year in particular."""
    return placed.column.by_calendar or placed.column.moments is None or placed.column.moments.yearless


def _placed(column: Column, clock: Clock, lone_step: int) -> Placed:
    if column.moments is not None:
        return place(column, column.moments, clock, lone_step)
    count = len(column.values)
    year = next(
        (year for year, days in (("2001", 365), ("2004", 366)) if count % days == 0 and 1440 % (count // days) == 0),
        None,
    )
    if year is None:
        raise InputError(f"{column.title} has no timestamps, and its {count:,} values are no whole year; remove align")
    step = DAY // (count // (365 + (year == "2004")))
    moments = Moments(np.datetime64(year, "us").astype(np.int64) + np.arange(count) * step)
    placed = place(attrs.evolve(column, step_hours=np.full(count, step / HOUR)), moments, clock)
    note = f"{column.source} has no timestamps, so it is taken as a year from 1 January in winter time, {clock.zone}"
    return Placed(column, placed.spans, (note,))


def _without_timestamps(lengths: list[int], window: TimeWindow) -> CommonSteps | None:
    if window.cuts:
        raise InputError("start and end choose among timestamps, but no series has any; remove them")
    if not lengths or window.resample is None:
        return None
    if window.step is None:
        raise InputError("no series has timestamps to resample from; give the length of their steps under step too")
    rows = Spans.between(np.arange(lengths[0] + 1) * _micros(window.step))
    spans = _grid(0, rows.end, _micros(window.resample), Clock(dt.UTC, False))
    way = _Way(overlaps(rows, spans), _resampled(rows, spans))
    return CommonSteps(spans.lengths / HOUR, None, {lengths[0]: way})


def _bounds(window: TimeWindow, first: Placed, dated: list[Placed], clock: Clock) -> tuple[int, int]:
    start, end = (None if time is None else _instant(time, clock) for time in (window.start, window.end))
    own = np.array([first.spans.start, first.spans.end])
    if not dated and (bound := start if start is not None else end) is not None:
        # A typical year is moved to the year of the one bound that is given.
        walls = to_stamps(from_instants(np.append(own, bound - (start is None)), clock.zone).wall)
        own = instants_in(to_micros(walls[:2] + pd.DateOffset(years=walls[2].year - walls[0].year)), clock.zone)
    start, end = int(own[0]) if start is None else start, int(own[1]) if end is None else end
    if start >= end:
        raise InputError(
            f"no time is left from {clock.show(start)} to {clock.show(end)}; set start before end, within "
            f"{first.column.source}, which runs from {clock.show(first.spans.start)} to {clock.show(first.spans.end)}"
        )
    return start, end


def _instant(stamp: dt.datetime, clock: Clock) -> int:
    micros = to_micros(pd.DatetimeIndex([stamp]))
    if stamp.tzinfo is not None and not clock.is_known:
        raise InputError(f"{stamp} has a UTC offset, but no series has a time zone; leave it out, or set timezone")
    return int((micros if stamp.tzinfo else instants_in(micros, clock.zone))[0])


def _spans_that_differ(dated: list[Placed], start: int, end: int, window: TimeWindow, clock: Clock) -> list[str]:
    faults = []
    for placed in dated:
        spans = placed.spans
        too_short = (window.start and spans.start > start) or (window.end and spans.end < end)
        too_long = (not window.start and spans.start != start) or (not window.end and spans.end != end)
        if too_short:
            whole_year = f", or set {ALIGN} on it" * bool(spans.lengths.sum() >= 365 * DAY)
            faults.append(
                f"{placed.column.source} runs from {clock.show(spans.start)} to {clock.show(spans.end)}, which "
                f"does not cover {clock.show(start)} to {clock.show(end)}; keep start and end within it{whole_year}"
            )
        elif too_long:
            faults.append(different_spans(dated[0], placed, clock) or "")
    return faults


def _steps_between(
    start: int, end: int, first: Placed, window: TimeWindow, clock: Clock
) -> tuple[Spans, tuple[str, ...]]:
    """Without ``resample``, the first series' own steps."""
    own, keeps_its_times = first.spans, not (_floats(first) and window.cuts)
    if window.resample is None and keeps_its_times:
        spans = own.take((own.starts >= start) & (own.starts < end))
        if not len(spans.starts) and own.start <= start and end <= own.end:
            raise InputError(f"no step starts from {clock.show(start)} to {clock.show(end)}; choose a longer time")
        return spans, ()
    step = own.step if window.resample is None else _micros(window.resample)
    spans = _grid(start, end, step, clock)
    last = int(spans.lengths[-1])
    is_short = last < step - (HOUR if step % DAY == 0 else 0)
    notes = (
        f"the series end {duration(last)} into a step of {duration(step)}, so the last step is shorter",
    ) * is_short
    return spans, notes


def _time_within(spans: Spans, first: Placed, window: TimeWindow) -> Micros:
    """How long each step lasts: a week has six days if the first series lacks 29 February."""
    own = first.spans
    if (_floats(first) and window.cuts) or (own.ends[:-1] == own.starts[1:]).all():
        return spans.lengths
    return overlaps(own, spans).covered(len(spans.starts))


def _grid(start: int, end: int, step: int, clock: Clock) -> Spans:
    """Steps of whole days follow the clocks, and so may have 23 or 25 hours."""
    check_limit(f"steps of {duration(step)}", (end - start) // step, MAX_ROWS, "steps")
    edges = start + np.arange((end - start) // step + 2) * min(step, end - start + DAY)
    if step % DAY == 0:
        edges = instants_in(edges + from_instants(edges[:1], clock.zone).wall - start, clock.zone)
    return Spans.between(np.concatenate([[start], edges[1:][edges[1:] < end], [end]]))


def _way_onto(spans: Spans, lasting: Micros, placed: Placed, window: TimeWindow, clock: Clock) -> _Way:
    own, source = placed.spans, placed.column.source
    shared = overlaps_by_calendar(own, spans, clock.zone) if _floats(placed) else overlaps(own, spans)
    covered = shared.covered(len(spans.starts))
    if (lacking := covered < lasting).any():
        when = clock.show(int(spans.starts[lacking.argmax()]))
        remedy = "give a whole year, or choose a start and an end" if _floats(placed) else f"set {ALIGN} on it"
        raise InputError(f"{source} has no value for {when}{', in any year' * _floats(placed)}; {remedy}")
    if window.resample is None and not _floats(placed) and len(shared.sources) != len(covered):
        raise InputError(
            f"the steps of {source} do not start at the same times as the others; set {resample(own.step)}"
        )
    changes, notes = [], list(placed.notes)
    if _floats(placed):
        changes.append(f"aligned by calendar{f' in {clock.zone}' * clock.is_known}")
    if left_out := len(own.starts) - len(np.unique(shared.sources)):
        changes.append(f"left out {left_out:,} of {len(own.starts):,} values")
        if not window.cuts and (not _floats(placed) or own.lengths.sum() > spans.lengths.sum() + 300 * DAY > 600 * DAY):
            first, last = own.starts[shared.sources.min()], own.ends[shared.sources.max()]
            notes.append(f"{source}: {changes[-1]}, using those from {clock.show(first)} to {clock.show(last)}")
    return _Way(shared, (*changes, *_resampled(own, spans) * bool(window.resample)), tuple(notes))


def _resampled(own: Spans, spans: Spans) -> tuple[str, ...]:
    if (own.lengths == spans.step).all():
        return ()
    verb = "averaged" if own.lengths.min() < spans.step else "repeated"
    return (f"{verb} to steps of {duration(spans.step)}",)
