"""What must hold where real equipment, contracts, scenarios and periods meet, in every mode and sizing method.

``run`` verifies each answer. Set H2STORE_SEEDS to a number to try that many plants for each property.
"""

import os
from copy import deepcopy

import numpy as np
import pytest
from both_routes import compare_routes
from real_plants import WEIGHTS, capacities, in_scenario, real_plant, with_chosen
from scenario_plants import numbers, record
from test_properties import MODES, by_period, group, summary

import h2store
from h2store import InputError
from h2store.dispatch import whole_modules

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CHOSEN = ("wind", "stack", "tank")


def seeds(first):
    """Each property starts at a plant of its own, so that a quick run meets many of them."""
    return pytest.mark.parametrize("seed", range(first, first + int(os.environ.get("H2STORE_SEEDS", 1))))


def assert_same_cost(found, expected, rel=1e-6):
    assert (found is None) == (expected is None)
    if found:
        assert found["objective"] == pytest.approx(expected["objective"], rel=rel)


def required(plant, share=1):
    """The plant whose demand must be met, or this share of it."""
    offtake = plant["demands"]["offtake"]
    del offtake["unmet_cost"]
    offtake |= {"min_served_fraction": share} if share < 1 else {}
    return plant


@seeds(1)
@pytest.mark.parametrize("how", [*MODES, "joint", "whole"])
def test_the_buses_units_change_no_cost(seed, how):
    def solved(**units):
        plant = real_plant(seed, mode=how if how in MODES else "optimal", whole=how == "whole", **units)
        return summary(with_chosen(plant, *CHOSEN) if how == "joint" else plant)

    found, expected = solved(power=("kW", "GW")[seed % 2], gas=("t/d", "kg/s", "g/h")[seed % 3]), solved()
    assert_same_cost(found, expected, rel=3e-6)
    if found and how != "whole":
        for path, value in numbers(expected).items():
            if path.endswith(("/wear", "/peak_charges", "/years_to_replacement", "/volume", "_pressure", "/cycles")):
                assert numbers(found)[path] == pytest.approx(value, rel=1e-4, abs=1e-4), path


@seeds(3)
@pytest.mark.parametrize("mode", MODES)
def test_with_fixed_sizes_each_scenario_equals_its_own_run(seed, mode):
    plant = real_plant(seed, mode=mode, scenarios=True, whole=seed % 3 == 0)
    found, alone = summary(plant), {name: summary(in_scenario(plant, name)) for name in WEIGHTS}
    assert (found is None) == (None in alone.values())
    for name, own in alone.items() if found else ():
        shown = numbers(found["scenarios"][name])
        for path, value in numbers(own).items():
            assert shown.get(path, value) == pytest.approx(value, rel=1e-6, abs=1e-6), path
    if found:
        assert found["objective"] == pytest.approx(sum(WEIGHTS[name] * alone[name]["objective"] for name in WEIGHTS))


@seeds(2)
@pytest.mark.parametrize("sizing", ["joint", "levelized", "auto"])
def test_two_equal_scenarios_give_the_single_years_answer(seed, sizing):
    plant = real_plant(seed, scenarios=False, periods=False if sizing == "auto" else None)
    if sizing == "auto":
        capacities(required(plant))["tank"]["size"] = "auto"
    else:
        plant = with_chosen(plant, *CHOSEN)
        plant["sizing"] = {"objective": "offtake.levelized_cost"} if sizing == "levelized" else {}
    assert_same_cost(summary(plant | {"scenarios": WEIGHTS}), summary(plant))


@seeds(5)
@pytest.mark.parametrize("kind", ["linear", "required", "levelized", "curved"])
def test_nested_sizing_agrees_with_joint_sizing(seed, kind):
    plant = with_chosen(real_plant(seed), *CHOSEN[seed % 2 :])
    tank, objective = plant["storages"]["tank"], "offtake.levelized_cost" if kind == "levelized" else "objective"
    if kind in ("required", "levelized"):
        required(plant, 0.8 if seed % 3 else 1)
    if kind == "curved":
        tank["capacity"] |= {"cost_curve": {"reference_size": "1 t", "exponent": 0.8}, "max": "20 t"}
        if "compressor" in tank:
            tank["charge_rate"] = {"cost_curve": {"name": "compressor", "factor": 0.3}, "lifetime": 15}
    joint, nested = (
        summary(plant | {"sizing": {"method": way, "objective": objective}}) for way in ("joint", "nested")
    )
    assert (joint is None) == (nested is None)
    if joint and kind == "levelized":
        costs = (each["demands"]["offtake"] for each in (joint, nested))
        first, second = (each.get("lifetime_levelized_cost", each["levelized_cost"]) for each in costs)
        assert first == pytest.approx(second, rel=1e-5)
    elif joint:
        assert_same_cost(nested, joint, rel=1e-5 + (joint["gap"] or 0))


