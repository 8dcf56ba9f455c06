import json

import attrs
import numpy as np
import pytest
from hand_solutions import (
    full_solution,
    in_periods,
    part,
    size,
    solution,
    tank_solution,
    with_mode,
    with_part,
)
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from h2store.arrays import per_step
from h2store.economics.accounts import annual_costs
from h2store.economics.operation import sum_product
from h2store.plant.cost_curves import HydrogenStore
from h2store.plant.parts import Demand, Source
from h2store.plant.solution import AutoSized, Search
from h2store.results.summary import summarize


def supplied(delivered, profile, bus="gas", capacity=10, capex=100, **demand):
    steps = len(delivered)
    parts = [
        part(Source, "well", steps, bus=bus, capacity=size(capex=capex, lifetime=10), marginal_cost=2),
        part(Demand, "load", steps, bus=bus, profile=profile, **demand),
    ]
    series = {"well.flow": delivered, "load.delivered": delivered, "load.unmet": np.subtract(profile, delivered)}
    return solution(parts, series, sizes={"well.capacity": capacity}, weight=12)


def test_cost_breakdown_by_hand():
    costs = summarize(full_solution())["costs"]
    paid = {name: {kind: cost for kind, cost in kinds.items() if cost} for name, kinds in costs.items()}
    assert paid == {
        "wind": approx({"capital": (800 + 200 + 100) / 10, "fixed_om": 30, "running": 2 * 130, "total": 400}),
        "grid": approx({"purchases": 2100, "sales": -1000, "emissions": 15 * 60, "total": 2000}),
        "stack": approx({"running": 130, "total": 130}),
        "tank": approx({"capital": 40, "fixed_om": 60, "running": 50 + 216 + 33, "total": 399}),
        "offtake": approx({"unmet": 3600, "total": 3600}),
    }
    assert annual_costs(full_solution()) == approx([6529])
    assert summarize(full_solution())["objective"] == approx(6529)


def test_figures_by_hand():
    summary = summarize(full_solution())
    assert summary["objective"] == summary["annual_cost"] == approx(6529)
    assert summary["time"] == {"steps": 3, "entries": 3, "hours": 6}
    assert summary["sizes"]["wind.capacity"] == {"value": 10, "added": 8, "method": "chosen", "units": "unit"}
    assert summary["emissions"] == {"value": 15, "units": "t"}
    assert summary["demands"]["offtake"] == approx(
        {"bus": "gas", "delivered": 3180, "unmet": 720, "served_fraction": 3180 / 3900, "levelized_cost": 6529 / 3180}
    )
    assert summary["sources"]["wind"]["curtailed"] == approx(2 * 10 + 2.5 * 20)
    assert summary["sources"]["wind"]["curtailed_fraction"] == approx(70 / 200)
    assert summary["converters"]["stack"]["capacity_factor"] == approx(130 / 300)
    tank = summary["storages"]["tank"]
    assert (tank["cycles"], tank["initial_level"], tank["final_level"]) == approx((36 / 0.8 * 30 / 200, 10, 10))
    assert ["gives out 900 kg a year more" in warning for warning in summary["warnings"]] == [True]


def test_a_rate_per_day_moves_a_24th_in_an_hour():
    summary = summarize(supplied([6, 6], 6, bus="bulk"))
    assert summary["demands"]["load"]["delivered"] == approx(6)
    assert summary["costs"]["well"]["running"] == approx(12)


def test_holding_cost_shares_a_steps_weight_among_its_entries():
    time = {"sequence": [0, 0, 1], "weight": [8, 5]}
    held = tank_solution([1, 2, 0], [1, 0], [0, 2], start=0, time=time, holding_cost=3)
    assert summarize(held)["objective"] == approx(3 * (4 * 1 + 4 * 2 + 5 * 0))


