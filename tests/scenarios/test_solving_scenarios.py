import numpy as np
import openmdao.api as om
import pandas as pd
import pytest
from both_routes import compare_routes
from pytest import approx
from scenario_plants import MODES, WEIGHTS, WINDS, in_all_weathers, numbers, plant

from h2store import InfeasibleError, PlantGroup, load_plant, run

FIRM = {"profile": 45}
AVERAGE = {"profile": "average"}
SHARED_KEYS = ("objective", "annual_cost", "costs", "sources", "converters", "storages", "demands")


def figures(summary):
    return numbers({key: summary[key] for key in SHARED_KEYS})


def size(summary, name="tank.capacity"):
    return summary["sizes"][name]["value"]


@pytest.mark.parametrize(
    "keys",
    [
        *MODES.values(),
        *({"tank": "auto", "demand": FIRM, **mode} for mode in MODES.values()),
        *({"tank": "auto", "demand": AVERAGE, **MODES[mode]} for mode in ("optimal", "rule")),
        {"tank": None, "wind_size": None},
        {"tank": None, "sizing": {"method": "nested"}},
        {"tank": "auto", "wind_size": None, "demand": FIRM},
        {"tank": None, "wind_size": None, "sizing": {"objective": "offtake.levelized_cost"}},
        {"tank": None, "periods": {2030: 4, 2034: 6}, "discount_rate": 0.05},
    ],
)
def test_two_equal_scenarios_give_the_single_years_answer(keys):
    alone, twice = (
        run(plant(WINDS["usual"], **keys, **more)).summary for more in ({}, {"scenarios": {"a": 1, "b": 2}})
    )
    assert numbers(twice["sizes"]) == approx(numbers(alone["sizes"]), rel=1e-5, abs=1e-6)
    assert figures(twice) == approx(figures(alone), rel=1e-5, abs=1e-2)


@pytest.mark.parametrize("periods", [{}, {"periods": {2030: 4, 2034: 6}}])
@pytest.mark.parametrize("mode", MODES.values())
def test_with_fixed_sizes_each_scenario_equals_its_own_run(mode, periods):
    together = run(in_all_weathers(**mode, **periods))
    alone = {name: run(plant(wind, **mode, **periods)) for name, wind in WINDS.items()}
    for name, own in alone.items():
        assert figures(own.summary).items() <= figures(together.summary["scenarios"][name]).items()
        rows = together.timeseries[together.timeseries["scenario"] == name]
        pd.testing.assert_frame_equal(rows.drop(columns="scenario"), own.timeseries)
    for key, value in figures(together.summary).items():
        if "levelized" not in key:
            assert value == approx(sum(WEIGHTS[name] * figures(own.summary)[key] for name, own in alone.items()))


@pytest.mark.parametrize("mode", MODES.values())
@pytest.mark.parametrize("demand", [FIRM, {"profile": 50, "min_served_fraction": 0.9}])
def test_an_auto_sized_storage_takes_the_largest_size(mode, demand):
    summary = run(in_all_weathers(tank="auto", demand=demand, **mode)).summary
    alone = {name: run(plant(wind, "auto", demand, **mode)).summary for name, wind in WINDS.items()}
    for name in ("tank.capacity", "tank.charge_rate", "tank.discharge_rate"):
        assert size(summary, name) == approx(max(size(own, name) for own in alone.values()))
    assert summary["storages"]["tank"]["auto_sizing"]["scenario"] == max(alone, key=lambda name: size(alone[name]))
    for name, own in summary["scenarios"].items():
        assert own["storages"]["tank"]["capacity_needed"] == approx(size(alone[name]))
        assert own["demands"]["offtake"]["served_fraction"] >= demand.get("min_served_fraction", 1) - 1e-7


def test_an_average_demand_is_the_largest_that_every_scenario_can_meet():
    result = run(in_all_weathers(tank="auto", demand=AVERAGE))
    lowest = min(run(plant(wind, "auto", AVERAGE)).timeseries["offtake.demand"].iloc[0] for wind in WINDS.values())
    assert result.timeseries["offtake.demand"].to_numpy() == approx(lowest)
    assert size(result.summary) == approx(size(run(in_all_weathers(tank="auto", demand={"profile": lowest})).summary))


def test_joint_and_nested_sizing_agree_and_no_neighbour_is_cheaper():
    joint, nested = (run(in_all_weathers(tank=None, sizing={"method": way})).summary for way in ("joint", "nested"))
    assert nested["objective"] == approx(joint["objective"])
    for factor in (0.98, 1.02):
        assert run(in_all_weathers(tank=factor * size(joint))).summary["objective"] > joint["objective"]


