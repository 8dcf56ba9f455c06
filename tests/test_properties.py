"""What must hold where features meet: in every dispatch mode, in both sizing methods and in ``PlantGroup``.

Set H2STORE_SEEDS to a number to try that many plants for each property.
"""

import os
import re
from copy import deepcopy
from itertools import product

import numpy as np
import openmdao.api as om
import pytest
from linked_plants import STEPS, linked_plant, sizes_of

import h2store
from h2store import InfeasibleError, InputError

MODES = ("optimal", "rolling", "rule")


def seeds(count):
    return pytest.mark.parametrize("seed", range(int(os.environ.get("H2STORE_SEEDS", count))))


def summary(plant):
    """None if the plant is infeasible."""
    try:
        return h2store.run(plant).summary
    except InfeasibleError:
        return None


def by_period(value):
    return np.array(list(value.values()) if isinstance(value, dict) else [value])


def group(plant, sizes=()):
    problem = om.Problem(h2store.PlantGroup(plant=h2store.load_plant(plant)), reports=False)
    problem.setup()
    for name, value in dict(sizes).items():
        problem.set_val(name.replace(".", ":"), value)
    problem.run_model()
    return problem


def choose(plant, *names):
    for name in names:
        del sizes_of(plant)[f"{name}.capacity"]["size"]


@seeds(4)
@pytest.mark.parametrize(
    ("objective", "method"), list(product(("objective", "offtake.levelized_cost"), ("joint", "nested")))
)
def test_loosening_a_constraint_never_makes_the_optimum_worse(seed, objective, method):
    tight = linked_plant(seed) | {"sizing": {"objective": objective, "method": method}}
    choose(tight, "wind", "tank")
    del tight["demands"]["offtake"]["unmet_cost"]
    tight["demands"]["offtake"]["min_served_fraction"] = 0.6
    tight["emissions"]["limit"] = 3000
    loose = deepcopy(tight)
    part, key, value = [
        (loose["demands"]["offtake"], "min_served_fraction", 0.2),
        (loose["emissions"], "limit", 9000),
        (loose["sources"]["wind"]["capacity"], "max", 500),
        (loose["storages"]["tank"], "min_soc_fraction", 0),
    ][seed % 4]
    part[key] = value

    def optimum(plant):
        if (found := summary(plant)) is None:
            return np.inf
        offtake = found["demands"]["offtake"]
        levelized = offtake.get("lifetime_levelized_cost", offtake["levelized_cost"])
        return found["objective"] if objective == "objective" else levelized

    assert optimum(loose) <= optimum(tight) * (1 + 1e-6)


@seeds(8)
@pytest.mark.parametrize("mode", MODES)
def test_an_auto_sized_storage_meets_its_target_and_a_smaller_one_does_not(seed, mode):
    plant = linked_plant(seed, mode=mode, periods=False)
    plant["storages"].pop("pit", None)
    tank, target = plant["storages"]["tank"], 0.9 if seed % 3 == 0 and mode != "rolling" else 1
    tank["capacity"] = "auto"
    plant["sources"]["engine"]["capacity"] = 3.2
    for demand in plant["demands"].values():
        del demand["unmet_cost"]
    if target < 1:
        plant["demands"]["offtake"]["min_served_fraction"] = target
    if mode == "rolling":  # it stores only for what it sees coming, and knows nothing of the next year
        plant["dispatch"]["lookahead"] = STEPS
    if (found := summary(plant)) is None or any("no size" in warning for warning in found["warnings"]):
        tank["capacity"] = {"fixed_om": 1}
        assert summary(plant | {"dispatch": {"mode": "optimal"}}) is None
        return
    assert found["demands"]["offtake"]["served_fraction"] >= target - 1e-6
    assert not [warning for warning in found["warnings"] if "unmet" in warning]
    if (capacity := found["sizes"]["tank.capacity"]["value"]) > 1e-3 and (mode == "optimal" or target == 1):
        tank["capacity"] = 0.999 * capacity
        assert summary(plant | {"dispatch": {"mode": "optimal"}}) is None


@seeds(8)
@pytest.mark.parametrize("mode", MODES[1:])
def test_rolling_and_rule_always_run_and_never_beat_the_optimum(seed, mode):
    plant = linked_plant(seed, mode=mode)
    found = h2store.run(plant).summary
    for name, storage in plant["storages"].items():
        start, end = (found["storages"][name][key] for key in ("initial_level", "final_level"))
        start, end = ({"by_period": level} if isinstance(level, dict) else level for level in (start, end))
        # Without a minimum, since these modes may leak below it.
        storage |= {"initial_level": start, "min_final_level": end, "final": "free", "min_soc_fraction": 0}
    best = h2store.run(plant | {"dispatch": {"mode": "optimal"}}).summary
    assert best["objective"] <= found["objective"] * (1 + 1e-7)


