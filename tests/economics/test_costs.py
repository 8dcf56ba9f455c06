import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from h2store.economics.annuity import capital_recovery_factor
from h2store.plant.cost_curves import HYDROGEN_STORES, HydrogenStore, PowerLaw

STORES = [HydrogenStore(name=name, usable_kg_per_unit=700.0) for name in HYDROGEN_STORES]
CURVES = st.sampled_from([*STORES, PowerLaw(capex=30.0, reference_size=50.0, exponent=0.6)])
SIZES = st.floats(-8, 16).map(lambda power: 2.718**power)


@given(rate=st.just(0.0) | st.floats(1e-12, 0.5), years=st.integers(1, 80))
def test_the_annuities_repay_the_capital(rate, years):
    payment = capital_recovery_factor(rate, years)
    assert sum(payment / (1 + rate) ** year for year in range(1, years + 1)) == approx(1)


def test_a_power_law_by_hand():
    curve = PowerLaw(capex=30.0, reference_size=50.0, exponent=0.5)
    assert [curve.capital(size) for size in (-1, 0, 50, 200)] == approx([0, 0, 1500, 3000])
    assert curve.slope(200) == approx(7.5)
    assert curve.slope(1e-3) < curve.slope(0) < float("inf")


@pytest.mark.parametrize(("name", "small", "large"), [("salt_cavern", 95, 19), ("lined_rock_cavern", 160, 44)])
def test_the_figures_in_the_papers_abstract(name, small, large):
    store = HydrogenStore(name=name, usable_kg_per_unit=1000.0)
    assert store.capital(100) / 100e3 == approx(small, rel=0.02)
    assert 0.95 * large < store.capital(3000) / 3000e3 < large


@given(curve=CURVES, size=SIZES)
def test_the_slope_is_the_derivative(curve, size):
    assert curve.slope(size) == approx(
        (curve.capital(size * (1 + 1e-7)) - curve.capital(size)) / (size * 1e-7), rel=1e-4
    )


@given(curve=CURVES, size=SIZES)
def test_more_costs_more_but_no_more_per_unit(curve, size):
    assert curve.capital(size) < curve.capital(1.1 * size) <= 1.1 * curve.capital(size) * (1 + 1e-12)


@pytest.mark.parametrize("store", STORES)
def test_beyond_the_fit_the_unit_cost_is_held_with_a_warning(store):
    low, high = (tonnes / 0.7 for tonnes in store.valid_tonnes)
    assert store.capital(low / 2) == approx(store.capital(low) / 2)
    assert store.capital(high * 2) == approx(store.capital(high) * 2)
    assert [bool(store.warning(size)) for size in (0, low / 2, high / 2, high * 2)] == [False, True, False, True]
