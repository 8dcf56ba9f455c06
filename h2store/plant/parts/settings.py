"""How a plant is to be sized, dispatched and solved."""

from collections.abc import Mapping
from typing import Any, Literal, Self, get_args

import attrs

from h2store.plant.declare import ALL, PLANTS, Entry, Group, number, scalar, text
from h2store.plant.dimensions import HOURS, SHARE, fixed
from h2store.plant.values import FRACTION, NOT_NEGATIVE, POSITIVE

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
