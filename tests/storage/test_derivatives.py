"""Tangents against finite differences, and adjoints against tangents."""

import numpy as np
import pytest
from sizing_cases import random_case

from h2store.storage.simulation import simulate
from h2store.storage.sizing import auto_size

STEP = 1e-6


def check(evaluate, point, rng, direction=None):
    """Central differences along a random direction, or forward ones along the one given."""
    back = STEP if direction is None else 0.0
    direction = direction or {name: rng.normal(size=np.shape(value)) for name, value in point.items()}

    def moved(step):
        return evaluate(**{name: value + step * direction.get(name, 0) for name, value in point.items()})

    result, after, before = moved(0), moved(STEP), moved(-back)
    changes = result.tangent(**direction)._asdict()
    for name, change in changes.items():
        expected = (getattr(after, name) - getattr(before, name)) / (STEP + back)
        assert change == pytest.approx(expected, rel=1e-4, abs=1e-5), name
    seeds = {name: rng.normal(size=np.shape(change)) for name, change in changes.items()}
    gradient = result.adjoint(**seeds)
    forward = sum(np.sum(seeds[name] * changes[name]) for name in changes)
    assert sum(np.sum(getattr(gradient, name) * direction[name]) for name in direction) == pytest.approx(forward)


@pytest.mark.parametrize("series", [("demand",), (), ("demand", "set_point"), ("set_point",)])
@pytest.mark.parametrize("method", ["spread", "minimal"])
def test_sizing(method, series):
    for seed in range(60):
        case = random_case(seed)
        available = {"demand": case.demand, "set_point": case.rng.normal(0, 2, len(case.supply))}

        def evaluate(demand=None, case=case, **inputs):
            return auto_size(case.physics, demand=demand, method=method, **inputs)

        check(evaluate, {"supply": case.supply, **case.limits} | {name: available[name] for name in series}, case.rng)


@pytest.mark.parametrize("load", [3, 5, 7])
@pytest.mark.parametrize("seed", range(25))
def test_sizing_for_a_share(seed, load):
    case = random_case(seed, load=load)

    def evaluate(**inputs):
        return auto_size(case.physics, method="minimal", min_served_fraction=0.95, **inputs)

    check(evaluate, {"supply": case.supply, "demand": case.demand, **case.limits}, case.rng)


@pytest.mark.parametrize("seed", [540, 887])
def test_the_start_is_the_highest_of_a_range_of_levels_that_repeat(seed):
    case = random_case(seed)
    check(
        lambda supply: auto_size(case.physics, supply, None, method="minimal", **case.limits),
        {"supply": case.supply},
        case.rng,
    )


def simulation_point(case, has_set_point):
    point = {"supply": case.supply, "demand": case.demand, "capacity": 15.0, "initial_level": 8.0}
    point |= {"charge_rate": 4.0, "discharge_rate": 3.0}
    return point | ({"set_point": case.rng.normal(0, 4, len(case.supply))} if has_set_point else {})


@pytest.mark.parametrize("has_set_point", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_simulation(seed, has_set_point):
    case = random_case(seed)
    check(lambda **inputs: simulate(case.physics, **inputs), simulation_point(case, has_set_point), case.rng)


@pytest.mark.parametrize("size", ["capacity", "charge_rate", "discharge_rate"])
@pytest.mark.parametrize("seed", range(10))
def test_a_size_of_zero_has_the_derivative_from_above(seed, size):
    case = random_case(seed)
    point, direction = simulation_point(case, has_set_point=False) | {size: 0.0}, {size: 1.0}
    if size == "capacity":
        point["initial_level"], direction["initial_level"] = 0.0, 0.5
    check(lambda **inputs: simulate(case.physics, soc_without_capacity=0.5, **inputs), point, case.rng, direction)
