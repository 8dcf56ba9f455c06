import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import h2store
from h2store.report.bus_figures import inflows
from h2store.report.period_view import period_views


def trace(figure, name):
    """The last trace of that name, which has the finest resolution."""
    return [each for each in figure.data if each.name == name][-1]


def x_of(line):
    return np.asarray(line.x) if line.x is not None else line.x0 + line.dx * np.arange(len(line.y))


def shaded(figure):
    return [(shape.x0, shape.x1) for shape in figure.layout.shapes if shape.type == "rect"]


def sized(supply, **arguments):
    return h2store.size(supply, units="kg/h", **arguments)


def test_the_level_starts_before_the_first_step_and_the_critical_period_is_shaded():
    figure = sized([30, 0, 0, 30], demand=10, step=2).plot()["storage.level"]
    assert list(trace(figure, "level").y) == [40, 40, 20, 0, 40]
    assert list(x_of(trace(figure, "level"))) == [0, 2, 4, 6, 8]
    assert shaded(figure) == [(2, 6)]
    assert figure.layout.yaxis.title.text == "kg"


def test_a_critical_period_that_wraps_round_is_shaded_at_both_ends():
    assert shaded(sized([0, 30, 30, 0], demand=10).plot()["storage.level"]) == [(3, 4), (0, 1)]


