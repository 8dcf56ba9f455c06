"""From the times on a wall clock to instants, where the clocks change in spring and autumn."""

import datetime as dt

import attrs
import numpy as np
from numpy.typing import NDArray

from h2store.readers.calendars import usual_step
from h2store.readers.dates import HOUR, Micros, Moments, to_micros, to_stamps
from h2store.readers.zones import COMMON_ZONES, Zone

_NOT_A_TIME = np.iinfo(np.int64).min
# One zone for each common rule of changing the clocks.
CLOCK_RULES = (
    *("Europe/Berlin", "America/New_York", "Europe/London", "Europe/Athens", "Australia/Sydney", "Pacific/Auckland"),
    *("America/Santiago", "America/Mexico_City", "America/Sao_Paulo", "Africa/Cairo", "Asia/Jerusalem"),
)


def from_instants(instants: Micros, zone: Zone) -> Moments:
    wall = to_micros(to_stamps(instants).tz_localize("UTC").tz_convert(zone).tz_localize(None))
    return Moments(wall, wall - instants, zone)


def instants_in(wall: Micros, zone: Zone, first_pass: NDArray[np.bool_] | None = None) -> Micros:
    """A time that the clocks show twice is taken the first time, and one that they skip an hour later."""
    first_pass = np.ones(len(wall), dtype=bool) if first_pass is None else first_pass
    return to_micros(to_stamps(wall).tz_localize(zone, ambiguous=first_pass, nonexistent=dt.timedelta(hours=1)))


def winter_offset(zone: Zone) -> int:
    days = np.array(["2024-01-15", "2024-07-15"], dtype="datetime64[us]").view(np.int64)
    return int((from_instants(days, zone).wall - days).min())


def zone_with_offsets(moments: Moments) -> Zone:
    """The zone of times that have offsets: their own, or a common one that has the same offsets, or else UTC."""
    if moments.zone is not None or np.ptp(moments.wall - moments.instants) == 0:
        return moments.zone or moments.take([0]).stamps.tz
    zones = (*COMMON_ZONES, *CLOCK_RULES)
    return next((z for z in zones if np.array_equal(from_instants(moments.instants, z).wall, moments.wall)), dt.UTC)


def is_skipped(wall: Micros, zone: Zone) -> NDArray[np.bool_]:
    return to_stamps(wall).tz_localize(zone, ambiguous=np.ones(len(wall), dtype=bool), nonexistent="NaT").isna()


def in_zone(moments: Moments, zone: Zone) -> Moments | int:
    """Local times with their offsets in ``zone``, or else the first row whose time the clocks there skip."""
    if moments.offset is not None:
        local = from_instants(moments.instants, zone)
        return attrs.evolve(moments, wall=local.wall, offset=local.offset, zone=zone)
    if not moments.at_end:
        return _localised(moments, zone, 0)
    # The end of a step is written by the clock on which the step started, or else by that on which it ends.
    readings = [_localised(moments, zone, earlier) for earlier in (usual_step(np.diff(moments.wall)), 0)]
    return min(readings, key=odd_steps)


def _localised(moments: Moments, zone: Zone, earlier: int) -> Moments | int:
    wall = moments.wall - earlier
    is_first_pass = np.concatenate([[True], wall[1:] > np.maximum.accumulate(wall)[:-1]])
    instants = to_micros(to_stamps(wall).tz_localize(zone, ambiguous=is_first_pass, nonexistent="NaT"))
    if (skipped := instants == _NOT_A_TIME).any():
        return int(skipped.argmax())
    return attrs.evolve(moments, offset=wall - instants, zone=zone)


def odd_steps(reading: Moments | int) -> float:
    """How badly a result of ``in_zone`` fits: the count of steps that differ from the step before."""
    return np.inf if isinstance(reading, int) else int(np.count_nonzero(np.diff(reading.instants, 2)))


def with_daylight_saving(moments: Moments) -> Moments | None:
    """Local times with offsets, if a real zone changes its clocks just where these times jump by an hour."""
    advances = np.diff(moments.wall)
    step = usual_step(advances)
    if moments.offset is not None or moments.yearless or not (np.abs(advances - step) == HOUR).any():
        return None
    best, fewest = None, np.count_nonzero(advances != step)
    for zone in CLOCK_RULES:
        local = in_zone(moments, zone)
        if isinstance(local, Moments) and (odd := np.count_nonzero(np.diff(local.instants) != step)) < fewest:
            best, fewest = local, odd
        if not fewest:
            break
    return best


def near_clock_change(wall: Micros) -> NDArray[np.bool_]:
    """Whether each time is early on a Sunday in spring or autumn, when most zones change their clocks."""
    near = (wall // (24 * HOUR) % 7 == 3) & (wall // HOUR % 24 <= 4)  # 1970 began on a Thursday
    near[near] = to_stamps(wall[near]).month.isin((3, 4, 9, 10, 11))
    return near
