"""Chosen sizes on cost curves."""

import numpy as np
import plants
import pytest
from design_plants import hydrogen_plant
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import h2store
from h2store.model.program import CurvedCost, Owner, Variable
from h2store.plant.cost_curves import HYDROGEN_STORES, HydrogenStore, PowerLaw
from h2store.solvers import search
from h2store.solvers.stand_ins import ceiling, floor


def on_curve(capex, exponent, **keys):
    return {"capex": capex, "lifetime": 1, "cost_curve": {"reference_size": 10, "exponent": exponent}} | keys


def capital(capex, exponent, size):
    return capex * 10 * (size / 10) ** exponent


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_a_convex_curve_stops_where_its_slope_is_the_price(solver):
    result = plants.run(
        time={"steps": 1},
        sources={"maker": {"capacity": on_curve(2, 1.5)}},
        markets={"grid": {"buy_price": 6}},
        demands={"load": {"profile": 100}},
        solver={"name": solver},
    )
    assert plants.cost(result) == capital(2, 1.5, 40) + 6 * 60
    assert result.summary["sizes"]["maker.capacity"]["value"] == pytest.approx(40, rel=1e-3)
    assert result.summary["search"]["optimum"] == "global"


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.booleans(), st.booleans())
def test_two_curves_are_no_dearer_than_any_point_of_a_grid(seed, is_levelized, proves):
    rng = np.random.default_rng(seed)
    profiles, demand, price = rng.uniform(0, 1, (2, 4)), rng.uniform(5, 30, 4), rng.uniform(2, 9)
    curves = [(rng.uniform(5, 25), float(rng.choice([0.3, 0.6, 0.9, 1.4]))) for _ in profiles]
    plant = plants.plant(
        sources={
            name: {"profile": profile, "capacity": on_curve(*curve, max=150)}
            for name, profile, curve in zip("ab", profiles, curves, strict=True)
        },
        demands={"load": {"profile": demand, "unmet_cost": price}},
        sizing={"objective": "load.levelized_cost" if is_levelized else "objective"},
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_PROOF_ROWS", search._PROOF_ROWS * proves)
        summary = h2store.run(plant).summary
    sizes = np.meshgrid(*[np.linspace(0, 150, 301)] * 2)
    delivered = np.minimum(sizes[0][..., None] * profiles[0] + sizes[1][..., None] * profiles[1], demand).sum(axis=-1)
    costs = capital(*curves[0], sizes[0]) + capital(*curves[1], sizes[1]) + price * (demand.sum() - delivered)
    least = (costs / np.maximum(delivered, 1e-9) if is_levelized else costs).min()
    found = summary["demands"]["load"]["levelized_cost"] if is_levelized else summary["objective"]
    assert summary["search"]["optimum"] == "global" or not proves
    assert found <= least * (1 + 2e-6) or summary["search"]["optimum"] == "local"
    assert found * (1 - (summary["gap"] or 0)) <= least * (1 + 2e-6) or summary["gap"] is None


@pytest.mark.parametrize(("exponent", "first"), [(0.3, 30), (0.95, 10)])
def test_economies_of_scale_can_pay_for_building_ahead(exponent, first):
    result = plants.run(
        time={"steps": 1},
        periods={2030: 2, 2032: 8},
        sources={"maker": {"capacity": on_curve(5, exponent, lifetime=10)}},
        demands={"load": {"profile": {"by_period": {2030: 10, 2032: 30}}}},
    )
    assert plants.size(result, "maker.capacity") == {"2030": first, "2032": 30}
    assert plants.cost(result) == capital(5, exponent, first) + 0.8 * capital(5, exponent, 30 - first)


def test_a_curve_goes_with_existing_size_a_build_cost_and_a_share_for_upkeep():
    capacity = on_curve(5, 0.5, existing=4, existing_capex=1, build_cost=30, max=100, fixed_om="10 %")
    result = plants.run(
        time={"steps": 1}, sources={"maker": {"capacity": capacity}}, demands={"load": {"profile": 44, "unmet_cost": 9}}
    )
    assert plants.cost(result) == 1.1 * (4 + 30 + capital(5, 0.5, 40))


def test_sales_that_a_vast_plant_would_profit_from_are_unbounded():
    keys = {"sources": {"maker": {"capacity": on_curve(5, 0.5)}}, "markets": {"grid": {"sell_price": [2]}}}
    assert "sources.maker.capacity.max" in plants.refusal(h2store.InfeasibleError, **keys)


@pytest.mark.parametrize("proves", [True, False], ids=["with a proof", "as on a long horizon"])
@pytest.mark.parametrize("profile", [800, 80_000])
def test_a_named_curve_reaches_the_least_cost_of_a_scan(profile, proves, monkeypatch):
    monkeypatch.setattr(search, "_PROOF_ROWS", search._PROOF_ROWS * proves)
    curve = {
        "storages.tank.capacity": {"cost_curve": "salt_cavern", "lifetime": 30},
        "demands.offtake.profile": profile,
    }

    def cost(size):
        return h2store.run(hydrogen_plant(24), curve | {"storages.tank.capacity.size": float(size)}).summary[
            "objective"
        ]

    least = minimize_scalar(cost, bounds=(0, 30 * profile), method="bounded", options={"xatol": 1e-3 * profile}).fun
    found = h2store.run(hydrogen_plant(24), curve | {"sizing.method": "joint"}).summary
    assert least * (1 - 1e-4) <= found["objective"] <= least * (1 + 1e-8)
    assert found["search"]["optimum"] == ("global" if proves else "local")


def test_a_time_limit_gives_the_best_design_so_far(monkeypatch):
    curve = {
        "storages.tank.capacity": {"cost_curve": {"reference_size": 5e3, "exponent": 0.6}, "capex": 900, "lifetime": 9}
    }
    optimum, now = h2store.run(hydrogen_plant(), curve).summary["objective"], [0.0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])

    def tick(text):
        now[0] += 100 * text.startswith("design")

    summary = h2store.run(hydrogen_plant(), curve | {"solver.time_limit": 50}, progress=tick).summary
    assert summary["status"] == "time_limit"
    assert summary["objective"] * (1 - summary["gap"]) <= optimum <= summary["objective"] * (1 + 1e-12)


