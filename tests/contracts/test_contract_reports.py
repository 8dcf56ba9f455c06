"""How contracts and the levelized cost by part are shown."""

import pytest
from plants import run

import h2store
from h2store.report.tables import print_summary


@pytest.fixture(scope="module")
def result():
    """Wind gives 8 and 3 MWh in the two blocks, which is all that can be delivered of the 6 that each owes."""
    return run(
        sources={"wind": {"profile": [8, 0, 3, 0], "marginal_cost": 2}},
        markets={"grid": {"buy_price": 5, "sell_price": 0, "peak_charge": {"price": 4, "per": 2}}},
        demands={"load": {"profile": 3, "per": 2, "max_rate": 4, "unmet_cost": 100}},
        matching={"<b>green": {"consumers": ["load"], "sources": ["wind"], "per": 2}},
    )


def heights(figure):
    return {trace.name: list(trace.y[:-1]) for trace in figure.data}


def test_the_figures(result):
    figures = result.plot()
    assert heights(figures["load.quota"]) == {"delivered": [6, 3], "unmet": [0, 3], "owed": [6, 6]}
    assert heights(figures["grid.peak_charge"]) == {"bought": [0, 2, 0, 0], "peak": [2, 2, 0, 0]}
    assert heights(figures["<b>green.matching"]) == {"supplied": [6, 3], "consumed": [6, 3]}
    assert heights(figures["main.flows"])["demand"] == [4, 2, 3, 0]
    assert [list(bar.x) for bar in figures["costs"].data if bar.name == "peak charges"] == [[0, 8, 0]]


def test_the_levelized_cost_by_part(result):
    by_part = result.summary["demands"]["load"]["levelized_cost_by_part"]
    assert by_part == pytest.approx({"wind": 18 / 9, "grid": (10 + 8) / 9, "load": 300 / 9})


def test_the_terminal(result, capsys):
    print_summary(result.summary)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"load 2 h 2 1 6 3 MWh", "grid 2 h 2 0 2 MW", "<b>green 2 h 2 100 100 2"} <= set(lines)


def test_the_saved_page(result, tmp_path):
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<summary>Each block of 2 h of &lt;b&gt;green</summary>" in page
    assert "Adds to the levelized cost" in page
    assert h2store.load_result(tmp_path).plot().keys() == result.plot().keys()


def test_a_market_that_sells_nothing_to_the_plant_has_no_figure_of_peaks():
    market = {"buy_price": [5], "peak_charge": {"price": 4, "per": "day"}}
    assert "grid.peak_charge" not in run(markets={"grid": market}, demands={"load": {"profile": 0}}).plot()


def test_a_plant_without_contracts_has_no_keys_for_them():
    summary = run(markets={"grid": {"buy_price": [5]}}, demands={"load": {"profile": 3}}).summary
    assert "contracts" not in summary
    assert "peak_charges" not in summary["costs"]["grid"]
