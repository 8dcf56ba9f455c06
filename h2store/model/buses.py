"""The rules that join the parts: the balance at each bus and the cap on emissions."""

import math
from typing import Any

from h2store.arrays import per_step
from h2store.model.builder import YearBuilder
from h2store.model.program import Penalty

# When a plant is relaxed, the cap gives way before a demand does, and a bus's balance last of all.
_CAP_PENALTY = 0.1
_BALANCE_PENALTY = 40.0


def balance(t: int, *, flows: Any) -> Any:
    """What flows into the bus equals what flows out."""
    return sum(share[t] * flow[t] for share, flow in flows) == 0


def emissions_limit(*, emitters: Any, limit: float) -> Any:
    """The year's emissions stay under the cap."""
    return sum(factor * rate for factors, flow in emitters for factor, rate in zip(factors, flow, strict=True)) <= limit


def add_balances(builder: YearBuilder) -> None:
    for bus, flows in builder.bus_terms.items():
        penalty = Penalty(bus, _BALANCE_PENALTY * builder.shortfall_amount(bus))
        builder.program.constrain(builder.owner(bus, "bus"), balance, builder.steps, penalty=penalty, flows=flows)


def add_emissions_limit(builder: YearBuilder) -> None:
    limit = builder.year.emissions.limit
    if limit == math.inf or not builder.emitters:
        return
    dirtiest_bus, dirtiest, _ = max(builder.emitters, key=lambda emitter: abs(emitter[1]) * emitter[2].scale)
    builder.program.constrain(
        builder.owner("", "period"),
        emissions_limit,
        None,
        penalty=Penalty(dirtiest_bus, _CAP_PENALTY / abs(dirtiest)),
        emitters=[
            (per_step(factor * builder.yearly_amount(bus), builder.steps), flow)
            for bus, factor, flow in builder.emitters
        ],
        limit=limit,
    )
