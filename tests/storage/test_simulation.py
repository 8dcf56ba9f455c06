import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sizing_cases import plain_simulation, random_case

from h2store.storage.physics import storage_physics
from h2store.storage.simulation import simulate

UNLIMITED = {"charge_rate": np.inf, "discharge_rate": np.inf}


@given(st.integers(0, 10_000), st.booleans(), st.floats(0, 30), st.floats(0, 1))
def test_it_follows_the_rule_and_balances(seed, has_set_point, capacity, start):
    case = random_case(seed)
    set_point = case.rng.normal(0, 4, len(case.supply)) if has_set_point else None
    rates = dict(zip(UNLIMITED, case.limits.values(), strict=True))
    run = simulate(
        case.physics,
        case.supply,
        case.demand,
        capacity=capacity,
        initial_level=start * capacity,
        set_point=set_point,
        **rates,
    )
    command = set_point if has_set_point else case.demand - case.supply
    levels, flows = plain_simulation(case.physics, case.supply, command, capacity, start * capacity, **rates)
    assert run.level == pytest.approx(levels, abs=1e-10)
    assert run.discharge - run.charge == pytest.approx(flows, abs=1e-10)
    assert run.delivered == pytest.approx(np.minimum(case.demand, case.supply + flows), abs=1e-10)
    assert run.delivered + run.unmet == pytest.approx(case.demand)
    assert run.delivered + run.curtailed + run.charge == pytest.approx(case.supply + run.discharge)
    assert min(series.min() for series in (run.charge, run.discharge, run.unmet, run.curtailed)) >= 0


def test_a_command_is_measured_at_the_bus():
    physics = storage_physics(np.ones(1), discharge_efficiency=0.9)
    run = simulate(physics, np.zeros(1), np.full(1, 10.0), capacity=100, initial_level=50, **UNLIMITED)
    assert (run.delivered[0], run.level[0]) == pytest.approx((10, 50 - 10 / 0.9))


def test_self_discharge_may_take_the_level_below_the_minimum():
    physics = storage_physics(np.full(1, 12.0), self_discharge=0.1, min_soc_fraction=0.5)
    run = simulate(physics, np.zeros(1), np.ones(1), capacity=100, initial_level=100, **UNLIMITED)
    assert (run.level[0], run.discharge[0]) == pytest.approx((28.243, 0), abs=1e-3)


def test_results_do_not_change_with_the_callers_arrays():
    supply = np.array([3.0, 0.0])
    run = simulate(storage_physics(np.ones(2)), supply, np.ones(2), capacity=1, initial_level=0, **UNLIMITED)
    supply[:] = 0
    assert run.curtailed.tolist() == [1, 0]
