"""Dates and times of day, from their text."""

import datetime as dt
import re
from contextlib import suppress
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from h2store.arrays import Indices
from h2store.errors import InputError
from h2store.readers.cells import CLOCK, HOURS_FROM_TO, MONTH_NAMES, STAMP, Kind, kind_of, plain, spread, start_of
from h2store.readers.options import IGNORE_TIMES, option
from h2store.readers.source import ColumnSource
from h2store.readers.zones import Zone, offsets_named

# Times and spans are whole microseconds; times count from 1970.
Micros = NDArray[np.int64]
SECOND = 1_000_000
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86400 * SECOND

_NO_YEAR = -1
_NO_OFFSET = 100 * HOUR
_ISO_FORMATS = {10: "%Y-%m-%d", 16: "%Y-%m-%d %H:%M", 19: "%Y-%m-%d %H:%M:%S"}
_MONTHS = [re.compile(names, re.I) for names in MONTH_NAMES]
_ORDER_IN_HEADING = {"dmy": r"dd\W?mm\W?yy", "mdy": r"mm\W?dd\W?yy", "ymd": r"yy\W?mm\W?dd"}
_NO_ZONE = ("", "uhr", "h", "dst")


@attrs.frozen(eq=False)
class Moments:
    """The time of each row, as a clock on the wall shows it."""

    wall: Micros
    offset: Micros | None = None  # from UTC
    zone: Zone | None = None
    at_end: bool = False  # each time is the end of its step, as with hours 1 to 24
    were_ends: bool = False  # the file gives the ends, and these are the starts
    yearless: bool = False
    zone_name: str | None = None  # as the cells give it, if that does not settle the offsets
    rival_zone: Zone | None = None  # what a name such as EST may mean, if not ``zone``
    inferred: "Moments | None" = None  # with the offsets of a zone whose clocks change where these times jump

    @property
    def instants(self) -> Micros:
        return self.wall if self.offset is None else self.wall - self.offset

    def take(self, rows: Any) -> Self:
        offset = None if self.offset is None else self.offset[rows]
        return attrs.evolve(
            self, wall=self.wall[rows], offset=offset, inferred=self.inferred and self.inferred.take(rows)
        )

    def later(self, spans: Micros) -> Self:
        return attrs.evolve(self, wall=self.wall + spans, inferred=self.inferred and self.inferred.later(spans))

    @property
    def stamps(self) -> pd.DatetimeIndex:
        """The times as given; in UTC if their offsets vary and no zone is known."""
        if self.offset is None:
            return to_stamps(self.wall)
        fixed = dt.timedelta(microseconds=int(self.offset[0]) if (self.offset == self.offset[0]).all() else 0)
        return to_stamps(self.instants).tz_localize("UTC").tz_convert(self.zone or dt.timezone(fixed))


def to_stamps(times: Micros) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times.view("datetime64[us]"))


def to_micros(stamps: pd.DatetimeIndex) -> Micros:
    """Microseconds in UTC, or on the wall clock if the stamps have no time zone."""
    return stamps.as_unit("us").asi8


def month_start(months: Micros) -> Micros:
    """The time at which each month, counted from January 1970, starts."""
    return months.astype("datetime64[M]").astype("datetime64[us]").view(np.int64)


def midnights(year: Micros | None, month: Micros, day: Micros) -> tuple[Micros, NDArray[np.bool_]]:
    """The start of each day, and whether there is such a day. Days without a year get one that has them all."""
    if year is None:
        turns = np.diff(month, prepend=month[0])
        year = np.cumsum((turns == -11).astype(np.int64) - (turns == 11))
        leap_days = np.flatnonzero((month == 2) & (day == 29))
        year += 2004 - year[leap_days[0]] if len(leap_days) else 2001
    months = (year.clip(1, 9999) - 1970) * 12 + month.clip(1, 12) - 1
    start = month_start(months) + (day.clip(1, 32) - 1) * DAY
    exists = (year >= 1) & (year < 9999) & (month >= 1) & (month <= 12) & (day >= 1) & (start < month_start(months + 1))
    return start, exists


