import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from plant_files import PLANT, SITE, TWO_PERIODS, faults_of, write_plant

from h2store import InputError, load_plant
from h2store.plantfile.loading import open_plant
from h2store.plantfile.overrides import parse_override


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_plant(tmp_path_factory.mktemp("plant"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a.b=1e6", ("a.b", 1e6)),
        ("a.b = 20 t", ("a.b", "20 t")),
        ("a={size: auto}", ("a", {"size": "auto"})),
        ("a=null", ("a", None)),
        ("name=x=y", ("name", "x=y")),
        ("sources.=SUM(A1).capacity=5", ("sources.=SUM(A1).capacity", 5)),
    ],
)
def test_parse_override(text, expected):
    assert parse_override(text) == expected


@pytest.mark.parametrize("text", ["a", "a=", "=1", "a=[1"])
def test_a_malformed_override_is_refused(text):
    with pytest.raises(InputError, match="--set"):
        parse_override(text)


def test_a_short_form_is_opened_and_none_removes_a_key(path):
    changes = {"storages.tank.capacity.max": "30 t", "storages.tank.min_soc_fraction": None}
    period = load_plant(path, changes | {"converters.electrolyzer.capacity.size": None}).years[0]
    assert (period.storages[0].capacity.size, period.storages[0].capacity.max) == (20000, 30000)
    assert period.storages[0].min_soc_fraction[0] == 0
    assert period.converters[0].capacity.chosen


def test_parts_can_be_added_and_removed(path):
    changes = {"markets.grid.buy_price": 50, "markets.grid.bus": "power", "storages.tank": None}
    (period,) = load_plant(path, changes).years
    assert ([market.name for market in period.markets], period.storages) == (["grid"], ())


def test_an_override_does_not_leak_through_an_anchor(tmp_path):
    text = PLANT.replace("capacity: {size: 200", "capacity: &size {size: 200").replace("y: 100", "y: *size")
    plant = load_plant(write_plant(tmp_path, text), {"sources.wind.capacity.size": 7})
    assert [size.size for size in plant.years[0].sizes.values()] == [7, 200, 20000]


def test_overrides_under_periods(path):
    origin = load_plant(path, TWO_PERIODS | {"converters.electrolyzer.capacity.by_period.2040": 150}).origin
    periods = origin.resolve({"converters.electrolyzer.capacity.fixed_om": 3}).years
    sizes = [period.converters[0].capacity for period in periods]
    assert [(size.size, size.fixed_om) for size in sizes] == [(100, 3), (150, 3)]


def test_faults_say_whether_they_come_from_an_override(tmp_path):
    path = write_plant(tmp_path, PLANT.replace("lifetime: 25", "lifetime: 0"))
    key, value, line = faults_of(path, {"sources.wind.capacity.size": -1, "storages.tnak.rate": 1})
    assert key == "override: storages.tnak.rate: there is no 'tnak' in storages; did you mean 'tank'?"
    assert value.startswith("override: sources.wind.capacity.size = -1: ")
    assert line.startswith(f"{path}, line 9: sources.wind.capacity.lifetime = 0: ")


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("storages.tank.capacity.sise", "did you mean 'size'"),
        ("storage.tank.rate", "did you mean 'storages'"),
        ("sources.wnd.capacity", "did you mean 'wind'"),
        ("discount_rate.value", "single value"),
        ("storages.tank.capex", "under capacity"),
    ],
)
def test_keys_that_cannot_exist(path, key, message):
    origin = open_plant(path)
    origin.check_keys(["storages.tank.rate.max", "sources.wind.profile.file", "solver.options.a.b", "time.step"])
    with pytest.raises(InputError, match=message):
        origin.check_keys([key])
    assert message in faults_of(path, {key: None})[0]


def test_what_an_override_does_not_touch_is_the_same_object(path):
    plant = load_plant(path)
    plant.origin.resolve({"storages.tank.capacity": 1})
    before, after = plant.years[0], plant.origin.resolve({"sources.wind.capacity.size": 1}).years[0]
    assert (after.time, after.storages, after.demands) == (before.time, before.storages, before.demands)
    assert after.sources[0].profile is before.sources[0].profile
    assert (before.sources[0].capacity.size, after.sources[0].capacity.size) == (200, 1)


def test_a_preloaded_origin_needs_no_files(tmp_path):
    origin = load_plant(write_plant(tmp_path)).origin
    (tmp_path / "other.csv").write_text(SITE + "0.3,0,0\n")
    other, missing = {"sources.wind.profile.file": "other.csv"}, {"sources.wind.profile.file": "none.csv"}
    assert (list(origin.preload(other)), origin.preload(missing)) == (["other.csv"], {})
    for file in tmp_path.iterdir():
        file.unlink()
    copy = pickle.loads(pickle.dumps(origin))
    assert [copy.resolve(changes).years[0].time.steps for changes in (other, {})] == [5, 4]
    with pytest.raises(InputError, match=r"none\.csv: there is no such file"):
        copy.resolve(missing)


CHANGES = st.sampled_from(
    [
        ("buses.hydrogen.units", "t/d"),
        ("currency", "EUR"),
        ("dispatch.mode", "rule"),
        ("storages.tank.final", "free"),
        ("storages.tank.capacity.size", "auto"),
        ("sources.wind.profile", [0.5, 0.5]),
        ("sources.wind.profile", {"file": "site.csv", "column": "solar"}),
        ("sources.wind.emissions", "1 kg/MWh"),
        ("emissions.units", "kg"),
        ("time.step", 2),
        ("time.steps", 4),
        ("time.sequence", [0, 1, 2, 3, 0]),
        ("periods", {2030: 5, 2035: 5}),
    ]
)


def outcome(origin, overrides):
    try:
        return repr(origin.resolve(overrides))
    except InputError as error:
        return error.faults


@given(st.lists(st.lists(CHANGES, max_size=4).map(dict), min_size=2, max_size=5))
def test_a_plant_does_not_depend_on_those_resolved_before_it(path, cases):
    shared = open_plant(path)
    for overrides in cases:
        assert outcome(shared, overrides) == outcome(open_plant(path), overrides)
