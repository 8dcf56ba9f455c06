"""Small random hydrogen plants that mix the keys of real equipment and contracts with scenarios and periods.

Every number has its units, so that the same seed gives the same plant whatever the buses measure in.
"""

from copy import deepcopy

import numpy as np
import pandas as pd

STEPS = 12
WEIGHTS = {"calm": 0.25, "gusty": 0.75}
PERIODS = {2030: 5, 2035: 10}
SIZES = {"wind": "sources", "stack": "converters", "tank": "storages", "battery": "storages"}

_MW_PER_UNIT = {"kW": 1e-3, "MW": 1.0, "GW": 1e3}


def real_plant(seed, *, mode="optimal", power="MW", gas="kg/h", whole=False, scenarios=None, periods=None):
    """All sizes are fixed. Only with ``whole`` do modules start and stop whole.

    ``scenarios`` and ``periods`` are drawn unless they are given. The mode ``rule`` gets only what it can honour.
    """
    draw = _Draw(seed, solved=mode != "rule")
    has_scenarios, has_periods = draw.chance(0.5), draw.chance(0.25)
    has_scenarios = has_scenarios if scenarios is None else scenarios
    has_periods = has_periods if periods is None else periods
    time, per, stamps = _time(draw, mode)
    winds = {name: _series(_weather(draw.rng, top), stamps) for name, top in (("calm", 0.8), ("gusty", 1))}
    plant = {
        "discount_rate": 0.06,
        "time": time,
        "buses": {"power": {"units": power}, "h2": {"units": gas}},
        "sources": {"wind": _wind(draw, {"by_scenario": winds} if has_scenarios else winds["calm"])},
        "converters": {"stack": _stack(draw, whole)},
        "storages": {"tank": _tank(draw, per)},
        "demands": {"offtake": _offtake(draw, per)},
    }
    if mode != "rule":
        _connect_to_grid(draw, plant, per, _MW_PER_UNIT[power])
        plant["dispatch"] = {"mode": mode}
    if mode == "rolling":
        step = time["step"][0] if isinstance(time.get("step"), list) else None
        hours = 6 if step else 6 * time.get("step", 6)
        plant["dispatch"] |= {"window": 24 if stamps is not None else hours, "lookahead": draw.one_of(0, 3, 24)}
        plant["storages"]["tank"] |= draw.some(0.6, final_value=draw.one_of("auto", "3 USD/kg"))
    if mode == "rule":
        plant["dispatch"] = {"mode": mode}
    if has_periods:
        plant["periods"] = dict(PERIODS)
        plant["converters"]["stack"]["marginal_cost"] = {"by_period": {2030: "3 USD/MWh", 2035: "1 USD/MWh"}}
    return plant | ({"scenarios": dict(WEIGHTS)} if has_scenarios else {})


def capacities(plant):
    """The keys of each part's capacity, by the part's name."""
    return {name: plant[section][name]["capacity"] for name, section in SIZES.items() if name in plant[section]}


def with_chosen(plant, *names):
    plant = deepcopy(plant)
    for name in names:
        del capacities(plant)[name]["size"]
    return plant


def in_scenario(content, name):
    """The plant of one scenario alone."""
    if not isinstance(content, dict):
        return content
    if "by_scenario" in content:
        return content["by_scenario"][name]
    return {key: in_scenario(value, name) for key, value in content.items() if key != "scenarios"}


class _Draw:
    def __init__(self, seed, *, solved):
        self.rng, self._solved = np.random.default_rng([seed, 14]), solved

    def chance(self, probability):
        return self.rng.random() < probability

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def number(self, low, high, units=""):
        value = round(self.rng.uniform(low, high), 3)
        return f"{value} {units}" if units else value

    def some(self, probability, **keys):
        """Each of these keys, with this probability."""
        return {key: value for key, value in keys.items() if self.chance(probability)}

    def solved(self, probability, **keys):
        """The same, for keys that only a solver can honour."""
        return {key: value for key, value in self.some(probability, **keys).items() if self._solved}


