import tracemalloc

import numpy as np
import openmdao.api as om
import pytest
from component_problems import HYDROGEN, run_component
from dispatch_problems import assert_totals, differences, names_of, random_design, run_with
from openmdao.utils.assert_utils import assert_check_totals
from pytest import approx

from h2store import InputError, StorageCostConfig, StorageDispatchConfig, StorageSizingModelConfig, StorageSystemGroup

SIZING = HYDROGEN | {"sizing_method": "minimal", "round_trip_efficiency": 1.0}
LOSSY = {"round_trip_efficiency": 0.81, "min_soc_fraction": 0.1, "self_discharge": 0.002}
AVERAGE = {"set_demand_as_avg_commodity_in": True}
DISPATCH = {"unmet_cost": 10, "charge_cost": 0.5}
COST = {"capacity": {"capex": 300, "lifetime": 10}, "charge_rate": {"fixed_om": 7}}


def group(steps, sizing=(), dispatch=DISPATCH, cost=COST):
    return StorageSystemGroup(sizing=SIZING | dict(sizing), dispatch=dispatch, cost=cost, n_timesteps=steps)


def system(supply, sizing=(), dispatch=DISPATCH, cost=COST, mode="auto", **values):
    return run_component(group(len(supply), sizing, dispatch, cost), mode, hydrogen_in=supply, **values)


def test_a_system_by_hand():
    problem = system([6, 0, 0, 2], {"demand_profile": 1.5}, supply_cost=1000)
    assert [problem[name].item() for name in ("storage_capacity", "max_charge_rate")] == approx([3, 4.5])
    assert problem["supply_margin"] == approx(1 / 3)
    assert problem["storage_cost"] == approx(90 + 31.5)
    assert problem["operating_cost"] == approx(0.5 * 3 * 2190)
    assert problem["annual_cost"] == approx(121.5 + 3285 + 1000)
    assert problem["levelized_cost"] == approx(4406.5 / (1.5 * 8760))


@pytest.mark.parametrize(("dispatch", "served"), [(None, 0.9), ({"unmet_cost": 9, "market": {"buy_price": 1}}, 1)])
def test_the_schedule_is_the_dispatchs_if_there_is_one(dispatch, served):
    problem = system([6, 0, 0, 2], {"demand_profile": 1.5, "min_served_fraction": 0.9}, dispatch, None)
    assert problem["served_fraction"] == approx(served)
    assert problem["annual_cost"] == approx(0.6 * 2190 if dispatch else 0)


def test_an_average_demand_reaches_the_dispatch_which_inherits_the_losses():
    problem = system([9, 0], AVERAGE | {"round_trip_efficiency": 0.5})
    assert problem["hydrogen_demand"] == approx([3, 3])
    assert problem["hydrogen_out"] == approx([-6, 3])
    assert problem["served_fraction"] == approx(1)


def test_configs_may_be_objects_in_other_units():
    in_tonnes = {"commodity": "hydrogen", "commodity_rate_units": "t/h"}
    subject = StorageSystemGroup(
        sizing=StorageSizingModelConfig(**SIZING),
        dispatch=StorageDispatchConfig(**in_tonnes, unmet_cost=1e4, charge_cost=500, demand_profile=0.0015),
        cost=StorageCostConfig(**in_tonnes, capacity={"fixed_om": 3e4}),
        n_timesteps=4,
    )
    assert run_component(subject, hydrogen_in=[6, 0, 0, 2])["annual_cost"] == approx(90 + 3285)


def test_a_named_curve_takes_the_sizings_window():
    cost = {"capacity": {"cost_curve": "salt_cavern", "lifetime": 40}}
    problem = system([2e5, 0], AVERAGE | {"min_soc_fraction": 0.5}, None, cost)
    assert problem["storage_capacity"] == approx(2e5)
    assert problem["CapEx"] == approx(95 * 1e5, rel=0.01)


def test_a_rolling_dispatch_starts_at_the_sizings_level():
    problem = system([0, 0, 6, 2], {"demand_profile": 1.5}, {"unmet_cost": 10, "window": 1, "final": "free"})
    assert problem["SOC"][:2] == approx([50, 0])
    assert problem.compute_totals("CapEx", "hydrogen_in")["CapEx", "hydrogen_in"][0] == approx([-300, -300, 0, 0])
    with pytest.raises(InputError, match="finite differences"):
        problem.compute_totals("levelized_cost", "hydrogen_in")