def not_a_time(source: ColumnSource, row: int, column: int) -> InputError:
    """Doing without the times is a remedy only if none can be read: one bad time may hide a missing row."""
    remedy = "write it as 2024-01-31 13:00"
    if not any(kind_of(cell) in (Kind.DATE, Kind.CLOCK, Kind.NUMBER) for cell in spread(source.texts(column))):
        remedy += f", or, if the rows are equal steps in order, set {IGNORE_TIMES} and give the step"
    return source.fault(row, column, f"is not a date or time; {remedy}")


def read_dates(source: ColumnSource, column: int, date_order: str | None) -> dict[str, Moments]:
    """The column's times, under each order of day and month in which all its dates exist."""
    cells = source.cells(column)
    if (stamps := cells if isinstance(cells, pd.DatetimeIndex) else _read_iso(source.texts(column))) is not None:
        if stamps.hasnans:
            raise not_a_time(source, int(np.argmax(stamps.isna())), column)
        wall = to_micros(stamps.tz_localize(None))
        return {"ymd": Moments(wall, wall - to_micros(stamps) if stamps.tz else None, stamps.tz)}
    dates, clocks = _split_stamps(source, column)
    times = read_clocks(clocks, source, column)
    days = _read_days(dates, source, column, date_order)
    return {
        order: attrs.evolve(times, wall=day.wall + times.wall, yearless=day.yearless) for order, day in days.items()
    }


def _read_iso(cells: list[str]) -> pd.DatetimeIndex | None:
    """The quick way, for the commonest spelling."""
    layout = _ISO_FORMATS.get(len(cells[0]))
    if layout and len(set(map(len, cells))) == 1:
        with suppress(ValueError):
            return pd.to_datetime(
                np.array(cells, dtype=object), format=layout.replace(" ", "T" if "T" in cells[0] else " "), cache=False
            )
    return None


def _split_stamps(source: ColumnSource, column: int) -> tuple[list[str], list[str]]:
    dates, clocks = [], []
    for row, match in enumerate(map(STAMP.fullmatch, map(start_of, map(plain, source.texts(column))))):
        if match is None:
            raise not_a_time(source, row, column)
        dates.append(match[1])
        clocks.append(match[2] or "0")
    return dates, clocks


def read_clocks(cells: list[str], source: ColumnSource, column: int) -> Moments:
    """Times of day. Each distinct text is read once, which is what makes a million rows quick."""
    codes, texts = pd.factorize(np.array(cells, dtype=object))
    texts = [plain(text) for text in texts]
    # 13:00-14:00 is a span, unless the same few ends show it to be a time with its offset.
    spans = [HOURS_FROM_TO.fullmatch(text) for text in texts]
    if all(spans) and len({span[2] for span in spans if span}) >= min(len(spans), 3):
        texts = [span[1] for span in spans if span] if len(spans) > 1 or ":" not in texts[0] else texts
    clocks = [_read_clock(start_of(text)) for text in texts]
    if None in clocks:
        raise not_a_time(source, int(np.argmax(codes == clocks.index(None))), column)
    wall, offset = np.array([clock[:2] for clock in clocks if clock], dtype=np.int64)[codes].T
    moments = Moments(wall, at_end=bool((wall == DAY).any() and wall.all()))
    lacks_offset = offset == _NO_OFFSET
    if not lacks_offset.any():
        return attrs.evolve(moments, offset=offset)
    names = [clock[2] for clock in clocks if clock]
    if not lacks_offset.all() and "gmt" not in map(str.lower, names):
        row = int(np.argmax(lacks_offset != lacks_offset[0]))
        raise source.fault(row, column, "differs from the rows above in having a UTC offset or none; write them alike")
    return with_zone_names(moments, names, codes)


