"""Branching on optional builds with the interior point, against HiGHS's own search."""

import pytest
from design_plants import hydrogen_plant

import h2store
from h2store.solvers import solver


@pytest.mark.parametrize(("solar", "tank"), [(9e7, 1e5), (1e5, 9e8)])
def test_the_builds_are_those_of_the_milp(solar, tank, monkeypatch):
    overrides = {
        "sources.solar.capacity": {"optional": True, "min": 60, "max": 300, "capex": 6e5, "lifetime": 25},
        "sources.solar.capacity.build_cost": solar,
        "storages.tank.capacity.build_cost": tank,
        "storages.tank.capacity.max": 1e5,
        "converters.electrolyzer.capacity.build_cost": 1e6,
        "converters.electrolyzer.capacity.max": 500,
        "demands.offtake.min_served_fraction": 0.8,
    }
    expected, calls = h2store.run(hydrogen_plant(48), overrides).summary, []
    decide = solver.decide
    monkeypatch.setattr(solver, "_MANY_ROWS", 0)
    monkeypatch.setattr(solver, "decide", lambda *arguments: calls.append(1) or decide(*arguments))
    found = h2store.run(hydrogen_plant(48), overrides).summary
    assert calls
    assert found["objective"] == pytest.approx(expected["objective"], rel=1e-6)
    assert found["gap"] <= 1e-6
