"""The zone of a table's times: that which the file states, that of the option, or that which its clocks show."""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

from h2store.errors import InputError
from h2store.readers.calendars import advances_of
from h2store.readers.cells import NUMERIC, kind_of, quote
from h2store.readers.dates import Moments
from h2store.readers.local_time import (
    CLOCK_RULES,
    in_zone,
    is_skipped,
    near_clock_change,
    odd_steps,
    winter_offset,
    with_daylight_saving,
)
from h2store.readers.options import option
from h2store.readers.source import ColumnSource
from h2store.readers.time_columns import TimeColumns, bookkeeping
from h2store.readers.zones import Zone, mentioned_zone, parse_zone, zones_named

Fault = Callable[[int, str], InputError]


@attrs.frozen
class ZoneChoice:
    """``readings`` are the zones that the times may be in, the likeliest first. ``wanted`` is the option's."""

    name: str | None
    readings: tuple[Zone, ...]
    wanted: Zone | None
    notes: tuple[str, ...] = ()

    @property
    def is_fixed(self) -> bool:
        """Whether the clocks cannot change."""
        return len(self.readings) == 1 and (self.readings[0] == "UTC" or not isinstance(self.readings[0], str))


def choose_zone(source: ColumnSource, columns: TimeColumns, in_cells: str | None, timezone: str | None) -> ZoneChoice:
    """What is said of the column of times holds. The option overrules only what is said of the file as a whole."""
    wanted = None if timezone is None else parse_zone(timezone, source.name)
    used = (columns.stamp, columns.clock, columns.parts.get("hour"), columns.parts.get("period"))
    headings = [source.headings[column] for column in used if column is not None]
    said = (
        *(mentioned_zone(f"{heading.label} ({heading.units})") for heading in headings),
        in_cells,
        *(source.remarks.zone_of(heading.name) for heading in headings),
    )
    of_column = next(filter(None, said), None)
    is_local = any("local" in heading.key for heading in headings)
    name = of_column or (None if is_local else source.remarks.zone_of_all())
    readings = zones_named(name) if name else ()
    if wanted is None:
        remedy = f"so its times are taken as they stand; set {option('timezone', 'ZONE')}"
        unknown = f"{source.name}: the time zone {quote(name)} is unknown or ambiguous, {remedy}"
        return ZoneChoice(name, readings, None, (unknown,) if name and not readings else ())
    if not readings or (winter_offset(wanted) == winter_offset(readings[0]) and len(readings) > 1):
        return ZoneChoice(None, (wanted,), wanted)
    if of_column:
        return ZoneChoice(name, readings, wanted)
    overruled = f"{source.name}: the file gives its time zone as {quote(name)}, but timezone is {timezone} and is used"
    return ZoneChoice(None, (wanted,), wanted, (overruled,) * (winter_offset(wanted) != winter_offset(readings[0])))


def rows_of_skipped_hour(moments: Moments, source: ColumnSource, choice: ZoneChoice) -> NDArray[np.bool_]:
    """Some publishers keep a row, without numbers, for the hour that the clocks skip."""
    skipped = np.zeros(len(moments.wall), dtype=bool)
    starts = moments.wall - moments.at_end
    near = np.flatnonzero(near_clock_change(starts))
    if moments.offset is not None or moments.yearless or not len(near):
        return skipped
    rows, times = source.take(near), bookkeeping(source, None)
    is_empty = np.ones(len(near), dtype=bool)
    for column, heading in enumerate(source.headings):
        if heading.kind in NUMERIC and column not in times and is_empty.any():
            is_empty &= [kind_of(cell) not in NUMERIC for cell in rows.texts(column)]
    for zone in (choice.readings or CLOCK_RULES) if is_empty.any() else ():
        in_hour = is_skipped(starts[near], zone)
        if in_hour.any() and is_empty[in_hour].all():
            skipped[near[in_hour]] = True
            break
    return skipped


def settle_zone(moments: Moments, choice: ZoneChoice, name: str, fault: Fault) -> tuple[Moments, tuple[str, ...]]:
    """The times with their offsets from UTC as far as these are known, and notes on what was inferred."""
    notes: tuple[str, ...] = ()
    if moments.offset is None:
        choice = _unless_disproved(choice, moments, name)
        if not choice.readings:
            local = with_daylight_saving(moments)
            if local is None:
                return moments, choice.notes
            note = f"{name}: read the times as local time, with the clocks changing as in {local.zone}"
            return attrs.evolve(moments, inferred=local), (*choice.notes, note)
        moments, notes = _in_stated_zone(moments, choice, name, fault)
    if choice.wanted is not None and moments.zone != choice.wanted:
        converted = in_zone(moments, choice.wanted)
        moments = moments if isinstance(converted, int) else converted
    return moments, notes


def _unless_disproved(choice: ZoneChoice, moments: Moments, name: str) -> ZoneChoice:
    """Some files name a zone whose clocks they do not follow, as Europe/Berlin over days that all have 24 hours."""
    if not (choice.name and choice.readings) or any(_goes_forward(in_zone(moments, z)) for z in choice.readings):
        return choice
    if not _goes_forward(with_daylight_saving(moments) or moments):
        return choice
    if choice.wanted is not None:
        return ZoneChoice(None, (choice.wanted,), choice.wanted)
    remedy = f"set {option('timezone', 'ZONE')} to their zone, or to an offset such as UTC+1"
    return ZoneChoice(None, (), None, (f"{name}: the times do not follow the clocks of {choice.name}; {remedy}",))


def _goes_forward(reading: Moments | int) -> bool:
    return isinstance(reading, Moments) and bool((advances_of(reading)[0] > 0).all())


def _in_stated_zone(moments: Moments, choice: ZoneChoice, name: str, fault: Fault) -> tuple[Moments, tuple[str, ...]]:
    """Only the steps can tell what a name such as CET means. An offset is taken at its word unless the times jump."""
    readings = [in_zone(moments, zone) for zone in choice.readings]
    best = min(readings, key=odd_steps)
    if isinstance(best, int):
        remedy = "remove the row" if choice.name else "for standard time all year, give an offset such as UTC+1"
        raise fault(best, f"does not exist in {choice.readings[0]}; {remedy}")
    as_good = (other for other in readings if isinstance(other, Moments) and odd_steps(other) == odd_steps(best))
    rival = next((other.zone for other in as_good if not np.array_equal(other.instants, best.instants)), None)
    notes = choice.notes
    if rival is not None and (choice.name or "").isalpha():
        remedy = f"if it means {rival}, set {option('timezone', rival)}"
        notes += (f"{name}: took {choice.name} to mean {best.zone}; {remedy}",)
    return attrs.evolve(best, rival_zone=rival), notes
