"""Checks that series from several inputs, and a stated step, describe the same times."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from h2store.arrays import per_step
from h2store.errors import InputError
from h2store.readers.calendars import time_of_year
from h2store.readers.column import Column
from h2store.readers.dates import HOUR, MINUTE, Micros, Moments
from h2store.readers.mismatch import ALIGN, different_spans, different_steps, resample
from h2store.readers.options import option
from h2store.readers.placing import clock_of, place
from h2store.readers.steps import duration

_STEP_TOLERANCE = 1e-3


def line_up(columns: Sequence[Column]) -> None:
    """Refuse series that differ in length or, where they have timestamps, in their times."""
    # One series of each kind stands for the rest: two that each fit a typical year may still differ in their years.
    references: dict[tuple[bool, bool], Column] = {}
    for column in columns:
        if column.moments is not None:
            for reference in references.values():
                _compare_times(reference, column)
            references.setdefault((column.moments.yearless, column.moments.offset is None), column)
        _compare_lengths(columns[0], column)


def assumed_in_pairing(columns: Sequence[Column]) -> Iterator[str]:
    """Warnings for inputs that were paired with others though they have no zone, or no times at all."""
    yield from _unstated_zones(columns)
    stamped = next((column for column in columns if column.stamps is not None), None)
    if stamped is None or stamped.stamps is None or stamped.step_hours is None:
        return
    if stamped.step_hours.sum() in (8760, 8784) and 2 < stamped.stamps[0].day_of_year < 365:
        for source in dict.fromkeys(column.source for column in columns if column.moments is None):
            yield (
                f"{source} has no timestamps, so its first value is paired with {stamped.stamps[0]:%d %B} of "
                f"{stamped.source}; if it starts on 1 January, set {ALIGN} on it"
            )


def _unstated_zones(columns: Sequence[Column]) -> Iterator[str]:
    zoned = next((column for column in columns if column.stamps is not None and column.stamps.tz), None)
    for source in dict.fromkeys(c.source for c in columns if c.stamps is not None and not c.stamps.tz):
        if zoned is not None and zoned.stamps is not None:
            yield (
                f"{source} states no time zone, so its times are taken to be in {zoned.stamps.tz}, as those of "
                f"{zoned.source} are; set {option('timezone', 'ZONE')} on it to confirm or correct this"
            )


def _compare_lengths(first: Column, second: Column) -> None:
    if len(first.values) != len(second.values):
        shorter, longer = sorted((first, second), key=lambda column: len(column.values))
        where = (
            f"{longer.locate(len(shorter.values))}: this series goes on to {len(longer.values)} values, but "
            f"{shorter.source} ends after {len(shorter.values)}"
        )
        raise InputError(*(_causes(first, second, where) or [f"{where}; {_remedy_for_lengths(shorter, longer)}"]))


def _remedy_for_lengths(shorter: Column, longer: Column) -> str:
    if len(longer.values) * 365 == len(shorter.values) * 366 and (shorter.moments or longer.moments):
        return f"one lacks 29 February, so set {ALIGN} on {(longer if shorter.moments else shorter).source}"
    untimed, timed = (shorter, longer) if shorter.moments is None else (longer, shorter)
    if untimed.moments is None and timed.step_hours is not None:
        minutes = round(timed.step_hours.sum() * 60 / len(untimed.values), 6)
        if minutes in (5, 10, 15, 30, 60):
            step = round(minutes * MINUTE)
            return f"if the steps of {untimed.source} are of {duration(step)}, set {resample(step)}"
    return "give series that cover the same times"


def _compare_times(first: Column, second: Column) -> None:
    one, other = first.moments, second.moments
    if one is None or other is None or one is other or first.stamps is None or second.stamps is None:
        return None
    count = min(len(one.wall), len(other.wall))
    absolute = one.offset is not None and other.offset is not None
    # Either as written, or by the start of each step if one series marks the ends. An end must not pass for the
    # start of a step in the next zone.
    zones_differ = absolute and (one.wall - one.instants)[0] != (other.wall - other.instants)[0]
    for by_start in (True,) if zones_differ else (False, True):
        times = [_times(one, first, absolute, by_start)[:count], _times(other, second, absolute, by_start)[:count]]
        differs = _differ_in_year(*times) if one.yearless or other.yearless else times[0] != times[1]
        if not differs.any():
            return _compare_lengths(first, second)
    index = int(differs.argmax())
    where = (
        f"{second.locate(index)} is at {second.stamps[index]}, but {first.locate(index)} is at {first.stamps[index]}"
    )
    if (one.offset is None) != (other.offset is None) and not (one.yearless or other.yearless):
        remedy = f"set {option('timezone', 'ZONE')} on the one that states no zone"
    else:
        remedy = f"set {ALIGN} on one"
    raise InputError(*(_causes(first, second, where) or [f"{where}; to make them cover the same times, {remedy}"]))


def _causes(first: Column, second: Column, where: str) -> list[str]:
    if first.moments is None or second.moments is None:
        return []
    clock = clock_of([first, second])
    one, other = place(first, first.moments, clock), place(second, second.moments, clock)
    steps = different_steps(one, other)
    return list(filter(None, (steps, different_spans(one, other, clock, None if steps else where))))


def _times(moments: Moments, column: Column, absolute: bool, by_start: bool) -> Micros:
    times = moments.instants if absolute else moments.wall
    if by_start and moments.at_end and column.step_hours is not None:
        return times - np.rint(column.step_hours * HOUR).astype(np.int64)
    return times


def _differ_in_year(first: Micros, second: Micros) -> np.ndarray:
    """A typical year fits any year. It keeps standard time, so the other's clock may move by an hour in between."""
    shift = time_of_year(first) - time_of_year(second)
    differs = np.abs(shift) > HOUR
    differs[[0, -1]] = shift[[0, -1]] != 0
    return differs | (shift % HOUR != 0)


def overruled_step(column: Column, step_hours: ArrayLike, setting: str) -> Iterator[str]:
    """A warning if the timestamps contradict the step in hours (one, or one per value) that ``setting`` states."""
    if column.step_hours is None:
        return
    stated = per_step(step_hours, len(column.step_hours))
    # No timestamp closes the last step, so it can have any length.
    differs = ~np.isclose(column.step_hours, stated, rtol=_STEP_TOLERANCE, atol=0)[:-1]
    if differs.any():
        index = int(differs.argmax())
        yield (
            f"{column.locate(index)}: the timestamps give a step of {duration(column.step_hours[index] * HOUR)}, but "
            f"{setting} is {duration(stated[index] * HOUR)} and is used; leave it out to follow the timestamps"
        )