@settings(max_examples=30)
@given(
    st.sampled_from([*HYDROGEN_STORES, 0.2, 0.7, 1.0, 1.6]),
    st.integers(0, 3_000_000).map(float),
    st.sampled_from([0, 0.4, 1]),
    st.sampled_from([1e7, np.inf]),
)
def test_the_stand_ins_enclose_the_curve(shape, centre, start, most):
    named = isinstance(shape, str)
    curve = (
        HydrogenStore(name=shape, usable_kg_per_unit=1)
        if named
        else PowerLaw(capex=9, reference_size=1e4, exponent=shape)
    )
    segments = Variable(owner=Owner(0, "part"), name="segments", start=0, count=256, scale=1e4)
    curved = CurvedCost(segments=segments, curve=curve, weight=0.1, least=0.0, most=most, far=min(most, 1e8))
    above, below = ceiling(curved, centre), floor(curved, (start * centre, most), centre)
    assert max(len(above.slopes), len(below.slopes)) < 256
    assert above.at(centre) == pytest.approx(curved.cost(centre), rel=1e-9, abs=1e-6)
    for size in np.linspace(start * centre, 4e6, 40):
        assert below.at(size) <= curved.cost(size) * (1 + 1e-4) + 1e-6
        assert above.at(size) >= curved.cost(size) * (1 - 1e-4) - 1e-6


def test_without_a_proof_a_guess_leads_to_the_optimum_near_it(monkeypatch):
    monkeypatch.setattr(search, "_PROOF_ROWS", 0)
    monkeypatch.setattr(search, "_SURVEY_SOLVES", 0)

    def cost(**guess):
        # The second is the cheaper at the size that is needed, and the first at a vast one.
        sources = {
            "a": {"capacity": on_curve(9, 0.3, **dict.fromkeys(guess, 0))},
            "b": {"capacity": on_curve(5, 0.8, **guess)},
        }
        return plants.cost(plants.run(time={"steps": 1}, sources=sources, demands={"load": {"profile": 10}}))

    assert (cost(), cost(guess=10)) == (90, 50)
