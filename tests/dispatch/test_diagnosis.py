"""What a user is told when a plant has no optimum."""

import pandas as pd
import pytest
from plants import plant, refusal
from ruamel.yaml import YAML

import h2store
from h2store import InfeasibleError

LOAD = {"demands": {"load": {"profile": [1, 2, 3]}}}
GRID = {"markets": {"grid": {"buy_price": 10}}}
SHORT = LOAD | {"sources": {"wind": {"profile": 1}}}


def store(**keys):
    return {"time": {"steps": 3}, "storages": {"store": {"capacity": 10} | keys}}


INFEASIBLE = {
    "bus 'main' is short from step 1, by 3 MWh in 2 steps (at most 2 MW), for demands.load": SHORT,
    "by 1.5 t in 2 steps (at most 2 t/d)": SHORT | {"units": "t/d", "time": {"step": 12}},
    "short from step 2, by 2 MWh in 1 step": LOAD | store(initial_level=4, final="free"),
    "'store' must end with what it starts with": LOAD | store(initial_level=8),
    "short from step 2, by 4 MWh in 3 steps": SHORT | {"time": {"sequence": [0, 0, 1, 2, 1]}},
    "in 2035, bus 'main' is short from step 0": LOAD
    | {"periods": {2030: 5, 2035: 5}, "sources": {"wind": {"profile": {"by_period": {2030: 3, 2035: 0}}}}},
    "bus 'gas' is short from step 1, by 20 kg": {
        "buses": {"gas": "kg/h"},
        "sources": {"wind": {"profile": 1}},
        "converters": {"stack": {"input": "main", "outputs": {"gas": 20}}},
        "demands": {"load": {"bus": "gas", "profile": [10, 40]}},
    },
    "short from step 1, by 2 MWh in 1 step (at most 2 MW). Add supply there, or lower a min_load": {
        "sources": {"wind": {"profile": [5, 0]}, "smelter": {"capacity": 4, "min_load": 0.5, "sign": -1}}
    },
    "'stack' must run at its min_load in every step": {
        "buses": {"gas": "kg/h"},
        "sources": {"wind": {"profile": [9, 0]}},
        "converters": {"stack": {"input": "main", "outputs": {"gas": 20}, "capacity": {}, "min_load": 0.3}},
        "storages": {"tank": {"bus": "gas", "capacity": 100}},
        "demands": {"load": {"bus": "gas", "profile": 10}},
    },
    "surplus with nowhere to go from step 0, by 2 MWh": LOAD | {"sources": {"coal": {"capacity": 5, "min_load": 0.5}}},
    "emissions.limit = 2 is exceeded by at least 4 t": LOAD
    | {"markets": {"grid": {"buy_price": 1, "emissions": 1}}, "emissions": {"limit": 2}},
    "at most 50.00% can be served": SHORT | {"demands": {"load": {"profile": [1, 2, 3], "min_served_fraction": 0.9}}},
    "storages.store misses its min_final_level by 5 MWh": GRID | store(rate=1, initial_level=0, min_final_level=8),
    "misses its max_final_level by 3 MWh": LOAD | store(initial_level=10, max_final_level=1, final="free"),
    "misses its final: cyclic by 5 MWh": GRID | store(min_soc_fraction=0.5, initial_level=0, final="cyclic"),
    "misses its final: at_least_initial by 2.71 MWh": store(initial_level=10, self_discharge=0.1),
    "cannot keep its level up from step 0, short by 1.5 MWh": store(
        min_soc_fraction=0.5, self_discharge=0.1, initial_soc_fraction=0.5, final="free"
    ),
    "cannot bring its level down from step 1, over by 5 MWh": store(
        max_soc_fraction=[1, 0.5, 1], initial_level=10, final="free"
    ),
    "sources.wind.min_load is more than is available at step 1": LOAD
    | GRID
    | {"sources": {"wind": {"capacity": {"min": 1}, "min_load": 0.5, "profile": [1, 0.2, 1]}}},
    "rolling window from step 2": LOAD
    | store()
    | {"markets": {"grid": {"buy_price": 1, "max_buy": 2}}, "dispatch": {"mode": "rolling", "window": 1}},
}


@pytest.mark.parametrize("words", INFEASIBLE)
def test_an_infeasible_plant_is_explained(words):
    message = refusal(InfeasibleError, **INFEASIBLE[words])
    assert message.startswith("the plant is infeasible")
    assert words in message


def test_the_message_has_the_file_and_the_time(tmp_path):
    stamps = pd.date_range("2030-06-01", periods=3, freq="h", name="time")
    pd.DataFrame({"wind": [1, 1, 1]}, index=stamps).to_csv(tmp_path / "site.csv")
    YAML().dump(plant(**LOAD, sources={"wind": {"profile": {"file": "site.csv"}}}), tmp_path / "short.yaml")
    with pytest.raises(InfeasibleError, match=r"step 1 \(2030-06-01 01:00\).*short\.yaml"):
        h2store.run(tmp_path / "short.yaml")


ARBITRAGE = {"markets": {"grid": {"buy_price": 1, "sell_price": [0, 0, 2]}}}
EXPORT = {"markets": {"grid": {"sell_price": [2, 2]}}}
OPTIONAL = {"capacity": {"optional": True, "min": 1, "max": 3}}


@pytest.mark.parametrize(
    ("keys", "limits"),
    [
        (ARBITRAGE, ["markets.grid.max_buy", "markets.grid.max_sell"]),
        (ARBITRAGE | {"dispatch": {"mode": "rolling", "window": 1}}, ["markets.grid.max_buy", "markets.grid.max_sell"]),
        (
            EXPORT | {"sources": {"wind": {"capacity": {"fixed_om": 1}}, "sun": OPTIONAL}},
            ["sources.wind.capacity.max", "markets.grid.max_sell"],
        ),
        (
            store(round_trip_efficiency=0.8) | {"markets": {"grid": {"buy_price": -1}}},
            ["markets.grid.max_buy", "storages.store.rate"],
        ),
        (
            EXPORT
            | {
                "buses": {"far": "kW"},
                "sources": {"wind": {"bus": "far", "capacity": {}}},
                "lines": {"cable": {"from": "main", "to": "far"}},
            },
            ["sources.wind.capacity.max", "markets.grid.max_sell", "lines.cable.capacity"],
        ),
    ],
)
def test_an_unbounded_plant_names_what_to_limit(keys, limits):
    first, *lines = refusal(InfeasibleError, **keys).splitlines()
    assert "unbounded" in first
    assert [line.strip() for line in lines] == limits
