"""What each year alone would need, where that takes a solver, and the naming of all years that fail."""

import pytest
from pytest import approx
from scenario_plants import MODES, WINDS, in_all_weathers, plant, record

from h2store import run
from h2store.errors import InfeasibleError

TANK = "storages.tank."
EQUIPMENT = {
    "compressor": {TANK + "charge_consumes": {"power": 0.004}},
    "curve": {"converters.stack.outputs.h2": {"curve": {0.3: 22, 1: 19}}},
    "quota": {"demands.offtake.per": 6},
    "ramp": {"converters.stack.ramp_up": 0.35},
}


def needs(summary, section="scenarios"):
    return {name: own["storages"]["tank"]["capacity_needed"] for name, own in summary[section].items()}


@pytest.mark.parametrize("tank", [20, None])
@pytest.mark.parametrize("keys", EQUIPMENT.values(), ids=EQUIPMENT)
def test_the_need_is_the_least_capacity_that_serves_the_year(keys, tank):
    found = needs(run(in_all_weathers(tank=tank, demand={"profile": 45, "unmet_cost": 9}), keys).summary)
    for name, wind in WINDS.items():
        cheapest = run(plant(wind, None, {"profile": 45}), keys | {"converters.stack.marginal_cost": 0}).summary
        assert found[name] == approx(cheapest["sizes"]["tank.capacity"]["value"], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("mode", ["optimal", "rolling"])
@pytest.mark.parametrize("keys", EQUIPMENT.values(), ids=EQUIPMENT)
def test_a_year_that_no_size_can_serve_has_a_negative_margin(keys, mode):
    hopeless = in_all_weathers(demand={"profile": 400, "unmet_cost": 9}, **MODES[mode])
    tank = run(hopeless, keys | {"dispatch.window": 12} if mode == "rolling" else keys).summary["scenarios"]["calm"]
    assert tank["storages"]["tank"]["capacity_needed"] is None
    assert tank["storages"]["tank"]["supply_margin"] < 0


def test_purchases_are_not_counted_on():
    own = in_all_weathers(tank=20, demand={"profile": 45, "unmet_cost": 9})
    with_grid = run(own, {"markets.grid": {"bus": "power", "buy_price": 30}}).summary
    assert needs(with_grid) == approx(needs(run(own).summary))


def test_each_calendar_year_of_a_record_has_its_need():
    wind, keys = record("2001", "2003", "5D"), EQUIPMENT["compressor"]
    found = needs(run(plant(wind, 20, {"profile": 45, "unmet_cost": 9}), keys).summary, "years")
    for year in ("2001", "2002"):
        alone = run(plant(wind[year], "auto", {"profile": 45}), keys).summary
        assert found[year] == approx(alone["sizes"]["tank.capacity"]["value"])


@pytest.mark.parametrize("mode", ["optimal", "rolling"])
def test_every_infeasible_scenario_is_named(mode):
    winds = {"fine": [1, 1, 1]} | {f"still{number}": [0.2, 0, 0] for number in range(5)}
    with pytest.raises(InfeasibleError) as error:
        run(plant({"by_scenario": winds}, demand={"profile": 90}, scenarios=list(winds), **MODES[mode]))
    assert [name for name in winds if repr(name) in str(error.value)] == list(winds)[1:]
