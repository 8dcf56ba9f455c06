"""Whole modules beyond one MILP: windows, chosen sizes, nested sizing and derivatives."""

import numpy as np
import openmdao.api as om
import pytest
from converter_reference import least_cost, random_converter

import h2store
from h2store.dispatch import whole_modules
from h2store.errors import InfeasibleError, InputError

STACK = "converters.stack."
FIXED = {"sources.wind.capacity.size": 21.3, STACK + "capacity.size": 11.7, "storages.tank.capacity.size": 93.0}
PRICED = {"demands.user.unmet_cost": 9}


def windy(steps):
    hours = np.arange(steps)
    wind = np.clip(0.4 + 0.35 * np.sin(hours / 3.1) + 0.25 * np.sin(hours / 11.7), 0, 1)
    stack = {"input": "power", "outputs": {"gas": 2}, "capacity": {"fixed_om": 9000}, "turndown": 0.3, "start_cost": 1}
    return {
        "buses": {"power": {"units": "MW"}, "gas": {"units": "kg/h"}},
        "sources": {"wind": {"bus": "power", "profile": wind, "capacity": {"fixed_om": 12_000}}},
        "converters": {"stack": stack},
        "storages": {"tank": {"bus": "gas", "capacity": {"fixed_om": 150}, "final": "cyclic"}},
        "demands": {"user": {"bus": "gas", "profile": 14}},
    }


def test_windows_come_close_to_the_exact_optimum(monkeypatch):
    exact = h2store.run(windy(230), FIXED | PRICED).summary
    bound = h2store.run(windy(230), FIXED | PRICED | {STACK + "modules": "inf"}).summary["objective"]
    monkeypatch.setattr(whole_modules, "_FEW", 0)
    found = h2store.run(windy(230), FIXED | PRICED).summary
    assert exact["objective"] * (1 - 1e-6) <= found["objective"] <= exact["objective"] * 1.002
    assert bound * (1 - 1e-9) <= found["objective"] * (1 - found["gap"]) <= exact["objective"]
    assert found["gap"] < 0.002 < 0.01 < 1 - bound / found["objective"]