@pytest.mark.parametrize(
    ("sizing", "dispatch", "cost", "words"),
    [
        (LOSSY, {"round_trip_efficiency": 0.9}, {}, "charge_efficiency comes to 0.94.* in dispatch, but to 0.9 in"),
        (LOSSY, {"min_soc_fraction": [0.1, 0.2]}, {}, "min_soc_fraction comes to 0.2"),
        (LOSSY, {"self_discharge": 0}, {}, "self_discharge"),
        (LOSSY, {"loss_within_step": True}, {}, "loss_within_step"),
        (LOSSY, {}, {"min_soc_fraction": 0}, "min_soc_fraction comes to 0 in cost"),
        ({"demand_profile": 1}, {"demand_profile": 2}, {}, "demand_profile comes to 2"),
        (AVERAGE, {"demand_profile": 2}, {}, "the average"),
        ({}, {"commodity": "ammonia"}, {}, "'ammonia' in dispatch"),
        ({}, {}, {"commodity_rate_units": "kW"}, "'kW' in cost"),
    ],
)
def test_configs_that_contradict_the_sizing_are_refused(sizing, dispatch, cost, words):
    with pytest.raises(InputError, match=words):
        system([1, 1], sizing, DISPATCH | dispatch, cost)


def test_the_same_physics_in_other_words_is_accepted():
    dispatch = DISPATCH | {"charge_efficiency": "90 %", "min_soc_fraction": [0.1, 0.1]}
    assert system([9, 0], AVERAGE | LOSSY, dispatch)["served_fraction"] == approx(1)


def test_a_design_that_serves_nothing_is_finite_and_dear():
    problem = system([0, 0], {"demand_profile": 1})
    assert problem["supply_margin"] < 0
    assert 1e9 < problem["levelized_cost"] < np.inf
    assert np.isfinite(problem.compute_totals("levelized_cost", "hydrogen_in")["levelized_cost", "hydrogen_in"]).all()


CASES = {
    "minimal": ({}, DISPATCH),
    "minimal with losses": (LOSSY, DISPATCH),
    "average": (AVERAGE | {"round_trip_efficiency": 0.81}, DISPATCH),
    "lossless average": (AVERAGE, {"unmet_cost": 10}),
    "a share": (LOSSY | {"min_served_fraction": 0.9}, DISPATCH),
    "spread": (LOSSY | {"sizing_method": "spread"}, DISPATCH),
    "market": (LOSSY, DISPATCH | {"market": {"sell_price": np.linspace(1, 2, 10), "max_sell": 1.1}}),
    "simulated": (LOSSY, None),
}


@pytest.mark.parametrize("case", CASES)
def test_totals_match_differences_though_a_minimal_storage_sits_on_a_kink(case):
    (sizing, dispatch), values = CASES[case], random_design(7, 10)
    demand = {} if "average" in case else {"hydrogen_demand": 0.6 * values["hydrogen_demand"]}
    forward, reverse = (
        system(values["hydrogen_in"], sizing, dispatch, mode=mode, supply_cost=900, **demand) for mode in ("fwd", "rev")
    )
    assert forward["storage_capacity"] > 0
    # On that kink the price is anything from the cost of charging to unmet_cost.
    outputs = [name for name in names_of(forward, "output") if name != "marginal_price"]
    expected = differences(forward, outputs, names_of(forward, "input"))
    assert_totals(forward, expected)
    assert_totals(reverse, expected)


def test_check_totals_passes_with_its_default_step():
    problem = system(random_design(8, 24)["hydrogen_in"], LOSSY | {"demand_profile": 2.0})
    checked = problem.check_totals(["levelized_cost", "served_fraction"], "hydrogen_in", out_stream=None)
    assert_check_totals(checked, atol=1e-6, rtol=1e-4)


def test_two_groups_and_a_second_setup_leave_no_trace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = om.Problem(reports=False)
    for name, demand in (("north", 1.5), ("south", 1.0)):
        problem.model.add_subsystem(name, group(4, {"demand_profile": demand}))
    for _ in range(2):
        problem.setup()
        run_with(problem, **{"north.hydrogen_in": [6, 0, 0, 2], "south.hydrogen_in": [0, 9, 1, 1]})
        assert [problem[f"{name}.operating_cost"].item() for name in ("north", "south")] == approx([3285, 1095])
        totals = problem.compute_totals("north.annual_cost", ["north.hydrogen_in", "south.hydrogen_in"])
        assert [block.any() for block in totals.values()] == [True, False]
    assert not list(tmp_path.iterdir())


def test_a_total_over_a_year_needs_no_dense_block():
    problem = system(random_design(9, 8760)["hydrogen_in"], LOSSY | {"demand_profile": 2.0}, mode="rev")
    tracemalloc.start()
    totals = problem.compute_totals("levelized_cost", "hydrogen_in")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert totals["levelized_cost", "hydrogen_in"].any()
    assert peak < 50e6
