"""A capacity or a rate, from its keys."""

import math
from typing import Any

from h2store.errors import did_you_mean
from h2store.plant.cost_curves import HYDROGEN_STORES, CostCurve, HydrogenStore, PowerLaw
from h2store.plant.parts import Size, SizingMethod
from h2store.plant.values import CAPITAL_COST, LIMIT, NOT_NEGATIVE, POSITIVE, YEARLY_COST, Rule
from h2store.plantfile.fields import Fields, per
from h2store.readers.units import conversion_factor, is_convertible

MAX_YEAR = 9999

# Sizes typed in different units may differ by rounding.
ROUNDING = 1e-12

_METHOD_OF: dict[str, SizingMethod] = {"auto": "minimal", "spread": "spread"}
_EXPONENT = Rule("above 0 and at most 2", POSITIVE.low, 2)


def read_size(part: Fields, key: str, units: str, *, may_be_auto: bool = False, usable: float | None = None) -> Any:
    """The size under ``key``, or None. ``usable`` is the share of it that holds stock, for a storage's capacity."""
    if not part.has(key):
        return None
    fields, unit = part.size_fields(key), units or None
    money, price = fields.context.money, per(fields.context.money, unit)
    total, auto = _total(fields, unit, may_be_auto)
    capex = fields.number("capex", price, CAPITAL_COST)
    curve = _cost_curve(fields, unit, capex, usable) if fields.has("cost_curve") else None
    size = Size(
        units=units,
        size=total,
        auto=auto,
        existing=_existing(fields, unit),
        min=fields.number("min", unit, NOT_NEGATIVE),
        max=fields.number("max", unit, LIMIT, math.inf),
        capex=0.0 if curve else capex,
        cost_curve=curve,
        lifetime=fields.number("lifetime", "yr", POSITIVE, None),
        fixed_om=fields.number("fixed_om", price, YEARLY_COST),
        existing_capex=fields.number("existing_capex", price, CAPITAL_COST),
        optional=fields.flag("optional"),
        build_cost=fields.number("build_cost", money, CAPITAL_COST),
        guess=fields.number("guess", unit, NOT_NEGATIVE, None),
    )
    _check_bounds(fields, size)
    _check_needs(fields, size)
    return size


def exceeds(value: float, bound: float) -> bool:
    """Whether a value is above a bound by more than rounding."""
    return value > bound * (1 + ROUNDING)


def upper_bound(size: Size) -> float:
    """The most that a size can be, as far as the plant file says."""
    return size.max if size.size is None else size.size


def _total(fields: Fields, units: str | None, may_be_auto: bool) -> tuple[float | None, SizingMethod | None]:
    if not fields.readable:
        return math.nan, None
    given = fields.value("size")
    if not (isinstance(given, str) and given.isalpha()):
        return fields.number("size", units, NOT_NEGATIVE, None), None
    if may_be_auto and given in _METHOD_OF:
        return None, _METHOD_OF[given]
    if may_be_auto:
        remedy = "did you mean 'auto'?" if given == "minimal" else did_you_mean(given, _METHOD_OF)
        fields.garble("size", f"a size is a number, auto or spread; {remedy}")
    else:
        reason = "only a storage can be auto-sized" if given in _METHOD_OF else "this is not a number"
        fields.garble("size", f"{reason}; give a number, or {{}} to have the size chosen")
    return math.nan, None


def _existing(fields: Fields, units: str | None) -> float:
    existing = fields.number("existing", units, NOT_NEGATIVE)
    until, year = fields.whole_number("existing_until", 0, MAX_YEAR), fields.context.year
    if until is not None and fields.context.years == ():
        fields.fault("existing_until", "it needs periods to compare the year with; add periods, or remove it")
    for key in ("existing_until", "existing_capex"):
        if key in fields.content and not fields.has("existing"):
            fields.warn(key, "it has no effect without existing")
    return 0.0 if until is not None and year is not None and year >= until else existing


def _cost_curve(fields: Fields, units: str | None, capex: float, usable: float | None) -> CostCurve | None:
    if isinstance(fields.value("cost_curve"), dict):
        curve = fields.child("cost_curve")
        curve.require("reference_size", "give the size at which the price is capex")
        curve.require("exponent", "give one such as 0.7")
        fields.require("capex", "a power law needs the price per unit at its reference_size")
        return PowerLaw(
            capex=capex,
            reference_size=curve.number("reference_size", units, POSITIVE, math.nan),
            exponent=curve.number("exponent", "", _EXPONENT, math.nan),
        )
    name = fields.choice("cost_curve", tuple(HYDROGEN_STORES))
    if name is None or units is None:
        return None
    fields.exclude("capex", "cost_curve")
    if not is_convertible(fields.context.money, "USD") or conversion_factor(fields.context.money, "USD") != 1:
        remedy = "use currency: USD, or {reference_size, exponent} with your own capex"
        fields.fault("cost_curve", f"this curve is in USD, and currencies are never converted; {remedy}")
    if usable is None or not is_convertible(units, "kg"):
        remedy = "use {reference_size, exponent} with a capex"
        fields.fault("cost_curve", f"this curve is for the capacity of a storage on a bus of mass flow; {remedy}")
        return None
    return HydrogenStore(name=name, usable_kg_per_unit=usable * conversion_factor(units, "kg"))


def _check_bounds(fields: Fields, size: Size) -> None:
    def amount(value: float) -> str:
        return f"{value:,.10g} {size.units}".strip()

    if exceeds(size.min, size.max):
        fields.fault("min", f"it is above max ({amount(size.max)}); lower min or raise max")
    elif exceeds(size.existing, size.max):
        fields.fault("existing", f"it is above max ({amount(size.max)}), which bounds the total; raise max")
    elif (total := size.guess if size.size is None else size.size) is not None:
        key = "guess" if size.size is None else "size"
        if exceeds(total, size.max):
            fields.fault(key, f"it is above max ({amount(size.max)}); lower it or raise max")
        elif exceeds(size.existing, total):
            fields.fault(key, f"it is below existing ({amount(size.existing)}); give the total, existing included")
        elif exceeds(size.min, total) and not size.optional:
            fields.fault(key, f"it is below min ({amount(size.min)}); raise it or lower min")


def _check_needs(fields: Fields, size: Size) -> None:
    if size.lifetime is None:
        paid = (size.capex > 0, size.cost_curve, size.existing_capex > 0, size.build_cost > 0)
        keys = ("capex", "cost_curve", "existing_capex", "build_cost")
        if key := next((key for key, is_paid in zip(keys, paid, strict=True) if is_paid), None):
            fields.fault(key, "a capital cost needs a lifetime; add lifetime, in years")
    if size.max == math.inf and size.optional:
        fields.fault("optional", "it needs max; add the largest size that could be built")
    elif size.max == math.inf and size.build_cost > 0 and size.chosen:
        fields.fault("build_cost", "on a chosen size it needs max; add the largest size that could be built")
    if size.optional and size.auto:
        fields.fault("optional", "auto-sizing does not decide whether to build; remove size to have it chosen")
    if "guess" in fields.content and not size.chosen:
        fields.fault("guess", "it is where the search for a chosen size starts; remove either guess or size")
