"""The time of each row, from the columns that give it together."""

import re

import attrs
import numpy as np
import pandas as pd

from h2store.arrays import Floats
from h2store.errors import InputError
from h2store.readers.cells import Kind, plain
from h2store.readers.dates import (
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    Micros,
    Moments,
    midnights,
    not_a_time,
    read_clocks,
    read_dates,
    with_zone_names,
)
from h2store.readers.file_zone import choose_zone
from h2store.readers.numbers import read_numbers
from h2store.readers.options import ReadOptions
from h2store.readers.periods import days_of_clock_change, period_starts, periods_per_day
from h2store.readers.source import ColumnSource
from h2store.readers.time_columns import (
    SERIAL_DAYS,
    TimeColumns,
    find_time_columns,
    has_calendar,
    is_settlement_period,
    is_time,
    zone_column,
)

_EXCEL_DAYS_TO_1970 = 25569
_CORRECT_IT = "correct it, or rename the column if it is no part of the time"
_MARKED_AS_REPEATED = re.compile(r"(0?[1-3]) ?[X*]", re.I)  # as 02X, the hour that the clocks repeat
_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103


def read_moments(source: ColumnSource, options: ReadOptions) -> tuple[TimeColumns, dict[str, Moments]]:
    """The columns that give the times, and each possible reading by date order; none if they only count the rows."""
    columns = find_time_columns(source, options.time_column)
    if columns.stamp is None:
        readings = _days_from_parts(source, columns)
    elif source.headings[columns.stamp].kind is Kind.NUMBER:
        readings = _dates_from_numbers(source, columns.stamp, options)
    else:
        readings = read_dates(source, columns.stamp, options.date_order)
    if not any((moments.wall % DAY).any() for moments in readings.values()):
        columns, readings = _within_days(readings, source, columns, options)
    elif columns.stamp is not None:
        # Beside whole timestamps, a column such as Hour Ending says nothing of them.
        columns = TimeColumns(columns.stamp)
    return columns, {order: _with_zone_column(moments, source) for order, moments in readings.items()}


def _with_zone_column(moments: Moments, source: ColumnSource) -> Moments:
    column = zone_column(source)
    if column is None or moments.offset is not None:
        return moments
    codes, names = pd.factorize(np.array(source.texts(column), dtype=object))
    return with_zone_names(moments, [plain(name) for name in names], codes)


def time_numbers(source: ColumnSource, column: int, decimal: str | None = None) -> Floats:
    """The numbers in a column of times, where no cell may be missing."""
    values = read_numbers(source, column, decimal).values
    if np.isnan(values).any():
        values, texts = values.copy(), source.texts(column)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if not (hour := _MARKED_AS_REPEATED.fullmatch(plain(texts[row]))):
                raise not_a_time(source, row, column)
            values[row] = int(hour[1])
    return values


def _whole_numbers(source: ColumnSource, column: int, part: str, most: int) -> Micros:
    values = time_numbers(source, column)
    if (wrong := (values < 0) | (values > most) | (values % 1 != 0)).any():
        raise source.fault(int(np.argmax(wrong)), column, f"is not a whole {part} up to {most}; {_CORRECT_IT}")
    return values.astype(np.int64)


def _days_from_parts(source: ColumnSource, columns: TimeColumns) -> dict[str, Moments]:
    if not has_calendar(columns.parts):
        return {} if columns.clock is None else {"ymd": _days_from_clock(source, columns.clock)}
    limits = {"year": 9998, "month": 12, "day": 31, "day of year": 366}
    parts = {
        part: _whole_numbers(source, columns.parts[part], part, limits[part])
        for part in limits
        if part in columns.parts
    }
    ones = np.ones(len(source.places.numbers), dtype=np.int64)
    by_count = "day of year" in parts and not {"month", "day"} <= parts.keys()
    start, exists = midnights(
        parts.get("year"), *((ones, ones) if by_count else (parts["month"], parts.get("day", ones)))
    )
    if not exists.all():
        column = columns.parts["day" if "day" in parts else "year"]
        raise source.fault(int(np.argmin(exists)), column, "is not part of a date that exists; correct the row")
    return {
        "ymd": Moments(start + (parts["day of year"] - 1) * DAY if by_count else start, yearless="year" not in parts)
    }


