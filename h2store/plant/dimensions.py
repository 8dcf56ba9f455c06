"""The dimensions of keys. Their units follow from the part's bus and the plant's currency."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from h2store.readers.units_known import HOURS_OF, POWERS


class Dimension(NamedTuple):
    """A dimension in words, and its units in the entry being read: None where an earlier fault hides them."""

    words: str
    units: Callable[[Any], str | None]

    def __truediv__(self, below: "Dimension") -> "Dimension":
        def units(entry: Any) -> str | None:
            top, bottom = self.units(entry), below.units(entry)
            return f"{top}/({bottom})" if top and bottom else None

        return Dimension(f"{self.words} per {below.words}", units)


def fixed(units: str) -> Dimension:
    """Units that are the same in every plant."""
    return Dimension(units, lambda _: units)


def as_written(units: str) -> str:
    """Units in standard spelling, regrouped as people write them: USD*h/t as USD/(t/h), and kg/h/MW as kg/MWh."""
    above: list[str] = []
    below: list[str] = []
    for slash, symbol, exponent in re.findall(r"(/?)([^*/]+)(?:\*\*(\d+))?", units):
        (below if slash else above).extend([symbol] * int(exponent or 1))
    for side in (above, below):
        if "h" in side and (power := next((symbol for symbol in side if symbol in POWERS), None)):
            side.remove("h")
            side[side.index(power)] += "h"
    time = next((symbol for symbol in above[1:] if symbol in HOURS_OF), None)
    amount = next((symbol for symbol in below if symbol not in HOURS_OF), None)
    if time and amount:
        above.remove(time)
        below[below.index(amount)] = f"({amount}/{time})"
    return "/".join(["*".join(above), *below])


PURE, HOURS, YEARS = fixed(""), fixed("h"), fixed("yr")
SHARE = Dimension("fraction", PURE.units)
RATE = Dimension("rate", lambda entry: entry.bus.units or None)
AMOUNT = Dimension("amount", lambda entry: entry.bus.amount_units or None)
MONEY = Dimension("money", lambda entry: entry.context.money)
EMITTED = Dimension("emissions", lambda entry: entry.context.emission_units)
PRICE, EMISSION_FACTOR = MONEY / AMOUNT, EMITTED / AMOUNT
# Inside a size, which is a rate or an amount.
SIZED = Dimension("size", lambda entry: entry.size_units)
# Inside a mapping of buses: at the bus that the value stands under.
ITS_RATE = Dimension("rate there", lambda entry: entry.other_bus.units)
ITS_AMOUNT = Dimension("amount there", lambda entry: entry.other_bus.amount_units)
