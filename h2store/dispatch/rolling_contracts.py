"""What a rolling window must know of the quotas, peak charges and matching rules of its year."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from h2store.dispatch.outcome import Quantities
from h2store.plant.parts import Demand, Market, OperatingYear


def with_contracts_so_far(window: OperatingYear, kept: Quantities, position: int) -> OperatingYear:
    """The window after the steps that have been ``kept`` of the year at this position."""
    assert window.time.within is not None
    year, start = window.time.within[0], window.time.within[1].start

    def with_peak(market: Market) -> Market:
        """A peak that has been reached is paid for, so the rest of its block may buy as much."""
        if market.peak_charge is None or (bought := kept.get((position, f"{market.name}.buy"))) is None:
            return market
        blocks = year.blocks(market.peak_charge.per)
        reached = float(bought[blocks.first[blocks.block_of[start]] : start].max(initial=0.0))
        return attrs.evolve(market, peak_charge=attrs.evolve(market.peak_charge, reached=reached))

    def as_due(demand: Demand) -> Demand:
        """Nothing is owed yet of a block that runs on beyond the lookahead."""
        if demand.per is None or not (blocks := window.time.blocks(demand.per)).ends_early:
            return demand
        assert demand.profile is not None
        return attrs.evolve(demand, profile=demand.profile * (blocks.block_of < blocks.count - 1))

    if not any(part.peak_charge for part in window.markets) and not any(part.per for part in window.demands):
        return window
    return attrs.evolve(
        window, markets=tuple(map(with_peak, window.markets)), demands=tuple(map(as_due, window.demands))
    )


def with_breaches_by_step(window: OperatingYear, found: Quantities) -> Mapping[tuple[int, str], Any]:
    """A window's quantities or penalties, with each block's breach of a rule at the block's first step."""
    found, rules = dict(found), {f"{matching.name}.match": matching.per for matching in window.matching}
    for storage in window.storages:
        if storage.max_cycles:
            rules[f"{storage.name}.max_cycles"] = storage.max_cycles.per
        if change := storage.max_level_change:
            rules |= {f"{storage.name}.max_level_{way}": change.per for way in ("rise", "fall")}
    for rule, per in rules.items():
        for key in found.keys() & {(0, f"{rule}_{side}") for side in ("short", "over")}:
            by_step = np.zeros(window.time.steps)
            by_step[window.time.blocks(per).first[: len(found[key])]] = found[key]
            found[key] = by_step
    return found
