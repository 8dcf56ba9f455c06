"""Sources, demands, markets, converters, lines and emissions, against answers worked out by hand."""

import pytest
from plants import assert_series, cost, run

GRID = {"grid": {"buy_price": 100}}


def load(profile, **keys):
    return {"load": {"profile": profile, **keys}}


def test_sources_run_in_order_of_cost_and_the_last_sets_the_price():
    sources = {
        "wind": {"capacity": 10, "profile": [1, 0.2, 0]},
        "engine": {"capacity": 4, "marginal_cost": [30, 30, 40]},
    }
    result = run(sources=sources, markets=GRID, demands=load(5))
    assert_series(result, "wind.flow", [5, 2, 0])
    assert_series(result, "engine.flow", [0, 3, 4])
    assert_series(result, "main.price", [0, 30, 100])
    assert cost(result) == 3 * 30 + 4 * 40 + 100


@pytest.mark.parametrize(
    ("source", "flow"),
    [({"capacity": 8, "min_load": [0.25, 0.5]}, [2, 4]), ({"profile": [4, 6], "min_load": 0.5}, [2, 3])],
)
def test_a_minimum_load_runs_at_a_loss(source, flow):
    result = run(sources={"engine": source | {"marginal_cost": 200}}, markets=GRID, demands=load(5))
    assert_series(result, "engine.flow", flow)


def test_a_source_of_negative_sign_consumes_when_it_pays():
    smelter = {"capacity": 3, "sign": -1, "marginal_cost": -50}
    result = run(sources={"smelter": smelter}, markets={"grid": {"buy_price": [40, 60]}})
    assert_series(result, "smelter.flow", [3, 0])
    assert cost(result) == -30


@pytest.mark.parametrize(("units", "hour"), [("MW", 1), ("kW", 1), ("kg/h", 1), ("t/d", 1 / 24), ("kg/s", 3600)])
@pytest.mark.parametrize(
    "time", [{"step": 0.25, "weight": None}, {"step": [12, 0.5], "weight": None}, {"step": 3, "weight": [7, 900]}]
)
def test_a_supplier_at_50_gives_a_price_of_50(units, hour, time):
    result = run(units=units, time=time, sources={"well": {"capacity": 9, "marginal_cost": 50}}, demands=load([2, 2]))
    assert_series(result, "main.price", [50, 50])
    assert cost(result) == 2 * 50 * hour * sum(time["weight"] or [8760])


def test_default_weights_follow_the_step_and_its_count_in_the_sequence():
    time = {"step": [1, 2], "sequence": [0, 1, 0, 0], "weight": None}
    result = run(time=time, markets={"grid": {"buy_price": [10, 100]}}, demands=load(1))
    assert cost(result) == 8760 * (3 * 10 + 2 * 100) / 5


def test_at_equal_cost_the_part_earlier_in_the_file_runs_first():
    result = run(sources={"wind": {"profile": 3}, "sun": {"profile": 3}}, demands=load([2, 4]))
    assert_series(result, "sun.flow", [0, 1])


def test_demand_goes_unmet_where_that_is_cheaper():
    result = run(markets=GRID, demands=load([2, 3], unmet_cost=[150, 60]))
    assert_series(result, "load.unmet", [0, 3])
    assert cost(result) == 200 + 180


def test_the_served_share_is_weighted_and_skips_the_dearest_step():
    markets = {"grid": {"buy_price": [10, 90]}}
    result = run(time={"weight": [1, 3]}, markets=markets, demands=load(4, min_served_fraction=0.625))
    assert_series(result, "load.unmet", [0, 2])
    assert cost(result) == 40 + 3 * 2 * 90


def test_a_served_share_is_exceeded_where_that_is_free():
    result = run(sources={"wind": {"profile": [5, 3]}}, demands=load(4, min_served_fraction=0.5))
    assert_series(result, "load.unmet", [0, 1])


def test_markets_keep_to_their_limits_and_closed_sides():
    markets = {
        "cheap": {"buy_price": 10, "max_buy": [1, 9]},
        "dear": {"buy_price": 50},
        "export": {"sell_price": 20, "max_sell": 4},
    }
    result = run(markets=markets, demands=load(2))
    assert_series(result, "cheap.buy", [1, 6])
    assert_series(result, "dear.buy", [1, 0])
    assert_series(result, "export.sell", [0, 4])
    assert_series(result, "export.buy", [0, 0])


def test_buying_and_selling_at_one_price_do_not_overlap():
    result = run(markets={"grid": {"buy_price": 5, "sell_price": 5, "max_buy": 9}}, demands=load([1, 2]))
    assert_series(result, "grid.sell", [0, 0])


