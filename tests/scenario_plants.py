"""A small hydrogen plant in weather years of different lengths, for the tests of scenarios."""

import numpy as np
import pandas as pd

WEIGHTS = {"calm": 0.2, "usual": 0.5, "gusty": 0.3}
_RANDOM = np.random.default_rng(7)
WINDS = {
    name: (scale * _RANDOM.random(steps) ** 2).tolist()
    for name, scale, steps in (("usual", 0.9, 24), ("calm", 0.75, 18), ("gusty", 1.0, 30))
}
MODES = {
    "optimal": {},
    "rolling": {"dispatch": {"mode": "rolling", "window": 8, "lookahead": 4}},
    "rule": {"dispatch": {"mode": "rule"}},
}


def plant(wind, tank=150, demand=None, wind_size=20, **top):
    """A size is a number, ``auto``, or None to have it chosen."""

    def sized(size, fixed_om):
        return {"fixed_om": fixed_om} | ({} if size is None else {"size": size})

    return {
        "buses": {"power": {"units": "MW"}, "h2": {"units": "kg/h"}},
        "sources": {"wind": {"bus": "power", "profile": wind, "capacity": sized(wind_size, 90_000)}},
        "converters": {"stack": {"input": "power", "outputs": {"h2": 20}, "capacity": 14, "marginal_cost": 2}},
        "storages": {
            "tank": {"bus": "h2", "capacity": sized(tank, 900), "min_soc_fraction": 0.1, "charge_efficiency": 0.9}
        },
        "demands": {"offtake": {"bus": "h2", **(demand or {"profile": 90, "unmet_cost": 9})}},
        **top,
    }


def in_all_weathers(**keys):
    return plant({"by_scenario": WINDS}, **{"scenarios": WEIGHTS} | keys)


def record(start, end, step="D", zone=None):
    """A wind series with timestamps, whose years differ."""
    times = pd.date_range(start, end, freq=step, inclusive="left", tz=zone)
    return pd.Series(np.random.default_rng(3).random(len(times)) ** (1 + times.year.to_numpy() % 3 / 4), index=times)


def numbers(tree, path=""):
    """Every number in nested mappings, by its path."""
    if isinstance(tree, dict):
        return {key: value for name, item in tree.items() for key, value in numbers(item, f"{path}/{name}").items()}
    return {path: tree} if isinstance(tree, int | float) else {}
