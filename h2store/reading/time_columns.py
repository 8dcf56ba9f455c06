"""Which columns give the time of each row, and the times that they give together."""

import re

import attrs
import numpy as np

from h2store.core.arrays import Floats
from h2store.errors import InputError
from h2store.reading.cells import Kind
from h2store.reading.dates import DAY, HOUR, MINUTE, SECOND, Micros, Moments, midnights, read_clocks, read_dates
from h2store.reading.headings import Heading
from h2store.reading.numbers import read_numbers
from h2store.reading.options import IGNORE_TIMES, NO_TIME_COLUMN, ReadOptions
from h2store.reading.source import Source

_PARTS = {
    "year": re.compile("year|yr|yyyy|jahr|année|año"),
    "month": re.compile("month|mo|mon|monat|mois|mes"),
    "day": re.compile("day|dy|day of month|tag|jour|día"),
    "day of year": re.compile("doy|day of year"),
    "hour": re.compile("hour|hr|he|hour ?ending|hour of (day|year)|stunde|heure|hora"),
    "minute": re.compile("minute|min|minuto"),
    "second": re.compile("second|sec"),
}
_TIME_NAME = re.compile(
    r"((local|utc|unix|start) ?)?(date|time|date[ /]?time|time ?stamp|epoch|snapshot"
    r"|datum|zeit|uhrzeit|zeitstempel|fecha)( (utc|gmt|local))?"
)
_INDEX_NAME = re.compile(r"index|unnamed: 0|#|no\.?|row|time ?step")
_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[-+])", re.I)
_EXCEL_DAYS_TO_1970 = 25569
_SERIAL_DAYS = (10_000, 80_000)  # 1927 to 2119
_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103


@attrs.frozen
class TimeColumns:
    """``stamp`` holds dates or stands in for them; ``parts`` are columns such as Year and Hour."""

    stamp: int | None = None
    clock: int | None = None
    parts: dict[str, int] = attrs.field(factory=dict)

    @property
    def main(self) -> int | None:
        """The column that messages about a row's time name."""
        finest_first = (self.clock, self.parts.get("hour"), self.stamp, *reversed(self.parts.values()))
        return next((column for column in finest_first if column is not None), None)


def is_bookkeeping(heading: Heading) -> bool:
    """Whether a column counts or dates the rows, and so is not what a user means by "the data"."""
    return any(name.fullmatch(heading.key) for name in (_TIME_NAME, _INDEX_NAME, *_PARTS.values()))


def find_time_columns(source: Source, wanted: str | None) -> TimeColumns:
    if wanted is not None and wanted.strip().lower() == NO_TIME_COLUMN:
        return TimeColumns()
    headings = dict(enumerate(source.headings))
    parts = {
        part: column
        for part, name in _PARTS.items()
        for column, heading in reversed(headings.items())
        if heading.kind is Kind.NUMBER and name.fullmatch(heading.key)
    }
    # "min" and "sec" mean other things where there is no hour.
    parts = {part: column for part, column in parts.items() if "hour" in parts or part not in ("minute", "second")}
    clock = next((column for column, heading in headings.items() if heading.kind is Kind.CLOCK), None)
    dated = [column for column, heading in headings.items() if heading.kind is Kind.DATE]
    named = [column for column, heading in headings.items() if _TIME_NAME.fullmatch(heading.key) and column != clock]
    has_calendar = {"month", "day"} <= parts.keys() or ("year" in parts and {"month", "day of year"} & parts.keys())
    if wanted is not None:
        stamp = source.find(wanted)
        if headings[stamp].kind is Kind.CLOCK:
            return TimeColumns(dated[0] if dated else None, stamp)
    elif dated:
        stamp = min(dated, key=lambda column: _preference(headings[column]))
    elif has_calendar:
        return TimeColumns(None, clock, parts)
    elif named:
        stamp = named[0]
    else:
        return TimeColumns(None, clock, {"hour": parts["hour"]} if "hour" in parts else {})
    return TimeColumns(stamp, clock, {part: parts[part] for part in ("hour", "minute", "second") if part in parts})


def _preference(heading: Heading) -> tuple[bool, ...]:
    """Among several columns of dates: UTC before local time, and a start before an end."""
    is_second_best = re.search(r"\b(end|ending|to|until|local)\b", heading.key)
    return not _UTC.search(heading.label), bool(is_second_best), not _TIME_NAME.fullmatch(heading.key)


