import numpy as np
import pytest
from hand_solutions import full_solution, in_periods, size
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from h2store.economics.investment import Investment, investments, period_weights
from h2store.plant.cost_curves import PowerLaw

YEARS = [2030, 2040, 2050]


def test_period_weights_are_discounted_years():
    plant = in_periods([full_solution()] * 2, {2030: 2, 2032: 3}, discount_rate=0.25).plant
    assert period_weights(plant) == approx([1 + 0.8, 0.64 + 0.512 + 0.4096])
    assert period_weights(full_solution().plant) == approx([1])
    assert list(investments(plant)) == ["wind.capacity", "stack.capacity", "tank.capacity", "tank.rate"]


@pytest.mark.parametrize(
    ("lifetime", "added"), [(None, [5, 0, 0]), (21, [5, 0, 0]), (20, [5, 0, 5]), (10.5, [5, 0, 5]), (10, [5, 5, 5])]
)
def test_an_addition_is_replaced_once_its_lifetime_is_over(lifetime, added):
    assert Investment.of([size(lifetime=lifetime)] * 3, YEARS, 0).additions(np.full(3, 5.0)) == approx(added)


def test_an_addition_pays_its_own_periods_price_while_it_serves():
    sizes = [
        size(capex=100, lifetime=20, fixed_om=1, existing=2, existing_capex=10),
        size(capex=60, lifetime=30, fixed_om=2, build_cost=90),
        size(capex=40, lifetime=10, fixed_om=3, build_cost=1000),
    ]
    investment, totals = Investment.of(sizes, YEARS, 0), np.array([6.0, 9.0, 5.0])
    assert investment.additions(totals) == approx([4, 5, 0])
    assert investment.annual_cost(totals) == approx([20 + 1 + 6, 20 + 13 + 18, 13 + 15])


def test_capital_is_paid_as_an_annuity():
    yearly = Investment.of([size(capex=1000, lifetime=20)], [0], 0.07).yearly_capital(np.array([1.0]))
    assert sum(yearly[0] / 1.07**year for year in range(1, 21)) == approx(1000)


@given(st.lists(st.floats(1, 50), min_size=3, max_size=3), st.lists(st.integers(1, 40), min_size=3, max_size=3))
def test_totals_invert_additions_and_the_jacobian_matches_differences(added, lifetimes):
    curve = PowerLaw(capex=80, reference_size=10, exponent=0.7)
    prices = [{"capex": 100, "existing": 3}, {"cost_curve": curve}, {"capex": 50}]
    sizes = [size(lifetime=life, fixed_om=2, **price) for life, price in zip(lifetimes, prices, strict=True)]
    investment = Investment.of(sizes, YEARS, 0.05)
    totals, cost = investment.totals(np.array(added)), investment.annual_cost
    assert investment.additions(totals) == approx(added)
    differences = [(cost(totals + step) - cost(totals - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    assert investment.annual_cost_jacobian(totals) == approx(np.transpose(differences), abs=1e-5)
