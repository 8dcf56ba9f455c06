import pytest

from h2store import load_plant
from h2store.plant.topology import ConverterLoopError, feeding_parts


def period_with(**converters):
    content = {
        "time": {"steps": 1},
        "buses": {bus: {"units": "MW"} for bus in "abcde"},
        "sources": {f"from_{bus}": {"bus": bus, "profile": 1} for bus in "abcde"},
        "demands": {f"to_{bus}": {"bus": bus, "profile": 1} for bus in "abcde"},
        "converters": {name: {"input": name[0], "outputs": outputs} for name, outputs in converters.items()},
    }
    return load_plant(content).years[0]


def test_two_routes_from_one_bus_are_no_loop_and_a_further_input_is_no_supply():
    period = period_with(cd={"d": 1}, bd={"d": 1, "a": -1}, ab={"b": 1}, ac={"c": 1}, de={"e": 1})
    feeding = feeding_parts(period, "d")
    assert feeding.buses == ("a", "c", "b", "d")
    assert [part.name for part in feeding.converters] == ["cd", "bd", "ab", "ac"]
    assert [part.bus for part in (*feeding.sources, *feeding.demands)] == [*"abcd", *"abcd"]


def test_only_a_loop_upstream_matters():
    period = period_with(ab={"b": 1}, bc={"c": 1}, cb={"b": 1}, cd={"d": 1})
    assert feeding_parts(period, "a").converters == ()
    with pytest.raises(ConverterLoopError) as caught:
        feeding_parts(period, "d")
    assert caught.value.converters == ("bc", "cb")
