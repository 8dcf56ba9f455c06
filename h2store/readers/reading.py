"""A record of how a series was read, by which a user can tell a misread at a glance."""

from typing import Self

import attrs
import numpy as np

from h2store.readers.column import Column
from h2store.readers.dates import HOUR
from h2store.readers.steps import duration


@attrs.frozen(kw_only=True)
class Reading:
    """A series as it stands in its file, or as it is used. The mean is by time."""

    count: int
    mean: float
    units: str | None
    step: str | None = None
    first: str | None = None
    last: str | None = None
    zone: str | None = None

    @classmethod
    def of(cls, column: Column, units: str | None) -> Self:
        known, hours = ~np.isnan(column.values), column.step_hours
        mean = np.average(column.values[known], weights=None if hours is None else hours[known])
        reading = cls(count=len(known), mean=float(mean), units=units)
        if hours is not None:
            lengths = dict.fromkeys(duration(length * HOUR) for length in (hours.min(), hours.max()))
            reading = attrs.evolve(reading, step=" to ".join(lengths))
        if column.stamps is None or column.moments is None:
            return reading
        layout = "%d %b %H:%M" if column.moments.yearless else "%Y-%m-%d %H:%M"
        first, last = (f"{column.stamps[index]:{layout}}" for index in (0, -1))
        zone = None if column.stamps.tz is None else str(column.stamps.tz)
        return attrs.evolve(reading, first=first, last=last, zone=zone)


@attrs.frozen(kw_only=True)
class SeriesRecord:
    """One series of a plant: its key, where it came from, and what was done to it on the way."""

    key: str
    file: str
    column: str
    as_read: Reading
    changes: tuple[str, ...]
    as_used: Reading
