"""Small random plants of three linked buses, for the properties that hold in every mode."""

import numpy as np

STEPS = 6


def linked_plant(seed, *, mode="optimal", periods=True):
    """Every size is fixed, every demand may go unmet, and the plant has only what its mode can honour."""
    rng = np.random.default_rng(seed)

    def chance(share=0.5):
        return rng.random() < share

    def between(low, high):
        return float(rng.uniform(low, high))

    def shape(low, high, gaps=0.0):
        return (rng.uniform(low, high, STEPS) * (rng.random(STEPS) >= gaps)).tolist()

    def sized(low, high):
        return {"size": between(low, high), "capex": between(1e3, 2e4), "lifetime": 20, "max": 3 * high}

    def converter(source, target, efficiency):
        return {
            "input": source,
            "outputs": {target: efficiency * between(0.7, 1)},
            "capacity": sized(3, 12),
            "marginal_cost": between(0, 5) * chance(),
        }

    def demand(bus, high, price):
        return {"bus": bus, "profile": shape(0.3 * high, high), "unmet_cost": price * between(1, 3)}

    def storage(bus, high):
        return {
            "bus": bus,
            "capacity": sized(0.3 * high, high),
            "round_trip_efficiency": between(0.7, 1),
            "self_discharge": between(0, 0.03) * chance(),
            "min_soc_fraction": between(0, 0.3) * chance(),
        }

    plant = {
        "discount_rate": 0.04,
        "buses": {"power": {"units": "MW"}, "gas": {"units": "kg/h"}, "heat": {"units": "MW"}},
        "emissions": {"price": between(1, 80)},
        "sources": {
            "wind": {"bus": "power", "capacity": sized(15, 40), "profile": shape(0.1, 1, gaps=0.3)},
            "engine": {"bus": "power", "capacity": sized(1, 3), "marginal_cost": shape(5, 60), "emissions": 0.5},
        },
        "converters": {"stack": converter("power", "gas", 20), "heater": converter("power", "heat", 1)},
        "storages": {"tank": storage("gas", 150)},
        "demands": {"offtake": demand("gas", 70, 10), "warmth": demand("heat", 2, 100)},
        "dispatch": {"mode": mode},
    }
    if chance():
        plant["converters"]["second"] = converter("power", "gas", 20)
    if chance():
        plant["sources"]["waste"] = {"bus": "heat", "capacity": sized(0.5, 3), "marginal_cost": between(0, 30)}
    if chance(0.3):
        plant["converters"]["reformer"] = converter("heat", "gas", 10)
    elif chance():
        plant["storages"]["pit"] = storage("heat", 8)
    if chance():
        plant["demands"]["site"] = demand("power", 1, 150)
    if mode != "rule" and chance():
        plant["converters"]["stack"]["outputs"]["heat"] = -between(0.05, 0.4)
    if mode != "rule" and chance(0.3):
        plant["storages"]["tank"]["charge_consumes"] = {"power": between(0.001, 0.02)}
    if mode == "rolling":
        plant["dispatch"] |= {"window": int(rng.integers(1, 4)), "lookahead": int(rng.integers(0, 4))}
    if mode == "optimal" and chance(0.3):
        plant["time"] = {"sequence": rng.permutation([*range(STEPS), *rng.integers(0, STEPS, 3)]).tolist()}
    if periods and chance(0.3):
        plant["periods"] = {2030: 10, 2040: 10}
        offtake = plant["demands"]["offtake"]
        offtake["profile"] = {"by_period": {2030: offtake["profile"], 2040: shape(10, 70)}}
    return plant


def sizes_of(plant):
    """Each size's mapping by its name, to be edited in place."""
    parts = (pair for section in ("sources", "converters", "storages") for pair in plant[section].items())
    return {f"{name}.capacity": part["capacity"] for name, part in parts}
