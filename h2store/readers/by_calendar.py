"""Lays a series of one year on the steps of another, by month, day and time of day."""

import attrs
import numpy as np

from h2store.readers.dates import DAY, HOUR, Micros, midnights, to_stamps
from h2store.readers.local_time import from_instants, instants_in
from h2store.readers.spans import Overlaps, Spans, overlaps
from h2store.readers.zones import Zone


def overlaps_by_calendar(series: Spans, steps: Spans, zone: Zone) -> Overlaps:
    """Each hour of ``steps`` takes the same hour on the clocks of ``zone`` from a year in which the series has it.

    So a series that starts in October wraps round, as do the hours that a zone pushes over its end. Of several
    years, the nearest run that covers most is used. An hour that is in no year is left uncovered.
    """
    pieces = _within_hours(steps, series, zone)
    wall = from_instants(pieces.starts, zone).wall
    first_pass = instants_in(wall, zone) == pieces.starts
    stamps = to_stamps(wall)
    year, month, day = (part.to_numpy(np.int64) for part in (stamps.year, stamps.month, stamps.day))
    found, is_found = np.zeros_like(wall), np.zeros(len(wall), dtype=bool)
    for years in _shifts_in_years(series, steps):
        for leap_day in (29, 28):
            left = np.flatnonzero(~is_found & ((leap_day == 29) | ((month == 2) & (day == 29))))
            dates, exists = midnights(year[left] + years, month[left], day[left] - (29 - leap_day))
            moved = Spans(instants_in(dates + wall[left] % DAY, zone, first_pass[left]), pieces.lengths[left])
            fits = exists & (overlaps(series, moved).covered(len(left)) == moved.lengths)
            found[left[fits]], is_found[left[fits]] = moved.starts[fits], True
        if is_found.all():
            break
    shared = overlaps(series, Spans(found, pieces.lengths).take(is_found))
    step_of_piece = np.searchsorted(steps.starts, pieces.starts[is_found], side="right") - 1
    return attrs.evolve(shared, targets=step_of_piece[shared.targets])


def _within_hours(steps: Spans, series: Spans, zone: Zone) -> Spans:
    """The steps, cut wherever the clocks may change or the series may start or end in some year."""
    on_the_hour = steps.start - int(from_instants(steps.starts[:1], zone).wall[0]) % HOUR
    phases = {time % HOUR for time in (on_the_hour, series.start, series.end)}
    hours = np.arange(steps.start // HOUR, steps.end // HOUR + 1) * HOUR
    pieces = Spans.between(np.unique(np.concatenate([steps.starts, steps.ends, *(hours + phase for phase in phases)])))
    return pieces.take(overlaps(steps, pieces).targets)


def _shifts_in_years(series: Spans, steps: Spans) -> Micros:
    year = round(365.2425 * DAY)
    shifts = np.arange((series.start - steps.end) // year - 1, (series.end - steps.start) // year + 2)
    shared = np.minimum(series.end, steps.end + shifts * year) - np.maximum(series.start, steps.start + shifts * year)
    is_near = shared > -2 * DAY
    return shifts[is_near][np.lexsort((np.abs(shifts[is_near]), -np.rint(shared[is_near] / (7 * DAY))))]
