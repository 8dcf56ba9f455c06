"""Every mode gives the same kind of answer, by name, and prices each shortfall once."""

import attrs
import numpy as np
import openmdao.api as om
import pytest
from plants import plant

import h2store
from h2store.dispatch.dispatcher import Dispatcher
from h2store.sizing.stages import DispatchStage

HORIZONS = [{"window": 1}, {"window": 1, "lookahead": 5}, {"window": 2, "lookahead": 3}, {"window": 6}]
MODES = [{"mode": "optimal"}, *({"mode": "rolling"} | horizon for horizon in HORIZONS)]


def small_store(dispatch, load=5, **store):
    """The store keeps 3 of a surplus of 7, so each pair of steps without wind is short of 2 x 5 - 3 = 7."""
    return h2store.load_plant(
        plant(
            sources={"wind": {"profile": [1, 0, 0, 1, 0, 0], "capacity": 12, "marginal_cost": 2}},
            storages={"store": {"capacity": 3, "initial_level": 0, "final": "free"} | store},
            demands={"load": {"profile": load}},
            dispatch=dispatch,
        )
    )


def dispatch_of(loaded):
    return Dispatcher(loaded.solver).dispatch(loaded, shortfall_prices={"main": 100.0})


def two_years(dispatch):
    calm, busy = small_store(dispatch, load=1), small_store(dispatch)
    years = (
        attrs.evolve(calm.layout, scenario="calm", probability=0.75),
        attrs.evolve(busy.layout, scenario="busy", probability=0.25),
    )
    return attrs.evolve(calm, years=years)


@pytest.mark.parametrize("mode", MODES)
def test_each_shortfall_is_priced_once_whatever_the_lookahead(mode):
    dispatch = dispatch_of(small_store(mode))
    unmet = dispatch.quantities[0, "load.shortfall"]
    # Stored energy costs 2 and has no value to a window that sees no calm coming.
    assert unmet == pytest.approx(20 if mode == MODES[1] else 14)
    assert dispatch.falls_short
    assert dispatch.shortfall_cost == pytest.approx([100 * unmet])
    assert dispatch.cost == pytest.approx([100 * unmet + 2 * (30 - unmet)])
    assert dispatch.schedules()[0].series["load.delivered"].sum() == pytest.approx(30 - unmet)


def test_the_rule_gives_the_same_schedule_and_cost_with_no_penalty():
    dispatch = dispatch_of(small_store({"mode": "rule"}))
    assert dispatch.quantities[0, "load.unmet"] == pytest.approx([0, 2, 5, 0, 2, 5])
    assert dispatch.cost == pytest.approx([2 * 16])
    assert not dispatch.falls_short
    assert not dispatch.prices


def shortfall_cost_in_a_group(loaded, **inputs):
    problem = om.Problem(h2store.PlantGroup(plant=loaded), reports=False)
    problem.setup()
    for name, value in inputs.items():
        problem.set_val(f"store:{name}", value)
    problem.run_model()
    return problem.get_val("shortfall_cost")[0]


@pytest.mark.parametrize("mode", MODES[2:])
@pytest.mark.parametrize(("store", "inputs"), [({}, {}), ({"load": 1, "rate": 3, "duration": 1}, {"rate": 8})])
def test_a_group_prices_a_rolling_shortfall_as_it_does_an_optimal_one(mode, store, inputs):
    optimal = shortfall_cost_in_a_group(small_store(MODES[0], **store), **inputs)
    assert optimal > 0
    assert shortfall_cost_in_a_group(small_store(mode, **store), **inputs) == pytest.approx(optimal)


@pytest.mark.parametrize("mode", [MODES[0], MODES[2]])
def test_the_years_of_a_period_count_by_their_probability(mode):
    dispatch = dispatch_of(two_years(mode))
    assert [dispatch.quantities[year, "load.shortfall"] for year in (0, 1)] == pytest.approx([0, 14])
    assert dispatch.shortfall_cost == pytest.approx([0.25 * 1400])
    assert dispatch.cost == pytest.approx([0.75 * 2 * 6 + 0.25 * (1400 + 2 * 16)])
    assert dispatch.prices[1, "main.price"][[0, 2]] == pytest.approx([2, 100])


def test_derivatives_by_name_cover_all_years():
    """One more unit of capacity serves two more in the busy year, each for 2 in place of 100."""
    loaded, capacity = two_years(MODES[0]), (0, "store.capacity")
    dispatch = dispatch_of(loaded)
    cost, changes = dispatch.tangent({capacity: np.ones(1)})
    assert (cost, changes[1, "load.shortfall"]) == pytest.approx((0.25 * 2 * -98, -2))
    assert dispatch.adjoint({capacity}, {(1, "load.shortfall"): 1.0})[capacity] == pytest.approx([-2])
    assert dispatch.adjoint({capacity}, {}, shortfall_cost=1.0)[capacity] == pytest.approx([0.25 * 2 * -100])
    stage = DispatchStage(loaded, dispatch.sizes, Dispatcher(loaded.solver), {"main": 100.0})
    assert stage.outputs["load.served_fraction"] == pytest.approx([0.75 + 0.25 * 16 / 30])
    assert stage.gradient({"load.served_fraction": np.ones(1)})["store.capacity"] == pytest.approx([0.25 * 2 / 30])
