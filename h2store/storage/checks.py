"""Checks of numbers and series that come from Python callers. Each names the argument, the value and the remedy."""

import math
import re
import reprlib
from numbers import Real
from typing import Any

import numpy as np

from h2store.arrays import Floats, compact, per_step
from h2store.errors import InputError

SECONDS_PER_HOUR = 3600.0

_PERCENTAGE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:%|percent)\s*")


def checked_number(name: str, value: Any, *, infinite: bool = False) -> float:
    """A number of at least zero."""
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"{name} is {reprlib.repr(value)}; give one number")
    if float(value) < 0 or (math.isinf(value) and not infinite):
        raise InputError(f"{name} is {float(value):g}; give a finite number of 0 or more")
    return float(value)


def checked_fraction(name: str, value: Any, *, zero: bool = True, one: bool = True) -> float:
    """A number from 0 to 1, or text such as ``88 %``; ``zero`` and ``one`` say whether these ends are allowed."""
    if isinstance(value, str) and (percentage := _PERCENTAGE.fullmatch(value)):
        value = float(percentage[1]) / 100
    number = checked_number(name, value)
    if number > 1 or (number == 0 and not zero) or (number == 1 and not one):
        permitted = f"{'at least' if zero else 'above'} 0 and {'at most' if one else 'below'} 1"
        hint = f" (for {number:g} %, write {number / 100:g})" if 1 < number <= 100 else ""
        raise InputError(f"{name} is {number:g}; give a fraction that is {permitted}{hint}")
    return number


def checked_fractions(name: str, values: Any, **ends: bool) -> Any:
    """One fraction, or a tuple of one per step."""
    if not isinstance(values, list | tuple) and not getattr(values, "ndim", 0):
        return checked_fraction(name, values, **ends)
    series = checked_series(name, values)
    for step in (series.argmin(), series.argmax()):
        checked_fraction(f"{name} at step {step} (counted from 0)", series[step], **ends)
    return tuple(series.tolist())


def check_flag(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {reprlib.repr(value)}; give True or False")


def checked_series(name: str, values: Any, steps: int | None = None, *, signed: bool = False) -> Floats:
    """One number per step. Where ``steps`` is known, a single number stands for all of them."""
    try:
        if values is None or np.asarray(values).dtype.kind in "bcmM":
            raise TypeError
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {reprlib.repr(values)}; give plain numbers") from None
    if array.ndim > 1 or array.size == 0 or (steps is None and array.ndim == 0):
        raise InputError(f"{name} has the shape {array.shape}; give a flat sequence of one number per step")
    if steps is not None and array.size not in (1, steps):
        raise InputError(f"{name} has {array.size} values for {steps} steps; give one per step, or one for all")
    check_values(name, np.atleast_1d(array), lowest=-math.inf if signed else 0.0)
    return per_step(array, steps or array.size)


def check_values(name: str, values: Floats, *, lowest: float) -> None:
    """Refuse the first value that is not finite, or is below ``lowest``, which stands for zero."""
    least = values.min()
    if least >= lowest and math.isfinite(least) and math.isfinite(values.max()):
        return
    step = int(np.argmin(np.isfinite(values) & (values >= lowest)))
    value, place = values[step], f" at step {step} (counted from 0)" if len(values) > 1 else ""
    if math.isfinite(value):
        raise InputError(f"{name} is negative{place}: {value:g}; give 0 or more")
    raise InputError(f"{name} is {'NaN' if math.isnan(value) else value}{place}; give a finite number")


def checked_hours(dt: Any, steps: int) -> Floats:
    """The length of each step in hours, from ``dt`` in seconds."""
    seconds = compact(checked_series("dt", dt, steps))
    if seconds.min() == 0:
        raise InputError(f"dt is 0 at step {seconds.argmin()} (counted from 0); give each step's length in seconds")
    return per_step(seconds / SECONDS_PER_HOUR, steps)
