"""Steps that are numbered from midnight, as British settlement periods are, so that a day has 46, 48 or 50."""

import numpy as np
import pandas as pd

from h2store.readers.dates import DAY, HOUR, Micros, Moments, to_stamps
from h2store.readers.local_time import from_instants, instants_in
from h2store.readers.options import option
from h2store.readers.source import ColumnSource
from h2store.readers.zones import Zone

_PERIODS_IN_A_DAY = (24, 48, 96, 144, 288)
_SUNDAY = 6


def periods_per_day(days: Micros, numbers: Micros) -> int | None:
    """The usual number of a day's last period, if it divides the day as markets do."""
    last = pd.Series(numbers).groupby(days).max()
    usual = last[last.isin(_PERIODS_IN_A_DAY)].mode()
    if len(usual):
        return int(usual.iloc[-1])
    return next((count for count in _PERIODS_IN_A_DAY if abs(last.max() - count) == count // 24), None)


def days_of_clock_change(days: Micros, numbers: Micros, per_day: int) -> Micros:
    """The days that count on for an hour more than others do, and the Sundays that stop an hour short."""
    by_day = pd.Series(numbers).groupby(days).max()
    dates, last = by_day.index.to_numpy(np.int64), by_day.to_numpy()
    stamps = to_stamps(dates)
    may_be_short = (stamps.day_of_week == _SUNDAY) & stamps.month.isin((3, 4, 9, 10)) & (dates < dates[-1])
    return dates[(last == per_day + per_day // 24) | (may_be_short & (last == per_day - per_day // 24))]


def period_starts(
    days: Moments, numbers: Micros, per_day: int, zone: Zone | None, source: ColumnSource, column: int
) -> Moments:
    """The start of each row's period. Periods count the time that has passed, whatever the clocks do."""
    since_midnight = (numbers - numbers.min(initial=1)) * (DAY // per_day)
    if zone is None:
        if len(changes := days_of_clock_change(days.wall, numbers, per_day)):
            row = int(np.argmax(np.where(days.wall == changes[0], numbers, -1)))
            remedy = f"set {option('timezone', 'ZONE')} to the zone whose clocks change that day"
            raise source.fault(row, column, f"ends a day that is not of 24 hours; {remedy}")
        moments, day_lengths = Moments(days.wall + since_midnight, yearless=days.yearless), np.asarray(DAY)
    else:
        midnight, next_midnight = (instants_in(days.wall + later, zone) for later in (0, DAY))
        moments, day_lengths = from_instants(midnight + since_midnight, zone), next_midnight - midnight
    if (beyond := since_midnight >= day_lengths).any():
        row = int(beyond.argmax())
        hours = np.broadcast_to(day_lengths, beyond.shape)[row] / HOUR
        where = f" in {zone}; correct it, or set {option('timezone', 'ZONE')}" if zone else "; correct it"
        raise source.fault(row, column, f"is past the end of its day, which has {hours:g} hours{where}")
    return moments
