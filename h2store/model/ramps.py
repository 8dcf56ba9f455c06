"""Ramp limits in the model, for sources and converters."""

import math
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from h2store.arrays import per_step
from h2store.model.builder import YearBuilder
from h2store.model.program import Penalty, Variable
from h2store.plant.parts import Converter, Source
from h2store.plant.parts.ramps import Transitions, has_ramps

# Where unmet demand has 1: a plant that could serve its demand but for a ramp or a turndown is told of that.
EQUIPMENT_PENALTY = 0.1


def rise(k: int, terms: Any, before: Any, after: Any, earlier: Any) -> Any:
    """How much a sum of terms rises in transition k. ``earlier`` is its value before a rolling window, if any."""

    def value(t: int) -> Any:
        return sum(share[t] * variable[t] for share, variable in terms)

    return value(after[k]) - (value(before[k]) if earlier is None or k else earlier)


def ramp_up(k: int, *, terms: Any, before: Any, after: Any, earlier: Any, most: Any, size: Any) -> Any:
    """Ramp limit: g[t] - g[t-1] <= r dt[t] P

    g is the flow, less turndown x running capacity. r is ``ramp_up``, dt the step's length and P the size.
    """
    return rise(k, terms, before, after, earlier) - most[k] * size <= 0


def ramp_down(k: int, *, terms: Any, before: Any, after: Any, earlier: Any, most: Any, size: Any) -> Any:
    """Ramp limit: g[t-1] - g[t] <= r dt[t] P

    g is the flow, less turndown x running capacity. r is ``ramp_down``, dt the step's length and P the size.
    """
    return -rise(k, terms, before, after, earlier) - most[k] * size <= 0


def known(builder: YearBuilder, size: Variable, name: str, value: float | None) -> Variable | None:
    """A value from before a rolling window, as a fixed variable, so that every window has the same matrix."""
    if value is None:
        return None
    owner = builder.owner(size.owner.name)
    return builder.program.variable(owner, name, None, scale=size.scale, lower=value, upper=value)


def add_ramps(
    builder: YearBuilder, part: Source | Converter, bus: str, terms: Sequence[tuple[ArrayLike, Variable]]
) -> None:
    """Limit the change of the sum of ``terms``, which is in the units of the part's size: a rate at ``bus``."""
    if not has_ramps(part):
        return
    size, pairs = builder.size(part.name, "capacity"), Transitions.of(builder.year.time)
    earlier = known(builder, size, "ramps_from", part.ramps_from)
    penalty = Penalty(bus, EQUIPMENT_PENALTY * per_step(builder.shortfall_amount(bus), builder.steps)[pairs.after])
    for rule, limit in ((ramp_up, part.ramp_up), (ramp_down, part.ramp_down)):
        if limit < math.inf:
            builder.program.constrain(
                builder.owner(part.name),
                rule,
                len(pairs.after),
                penalty=penalty,
                terms=[(per_step(share, builder.steps), variable) for share, variable in terms],
                before=pairs.before,
                after=pairs.after,
                earlier=earlier,
                most=limit * builder.year.time.step[pairs.after],
                size=size,
            )
