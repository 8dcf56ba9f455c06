"""The `minimal` method against linear programmes, plain simulations and hand calculations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sizing_cases import linear_programme, plain_simulation, random_case, repeating_share, set_point_programme

from h2store.storage.physics import storage_physics
from h2store.storage.simulation import served_fraction
from h2store.storage.sizing import auto_size, largest_demand_scale


def minimal(case, **options):
    return auto_size(
        case.physics, case.supply, options.pop("demand", case.demand), method="minimal", **case.limits, **options
    )


def hourly(supply, demand, method="minimal", *, share=1.0, **losses):
    physics = storage_physics(np.ones(len(supply)), **losses)
    demand = None if demand is None else np.full(len(supply), demand, dtype=float)
    return auto_size(physics, np.array(supply, dtype=float), demand, method=method, min_served_fraction=share)


@pytest.mark.parametrize("seed", range(120))
def test_capacity_and_margin_equal_the_linear_programmes(seed):
    case = random_case(seed)
    sizes, optimum, scale = minimal(case), linear_programme(case), linear_programme(case, goal="scale")
    assert sizes.supply_margin == pytest.approx(scale - 1, abs=1e-7)
    assert largest_demand_scale(case.physics, case.supply, case.demand, **case.limits) == pytest.approx(scale, rel=1e-7)
    assert (sizes.supply_margin >= 0) == (optimum is not None)
    if optimum is None:
        optimum = linear_programme(case, case.demand * scale * (1 - 1e-10))
    assert sizes.capacity == pytest.approx(optimum, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_it_serves_everything_and_a_slightly_smaller_storage_does_not(seed):
    case = random_case(seed, steps=60, varying=False, load=1.5)
    case.limits["discharge_rate_limit"] = np.inf
    sizes = minimal(case)
    schedule = sizes.simulate()
    assert not schedule.unmet.any()
    assert schedule.level[-1] == pytest.approx(sizes.initial_level, rel=1e-10)
    assert (schedule.level >= case.physics.min_soc * sizes.capacity * (1 - 1e-10)).all()

    smaller, command = 0.999 * sizes.capacity, case.demand - case.supply
    full = smaller * case.physics.max_soc[0]
    start = plain_simulation(case.physics, case.supply, command, smaller, full, *case.limits.values())[0][-1]
    levels, flows = plain_simulation(case.physics, case.supply, command, smaller, start, *case.limits.values())
    assert (flows < command - 1e-9).any() or (levels < case.physics.min_soc * smaller - 1e-9).any()


@pytest.mark.parametrize("seed", range(30))
def test_average_demand_is_the_largest_constant_rate(seed):
    case = random_case(seed)
    sizes = minimal(case, demand=None)
    assert sizes.demand == pytest.approx(linear_programme(case, np.ones(len(case.supply)), goal="scale"), rel=1e-7)
    assert sizes.capacity == pytest.approx(linear_programme(case, sizes.demand * (1 - 1e-11)), rel=1e-6)
    assert sizes.supply_margin == 0
    assert sizes.simulate().unmet.max() < 1e-12


def test_a_leaking_minimum_makes_a_larger_storage_need_more_supply():
    # Full at E, it must keep E / 2 after losing a tenth and giving 1: 0.9 E - 1 = E / 2. Refilling takes 0.55 E.
    leaking = {"self_discharge": 0.1, "min_soc_fraction": 0.5}
    assert hourly([2.375, 0], 1, **leaking).capacity == pytest.approx(2.5)
    assert hourly([2.375, 0], 1, **leaking).supply_margin == 0
    assert hourly([2.37, 0], 1, **leaking).supply_margin < 0


def test_no_supply_helps_if_the_minimum_leaks_away_within_a_drawdown():
    sizes = hourly([1e6, 0, 0, 0], 1, self_discharge=0.3, min_soc_fraction=0.5)
    assert (sizes.supply_margin, sizes.capacity) == (-1, 0)


def test_a_critical_period_may_wrap_round_the_end():
    sizes = hourly([0, 0, 9, 9, 0], 1)
    assert (sizes.capacity, sizes.critical_spell, sizes.initial_level) == (3, (4, 1), 2)
    assert (sizes.charge_rate, sizes.discharge_rate) == (8, 1)


@pytest.mark.parametrize("method", ["spread", "minimal"])
@pytest.mark.parametrize("demand", [0.1, None])
def test_supply_equal_to_demand_needs_nothing(method, demand):
    sizes = hourly(np.full(8760, 0.1), demand, method, min_soc_fraction=0.2)
    assert (sizes.capacity, sizes.initial_level, sizes.supply_margin, sizes.critical_spell) == (0, 0, 0, None)


@given(st.lists(st.floats(0, 1e6).map(lambda value: round(value, 3)), min_size=1, max_size=200))
def test_rounding_never_makes_the_mean_demand_short(supply):
    sizes = hourly(supply, np.mean(supply))
    stock = np.cumsum(np.array(supply) - np.mean(supply))
    assert sizes.supply_margin >= 0
    assert hourly(supply, None, "spread").supply_margin >= 0
    assert sizes.capacity == pytest.approx(np.ptp(stock), abs=1e-11 * sum(supply))


@given(st.integers(0, 10_000), st.integers(1, 30))
def test_the_step_at_which_the_horizon_starts_does_not_matter(seed, shift):
    supply = np.random.default_rng(seed).uniform(0, 10, 31)
    losses = {"charge_efficiency": 0.9, "self_discharge": 0.01, "min_soc_fraction": 0.2}
    assert hourly(np.roll(supply, shift), 4, **losses).capacity == pytest.approx(hourly(supply, 4, **losses).capacity)


@pytest.mark.parametrize("share", [1.0, 0.9])
@pytest.mark.parametrize("seed", range(12))
def test_results_are_continuous_where_the_supply_falls_short(seed, share):
    case = random_case(seed, varying=False)
    edge = largest_demand_scale(case.physics, case.supply, case.demand, min_served_fraction=share, **case.limits)
    met, short = (minimal(case, demand=case.demand * edge * f, min_served_fraction=share) for f in (1 - 1e-9, 1 + 1e-9))
    assert short.supply_margin < 0 <= met.supply_margin < short.supply_margin + 1e-6
    assert (short.capacity, short.initial_level) == pytest.approx((met.capacity, met.initial_level), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("share", [1.0, 0.9])
def test_the_margin_leads_back_from_no_supply_at_all(share):
    sizes = hourly([0, 0, 0, 0], 2, share=share)
    assert (sizes.capacity, sizes.supply_margin) == (0, -share)
    assert sizes.tangent(1.0).supply_margin == pytest.approx(0.5)


def test_no_demand_has_a_finite_margin_and_any_multiple():
    assert 0 < hourly([1, 2], 0).supply_margin < np.inf
    assert largest_demand_scale(storage_physics(np.ones(2)), np.ones(2), np.zeros(2)) == np.inf


@pytest.mark.parametrize("seed", range(40))
def test_a_share_is_just_served_by_the_repeating_simulation(seed):
    case = random_case(seed, steps=24, load=4)
    target = (1 + repeating_share(case, 0)) / 2
    sizes = minimal(case, min_served_fraction=target)
    reached = target + min(sizes.supply_margin, 0)
    assert repeating_share(case, sizes.capacity) == pytest.approx(reached, abs=1e-9)
    assert all(repeating_share(case, sizes.capacity * part) < reached for part in (0.3, 0.6, 0.9, 0.999))
    schedule = sizes.simulate()
    assert served_fraction(schedule.unmet, case.demand, case.physics.span) == pytest.approx(reached, abs=1e-9)
    if sizes.supply_margin < 0:
        assert max(repeating_share(case, capacity) for capacity in np.geomspace(0.1, 300, 30)) <= reached + 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_without_a_leak_a_share_needs_what_the_linear_programme_does(seed):
    case = random_case(seed, varying=False, leaks=False, load=4.5)
    sizes, optimum = minimal(case, min_served_fraction=0.93), linear_programme(case, share=0.93)
    assert (sizes.supply_margin >= 0) == (optimum is not None)
    assert optimum is None or sizes.capacity == pytest.approx(optimum, rel=1e-6, abs=1e-9)


def test_weights_decide_which_shortfall_counts():
    physics, supply, demand = storage_physics(np.ones(3)), np.array([9.0, 0, 0]), np.ones(3)
    options = {"method": "minimal", "min_served_fraction": 0.8}
    assert auto_size(physics, supply, demand, **options).capacity == pytest.approx(1.4)
    assert auto_size(physics, supply, demand, weights=np.array([1.0, 8, 1]), **options).capacity == pytest.approx(7 / 8)


@pytest.mark.parametrize("seed", range(40))
def test_a_set_point_is_followed_unclipped_by_the_smallest_storage(seed):
    case = random_case(seed)
    set_point = np.maximum(case.rng.normal(0, 2, len(case.supply)), -case.supply)
    sizes = auto_size(case.physics, case.supply, case.demand, method="minimal", set_point=set_point)
    optimum = set_point_programme(case.physics, set_point)
    assert (sizes.supply_margin >= 0) == (optimum is not None)
    if optimum is not None:
        assert sizes.capacity == pytest.approx(optimum, rel=1e-7)
        assert sizes.simulate().flow == pytest.approx(set_point, abs=1e-9)


def test_a_set_point_beyond_the_supply_or_a_limit_has_a_negative_margin():
    def margin(supply, **limits):
        series = np.full(2, supply), np.zeros(2)
        options = {"method": "minimal", "set_point": np.array([-4.0, 2.0])}
        return auto_size(storage_physics(np.ones(2)), *series, **options, **limits).supply_margin

    assert (margin(5.0), margin(4.0), margin(3.0)) == (0.2, 0, -0.25)
    assert (margin(5.0, charge_rate_limit=3.0), margin(5.0, discharge_rate_limit=1.0)) == (-0.2, -0.2)
