"""The bound on plants with whole modules never passes the exact optimum, and is tight where supply stops them."""

import numpy as np
import pytest
from converter_reference import least_cost, random_converter

import h2store
from h2store.dispatch import whole_modules
from h2store.solvers import turndown_bound, windows


def by_windows(monkeypatch, plant, overrides=None):
    """The cost of a plant that is solved as a long one is, and the bound."""
    with monkeypatch.context() as patch:
        for name, value in {"_FEW": 0, "_FEW_IF_CHOSEN": 0, "_CLOSE": -1}.items():
            patch.setattr(whole_modules, name, value)
        patch.setattr(turndown_bound, "_MOST_BOXES", 300)
        summary = h2store.run(plant, overrides).summary
    return summary["objective"], summary["objective"] - summary["gap"] * abs(summary["objective"])


def random_plant(seed, steps=10):
    rng = np.random.default_rng(seed)

    def size(price, typical):
        limits = {"size": typical} if rng.random() < 0.2 else {"min": typical / 2} if rng.random() < 0.2 else {}
        return {"fixed_om": price * rng.uniform(0.5, 1.5)} | limits

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.25}

    def source():
        return {"bus": "power", "profile": rng.random(steps) ** 3, "capacity": size(12_000, 20)}

    stack = {"input": "power", "outputs": {"gas": 2}, "capacity": size(9000, 12), "turndown": rng.uniform(0.2, 0.7)}
    stack["capacity"] |= {} if "size" in stack["capacity"] else {"max": 60}
    grid = {"bus": "power", "buy_price": 9, "max_buy": 1} if rng.random() < 0.5 else {"bus": "power", "sell_price": 0.3}
    battery = {"bus": "power", "capacity": size(900, 3), "rate": size(9000, 1), "final": "cyclic"}
    return {
        "buses": {"power": {"units": "MW"}, "gas": {"units": "kg/h"}},
        "sources": {"wind": source(), "sun": source()},
        "converters": {"stack": stack | some(modules=2, start_cost=1, capacity_on="gas", ramp_up=0.3)},
        "storages": {"tank": {"bus": "gas", "capacity": size(1500, 30), "final": "cyclic"}} | some(battery=battery),
        "demands": {"user": {"bus": "gas", "profile": 14, "unmet_cost": 9}}
        | some(town={"bus": "power", "profile": 1, "unmet_cost": 20}),
    } | some(markets={"grid": grid})


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_is_below_the_exact_optimum(monkeypatch, seed):
    exact = h2store.run(random_plant(seed)).summary["objective"]
    cost, bound = by_windows(monkeypatch, random_plant(seed))
    assert bound - 1e-6 * abs(exact) <= exact <= cost + 1e-4 * abs(exact)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_is_below_an_independent_optimum(monkeypatch, seed):
    plant = random_converter(seed, whole=True, chosen=seed % 2)
    assert by_windows(monkeypatch, plant)[1] <= least_cost(plant) * (1 + 1e-6)


def lulls(steps=120):
    wind = np.clip(0.3 + 0.3 * np.sin(np.arange(steps) / 3.1) + 0.2 * np.sin(np.arange(steps) / 11.7), 0, 1)
    stack = {"input": "power", "outputs": {"gas": 2}, "capacity": {"fixed_om": 9000}, "turndown": 0.5}
    return {
        "buses": {"power": {"units": "MW"}, "gas": {"units": "kg/h"}},
        "sources": {"wind": {"bus": "power", "profile": wind, "capacity": {"fixed_om": 12_000}}},
        "converters": {"stack": stack},
        "storages": {"tank": {"bus": "gas", "capacity": {"fixed_om": 150}, "final": "cyclic"}},
        "demands": {"user": {"bus": "gas", "profile": 14}},
    }


def test_a_supply_that_stops_the_converter_raises_the_bound():
    continuous = h2store.run(lulls(), {"converters.stack.modules": "inf"}).summary["objective"]
    found = h2store.run(lulls()).summary
    assert found["objective"] > 1.05 * continuous
    assert found["gap"] < 0.01


def test_a_window_that_runs_out_of_nodes_keeps_its_best_answer(monkeypatch):
    monkeypatch.setattr(windows, "_MOST_NODES", 1)
    stack = "converters.stack."
    result = h2store.run(lulls(60), {stack + "start_cost": 3, stack + "modules": 2, stack + "ramp_up": 0.1})
    shares = result.timeseries["stack.running"] / result.summary["sizes"]["stack.capacity"]["value"]
    assert result.summary["status"] == "optimal"
    assert set(np.round(shares, 9)) <= {0, 0.5, 1}
