"""Checks that series from several inputs, and a stated step, describe the same times."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from h2store.arrays import per_step
from h2store.errors import InputError
from h2store.readers.calendars import time_of_year
from h2store.readers.column import Column
from h2store.readers.dates import DAY, HOUR, MINUTE, Micros, Moments
from h2store.readers.local_time import instants_in, zone_with_offsets
from h2store.readers.mismatch import ALIGN, different_spans, different_steps, resample, starts_a_utc_day
from h2store.readers.options import option
from h2store.readers.placing import clock_of, place
from h2store.readers.steps import duration

Flags = NDArray[np.bool_]

_STEP_TOLERANCE = 1e-3


def line_up(columns: Sequence[Column]) -> None:
    """Refuse series that differ in length or, where they have timestamps, in their times."""
    for column, references in _with_references(columns):
        for reference in references:
            _compare_times(reference, column)
        _compare_lengths(columns[0], column)


def _with_references(columns: Sequence[Column]) -> Iterator[tuple[Column, list[Column]]]:
    """The first series of each kind stands for the rest: two that each fit a typical year may differ in their years."""
    first_of_kind: dict[tuple[bool, bool], Column] = {}
    for column in columns:
        if (moments := column.moments) is None:
            yield column, []
        else:
            yield column, [reference for reference in first_of_kind.values() if reference.moments is not moments]
            first_of_kind.setdefault((moments.yearless, moments.offset is None), column)


def assumed_in_pairing(columns: Sequence[Column]) -> Iterator[str]:
    """Warnings for inputs that were paired though their zone or their times are in doubt."""
    yield from _unstated_zones(columns)
    yield from dict.fromkeys(_times_read_to_fit(columns))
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
    zoned = next((column for column in columns if column.moments and column.moments.offset is not None), None)
    for source in dict.fromkeys(c.source for c in columns if c.moments and c.moments.offset is None):
        if zoned and zoned.moments:
            yield (
                f"{source} states no time zone, so its times are taken to be in {zone_with_offsets(zoned.moments)}, "
                f"as those of {zoned.source} are; set {option('timezone', 'ZONE')} on it to confirm or correct this"
            )


def _times_read_to_fit(columns: Sequence[Column]) -> Iterator[str]:
    for column, references in _with_references(columns):
        for reference in references:
            fitting = (assumed for differs, assumed in _pairings(reference, column) if not differs.any())
            if assumed := next(fitting, None):
                yield f"so that {reference.source} and {column.source} line up, {assumed}"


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
    if one is None or other is None or first.stamps is None or second.stamps is None:
        return None
    if any(not differs.any() for differs, _ in _pairings(first, second)):
        return _compare_lengths(first, second)
    index = int(next(_pairings(first, second))[0].argmax())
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


def _pairings(first: Column, second: Column) -> Iterator[tuple[Flags, str | None]]:
    """Each way in which two series may have the same times: the rows that differ, and what is assumed for it."""
    one, other = _starts(first), _starts(second)
    if one.offset is None or other.offset is None:
        one, other = _without_zone(one), _without_zone(other)
    yield _differ(one, other), None
    for column, own, partner in ((first, one, other), (second, other, one)):
        # An end must not pass for the start of a step in the next zone, or of a UTC day shown an hour east.
        is_shifted = _first_offset(own) != _first_offset(partner) or starts_a_utc_day(partner)
        if own.were_ends and not (partner.were_ends or is_shifted):
            assumed = f"the times of both are taken as the ends of steps, as those of {column.source} are"
            yield _differ(own.later(_lengths(column)), partner), assumed
        if own.rival_zone is not None:
            moved = attrs.evolve(own, offset=own.wall - instants_in(own.wall, own.rival_zone))
            yield _differ(moved, partner), f"the times of {column.source} are taken to be in {own.rival_zone}"
    if not (one.wall % DAY).any():
        yield _differ(_without_zone(one), _without_zone(other)), "they are paired by date, though their zones differ"


def _starts(column: Column) -> Moments:
    assert column.moments is not None
    if not column.moments.at_end:
        return column.moments
    return attrs.evolve(column.moments.later(-_lengths(column)), at_end=False, were_ends=True)


def _lengths(column: Column) -> Micros:
    return np.rint(np.asarray(0 if column.step_hours is None else column.step_hours) * HOUR).astype(np.int64)


def _without_zone(moments: Moments) -> Moments:
    return attrs.evolve(moments, offset=None, rival_zone=None)


def _first_offset(moments: Moments) -> int:
    return 0 if moments.offset is None else int(moments.offset[0])


def _differ(one: Moments, other: Moments) -> Flags:
    count = min(len(one.wall), len(other.wall))
    first, second = one.instants[:count], other.instants[:count]
    typical = next((moments for moments in (one, other) if moments.yearless), None)
    if typical is None:
        return first != second
    # In UTC, the first hour of its March may fall on a 29 February.
    offset = _first_offset(typical)
    return _differ_in_year(first + offset, second + offset)


def _differ_in_year(first: Micros, second: Micros) -> Flags:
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
