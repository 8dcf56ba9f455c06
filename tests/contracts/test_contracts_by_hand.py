"""Quotas, peak charges and matching on plants small enough to work out by hand."""

import attrs
import numpy as np
import openmdao.api as om
import pandas as pd
import pytest
from plants import assert_series, cost, plant, refusal, run, size

import h2store
from h2store import InfeasibleError, InputError, SolverError
from h2store.sizing.solving import solve
from h2store.verification.verify import verify

PRICES = [10, 50, 40, 20]


def quota(**demand):
    """10 MWh are owed in each two hours."""
    return {"markets": {"grid": {"buy_price": PRICES}}, "demands": {"load": {"profile": 5, "per": 2} | demand}}


def peaky(**charge):
    """Two days of two steps."""
    market = {"buy_price": 0, "peak_charge": {"price": 100, "per": "day"} | charge}
    return {
        "time": {"step": 12, "weight": 12},
        "markets": {"grid": market},
        "demands": {"load": {"profile": [2, 6, 3, 1]}},
    }


def matched(**rule):
    """A unit of wind costs 1 and gives 1, 0, 0.5 and 0.25. The grid is free, and takes any surplus."""
    return {
        "sources": {"wind": {"profile": [1, 0, 0.5, 0.25], "capacity": {"fixed_om": 1}}},
        "markets": {"grid": {"buy_price": 0, "sell_price": 0}},
        "demands": {"load": {"profile": 3}},
        "matching": {"green": {"consumers": ["load"], "sources": ["wind"], "per": 2} | rule},
    }


def rolling(window, lookahead=0):
    return {"mode": "rolling", "window": window, "lookahead": lookahead}


def test_a_quota_is_delivered_when_it_is_cheapest():
    result = run(**quota(max_rate=8))
    assert cost(result) == 8 * 10 + 2 * 50 + 2 * 40 + 8 * 20
    assert_series(result, "load.delivered", [8, 2, 2, 8])
    assert_series(result, "load.owed", [2, 0, 8, 0])
    lists = {"first_row": [0, 2], "owed": [10, 10], "delivered": pytest.approx([10, 10])}
    assert result.summary["contracts"] == {"load": {"kind": "quota", "units": "MWh", "per": 2} | lists}


def test_no_more_than_the_quota_is_taken_at_a_negative_price():
    assert cost(run(**quota() | {"markets": {"grid": {"buy_price": [-5, 1, 2, -3]}}})) == -80


def test_in_a_tie_a_quota_is_delivered_early():
    assert_series(
        run(**quota(max_rate=7) | {"markets": {"grid": {"buy_price": [1] * 4}}}), "load.delivered", [7, 3] * 2
    )


def test_what_is_left_owing_is_priced():
    result = run(**quota(max_rate=8, unmet_cost=45))
    assert cost(result) == 8 * 10 + 2 * 45 + 2 * 40 + 8 * 20
    assert result.summary["demands"]["load"]["served_fraction"] == pytest.approx(0.9)


def test_a_share_of_a_quota():
    assert cost(run(**quota(max_rate=8, min_served_fraction=0.6))) == 8 * 10 + 4 * 20


def test_a_quota_in_tonnes_a_day():
    keys = quota(profile=24, max_rate="1.5 t/h") | {"units": "t/d"}
    result = run(**keys)
    assert cost(result) == 1.5 * 10 + 0.5 * 50 + 0.5 * 40 + 1.5 * 20
    assert result.summary["contracts"]["load"]["owed"] == pytest.approx([2, 2])


def test_a_daily_quota_over_a_change_of_the_clocks():
    stamps = pd.date_range("2024-03-30", periods=47, freq="h", tz="Europe/Berlin")
    prices = pd.Series(np.arange(47.0, 0, -1), stamps)
    result = run(markets={"grid": {"buy_price": prices}}, demands={"load": {"profile": 1, "per": "day"}})
    assert cost(result) == 24 * 24 + 23 * 1
    assert result.summary["contracts"]["load"]["first_row"] == [0, 24]


def test_a_quota_over_representative_steps():
    # The blocks hold the steps (0, 1), (0, 1) and (2, 1), so what step 1 does in one it does in all.
    time = {"sequence": [0, 1, 0, 1, 2, 1], "weight": [2, 3, 1]}
    result = run(**quota() | {"markets": {"grid": {"buy_price": [10, 15, 40]}}, "time": time})
    assert cost(result) == 3 * 10 * 15
    assert_series(result, "load.delivered", [0, 10] * 3)


def test_each_block_pays_for_its_peak():
    result = run(**peaky())
    assert cost(result) == 100 * (6 + 3)
    assert result.summary["costs"]["grid"]["peak_charges"] == pytest.approx(900)
    assert "peak_charges" not in result.summary["costs"]["load"]
    assert result.summary["contracts"]["grid"]["charge"] == pytest.approx([600, 300])
    assert_series(result, "grid.peak", [6, 6, 3, 3])


