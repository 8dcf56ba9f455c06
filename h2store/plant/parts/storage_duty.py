"""What use does to a storage, and how hard it may be used: wear, a budget of cycles, a limit on the level's change."""

import math
from typing import Self

import attrs

from h2store.plant.blocks import PER_REQUIRED, Per, per_key
from h2store.plant.declare import ALL, Entry, Group, Required, number
from h2store.plant.dimensions import PRICE, PURE, SHARE, YEARS
from h2store.plant.parts.pressure import pressure_key
from h2store.plant.values import CAPITAL_COST, FRACTION, LIFE, NOT_NEGATIVE

_COST = Required("give the price of a replacement, per amount of capacity")


@attrs.frozen(kw_only=True)
class StorageWear(Group):
    cost: float = number("the price of a replacement, per amount of capacity", _COST, ALL, PRICE, CAPITAL_COST)
    cycles: float = number("the full cycles that use up a life", math.inf, ALL, PURE, LIFE)
    years: float = number("the time that uses up a life, whatever the use", math.inf, ALL, YEARS, LIFE)

    def checked(self, entry: Entry) -> Self:
        if entry.readable and not (entry.has("cycles") or entry.has("years")):
            entry.fault(None, "nothing wears it out; add cycles, years or both")
        return self


@attrs.frozen(kw_only=True)
class CycleBudget(Group):
    count: float = number("the most full cycles in a block", Required("give how many"), ALL, PURE, NOT_NEGATIVE)
    per: Per = per_key("the blocks of time, each with a budget of its own", PER_REQUIRED, ALL)


@attrs.frozen(kw_only=True)
class LevelChange(Group):
    """Checking the storage turns ``pressure`` into ``fraction``."""

    fraction: float = number("the most, as a share of the capacity", None, ALL, SHARE, FRACTION)
    pressure: float | None = pressure_key("the same, as a share of `pressure.max`", None, difference=True)
    per: Per = per_key("the blocks of time, each compared at its start and its end", PER_REQUIRED, ALL)

    def checked(self, entry: Entry) -> Self:
        entry.exclude("pressure", "fraction")
        if not entry.has("pressure"):
            entry.require("fraction", "give a share of the capacity such as 10 %, or a pressure such as 10 bar")
        return self
