"""The ramp limits that sources and converters share, and the changes of step that ramps and starts apply to."""

from typing import Any, NamedTuple

import numpy as np

from h2store.arrays import Floats, Indices
from h2store.plant.declare import SOLVED, Entry, number
from h2store.plant.dimensions import Dimension
from h2store.plant.parts.time import Time
from h2store.plant.values import LIMIT

_PER_HOUR = Dimension("fraction per hour", lambda _: "1/h")
_LIKELY_PERCENT = 5  # a plain number from here up


def _read_ramp(entry: Entry, key: str) -> float:
    """``20 %`` is per hour, as a plain number is."""
    is_share = isinstance(given := entry.value(key), str) and given.rstrip().endswith("%")
    ramp = entry.number(key, "" if is_share else "1/h", LIMIT)
    if not entry.has("capacity"):
        entry.fault(key, "it is a fraction of the capacity, and there is none; add capacity")
    elif isinstance(given, int | float) and _LIKELY_PERCENT <= ramp <= 100:
        entry.warn(key, f"this is {ramp:g} times the capacity in an hour; did you mean {ramp:g} %?")
    return ramp


def ramp_key(direction: str) -> Any:
    doc = f"a limit on how fast the flow {direction}, as a share of the capacity"
    return number(doc, np.inf, SOLVED, _PER_HOUR, LIMIT, read=_read_ramp)


def has_ramps(part: Any) -> bool:
    """Whether a source or a converter has either limit."""
    return min(part.ramp_up, part.ramp_down) < np.inf


class Transitions(NamedTuple):
    """Each pair of steps that follow one another in the calendar. The very first step follows itself.

    ``entry`` is the first calendar entry at which a pair occurs, and ``per_year`` how often a year it does.
    """

    before: Indices
    after: Indices
    entry: Indices
    per_year: Floats

    @classmethod
    def of(cls, time: Time) -> "Transitions":
        after = time.step_of
        before, per_year = np.r_[after[:1], after[:-1]], time.entry_repeats
        if time.sequence is None:
            return cls(before, after, after, per_year)
        _, entry, pair_of = np.unique(before * time.steps + after, return_index=True, return_inverse=True)
        order = np.argsort(entry)
        entry, per_year = entry[order], np.bincount(pair_of, per_year).astype(float)[order]
        return cls(before[entry], after[entry], entry, per_year)