@pytest.mark.parametrize("price", [100, "0.1 USD/kW", "0.1 USD/kW/week", "0.1 USD/kW-week"])
def test_a_peak_is_paid_for_the_share_of_its_block_that_the_weights_stand_for(price):
    assert cost(run(**peaky(price=price, per="week"))) == 600 * 48 / 168
    assert cost(run(**peaky(price=price, per="week") | {"time": {"step": 12, "weight": None}})) == 600 * 8760 / 168


def test_february_of_a_leap_year_has_696_hours():
    profile = pd.Series([2.0, 6, 3], pd.date_range("2024-02-28", periods=3))
    keys = peaky(per="month") | {"time": {"weight": 24}, "demands": {"load": {"profile": profile}}}
    assert cost(run(**keys)) == 600 * 48 / 696 + 300 * 24 / 744


@pytest.mark.parametrize("method", ["joint", "nested"])
def test_a_battery_shaves_the_peak(method):
    # Each 12 MWh of it cost 120, and take 1 MW off each day's peak until that day is flat.
    battery = {"capacity": {"fixed_om": 10}, "final": "cyclic"}
    keys = peaky() | {"demands": {"load": {"profile": [2, 6, 1, 3]}}}
    result = run(**keys, storages={"battery": battery}, sizing={"method": method})
    assert size(result, "battery.capacity") == 12
    assert cost(result) == 120 + 100 * (5 + 2)


@pytest.mark.parametrize("method", ["joint", "nested"])
@pytest.mark.parametrize(("rule", "wind"), [({}, 6 / 0.75), ({"per": 4}, 12 / 1.75), ({"share": "50 %"}, 3 / 0.75)])
def test_matching_sets_the_size_of_the_source(method, rule, wind):
    assert size(run(**matched(**rule), sizing={"method": method}), "wind.capacity") == wind


def test_a_storage_shifts_what_is_matched_and_adds_nothing():
    battery = {"capacity": 100, "charge_efficiency": 0.5, "final": "cyclic"}
    result = run(**matched(per="hour", sources=["wind", "battery"]), storages={"battery": battery})
    assert size(result, "wind.capacity") == 9  # half of (W - 3) + (W / 2 - 3) makes up 3 + (3 - W / 4)


def test_matching_converts_between_the_buses_of_one_commodity():
    keys = matched(consumers="electrolyzer") | {
        "buses": {"site": "kW", "hydrogen": "kg/h"},
        "lines": {"cable": {"from": "main", "to": "site"}},
        "converters": {"electrolyzer": {"input": "site", "outputs": {"hydrogen": 0.02}}},
        "demands": {"load": {"bus": "hydrogen", "profile": 60}},
    }
    result = run(**keys)
    assert size(result, "wind.capacity") == 8
    assert result.summary["contracts"]["green"]["consumed"] == pytest.approx([6000, 6000])


def test_a_flexible_consumer_is_matched():
    wind, miner = {"profile": [1, 0, 0.5, 0.25]}, {"sign": -1, "profile": 9, "marginal_cost": -1}
    assert cost(run(**matched(consumers=["miner"]) | {"sources": {"wind": wind, "miner": miner}})) == -1.75


def test_auto_sizing_stores_only_what_a_later_block_owes():
    keys = {"sources": {"wind": {"profile": [8, 0, 0, 0]}}, "demands": {"load": {"profile": 2, "per": 2}}}
    assert size(run(**keys, storages={"tank": {"capacity": "auto"}}), "tank.capacity") == 4
    assert "demands.load.per" in refusal(InputError, **keys, storages={"tank": {"capacity": "spread"}})


def test_auto_sizing_counts_only_the_sources_that_match():
    result = run(
        sources={"wind": {"profile": [4, 0, 0, 0]}, "coal": {"profile": 9}},
        demands={"load": {"profile": 1}},
        storages={"battery": {"capacity": "auto"}},
        matching={"green": {"consumers": "load", "sources": ["wind", "battery"], "per": "hour"}},
    )
    assert size(result, "battery.capacity") == 3


def test_matching_that_tightens_in_a_later_period():
    result = run(**matched(per={"by_period": {2030: 4, 2031: 2}}), periods={2030: 1, 2031: 1})
    assert result.summary["sizes"]["wind.capacity"]["value"] == pytest.approx({"2030": 12 / 1.75, "2031": 8})
    assert result.summary["contracts"]["green"]["first_row"] == {"2030": [0], "2031": [0, 2]}
    assert {"green.matching.2030", "green.matching.2031"} <= result.plot().keys()


