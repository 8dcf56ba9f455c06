"""A market: its keys and their checks."""

import math
import re
from typing import Self

import attrs

from h2store.arrays import Floats, compact, first_step
from h2store.errors import InputError
from h2store.plant.blocks import PER_REQUIRED, Per, per_key
from h2store.plant.declare import ALL, AUTO_SIZING, SOLVED, Entry, Group, Required, bus_key, group, number, series
from h2store.plant.dimensions import EMISSION_FACTOR, MONEY, PRICE, RATE
from h2store.plant.parts.bus import Part
from h2store.plant.values import LIMIT, NOT_NEGATIVE, Measure

_TARIFF = SOLVED | AUTO_SIZING  # auto-sizing counts no market
_PER_RATE = MONEY / RATE
_PRICE = Required("give the price of a block's highest purchase, such as 14 USD/kW")
_PER_BLOCK = re.compile(r"(?:/|-| per ) ?(day|week|month|mo|year|yr)$")
_SPELT_OUT = {"mo": "month", "yr": "year"}


def _read_price(entry: Entry, key: str) -> float:
    """Tariffs often name the block in the price too, as in 14 USD/kW/month."""
    given, units = entry.value(key), _PER_RATE.units(entry)
    if not (isinstance(given, str) and (ending := _PER_BLOCK.search(given))):
        return entry.number(key, units, NOT_NEGATIVE)
    try:
        price = Measure(units, NOT_NEGATIVE, entry.context.currency).number(given[: ending.start()])
    except InputError:
        return entry.number(key, units, NOT_NEGATIVE)  # which reports it as it was written
    if (block := _SPELT_OUT.get(ending[1], ending[1])) != str(entry.value("per")).strip().casefold():
        entry.fault(key, f"this is a price per {block}; write 'per: {block}', or give the price for one of its blocks")
    return price


@attrs.frozen(kw_only=True)
class PeakCharge(Group):
    price: float = number("the price of each block's peak", _PRICE, _TARIFF, _PER_RATE, NOT_NEGATIVE, read=_read_price)
    per: Per = per_key("the blocks of time, each with a peak of its own", PER_REQUIRED, _TARIFF)
    reached: float = 0.0  # in a rolling window: the first block's peak before the window began


@attrs.frozen(kw_only=True, eq=False)
class Market(Part):
    bus: str = bus_key("the bus at which it trades")
    buy_price: Floats | None = series("the price of buying; without it nothing is bought", None, ALL, PRICE)
    sell_price: Floats | None = series("the price of selling; without it nothing is sold", None, ALL, PRICE)
    max_buy: Floats = series("a limit on buying", math.inf, ALL, RATE, LIMIT)
    max_sell: Floats = series("a limit on selling", math.inf, ALL, RATE, LIMIT)
    emissions: float = number("the emissions of what is bought", 0.0, ALL, EMISSION_FACTOR)
    peak_charge: PeakCharge | None = group("a charge on the highest purchase", None, _TARIFF, group=PeakCharge)

    def checked(self, entry: Entry) -> Self:
        for key in ("max_buy", "emissions", "peak_charge", "max_sell"):
            price = "sell_price" if key == "max_sell" else "buy_price"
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
