"""A record of several years, taken apart by the calendar of its timestamps."""

from functools import partial
from operator import itemgetter
from typing import NamedTuple

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.plant.calendar import wall_starts
from h2store.plant.declare import map_series
from h2store.plant.editing import edit_parts
from h2store.plant.parts import OperatingYear, Time

# A year that lacks no more than this still has all of its seasons, as one in another time zone does.
_MOST_HOURS_LACKING = 48.0


class CalendarYear(NamedTuple):
    """``lacking`` is the hours of the year that its ``steps`` do not cover, apart from a leap day."""

    name: str
    steps: slice
    hours: float
    lacking: float

    @property
    def is_whole(self) -> bool:
        return self.lacking <= _MOST_HOURS_LACKING


def calendar_years(time: Time) -> list[CalendarYear]:
    """A step belongs to the year in which it starts. There are none unless timestamps give the steps their years."""
    if time.moments is None or time.moments.yearless or time.sequence is not None:
        return []
    numbers = np.maximum.accumulate(wall_starts(time.step, time.moments).astype("datetime64[Y]").astype(int) + 1970)
    firsts = np.flatnonzero(np.diff(numbers, prepend=0)).tolist()
    years = []
    for first, stop in zip(firsts, [*firsts[1:], time.steps], strict=True):
        hours = float(time.step[first:stop].sum())
        # Weeks do not fill a year: up to a step of it belongs to the year before.
        shared = min(float(time.step[first - 1]), 31 * 24.0) if first else 0.0
        lacking = 8760 - hours
        years.append(CalendarYear(str(numbers[first]), slice(first, stop), hours, lacking * (lacking >= shared)))
    return years


def cut_year(record: OperatingYear, steps: slice, weight: Floats) -> OperatingYear:
    """These steps of a record with timestamps, as an operating year in which they have this ``weight``."""
    whole = record.time
    time = Time(step=whole.step[steps], weight=weight, stamps=whole.stamps[steps], moments=whole.moments.take(steps))
    return attrs.evolve(edit_parts(record, partial(map_series, change=itemgetter(steps))), time=time)
