"""The calendar of a horizon: when its entries start, and where days, weeks, months and years begin among them.

Times are hours on a steady clock, which no daylight saving moves.
"""

from typing import Any

import numpy as np

from h2store.arrays import HOURS_PER_YEAR, Floats

NAMED_BLOCKS = ("day", "week", "month", "year")

_HOUR = np.timedelta64(1, "h")
_MONDAY = np.datetime64("2001-01-01")
# These years start on a Monday.
_COMMON_YEAR, _LEAP_YEAR = np.datetime64("2001-01"), np.datetime64("2024-01")
_MONTH_STARTS = 24.0 * np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def clock_hours(hours: Floats) -> Floats:
    """The steps' lengths by the local clock: among steps of whole days, one an hour off spans a clock change."""
    if hours[0] < 23:
        return hours
    days = 24 * np.rint(hours / 24)
    whole, changed = np.isclose(hours, days), np.isclose(abs(hours - days), 1)
    return days if whole.any() and (whole | changed).all() else hours


def plain_calendar(hours: Floats, per: str | float) -> tuple[Floats, Floats]:
    """The starts of steps of these lengths and the edges of their blocks, from Monday 1 January of a 365-day year."""
    ends = np.cumsum(hours)
    starts = ends - hours
    if per == "month":
        years = np.arange(ends[-1] // HOURS_PER_YEAR + 2)
        return starts, (HOURS_PER_YEAR * years[:, None] + _MONTH_STARTS).ravel()
    length = {"day": 24.0, "week": 168.0, "year": HOURS_PER_YEAR}[per] if isinstance(per, str) else per
    # Only the edges round each start, as a duration may be far shorter than the steps.
    return starts, length * np.unique(starts // length + np.arange(3)[:, None])


def stamped_calendar(hours: Floats, moments: Any, per: str) -> tuple[Floats, Floats]:
    """The same by the timestamps' own calendar and zone. ``moments`` is a ``readers.dates.Moments``."""
    wall = wall_starts(hours, moments)
    edges = _wall_edges(wall, per)
    wall_hours, edge_hours = (wall - wall[0]) / _HOUR, (edges - wall[0]) / _HOUR
    if moments.offset is None or moments.yearless:
        # Local times without offsets show a change of the clocks as a jump of an hour.
        jumps = np.diff(wall_hours) - hours[:-1]
        offsets = np.cumsum(np.append(0.0, np.where(np.isclose(abs(jumps), 1), jumps, 0.0)))
    else:
        offsets = moments.offset.view("timedelta64[us]") / _HOUR
    if moments.zone is None or moments.yearless:
        in_force = np.searchsorted(np.maximum.accumulate(wall_hours), edge_hours, side="right") - 1
        return wall_hours - offsets, edge_hours - offsets[np.maximum(in_force, 0)]
    from h2store.readers.dates import to_stamps  # loads pandas

    first_pass = np.ones(len(edges), dtype=bool)
    zoned = to_stamps(edges).tz_localize(moments.zone, ambiguous=first_pass, nonexistent="shift_forward")
    return wall_hours - offsets, (zoned.tz_convert(None).to_numpy() - wall[0]) / _HOUR


def wall_starts(hours: Floats, moments: Any) -> Any:
    """What the local clock shows as each step starts. A typical year is laid on one that starts on a Monday."""
    wall = moments.wall.view("datetime64[us]")
    if moments.at_end:
        wall = wall - np.rint(hours * 3.6e9).astype("timedelta64[us]")
    if not moments.yearless:
        return wall
    months = wall.astype("datetime64[M]")
    month, within = months.astype(np.int64) % 12, wall - months
    has_leap_day = ((month == 1) & (within >= np.timedelta64(28, "D"))).any()
    years = np.cumsum(np.diff(month, prepend=month[0]) < 0)
    first = _LEAP_YEAR - 12 * years[np.argmax(month == 1)] if has_leap_day else _COMMON_YEAR
    return first + (12 * years + month) + within


def _wall_edges(wall: Any, per: str) -> Any:
    """The local times at which the blocks begin, from the first step's to the one after the last step's."""
    unit, stride = {"day": ("D", 1), "week": ("D", 7), "month": ("M", 1), "year": ("Y", 1)}[per]
    first, last = (time.astype(f"datetime64[{unit}]") for time in (wall.min(), wall.max()))
    if per == "week":
        first -= (first - _MONDAY).astype(np.int64) % 7
    return np.arange(first, last + stride + 1, stride).astype("datetime64[us]")