def test_a_converter_with_two_outputs_and_a_further_input():
    outputs = {"gas": ["20 kg/MWh", "10 kg/MWh"], "heat": "20 %", "water": -0.5}
    result = run(
        buses={"gas": "t/d", "heat": "kW", "water": "kg/h"},
        converters={"stack": {"input": "main", "outputs": outputs, "marginal_cost": 2}},
        markets=GRID | {"town": {"bus": "heat", "sell_price": "10 USD/MWh"}, "tap": {"bus": "water", "buy_price": 6}},
        demands=load(0.96, bus="gas"),
    )
    assert_series(result, "stack.flow", [2, 4])
    assert_series(result, "town.sell", [400, 800])
    per_mwh = 100 + 2 - 2 + 3
    assert_series(result, "gas.price", [per_mwh / 0.02, per_mwh / 0.01])
    assert cost(result) == 6 * per_mwh


@pytest.mark.parametrize("capacity", [4, {"min": 4, "max": 4.000000001}])
def test_a_converter_keeps_between_its_loads_and_may_run_backwards(capacity):
    link = {"input": "main", "outputs": {"far": 1}, "capacity": capacity}
    link |= {"min_load": [0, -0.25, 0.5], "max_load": 0.75}
    markets = {
        "here": {"buy_price": 20, "sell_price": 20},
        "there": {"bus": "far", "buy_price": [30, 10, 10], "sell_price": [30, 10, 10]},
    }
    assert_series(run(buses={"far": "MW"}, converters={"link": link}, markets=markets), "link.flow", [3, -1, 2])


def test_a_line_joins_kilowatts_to_megawatts_in_both_directions():
    result = run(
        buses={"far": "kW"},
        lines={"cable": {"from": "far", "to": "main", "capacity": "2 MW"}},
        markets={"here": {"buy_price": [10, 90]}, "there": {"bus": "far", "buy_price": "50 USD/MWh"}},
        demands=load(3) | {"village": {"bus": "far", "profile": 2500}},
    )
    assert_series(result, "cable.flow", [-2000, 2000])
    assert_series(result, "far.price", [0.05, 0.05])
    assert cost(result) == (5 * 10 + 0.5 * 50) + (90 + 4.5 * 50)


def triangle(direct, first, second):
    return run(
        buses={"mid": "kW", "end": "MW"},
        lines={
            "direct": {"from": "main", "to": "end", **direct},
            "first": {"from": "main", "to": "mid", **first},
            "second": {"from": "mid", "to": "end", **second},
        },
        markets={"cheap": {"buy_price": 10}, "dear": {"bus": "end", "buy_price": 100}},
        demands=load([4, 12], bus="end"),
    )


def test_flows_split_by_reactance_until_one_line_is_full():
    result = triangle({"reactance": 1, "capacity": 6}, {"reactance": 1}, {"reactance": 2})
    assert_series(result, "direct.flow", [3, 6])
    assert_series(result, "second.flow", [1000, 2000])
    assert_series(result, "mid.price", [0.01, 0.04])


def test_parallel_lines_share_a_flow_by_reactance_whichever_way_they_point():
    there, back = {"from": "main", "to": "end"}, {"from": "end", "to": "main"}
    result = run(
        buses={"end": "MW"},
        lines={"a": there | {"reactance": 1}, "b": back | {"reactance": 2}, "c": there | {"reactance": 4}},
        markets={"grid": {"buy_price": 10}},
        demands=load([7, 14], bus="end"),
    )
    for name, flow in {"a": [4, 8], "b": [-2, -4], "c": [1, 2]}.items():
        assert_series(result, f"{name}.flow", flow)


def test_nothing_circulates_round_a_loop_without_reactances():
    result = triangle({"capacity": 6}, {"capacity": 50}, {"capacity": "50 MW"})
    assert_series(result, "direct.flow", [4, 6])
    assert_series(result, "first.flow", [0, 6])


@pytest.mark.parametrize(
    ("emissions", "coal", "objective"),
    [({"price": 30}, 4, 160), ({"price": 60}, 0, 200), ({"limit": 1}, 1, 160), ({"limit": 1, "price": 5}, 1, 165)],
)
def test_emissions_are_priced_and_capped(emissions, coal, objective):
    markets = {"coal": {"buy_price": 10, "emissions": 1}, "clean": {"buy_price": 50}}
    result = run(emissions=emissions, markets=markets, demands=load([4]))
    assert_series(result, "coal.buy", [coal])
    assert cost(result) == objective


def test_sources_and_converters_emit_and_sales_earn_no_credit():
    result = run(
        emissions={"price": 10},
        buses={"gas": "t/d"},
        sources={"well": {"bus": "gas", "profile": [48], "emissions": 2}},
        converters={"turbine": {"input": "gas", "outputs": {"main": 0.5}, "emissions": 1}},
        markets={"grid": {"sell_price": 5, "buy_price": 9, "emissions": 7}},
    )
    assert result.summary["emissions"]["value"] == pytest.approx(6)
    assert cost(result) == 60 - 24 * 5
