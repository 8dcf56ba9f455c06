import numpy as np
from pytest import approx

from h2store.economics.levelized import levelized_cost, lifetime_levelized_cost


def test_values_by_hand():
    cost, served = np.array([600.0, 900.0]), np.array([200.0, 100.0])
    assert levelized_cost(cost, served).value == approx([3, 9])
    assert lifetime_levelized_cost(cost, served, np.array([2.0, 1.0])).value == approx(2100 / 500)


def test_slopes_match_complex_steps():
    cost, served, weights = np.array([600.0, 900.0]), np.array([200.0, 100.0]), np.array([4.3, 2.9])
    yearly, lifetime = levelized_cost(cost, served), lifetime_levelized_cost(cost, served, weights)
    assert yearly.by_cost == approx(((cost + 1e-20j) / served).imag * 1e20)
    assert yearly.by_served == approx((cost / (served + 1e-20j)).imag * 1e20)
    for period, step in enumerate(np.eye(2) * 1e-20j):
        assert lifetime.by_cost[period] == approx((weights @ (cost + step) / (weights @ served)).imag * 1e20)
        assert lifetime.by_served[period] == approx((weights @ cost / (weights @ (served + step))).imag * 1e20)


def test_it_stays_finite_and_flat_where_nothing_is_served():
    assert levelized_cost(5.0, 0.0) == approx((5e9, 1e9, 0))
    assert levelized_cost(5.0, 1e-12, floor=0.0).value == approx(5e12)
