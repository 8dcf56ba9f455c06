"""The model and the accounts share the economics package. A mistake in it must not get past the verification."""

import attrs
import numpy as np
import pytest

import h2store
from h2store.economics import investment
from h2store.economics.investment import Investment


def plant(mode="optimal", **more):
    capacity = {"capex": 700, "lifetime": 8.5, "fixed_om": 9, "existing": 1, "existing_capex": 300}
    return {
        "discount_rate": 0.06,
        "buses": {"gas": {"units": "kg/h"}},
        "sources": {"well": {"bus": "gas", "profile": [1, 0.5], "capacity": capacity | more.pop("capacity", {})}},
        "storages": {"tank": {"bus": "gas", "capacity": {"size": 1}, "final": "free", "initial_level": 0}},
        "demands": {"town": {"bus": "gas", "profile": 4}},
        "dispatch": {"mode": mode},
        **more,
    }


PERIODS = {"periods": {2030: 5, 2035: 5, 2040: 5}}


@pytest.mark.parametrize("case", [plant(), plant(**PERIODS), plant("rule", capacity={"size": 8})])
def test_a_doubled_annuity_is_caught(case, monkeypatch):
    h2store.run(case)
    right = investment.capital_recovery_factor
    monkeypatch.setattr(investment, "capital_recovery_factor", lambda rate, years: 2 * right(rate, years))
    with pytest.raises(h2store.SolverError, match=r"well.*its sizes cost"):
        h2store.run(case)


def test_an_addition_that_never_retires_is_caught(monkeypatch):
    right = Investment.of

    def for_ever(sizes, first_years, discount_rate):
        return attrs.evolve(right(sizes, first_years, discount_rate), in_service=np.tri(len(sizes)))

    monkeypatch.setattr(Investment, "of", for_ever)
    with pytest.raises(h2store.SolverError, match="in period 2040: 6 kg/h is not the 1 that its additions put"):
        h2store.run(plant(**PERIODS))


def test_wrong_discounting_is_caught(monkeypatch):
    monkeypatch.setattr("h2store.economics.accounts.period_weights", lambda plant: np.full(3, 5.0))
    with pytest.raises(h2store.SolverError, match="objective: the summary reports"):
        h2store.run(plant(**PERIODS))