@pytest.mark.parametrize("method", ["joint", "nested"])
def test_chosen_sizes_are_mended_to_meet_a_firm_demand(method):
    continuous = h2store.run(windy(60), {STACK + "modules": "inf"}).summary
    result = h2store.run(windy(60), {"sizing.method": method})
    summary, running = result.summary, result.timeseries["stack.running"]
    assert summary["demands"]["user"]["unmet"] == pytest.approx(0, abs=1e-3)
    assert set(np.round(running / summary["sizes"]["stack.capacity"]["value"], 9)) == {0, 1}
    assert 0 < summary["gap"] <= (1 - continuous["objective"] / summary["objective"]) * (1 + 1e-4)
    assert any("not proven optimal" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(("modules", "steps"), [(1, 24), (3, 10)])
def test_mended_sizes_come_close_to_the_exact_optimum(monkeypatch, modules, steps):
    overrides = {STACK + "capacity.max": 30, STACK + "modules": modules}
    exact = h2store.run(windy(steps), overrides).summary
    monkeypatch.setattr(whole_modules, "_FEW_IF_CHOSEN", 0)
    found = h2store.run(windy(steps), overrides).summary
    assert exact["gap"] < 1e-5
    assert found["objective"] * (1 - found["gap"]) <= exact["objective"] <= found["objective"] * (1 + 1e-6)
    assert found["objective"] <= exact["objective"] * 1.01


@pytest.mark.parametrize(
    "overrides",
    [
        {"periods": {2030: 5, 2035: 5}, "demands.user.profile": {"by_period": {2030: 9, 2035: 14}}},
        {"scenarios": ["low", "high"], "demands.user.profile": {"by_scenario": {"low": 9, "high": 14}}},
        {"time.sequence": [*range(70), *range(20, 50)]},
        {STACK + "ramp_up": 0.2, STACK + "ramp_down": 0.3, STACK + "modules": 2, "storages.tank.rate": 20},
        {"storages.tank.exclusive": True, "storages.tank.rate": 20},
    ],
)
def test_windows_meet_other_features(monkeypatch, overrides):
    overrides = FIXED | PRICED | overrides
    exact = h2store.run(windy(70), overrides).summary["objective"]
    monkeypatch.setattr(whole_modules, "_FEW", 0)
    assert exact * (1 - 1e-6) <= h2store.run(windy(70), overrides).summary["objective"] <= exact * 1.005


def test_a_rolling_window_that_is_not_proven_optimal_gives_its_gap(monkeypatch):
    rolling = FIXED | PRICED | {"dispatch": {"mode": "rolling", "window": 30}}
    assert h2store.run(windy(60), rolling).summary["gap"] is None
    monkeypatch.setattr(whole_modules, "_FEW", 0)
    monkeypatch.setattr(whole_modules, "_CLOSE", np.inf)  # the tighter bound would prove these windows optimal
    assert h2store.run(windy(60), rolling).summary["gap"] > 1e-3


def test_a_small_plant_needs_no_max_to_find_its_best_size():
    stated = random_converter(3, whole=True, chosen=True)
    best = least_cost(stated)
    del stated["converters"]["stack"]["capacity"]["max"]
    assert h2store.run(stated).summary["objective"] == pytest.approx(best, rel=1e-5)


def test_a_long_plant_without_a_whole_schedule_names_the_turndown():
    plant = windy(420)
    plant["sources"]["wind"]["profile"], plant["demands"]["user"]["profile"] = [0.1] * 420, 4
    with pytest.raises(InfeasibleError, match=r"converters\.stack\.turndown: .* no schedule in whole modules"):
        h2store.run(plant, FIXED)


def test_auto_sizing_honours_whole_modules_or_names_them():
    auto = FIXED | {"storages.tank.capacity.size": "auto"}
    whole, continuous = (
        h2store.run(windy(60), auto | {STACK + "modules": modules}).summary["sizes"]["tank.capacity"]["value"]
        for modules in (1, "inf")
    )
    assert whole > 1.1 * continuous
    with pytest.raises(InfeasibleError):
        h2store.run(windy(60), FIXED | {"storages.tank.capacity.size": 0.999 * whole})
    with pytest.raises(InputError, match=r"cannot honour converters\.stack\.turndown in whole modules"):
        h2store.load_plant(windy(401), auto)


def test_windows_value_what_is_served_under_a_levelized_objective():
    free = {"demands.user.unmet_cost": 0, "demands.user.profile": 25, "sizing.objective": "user.levelized_cost"}
    free["sources.wind.capacity.size"] = 21.3
    found, exact = (
        h2store.run(windy(60), free | more).summary["demands"]["user"]["levelized_cost"]
        for more in ({}, {STACK + "capacity.size": 14})
    )
    assert found <= exact * 1.001


def test_sizes_that_were_chosen_can_be_run_again_as_fixed_ones():
    chosen = h2store.run(windy(430)).summary
    sizes = {key: chosen["sizes"][key.split(".", 1)[1].removesuffix(".size")]["value"] for key in FIXED}
    assert h2store.run(windy(430), sizes).summary["objective"] == pytest.approx(chosen["objective"], rel=1e-3)


def test_customize_needs_one_milp():
    with pytest.raises(InputError, match="give the capacity a `max`"):
        h2store.run(windy(6), customize=lambda model: None)
    limited = {STACK + "capacity.max": 50, STACK + "modules": 2, STACK + "ramp_up": 0.2}
    customized = h2store.run(windy(6), limited, customize=lambda model: None).summary
    assert customized["objective"] == pytest.approx(h2store.run(windy(6), limited).summary["objective"])


@pytest.mark.parametrize("modules", [2, "inf", None])
def test_derivatives_match_differences(modules):
    plant = windy(20)
    stack = plant["converters"]["stack"]
    stack |= {"outputs": {"gas": {"curve": {0.4: 2.3, 1: 1.9}}}, "capacity_on": "gas", "modules": modules}
    stack |= {"ramp_up": 0.11, "ramp_down": 0.17, "wear": {"cost": 9000, "hours": 50_000, "years": 20}}
    for key in () if modules else ("turndown", "start_cost", "modules"):
        del stack[key]
    plant["sources"]["wind"]["ramp_up"] = 0.07
    sizes = FIXED | PRICED | {"storages.tank.capacity.size": 9.3, STACK + "capacity.size": 16.3}
    problem = om.Problem(h2store.PlantGroup(plant=h2store.load_plant(plant, sizes)), reports=False)
    problem.setup()
    problem.run_model()
    outputs, inputs = ["objective", "user:served"], ["wind:capacity", "stack:capacity", "tank:capacity"]
    assert problem.get_val("objective")[0] == pytest.approx(h2store.run(plant, sizes).summary["objective"])
    totals = problem.compute_totals(outputs, inputs)
    for name in inputs:
        base, sides = problem.get_val(name).copy(), []
        for step in (1e-4, -1e-4):
            problem.set_val(name, base + step)
            problem.run_model()
            sides.append(np.array([problem.get_val(output)[0] for output in outputs]))
        problem.set_val(name, base)
        exact = [totals[output, name].item() for output in outputs]
        np.testing.assert_allclose(exact, (sides[0] - sides[1]) / 2e-4, rtol=1e-5, atol=1e-3, err_msg=name)
