"""What the text above and below a table says of its units and its times."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import attrs

from h2store.readers.cells import UNIT, Kind, kind_of, plain
from h2store.readers.zones import mentioned_zone

_LONGEST_REMARK = 2000
_ZONE_KEY = re.compile(r"(data )?(time ?zone|tz|zeitzone|utc offset|offset from utc)( \(?h(ours|rs)?\)?)?")
_UNITS_KEY = re.compile(r"units?|einheit|unité|unidad")
_ABOUT_TIMES = re.compile(r"\b(times?|time ?stamps?|hours|dates|zeit\w*|uhrzeit\w*)\b", re.I)
_ENDS_OF_STEPS = re.compile(r"time ?stamps? \w+( \w+)? the end of|(hour|interval|period)[ -]ending", re.I)
_UNITS_OF_ALL = re.compile(r"\bin (\S+?)[.,;]?(?: |$)|[(\[]([^()\[\]]+)[)\]]")
# What the data are not in, or were in before, and the units of a rating.
_IN_PASSING = re.compile(
    r"\b(not|from|than|instead of|original(ly)?( \w+)?|(capacity|rating|rated \w+|nameplate)( is| given)*)"
    r"( in)? [(\[]?[^\s,;]+",
    re.I,
)
_ZONE_OF_SPAN = re.compile(r"[-\d./ :]+ - [-\d./ :]+ \(?([A-Z/]+)\)?")
_HAS_A_VALUE = re.compile(r"[:=\t] *[-+]?\d")


@attrs.frozen
class Remarks:
    """The rows of cells that stand around the header and the data."""

    rows: tuple[tuple[str, ...], ...] = ()

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]]) -> "Remarks":
        return cls(tuple(tuple(plain(cell[:_LONGEST_REMARK]).lstrip("# ") for cell in row) for row in rows))

    def units_of(self, name: str) -> str | None:
        """From ``power in kW``, from ``power Units`` over ``kW``, or from a legend's ``power: of the plant (kW)``."""
        for key, value in self._settings():
            if key in (f"{_key(name)} units", f"{_key(name)} unit") and value not in ("N/A", "-"):
                return value
            legend = re.search(r"[(\[]([^ ()\[\]]+)[)\]]$", value) if key == _key(name) else None
            if legend and (UNIT.fullmatch(legend[1]) or "/" in legend[1]):
                return legend[1]
        return next((said for said in self._said_of(name) if UNIT.fullmatch(said) or "/" in said), None)

    def units_of_all(self) -> str | None:
        """From ``Unit: MW``, or a title such as ``Prices in EUR/MWh``, unless the remarks name several."""
        found = {value for key, value in self._settings() if _UNITS_KEY.fullmatch(key) and len(value.split()) == 1}
        for row, line in zip(self.rows, self._lines(), strict=True):
            # In "Rated power (kW): 2000" and "Units: power in kW", the units are those of one thing.
            if not (_HAS_A_VALUE.search(line) or Kind.NUMBER in map(kind_of, row) or re.match(r"\S+:", line)):
                said = (match[1] or match[2] for match in _UNITS_OF_ALL.finditer(_IN_PASSING.sub("", line)))
                found |= {units for units in said if UNIT.fullmatch(units) and re.search("(?i)/|.w|kg", units)}
        return found.pop() if len(found) == 1 else None

    def zone_of(self, name: str) -> str | None:
        """From ``time in UTC``, for the column ``time``."""
        return next(filter(None, map(mentioned_zone, self._said_of(name))), None)

    def zone_of_all(self) -> str | None:
        """From ``Time zone: UTC`` or ``All times are in CET``. That of the site may not be that of the data."""
        settings = [(key, value) for key, value in self._settings() if value]
        for key, value in settings:
            if key == "utc offset seconds" and re.fullmatch(r"[-+]?\d{1,5}", value):
                return f"{int(value) / 3600:g}"
            if key == "offset from utc" and (hours := re.match(r"([-+]?[\d.]+) h", value)):
                return hours[1]
        for key, value in settings:
            if _ZONE_KEY.fullmatch(key):
                return mentioned_zone(value) or value
        for line in self._lines():
            if (span := _ZONE_OF_SPAN.fullmatch(line)) and (zone := mentioned_zone(span[1])):
                return zone
        # A zone beside a time of day is that of the export, and one after "local_time in" that of one column.
        general = (line for line in self._lines() if not re.search(r"\d:\d\d(?<![-+]\d\d:\d\d)|[{_]", line))
        zones = (mentioned_zone(_IN_PASSING.sub("", line)) for line in general if _ABOUT_TIMES.search(line))
        return next(filter(None, zones), None)

    @property
    def times_are_ends(self) -> bool:
        return any(map(_ENDS_OF_STEPS.search, self._lines()))

    def _lines(self) -> Iterator[str]:
        return (", ".join(filter(None, row)) for row in self.rows)

    def _said_of(self, name: str) -> Iterator[str]:
        pattern = re.compile(rf'(?<!\w){re.escape(name)}(?: in |": ?"| ?[:=] ?| [(\[])([^\s,;")\]]+)', re.I)
        return (match[1].rstrip(".") for line in self._lines() for match in pattern.finditer(line))

    def _settings(self) -> Iterator[tuple[str, str]]:
        """Keys with their values: in a row of keys over a row of values, side by side, or within one cell."""
        for row, below in pairwise((*self.rows, ())):
            cells = list(filter(None, row))
            if len(cells) > 2 and len(below) >= len(cells) and Kind.NUMBER not in map(kind_of, cells):
                yield from zip(map(_key, row), below, strict=False)
            else:
                yield from ((_key(key.rstrip(":")), value) for key, value in pairwise(cells))
            for cell in cells:
                if setting := re.fullmatch(r"([^:=]+?) ?[:=]\s*(.+)", cell) or re.fullmatch(r"(\w+)  +(.+)", cell):
                    yield _key(setting[1]), setting[2]


def _key(text: str) -> str:
    return text.casefold().replace("_", " ")