@pytest.mark.parametrize("keys", [{}, {"demand": FIRM}, {"periods": {2030: 4, 2034: 6}}])
def test_the_interior_point_settles_each_schedule_as_the_simplex_does(keys):
    assert compare_routes(in_all_weathers(tank=None, wind_size=None, **keys)) == (None, True, [])


@pytest.mark.parametrize(
    "keys",
    [{"tank": 500}, {"tank": "auto"}, {"tank": None}, {"tank": None, "sizing": {"method": "nested"}}, MODES["rolling"]],
)
def test_an_infeasible_scenario_is_named(keys):
    winds = {"by_scenario": {"fine": [1, 1, 1], "still": [0.2, 0, 0]}}
    with pytest.raises(InfeasibleError, match="in scenario 'still'") as error:
        run(plant(winds, demand=FIRM, scenarios=["fine", "still"], **keys))
    assert "fine" not in str(error.value)


def test_a_warning_names_its_scenario():
    winds = {"by_scenario": {"fine": [1, 1, 1], "still": [0.2, 0, 0]}}
    grows, short = run(plant(winds, demand=FIRM, scenarios=["fine", "still"], **MODES["rule"])).summary["warnings"]
    assert grows.startswith("tank in scenario 'fine': ")
    assert short.startswith("offtake in scenario 'still': ")


def test_customize_reaches_one_scenario():
    def limit(model):
        model.scenario["gusty"].part["stack"].flow[:].setub(1)

    flows = run(in_all_weathers(), customize=limit).timeseries.groupby("scenario")["stack.flow"].max()
    assert flows["gusty"] == approx(1)
    assert flows["usual"] > 4


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"demand": {"profile": 90}},
        {"periods": {2030: 4, 2034: 6}, "discount_rate": 0.05},
        {"tank": "auto", "demand": FIRM},
        {"tank": "auto", "demand": AVERAGE},
        {"tank": "auto", "demand": AVERAGE, "sizing": {"objective": "offtake.levelized_cost"}},
    ],
)
def test_plant_group_has_exact_derivatives(keys):
    problem = om.Problem(PlantGroup(plant=load_plant(in_all_weathers(**keys))))
    problem.setup()
    problem.run_model()
    outputs = ["objective", "offtake:levelized_cost", "offtake:served", "offtake:served_fraction", "shortfall_cost"]
    inputs = ["wind:capacity", "stack:capacity"]
    (outputs if keys.get("tank") else inputs).append("tank:capacity")
    outputs += ["tank:supply_margin", "tank:discharge_rate"] if keys.get("tank") else []
    if not problem["shortfall_cost"].any():
        assert problem["objective"] == approx(run(in_all_weathers(**keys)).summary["objective"])
    exact, start = problem.compute_totals(outputs, inputs), {name: problem[name].copy() for name in outputs}
    for name in inputs:
        given = problem[name].copy()
        problem[name] = given + 1e-5
        problem.run_model()
        for output in outputs:
            rounding = 1e-8 * np.abs(start[output]).max() + 1e-7
            assert exact[output, name].sum(1) == approx(
                (problem[output] - start[output]) / 1e-5, rel=1e-4, abs=rounding
            )
        problem[name] = given


def test_plant_group_starts_each_scenario_at_its_own_level():
    content = in_all_weathers(tank="auto", demand=FIRM, **MODES["rule"])
    problem, summary = om.Problem(PlantGroup(plant=load_plant(content))), run(content).summary
    problem.setup()
    problem.run_model()
    starts = [own["storages"]["tank"]["initial_level"] for own in summary["scenarios"].values()]
    assert problem["tank:initial_level"] == approx(starts)
    assert len(set(starts)) > 1
    assert problem["objective"] == approx(summary["objective"])


def test_a_minimum_level_that_leaks_too_much_at_the_shared_size_is_explained():
    winds = {"by_scenario": {"even": [0.3, 0.2, 0.3, 0.2], "fitful": [1, 1, 1, 0, 0, 0, 1, 1]}}
    leaky = {"storages.tank.self_discharge": 0.01, "storages.tank.min_soc_fraction": 0.3}
    with pytest.raises(InfeasibleError, match=r"(?s)in scenario 'even'.*minimum level leaks more"):
        run(plant(winds, "auto", AVERAGE, scenarios=["even", "fitful"]), leaky)


def test_a_key_of_one_scenario_takes_auto_sizing_beyond_the_closed_form():
    content = in_all_weathers(tank="auto", demand=FIRM)
    content["storages"]["tank"]["min_final_level"] = {"by_scenario": {"calm": 0, "usual": 0, "gusty": 400}}
    summary = run(content).summary
    alone = run(plant(WINDS["gusty"], "auto", FIRM), {"storages.tank.min_final_level": 400}).summary
    assert size(summary) == approx(size(alone))
    assert summary["storages"]["tank"]["auto_sizing"]["scenario"] == "gusty"
