"""Sources, converters and markets in the model. Each is a flow between two limits, with no rule of its own."""

import numpy as np

from h2store.arrays import compact
from h2store.model.builder import YearBuilder
from h2store.plant.parts import Converter, Market, Source


def add_source(builder: YearBuilder, source: Source) -> None:
    reversible = compact(source.min_load) < 0
    flow = builder.flow(source.name, "flow", source.bus, tie_break_weight=0.0 if reversible.any() else 1.0)
    if source.capacity:
        capacity = builder.size(source.name, "capacity")
        builder.limit(flow, "lower", source.min_load, capacity)
        builder.limit(flow, "upper", source.profile, capacity)
    else:
        builder.program.link(flow, "lower", f"{source.name}.profile", source.profile, source.min_load)
        builder.program.link(flow, "upper", f"{source.name}.profile", source.profile)
    builder.feed(source.bus, flow, source.sign)
    builder.pay(flow, source.bus, "marginal_cost", source.marginal_cost)
    builder.emit(flow, source.bus, source.emissions)


def add_converter(builder: YearBuilder, converter: Converter) -> None:
    reversible = compact(converter.min_load) < 0
    flow = builder.flow(converter.name, "flow", converter.input, tie_break_weight=0.0 if reversible.any() else 1.0)
    if converter.capacity:
        capacity = builder.size(converter.name, "capacity")
        builder.limit(flow, "lower", converter.min_load, capacity)
        builder.limit(flow, "upper", converter.max_load, capacity)
    else:
        flow.lower = np.where(reversible, -np.inf, 0.0)
        flow.upper = np.where(compact(converter.max_load) > 0, np.inf, 0.0)
    builder.feed(converter.input, flow, -1.0)
    for bus, efficiency in converter.outputs.items():
        builder.feed(bus, flow, efficiency)
    builder.pay(flow, converter.input, "marginal_cost", converter.marginal_cost)
    builder.emit(flow, converter.input, converter.emissions)


def add_market(builder: YearBuilder, market: Market) -> None:
    if market.buy_price is not None:
        buy = builder.flow(market.name, "buy", market.bus, upper=market.max_buy)
        builder.feed(market.bus, buy)
        builder.pay(buy, market.bus, "buy_price", market.buy_price)
        builder.emit(buy, market.bus, market.emissions)
    if market.sell_price is not None:
        sell = builder.flow(market.name, "sell", market.bus, upper=market.max_sell)
        builder.feed(market.bus, sell, -1.0)
        builder.pay(sell, market.bus, "sell_price", market.sell_price, sign=-1.0)
