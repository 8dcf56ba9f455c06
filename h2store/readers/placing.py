"""Puts the steps of several series on one axis of time, though some do not say what zone or year they are in."""

import datetime as dt
from collections.abc import Sequence

import attrs
import numpy as np

from h2store.errors import InputError
from h2store.readers.column import Column
from h2store.readers.dates import DAY, HOUR, Micros, Moments, midnights, to_stamps
from h2store.readers.local_time import from_instants, in_zone, winter_offset, zone_with_offsets
from h2store.readers.options import option
from h2store.readers.spans import Spans
from h2store.readers.zones import Zone

# Each of these changes its clocks at an hour of its own. America's zones all do so at 02:00, as Australia's do.
_TOLD_BY_THEIR_CLOCKS = ("Europe/Berlin", "Europe/London", "Europe/Athens")


@attrs.frozen
class Clock:
    """The zone in which steps are counted. If no series has one, times are shown without it."""

    zone: Zone
    is_known: bool

    def moments(self, instants: Micros) -> Moments:
        local = from_instants(instants, self.zone)
        return local if self.is_known else Moments(local.wall, inferred=local)

    def show(self, instant: int) -> str:
        stamp = self.moments(np.array([instant])).stamps[0]
        return stamp.isoformat(" ", "seconds" if stamp.second else "minutes")


@attrs.frozen(eq=False)
class Placed:
    """A column with the instants of its steps, and a warning for each thing that was assumed."""

    column: Column
    spans: Spans
    notes: tuple[str, ...] = ()


def clock_of(columns: Sequence[Column]) -> Clock:
    """The zone of the first series, or else of the first that has one."""
    times = [column.moments for column in columns if column.moments is not None]
    zoned = next((moments for moments in times if moments.offset is not None), None)
    if zoned is None:
        return Clock(next((moments.inferred.zone for moments in times if moments.inferred), None) or dt.UTC, False)
    first = times[0].inferred
    return Clock(first.zone if first and first.zone in _TOLD_BY_THEIR_CLOCKS else zone_with_offsets(zoned), True)


def place(column: Column, moments: Moments, clock: Clock, lone_step: int = HOUR) -> Placed:
    lengths = np.array([lone_step]) if column.step_hours is None else np.rint(column.step_hours * HOUR).astype(np.int64)
    offset, notes = _offsets(column, moments, clock)
    starts = moments.wall - offset
    if moments.at_end:
        starts = starts - lengths
    elif lengths.min() > 27 * DAY and to_stamps(moments.wall).is_month_end.all():
        starts = starts + DAY - lengths
    if moments.yearless:
        starts = _in_one_year(starts + offset, lengths) - offset[0]
    # Days that are written without a time are 24 hours long only where the clocks do not change.
    lengths = np.minimum(lengths, np.diff(starts, append=starts[-1] + lengths[-1]))
    return Placed(column, Spans(starts, lengths), notes)


def _offsets(column: Column, moments: Moments, clock: Clock) -> tuple[Micros, tuple[str, ...]]:
    if moments.offset is not None:
        return moments.offset, ()
    inferred, remedy = moments.inferred, f"set {option('timezone', 'ZONE')} on it"
    if inferred is not None and inferred.offset is not None and inferred.zone is not None:
        if not clock.is_known:
            return inferred.offset - winter_offset(inferred.zone) + winter_offset(clock.zone), ()
        if inferred.zone in _TOLD_BY_THEIR_CLOCKS:
            return inferred.offset, (f"{column.source} states no time zone; its clocks show it to be {inferred.zone}",)
        local = in_zone(attrs.evolve(moments, inferred=None), clock.zone)
        if not isinstance(local, Moments) or not np.array_equal(np.diff(local.instants), np.diff(inferred.instants)):
            raise InputError(f"{column.source} is in local time, but does not say of which zone; {remedy}")
    else:
        local = in_zone(moments, clock.zone)
    if isinstance(local, Moments) and local.offset is not None and (inferred or np.ptp(local.offset) == 0):
        offset, zone = local.offset, str(clock.zone)
    else:
        offset, zone = np.full_like(moments.wall, winter_offset(clock.zone)), f"{clock.zone}, without summer time"
    note = f"{column.source} states no time zone, so its times are taken to be in {zone}; if they are not, {remedy}"
    return offset, (note,) * clock.is_known


def _in_one_year(starts: Micros, lengths: Micros) -> Micros:
    """The steps of a typical year, one after the other, in a year that has a 29 February only if they do."""
    stamps = to_stamps(starts)
    is_leap = ((stamps.month == 2) & (stamps.day == 29)).sum() * lengths[0] >= DAY
    year = (2004 if is_leap else 2001) - (stamps.month[0] > 2 and is_leap)
    first = (
        midnights(*(np.array([part], dtype=np.int64) for part in (year, stamps.month[0], stamps.day[0])))[0]
        + starts[0] % DAY
    )
    return first + np.cumsum(lengths) - lengths


def on_whole_hours(series: list[Placed]) -> list[Placed]:
    """Weather services stamp an hour at its middle, or at 10 past. It is that hour, unless others start there too."""

    def past_the_hour(placed: Placed) -> int:
        moments = placed.column.moments
        return int(moments.wall[0] % HOUR) if moments and (placed.spans.lengths == HOUR).all() else 0

    on_the_hour = {
        placed.spans.start % HOUR for placed in series if placed.spans.step == HOUR and not past_the_hour(placed)
    }
    moved = []
    for placed in series:
        if (late := past_the_hour(placed)) and placed.spans.start % HOUR not in on_the_hour:
            note = f"{placed.column.source}: each value is taken for the whole hour in which its time lies"
            placed = Placed(
                placed.column, Spans(placed.spans.starts - late, placed.spans.lengths), (*placed.notes, note)
            )
        moved.append(placed)
    return moved
