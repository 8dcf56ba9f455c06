"""Blocks of time, found by giving each calendar entry the name of its day, week, month or year."""

import numpy as np

from h2store.arrays import Floats, Indices
from h2store.plant.blocks import Per
from h2store.plant.calendar import wall_starts
from h2store.plant.parts import Time

_MOMENT = 1e-4  # hours: a step is named a moment after it starts, so that rounding cannot put it in the block before


def block_starts(time: Time, per: Per) -> Indices:
    """The first calendar entry of each block. ``np.add.reduceat(values, starts)`` sums over the blocks."""
    names = _names(time.in_calendar(time.step), time, per)
    return np.flatnonzero(np.append(True, names[1:] != names[:-1]))


def _names(hours: Floats, time: Time, per: Per) -> Floats:
    elapsed = np.cumsum(hours) - hours + _MOMENT
    if not isinstance(per, str):
        return elapsed // per
    if time.moments is not None:
        days = wall_starts(hours, time.moments).astype("datetime64[D]")
    elif per in ("day", "week"):
        return elapsed // (24 if per == "day" else 168)
    else:
        years, day = np.divmod(elapsed // 24, 365)
        month = (np.datetime64("1970-01-01") + day.astype(int)).astype("datetime64[M]").astype(float)
        return years if per == "year" else 12 * years + month
    if per == "week":
        return np.busday_offset(days, 0, roll="backward", weekmask="Mon").astype(float)
    return days.astype(f"datetime64[{per[0].upper()}]").astype(float)
