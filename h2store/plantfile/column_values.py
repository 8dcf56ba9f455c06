"""From the numbers in a column to the values of a key: scaled, converted, clipped and checked."""

from collections.abc import Callable
from contextlib import suppress

import attrs
import numpy as np

from h2store.arrays import Floats, Indices
from h2store.errors import InputError
from h2store.plant.values import ANY_NUMBER, Measure, split_scale
from h2store.readers.column import Column
from h2store.readers.options import ReadOptions, option
from h2store.readers.units import (
    as_written,
    conversion_factor,
    is_convertible,
    is_currency,
    rate_of_amount,
    standard_units,
)
from h2store.readers.units_known import OWN_CURRENCY

# A larger excess, as a share of the series' peak, is no noise, and clipping it would hide a fault.
_EXCESS_WORTH_CLIPPING = 0.25


@attrs.frozen(kw_only=True)
class Selection:
    """What a ``{file: ...}`` series says, apart from the file."""

    column: str | None = None
    units: str | None = None
    scale: float | str = 1.0
    align: str | None = None
    clip_below: float | str | None = None
    clip_above: float | str | None = None
    options: ReadOptions = attrs.Factory(ReadOptions)


def converted(column: Column, selection: Selection, measure: Measure, step: float | None) -> tuple[Column, str | None]:
    """The column in the units that are wanted, and those that it was taken to be in. ``step`` is a stated one."""
    scale, scale_units = split_scale(selection.scale)
    units, note = _units_in_use(column, selection.units, is_scaled=scale != 1)
    by_the_way = selection.units is None and column.stated.by_the_way
    typed, hours = _times_scale(units, scale_units, by_the_way, measure), None
    if units and by_the_way and not scale_units:
        typed, note = _units_by_the_way(column, units, scale, measure, step)
    elif units and by_the_way and typed == scale_units:
        note = f"{column.title} seems to be in {units}, but is taken as a plain number times its scale"
    if typed and rate_of_amount(units) and _is_amount_for_rate(typed, measure):
        typed, hours = f"({typed})/h", _step_hours(column, step)
    with np.errstate(over="ignore"):
        values = column.values * scale if hours is None else column.values * scale / hours
    try:
        values = values if typed is None else measure.convert(values, typed)
    except InputError as error:
        remedy = "" if selection.units or _is_known(typed) else " (state it under units)"
        if measure.units == "" and not scale_units and _is_known(typed):
            remedy = f", or divide it by a size: for 200 {typed}, 'scale: 0.005 {standard_units(f'1/({typed})')}'"
        raise InputError(f"{column.title} is in {typed}: {error}{remedy}") from None
    changes = [] if hours is None else [f"{units} per step made a rate"]
    changes += [] if selection.scale == 1 else [f"scaled by {selection.scale}"]
    notes = (*column.notes, *filter(None, (note, _note_on_currency(column, selection.units or scale_units, measure))))
    column = attrs.evolve(column, values=values, changes=(*column.changes, *changes), notes=notes)
    return attrs.evolve(column, by_calendar=selection.align is not None), units


def spelt(units: str | None, measure: Measure) -> str:
    """Units as a user would write them."""
    written = as_written(standard_units(units)) if units and _is_known(units) else units or ""
    return written.replace(OWN_CURRENCY, measure.currency)


def _is_known(units: str | None) -> bool:
    return units is not None and is_convertible(units, units)


def _times_scale(units: str | None, scale_units: str | None, by_the_way: bool, measure: Measure) -> str | None:
    """The units of the scaled numbers. The kW of a 1 kW plant, given by the way, yield to ``scale: 70 MW``."""
    if not scale_units or not units:
        return scale_units or units
    if by_the_way and (not _is_known(units) or _fits(scale_units, measure)):
        return scale_units
    return f"({standard_units(units)})*({scale_units})" if standard_units(units) else scale_units


def _fits(units: str, measure: Measure) -> bool:
    with suppress(InputError):
        measure.convert(0.0, units)
        return True
    return False


def _units_in_use(column: Column, stated: str | None, *, is_scaled: bool) -> tuple[str | None, str | None]:
    """The file's units or those stated, and a warning if the user must look whether they clash."""
    own = column.units
    if own is None or stated is None:
        return own if stated is None else stated, None
    if not _is_known(own):
        return stated, (
            f"{column.title} is labelled {own!r}, which is unknown or ambiguous as units; "
            f"its numbers are taken to be in {stated or 'no units'}, unconverted. Check that they are"
        )
    standard_units(stated)
    if is_convertible(own, stated) and conversion_factor(own, stated) == 1:
        return stated, None
    rate = None if is_scaled and column.stated.by_the_way else rate_of_amount(own)
    if rate and is_convertible(rate, stated) and conversion_factor(rate, stated) == 1:
        return own, None
    # One market heads every column of values MW, even one of prices.
    if column.stated.by_the_way or (column.name == own and is_currency(stated.partition("/")[0])):
        return stated, f"{column.title} seems to be in {own}, but units is {stated or 'empty'} and is used"
    raise InputError(f"units is {stated}, but {column.title} is in {own}; remove units, or correct the header")


