"""What is said of a faulty quota, peak charge or matching rule."""

import pytest
from plant_files import PLANT, faults_of, write_plant

from h2store import load_plant

CONTRACTS = """\
markets:
  grid: {bus: power, buy_price: 40}
matching:
  green:
    consumers: [electrolyzer]
    sources: [wind]
    per: day
"""
PEAK, ROLLING = "markets.grid.peak_charge", {"dispatch": {"mode": "rolling", "window": 2}}


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"matching.green.sources": ["wnd"]}, "matching.green.sources: there is no part 'wnd'; did you mean 'wind'?"),
        ({"matching.green.sources": ["grid"]}, "'grid' is a market, and these must be sources or storages; remove it"),
        ({"matching.green.consumers": ["wind"]}, "negative sign; move it to sources"),
        ({"matching.green.sources": ["wind", "wind"]}, "'wind' is listed more than once"),
        ({"matching.green.sources": ["tank"]}, "'tank' is measured in kg/h, but 'electrolyzer' takes MW"),
        ({"matching.green.sources": []}, "this is no list of names"),
        ({"matching.green.sources": {"wind": 1}}, "a mapping cannot stand here"),
        ({"matching.green.sources": None}, "sources is missing; list them by name"),
        ({"matching.green.per": None}, "per is missing; give day, week, month, year or a duration"),
        ({"matching.green.per": "monthly"}, "this is no block of time; did you mean 'month'?"),
        ({"matching.green.per": 0}, "it must be above 0"),
        ({"matching.green.per": "90 min"}, "step 1 lasts 1 h and runs on into the next block of 1.5 h"),
        ({"matching.green.share": 90}, "did you mean 90 %?"),
        ({"matching.wind": {"consumers": "electrolyzer", "sources": "wind", "per": 1}}, "a part has this name too"),
        ({"demands.offtake.max_rate": 900}, "max_rate = 900: it limits the deliveries of a quota; add per"),
        ({"demands.offtake.per": "week", "time.step": 100, "matching": None}, "runs on into the next week"),
        ({PEAK: {"price": 5}}, "per is missing"),
        ({PEAK: {"price": -5, "per": "day"}}, "it must be 0 or more"),
        ({PEAK: {"price": "5 USD/kWh", "per": "day"}}, "peak_charge.price = 5 USD/kWh"),
        ({PEAK: {"price": "5 USD/kW/yr", "per": "month"}}, "this is a price per year; write 'per: year'"),
        ({PEAK: {"price": 5, "per": 0.5}}, "peak_charge.per = 0.5: step 0 lasts 1 h"),
        ({PEAK: 5}, "give a mapping of keys such as price"),
        (ROLLING, "matching.green.per = day: mode rolling cannot honour a day that lies in two windows"),
        (ROLLING | {"matching": None, "demands.offtake.per": 3}, "offtake.per = 3: mode rolling cannot honour a block"),
        ({"dispatch.mode": "rule", "markets": None}, "matching.green: mode rule cannot honour the matching"),
        (
            {"dispatch.mode": "rule", "markets": None, "matching": None, "demands.offtake.per": "day"},
            "demands.offtake.per = day: mode rule cannot honour a quota",
        ),
    ],
)
def test_a_fault_is_reported_once_with_its_remedy(tmp_path, overrides, words):
    (fault,) = faults_of(write_plant(tmp_path, PLANT + CONTRACTS), overrides)
    assert words in fault


def test_a_fault_has_its_line(tmp_path):
    (fault,) = faults_of(write_plant(tmp_path, PLANT + CONTRACTS.replace("[wind]", "[sun]")))
    assert "plant.yaml, line 27: matching.green.sources: there is no part 'sun'" in fault


def test_a_peak_charge_on_a_market_that_only_sells(tmp_path):
    market = {"bus": "power", "sell_price": 1, "peak_charge": {"price": 5, "per": "day"}}
    (warning,) = load_plant(write_plant(tmp_path), {"markets.grid": market}).warnings
    assert "peak_charge: it has no effect" in warning