@seeds(6)
@pytest.mark.parametrize("whole", [False, True])
def test_chosen_sizes_cost_the_same_when_they_are_fixed(seed, whole):
    plant = real_plant(seed, whole=whole)
    chosen = summary(with_chosen(plant, *CHOSEN))
    for name in CHOSEN:
        total = chosen["sizes"][f"{name}.capacity"]["value"]
        capacities(plant)[name]["size"] = {"by_period": total} if isinstance(total, dict) else total
    fixed = summary(plant)["objective"]
    assert chosen["objective"] * (1 - (chosen["gap"] or 0) - 3e-6) <= fixed <= chosen["objective"] * (1 + 3e-6)


@seeds(18)
@pytest.mark.parametrize("variant", ["plain", "share", "whole", "exclusive", "two"])
def test_an_auto_sized_storage_meets_its_target_and_a_smaller_one_does_not(seed, variant):
    plant = real_plant(seed, periods=False, whole=variant == "whole")
    tank = required(plant, 0.9 if variant == "share" else 1)["storages"]["tank"]
    del plant["markets"]  # auto-sizing counts neither purchases nor other storages
    plant["storages"].pop("battery", None)
    for rule in plant.get("matching", {}).values():
        rule["sources"] = ["wind"]
    tank["capacity"]["size"], tank["exclusive"] = "auto", variant == "exclusive"
    if variant == "two":
        plant["storages"]["battery"] = {"bus": "power", "capacity": "auto", "max_cycles": {"count": 9, "per": "year"}}
        plant["demands"]["site"] = {"bus": "power", "profile": "2 MW"}
    found = summary(plant)
    if variant == "two":
        assert found is None or found["demands"]["site"]["served_fraction"] == pytest.approx(1)
        return
    tank |= {"rate": "50 t/h"}
    if found is None:
        assert summary(with_chosen(plant, "tank")) is None
    elif (capacity := found["sizes"]["tank.capacity"]["value"]) > 1e-3:
        tank["capacity"]["size"] = 0.999 * capacity
        assert summary(plant) is None


@seeds(4)
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("size", ["auto", "spread"])
def test_auto_sizing_answers_or_refuses_a_key_by_name(seed, mode, size):
    plant = real_plant(seed, mode=mode, periods=False)
    capacities(plant)["tank"]["size"] = size
    plant["demands"]["offtake"] |= {"profile": "average"} if seed % 2 else {}
    try:
        found = summary(plant)
    except InputError as error:
        assert size == "spread"
        assert all("`spread` cannot honour" in line for line in str(error).splitlines() if "; " in line)
    else:
        assert found is None or found["sizes"]["tank.capacity"]["method"] == {"auto": "minimal"}.get(size, size)


@seeds(8)
@pytest.mark.parametrize("mode", MODES)
def test_plant_group_equals_run(seed, mode):
    plant = real_plant(seed, mode=mode, gas="t/d", whole=seed % 3 == 0)
    problem, found = group(plant), summary(plant)
    if found is None:
        assert problem.get_val("shortfall_cost").max() > 0
        return
    assert problem.get_val("objective")[0] == pytest.approx(found["objective"], rel=3e-6)
    for port, key in (("served", "delivered"), ("levelized_cost", "levelized_cost")):
        assert problem.get_val(f"offtake:{port}") == pytest.approx(
            by_period(found["demands"]["offtake"][key]), rel=1e-5
        )


@seeds(9)
@pytest.mark.parametrize("variant", ["priced", "required", "auto"])
def test_plant_groups_derivatives_match_finite_differences(seed, variant):
    plant = real_plant(seed, gas="t/d", periods=False if variant == "auto" else None)
    if variant != "priced":
        required(plant)
    names = [f"{name}:capacity" for name in capacities(plant) if (name, variant) != ("tank", "auto")]
    outputs = ["objective", *(["tank:capacity"] if variant == "auto" else [])]
    if variant == "auto":
        capacities(plant)["tank"]["size"] = "auto"
    problem = group(plant)
    exact, here = problem.compute_totals(outputs, names), {key: problem.get_val(key)[0] for key in outputs}
    for name in names:
        totals, sides = problem.get_val(name).copy(), []
        for step in (1e-5, -1e-5):
            problem.set_val(name, totals * (1 + step))
            problem.run_model()
            sides.append({key: (problem.get_val(key)[0] - here[key]) / step for key in outputs})
        problem.set_val(name, totals)
        for key in outputs:  # at a kink, any slope between those of its two sides will do
            low, high = sorted(side[key] for side in sides)
            slack = 1e-4 * max(abs(here[key]), abs(low), 1e-3)
            assert low - slack <= (exact[key, name] @ totals)[0] <= high + slack, (key, name)


@seeds(10)
def test_the_interior_route_agrees_with_the_simplex(seed):
    plant = real_plant(seed, power="kW", gas="t/d")
    difference, _, _ = compare_routes(with_chosen(plant, *CHOSEN) if seed % 2 else plant, tie_breaks_too=seed % 4 < 2)
    assert difference is None


