"""The step-by-step rules of markets and demands."""

import numpy as np

from h2store.plant.parts import Demand, Market
from h2store.verification.checker import Checker, times


def check_trade(check: Checker) -> None:
    for market in check.operation.year.markets:
        _market(check, market)
    for demand in check.operation.year.demands:
        _demand(check, demand)


def _market(check: Checker, market: Market) -> None:
    for side, price, limit in (("buy", market.buy_price, market.max_buy), ("sell", market.sell_price, market.max_sell)):
        check.between(market.name, side, market.bus, 0.0, 0.0 if price is None else times(limit, 1.0))


def _demand(check: Checker, demand: Demand) -> None:
    assert demand.profile is not None
    name, bus, profile = demand.name, demand.bus, times(demand.profile, 1.0)
    check.between(name, "unmet", bus, 0.0, profile if demand.may_go_unmet or check.simulated else 0.0)
    if demand.per is not None:  # ``contracts`` has the rule of each block
        check.between(name, "delivered", bus, 0.0, times(demand.max_rate, 1.0))
        return
    miss = check.series(name, "delivered") + check.series(name, "unmet")
    miss -= profile
    check.rate_at_most(bus, np.abs(miss, out=miss), 0.0, f"{name}: delivered plus unmet misses the demand")
