"""Likely slips in the keys of real equipment and contracts. Each gets one message, which says what to write."""

import pytest

from h2store import InputError, load_plant

PLANT = {
    "buses": {"power": {"units": "MW"}, "h2": {"units": "kg/h"}},
    "sources": {"wind": {"bus": "power", "profile": [8, 3]}},
    "converters": {"stack": {"input": "power", "outputs": {"h2": 19}, "capacity_on": "h2", "capacity": 150}},
    "storages": {"tank": {"bus": "h2", "capacity": 400}},
    "demands": {"offtake": {"bus": "h2", "profile": 90}},
}


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("matching", {"consumers": ["stack"], "sources": ["wind"], "per": "day"}, "matching: a name is missing"),
        ("markets", {"bus": "power", "buy_price": 3}, "write 'some_name:' and put bus, buy_price under it"),
        ("converters.stack.outputs.h2", {"50 %": 20, "curve": {1: 19}}, "loads belong under curve"),
        ("converters.stack.outputs.h2", {"curve": {100: 19}}, "did you mean 100 %?"),
        ("demands.offtake.per", "1 month", "write month for those of the calendar, or a duration such as 30 d"),
        ("storages.tank.max_cycles", 365, "give a mapping of keys such as count, per"),
    ],
)
def test_a_slip_is_reported_once(key, value, words):
    with pytest.raises(InputError) as caught:
        load_plant(PLANT, {key: value})
    assert words in str(caught.value)
    assert len(str(caught.value).splitlines()) == 1


@pytest.mark.parametrize(("ramp", "warns"), [(20, True), ("20 %", False), ("20 1/h", False), (2, False)])
def test_a_ramp_that_looks_like_a_percentage_is_warned_of(ramp, warns):
    warnings = load_plant(PLANT, {"converters.stack.ramp_up": ramp}).warnings
    assert any("did you mean 20 %?" in warning for warning in warnings) == warns


def test_a_whole_section_cannot_differ_by_period():
    with pytest.raises(InputError, match="put by_period under the value that differs between periods"):
        load_plant(PLANT | {"matching": {"by_period": {2030: {}}}})
