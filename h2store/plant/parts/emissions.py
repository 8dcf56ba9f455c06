"""A plant's rules on emissions."""

import math

import attrs

from h2store.errors import InputError
from h2store.plant.declare import AUTO_SIZING, OPTIMAL, PLANTS, Entry, Group, number, text
from h2store.plant.dimensions import EMITTED, MONEY
from h2store.plant.values import NOT_NEGATIVE, YEARLY_LIMIT
from h2store.readers.units import standard_units


def _read_units(entry: Entry, key: str) -> str | None:
    try:
        units = (given := entry.text(key)) and standard_units(given)
        if units is None or (units and "/" not in units):
            return units
        entry.fault(key, "it is not an amount; write one such as t or kg")
    except InputError as error:
        entry.fault(key, str(error))
    return None


@attrs.frozen(kw_only=True)
class Emissions(Group):
    limit: float = number("a limit on the whole year", math.inf, OPTIMAL | AUTO_SIZING, EMITTED, YEARLY_LIMIT)
    price: float = number("a price on what is emitted", 0.0, PLANTS, MONEY / EMITTED, NOT_NEGATIVE)
    units: str = text("the unit of all emissions", "t", PLANTS, read=_read_units)
