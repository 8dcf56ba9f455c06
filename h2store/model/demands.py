"""Demands in the model."""

from typing import Any

import numpy as np

from h2store.arrays import per_step
from h2store.model.builder import YearBuilder
from h2store.model.program import Penalty, Preference, Variable
from h2store.model.time_blocks import TimeBlocks
from h2store.plant.parts import Demand

# A tie-break weight: serving a unit one step sooner outweighs holding it in any storage for that step.
_DELAY_WEIGHT = 30.0


def served_fraction(*, year: Any, weight: Any, demand: Any, unmet: Any, allowed: float) -> Any:
    """Least share of a demand served: sum_t w[t] u[t] <= a sum_t w[t] D[t]

    D is the demand, u its unmet part, a = 1 - min_served_fraction, and w the hours of a year that step t stands for.
    """
    return year.sum(lambda t: weight[t] * unmet[t] - weight[t] * allowed * demand[t]) <= 0


def add_demand(builder: YearBuilder, demand: Demand) -> None:
    assert demand.profile is not None, "auto-sizing fills in an average demand"
    program, key = builder.program, f"{demand.name}.profile"
    wanted = builder.flow(demand.name, "demand", demand.bus, tie_break_weight=0.0)
    program.link(wanted, "lower", key, demand.profile)
    program.link(wanted, "upper", key, demand.profile)
    builder.feed(demand.bus, wanted, -1.0)
    if not demand.may_go_unmet and builder.shortfall_prices is None:
        return

    unmet = builder.flow(demand.name, "unmet", demand.bus, tie_break_weight=0.0, is_shortfall=not demand.may_go_unmet)
    program.link(unmet, "upper", key, demand.profile)
    builder.feed(demand.bus, unmet)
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


def _prefer_service(builder: YearBuilder, unmet: Variable, bus: str, *, priced: bool) -> None:
    """Break ties so that as much demand as possible is served, and what goes unmet does so as late as possible."""
    if not priced:
        weight = per_step(builder.shortfall_amount(bus), builder.steps)
        unmet.preferences[Preference.SERVE_DEMAND] = builder.next_rank() * weight / (weight.mean() * unmet.scale)
    steps = per_step(builder.relative_steps(), builder.steps)
    steps_to_go = np.cumsum(steps[::-1])[::-1]
    unmet.preferences[Preference.SCHEDULE] = _DELAY_WEIGHT * builder.next_rank() * steps * steps_to_go / unmet.scale
