"""Sizes and investment periods, against answers worked out by hand."""

import pytest
from plants import assert_series, cost, run, size

from h2store import SolverError

SIZE = "engine.capacity"


def build(capacity, demand=(2, 5), price=100, **keys):
    """An engine that is free to run, against a market."""
    return run(
        sources={"engine": {"capacity": capacity}},
        markets={"grid": {"buy_price": price}},
        demands={"load": {"profile": demand if isinstance(demand, dict) else list(demand)}},
        **keys,
    )


def by_period(first, second):
    return {"by_period": {2030: first, 2040: second}}


@pytest.mark.parametrize(
    ("capacity", "total", "objective"),
    [
        ({}, 5, 0),
        (0, 0, 700),
        ({"capex": 1500, "lifetime": 10}, 2, 300 + 300),
        ({"fixed_om": 10}, 5, 50),
        ({"fixed_om": 10, "max": 3}, 3, 30 + 200),
        ({"fixed_om": 10, "min": 8}, 8, 80),
        ({"fixed_om": 10, "existing": 6}, 6, 60),
        ({"capex": 100, "lifetime": 10, "existing": 2, "fixed_om": 1}, 5, 30 + 5),
        ({"capex": 100, "lifetime": 10, "existing": 2, "existing_capex": 40}, 5, 30 + 8),
        ({"size": 4, "capex": 100, "lifetime": 10, "existing": 1, "build_cost": 70}, 4, 30 + 7 + 100),
        ({"size": 5, "existing": 5, "lifetime": 10, "build_cost": 70}, 5, 0),
        ({"fixed_om": 10, "optional": True, "min": 20, "max": 99}, 20, 200),
        ({"fixed_om": 10, "optional": True, "min": 80, "max": 99}, 0, 700),
        ({"fixed_om": 10, "optional": True, "min": 80, "max": 99, "existing": 1}, 1, 10 + 500),
        ({"fixed_om": 10, "build_cost": 6000, "lifetime": 10, "max": 99}, 5, 650),
        ({"fixed_om": 10, "build_cost": 7000, "lifetime": 10, "max": 99}, 0, 700),
        ({"fixed_om": 10, "build_cost": 6000, "lifetime": 10, "max": 1e9}, 5, 650),
        ({"fixed_om": 10, "build_cost": 7000, "lifetime": 10, "max": 1e9}, 0, 700),
    ],
)
def test_one_period(capacity, total, objective):
    result = build(capacity)
    assert size(result, SIZE) == total
    assert cost(result) == objective


def test_a_max_too_large_to_decide_on_is_an_error_and_not_a_free_build():
    with pytest.raises(SolverError, match="lower the `max`"):
        build({"fixed_om": 10, "build_cost": 6000, "lifetime": 10, "max": 1e12})


def test_capital_is_paid_as_an_annuity():
    assert cost(build({"size": 5, "capex": 21, "lifetime": 2}, discount_rate=0.1)) == 5 * 12.1


def test_the_peak_step_pays_for_a_chosen_size():
    assert_series(build({"fixed_om": 10}), "main.price", [0, 10])


@pytest.mark.parametrize(
    ("capacity", "demands", "totals", "annual_costs"),
    [
        ({"capex": by_period(200, 100), "lifetime": 20}, (2, 5), (2, 5), (20, 20 + 15)),
        ({"capex": by_period(100, 1000), "lifetime": 20}, (2, 5), (5, 5), (25, 25)),
        ({"capex": 200, "lifetime": 20, "fixed_om": 1}, (5, 2), (5, 5), (55, 55)),
        ({"capex": 200, "lifetime": 10}, (5, 2), (5, 2), (100, 40)),
        ({"capex": 220, "lifetime": by_period(11, 10)}, (5, 6), (5, 6), (100, 100 + 22)),
        ({"fixed_om": 1}, (5, 2), (5, 5), (5, 5)),
        ({"capex": 200, "lifetime": 20, "existing": 4, "existing_until": 2040}, (3, 3), (4, 3), (0, 30)),
        ({"capex": 200, "lifetime": 20, "existing": 4, "existing_until": 2041}, (3, 3), (4, 4), (0, 0)),
        ({"capex": 200, "lifetime": 20, "size": by_period(2, 6)}, (2, 5), (2, 6), (20, 60)),
        ({"capex": 200, "lifetime": 20, "max": by_period(1, 9)}, (2, 5), (1, 5), (110, 50)),
        ({"capex": 200, "lifetime": 20, "build_cost": 200, "max": 9}, (2, 5), (2, 5), (30, 70)),
        ({"capex": 200, "lifetime": 20, "build_cost": 800, "max": 9}, (2, 5), (5, 5), (90, 90)),
        ({"capex": 200, "lifetime": 20, "optional": True, "min": 15, "max": 20}, (1, 5), (0, 15), (100, 150)),
    ],
)
def test_two_periods(capacity, demands, totals, annual_costs):
    result = build(capacity, by_period([demands[0]], [demands[1]]), periods={2030: 10, 2040: 10})
    assert size(result, SIZE) == dict(zip(("2030", "2040"), totals, strict=True))
    assert list(result.summary["annual_cost"].values()) == pytest.approx(annual_costs)
    assert cost(result) == 10 * sum(annual_costs)


def test_years_are_discounted_and_prices_are_not():
    prices = {"by_period": {2030: 10, 2032: 40}}
    result = build(0, [1], prices, periods={2030: 2, 2032: 1}, discount_rate=0.25)
    assert cost(result) == 10 + 8 + 0.64 * 40
    assert_series(result, "main.price", [10, 40])


def test_each_period_has_its_own_storage_start_and_emissions_limit():
    result = run(
        periods={2030: 10, 2040: 10},
        emissions={"limit": by_period(9, 1)},
        markets={"coal": {"buy_price": 1, "emissions": 1}, "clean": {"buy_price": 5}},
        demands={"load": {"profile": [6]}},
        storages={"store": {"capacity": 4, "initial_level": by_period(1, 3), "final": "free"}},
    )
    assert_series(result, "coal.buy", [5, 1])
    assert_series(result, "clean.buy", [0, 2])