@pytest.mark.parametrize("method", ["joint", "nested"])
def test_each_operating_year_keeps_its_own_match_and_pays_its_own_peak(method):
    keys = matched() | {"sizing": {"method": method}}
    keys["markets"] = {"grid": {"buy_price": 0, "sell_price": 0, "peak_charge": {"price": 2, "per": 4}}}
    first, second = (h2store.load_plant(plant(**keys), {"demands.load.profile": rate}) for rate in (3, 6))
    years = (
        attrs.evolve(first.layout, scenario="low", probability=0.75),
        attrs.evolve(second.layout, scenario="high", probability=0.25),
    )
    verify(solution := solve(attrs.evolve(first, years=years)))
    assert solution.objective == pytest.approx(12 / 0.75 + 2 * (0.75 * 3 + 0.25 * 6))


@pytest.mark.parametrize("lookahead", [0, 1, 2])
def test_rolling_keeps_blocks_that_lie_within_its_windows(lookahead):
    assert cost(run(**quota(max_rate=8), dispatch=rolling(2, lookahead))) == 420
    keys = matched() | {"sources": {"wind": {"profile": [0, 6, 0, 7], "marginal_cost": 1}}}
    assert cost(run(**keys, dispatch=rolling(2, lookahead))) == 12


def test_rolling_carries_a_peak_over_the_edge_of_a_window():
    # A window bears 50 for each MW of peak, against 36 for a MW from the engine. A peak that is paid for is free.
    keys = peaky() | {"sources": {"engine": {"profile": [0, 9, 9, 9], "marginal_cost": 3}}}
    assert_series(run(**keys, dispatch=rolling(12)), "grid.buy", [2, 2, 0, 0])


@pytest.mark.parametrize("dispatch", [{}, rolling(2, 1)])
def test_a_design_that_breaks_its_matching_pays_a_penalty(dispatch):
    def penalty(wind):
        keys = matched() | {"sources": {"wind": {"profile": [1, 0, 0.5, 0.25], "capacity": wind}}, "demands": {}}
        keys["sources"]["pump"] = {"sign": -1, "profile": 3, "min_load": 1}
        keys["matching"]["green"]["consumers"] = ["pump"]
        problem = om.Problem(
            h2store.PlantGroup(plant=h2store.load_plant(plant(**keys, dispatch=dispatch))), reports=False
        )
        problem.setup()
        problem.run_model()
        return problem.get_val("shortfall_cost")[0]

    assert penalty(8) == 0 < penalty(7)


def test_the_diagnosis_names_a_missed_quota():
    message = refusal(InfeasibleError, **quota(max_rate=[5, 5, 3, 4]))
    assert "demands.load misses its quota by 3 MWh in the block of 2 h from step 2. Its max_rate allows 7 of" in message
    message = refusal(InfeasibleError, **quota() | {"markets": {"grid": {"buy_price": PRICES, "max_buy": 4}}})
    assert "by 2 MWh in the block of 2 h from step 0, and in 1 more (4 MWh in all). Add supply" in message


@pytest.mark.parametrize("dispatch", [{}, rolling(2)])
def test_the_diagnosis_names_a_missed_match(dispatch):
    keys = matched() | {"sources": {"wind": {"profile": [6, 0, 3, 1.5]}}}
    words = "matching.green: its sources fall short of the consumption by 1.5 MWh in the block of 2 h from step 2."
    assert words in refusal(InfeasibleError, **keys, dispatch=dispatch)


def test_the_diagnosis_names_the_match_beside_a_tiny_demand():
    keys = matched(consumers="electrolyzer") | {
        "buses": {"hydrogen": "kg/h"},
        "sources": {"wind": {"profile": [6, 0, 3, 1.5]}},
        "converters": {"electrolyzer": {"input": "main", "outputs": {"hydrogen": 20}}},
        "demands": {"load": {"bus": "hydrogen", "profile": 60}, "lamp": {"profile": 0.001}},
    }
    assert "matching.green: its sources fall short of the consumption by 1.5 MWh" in refusal(InfeasibleError, **keys)


@pytest.mark.parametrize(
    ("keys", "loosened", "words"),
    [
        (quota(), {"demands.load.per": 4}, "load: delivered plus unmet is above the quota by 10 MWh in the block of 2"),
        (quota(), {"demands.load.profile": 4}, "load: delivered plus unmet is below the quota by 2 MWh"),
        (quota(max_rate=8), {"demands.load.max_rate": 9}, "load.delivered: is above its upper bound by 1 MW"),
        (matched(), {"matching.green.per": 4}, "green: the consumption is above what its sources match by 0.8571 MWh"),
        (peaky(), {"markets.grid.peak_charge.per": "week"}, "objective: the solver reports"),
    ],
)
def test_verification_refuses_the_answer_to_a_looser_plant(keys, loosened, words):
    loose = solve(h2store.load_plant(plant(**keys), loosened))
    with pytest.raises(SolverError, match=words):
        verify(attrs.evolve(loose, plant=h2store.load_plant(plant(**keys))))


def test_customize_sees_the_contracts():
    def more_wind(model):
        assert len(model.matching["green"].match) == 2
        model.part["wind"].capacity.setlb(9)

    assert cost(run(**matched(), customize=more_wind)) == 9