@seeds(12)
def test_rolling_windows_that_see_everything_cost_what_the_optimum_does(seed):
    plant = real_plant(seed, mode="rolling", whole=seed % 3 == 0)
    plant["dispatch"]["lookahead"] = 100
    plant["time"].pop("weight", None)
    for storage in plant["storages"].values():
        storage.pop("final_value", None)
        storage |= {"initial_soc_fraction": 0.7, "final": "free"}
    assert_same_cost(summary(plant), summary(plant | {"dispatch": {"mode": "optimal"}}), rel=1e-5)


@seeds(11)
@pytest.mark.parametrize("mode", MODES)
def test_a_sweeps_rows_equal_their_own_runs(seed, mode):
    plant = real_plant(seed, mode=mode)
    key, values = "storages.tank.capacity.size", [900, 0, 300]
    table = h2store.sweep({"plant": deepcopy(plant), "vary": {key: values}})
    for value, (_, row) in zip(values, table.iterrows(), strict=True):
        capacities(plant)["tank"]["size"] = value
        assert_same_cost(None if row["status"] == "infeasible" else dict(row), summary(plant))


@seeds(0)
def test_a_result_is_saved_opened_and_plotted(seed, tmp_path):
    plant = real_plant(seed, mode=("optimal", "rolling")[seed % 4 == 3], scenarios=seed % 3 < 2, whole=seed % 5 == 0)
    result = h2store.run(plant)
    result.save(tmp_path / "result")
    opened = h2store.load_result(tmp_path / "result")
    assert numbers(opened.summary) == numbers(result.summary)
    assert opened.timeseries.equals(result.timeseries)
    assert opened.plot().keys() == result.plot().keys()
    assert np.isfinite(result.timeseries.select_dtypes("number")).all(axis=None)


def long_record(seed, years=(2023, 2025), **top):
    """Daily steps over two years, one of them a leap year, with every kind of named block."""
    wind = record(*map(str, years), zone="Europe/Berlin")
    plant = real_plant(seed, scenarios=False, periods=False) | {"time": {}} | top
    plant["sources"]["wind"]["profile"] = wind
    plant["markets"]["grid"] |= {"buy_price": 90, "peak_charge": {"price": 4000, "per": "month"}}
    plant["matching"] = {"green": {"consumers": "stack", "sources": "wind", "per": "month"}}
    plant["demands"]["offtake"] |= {"per": "week"}
    tank = plant["storages"]["tank"] | {"max_cycles": {"count": 30, "per": "year"}}
    plant["storages"] = {"tank": tank | {"max_level_change": {"fraction": 0.5, "per": "day"}}}
    return plant


@seeds(1)
def test_calendar_years_as_scenarios_keep_their_own_named_blocks(seed):
    found = summary(long_record(seed, scenarios="years"))["scenarios"]
    for year in (2023, 2024):
        alone = long_record(seed) | {"time": {"start": f"{year}-01-01", "end": f"{year + 1}-01-01"}}
        assert_same_cost(found[str(year)], summary(alone))
        assert len(found[str(year)]["contracts"]["green"]["consumed"]) == 12


@seeds(2)
def test_the_calendar_years_of_a_record_add_up_to_its_costs(seed):
    plant = long_record(seed)
    found = summary(plant)
    for path, cost in numbers(found["costs"]).items():
        by_year = sum(year["weight"] * numbers(year["costs"])[path] for year in found["years"].values())
        assert by_year == pytest.approx(cost, rel=1e-9, abs=1e-6), path


@seeds(13)
@pytest.mark.parametrize("method", ["fixed", "joint", "nested"])
def test_whole_modules_that_are_decided_in_windows_stay_within_their_gap(seed, method, monkeypatch):
    plant = real_plant(seed, whole=True, gas="t/d", periods=False)
    if method != "fixed":
        plant = with_chosen(plant, "wind", "tank") | {"sizing": {"method": method}}
    best = summary(plant | {"sizing": {}})["objective"]
    monkeypatch.setattr(whole_modules, "_FEW", 0)
    found = summary(plant)
    assert found["objective"] * (1 - found["gap"] - 1e-5) <= best <= found["objective"] * (1 + 3e-6)


@seeds(14)
@pytest.mark.parametrize("mode", MODES)
def test_plant_group_auto_sizes_as_run_does(seed, mode):
    plant = real_plant(seed, mode=mode, periods=False)
    capacities(plant)["tank"]["size"] = "auto"
    problem = group(plant)
    if found := summary(plant):
        assert problem.get_val("tank:capacity")[0] == pytest.approx(found["sizes"]["tank.capacity"]["value"], abs=1e-4)
        assert problem.get_val("objective")[0] == pytest.approx(found["objective"], rel=1e-6)
    else:
        assert problem.get_val("tank:supply_margin")[0] < 0 or problem.get_val("shortfall_cost")[0] > 0