def test_periods_are_keyed_by_first_year_and_discounted():
    first, second = supplied([5], 5), supplied([15], 20, capacity=15, capex=50, unmet_cost=1)
    summary = summarize(in_periods([first, second], {2030: 2, 2032: 1}, discount_rate=0.1))
    recovery = 0.1 / (1 - 1.1**-10)
    early, late = 1000 * recovery + 120, 1250 * recovery + 360 + 60
    assert summary["annual_cost"] == approx({"2030": early, "2032": late})
    assert summary["objective"] == approx(early * (1 + 1 / 1.1) + late / 1.21)
    assert summary["sizes"]["well.capacity"]["added"] == {"2030": 10, "2032": 5}
    load = summary["demands"]["load"]
    assert load["served_fraction"] == {"2030": 1, "2032": 0.75}
    assert load["levelized_cost"] == approx({"2030": early / 60, "2032": late / 180})
    assert load["lifetime_levelized_cost"] == approx(summary["objective"] / (60 * (1 + 1 / 1.1) + 180 / 1.21))
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary


@pytest.mark.parametrize(("delivered", "profile", "served"), [(0, 5, 0), (1e-13, 5, 0), (0, 0, 1)])
def test_nothing_served_has_no_levelized_cost(delivered, profile, served):
    nothing = supplied([delivered], profile, capacity=0, unmet_cost=1)
    load = summarize(nothing)["demands"]["load"]
    assert (load["levelized_cost"], load["served_fraction"]) == (None, approx(served))
    assert summarize(in_periods([nothing], {2030: 5}))["demands"]["load"]["lifetime_levelized_cost"] is None


def test_figures_without_a_value_are_null():
    empty = tank_solution([0], [0], [0], start=0, capacity=0)
    sized = AutoSized(
        method="minimal",
        supply=np.ones(1),
        demand=np.ones(1),
        supply_margin=np.inf,
        initial_level=0,
        critical_spell=None,
    )
    search = Search(converged=True, optimum="local", history=(None, np.inf, 3.0))
    summary = summarize(attrs.evolve(empty, gap=np.inf, auto_sized={"tank": sized}, search=search))
    assert summary["storages"]["tank"]["cycles"] is None
    assert summary["search"]["history"] == [None, None, 3]
    assert "-0.0" not in json.dumps(summary, allow_nan=False)


def test_charging_and_discharging_at_once_is_reported():
    lossy = {"charge_efficiency": 0.9, "discharge_efficiency": 0.5}
    summary = summarize(tank_solution([0, 1], [0, 10], [0, 4], start=0, **lossy))
    assert summary["storages"]["tank"]["burnt"] == approx(6 * 0.9 - 1)
    (warning,) = summary["warnings"]
    assert "1 of 2 steps, first at step 1" in warning
    assert "storages.tank.exclusive" in warning
    assert summarize(tank_solution([9], [10], [1e-9], start=0, **lossy))["warnings"] == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"status": "time_limit", "gap": 0.025}, "not a proven optimum; its gap to the solver's bound is 2.5 %"),
        ({"status": "time_limit", "gap": np.inf}, "gap is unknown"),
        ({"search": Search(converged=False, optimum="local", history=())}, "did not converge"),
        ({"warnings": ("from the solve", "from the solve")}, "from the solve"),
    ],
)
def test_warnings_about_the_solve(changes, words):
    warning, _uneven_weights = summarize(attrs.evolve(full_solution(), **changes))["warnings"]
    assert words in warning


def test_a_cost_curve_outside_its_range_warns():
    cavern = size(cost_curve=HydrogenStore(name="salt_cavern", usable_kg_per_unit=1), lifetime=30)
    _uneven_weights, warning = summarize(with_part(full_solution(), "tank", capacity=cavern))["warnings"]
    assert warning.startswith("tank.capacity: 0.2 usable t is outside")


def test_rule_warns_of_demand_that_had_to_be_met():
    (warning,) = summarize(with_mode(supplied([10, 5], 10), "rule"))["warnings"]
    assert "25 % of this demand (60 kg a year) goes unmet, first at step 1" in warning
    assert summarize(with_mode(supplied([10, 5], 10, unmet_cost=1), "rule"))["warnings"] == []


@given(st.lists(st.floats(-9, 9) | st.lists(st.floats(-9, 9), min_size=4, max_size=4), min_size=1, max_size=4))
def test_sum_product_of_constant_and_varying_arrays(values):
    arrays = [per_step(value, 4) for value in values]
    assert sum_product(*arrays) == approx(np.prod(arrays, axis=0).sum(), abs=1e-9)
