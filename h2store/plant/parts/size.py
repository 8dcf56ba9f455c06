"""A capacity or a rate: its keys and their checks."""

import math
from functools import partial
from typing import Any, Literal, Self

import attrs

from h2store.errors import did_you_mean
from h2store.plant.cost_curves import CostCurve, HydrogenStore
from h2store.plant.declare import ALL, PLANTS, Entry, Group, declare, flag, number, text, whole_number
from h2store.plant.dimensions import MONEY, PURE, SIZED, YEARS
from h2store.plant.parts.capital import CURVE_NAMES, CapitalShare, CurveKeys, read_fixed_om, settled_curve
from h2store.plant.values import CAPITAL_COST, LIMIT, NOT_NEGATIVE, POSITIVE, YEAR, YEARLY_COST, exceeds

SizingMethod = Literal["minimal", "spread"]

METHOD_OF: dict[Any, SizingMethod] = {"auto": "minimal", "spread": "spread"}

_FIXED_OM = "a cost of the total, paid every year; or, as in `3 %`, that share of its capital cost"
_TO_CHOOSE = "to have it chosen, write a mapping without size (in an override, size=null)"


def _read_total(entry: Entry, key: str) -> float | str:
    given = entry.value(key)
    if not (isinstance(given, str) and given.isalpha()):
        return entry.number(key, entry.size_units, NOT_NEGATIVE)
    if entry.may_be_auto and given in METHOD_OF:
        return given
    if entry.may_be_auto:
        remedy = "did you mean 'auto'?" if given == "minimal" else did_you_mean(given, METHOD_OF)
        remedy = remedy if remedy.endswith("?") else _TO_CHOOSE
        entry.garble(key, f"a size is a number, auto or spread; {remedy}")
    else:
        reason = "only a storage can be auto-sized" if given in METHOD_OF else "this is not a number"
        entry.garble(key, f"{reason}; give a number or, {_TO_CHOOSE}")
    return math.nan


@attrs.frozen(kw_only=True)
class Size(Group):
    """A capacity or a rate. It is fixed (``size``), auto-sized (``auto``) or, with neither, chosen.

    Once checked, ``existing`` is what is in service in this period, and ``capex`` is zero under a cost curve, which
    holds its own price. A ``fixed_om`` in percent is in ``om_share``.
    """

    units: str = ""
    auto: SizingMethod | None = None
    method: SizingMethod | None = None  # as ``auto``, but it stays once the size has been found
    size: float | None = number("the total, existing included", None, PLANTS, SIZED, NOT_NEGATIVE, read=_read_total)
    min: float = number("the least total", 0.0, PLANTS, SIZED, NOT_NEGATIVE)
    max: float = number("the greatest total", math.inf, PLANTS, SIZED, LIMIT)
    guess: float | None = number("where nested sizing starts, for a chosen size", None, PLANTS, SIZED, NOT_NEGATIVE)
    existing: float = number("what is already built", 0.0, ALL, SIZED, NOT_NEGATIVE)
    existing_until: int | None = whole_number("the year in which `existing` retires", None, PLANTS, PURE, YEAR)
    capex: float = number("the price of new size, paid as an annuity", 0.0, ALL, MONEY / SIZED, CAPITAL_COST)
    existing_capex: float = number("the same for the existing size", 0.0, ALL, MONEY / SIZED, CAPITAL_COST)
    build_cost: float = number("a lump sum, paid like `capex` if anything is built", 0.0, ALL, MONEY, CAPITAL_COST)
    lifetime: float | None = number("how long capital is paid for and an addition serves", None, ALL, YEARS, POSITIVE)
    fixed_om: float = number(_FIXED_OM, 0.0, ALL, MONEY / SIZED, YEARLY_COST, read=read_fixed_om)
    optional: bool = flag("the choice to build nothing, or else reach `min`; it needs `max`", False, PLANTS)
    cost_curve: CostCurve | None = text("a curve of its capital cost", None, ALL, words=CURVE_NAMES, group=CurveKeys)
    om_share: float = 0.0
    equipment: CurveKeys | None = None  # a named curve that the storage turns into ``cost_curve`` or ``capex``

    @property
    def chosen(self) -> bool:
        return self.size is None and self.auto is None

    @property
    def upper_bound(self) -> float:
        """The most that it can be, as far as the plant file says."""
        return self.max if self.size is None else self.size

    def with_usable(self, share: float) -> Self:
        """A storage's capacity of which this share holds stock: a named cost curve prices only that."""
        if not isinstance(curve := self.cost_curve, HydrogenStore):
            return self
        return attrs.evolve(self, cost_curve=attrs.evolve(curve, usable_kg_per_unit=share * curve.usable_kg_per_unit))

    def checked(self, entry: Entry) -> Self:
        auto, is_share = METHOD_OF.get(self.size), isinstance(self.fixed_om, CapitalShare)
        curve, equipment = settled_curve(entry, self.cost_curve, self.capex)
        size = attrs.evolve(
            self,
            units=entry.size_units or "",
            size=None if auto else self.size if entry.readable else math.nan,
            auto=auto,
            method=auto,
            existing=_in_service(entry, self.existing, self.existing_until),
            capex=0.0 if curve else self.capex,
            cost_curve=curve,
            equipment=equipment,
            fixed_om=0.0 if is_share else self.fixed_om,
            om_share=float(self.fixed_om) if is_share else 0.0,
        )
        _check_bounds(entry, size)
        _check_needs(entry, size)
        return size


