"""Which columns give the time of each row."""

import re
from collections.abc import Sequence
from contextlib import suppress

import attrs
import numpy as np

from h2store.readers.cells import HOURS_FROM_TO, Kind, plain, spread
from h2store.readers.headings import Heading
from h2store.readers.options import NO_TIME_COLUMN
from h2store.readers.source import ColumnSource
from h2store.readers.zones import mentioned_zone

_PARTS = {
    "year": re.compile("year|yr|yyyy|jahr|année|año"),
    "month": re.compile("month|mo|mon|monat|mois|mes"),
    "day": re.compile("day|dy|day of month|tag|jour|día"),
    "day of year": re.compile("doy|day of year"),
    "hour": re.compile(
        "hour|hr|he|(hour|hr)[ .-]?(end(ing)?|beginning)|(delivery|trading|opr|operating) ?(hour|hr)|hour of (day|year)"
        "|stunde|heure|hora|ora"
    ),
    "interval": re.compile("(delivery ?)?interval"),
    "period": re.compile("(settlement|sett|trading) ?period|period( ?id)?|periodo|sp"),
    "minute": re.compile("minute|min|minuto"),
    "second": re.compile("second|sec"),
}
_TIME_NAME = re.compile(
    r"((local|utc|unix|start) ?)?(date|time|date[ /]?time|time ?stamp|epoch|snapshot"
    r"|datum|zeit|uhrzeit|zeitstempel|fecha)( (utc|gmt|local))?"
)
_INDEX_NAME = re.compile(r"index|unnamed: 0|#|no\.?|row|time ?step")
_CLOCK_PARTS = ("hour", "interval", "minute", "second")
_COUNTS = ("period", "interval")  # names that a series may have too
_END = re.compile(r"\b(end|ending|ende|(?<!ed )to|until|bis|he)\b|endtime")  # not "converted to UTC"
_START = re.compile(r"\b(start|begin|beginning|from|von|anfang)\b|starttime")
_BETWEEN_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_")
_NOT_OF_THE_DATA = re.compile(r"publish|creat|updat|issue|modif|correction|version")
_ZONE_NAME = re.compile(r"(time ?zone|tz|zeitzone|utc offset)( (von|from|start))?")
_REPEATED_HOUR = re.compile(r"(repeated ?hour|dst)( ?flag)?")
SERIAL_DAYS = (10_000, 80_000)  # 1927 to 2119, as Excel counts


@attrs.frozen
class TimeColumns:
    """``stamp`` holds dates or stands in for them; ``parts`` are columns such as Year and Hour."""

    stamp: int | None = None
    clock: int | None = None
    parts: dict[str, int] = attrs.field(factory=dict)

    @property
    def main(self) -> int | None:
        """The column that messages about a row's time name."""
        finest_first = (
            self.clock,
            self.parts.get("hour"),
            self.parts.get("period"),
            self.stamp,
            *reversed(self.parts.values()),
        )
        return next((column for column in finest_first if column is not None), None)


def bookkeeping(source: ColumnSource, time_column: str | None) -> set[int]:
    """The columns that count or date the rows, and so are not what a user means by "the data"."""
    headings = source.headings
    dated = {column for column, heading in enumerate(headings) if heading.kind in (Kind.DATE, Kind.CLOCK)}
    if len(headings) == 1:
        return dated
    named = {
        column for column, heading in enumerate(headings) if is_time(heading) or _INDEX_NAME.fullmatch(heading.key)
    }
    # pandas writes its index as a first column without a name.
    index = {0} if not headings[0].named and any(h.named and h.kind is not Kind.DATE for h in headings) else set()
    found = find_time_columns(source, time_column)
    parts = {
        column
        for part, column in _parts(headings).items()
        if part not in _COUNTS or part in found.parts or is_settlement_period(headings[column])
    }
    return (
        dated | named | index | parts | {column for column in (found.stamp, zone_column(source)) if column is not None}
    )


def zone_column(source: ColumnSource) -> int | None:
    return _named(source, _ZONE_NAME)


def repeated_hour_column(source: ColumnSource) -> int | None:
    return _named(source, _REPEATED_HOUR)


def _named(source: ColumnSource, name: re.Pattern[str]) -> int | None:
    return next((column for column, heading in enumerate(source.headings) if name.fullmatch(heading.key)), None)


def marks_ends(source: ColumnSource, columns: TimeColumns) -> bool | None:
    """Whether each time is the end of its step, as with ``Hour Ending``. None if the file does not say."""
    if columns.main is None or columns.parts.keys() & _COUNTS:
        return False
    words = _words(source.headings[columns.main])
    first = plain(source.take(np.arange(1)).texts(columns.main)[0])
    is_span = " - " in first or HOURS_FROM_TO.fullmatch(first)
    if is_span or _START.search(words):
        return False
    return True if _END.search(words) or source.remarks.times_are_ends else None


