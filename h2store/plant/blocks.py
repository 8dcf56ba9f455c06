"""Blocks of time, such as days or months: the key ``per`` that names them, and the blocks of a year's steps."""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats, Indices
from h2store.errors import did_you_mean
from h2store.plant.calendar import NAMED_BLOCKS
from h2store.plant.declare import Entry, Group, Mode, Required, declare, fields_with, keys_of
from h2store.plant.dimensions import HOURS
from h2store.plant.values import POSITIVE

Per = str | float  # one of ``NAMED_BLOCKS``, or hours; NaN if it is faulty

PER_REQUIRED = Required("give day, week, month, year or a duration such as 6 h")

_SAME_TIME = 1e-5  # hours; a sum of many steps is rounded


def per_key(doc: str, default: Required | None, modes: Mode) -> Any:
    """Declare a key that names blocks of time. A step that straddles two of them is then a fault of the plant."""
    return declare("blocks", doc, default, modes, HOURS, POSITIVE, words=NAMED_BLOCKS, read=_read_per)


def _read_per(entry: Entry, key: str) -> Per:
    given = entry.value(key)
    word = given.strip().casefold() if isinstance(given, str) else ""
    if "month" in word and not word.isalpha():
        entry.fault(key, "months differ in length; write month for those of the calendar, or a duration such as 30 d")
        return math.nan
    if not word.isalpha():
        return entry.number(key, "h", POSITIVE)
    if word in NAMED_BLOCKS:
        return word
    if word == "hour":
        return 1.0
    guess = did_you_mean("day" if word == "daily" else word, ("hour", *NAMED_BLOCKS))
    entry.fault(key, f"this is no block of time; {guess if guess.endswith('?') else PER_REQUIRED.remedy}")
    return math.nan


def per_keys(group: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Per]]:
    """Each sound ``per`` in an operating year or any other group, with its path in the plant file."""
    kind: Any = type(group)
    for field in fields_with(kind, "blocks"):
        value, at = getattr(group, field), (*path, keys_of(kind)[field].name)
        if isinstance(value, tuple):
            yield from (found for item in value for found in per_keys(item, (*at, item.name)))
        elif isinstance(value, Group):
            yield from per_keys(value, at)
        elif value is not None and (isinstance(value, str) or not math.isnan(value)):
            yield at, value


def block_name(per: Per) -> str:
    """One block, as a noun: "week", or "block of 6 h"."""
    return per if isinstance(per, str) else "hour" if per == 1 else f"block of {per:g} h"


@attrs.frozen(kw_only=True, eq=False)
class Blocks:
    """The blocks that a horizon touches, numbered from 0 in order. Each is a run of calendar entries.

    Attributes
    ----------
    block_of, hours
        Each calendar entry's block, and its length.
    whole_hours
        Each block's whole length, of which the horizon may cover only a part.
    straddling
        The entries that run on into the next block. A checked plant has none.
    ends_early
        Whether these are a window's, and the year has more of the last one.
    """

    block_of: Indices
    hours: Floats
    whole_hours: Floats
    straddling: Indices
    ends_early: bool = False

    @classmethod
    def between(cls, edges: Floats, starts: Floats, hours: Floats) -> "Blocks":
        """The blocks between these ``edges``, for entries with these ``starts`` and lengths."""
        found = np.searchsorted(edges, starts + _SAME_TIME, side="right") - 1
        is_first = np.diff(found, prepend=-1) != 0
        ends = edges[np.minimum(found + 1, len(edges) - 1)]
        return cls(
            block_of=np.cumsum(is_first) - 1,
            hours=hours,
            whole_hours=(ends - edges[found])[is_first],
            straddling=np.flatnonzero(starts + hours > ends + _SAME_TIME),
        )

    @property
    def count(self) -> int:
        return len(self.whole_hours)

    @property
    def first(self) -> Indices:
        """Each block's first entry."""
        return np.flatnonzero(np.diff(self.block_of, prepend=-1))

    @property
    def last(self) -> Indices:
        """Each block's last entry."""
        return np.flatnonzero(np.diff(self.block_of, append=-1))

    @property
    def covered(self) -> Floats:
        """The share of each block that the horizon covers: exactly 1 for a whole one."""
        hours = self.sum(self.hours)
        return np.where(abs(hours - self.whole_hours) < _SAME_TIME, 1.0, hours / self.whole_hours)

    def sum(self, values: Floats) -> Floats:
        """The sum over each block of a value per calendar entry."""
        return np.add.reduceat(values, self.first)

    def cut(self, entries: slice) -> "Blocks":
        """The blocks of some of the entries, such as a rolling window."""
        block_of = self.block_of[entries]
        return Blocks(
            block_of=block_of - block_of[0],
            hours=self.hours[entries],
            whole_hours=self.whole_hours[block_of[0] : block_of[-1] + 1],
            straddling=self.straddling[:0],
            ends_early=bool(entries.stop <= self.last[block_of[-1]]),
        )
