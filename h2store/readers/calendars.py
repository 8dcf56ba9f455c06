"""Jumps in timestamps that are not gaps: typical years and a missing leap day."""

import numpy as np
from numpy.typing import NDArray

from h2store.arrays import Indices
from h2store.readers.dates import DAY, Micros, Moments, to_stamps

_YEAR = 365 * DAY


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
