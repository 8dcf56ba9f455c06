"""What a user can state about a data file, where the file itself leaves it open."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from h2store.errors import InputError, did_you_mean

Where: TypeAlias = tuple[tuple[str, str], ...]  # headings, each with the value that a row must have

NO_TIME_COLUMN = "none"
_DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_DECIMAL_NAMES = {"comma": ",", "point": ".", "dot": "."}


def option(key: str, value: object) -> str:
    """An option as a plant file and the command line each spell it."""
    return f"`{key}: {value}` (--{key.removeprefix('time.').replace('_', '-')} {value})"


def _choice(key: str, *choices: str) -> Any:
    def convert(value: object) -> str | None:
        word = None if value is None else str(value).strip().lower()
        if word is not None and word not in choices:
            raise InputError(f"{key} cannot be {value!r}; {did_you_mean(value, choices)}")
        return word

    return attrs.field(default=None, converter=convert)


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _delimiter(value: object) -> str | None:
    mark = None if value is None else _DELIMITER_NAMES.get(str(value).lower(), str(value))
    if mark is not None and (len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0'):
        raise InputError(f"delimiter cannot be {value!r}; give comma, semicolon, tab, space or one other sign")
    return mark


def _decimal(value: object) -> str | None:
    mark = None if value is None else _DECIMAL_NAMES.get(str(value).lower(), str(value))
    if mark not in (None, ".", ","):
        raise InputError(f"decimal cannot be {value!r}; give point or comma")
    return mark


def _header_row(value: object) -> int | None:
    if value is not None and not str(value).isdecimal():
        raise InputError(f"header_row cannot be {value!r}; give the header's line number, or 0 for no header")
    return None if value is None else int(str(value))


def _where(value: object) -> Where | None:
    pairs = tuple(value.items()) if isinstance(value, Mapping) else value
    if pairs is None or pairs == ():
        return None
    if not isinstance(pairs, tuple) or not all(
        isinstance(pair, tuple) and len(pair) == 2 and np.isscalar(pair[1]) for pair in pairs
    ):
        raise InputError(f"where cannot be {value!r:.60}; give one value for each heading, as in {{node: HB_WEST}}")
    return tuple((str(heading), str(wanted)) for heading, wanted in pairs)


@attrs.frozen(kw_only=True)
class ReadOptions:
    """Each field is a key of a plant file's series and a flag of ``h2store size``. None leaves it to the file."""

    sheet: str | None = attrs.field(default=None, converter=_text)
    encoding: str | None = attrs.field(default=None, converter=_text)
    delimiter: str | None = attrs.field(default=None, converter=_delimiter)
    decimal: str | None = attrs.field(default=None, converter=_decimal)
    header_row: int | None = attrs.field(default=None, converter=_header_row)
    time_column: str | None = attrs.field(default=None, converter=_text)
    date_order: str | None = _choice("date_order", "dmy", "mdy", "ymd")
    timezone: str | None = attrs.field(default=None, converter=_text)
    gaps: str | None = _choice("gaps", "keep", "skip")
    fill: str | None = _choice("fill", "linear", "previous", "zero")
    repeats: str | None = _choice("repeats", "first", "last", "mean")
    where: Where | None = attrs.field(default=None, converter=_where)

    def refuse(self, name: str, reason: str, *keys: str) -> None:
        """Refuse those of ``keys`` that are set although they have no meaning for the input ``name``."""
        for key in keys:
            if getattr(self, key) is not None:
                raise InputError(f"{name}: the option {key} does not apply, as {reason}; leave it out")


DEFAULT_OPTIONS = ReadOptions()
IGNORE_TIMES = option("time_column", NO_TIME_COLUMN)
