"""Markets in the model: 0 <= buy <= max_buy and 0 <= sell <= max_sell, each at its price."""

from typing import Any

import numpy as np

from h2store.model.builder import YearBuilder
from h2store.model.program import Variable
from h2store.plant.parts import Market
from h2store.plant.parts.market import PeakCharge


def within_peak(k: int, *, buy: Any, peak: Any, step_of: Any, block_of: Any) -> Any:
    """No purchase is above its block's peak: B[t] <= M[b]

    B is what is bought in step t, which stands for calendar entry k. M is the peak that is charged for in k's block b.
    """
    return buy[step_of[k]] - peak[block_of[k]] <= 0


def add_market(builder: YearBuilder, market: Market) -> None:
    if market.buy_price is not None:
        buy = builder.flow(market.name, "buy", market.bus, upper=market.max_buy)
        builder.feed(market.bus, buy)
        builder.pay(buy, market.bus, "buy_price", market.buy_price)
        builder.emit(buy, market.bus, market.emissions)
        if market.peak_charge:
            _charge_peaks(builder, buy, market.peak_charge)
    if market.sell_price is not None:
        sell = builder.flow(market.name, "sell", market.bus, upper=market.max_sell)
        builder.feed(market.bus, sell, -1.0)
        builder.pay(sell, market.bus, "sell_price", market.sell_price, sign=-1.0)


def _charge_peaks(builder: YearBuilder, buy: Variable, charge: PeakCharge) -> None:
    time = builder.year.time
    blocks = time.blocks(charge.per)
    cost = builder.weight * charge.price * time.blocks_a_year(charge.per)
    reached = np.where(np.arange(blocks.count) == 0, charge.reached, 0.0)
    peak = builder.program.variable(buy.owner, "peak", blocks.count, scale=buy.scale, lower=reached, cost=cost)
    builder.program.constrain(
        buy.owner, within_peak, time.entries, buy=buy, peak=peak, step_of=time.step_of, block_of=blocks.block_of
    )