@seeds(20)
def test_the_rule_curtails_no_source_that_could_serve_an_unmet_demand(seed):
    plant = linked_plant(seed, mode="rule", periods=False)
    series = h2store.run(plant).timeseries

    def has_room(name, part):
        return series[f"{name}.flow"] < np.multiply(part.get("profile", 1), part["capacity"]["size"]) - 1e-7

    def could_get_more(bus):
        ways = [has_room(name, part) for name, part in plant["sources"].items() if part["bus"] == bus]
        feeding = {name: part for name, part in plant["converters"].items() if bus in part["outputs"]}
        ways += [has_room(name, part) & could_get_more(part["input"]) for name, part in feeding.items()]
        return np.any(ways, axis=0)

    for name, demand in plant["demands"].items():
        assert not (could_get_more(demand["bus"]) & (series[f"{name}.unmet"] > 1e-7)).any(), name
    assert not (has_room("wind", plant["sources"]["wind"]) & (series["engine.flow"] > 1e-7)).any()


@seeds(4)
@pytest.mark.parametrize("mode", MODES)
def test_plant_group_equals_run_at_the_same_sizes(seed, mode):
    plant = linked_plant(seed, mode=mode)
    problem = group(plant)
    if (found := summary(plant)) is None:
        assert problem.get_val("shortfall_cost").max() > 0
        return
    assert problem.get_val("objective")[0] == pytest.approx(found["objective"], rel=1e-7)
    assert problem.get_val("shortfall_cost") == pytest.approx(0, abs=1e-9 * found["objective"])
    served = by_period(found["demands"]["offtake"]["served_fraction"])
    assert problem.get_val("offtake:served_fraction") == pytest.approx(served, abs=1e-7)


@seeds(5)
def test_no_design_that_run_refuses_is_cheaper_than_the_optimum(seed):
    plant, rng = linked_plant(seed), np.random.default_rng(seed)
    choose(plant, "wind", "stack", "tank")
    sizes = sizes_of(plant)
    sizes["wind.capacity"] |= {"max": 18, "existing": 9}
    sizes["stack.capacity"] |= {"optional": True, "min": 11}
    sizes["tank.capacity"] |= {"min": 40}
    best = h2store.run(plant).summary
    optimum = {name: by_period(size["value"]) for name, size in best["sizes"].items()}
    problem = group(plant, optimum)
    assert problem.get_val("objective")[0] == pytest.approx(best["objective"], rel=1e-6)
    for name in ("wind.capacity", "stack.capacity", "tank.capacity"):
        for spread in (1e-4, 0.1, 1):
            totals = optimum[name] * (1 + spread * rng.uniform(-1, 1, len(optimum[name])))
            problem.set_val(name.replace(".", ":"), totals)
            problem.run_model()
            assert problem.get_val("objective")[0] >= best["objective"] * (1 - 1e-6)
            fixed = deepcopy(plant)
            stated = (
                {"by_period": dict(zip(plant["periods"], totals, strict=True))} if "periods" in plant else totals[0]
            )
            sizes_of(fixed)[name]["size"] = stated
            try:
                h2store.load_plant(fixed)
            except InputError:
                assert problem.get_val("shortfall_cost").max() > 0
        problem.set_val(name.replace(".", ":"), optimum[name])


@seeds(4)
@pytest.mark.parametrize("mode", MODES)
def test_a_years_amounts_balance_at_every_bus_or_a_warning_gives_the_difference(seed, mode):
    plant, rng = linked_plant(seed, mode=mode, periods=False), np.random.default_rng(seed)
    for storage in plant["storages"].values():
        storage |= {"round_trip_efficiency": 1, "self_discharge": 0}
        storage.pop("charge_consumes", None)
    if seed % 2:
        plant.setdefault("time", {})["weight"] = rng.uniform(100, 3000, STEPS).tolist()
    found = h2store.run(plant)
    weights = np.array(plant.get("time", {}).get("weight", 0.0))
    sequence = np.array(plant.get("time", {}).get("sequence", range(STEPS)))
    hours = (weights / np.bincount(sequence))[sequence] if seed % 2 else np.full(len(sequence), 8760 / len(sequence))

    def yearly(column, factor=1.0):
        return factor * float(hours @ found.timeseries[column])

    for bus in plant["buses"]:
        terms = [yearly(f"{name}.flow") for name, part in plant["sources"].items() if part["bus"] == bus]
        terms += [yearly(f"{name}.delivered", -1) for name, part in plant["demands"].items() if part["bus"] == bus]
        for name, part in plant["converters"].items():
            terms.append(yearly(f"{name}.flow", part["outputs"].get(bus, 0) - (part["input"] == bus)))
        said = re.findall(
            rf"at bus '{bus}' do not balance.*? ([\d,.e+]+) \w+ a year", "\n".join(found.summary["warnings"])
        )
        stated = sum(float(amount.replace(",", "")) for amount in said)
        room = sum(
            found.summary["sizes"][f"{name}.capacity"]["value"]
            for name, part in plant["storages"].items()
            if part["bus"] == bus
        )
        if seed % 2 or not 0 <= sum(terms) <= room:  # what the storages can keep is no imbalance
            assert abs(sum(terms)) == pytest.approx(stated, abs=1e-5 * max(map(abs, terms)))
