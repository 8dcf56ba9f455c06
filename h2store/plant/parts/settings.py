"""A plant's settings: how it is sized, dispatched and solved, and its rules on emissions."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Self, get_args

import attrs

from h2store.errors import InputError
from h2store.plant.declare import ALL, AUTO_SIZING, OPTIMAL, PLANTS, Entry, Group, number, scalar, text
from h2store.plant.dimensions import EMITTED, HOURS, MONEY, SHARE, fixed
from h2store.plant.values import FRACTION, NOT_NEGATIVE, POSITIVE, YEARLY_LIMIT
from h2store.readers.units import standard_units

Method = Literal["auto", "joint", "nested"]
DispatchMode = Literal["optimal", "rolling", "rule"]

_LEVELIZED = ".levelized_cost"


@attrs.frozen(kw_only=True)
class SizingSettings(Group):
    method: Method = text("how sizes are chosen", "auto", PLANTS, words=get_args(Method))
    objective: str = text("`objective`, the total cost, or `<demand>.levelized_cost`", "objective", PLANTS)

    @property
    def levelized_demand(self) -> str | None:
        """The demand whose levelized cost is minimised, in place of the objective."""
        return self.objective.removesuffix(_LEVELIZED) if (self.objective or "").endswith(_LEVELIZED) else None

    def checked(self, entry: Entry) -> Self:
        if self.objective not in (None, "objective") and self.levelized_demand is None:
            entry.fault("objective", f"it is not one of the choices; write objective, or <demand>{_LEVELIZED}")
        return self


@attrs.frozen(kw_only=True)
class DispatchSettings(Group):
    mode: DispatchMode = text("how the plant is run", "optimal", PLANTS, words=get_args(DispatchMode))
    window: float | None = number("the time kept from each solve of a rolling horizon", None, ALL, HOURS, POSITIVE)
    lookahead: float = number("the time that each solve sees beyond its window", 0.0, ALL, HOURS, NOT_NEGATIVE)

    def checked(self, entry: Entry) -> Self:
        if self.mode == "rolling" and not entry.has("window"):
            entry.fault("mode", "it needs a window; add one, such as 'window: 24 h'")
        for key in ("window", "lookahead"):
            if self.mode in ("optimal", "rule") and key in entry.content:
                entry.fault(key, f"mode {self.mode} has no {key}; remove it, or use mode rolling")
        return self


@attrs.frozen(kw_only=True)
class SolverSettings(Group):
    name: str = text("`highs`, or any solver that Pyomo can call", "highs", PLANTS)
    time_limit: float | None = number("the longest that a solve may take", None, PLANTS, fixed("s"), POSITIVE)
    mip_gap: float = number("the relative gap at which a MILP stops", 1e-6, PLANTS, SHARE, FRACTION)
    options: Mapping[str, Any] = scalar("options that are passed to the solver as they are", {}, PLANTS, each="name")

    def checked(self, entry: Entry) -> Self:
        return self if self.name else attrs.evolve(self, name=SolverSettings().name)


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
