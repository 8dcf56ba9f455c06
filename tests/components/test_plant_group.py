import numpy as np
import openmdao.api as om
import pytest
from design_plants import grid, hydrogen_plant

import h2store

FIXED = {
    "sources.wind.capacity.size": 121.3,
    "sources.solar.capacity.size": 37.9,
    "converters.electrolyzer.capacity.size": 71.7,
}
TANK = FIXED | {"storages.tank.capacity.size": 4321.0}
AUTO = FIXED | {"storages.tank.capacity.size": "auto"}
SOFT = {"demands.offtake.unmet_cost": 9, "markets.grid": grid()}
PLANTS = {
    "priced shortfall": TANK | SOFT | {"storages.tank.rate": {"size": 333.0, "fixed_om": 100}},
    "auto-sized": AUTO
    | {"markets.grid": grid() | {"max_buy": 0}, "storages.tank.rate": {"size": "auto", "fixed_om": 9}},
    "auto-sized under a rate": AUTO | {"storages.tank.charge_rate": 390.0},
    "average demand": AUTO | {"demands.offtake.profile": "average", "converters.electrolyzer.marginal_cost": 2},
    "served share": AUTO | {"demands.offtake.min_served_fraction": 0.95, "converters.electrolyzer.marginal_cost": 2},
    "cost curve": TANK | SOFT | {"storages.tank.capacity.cost_curve": {"reference_size": 1000, "exponent": 0.7}},
    "periods": TANK
    | SOFT
    | {
        "periods": {2030: 5, 2035: 10},
        "sources.wind.capacity.size": {"by_period": {2030: 90.1, 2035: 130.7}},
        "sources.solar.capacity.lifetime": 5,
        # A total that stays as it is lies on the edge of the penalty for shrinking.
        "converters.electrolyzer.capacity.lifetime": 5,
        "storages.tank.capacity.lifetime": 5,
    },
}
BREAKING = {
    "demand that must be met": TANK,
    "start above the capacity": FIXED | {"storages.tank.initial_level": 5000, "storages.tank.capacity.guess": 5000},
}


def problem(overrides, mode="auto"):
    prob = om.Problem(h2store.PlantGroup(plant=h2store.load_plant(hydrogen_plant(), overrides)), reports=False)
    prob.setup(mode=mode)
    return prob


def assert_totals_match_differences(prob):
    inputs = [name for name, _ in prob.list_indep_vars(out_stream=None)]
    outputs = [meta["prom_name"] for _, meta in prob.model.list_outputs(prom_name=True, out_stream=None)]
    totals = prob.compute_totals(outputs, inputs)
    centre = {name: prob.get_val(name).copy() for name in outputs}
    for name in inputs:
        base = prob.get_val(name).copy()
        for index in range(len(base)):
            step, sides = 1e-6 * base[index], []
            for sign in (1, -1):
                prob.set_val(name, base + sign * step * np.eye(len(base))[index])
                prob.run_model()
                sides.append({output: prob.get_val(output).copy() for output in outputs})
            for output in outputs:
                difference = (sides[0][output] - sides[1][output]) / (2 * step)
                noise = 1e-6 * (np.abs(centre[output]).max() + 1) / base[index]
                np.testing.assert_allclose(
                    totals[output, name][:, index], difference, rtol=1e-5, atol=noise, err_msg=f"{output} by {name}"
                )
        prob.set_val(name, base)
    assert any(np.any(totals["objective", name]) for name in inputs)


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("name", PLANTS)
def test_totals_match_finite_differences(name, mode):
    prob = problem(PLANTS[name], mode)
    prob.run_model()
    assert_totals_match_differences(prob)


@pytest.mark.parametrize("name", BREAKING)
def test_a_design_that_breaks_the_plant_is_priced_and_has_a_gradient(name):
    prob = problem(BREAKING[name])
    prob.set_val("tank:capacity", 2345.0)
    prob.run_model()
    assert prob.get_val("shortfall_cost")[0] > 0
    assert_totals_match_differences(prob)


@pytest.mark.parametrize("size", [0.0, 1e-17, 1e-11])
def test_a_size_at_or_just_above_zero_has_the_slope_of_its_right_side(size):
    prob = problem(TANK | SOFT)
    slopes = []
    for wind in (size, 1e-3):
        prob.set_val("wind:capacity", wind)
        prob.run_model()
        slopes.append(prob.compute_totals("operating_cost", "wind:capacity", return_format="array").item())
    assert slopes[0] == pytest.approx(slopes[1])
    assert slopes[0] < 0


