"""Matching in the model."""

from typing import Any

from h2store.arrays import compact, per_step
from h2store.model.builder import YearBuilder
from h2store.model.program import Penalty
from h2store.model.scales import peak
from h2store.model.time_blocks import TimeBlocks
from h2store.plant.parts import Converter, Matching
from h2store.plant.parts.matching import bus_of

# Where unmet demand has 1: a plant that could serve its demand but for the matching is told of the matching.
_PENALTY = 0.1


def match(b: int, *, blocks: Any, step_of: Any, span: Any, flows: Any) -> Any:
    """Matching in a block of time: s sum_k dt[k] C[t] <= sum_k dt[k] S[t]

    The sums are over the block's calendar entries k, whose step is t and whose length is dt. C is what the consumers
    take, S what the sources give (a storage: discharge less charge), and s the share that must be matched.
    """
    return blocks.sum(lambda k: span[k] * sum(part[step_of[k]] * flow[step_of[k]] for part, flow in flows), b) >= 0


def add_matching(builder: YearBuilder, matching: Matching) -> None:
    """Each part counts with its own terms in its bus's balance, so the parts must have been added."""
    year, buses, time = builder.year, builder.plant.buses, builder.year.time
    bus, blocks = buses[bus_of(year.named[matching.consumers[0]])], time.blocks(matching.per)
    shares = dict.fromkeys(matching.sources, 1.0) | dict.fromkeys(matching.consumers, matching.share)
    flows = []
    for name, share in shares.items():
        own = buses[bus_of(year.named[name])]
        flows += [
            (per_step(compact(fed) * share * own.si_factor / bus.si_factor, builder.steps), flow)
            for fed, flow in builder.bus_terms[own.name]
            if flow.owner.name == name
        ]
    penalty = _PENALTY * time.horizons_a_year * builder.scales[bus.name] / _intake(builder, matching)
    builder.program.constrain(
        builder.owner(matching.name, "matching"),
        match,
        blocks.count - blocks.ends_early,
        penalty=Penalty(bus.name, penalty),
        blocks=TimeBlocks(blocks.block_of),
        step_of=time.step_of,
        span=blocks.hours * bus.amount_per_rate_hour,
        flows=flows,
    )


def _intake(builder: YearBuilder, matching: Matching) -> float:
    """A typical rate of the first consumer. A small demand beside it can make that of its bus far lower."""
    part = builder.year.named[matching.consumers[0]]
    outputs = part.outputs.items() if isinstance(part, Converter) else ()
    rates = (builder.scales[bus] / most for bus, efficiency in outputs if (most := peak(efficiency)))
    return max([builder.scales[bus_of(part)], *rates])
