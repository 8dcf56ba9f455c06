"""What a single value may be: its range, and how its units are converted."""

import math
from typing import Any, Literal

import attrs
import numpy as np

from h2store.arrays import HOURS_PER_YEAR
from h2store.errors import InputError
from h2store.readers.units import as_written, conversion_factor, is_convertible, split_per_time, split_quantity
from h2store.readers.units_known import OWN_CURRENCY

_LARGEST = 1e300  # anything above is infinite, or soon will be
_ROUNDING = 1e-12  # sizes typed in different units may differ by this share
_NO_LIMIT = ("inf", "infinity", "unlimited")


@attrs.frozen
class Rule:
    """The closed range of a value, in words too. ``timing`` says what units that are per time mean for it."""

    words: str
    low: float = -_LARGEST
    high: float = _LARGEST
    timing: Literal["yearly", "once", "compounding"] | None = None
    either_way_round: bool = False  # whether 50 kWh/kg may stand for 20 kg/MWh

    def allows(self, values: Any) -> Any:
        return (values >= self.low) & (values <= self.high)

    def complaint(self, value: float) -> str:
        """Why a value is refused, and the remedy."""
        if math.isnan(value) or abs(value) > _LARGEST:
            return "it is not a finite number; give one"
        if 1 <= value <= 100 and value > self.high and self.allows(value / 100):
            return f"it must be {self.words}; did you mean {value:g} %?"
        return f"it must be {self.words}; give a value in that range"


_ABOVE_ZERO, _BELOW_ONE = 1 / _LARGEST, math.nextafter(1, 0)

ANY_NUMBER = Rule("a finite number")
CONVERSION = attrs.evolve(ANY_NUMBER, either_way_round=True)
NOT_NEGATIVE = Rule("0 or more", 0)
POSITIVE = Rule("above 0", _ABOVE_ZERO)
LIMIT = Rule("0 or more", 0, math.inf)
LIFE = attrs.evolve(POSITIVE, high=math.inf)
FRACTION = Rule("from 0 to 1", 0, 1)
EFFICIENCY = Rule("above 0 and at most 1", _ABOVE_ZERO, 1)
BELOW_ONE = Rule("at least 0 and below 1", 0, _BELOW_ONE)
DISCOUNT_RATE = Rule("above -1 and below 1", -_BELOW_ONE, _BELOW_ONE)
LOSS_PER_HOUR = attrs.evolve(BELOW_ONE, timing="compounding")
# A part may be loaded beyond its rating, but so far beyond it is a percentage without its sign.
LOAD = Rule("from 0 to 5", 0, 5)
SIGNED_LOAD = Rule("from -5 to 5", -5, 5)
CAPITAL_COST = attrs.evolve(NOT_NEGATIVE, timing="once")
YEARLY_COST = attrs.evolve(NOT_NEGATIVE, timing="yearly")
YEARLY_LIMIT = Rule("a finite number", high=math.inf, timing="yearly")
YEAR = Rule("from 0 to 9,999", 0, 9999)
STEPS = Rule("from 1 to 10,000,000", 1, 10_000_000)


@attrs.frozen
class Measure:
    """The units that a value is wanted in, and its rule. ``units`` is None where an earlier fault hides them."""

    units: str | None
    rule: Rule
    currency: str = "USD"

    def number(self, value: Any) -> float:
        """A number or a quantity, converted and checked. NaN if the units to convert it to are not known."""
        if isinstance(value, str):
            number = self._quantity(value)
            if math.isnan(number) and self.units is None:
                return number
        elif isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(f"{kind_of(value)} is not a number; give one number, with or without units")
        else:
            number = float(value) if abs(value) <= _LARGEST or isinstance(value, float) else math.inf
        if not self.rule.allows(number):
            raise InputError(self.rule.complaint(number))
        return number

    def convert(self, values: Any, typed: str) -> Any:
        """Values in the ``typed`` units, as values in those wanted."""
        if self.units is None:
            return values * math.nan
        if self.units.startswith(OWN_CURRENCY):
            typed = typed.replace(self.currency, OWN_CURRENCY)
        try:
            return self._converted(values, typed, self.units)
        except InputError as error:
            raise InputError(str(error).replace(OWN_CURRENCY, self.currency)) from None

    def _converted(self, values: Any, typed: str, wanted: str) -> Any:
        per_time, hours = split_per_time(typed) if self.rule.timing else (typed, None)
        if self.rule.timing == "compounding" and hours:
            lost = values * conversion_factor(per_time, "")
            with np.errstate(all="ignore"):
                return np.where((lost >= 0) & (lost < 1), -np.expm1(np.log1p(-lost) / hours), lost)
        # USD/kW/yr has the dimension of USD/kWh, so dimensions alone would let a yearly cost pass for another.
        if hours and self.rule.timing == "yearly":
            return values * conversion_factor(as_written(per_time), wanted) * (HOURS_PER_YEAR / hours)
        if hours == HOURS_PER_YEAR:
            raise InputError(f"{typed} is paid every year; give a price that is paid once, or put it under fixed_om")
        try:
            return values * conversion_factor(typed, wanted)
        except InputError:
            if not (self.rule.either_way_round and is_convertible(typed, inverse := f"1/({wanted})")):
                raise
        with np.errstate(divide="ignore"):
            return np.divide(1.0, values * conversion_factor(typed, inverse))

    def _quantity(self, text: str) -> float:
        if self.rule.high == math.inf and text.strip().casefold() in _NO_LIMIT:
            return math.inf
        number, typed = split_quantity(text)
        return number if typed is None else float(self.convert(number, typed))


def split_scale(value: Any) -> tuple[float, str | None]:
    """A series' scale as a number and, if it has a dimension (``70 MW``), its units."""
    number, units = split_quantity(value) if isinstance(value, str) else (value, None)
    if units is None or is_convertible(units, ""):
        return Measure("", ANY_NUMBER).number(value), None
    return number, units


def exceeds(value: float, bound: float) -> bool:
    """Whether a value is above a bound by more than rounding."""
    return value > bound * (1 + _ROUNDING)


def kind_of(value: Any) -> str:
    """What a value is, in a user's words."""
    if value is None:
        return "an empty value"
    if isinstance(value, bool):
        return str(value).lower()
    names = {dict: "a mapping", list: "a list", str: "text", int | float: "a number"}
    return next((name for kind, name in names.items() if isinstance(value, kind)), f"a {type(value).__name__}")