def _words(heading: Heading) -> str:
    return _BETWEEN_WORDS.sub(" ", heading.label).casefold().replace("hourending", "hour ending")


def is_time(heading: Heading) -> bool:
    return bool(_TIME_NAME.fullmatch(heading.key))


def is_settlement_period(heading: Heading) -> bool:
    return heading.key.startswith("sett")


def has_calendar(parts: dict[str, int]) -> bool:
    """Whether columns such as Month and Day are enough to give dates."""
    return {"month", "day"} <= parts.keys() or ("year" in parts and bool({"month", "day of year"} & parts.keys()))


def find_time_columns(source: ColumnSource, wanted: str | None) -> TimeColumns:
    if wanted is not None and wanted.strip().lower() == NO_TIME_COLUMN:
        return TimeColumns()
    headings, parts = source.headings, _parts(source.headings)
    if "interval" in parts and not _counts_within_hours(source.texts(parts["interval"])):
        del parts["interval"]
    clock = next((column for column, heading in enumerate(headings) if heading.kind is Kind.CLOCK), None)
    dated = [column for column, heading in enumerate(headings) if heading.kind is Kind.DATE]
    named = [column for column, heading in enumerate(headings) if is_time(heading) and column != clock]
    if wanted is not None:
        stamp = source.find(wanted)
        if headings[stamp].kind is Kind.CLOCK:
            return TimeColumns(dated[0] if dated else None, stamp)
    elif dated:
        stamp = min(dated, key=lambda column: _preference(headings[column]))
    elif has_calendar(parts) or not (named or _starts_with_serial_days(source)):
        if "period" in parts and not ("day" in parts or is_settlement_period(headings[parts["period"]])):
            del parts["period"]
        return TimeColumns(None, clock, _one_count_of_steps(parts, clock))
    else:
        stamp = min(named, key=lambda column: headings[column].key == "time", default=0)
    for column in named:
        if column != stamp and headings[column].key == "time" and headings[column].kind is Kind.NUMBER:
            parts.setdefault("hour", column)
    parts = {part: parts[part] for part in (*_CLOCK_PARTS, "period") if part in parts}
    if "period" in parts and not _is_one_date_for_several_rows(source, stamp):
        del parts["period"]
    return TimeColumns(stamp, clock, _one_count_of_steps(parts, clock))


def _one_count_of_steps(parts: dict[str, int], clock: int | None) -> dict[str, int]:
    """Numbered periods give the time of day only where no hour or clock does."""
    if "period" in parts and (clock is not None or "hour" in parts):
        return {part: column for part, column in parts.items() if part != "period"}
    return parts


def _counts_within_hours(cells: list[str]) -> bool:
    numbers = {cell.strip().removesuffix(".0") for cell in set(cells)}
    return len(numbers) > 1 and numbers <= set(map(str, range(13)))


def _is_one_date_for_several_rows(source: ColumnSource, stamp: int) -> bool:
    cells = source.texts(stamp)
    has_times = any(re.search(r"[1-9]\d?:\d\d|:[1-9]", cell) for cell in spread(cells))
    return not has_times and len(set(cells)) < len(cells)


def _parts(headings: Sequence[Heading]) -> dict[str, int]:
    parts = {
        part: column
        for part, name in _PARTS.items()
        for column, heading in reversed(list(enumerate(headings)))
        if heading.kind is Kind.NUMBER and name.fullmatch(heading.key)
    }
    # "min" and "sec" mean other things where there is no hour.
    return {part: column for part, column in parts.items() if "hour" in parts or part not in _CLOCK_PARTS}


def _preference(heading: Heading) -> tuple[bool, ...]:
    """Among several columns of dates: not that of publication, a start before an end, and UTC before local time."""
    words, zone = _words(heading), (mentioned_zone(heading.label) or "").lower()
    return (
        bool(_NOT_OF_THE_DATA.search(words)),
        not zone.startswith(("utc", "gmt")),
        bool(_END.search(words) or "local" in words.split()),
        not (is_time(heading) or _START.search(words)),
    )


def _starts_with_serial_days(source: ColumnSource) -> bool:
    """Under any heading, a first column that goes up by whole minutes of a day is one of Excel's times."""
    if len(source.headings) > 1:
        with suppress(ValueError, OverflowError):
            first, second, third = (float(str(cell).replace(",", ".")) for cell in source.cells(0)[:3])
            minutes = {round(advance * 1440, 1) for advance in (second - first, third - second)}
            return SERIAL_DAYS[0] < first < SERIAL_DAYS[1] and minutes in ({5}, {10}, {15}, {30}, {60}, {180})
    return False