def _days_from_clock(source: ColumnSource, column: int) -> Moments:
    """Times of day alone: a new day starts wherever the clock jumps back by half a day or more."""
    clock = read_clocks(source.texts(column), source, column).wall
    change = np.diff(clock, prepend=clock[0])
    days = np.cumsum((change <= -DAY // 2).astype(np.int64) - (change > DAY * 3 // 4))
    first = np.ones(1, dtype=np.int64)
    return Moments(midnights(None, first, first)[0] + (days - days.min()) * DAY, yearless=True)


def _within_days(
    dates: dict[str, Moments], source: ColumnSource, columns: TimeColumns, options: ReadOptions
) -> tuple[TimeColumns, dict[str, Moments]]:
    """Hours that turn out to be counted from midnight are periods, and give starts even under Hour Ending."""
    counted = {
        order: starts for order, days in dates.items() if (starts := _numbered_periods(days, source, columns, options))
    }
    if counted and columns.main is not None:
        return TimeColumns(columns.stamp, parts={"period": columns.main}), counted
    return columns, {order: _with_time_of_day(days, source, columns) for order, days in dates.items()}


def _with_time_of_day(days: Moments, source: ColumnSource, columns: TimeColumns) -> Moments:
    if columns.clock is not None:
        # Beside one row a day, a column of another name may hold durations or the times of peaks.
        heading = source.headings[columns.clock]
        if columns.stamp is not None and heading.named and not is_time(heading) and np.diff(days.wall).all():
            return days
        times = read_clocks(source.texts(columns.clock), source, columns.clock)
    elif "hour" in columns.parts:
        times = _clock_from_parts(source, columns.parts)
    else:
        return days
    return attrs.evolve(times, wall=days.wall + times.wall, yearless=days.yearless)


def _numbered_periods(
    days: Moments, source: ColumnSource, columns: TimeColumns, options: ReadOptions
) -> Moments | None:
    """The times of periods that are counted from midnight. Hours are too, if a day has 23 or 25 in a row."""
    column = columns.parts.get("period", columns.parts.get("hour"))
    if column is None or columns.clock is not None or {"minute", "interval"} & columns.parts.keys():
        return None
    values = time_numbers(source, column)
    if (values % 1).any() or values.min() < 0 or values.max() > 300:
        return None
    numbers = values.astype(np.int64)
    per_day = periods_per_day(days.wall, numbers)
    is_british = is_settlement_period(source.headings[column]) and numbers.max() <= 50
    if is_british:
        per_day = 48
    if "period" not in columns.parts and (numbers.min() != 1 or not len(days_of_clock_change(days.wall, numbers, 24))):
        return None
    if per_day is None:
        return None
    readings = choose_zone(source, columns, None, options.timezone).readings
    zone = next((zone for zone in readings if isinstance(zone, str)), readings[0] if readings else None)
    return period_starts(days, numbers, per_day, zone or ("Europe/London" if is_british else None), source, column)


def _clock_from_parts(source: ColumnSource, parts: dict[str, int]) -> Moments:
    hours = time_numbers(source, parts["hour"])
    # Excel holds a time of day as a fraction of the day.
    if is_time(source.headings[parts["hour"]]) and hours.max() <= 1 and (hours % 1).any():
        hours = hours * 24
    if (wrong := (hours < 0) | (hours > 24)).any():
        raise source.fault(int(np.argmax(wrong)), parts["hour"], f"is not an hour from 0 to 24; {_CORRECT_IT}")
    wall = np.rint(hours * 3600).astype(np.int64) * SECOND
    if "interval" in parts and "minute" not in parts:
        intervals = _whole_numbers(source, parts["interval"], "interval", 12)
        before = intervals - intervals.min(initial=1)
        per_hour = max(int(before.max()) + 1, 2 if np.ptp(hours) else 4)
        return Moments(wall - HOUR * bool(hours.all()) + before * (HOUR // per_hour))
    minutes = _whole_numbers(source, parts["minute"], "minute", 60) if "minute" in parts else np.zeros_like(wall)
    # Minute 60 of hour 1 ends the first hour of the day.
    if minutes.max() == 60:
        return Moments(wall - HOUR * bool(hours.all()) + minutes * MINUTE, at_end=True)
    wall += minutes * MINUTE
    if "second" in parts:
        wall += _whole_numbers(source, parts["second"], "second", 59) * SECOND
    # Hour 24 with minute 30 is half way through the 24th hour.
    if wall.max() > DAY:
        return Moments(wall - HOUR)
    return Moments(wall, at_end=bool(wall.max() == DAY and wall.all()))


def _dates_from_numbers(source: ColumnSource, column: int, options: ReadOptions) -> dict[str, Moments]:
    """Digits such as 202401311300, Excel's serial days, or Unix time. Other numbers only count the rows."""
    values = time_numbers(source, column, options.decimal)
    low, high = values.min(), values.max()
    if (moments := _compact_dates(values)) is not None:
        return {"ymd": moments}
    if SERIAL_DAYS[0] <= low and high <= SERIAL_DAYS[1]:
        seconds = (values - _EXCEL_DAYS_TO_1970) * 86400
        minutes = np.rint(seconds / 60) * 60
        # Four decimals of a day are up to 4.32 s off.
        is_on_minutes = np.abs(seconds - minutes).max() < 4.4 and len(np.unique(minutes)) == len(np.unique(seconds))
        return {"ymd": Moments(np.rint(minutes if is_on_minutes else seconds).astype(np.int64) * SECOND)}
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] <= low / per_second and high / per_second <= _UNIX_SECONDS[1]:
            wall = np.rint(values / per_second * 1000).astype(np.int64) * 1000
            return {"ymd": Moments(wall, np.zeros_like(wall))}
    if options.time_column is not None:
        raise InputError(
            f"{source.locate(0, column)}: {values[0]:g} is not a date; give the step instead of time_column"
        )
    return {}


def _compact_dates(values: Floats) -> Moments | None:
    """Year and month, then perhaps day, hour, minute and second, in two digits each."""
    digits = len(f"{values[0]:.0f}")
    if digits not in (6, 8, 10, 12, 14) or (values % 1).any() or np.abs(values).max() >= 10.0**digits:
        return None
    full = values.astype(np.int64) * 10 ** (14 - digits) + (10**6 if digits == 6 else 0)
    year, (month, day, hour, minute, second) = full // 10**10, (full // 10**power % 100 for power in (8, 6, 4, 2, 0))
    start, exists = midnights(year, month, day)
    clock = hour * HOUR + minute * MINUTE + second * SECOND
    if not (exists & (year >= 1900) & (year <= 2200) & (clock <= DAY) & (minute < 60) & (second < 60)).all():
        return None
    return Moments(start + clock, at_end=bool(clock.max() == DAY and clock.all()))
