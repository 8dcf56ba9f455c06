"""Demands in the model."""

from typing import Any

import numpy as np

from h2store.arrays import per_step
from h2store.model.builder import YearBuilder
from h2store.model.program import Penalty, Preference, Variable
from h2store.model.time_blocks import TimeBlocks
from h2store.plant.blocks import Per
from h2store.plant.parts import Demand

# A tie-break weight: serving a unit one step sooner outweighs holding it in any storage for that step.
_DELAY_WEIGHT = 30.0


def served_fraction(*, year: Any, weight: Any, demand: Any, unmet: Any, allowed: float) -> Any:
    """Least share of a demand served: sum_t w[t] u[t] <= a sum_t w[t] D[t]

    D is the demand, u its unmet part, a = 1 - min_served_fraction, and w the hours of a year that step t stands for.
    """
    return year.sum(lambda t: weight[t] * unmet[t] - weight[t] * allowed * demand[t]) <= 0


def quota(b: int, *, blocks: Any, step_of: Any, hours: Any, delivered: Any, owed: Any) -> Any:
    """Quota of a block of time: sum_k dt[k] x[t] = sum_k dt[k] (D[t] - u[t])

    The sums are over the block's calendar entries k, whose step is t and whose length is dt. x is what is delivered, D
    the profile, and u the part of it that goes unmet.
    """

    def surplus(t: int) -> Any:
        return delivered[t] - sum(sign * flow[t] for sign, flow in owed)

    return blocks.sum(lambda k: hours[k] * surplus(step_of[k]), b) == 0


def add_demand(builder: YearBuilder, demand: Demand) -> None:
    assert demand.profile is not None, "auto-sizing fills in an average demand"
    program, key = builder.program, f"{demand.name}.profile"
    wanted = builder.flow(demand.name, "demand", demand.bus, tie_break_weight=0.0)
    program.link(wanted, "lower", key, demand.profile)
    program.link(wanted, "upper", key, demand.profile)
    owed = [(1.0, wanted)]
    if demand.may_go_unmet or builder.shortfall_prices is not None:
        owed.append((-1.0, _add_unmet(builder, demand, wanted)))
    if demand.name == builder.plant.sizing.levelized_demand and builder.plant.dispatch.mode == "optimal":
        for sign, flow in owed:
            if not flow.is_shortfall:  # that has its penalty
                flow.served = sign * builder.weight * builder.yearly_amount(demand.bus)
    taken = owed if demand.per is None else [(1.0, _add_deliveries(builder, demand, demand.per, owed))]
    for sign, flow in taken:
        builder.feed(demand.bus, flow, -sign)


def _add_deliveries(builder: YearBuilder, demand: Demand, per: Per, owed: list[tuple[float, Variable]]) -> Variable:
    """The deliveries of a quota. In a tie they come as early in their block as they can."""
    time, blocks = builder.year.time, builder.year.time.blocks(per)
    delivered = builder.flow(demand.name, "delivered", demand.bus, tie_break_weight=0.0, upper=demand.max_rate)
    hours = blocks.hours / blocks.hours.mean()
    ends = np.cumsum(hours)
    to_go = np.bincount(time.step_of, hours * (ends[blocks.last][blocks.block_of] - ends + hours))
    delivered.preferences[Preference.SCHEDULE] = -_DELAY_WEIGHT * builder.next_rank() * to_go / delivered.scale
    builder.program.constrain(
        delivered.owner,
        quota,
        blocks.count,
        blocks=TimeBlocks(blocks.block_of),
        step_of=time.step_of,
        hours=blocks.hours,
        delivered=delivered,
        owed=owed,
    )
    return delivered


def _add_unmet(builder: YearBuilder, demand: Demand, wanted: Variable) -> Variable:
    assert demand.profile is not None
    program, key = builder.program, f"{demand.name}.profile"
    unmet = builder.flow(demand.name, "unmet", demand.bus, tie_break_weight=0.0, is_shortfall=not demand.may_go_unmet)
    program.link(unmet, "upper", key, demand.profile)
    _prefer_service(builder, unmet, demand.bus, priced=demand.unmet_cost is not None or unmet.is_shortfall)
    if demand.unmet_cost is not None:
        builder.pay(unmet, demand.bus, "unmet_cost", demand.unmet_cost)
    elif unmet.is_shortfall and builder.shortfall_prices:
        price, amount = builder.shortfall_prices[demand.bus], builder.shortfall_amount(demand.bus)
        program.link(unmet, "cost", f"{demand.name}.shortfall_price", price, builder.weight * amount)
    if demand.min_served_fraction is not None:
        program.constrain(
            builder.owner(demand.name),
            served_fraction,
            None,
            penalty=Penalty(demand.bus, 1.0),
            year=TimeBlocks.whole(builder.steps),
            weight=per_step(builder.yearly_amount(demand.bus), builder.steps),
            demand=wanted,
            unmet=unmet,
            allowed=1 - demand.min_served_fraction,
        )
    return unmet


def _prefer_service(builder: YearBuilder, unmet: Variable, bus: str, *, priced: bool) -> None:
    """Break ties so that as much demand as possible is served, and what goes unmet does so as late as possible."""
    if not priced:
        weight = per_step(builder.shortfall_amount(bus), builder.steps)
        unmet.preferences[Preference.SERVE_DEMAND] = builder.next_rank() * weight / (weight.mean() * unmet.scale)
    steps = per_step(builder.relative_steps(), builder.steps)
    steps_to_go = np.cumsum(steps[::-1])[::-1]
    unmet.preferences[Preference.SCHEDULE] = _DELAY_WEIGHT * builder.next_rank() * steps * steps_to_go / unmet.scale
