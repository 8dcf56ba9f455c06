"""Markets in the model: 0 <= buy <= max_buy and 0 <= sell <= max_sell, each at its price."""

from h2store.model.builder import YearBuilder
from h2store.plant.parts import Market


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
