"""Random plants with every key of a real storage, against a dense LP written here and against finite differences."""

import numpy as np
import openmdao.api as om
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import h2store
from h2store.storage.hydrogen import compression_work, density

STEPS, HOURS, YIELD = 22, 4.0, 20.0
SIZES = {"wind:capacity": 150_000.0, "electrolyzer:capacity": 90_000.0, "tank:capacity": 3.0, "tank:charge_rate": 90.0}


def draw(seed):
    rng = np.random.default_rng(seed)
    ranges = {"low": (10, 100), "high": (150, 700), "inlet": (5, 90), "celsius": (-20, 60), "count": (0.1, 0.8)}
    ranges |= {"change": (10, 70), "cost": (0, 400), "cycles": (300, 3000), "years": (10, 40), "unmet_cost": (8, 30)}
    return {name: rng.uniform(*bounds) for name, bounds in ranges.items()} | {
        "wind": rng.uniform(0, 1, STEPS) ** 3,
        "efficiency": rng.uniform(0.8, 1, STEPS),
        "cycle_hours": int(rng.choice([8, 24, 168])),
        "change_hours": int(rng.choice([4, 12, 24])),
    }


def plant_of(case, **more):
    tank = {
        "bus": "gas",
        "capacity": {"capex": SIZES["tank:capacity"] / 0.125, "fixed_om": "2.5 %", "lifetime": 10},
        "charge_rate": {"fixed_om": SIZES["tank:charge_rate"]},
        "discharge_efficiency": case["efficiency"],
        "final": "cyclic",
        "pressure": {"min": case["low"], "max": case["high"], "temperature": case["celsius"]},
        "compressor": {"bus": "power", "inlet": case["inlet"], "efficiency": 0.7},
        "wear": {key: case[key] for key in ("cost", "cycles", "years")},
        "max_cycles": {"count": case["count"], "per": case["cycle_hours"]},
        "max_level_change": {"pressure": case["change"], "per": case["change_hours"]},
    }
    wind, electrolyzer = ({"capacity": {"fixed_om": SIZES[f"{name}:capacity"]}} for name in ("wind", "electrolyzer"))
    return more | {
        "time": {"step": HOURS},
        "buses": {"power": {"units": "MW"}, "gas": {"units": "kg/h"}},
        "sources": {"wind": {"bus": "power", "profile": case["wind"]} | wind},
        "converters": {"electrolyzer": {"input": "power", "outputs": {"gas": YIELD}} | electrolyzer},
        "storages": {"tank": tank},
        "demands": {"offtake": {"bus": "gas", "profile": 100, "unmet_cost": case["unmet_cost"]}},
    }


def blocks_of(hours):
    codes = np.arange(STEPS) * int(HOURS) // hours
    return np.eye(codes.max() + 1)[codes].T


def least_cost(case):
    counts = dict.fromkeys(("intake", "charge", "drawn", "level", "unmet"), STEPS) | dict.fromkeys(SIZES, 1)
    x = dict(zip(counts, np.split(np.eye(sum(counts.values())), np.cumsum([*counts.values()])[:-1]), strict=True))
    weight, capacity = 8760 / STEPS, x["tank:capacity"]
    cost = sum(price * x[name][0] for name, price in SIZES.items()) + weight * case["unmet_cost"] * x["unmet"].sum(0)
    cost += case["cost"] * (weight * x["drawn"].sum(0) / case["cycles"] + capacity[0] / case["years"])
    rise, delivered = x["level"] - np.roll(x["level"], 1, axis=0), case["efficiency"][:, None] * x["drawn"]
    balances = [YIELD * x["intake"] - x["charge"] + delivered + x["unmet"], rise - HOURS * (x["charge"] - x["drawn"])]
    low, high = (density(case[key], case["celsius"] + 273.15) for key in ("low", "high"))
    work = compression_work(case["inlet"], case["high"], 0.7) / 1000
    budgets, changes = blocks_of(case["cycle_hours"]), blocks_of(case["change_hours"]) @ rise
    covered = HOURS * budgets.sum(1, keepdims=True) / case["cycle_hours"]
    limits = np.vstack(
        [
            x["intake"] + work * x["charge"] - case["wind"][:, None] * x["wind:capacity"],
            x["intake"] - x["electrolyzer:capacity"],
            x["charge"] - x["tank:charge_rate"],
            x["level"] - capacity,
            low / high * capacity - x["level"],
            HOURS * budgets @ x["drawn"] - case["count"] * covered * capacity,
            *(sign * changes - case["change"] / case["high"] * capacity for sign in (1, -1)),
        ]
    )
    bounds = [(0, 100 if capped else None) for capped in x["unmet"].any(0)]
    return linprog(cost, limits, np.zeros(len(limits)), np.vstack(balances), np.repeat([100, 0], STEPS), bounds).fun


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_joint_sizing_agrees_with_a_separate_programme(seed):
    assert h2store.run(plant_of(draw(seed))).summary["objective"] == pytest.approx(least_cost(draw(seed)), rel=1e-7)


