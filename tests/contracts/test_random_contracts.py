"""Random plants with all three contracts, against a dense LP written here and against finite differences."""

import numpy as np
import openmdao.api as om
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import h2store

STEPS, HOURS, EFFICIENCY = 36, 6.0, 20.0
STAMPS = pd.date_range("2024-02-24 12:00", periods=STEPS, freq="6h")
SIZES = {"wind": 150_000.0, "electrolyzer": 90_000.0, "battery": 4_000.0, "tank": 30.0}
BLOCKS = {"day": "D", "week": "W", "month": "M", 6: None, 30: None}


def draw(seed):
    rng = np.random.default_rng(seed)
    pers = [list(BLOCKS)[index] for index in rng.integers(len(BLOCKS), size=3)]
    return dict(zip(("quota", "peak", "match"), pers, strict=True)) | {
        "wind": rng.uniform(0, 1, STEPS) ** 2,
        "price": rng.uniform(5, 120, STEPS),
        "profile": rng.uniform(100, 300, STEPS),
        "max_rate": rng.uniform(200, 600),
        "unmet_cost": rng.uniform(3, 12),
        "tariff": rng.uniform(0, 300),
        "share": rng.uniform(0.5, 1),
    }


def plant_of(case, **more):
    def series(key):
        return pd.Series(case[key], STAMPS)

    sized = {name: {"capacity": {"fixed_om": cost}} for name, cost in SIZES.items()}
    market = {
        "buy_price": series("price"),
        "sell_price": 4,
        "peak_charge": {"price": case["tariff"], "per": case["peak"]},
    }
    demand = {key: case[key] for key in ("max_rate", "unmet_cost")} | {
        "profile": series("profile"),
        "per": case["quota"],
    }
    rule = {"consumers": ["electrolyzer"], "sources": ["wind", "battery"], "per": case["match"], "share": case["share"]}
    return more | {
        "buses": {"power": {"units": "MW"}, "gas": {"units": "kg/h"}},
        "sources": {"wind": {"bus": "power", "profile": series("wind")} | sized["wind"]},
        "markets": {"grid": {"bus": "power"} | market},
        "converters": {"electrolyzer": {"input": "power", "outputs": {"gas": EFFICIENCY}} | sized["electrolyzer"]},
        "storages": {
            "battery": {"bus": "power", "charge_efficiency": 0.9, "final": "cyclic"} | sized["battery"],
            "tank": {"bus": "gas", "final": "cyclic"} | sized["tank"],
        },
        "demands": {"offtake": {"bus": "gas"} | demand},
        "matching": {"green": rule},
    }


def blocks_of(per):
    """A row of ones for each block's steps, and each block's whole hours."""
    if BLOCKS[per] is None:
        codes = np.arange(STEPS) * int(HOURS) // per
        return np.eye(codes.max() + 1)[codes].T, np.full(codes.max() + 1, per)
    codes, periods = STAMPS.to_period(BLOCKS[per]).factorize()
    return np.eye(len(periods))[codes].T, ((periods + 1).start_time - periods.start_time) / pd.Timedelta("1h")


def least_cost(case):
    (quota, _), (peak, whole), (match, _) = (blocks_of(case[key]) for key in ("quota", "peak", "match"))
    flows = ("wind_flow", "intake", "buy", "sell", "charge", "discharge", "energy", "stock", "delivered")
    counts = dict.fromkeys(flows, STEPS) | dict.fromkeys(SIZES, 1) | {"owing": len(quota), "peaks": len(peak)}
    x = dict(zip(counts, np.split(np.eye(sum(counts.values())), np.cumsum([*counts.values()])[:-1]), strict=True))
    weight, rise = 8760 / STEPS, (np.eye(STEPS) - np.roll(np.eye(STEPS), 1, axis=0)) / HOURS
    cost = sum(price * x[name][0] for name, price in SIZES.items())
    cost += weight * (case["price"] @ x["buy"] - 4 * x["sell"].sum(0) + case["unmet_cost"] * x["owing"].sum(0))
    cost += case["tariff"] * np.asarray(weight * peak.sum(1) / whole) @ x["peaks"]
    balances = [
        x["wind_flow"] + x["buy"] + x["discharge"] - x["intake"] - x["sell"] - x["charge"],
        rise @ x["energy"] - 0.9 * x["charge"] + x["discharge"],
        rise @ x["stock"] - EFFICIENCY * x["intake"] + x["delivered"],
        quota @ x["delivered"] + x["owing"],
    ]
    limits = np.vstack(
        [
            x["wind_flow"] - case["wind"][:, None] * x["wind"],
            x["intake"] - x["electrolyzer"],
            x["energy"] - x["battery"],
            x["stock"] - x["tank"],
            x["buy"] - peak.T @ x["peaks"],
            match @ (case["share"] * x["intake"] - x["wind_flow"] - x["discharge"] + x["charge"]),
        ]
    )
    bounds = [(0, case["max_rate"] if capped else None) for capped in x["delivered"].any(0)]
    targets = np.append(np.zeros(3 * STEPS), quota @ case["profile"])
    return linprog(cost, limits, np.zeros(len(limits)), np.vstack(balances), targets, bounds).fun


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_joint_sizing_agrees_with_a_separate_programme(seed):
    case = draw(seed)
    summary = h2store.run(plant_of(case)).summary
    assert summary["objective"] == pytest.approx(least_cost(case), rel=1e-7)
    offtake = summary["demands"]["offtake"]
    if offtake["levelized_cost"]:
        assert sum(offtake["levelized_cost_by_part"].values()) == pytest.approx(offtake["levelized_cost"])


@pytest.mark.parametrize("seed", [1, 2])
def test_nested_sizing_agrees_too(seed):
    summary = h2store.run(plant_of(draw(seed), sizing={"method": "nested"})).summary
    assert summary["objective"] == pytest.approx(least_cost(draw(seed)), rel=1e-6)


@pytest.mark.parametrize(
    ("seed", "overrides"),
    [(3, {}), (4, {"demands.offtake.unmet_cost": None}), (5, {"periods": {2030: 3, 2033: 5}, "discount_rate": 0.05})],
)
def test_the_derivatives_of_a_plant_group_match_finite_differences(seed, overrides):
    plant = h2store.load_plant(plant_of(draw(seed)), overrides)
    problem = om.Problem(h2store.PlantGroup(plant=plant), reports=False)
    problem.setup()
    design = dict(zip((f"{name}:capacity" for name in SIZES), (19.3, 10.7, 23.1, 811.0), strict=True))
    outputs = ["objective", "shortfall_cost", "offtake:served", "offtake:served_fraction", "offtake:levelized_cost"]

    def at(changes):
        for name, value in (design | changes).items():
            problem.set_val(name, value * np.linspace(1, 1.1, len(plant.periods)))
        problem.run_model()
        return {name: problem.get_val(name).copy() for name in outputs}

    centre, totals = at({}), problem.compute_totals(outputs, list(design))
    assert centre["offtake:served_fraction"].max() < 0.999
    for name, value in design.items():
        above, below = (at({name: value * factor}) for factor in (1 + 1e-6, 1 - 1e-6))
        for output in outputs:
            exact = totals[output, name] @ np.linspace(1, 1.1, len(plant.periods))
            noise = 1e-6 * (np.abs(centre[output]).max() + 1) / value
            np.testing.assert_allclose(exact, (above[output] - below[output]) / (2e-6 * value), rtol=1e-5, atol=noise)
