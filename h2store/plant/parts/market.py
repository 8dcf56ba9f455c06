"""A market: its keys and their checks."""

import math
from typing import Self

import attrs

from h2store.arrays import Floats, compact, first_step
from h2store.plant.declare import ALL, Entry, bus_key, number, series
from h2store.plant.dimensions import EMISSION_FACTOR, PRICE, RATE
from h2store.plant.parts.bus import Part
from h2store.plant.values import LIMIT


@attrs.frozen(kw_only=True, eq=False)
class Market(Part):
    bus: str = bus_key("the bus at which it trades")
    buy_price: Floats | None = series("the price of buying; without it nothing is bought", None, ALL, PRICE)
    sell_price: Floats | None = series("the price of selling; without it nothing is sold", None, ALL, PRICE)
    max_buy: Floats = series("a limit on buying", math.inf, ALL, RATE, LIMIT)
    max_sell: Floats = series("a limit on selling", math.inf, ALL, RATE, LIMIT)
    emissions: float = number("the emissions of what is bought", 0.0, ALL, EMISSION_FACTOR)

    def checked(self, entry: Entry) -> Self:
        for key, price in (("max_buy", "buy_price"), ("emissions", "buy_price"), ("max_sell", "sell_price")):
            if entry.has(key) and not entry.has(price):
                entry.warn(key, f"it has no effect, as that side is closed without a {price}")
        if self.buy_price is None and self.sell_price is None:
            entry.warn(None, "it has neither a buy_price nor a sell_price, so it never trades")
        elif self.buy_price is not None and self.sell_price is not None:
            is_open = (compact(self.max_buy) > 0) & (compact(self.max_sell) > 0)
            if (gains := is_open & (compact(self.sell_price) > compact(self.buy_price))).any():
                entry.warn(
                    "sell_price", f"it is above buy_price{first_step(gains)}, so buying to sell again earns money"
                )
        return self
