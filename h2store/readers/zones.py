"""Time zones by the names that files and users give them."""

import datetime as dt
import re
from functools import cache
from typing import NamedTuple, TypeAlias
from zoneinfo import available_timezones

from h2store.errors import InputError, did_you_mean

Zone: TypeAlias = dt.tzinfo | str


class _Region(NamedTuple):
    zone: str
    winter_hours: float
    winter: str
    summer: str
    all_year: str = ""


# CST and IST are left out, as each names zones on several continents.
_REGIONS = (
    _Region("Europe/Berlin", 1, "cet mez", "cest mesz", "central european"),
    _Region("Europe/Athens", 2, "eet oez", "eest oesz", "eastern european"),
    _Region("Europe/London", 0, "gmt", "bst", "uk"),
    _Region("Europe/Lisbon", 0, "wet", "west", "western european"),
    _Region("America/New_York", -5, "est", "edt", "ept|et|eastern"),
    _Region("America/Chicago", -6, "", "cdt", "cpt|ct|central"),
    _Region("America/Denver", -7, "mst", "mdt", "mpt|mt|mountain"),
    _Region("America/Los_Angeles", -8, "pst", "pdt", "ppt|pt|pacific"),
    _Region("Australia/Sydney", 10, "aest", "aedt"),
    _Region("Australia/Adelaide", 9.5, "acst", "acdt"),
    _Region("Australia/Perth", 8, "awst", ""),
    _Region("Pacific/Auckland", 12, "nzst", "nzdt"),
    _Region("Asia/Tokyo", 9, "jst", ""),
    _Region("Asia/Seoul", 9, "kst", ""),
    _Region("Africa/Johannesburg", 2, "sast", ""),
)
COMMON_ZONES = tuple(region.zone for region in _REGIONS)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]?)([01]?\d)(?::?([0-5]\d)|(\.\d+))?", re.I)
_ABBREVIATION = "|".join(
    name
    for region in _REGIONS
    for name in (*region.winter.split(), *region.summer.split(), *region.all_year.split("|")[:1])
    if len(name) in (3, 4) and name not in ("wet", "west")
)
_MENTION = re.compile(
    r"(?<![A-Za-z])(?:(?i:(?:utc|gmt) ?[-+]\d\d?(?::?\d\d)?)"
    r"|(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)/[\w/+-]+"
    rf"|(?:(?i:utc|{_ABBREVIATION})|WES?T|[CI]ST)(?:[/ ](?:(?i:{_ABBREVIATION})|WEST))?"
    r"|(?i:(?:(?:central|eastern|western) european|eastern|central|mountain|pacific|uk)(?: prevailing| standard)? time)"
    r"|(?<=\()(?!LS?T|DST)[A-Z]{1,3}T(?=\)))(?![A-Za-z])"
)


def mentioned_zone(text: str) -> str | None:
    """The name of a zone within a heading or a remark, as in ``MTU (CET/CEST)``, ``HourUTC`` or ``start_ept``."""
    match = _MENTION.search(re.sub(r"(?<=[a-z])(?=UTC|GMT|CET)|(?<=UTC|GMT|CET)(?=[A-Z][a-z])", " ", text))
    return match[0] if match else None


def zones_named(name: str) -> tuple[Zone, ...]:
    """What a file may mean by a name, the likeliest first; none if it is not understood.

    ``CET`` and ``UTC+1`` are written both for a fixed offset and for a clock that moves in summer.
    """
    words = re.sub(r"( prevailing)? time$", "", name.strip().casefold())
    if words in ("utc", "gmt", "z"):
        return (dt.UTC,)
    if (fixed := _fixed_offset(words)) is not None:
        return (fixed, *[region.zone for region in _REGIONS if _hours(region.winter_hours) == fixed][:1])
    names = set(re.split("[/ ]", words))
    for region in _REGIONS:
        winter, summer = set(region.winter.split()), set(region.summer.split())
        if words in winter:
            readings = (_hours(region.winter_hours), region.zone)
            return readings[::-1] if region.zone.startswith("Europe") else readings
        if words in summer:
            return _hours(region.winter_hours + 1), region.zone
        if words in region.all_year.split("|") or (names & summer and len(names) == 2):
            return (region.zone,) if words else ()
        if words.endswith(" standard") and words.removesuffix(" standard") in region.all_year.split("|"):
            return _hours(region.winter_hours), region.zone
    return (_known_zones()[words],) if words in _known_zones() else ()


def offsets_named(names: list[str]) -> tuple[list[dt.timedelta], str | None] | None:
    """For rows that each name their offset, as EST or EDT: the offset of each name, and the zone that has them."""
    zone = next((zone for name in names for zone in zones_named(name) if isinstance(zone, str)), None)
    offsets = []
    for name in names:
        # Beside CDT, CST can only be American.
        readings = (_hours(-6),) if name.casefold() == "cst" and zone == "America/Chicago" else zones_named(name)
        fixed = next((reading for reading in readings if isinstance(reading, dt.timezone)), None)
        if fixed is None:
            return None
        offsets.append(fixed.utcoffset(None))
    return offsets, zone if all(map(str.isalpha, names)) else None


def parse_zone(text: str, name: str) -> Zone:
    """The value of the option ``timezone``: a zone such as Europe/Berlin, or a fixed offset such as UTC-06:00."""
    zone = _fixed_offset(text.strip()) or _known_zones().get(text.strip().casefold())
    if zone is not None:
        return zone
    remedy = did_you_mean(text, _known_zones().values())
    remedy = remedy if remedy.endswith("?") else "give a name such as Europe/Berlin or an offset such as UTC-06:00"
    raise InputError(f"{name}: there is no timezone {text!r}; {remedy}")


def _fixed_offset(text: str) -> dt.timezone | None:
    match = _OFFSET.fullmatch(text)
    if match is None:
        return None
    hours = int(match[2]) + int(match[3] or 0) / 60 + float(match[4] or 0)
    return _hours(-hours if match[1] == "-" else hours)


def _hours(offset: float) -> dt.timezone:
    return dt.timezone(dt.timedelta(minutes=round(offset * 60)))


@cache
def _known_zones() -> dict[str, str]:
    return {zone.casefold(): zone for zone in available_timezones()}
