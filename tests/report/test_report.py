import re

import numpy as np
import pandas as pd
import pytest
from browser import ask_page, needs_chromium

import h2store
from h2store.report.result_page import render_report

NAMES = ["<b>wind", "<script>throw 1</script>", "<img src=x>", "$a$ &amp; %{y}"]


def prose(page):
    """The page's text, without its scripts and styles."""
    return " ".join(re.sub(r"<script.*?</script>|<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL).split())


def tank_plant(source="well", storage="tank", demand="town", bus="gas", name="Tank", repeat=1):
    return {
        "name": name,
        "buses": {bus: {"units": "kg/h"}},
        "sources": {source: {"bus": bus, "profile": [30.0, 30.0, 0.0, 0.0] * repeat, "marginal_cost": 2}},
        "storages": {storage: {"bus": bus, "capacity": {"size": "auto", "capex": 500, "lifetime": 20}}},
        "demands": {demand: {"bus": bus, "profile": 10}},
    }


def test_the_page_leads_with_the_answer():
    text = prose(render_report(h2store.run(tank_plant())))
    lead = text[: text.index("Storage")]
    # 20 kg at 500 over 20 years, and 87,600 kg at 2.
    for words in (
        "Capacity of tank 20 kg",
        "Annual cost 175,700 USD",
        "2.006 USD/kg",
        "Demand served 100 %",
        "for a year",
    ):
        assert words in lead
    assert "All parts 500 175,200 175,700" in text


def test_a_sizing_shows_both_methods_its_warnings_and_no_costs():
    result = h2store.size([30, 30, 0, 0], units="kg/h", demand=5)
    text = prose(render_report(result))
    assert "capacity 10 25 kg" in text
    assert text.index("taken as 1 h") < text.index("Supply, demand and flows")
    assert "cost" not in text.lower()
    assert "USD" not in text
    assert result.summary["provenance"]["inputs"]["data"] in text


@pytest.mark.parametrize(
    ("status", "words"), [("time_limit", "not proven optimal"), ("not_converged", "Not converged")]
)
def test_an_unfinished_answer_is_marked_first(status, words):
    result = h2store.run(tank_plant())
    result.summary["status"] = status
    text = prose(render_report(result))
    assert text.index(words) < text.index("Capacity of tank")


def test_periods_without_storage():
    plant = tank_plant() | {"periods": {2030: 5, 2035: 10}}
    del plant["storages"]
    plant["sources"]["well"]["profile"] = [30, 30, 10, 0]
    plant["demands"]["town"] |= {"profile": {"by_period": {2030: 10, 2035: 20}}, "unmet_cost": 9}
    text = prose(render_report(h2store.run(plant)))
    assert "from 2030 to 2044" in text
    assert "Demand served 62.5 % at the lowest: town 2035" in text
    assert "Storage" not in text


def test_a_reopened_result_gives_the_same_page(tmp_path):
    supply = pd.Series(np.arange(96.0) % 7, pd.date_range("2024-10-25", periods=96, freq="h", tz="Europe/Berlin"))
    h2store.size(supply, units="MW").save(tmp_path)
    assert render_report(h2store.load_result(tmp_path)) == (tmp_path / "report.html").read_bytes().decode()


@pytest.mark.parametrize(("buses", "steps", "uneven"), [(1, 87_600, False), (16, 8760, False), (6, 8760, True)])
def test_a_large_plant_stays_under_10_mb(buses, steps, uneven):
    random = np.random.default_rng(0)
    plant = {"dispatch": {"mode": "rule"}, "buses": {}, "sources": {}, "storages": {}, "demands": {}}
    if uneven:
        plant["time"] = {"step": random.uniform(0.5, 1.5, steps)}
    for bus in map(str, range(buses)):
        plant["buses"][f"b{bus}"] = {"units": "MW"}
        plant["sources"][f"s{bus}"] = {"bus": f"b{bus}", "profile": random.uniform(0, 2, steps)}
        plant["storages"][f"t{bus}"] = {"bus": f"b{bus}", "capacity": 1}
        plant["demands"][f"d{bus}"] = {"bus": f"b{bus}", "profile": random.uniform(0, 2, steps), "unmet_cost": 1}
    assert len(render_report(h2store.run(plant)).encode()) < 10e6


@needs_chromium
def test_every_plot_is_drawn_and_names_stay_text(tmp_path):
    result = h2store.run(tank_plant(*NAMES, name="</title><i>x</i>", repeat=20))
    result.summary["search"] = {"converged": True, "optimum": "local", "history": [None, 9.0, 8.0]}
    result.summary["warnings"].append("<u>mind</u>")
    script = """
        const texts = (selector) => Array.from(document.querySelectorAll(selector), (node) => node.textContent);
        const flows = plots.find((plot) => plot.layout.title.text.startsWith("Flows"));
        Plotly.Fx.hover(flows, { xval: 0 });
        return {
            marks: plots.map((plot) => plot.querySelectorAll(".trace path, .hm image").length),
            titles: [document.title, ...texts("h1, .gtitle")],
            labels: texts(".infolayer .legendtext, .ytick text, .warnings li"),
            hover: texts(".hoverlayer").join(),
            markup: document.querySelectorAll("main img, main i, main u, td b").length,
        };"""
    found = ask_page(render_report(result), script, tmp_path)
    source, storage, _, bus = NAMES
    assert len(found["marks"]) == len(result.plot()) == 7
    assert min(found["marks"]) > 0
    assert found["titles"][:3] == ["</title><i>x</i>", "</title><i>x</i>", f"Level of {storage}"]
    assert f"Flows at {bus}" in found["titles"]
    assert {source, storage, f"{storage} charge", "<u>mind</u>"} <= set(found["labels"])
    assert source in found["hover"]
    assert found["markup"] == 0


@needs_chromium
def test_zoom_is_shared_and_a_button_shows_every_step(tmp_path):
    supply = pd.Series(np.arange(1440.0) % 7, pd.date_range("2023-01-01", periods=1440, freq="h"))
    script = """
        const [level, map, flows, curve] = plots;
        const points = () => flows.calcdata.find((trace) => trace[0].trace.visible === true).length;
        const pause = () => new Promise((resolve) => setTimeout(resolve, 500));
        const daily = points();
        flows.querySelectorAll(".updatemenu-button")[1].dispatchEvent(new MouseEvent("click"));
        await pause();
        await Plotly.relayout(level, { "xaxis.range": ["2023-01-10", "2023-01-12"] });
        await pause();
        const first = level.calcdata[0][0].x;
        return [daily, points(), first, map.layout.xaxis.range, flows.layout.xaxis.range, curve.layout.xaxis.range];"""
    daily, every, first, *ranges, shares = ask_page(render_report(h2store.size(supply, units="MW")), script, tmp_path)
    assert (daily, every) == (61, 1441)
    assert first == supply.index[0].timestamp() * 1000
    assert ranges == [["2023-01-10", "2023-01-12"]] * 2
    assert shares[1] > 100


def test_a_storage_without_capacity_gets_a_sentence_and_no_empty_plot():
    plant = tank_plant()
    plant["sources"]["well"]["profile"] = [30, 30]
    text = prose(render_report(h2store.run(plant)))
    assert "tank has no capacity" in text
    assert "Level of tank" not in text


def test_the_levelized_cost_is_given_by_part():
    text = prose(render_report(h2store.run(tank_plant())))
    assert f"well town 2 USD/kg tank town {500 / 87_600:.6g} USD/kg All parts town 2.00571 USD/kg" in text


def test_two_demands_are_told_that_each_bears_the_whole_cost():
    plant = tank_plant()
    assert "whole plant" not in prose(render_report(h2store.run(plant)))
    plant["demands"]["farm"] = {"bus": "gas", "profile": 1}
    assert "whole plant" in prose(render_report(h2store.run(plant)))
