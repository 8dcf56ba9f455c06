"""The diagram of the plant, and the page at a phone's width."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from browser import ask_page, needs_chromium
from hypothesis import given, settings
from hypothesis import strategies as st

import h2store
from h2store.report.plant_diagram import plant_diagrams
from h2store.report.result_page import render_report

YEAR = 8760


def parts_of(diagram):
    return {box.part.name: box.part for box in diagram.boxes}


def amounts(part):
    """Each flow's bus and yearly amount, which is negative where the part takes it."""
    return [(flow.bus, pytest.approx(flow.amount if flow.into_bus else -flow.amount)) for flow in part.flows]


def looped_plant(wind, price, load, stack="stack"):
    return {
        "time": {"sequence": [0, 1, 2, 1, 0]},
        "buses": {"gas": {"units": "t/d"}, "east": {"units": "MW"}, "west": {"units": "kW"}, "wet": {"units": "kg/h"}},
        "sources": {
            "wind": {"bus": "east", "profile": wind},
            "pump": {"bus": "west", "profile": 100, "min_load": 1, "sign": -1},
        },
        "lines": {"link": {"from": "west", "to": "east"}},
        "markets": {
            "grid": {"bus": "west", "buy_price": [p + 1 for p in price], "sell_price": 0.5},
            "mains": {"bus": "wet", "buy_price": 0.01},
        },
        "converters": {
            stack: {"input": "east", "outputs": {"gas": 0.5, "wet": -200}},
            "cell": {"input": "gas", "outputs": {"east": 1}},
        },
        "storages": {"tank": {"bus": "gas", "capacity": 1, "charge_consumes": {"east": 0.1}}},
        "demands": {"ship": {"bus": "gas", "profile": load}, "town": {"bus": "east", "profile": 2}},
    }


def test_the_amounts_of_a_chain_by_hand():
    """Of 4 MW in the first hour, 2 make gas and 0.1 charge half of it. The second hour's demand is half met."""
    result = h2store.run(
        {
            "buses": {"gas": {"units": "t/d"}, "power": {"units": "MW"}, "water": {"units": "kg/h"}},
            "sources": {"wind": {"bus": "power", "profile": [4, 0]}},
            "markets": {"mains": {"bus": "water", "buy_price": 0.001}},
            "converters": {"stack": {"input": "power", "outputs": {"gas": 24, "water": -9}, "capacity": 2}},
            "storages": {"tank": {"bus": "gas", "capacity": 1, "charge_consumes": {"power": 0.1}}},
            "demands": {"ship": {"bus": "gas", "profile": [24, 48], "unmet_cost": 99}},
        }
    )
    (diagram,) = plant_diagrams(result)
    parts, half = parts_of(diagram), YEAR / 2
    assert list(parts) == ["wind", "mains", "stack", "tank", "ship"]
    assert amounts(parts["wind"]) == [("power", 2.1 * half)]
    assert amounts(parts["stack"]) == [("power", -2 * half), ("water", -18 * half), ("gas", 2 * half)]
    assert amounts(parts["tank"]) == [("gas", -half), ("gas", half), ("power", -0.1 * half)]
    assert [flow.label for flow in parts["stack"].flows] == ["8,760 MWh", "78,840 kg", "8,760 t"]
    assert (parts["stack"].sizes, parts["tank"].flows[-1].remark) == (["2 MW"], "to charge")
    assert parts["wind"].notes == ["curtailed 8,322 MWh (47.5\u00a0%)"]
    assert parts["ship"].shortfall == "unmet 4,380 t (33.3\u00a0%)"


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 9), min_size=9, max_size=9))
def test_every_bus_balances_and_has_a_lane_to_itself(numbers):
    (diagram,) = plant_diagrams(h2store.run(looped_plant(*np.reshape(numbers, (3, 3)).tolist())))
    given_to, taken_from = Counter(), Counter()
    for box in diagram.boxes:
        for flow, row in zip(box.part.flows, box.rows, strict=True):
            (given_to if flow.into_bus else taken_from)[flow.bus] += flow.amount
            assert diagram.rails[flow.bus].first_row < row <= diagram.rails[flow.bus].last_row
    assert len(diagram.boxes) == 10
    for bus in diagram.rails:
        assert given_to[bus] == pytest.approx(taken_from[bus], rel=1e-6)
    cells = [(rail.lane, row) for rail in diagram.rails.values() for row in range(rail.first_row, rail.last_row + 1)]
    assert len(cells) == len(set(cells))


def test_each_period_has_a_diagram_of_expected_amounts():
    need = {"by_period": {2030: {"by_scenario": {"mild": [1, 1], "cold": [5, 5]}}, 2035: [3, 3]}}
    result = h2store.run(
        {
            "periods": {2030: 5, 2035: 5},
            "scenarios": {"mild": 0.75, "cold": 0.25},
            "buses": {"gas": {"units": "kg/h"}},
            "markets": {"pipe": {"bus": "gas", "buy_price": 1}, "dear": {"bus": "gas", "buy_price": 2}},
            "demands": {"town": {"bus": "gas", "profile": need}},
        }
    )
    for diagram, (period, rate) in zip(plant_diagrams(result), {"2030": 2, "2035": 3}.items(), strict=True):
        assert diagram.period == period
        assert {name: amounts(part) for name, part in parts_of(diagram).items()} == {
            "pipe": [("gas", rate * YEAR)],
            "dear": [("gas", 0)],
            "town": [("gas", -rate * YEAR)],
        }


def test_a_stored_result_has_a_diagram_that_agrees_with_its_summary():
    result = h2store.load_result(Path(__file__).parents[1] / "results" / "format_1")
    for diagram in plant_diagrams(result):
        for name, source in result.summary["sources"].items():
            produced = source["produced"][diagram.period] if diagram.period else source["produced"]
            assert amounts(parts_of(diagram)[name]) == [(source["bus"], produced)]
    assert 'class="part storage"' in render_report(result)


@needs_chromium
def test_nothing_is_cut_off_on_a_narrow_screen(tmp_path):
    name = "<b>an_electrolyzer_with_a_name_that_is_far_too_long_for_its_box"
    script = """
        const all = (selector) => Array.from(document.querySelectorAll(selector));
        const boxes = all(".part, .flow span, .bus").map((node) => node.getBoundingClientRect());
        const meet = (a, b) =>
            a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
        return {
            overlaps: boxes.filter((a) => boxes.some((b) => a !== b && meet(a, b))).length,
            cut: all("html, .part, figcaption").filter((node) => node.scrollWidth > node.clientWidth).length,
            names: all(".part b").map((node) => node.textContent),
            titles: all("figcaption b, .gtitle").map((node) => node.innerText ?? node.textContent).filter(Boolean),
        };"""
    result = h2store.run(looped_plant([9, 0, 4], [1, 5, 2], [1, 2, 3], stack=name))
    found = ask_page(render_report(result), script, tmp_path, width=500)
    assert (found["overlaps"], found["cut"]) == (0, 0)
    assert name in found["names"]
    assert found["titles"] == [figure.layout.title.text for figure in result.plot().values()]
