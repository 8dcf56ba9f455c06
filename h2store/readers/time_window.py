"""What a user states of the times to use. It loads no pandas, as the declarations of keys need it."""

import datetime as dt
import re
from contextlib import suppress

import attrs

from h2store.errors import InputError


@attrs.frozen(kw_only=True)
class TimeWindow:
    """Lengths are in hours. ``step`` is that of a row, if one number gives it."""

    resample: float | None = None
    start: dt.datetime | None = None
    end: dt.datetime | None = None
    step: float | None = None

    @property
    def cuts(self) -> bool:
        return self.start is not None or self.end is not None


def parse_time(value: object) -> dt.datetime:
    """The value of ``start`` or ``end``. Only the order of ISO 8601 leaves no doubt about day and month."""
    if match := re.fullmatch(r"([12]\d{3})(?:-(\d\d?)(?:-(\d\d?)(?:[T ] ?(\d.*))?)?)?", str(value).strip()):
        clock = re.sub(r"^\d(?=:)", r"0\g<0>", (match[4] or "00").replace("UTC", "Z").replace(" ", ""))
        with suppress(ValueError):
            return dt.datetime.fromisoformat(f"{match[1]}-{match[2] or 1:0>2}-{match[3] or 1:0>2}T{clock}")
    raise InputError("this is not a time; write it as 2024-01-31, 2024-01-31 13:00 or 2024-01-31T13:00+01:00")
