"""The rules that join the parts: the balance at each bus and the cap on emissions."""

import math
from typing import Any

from h2store.arrays import per_step
from h2store.model.builder import YearBuilder
from h2store.model.program import Penalty
from h2store.model.time_blocks import TimeBlocks

# Penalties of the soft constraints, where unmet demand has 1: the cap is broken first, and a bus's balance last.
_CAP_PENALTY = 0.1
_BALANCE_PENALTY = 40.0


def balance(t: int, *, flows: Any) -> Any:
    """Balance at a bus: sum_i a_i[t] f_i[t] = 0

    f_i are the flows that touch the bus. a_i is what a unit of each feeds in, and is negative if it draws.
    """
    return sum(share[t] * flow[t] for share, flow in flows) == 0


def emissions_limit(*, year: Any, emitters: Any, limit: float) -> Any:
    """Cap on a year's emissions: sum_i sum_t e_i w[t] f_i[t] <= limit

    f_i are the flows that emit, e_i their emissions per amount, and w the hours of a year that step t stands for.
    """
    return year.sum(lambda t: sum(factor[t] * flow[t] for factor, flow in emitters)) <= limit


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
        year=TimeBlocks.whole(builder.steps),
        emitters=[
            (per_step(factor * builder.yearly_amount(bus), builder.steps), flow)
            for bus, factor, flow in builder.emitters
        ],
        limit=limit,
    )
