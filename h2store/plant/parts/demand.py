"""A demand: its keys and their checks."""

import math
from typing import Self

import attrs

from h2store.arrays import Floats
from h2store.plant.blocks import Per, per_key
from h2store.plant.declare import ALL, PLANTS, SOLVED, Entry, Required, bus_key, number, series
from h2store.plant.dimensions import PRICE, RATE, SHARE
from h2store.plant.parts.bus import Part
from h2store.plant.values import FRACTION, LIMIT, NOT_NEGATIVE

_PROFILE = Required("give the rate that is wanted, a series of them, or average")


@attrs.frozen(kw_only=True, eq=False)
class Demand(Part):
    """``profile`` is None for ``average``, until auto-sizing has found it."""

    bus: str = bus_key("the bus that it draws from")
    profile: Floats | None = series("the rate that is wanted", _PROFILE, ALL, RATE, NOT_NEGATIVE, words=("average",))
    unmet_cost: Floats | None = series("the price at which demand may go unmet", None, ALL, PRICE, NOT_NEGATIVE)
    min_served_fraction: float | None = number(
        "the share of the demand that must be served", None, PLANTS, SHARE, FRACTION
    )
    per: Per | None = per_key("a quota: the profile's total is owed in each such block, at any time", None, SOLVED)
    max_rate: Floats = series("a limit on the rate at which a quota is delivered", math.inf, SOLVED, RATE, LIMIT)

    @property
    def may_go_unmet(self) -> bool:
        return self.unmet_cost is not None or self.min_served_fraction is not None

    def checked(self, entry: Entry) -> Self:
        if "max_rate" in entry.content and not entry.has("per"):
            entry.fault("max_rate", "it limits the deliveries of a quota; add per, such as 'per: week', or remove it")
        return attrs.evolve(self, profile=None) if isinstance(self.profile, str) else self
