"""Small plants with sizes to choose, on seeded weather."""

import numpy as np


def weather(steps=96, seed=0):
    rng = np.random.default_rng(seed)
    hours = np.arange(steps)
    wind = np.clip(0.45 + 0.35 * np.sin(hours / 9 + seed) + rng.normal(0, 0.12, steps), 0.01, 1)
    solar = np.clip(np.sin((hours % 24 - 6) * np.pi / 12), 0, 1) * rng.uniform(0.6, 1, steps)
    return wind, solar, rng.uniform(20, 90, steps)


def hydrogen_plant(steps=96, seed=0):
    """Wind, solar, electrolyzer and tank, all chosen, for a demand that must be met."""
    wind, solar, _ = weather(steps, seed)
    return {
        "discount_rate": 0.06,
        "buses": {"electricity": {"units": "MW"}, "hydrogen": {"units": "kg/h"}},
        "sources": {
            "wind": {"bus": "electricity", "profile": wind, "capacity": {"capex": 1.4e6, "lifetime": 25}},
            "solar": {"bus": "electricity", "profile": solar, "capacity": {"capex": 6e5, "lifetime": 25}},
        },
        "converters": {
            "electrolyzer": {
                "input": "electricity",
                "outputs": {"hydrogen": 18.2},
                "capacity": {"capex": 1.1e6, "lifetime": 20},
            }
        },
        "storages": {
            "tank": {
                "bus": "hydrogen",
                "capacity": {"capex": 500, "lifetime": 30},
                "round_trip_efficiency": 0.94,
                "min_soc_fraction": 0.1,
            }
        },
        "demands": {"offtake": {"bus": "hydrogen", "profile": 800}},
    }


def grid(steps=96, seed=0):
    price = weather(steps, seed)[2]
    return {"bus": "electricity", "buy_price": 3 * price, "sell_price": 0.3 * price, "max_buy": 10, "max_sell": 25}