# Declares a key that holds a size. With ``words``, the size may be auto-sized.
size_key = partial(declare, "size", group=Size)


def _in_service(entry: Entry, existing: float, until: int | None) -> float:
    year = entry.context.year
    if until is not None and entry.context.years == ():
        entry.fault("existing_until", "it needs periods to compare the year with; add periods, or remove it")
    for key in ("existing_until", "existing_capex"):
        if key in entry.content and not entry.has("existing"):
            entry.warn(key, "it has no effect without existing")
    return 0.0 if until is not None and year is not None and year >= until else existing


def _check_bounds(entry: Entry, size: Size) -> None:
    def amount(value: float) -> str:
        return f"{value:,.10g} {size.units}".strip()

    if exceeds(size.min, size.max):
        entry.fault("min", f"it is above max ({amount(size.max)}); lower min or raise max")
    elif exceeds(size.existing, size.max):
        entry.fault("existing", f"it is above max ({amount(size.max)}), which bounds the total; raise max")
    elif (total := size.guess if size.size is None else size.size) is not None:
        key = "guess" if size.size is None else "size"
        if exceeds(total, size.max):
            entry.fault(key, f"it is above max ({amount(size.max)}); lower it or raise max")
        elif exceeds(size.existing, total):
            entry.fault(key, f"it is below existing ({amount(size.existing)}); give the total, existing included")
        elif exceeds(size.min, total) and not size.optional:
            entry.fault(key, f"it is below min ({amount(size.min)}); raise it or lower min")


def _check_needs(entry: Entry, size: Size) -> None:
    keys = ("capex", "cost_curve", "existing_capex", "build_cost")
    if size.om_share > 0 and not any(map(entry.has, keys)):
        entry.fault(
            "fixed_om", "a percentage is a share of the capital cost, and there is none; add capex, or give money"
        )
    if size.lifetime is None:
        paid = (size.capex > 0, size.cost_curve or size.equipment, size.existing_capex > 0, size.build_cost > 0)
        if key := next((key for key, is_paid in zip(keys, paid, strict=True) if is_paid), None):
            entry.fault(key, "a capital cost needs a lifetime; add lifetime, in years")
    if size.max == math.inf and size.optional:
        entry.fault("optional", "it needs max; add the largest size that could be built")
    elif size.max == math.inf and size.build_cost > 0 and size.chosen:
        entry.fault("build_cost", "on a chosen size it needs max; add the largest size that could be built")
    if size.optional and size.auto:
        entry.fault("optional", "auto-sizing does not decide whether to build; remove size to have it chosen")
    if "guess" in entry.content and not size.chosen:
        entry.fault("guess", "it is where the search for a chosen size starts; remove either guess or size")