@pytest.mark.parametrize("seed", [1, 2])
def test_nested_sizing_and_the_pyomo_model_agree_too(seed):
    nested = h2store.run(plant_of(draw(seed), sizing={"method": "nested"}))
    row_by_row = h2store.run(plant_of(draw(seed)), customize=lambda model: None)
    assert nested.summary["sizes"]["tank.capacity"]["value"] > 100
    for result in (nested, row_by_row):
        assert result.summary["objective"] == pytest.approx(least_cost(draw(seed)), rel=1e-6)


def test_periods_that_are_alike_cost_the_same():
    summary = h2store.run(plant_of(draw(1), periods={2030: 3, 2033: 5})).summary
    assert summary["objective"] == pytest.approx(8 * least_cost(draw(1)), rel=1e-7)


def test_scenarios_that_are_alike_cost_the_same():
    summary = h2store.run(plant_of(draw(1), scenarios={"calm": 1, "gusty": 3})).summary
    assert summary["objective"] == pytest.approx(least_cost(draw(1)), rel=1e-7)


CURVES = {
    "storages.tank.charge_rate": {"cost_curve": "compressor", "fixed_om": "4 %", "lifetime": 15, "existing": 20},
    "storages.tank.capacity": {"cost_curve": {"name": "pressure_vessel", "factor": 0.1}, "lifetime": 20},
}


def test_joint_and_nested_sizing_agree_on_the_cost_curves():
    joint, nested = (h2store.run(plant_of(draw(1), sizing={"method": way}), CURVES) for way in ("joint", "nested"))
    assert joint.summary["sizes"]["tank.charge_rate"]["added"] > 1
    assert joint.summary["objective"] == pytest.approx(nested.summary["objective"], rel=1e-6)


@pytest.mark.parametrize(
    ("seed", "overrides"),
    [
        (3, {}),
        (4, {"demands.offtake.unmet_cost": None}),
        (5, CURVES | {"periods": {2030: 3, 2033: 5}, "discount_rate": 0.05}),
    ],
)
def test_the_derivatives_of_a_plant_group_match_finite_differences(seed, overrides):
    plant = h2store.load_plant(plant_of(draw(seed)), overrides)
    problem = om.Problem(h2store.PlantGroup(plant=plant), reports=False).setup()
    design, growth = dict(zip(SIZES, (19.3, 10.7, 2811.0, 61.0), strict=True)), np.linspace(1, 1.1, len(plant.periods))
    outputs = ["objective", "operating_cost", "offtake:served", "offtake:levelized_cost"]

    def at(changes):
        for name, value in (design | changes).items():
            problem.set_val(name, value * growth)
        problem.run_model()
        return {name: problem.get_val(name).copy() for name in outputs}

    centre, totals = at({}), problem.compute_totals(outputs, list(design))
    assert totals["offtake:served", "tank:capacity"].any()
    for name, value in design.items():
        above, below = (at({name: value * factor}) for factor in (1 + 1e-6, 1 - 1e-6))
        for output in outputs:
            slope, noise = (above[output] - below[output]) / (2e-6 * value), 1e-6 * np.abs(centre[output]).max() / value
            np.testing.assert_allclose(totals[output, name] @ growth, slope, rtol=1e-5, atol=noise)