@pytest.mark.parametrize(("step", "slots"), [("15min", 96), ("1h", 24), ("6h", 4)])
def test_the_map_puts_each_soc_at_its_day_and_hour(step, slots):
    stamps = pd.date_range("2023-03-01 06:00", "2023-03-04 18:00", freq=step, inclusive="left")
    result = sized(pd.Series(np.random.default_rng(0).uniform(0, 9, len(stamps)), stamps))
    soc = np.asarray(result.plot()["storage.soc"].data[0].z)
    blank = np.full(slots // 4, np.nan)
    assert soc.shape == (slots, 4)
    np.testing.assert_allclose(soc.T.ravel(), [*blank, *result.timeseries["storage.soc"], *blank], atol=1e-3)


def test_time_runs_evenly_through_a_change_of_the_clocks():
    stamps = pd.date_range("2023-10-28", periods=72, freq="h", tz="Europe/Berlin")
    figure = sized(pd.Series(np.arange(72.0), stamps)).plot()["storage.level"]
    level = trace(figure, "level")
    assert (pd.Timestamp(level.x0), level.dx) == (pd.Timestamp("2023-10-27 23:00"), 3_600_000)
    assert figure.layout.xaxis.title.text == "UTC+1"


def test_thinning_keeps_the_levels_extremes_and_the_flows_totals():
    result = sized(np.random.default_rng(1).uniform(0, 9, 87_601), demand=4)
    figures, table = result.plot(), result.timeseries
    level, flow = trace(figures["storage.level"], "level"), trace(figures["site.flows"], "supply")
    assert max(len(level.y), len(flow.y)) < 36_100
    assert (level.y.min(), level.y.max()) == pytest.approx((0, table["storage.level"].max()), abs=1e-4)
    assert 3 * flow.y[:-2].sum(dtype=float) + flow.y[-1] == pytest.approx(table["supply.flow"].sum())


def test_daily_means_are_weighted_by_the_steps_lengths():
    result = h2store.run(
        {
            "time": {"step": [2, 22] * 60},
            "buses": {"gas": {"units": "kg/h"}},
            "sources": {"well": {"bus": "gas", "profile": 12}},
            "demands": {"town": {"bus": "gas", "profile": [12, 0] * 60}},
        }
    )
    figures = result.plot()
    daily, every = (each for each in figures["gas.flows"].data if each.name == "demand")
    assert list(figures) == ["gas.flows"]
    assert list(daily.y) == [1] * 61
    assert x_of(every)[:3] == pytest.approx([0, 2 / 24, 1])


@settings(max_examples=10, deadline=None)
@given(st.lists(st.integers(0, 9), min_size=9, max_size=9))
def test_the_flows_drawn_at_each_bus_add_up_to_what_its_demands_get(numbers):
    wind, price, load = np.reshape(numbers, (3, 3)).tolist()
    result = h2store.run(
        {
            "time": {"sequence": [0, 1, 2, 1, 0]},
            "buses": {"east": {"units": "MW"}, "west": {"units": "kW"}, "gas": {"units": "t/d"}},
            "sources": {
                "wind": {"bus": "east", "profile": wind},
                "pump": {"bus": "west", "profile": 100, "min_load": 1, "sign": -1},
            },
            "lines": {"link": {"from": "west", "to": "east"}},
            "markets": {"grid": {"bus": "west", "buy_price": [p + 1 for p in price], "sell_price": 0.5}},
            "converters": {"stack": {"input": "east", "outputs": {"gas": 0.5, "west": 10}}},
            "storages": {"tank": {"bus": "gas", "capacity": 1, "charge_consumes": {"east": 0.1}}},
            "demands": {"ship": {"bus": "gas", "profile": load}, "town": {"bus": "east", "profile": 2}},
        }
    )
    (timeline,), table = period_views(result), result.timeseries
    for bus, delivered in {"east": table["town.delivered"], "west": 0, "gas": table["ship.delivered"]}.items():
        np.testing.assert_allclose(sum(flow for *_, flow in inflows(timeline, bus)), delivered, atol=1e-4)
    drawn = sum(each.y[:-1] for each in result.plot()["east.flows"].data if each.name not in ("demand", "curtailed"))
    np.testing.assert_allclose(drawn, 2, atol=1e-4)


def test_each_period_has_its_own_figures_and_costs_that_add_up():
    result = h2store.run(
        {
            "periods": {2030: 5, 2035: 5},
            "buses": {"gas": {"units": "kg/h"}},
            "markets": {"pipe": {"bus": "gas", "buy_price": {"by_period": {2030: [1, 3], 2035: [5, 5]}}}},
            "storages": {"tank": {"bus": "gas", "capacity": {"capex": 10, "lifetime": 5}}},
            "demands": {"town": {"bus": "gas", "profile": 1}},
        }
    )
    figures = result.plot()
    for year, cost in {"2030": 8760 + 2, "2035": 5 * 8760}.items():
        assert sum(sum(bar.x) for bar in figures[f"costs.{year}"].data) == pytest.approx(cost)
        assert {f"tank.level.{year}", f"gas.flows.{year}"} <= set(figures)
    assert list(trace(figures["gas.prices.2035"], "marginal price = pipe buy price").y) == [5, 5, 5]


def test_the_size_curve_marks_the_design():
    figure = sized([30, 30, 0, 0], demand=10, served=0.75).plot()["storage.size_curve"]
    design = trace(figure, "this design")
    assert (*design.x, *design.y) == pytest.approx((75, 10))


@pytest.mark.parametrize(("supply", "names"), [([0] * 72, []), ([5], ["site.flows", "storage.size_curve"])])
def test_figures_that_would_be_empty_are_left_out(supply, names):
    assert list(sized(supply).plot()) == ["storage.level", *names]


@pytest.mark.parametrize(("objective", "units"), [("objective", "USD a year"), ("demand.levelized_cost", "USD/kg")])
def test_convergence_is_in_the_units_of_what_is_minimised(objective, units):
    result = sized([1, 0])
    result.summary["search"] = {"converged": False, "optimum": "local", "history": [None, 9.0, 8.0]}
    result.summary["provenance"]["plant"] = {"sizing": {"objective": objective}}
    figure = result.plot()["convergence"]
    assert (figure.data[0].x, figure.data[0].y, figure.layout.yaxis.title.text) == ((1, 2, 3), (None, 9, 8), units)
    assert "Not converged" in figure.layout.title.subtitle.text


@pytest.mark.parametrize(
    ("capacity", "objective", "price", "words"),
    [
        ({"size": 1}, "objective", 2, "running costs only"),
        ({}, "objective", 3, "includes the capital cost"),
        ({}, "town.levelized_cost", 3, "valued at the levelized cost"),
    ],
)
def test_a_price_plot_says_whether_the_price_includes_capital(capacity, objective, price, words):
    """Running the well costs 2 a kg, and its capital 1 a kg at full load."""
    well = {"bus": "gas", "profile": [1, 1], "marginal_cost": 2, "capacity": {"capex": 8760, "lifetime": 1, **capacity}}
    plant = {"buses": {"gas": {"units": "kg/h"}}, "sources": {"well": well}, "sizing": {"objective": objective}}
    figure = h2store.run(plant | {"demands": {"town": {"bus": "gas", "profile": 0.5}}}).plot()["gas.prices"]
    assert np.mean(figure.data[0].y[:-1]) == pytest.approx(price)
    assert words in figure.layout.title.subtitle.text.replace("<br>", " ")