def read_moments(source: Source, columns: TimeColumns, options: ReadOptions) -> dict[str, Moments]:
    """Every possible reading of the rows' times, by date order; none if the columns only count the rows."""
    if columns.stamp is None:
        days = _days_from_parts(source, columns)
    elif source.headings[columns.stamp].kind is Kind.NUMBER:
        days = _dates_from_numbers(source, columns.stamp, options)
    else:
        days = read_dates(source, columns.stamp, options.date_order)
    readings = {order: _with_time_of_day(moments, source, columns) for order, moments in days.items()}
    labels = " ".join(source.headings[column].label for column in (columns.stamp, columns.clock) if column is not None)
    if _UTC.search(labels):
        return {
            order: moments if moments.offset is not None else attrs.evolve(moments, offset=np.zeros_like(moments.wall))
            for order, moments in readings.items()
        }
    return readings


def time_numbers(source: Source, column: int, decimal: str | None = None) -> Floats:
    """The numbers in a column of times, where no cell may be missing."""
    values = read_numbers(source, column, decimal).values
    if np.isnan(values).any():
        remedy = f"correct or remove the row, or set {IGNORE_TIMES} to do without timestamps"
        raise source.fault(int(np.argmax(np.isnan(values))), column, f"is not a time; {remedy}")
    return values


def _whole_numbers(source: Source, column: int, part: str, most: int) -> Micros:
    values = time_numbers(source, column)
    if (wrong := (values < 0) | (values > most) | (values % 1 != 0)).any():
        remedy = f"correct it, or set {IGNORE_TIMES} to do without timestamps"
        raise source.fault(int(np.argmax(wrong)), column, f"is not a whole {part} up to {most}; {remedy}")
    return values.astype(np.int64)


def _days_from_parts(source: Source, columns: TimeColumns) -> dict[str, Moments]:
    limits = {"year": 9998, "month": 12, "day": 31, "day of year": 366}
    parts = {
        part: _whole_numbers(source, columns.parts[part], part, limits[part])
        for part in limits
        if part in columns.parts
    }
    if not parts:
        return {} if columns.clock is None else {"ymd": _days_from_clock(source, columns.clock)}
    ones = np.ones(len(source.places.numbers), dtype=np.int64)
    by_count = "day" not in parts and "day of year" in parts
    start, exists = midnights(parts.get("year"), ones if by_count else parts["month"], parts.get("day", ones))
    if not exists.all():
        column = columns.parts["day" if "day" in parts else "year"]
        raise source.fault(int(np.argmin(exists)), column, "is not part of a date that exists; correct the row")
    return {
        "ymd": Moments(start + (parts["day of year"] - 1) * DAY if by_count else start, yearless="year" not in parts)
    }


def _days_from_clock(source: Source, column: int) -> Moments:
    """Times of day alone: a new day starts wherever the clock jumps back by half a day or more."""
    clock = read_clocks(source.texts(column), source, column).wall
    change = np.diff(clock, prepend=clock[0])
    days = np.cumsum((change <= -DAY // 2).astype(np.int64) - (change > DAY * 3 // 4))
    first = np.ones(1, dtype=np.int64)
    return Moments(midnights(None, first, first)[0] + (days - days.min()) * DAY, yearless=True)


def _with_time_of_day(days: Moments, source: Source, columns: TimeColumns) -> Moments:
    if (days.wall % DAY).any():
        return days
    if columns.clock is not None:
        times = read_clocks(source.texts(columns.clock), source, columns.clock)
    elif "hour" in columns.parts:
        times = _clock_from_parts(source, columns.parts)
    else:
        return days
    return attrs.evolve(times, wall=days.wall + times.wall, yearless=days.yearless)


def _clock_from_parts(source: Source, parts: dict[str, int]) -> Moments:
    hours = time_numbers(source, parts["hour"])
    if (wrong := (hours < 0) | (hours > 24)).any():
        remedy = f"correct it, or set {IGNORE_TIMES} to do without timestamps"
        raise source.fault(int(np.argmax(wrong)), parts["hour"], f"is not an hour from 0 to 24; {remedy}")
    wall = np.rint(hours * 3600).astype(np.int64) * SECOND
    for part, length in (("minute", MINUTE), ("second", SECOND)):
        if part in parts:
            wall += _whole_numbers(source, parts[part], part, 59) * length
    # Hour 24 with minute 30 is half way through the 24th hour.
    if wall.max() > DAY:
        return Moments(wall - HOUR)
    return Moments(wall, at_end=bool(wall.max() == DAY and wall.all()))


def _dates_from_numbers(source: Source, column: int, options: ReadOptions) -> dict[str, Moments]:
    """Digits such as 202401311300, Excel's serial days, or Unix time. Other numbers only count the rows."""
    values = time_numbers(source, column, options.decimal)
    low, high = values.min(), values.max()
    if (moments := _compact_dates(values)) is not None:
        return {"ymd": moments}
    if _SERIAL_DAYS[0] <= low and high <= _SERIAL_DAYS[1]:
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
