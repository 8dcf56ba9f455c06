"""A storage's wear, its budget of cycles and the limit on its level's change. ``b`` counts blocks of time."""

from typing import Any

import numpy as np

from h2store.arrays import compact
from h2store.model.builder import YearBuilder
from h2store.model.program import Penalty, Variable
from h2store.model.time_blocks import TimeBlocks
from h2store.plant.parts import Storage

# Where unmet demand has 1. A plant that could serve a required demand but for a limit is told of the limit. Where all
# demand has a price, the limit comes before that, and still after the storage's end conditions.
_PENALTY_BESIDE_REQUIRED_DEMAND, _PENALTY = 0.1, 5.0


def max_cycles(b: int, *, blocks: Any, step_of: Any, drawn: Any, discharge: Any, budget: Any, capacity: Any) -> Any:
    """Budget of cycles in a block of time: sum_k dt[k] d[t] / e[t] <= n q E

    The sum is over the block's calendar entries k, whose step is t and whose length is dt. d is the discharge, e its
    efficiency, n the count, q the share of the block that the horizon covers, and E the capacity.
    """
    return blocks.sum(lambda k: drawn[k] * discharge[step_of[k]], b) - budget[b] * capacity <= 0


def max_level_change(b: int, *, level: Any, initial_level: Any, last: Any, sign: float, most: float, size: Any) -> Any:
    """Change of the level in a block of time: s (L[end] - L[start]) <= f E

    L is the level, f the fraction and E the capacity. s is 1 in the rule for a rise, and -1 in that for a fall.
    """
    return sign * (level[last[b]] - (level[last[b - 1]] if b else initial_level)) - most * size <= 0


def add_wear(builder: YearBuilder, storage: Storage, discharge: Variable) -> None:
    if not (wear := storage.wear):
        return
    per_discharge = wear.cost / (wear.cycles * compact(storage.discharge_efficiency))
    builder.pay(discharge, storage.bus, "wear", per_discharge)
    if yearly := wear.cost / wear.years:
        # As a variable that follows the capacity, ageing is an operating cost with a derivative, like that of cycling.
        capacity, owner = builder.size(storage.name, "capacity"), builder.owner(storage.name)
        ageing = builder.program.variable(owner, "ageing", None, scale=capacity.scale, cost=builder.weight * yearly)
        builder.limit(ageing, "lower", 1.0, capacity)


def limit_cycles(builder: YearBuilder, storage: Storage, discharge: Variable) -> None:
    if not (limit := storage.max_cycles):
        return
    time = builder.year.time
    blocks, per_hour = time.blocks(limit.per), builder.plant.buses[storage.bus].amount_per_rate_hour
    # A block that runs on beyond a window's lookahead has its whole budget.
    covered = np.append(blocks.covered[:-1], 1.0 if blocks.ends_early else blocks.covered[-1])
    builder.program.constrain(
        builder.owner(storage.name),
        max_cycles,
        blocks.count,
        penalty=_penalty(builder, storage),
        blocks=TimeBlocks(blocks.block_of),
        step_of=time.step_of,
        drawn=blocks.hours * per_hour / time.in_calendar(storage.discharge_efficiency),
        discharge=discharge,
        budget=limit.count * covered,
        capacity=builder.size(storage.name, "capacity"),
    )


def limit_level_change(builder: YearBuilder, storage: Storage, level: Variable, initial_level: Variable) -> None:
    if not (limit := storage.max_level_change):
        return
    blocks = builder.year.time.blocks(limit.per)
    for name, sign in (("max_level_rise", 1.0), ("max_level_fall", -1.0)):
        builder.program.constrain(
            builder.owner(storage.name),
            max_level_change,
            blocks.count - blocks.ends_early,
            name=name,
            penalty=_penalty(builder, storage),
            level=level,
            initial_level=initial_level,
            last=blocks.last,
            sign=sign,
            most=limit.fraction,
            size=builder.size(storage.name, "capacity"),
        )


def _penalty(builder: YearBuilder, storage: Storage) -> Penalty:
    time, demands = builder.year.time, builder.year.demands
    is_required = any(demand.unmet_cost is None or demand.min_served_fraction for demand in demands)
    return Penalty(storage.bus, (_PENALTY_BESIDE_REQUIRED_DEMAND if is_required else _PENALTY) * time.horizons_a_year)
