"""Jumps in timestamps that are not gaps: daylight saving, typical years and a missing leap day."""

import datetime as dt
import re
from zoneinfo import available_timezones

import attrs
import numpy as np
from numpy.typing import NDArray

from h2store.arrays import Indices
from h2store.errors import InputError, did_you_mean
from h2store.readers.dates import DAY, HOUR, Micros, Moments, to_micros, to_stamps

_YEAR = 365 * DAY
_NOT_A_TIME = np.iinfo(np.int64).min
# One zone for each common rule of changing the clocks.
_ZONES = (
    *("Europe/Berlin", "America/New_York", "Europe/London", "Europe/Athens", "Australia/Sydney", "Pacific/Auckland"),
    *("America/Santiago", "America/Mexico_City", "America/Sao_Paulo", "Africa/Cairo", "Asia/Jerusalem"),
)


def usual_step(advances: Micros) -> int:
    """The commonest advance, and the shortest of those that are equally common."""
    lengths, counts = np.unique(advances[advances > 0], return_counts=True)
    return int(lengths[counts.argmax()]) if len(lengths) else 0


def time_of_year(times: Micros) -> Micros:
    """The time since New Year, in a year of 365 days."""
    stamps = to_stamps(times)
    days = stamps.day_of_year.to_numpy(np.int64) - 1 - (stamps.is_leap_year & (stamps.month > 2))
    return days * DAY + times % DAY


def advances_of(moments: Moments) -> tuple[Micros, bool]:
    """The time from each row to the next, and whether the months come from different years."""
    advances = np.diff(moments.instants)
    if not len(advances) or (advances == advances[0]).all():
        return advances, False
    joined = _join_months(moments, advances)
    return _skip_leap_days(moments.wall, joined), joined is not advances


def _join_months(moments: Moments, advances: Micros) -> Micros:
    """In a typical year, each month goes on from the one before, whatever years they were taken from."""
    wall, jumps = moments.wall, np.flatnonzero(np.abs(advances) > 300 * DAY)
    before = to_stamps(wall[jumps])
    within_year = time_of_year(wall[jumps + 1]) - time_of_year(wall[jumps])
    within_year += DAY * ((before.month == 2) & (before.day == 29) & (within_year <= 0))
    # pvlib moves the closing 24:00 to New Year, perhaps of yet another year.
    within_year[(jumps == len(advances) - 1) & (time_of_year(wall[jumps + 1]) == 0)] += _YEAR
    at_month_start = _turns_month(wall, jumps) | _turns_month(moments.instants, jumps)
    if not len(jumps) or not (at_month_start & (within_year > 0) & (within_year <= 31 * DAY)).all():
        return advances
    joined = advances.copy()
    joined[jumps] = within_year
    return joined if joined.sum() <= _YEAR + DAY else advances


def _turns_month(times: Micros, rows: Indices) -> NDArray[np.bool_]:
    """Whether the next row is in another month. The 24:00 that closes a month counts as part of it."""
    after = to_stamps(times[rows + 1]).month
    return (after != to_stamps(times[rows]).month) | (after != to_stamps(times[rows] - 1).month)


def _skip_leap_days(wall: Micros, advances: Micros) -> Micros:
    step = usual_step(advances)
    holes = np.flatnonzero(advances == step + DAY)
    if step > DAY or not len(holes):
        return advances
    middle = to_stamps(wall[holes] + (step + DAY) // 2)
    closed = advances.copy()
    closed[holes[(middle.month == 2) & (middle.day == 29)]] = step
    return closed


def parse_zone(text: str, name: str) -> dt.tzinfo | str:
    """A zone such as Europe/Berlin, or a fixed offset such as UTC-06:00."""
    if fixed := re.fullmatch(r"(?:utc|gmt)? ?([-+]?)([01]?\d)(?::?([0-5]\d))?", text.strip(), re.I):
        offset = dt.timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return dt.timezone(-offset if fixed[1] == "-" else offset)
    zones = {zone.casefold(): zone for zone in available_timezones()}
    if text.strip().casefold() in zones:
        return zones[text.strip().casefold()]
    remedy = did_you_mean(text, zones.values())
    remedy = remedy if remedy.endswith("?") else "give a name such as Europe/Berlin or an offset such as UTC-06:00"
    raise InputError(f"{name}: there is no timezone {text!r}; {remedy}")


def in_zone(moments: Moments, zone: dt.tzinfo | str) -> Moments | int:
    """Local times with their offsets in ``zone``, or else the first row whose time the clocks there skip."""
    wall = moments.wall
    if moments.offset is not None:
        local = to_stamps(moments.instants).tz_localize("UTC").tz_convert(zone).tz_localize(None)
        return attrs.evolve(moments, wall=to_micros(local), offset=to_micros(local) - moments.instants, zone=zone)
    # The end of a step is written by the clock on which the step started.
    starts = wall - usual_step(np.diff(wall)) * moments.at_end
    is_first_pass = np.concatenate([[True], wall[1:] > np.maximum.accumulate(wall)[:-1]])
    instants = to_micros(to_stamps(starts).tz_localize(zone, ambiguous=is_first_pass, nonexistent="NaT"))
    if (skipped := instants == _NOT_A_TIME).any():
        return int(skipped.argmax())
    return attrs.evolve(moments, offset=starts - instants, zone=zone)


def with_daylight_saving(moments: Moments) -> Moments | None:
    """Local times with offsets, if a real zone changes its clocks just where these times jump by an hour."""
    advances = np.diff(moments.wall)
    step = usual_step(advances)
    if moments.offset is not None or moments.yearless or not (np.abs(advances - step) == HOUR).any():
        return None
    best, fewest = None, np.count_nonzero(advances != step)
    for zone in _ZONES:
        local = in_zone(moments, zone)
        if isinstance(local, Moments) and (odd := np.count_nonzero(np.diff(local.instants) != step)) < fewest:
            best, fewest = local, odd
        if not fewest:
            break
    return best
