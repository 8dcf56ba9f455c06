"""Time: the steps of a year, the keys that state them, and the investment periods."""

import datetime as dt
import math
from itertools import pairwise
from typing import Any, Self

import attrs
import numpy as np

from h2store.arrays import Floats, Indices, compact
from h2store.errors import InputError
from h2store.plant.blocks import Blocks, Per
from h2store.plant.calendar import plain_calendar, stamped_calendar
from h2store.plant.declare import (
    AUTO_SIZING,
    OPTIMAL,
    PLANTS,
    Entry,
    Group,
    number,
    sequence,
    series,
    text,
    whole_number,
)
from h2store.plant.dimensions import HOURS, PURE
from h2store.plant.values import NOT_NEGATIVE, POSITIVE, STEPS, YEAR
from h2store.readers.time_window import TimeWindow, parse_time

MAX_PERIODS = 200


@attrs.frozen(kw_only=True, eq=False)
class Time:
    """``step`` and ``weight`` are hours per representative step; ``sequence`` lists those in calendar order."""

    step: Floats
    weight: Floats
    sequence: Indices | None = None  # None is 0, 1, 2, ...
    stamps: Any = None  # a pandas DatetimeIndex with one stamp per calendar entry, if the input has them
    moments: Any = None  # the same as they were read, with the local clock: a ``readers.dates.Moments``
    within: "tuple[Time, slice] | None" = None  # for a rolling window: the year's time, and its steps there
    _blocks: dict[Per, Blocks] = attrs.field(init=False, factory=dict, repr=False)

    @property
    def steps(self) -> int:
        return len(self.step)

    @property
    def entries(self) -> int:
        return self.steps if self.sequence is None else len(self.sequence)

    def in_calendar(self, values: Floats) -> Floats:
        """Values per representative step, laid out per calendar entry."""
        return values if self.sequence is None else values[self.sequence]

    @property
    def entry_weights(self) -> Floats:
        """The hours of a year that each calendar entry stands for."""
        return self.weight if self.sequence is None else self.in_calendar(self.weight / np.bincount(self.sequence))

    @property
    def entry_repeats(self) -> Floats:
        """How often a year the accounts count each calendar entry."""
        return self.entry_weights / self.in_calendar(self.step)

    @property
    def horizons_a_year(self) -> float:
        """How often a year the accounts count these steps."""
        return float(self.weight.sum() / self.in_calendar(self.step).sum())

    @property
    def step_of(self) -> Indices:
        """Each calendar entry's representative step."""
        return np.arange(self.steps) if self.sequence is None else self.sequence

    def blocks(self, per: Per) -> Blocks:
        """The calendar entries in blocks. Those of a rolling window are the year's, as far as it covers them."""
        if self.within:
            return self.within[0].blocks(per).cut(self.within[1])
        if per not in self._blocks:
            hours = self.in_calendar(self.step)
            if self.moments is not None and isinstance(per, str):
                starts, edges = stamped_calendar(hours, self.moments, per)
            else:
                starts, edges = plain_calendar(hours, per)
            self._blocks[per] = Blocks.between(edges, starts, hours)
        return self._blocks[per]

    def blocks_a_year(self, per: Per) -> Floats:
        """For each block, how many whole ones of a year it stands for."""
        blocks = self.blocks(per)
        return blocks.sum(self.entry_weights) / blocks.whole_hours

    def at(self, entry: int) -> str:
        """A calendar entry in a message, with its timestamp if it has one. A window counts as its year does."""
        if self.within:
            return self.within[0].at(self.within[1].start + entry)
        return f"step {entry}" if self.stamps is None else f"step {entry} ({self.stamps[entry]:%Y-%m-%d %H:%M})"


def _read_time(entry: Entry, key: str) -> dt.datetime | None:
    """Text or, from Python, a date or a timestamp."""
    value = entry.value(key)
    time = value.isoformat() if isinstance(value, dt.date) else entry.text(key)
    try:
        return None if time is None else parse_time(time)
    except InputError as error:
        entry.fault(key, str(error))
        return None