def _units_by_the_way(
    column: Column, units: str, scale: float, measure: Measure, step: float | None
) -> tuple[str | None, str | None]:
    """The units to convert from, or a warning of why those from a remark or a name are not used.

    They may not be meant for the column, and a plain scale may be there to convert them.
    """
    as_they_stand = "so its numbers are taken as they stand; check that they should be, or state its units"
    if not _is_known(units):
        return None, f"{column.title} is labelled {units!r}, which is unknown or ambiguous as units, {as_they_stand}"
    is_amount = _is_amount_for_rate(units, measure)
    if is_amount and step is None and column.step_hours is None:
        return None, f"{column.title} seems to be in {units} per step, but has no timestamps, {as_they_stand}"
    if not (is_amount or _fits(units, measure)):
        # A plant that names no currency is in USD, perhaps in name only. With any other, the clash is refused.
        if scale == 1 and is_currency(units.partition("/")[0]) and measure.currency != "USD":
            return units, None
        wanted = spelt(measure.units, measure) or "shares"
        return None, f"{column.title} seems to be in {units}, not in {wanted}, {as_they_stand}"
    rate, hours = (f"({units})/h", _step_hours(column, step)) if is_amount else (units, 1.0)
    factor = measure.convert(1.0, rate) / hours
    if scale == 1 or np.allclose(factor, 1) or np.isnan(factor).any():
        return units, None
    if np.allclose(factor, scale, atol=0):
        return None, f"{column.title} is in {units}; its scale is taken to be the conversion, and is not needed"
    return None, (
        f"{column.title} seems to be in {units}, but is not converted, as its scale is taken to give "
        f"{spelt(measure.units, measure) or 'shares'}; to convert it as well as scale it, add `units: {units}`"
    )


def _is_amount_for_rate(units: str, measure: Measure) -> bool:
    return not _fits(units, measure) and _fits(f"({units})/h", measure)


def _note_on_currency(column: Column, stated: str | None, measure: Measure) -> str | None:
    currency, wanted = column.stated.currency, stated or measure.units or ""
    if currency is None:
        return None
    code = standard_units(currency) if is_currency(currency) else currency
    is_same = standard_units(wanted).startswith(code) if _is_known(wanted) else False
    is_price = is_currency(wanted.partition("/")[0])
    if (stated and is_same) or (column.stated.by_the_way and (is_same or not is_price)):
        return None
    return (
        f"{column.title}: ignored the currency {currency}, as it is not said per what, and took the numbers to be in "
        f"{spelt(wanted, measure) or 'no units'}; if they are not, state its units, as in {code}/MWh"
    )


def _step_hours(column: Column, stated: float | None) -> Floats | float:
    hours = stated or column.step_hours
    if hours is None:
        remedy = f"give the step as one number, as in {option('time.step', '15min')}"
        raise InputError(f"{column.title} holds an amount per step, and no timestamps give the step; {remedy}")
    return hours


def clipped_and_checked(column: Column, selection: Selection, measure: Measure, used: Indices | None) -> Column:
    """Only the steps that are ``used`` count, if they are given."""
    used = np.arange(len(column.values)) if used is None else used
    low, high = (_clip(selection, key, measure) for key in ("clip_below", "clip_above"))
    if low is not None and high is not None and low > high:
        raise InputError(f"clip_below is above clip_above ({low:g} and {high:g}); swap them")
    for limit, side, is_beyond in ((low, "below", np.less), (high, "above", np.greater)):
        if limit is not None and len(beyond := used[is_beyond(column.values[used], limit)]):
            values = column.values.copy()
            values[beyond] = limit
            quantity = f"{limit:g} {spelt(measure.units, measure)}".strip()
            change = f"clipped {len(beyond):,} of {len(used):,} values {side} {quantity}"
            column = column.changed(change, f"{column.locate(beyond[0])}: {change}, the first here", values=values)
    if measure.units is None:
        return column
    if len(holes := used[np.isnan(column.values[used])]):
        remedy = f"correct it, or set {option('fill', 'linear')}, previous or zero to fill it"
        more = f" (and {len(holes) - 1:,} more)" * (len(holes) > 1)
        raise InputError(f"{column.locate(holes[0])}: a value is missing or is not a number{more}; {remedy}")
    check_range(column.values[used], measure, lambda index: column.locate(used[index]), may_clip=True)
    return column


def _clip(selection: Selection, key: str, measure: Measure) -> float | None:
    value = getattr(selection, key)
    try:
        rule = attrs.evolve(ANY_NUMBER, timing=measure.rule.timing)
        return None if value is None else attrs.evolve(measure, rule=rule).number(value)
    except InputError as error:
        raise InputError(f"{key} is {value!r}: {error}") from None


def check_range(values: Floats, measure: Measure, locate: Callable[[int], str], *, may_clip: bool = False) -> None:
    rule = measure.rule
    refused = np.flatnonzero(~rule.allows(values))
    if not len(refused):
        return
    first = int(refused[0])
    more = f" (and {len(refused) - 1:,} more)" if len(refused) > 1 else ""
    message = f"{locate(first)} is {values[first]:.10g}{more}: {rule.complaint(values[first])}"
    key, limit = ("clip_below", rule.low) if values[first] < rule.low else ("clip_above", rule.high)
    excess = np.abs(values[refused] - limit).max()
    if may_clip and limit in (0, 1) and excess < _EXCESS_WORTH_CLIPPING * np.abs(values).max():
        message += f", or set {option(key, f'{limit:g}')} to take such values as {limit:g}"
    raise InputError(message)