def with_zone_names(moments: Moments, names: list[str], codes: Indices) -> Moments:
    """Row ``i`` is in the zone ``names[codes[i]]``. If each row says EST or EDT, that gives its offset."""
    distinct = sorted(set(names) - {""})
    if len(distinct) > 1 and all(names) and (known := offsets_named(distinct)):
        offset_of = {
            name: round(offset.total_seconds()) * SECOND for name, offset in zip(distinct, known[0], strict=True)
        }
        return attrs.evolve(moments, offset=np.array([offset_of[name] for name in names])[codes], zone=known[1])
    return attrs.evolve(moments, zone_name="/".join(distinct) or None)


def _read_clock(text: str) -> tuple[int, int, str] | None:
    """The time since midnight, the offset from UTC and the name of the zone."""
    match = CLOCK.fullmatch(text)
    if match is None:
        return None
    hour, minute, second = (
        int(match["hour"]),
        int(match["minute"] or 0),
        float((match["second"] or "0").replace(",", ".")),
    )
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    time = hour * HOUR + minute * MINUTE + round(second * SECOND)
    offset = int(match["hours"] or 0) * HOUR + int(match["minutes"] or 0) * MINUTE
    if minute > 59 or second >= 60 or time > DAY or offset >= DAY:
        return None
    name = "" if (match["zone"] or "").lower() in _NO_ZONE else match["zone"]
    if match["sign"]:
        return time, -offset if match["sign"] == "-" else offset, name
    return time, 0 if name.lower() in ("z", "utc", "gmt") else _NO_OFFSET, name


def _read_days(cells: list[str], source: ColumnSource, column: int, date_order: str | None) -> dict[str, Moments]:
    codes, texts = pd.factorize(np.array(cells, dtype=object))
    readings, failures = {}, []
    for order in [date_order] if date_order else _possible_orders(texts[0], source.headings[column].label):
        year, month, day = np.array([_read_day(text, order) for text in texts], dtype=np.int64)[codes].T
        yearless = bool((year == _NO_YEAR).all())
        start, exists = midnights(None if yearless else year, month, day)
        if exists.all():
            readings[order] = Moments(start, yearless=yearless)
        else:
            failures.append((int(np.argmin(exists)), order))
    if not readings:
        row, order = max(failures)
        remedy = f"correct it, or set {option('date_order', 'ORDER')} to dmy, mdy or ymd"
        raise source.fault(row, column, f"is not a date that exists, in the order {order}; {remedy}")
    return readings


def _possible_orders(first: str, label: str) -> list[str]:
    if re.match(r"\d{4}", first):
        return ["ymd"]
    if stated := [order for order, pattern in _ORDER_IN_HEADING.items() if re.search(pattern, label, re.I)]:
        return stated[:1]
    # No country puts the month first between points.
    if "." in first or re.search(r"[^\W\d]", first):
        return ["dmy"]
    return ["dmy", "mdy", "ymd"] if re.fullmatch(r"\d\d-\d\d-\d\d", first) else ["dmy", "mdy"]


def _read_day(text: str, order: str) -> tuple[int, int, int]:
    """Year, month and day. ``order`` settles only what the text leaves open."""
    parts = re.findall(r"\d+", text)
    if len(parts[0]) == 8:
        parts = [text[:4], text[4:6], text[6:]]
    if named := re.search(r"[^\W\d]{3,}", text):
        month = next((str(number) for number, name in enumerate(_MONTHS, 1) if name.match(named[0])), "0")
        # Excel writes January 2024 as Jan-24.
        is_month = len(parts) == 1 and (len(parts[0]) == 4 or text.startswith(f"{named[0]}-"))
        parts, order = ["1", month, *parts] if is_month else [parts[0], month, *parts[1:]], "dmy"
    if len(parts) == 2 and 4 in map(len, parts):
        parts = [*sorted(parts, key=len, reverse=True), "1"]
    if len(parts[0]) == 4:
        order = "ymd"
    fields = dict(zip(order if len(parts) == 3 else order.replace("y", ""), parts, strict=True))
    return _full_year(fields.get("y")), int(fields["m"]), int(fields["d"])


def _full_year(text: str | None) -> int:
    if text is None:
        return _NO_YEAR
    if len(text) == 2:
        return int(text) + (2000 if int(text) < 70 else 1900)
    return int(text) if len(text) == 4 else 0