@attrs.frozen(kw_only=True, eq=False)
class TimeKeys(Group):
    """What ``time`` states, from which ``Time`` is made once all series are read."""

    steps: int | None = whole_number("the number of steps, if no series gives it", None, PLANTS, PURE, STEPS)
    sequence: Any = sequence("representative steps, in calendar order", None, OPTIMAL | AUTO_SIZING, PURE, NOT_NEGATIVE)
    step: Floats | None = series("the length of a step, in place of the timestamps'", None, PLANTS, HOURS, POSITIVE)
    weight: Floats | None = series("the hours of a year that a step stands for", None, PLANTS, HOURS, NOT_NEGATIVE)
    resample: float | None = number("the step that series are averaged or repeated to", None, PLANTS, HOURS, POSITIVE)
    start: dt.datetime | None = text("the first time to use, as in `2024-01-01`", None, PLANTS, read=_read_time)
    end: dt.datetime | None = text("the first time not to use", None, PLANTS, read=_read_time)
    window: TimeWindow = attrs.Factory(TimeWindow)
    in_doubt: bool = False  # whether a fault hides the number of steps or the sequence

    def checked(self, entry: Entry) -> Self:
        if self.weight is not None and not compact(self.weight).any():
            entry.fault("weight", "no step would count; give at least one a weight above 0")
        order = self.sequence
        if order and (refused := (order.values % 1 > 0) | (order.values >= STEPS.high)).any():
            place = int(np.argmax(refused))
            entry.fault("sequence", f"entry {place} is {order.values[place]:g}; give step numbers, counted from 0")
            order = None
        in_doubt = (entry.has("steps") and not self.steps) or (entry.has("sequence") and not order)
        return attrs.evolve(self, sequence=order, in_doubt=in_doubt, window=self._window(entry))

    def _window(self, entry: Entry) -> TimeWindow:
        entry.exclude("sequence", "resample", "start", "end")
        step = float(self.step[0]) if self.step is not None and np.isscalar(entry.value("step")) else None
        step, resample = (None if hours is None or math.isnan(hours) else hours for hours in (step, self.resample))
        return TimeWindow(resample=resample, start=self.start, end=self.end, step=step)


@attrs.frozen(kw_only=True)
class Period:
    """An investment period: sizes are set at its start, and hold for ``length`` years."""

    index: int = 0
    first_year: int | None = None  # None for a plant without ``periods``
    length: int = 1


def read_periods(plant: Entry, key: str) -> dict[int, int] | None:
    """Each period's length by its first year, or None if a fault hides them. The keys read after it may use them."""
    periods = _period_lengths(plant.child(key))
    plant.context = attrs.evolve(plant.context, years=None if periods is None else tuple(periods))
    return periods


def _period_lengths(entry: Entry) -> dict[int, int] | None:
    periods = {}
    if len(entry.content) > MAX_PERIODS:
        entry.garble(None, f"there are more than the limit of {MAX_PERIODS} periods; use fewer, longer ones")
        return None
    for key in entry.content:
        years = entry.number(key, "yr", POSITIVE)
        if not (len(key) <= len(str(YEAR.high)) and key.isdecimal() and str(int(key)) == key):
            entry.garble(key, "this is not a year; write {first year: number of years}, as in {2030: 10, 2040: 10}")
        elif years.is_integer() and years <= 1000:
            periods[int(key)] = int(years)
        elif not math.isnan(years):
            entry.garble(key, "it is the period's number of years; give a whole number from 1 to 1,000")
    if len(periods) < len(entry.content) or not entry.readable:
        return None
    periods = dict(sorted(periods.items()))
    for first, following in pairwise(periods):
        if (end := first + periods[first]) != following:
            fault = "leaves a gap before" if end < following else "overlaps"
            entry.fault(str(first), f"it {fault} the period from {following}; make it {following - first} years")
    return periods