STEPWISE = {
    "rolling": AUTO | SOFT | {"dispatch": {"mode": "rolling", "window": 24, "lookahead": 12}},
    "rule": AUTO | {"dispatch.mode": "rule", "converters.electrolyzer.marginal_cost": 2},
}


@pytest.mark.parametrize("name", PLANTS | STEPWISE)
def test_the_group_and_run_give_the_same_numbers(name):
    overrides = (PLANTS | STEPWISE)[name]
    prob, summary = problem(overrides), h2store.run(hydrogen_plant(), overrides).summary
    prob.run_model()
    expected = {"objective": summary["objective"], "annual_cost": summary["annual_cost"], "shortfall_cost": 0.0}
    expected |= {name.replace(".", ":"): size["value"] for name, size in summary["sizes"].items()}
    expected |= {f"offtake:{key}": summary["demands"]["offtake"][key] for key in ("served_fraction", "levelized_cost")}
    for port, value in expected.items():
        value = list(value.values()) if isinstance(value, dict) else value
        np.testing.assert_allclose(prob.get_val(port), value, rtol=1e-9, atol=1e-6, err_msg=port)


@pytest.mark.parametrize("name", STEPWISE)
def test_stepwise_modes_refuse_exact_derivatives_and_take_finite_differences(name):
    prob = problem(STEPWISE[name])
    prob.run_model()
    with pytest.raises(ValueError, match="finite differences"):
        prob.compute_totals("objective", "wind:capacity")
    prob = om.Problem(reports=False)
    prob.model.add_subsystem(
        "plant", h2store.PlantGroup(plant=h2store.load_plant(hydrogen_plant(), STEPWISE[name])), promotes=["*"]
    )
    prob.model.approx_totals(method="fd", step=1e-4)
    prob.setup()
    prob.run_model()
    assert prob.compute_totals("objective", "wind:capacity")["objective", "wind:capacity"] != 0


def test_slsqp_reaches_the_joint_optimum():
    plant = h2store.load_plant(hydrogen_plant(), SOFT)
    prob = om.Problem(h2store.PlantGroup(plant=plant), reports=False)
    for part, ref in {"wind": 100, "solar": 100, "electrolyzer": 100, "tank": 1e4}.items():
        prob.model.add_design_var(f"{part}:capacity", lower=0, ref=ref)
    prob.model.add_objective("objective", ref=1e7)
    prob.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", tol=1e-9, disp=False)
    prob.setup()
    prob.run_driver()
    assert prob.get_val("objective")[0] == pytest.approx(h2store.run(plant).summary["objective"], rel=1e-5)


def test_ports_convert_units_and_survive_zero_sizes():
    prob = problem(AUTO)
    prob.set_val("wind:capacity", 0.2, units="GW")
    prob.run_model()
    expected = h2store.run(hydrogen_plant(), AUTO | {"sources.wind.capacity.size": 200}).summary["sizes"]
    assert prob.get_val("tank:capacity", units="t")[0] == pytest.approx(expected["tank.capacity"]["value"] / 1000)
    for part in ("wind", "solar", "electrolyzer"):
        prob.set_val(f"{part}:capacity", 0.0)
    prob.run_model()
    assert prob.get_val("tank:supply_margin")[0] < 0
    assert prob.get_val("offtake:served_fraction")[0] == 0
    assert np.isfinite(prob.get_val("offtake:levelized_cost")).all()


def test_two_groups_keep_apart_a_second_setup_works_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plant = h2store.load_plant(hydrogen_plant(), PLANTS["priced shortfall"])
    prob = om.Problem(reports=False)
    for name in ("a", "b"):
        prob.model.add_subsystem(name, h2store.PlantGroup(plant=plant))
    for wind in (60.0, 80.0):
        prob.setup()
        prob.set_val("b.wind:capacity", wind)
        prob.run_model()
        assert prob.get_val("a.objective")[0] == pytest.approx(h2store.run(plant).summary["objective"])
        other = h2store.run(plant, {"sources.wind.capacity.size": wind}).summary["objective"]
        assert prob.get_val("b.objective")[0] == pytest.approx(other)
    assert not list(tmp_path.iterdir())


def test_a_name_that_openmdao_cannot_take_is_refused():
    plant = hydrogen_plant()
    plant["sources"]["wind[1]"] = plant["sources"].pop("wind")
    with pytest.raises(h2store.InputError, match=r"wind\[1\].*rename"):
        om.Problem(h2store.PlantGroup(plant=h2store.load_plant(plant)), reports=False).setup()
