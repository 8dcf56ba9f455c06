"""The keys of a size that say more of its cost than a price does: a cost curve, and O&M as a share of capital."""

import math
from typing import Any, Self

import attrs

from h2store.errors import InputError
from h2store.plant.cost_curves import HYDROGEN_STORES, CostCurve, HydrogenStore, PowerLaw
from h2store.plant.declare import ALL, Entry, Group, number, text
from h2store.plant.dimensions import MONEY, PURE, SIZED
from h2store.plant.values import FRACTION, POSITIVE, YEARLY_COST, Rule
from h2store.readers.units import conversion_factor, is_convertible, split_per_time, split_quantity

# These follow from a storage's other keys. Each prices one of its sizes.
EQUIPMENT = {"compressor": "charge_rate", "pressure_vessel": "capacity"}
CURVE_NAMES = (*HYDROGEN_STORES, *EQUIPMENT)

_EXPONENT = Rule("above 0 and at most 2", POSITIVE.low, 2)
_YEARLY_SHARE = attrs.evolve(FRACTION, timing="yearly")


@attrs.frozen(kw_only=True)
class CurveKeys(Group):
    """A named curve times a factor, or a power law."""

    FORMS = (("name",), ("reference_size", "exponent"))

    name: str | None = text("a named curve", None, ALL, words=CURVE_NAMES)
    factor: float = number("what the named curve's prices are multiplied by", 1.0, ALL, PURE, POSITIVE)
    reference_size: float = number("a power law's size at which the unit price is `capex`", None, ALL, SIZED, POSITIVE)
    exponent: float = number("the power by which its capital grows", None, ALL, PURE, _EXPONENT)
    has_factor: bool = False

    def checked(self, entry: Entry) -> Self:
        if entry.has("name") or (entry.has("factor") and not entry.has("exponent")):
            entry.require("name", f"a factor multiplies a named curve, which is one of {', '.join(CURVE_NAMES)}")
            entry.exclude("name", "reference_size", "exponent")
            return attrs.evolve(self, name=self.name or "", has_factor=entry.has("factor"))
        entry.exclude("factor", "exponent")
        entry.require("reference_size", "give the size at which the price is capex")
        entry.require("exponent", "give one such as 0.7")
        return attrs.evolve(self, reference_size=self.reference_size or math.nan, exponent=self.exponent or math.nan)


def settled_curve(entry: Entry, given: Any, capex: float) -> tuple[CostCurve | None, CurveKeys | None]:
    """A size's cost curve, or else the one of ``EQUIPMENT`` that its storage has yet to work out."""
    keys = CurveKeys(name=given) if isinstance(given, str) else given
    if keys is not None and keys.name is None:
        entry.require("capex", "a power law needs the price per unit at its reference_size")
        return PowerLaw(capex=capex, reference_size=keys.reference_size, exponent=keys.exponent), None
    if keys is None or not keys.name or (units := entry.size_units) is None:
        return None, None
    entry.exclude("capex", "cost_curve")
    money = entry.context.money
    if not keys.has_factor and not (is_convertible(money, "USD") and conversion_factor(money, "USD") == 1):
        remedy = f"use currency: USD, or give the rate of exchange as in {{name: {keys.name}, factor: 0.9}}"
        entry.fault("cost_curve", f"this curve is in USD, and currencies are never converted; {remedy}")
    if keys.name in EQUIPMENT and entry.may_be_auto:
        return None, keys
    if keys.name in EQUIPMENT or not is_convertible(units, "kg"):
        entry.fault("cost_curve", misplaced(keys.name))
        return None, None
    return HydrogenStore(name=keys.name, usable_kg_per_unit=conversion_factor(units, "kg"), factor=keys.factor), None


def misplaced(name: str) -> str:
    """The fault of a named curve on a size that it does not price."""
    size, remedy = EQUIPMENT.get(name, "capacity"), "use {reference_size, exponent} with a capex"
    return f"this curve is for the {size} of a storage on a bus of mass flow; {remedy}"


class CapitalShare(float):
    """A ``fixed_om`` that was given in percent."""


def read_fixed_om(entry: Entry, key: str) -> float:
    if _is_percentage(entry.value(key)):
        return CapitalShare(entry.number(key, "", _YEARLY_SHARE))
    return entry.number(key, (MONEY / SIZED).units(entry), YEARLY_COST)


def _is_percentage(given: Any) -> bool:
    try:
        return isinstance(given, str) and split_per_time(split_quantity(given)[1] or "")[0] == "%"
    except InputError:
        return False