def _weather(rng, top):
    """Wind with a lull of half the steps, which takes a storage to bridge."""
    lull = np.roll(np.arange(STEPS) < STEPS // 2, rng.integers(STEPS))
    return np.where(lull, rng.uniform(0, 0.1, STEPS), rng.uniform(0.3, top, STEPS))


def _series(values, stamps):
    return values.tolist() if stamps is None else pd.Series(values, index=stamps)


def _time(draw, mode):
    """The key ``time``, a function that draws blocks which fit its steps and windows, and the timestamps, if any."""
    kind = draw.one_of("even", "even", "uneven", "stamped", "sequence" if mode == "optimal" else "even")
    time, stamps = draw.some(0.3, weight=draw.rng.uniform(300, 1200, STEPS).tolist()), None
    if kind == "stamped":
        start = "2024-02-28 00:00" if mode == "rolling" else "2024-02-28 18:00"
        stamps, blocks = pd.date_range(start, periods=STEPS, freq="6h"), ("day", "12 h")
        longer = ("week", "month", "year")
    elif kind == "uneven":
        time["step"], blocks, longer = [1, 2, 3, 0.5, 4, 1.5, 2, 2, 2, 3, 3, 1], ("6 h",), ("day", "12 h")
    else:
        step = time["step"] = draw.one_of(0.25, 1, 4)
        blocks, longer = (2 * step, 3 * step, 6 * step), (5 * step, "day", "month")
        if kind == "sequence":
            time["sequence"] = [*range(STEPS), *range(6), *range(3, 6)]
    return time, lambda: draw.one_of(*blocks, *(() if mode == "rolling" else longer)), stamps


def _priced(draw, size, capex):
    om = draw.some(0.4, fixed_om="3 %")
    return {"size": size, "capex": capex, "lifetime": 20, **om}


def _wind(draw, profile):
    capacity = _priced(draw, draw.number(16, 24, "MW"), "900 USD/kW") | {"max": "60 MW"}
    ramps = draw.solved(0.2, ramp_up=draw.number(0.1, 0.6), ramp_down=draw.number(0.3, 0.8))
    return {"bus": "power", "profile": profile, "capacity": capacity, **ramps}


def _stack(draw, whole):
    curve = {"curve": {"20 %": "46 kWh/kg", "60 %": "49 kWh/kg", "100 %": "53 kWh/kg"}}
    stack = {"input": "power", "outputs": {"h2": "50 kWh/kg"} | draw.solved(0.5, h2=curve)}
    rated = draw.some(0.35, capacity_on="h2")
    units, per_mw = ("kg/h", 20) if rated else ("MW", 1)
    stack |= rated | draw.some(0.3, max_load=0.9) | draw.solved(0.4, ramp_up=draw.number(0.1, 0.5), ramp_down=0.35)
    stack["capacity"] = _priced(draw, draw.number(9 * per_mw, 13 * per_mw, units), f"{7e5 / per_mw} USD/({units})")
    wear = {"cost": f"{3e5 / per_mw} USD/({units})", "hours": 60_000} | draw.some(0.5, years=15)
    if stops := draw.solved(1 if whole else 0.5, turndown=draw.number(0.15, 0.45)):
        stack |= stops | {"modules": draw.one_of(1, 2, 3) if whole else "inf"}
        stack |= draw.some(0.6, start_cost=f"{20 / per_mw} USD/({units})")
        wear |= draw.some(0.5, starts=9000)
    return stack | draw.some(0.5, wear=wear)


def _tank(draw, per):
    tank = {"bus": "h2", "capacity": _priced(draw, draw.number(400, 1500, "kg"), "120 USD/kg")}
    tank |= draw.some(0.4, discharge_efficiency=0.93, charge_efficiency=0.96)
    tank |= draw.some(0.15, self_discharge=0.002, initial_soc_fraction=0.6, final="cyclic")
    tank |= draw.some(0.4, wear={"cost": "80 USD/kg", "cycles": 4000} | draw.some(0.5, years=25))
    tank |= draw.solved(0.35, max_cycles={"count": draw.number(0.1, 0.8), "per": per()})
    change = {"fraction": draw.number(0.1, 0.4)}
    if draw.chance(0.5):
        tank["pressure"] = {"min": "30 bar", "max": draw.number(120, 300, "bar"), "temperature": "30 C"}
        tank |= draw.solved(0.6, compressor={"bus": "power", "inlet": "25 bar"})
        change = draw.one_of(change, {"pressure": "35 bar"})
    return tank | draw.solved(0.35, max_level_change=change | {"per": per()})


def _offtake(draw, per):
    offtake = {"bus": "h2", "profile": draw.number(45, 95, "kg/h"), "unmet_cost": draw.number(6, 12, "USD/kg")}
    quota = draw.solved(0.45, per=per())
    return offtake | quota | (draw.some(0.5, max_rate="150 kg/h") if quota else {})


def _connect_to_grid(draw, plant, per, mw_per_unit):
    prices = (draw.rng.uniform(20, 160, STEPS) * mw_per_unit).tolist()
    grid = {"bus": "power", "buy_price": prices, "max_buy": draw.number(1, 5, "MW")}
    grid |= draw.some(0.6, peak_charge={"price": draw.number(50, 400, "USD/MW"), "per": per()})
    plant["markets"] = {"grid": grid}
    if draw.chance(0.3):
        battery = {"bus": "power", "capacity": _priced(draw, "6 MWh", "200 USD/kWh"), "rate": "3 MW"}
        battery |= {"round_trip_efficiency": 0.88, "wear": {"cost": "100 USD/kWh", "cycles": 6000, "years": 18}}
        plant["storages"]["battery"] = battery | draw.some(0.3, exclusive=True, max_cycles={"count": 1, "per": per()})
    if draw.chance(0.5):
        sources = ["wind", *plant["storages"].keys() & {"battery"}]
        rule = {"consumers": ["stack"], "sources": sources, "per": per()} | draw.some(0.5, share=0.85)
        plant["matching"] = {"green": rule}
