"""The dimensions of keys. Their units follow from the part's bus and the plant's currency."""

from collections.abc import Callable
from typing import Any, NamedTuple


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
