import json

import jsonschema
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scenario_plants import WINDS, in_all_weathers, plant, record

from h2store import InputError, load_plant
from h2store.cli.check import command as check
from h2store.plantfile.loading import open_plant
from h2store.plantfile.schema import plant_schema

VALIDATOR = jsonschema.Draft7Validator(json.loads(plant_schema()))
PERIODS = {"2030": 5, "2035": 5}
PERIOD_FIRST = {"by_period": {"2030": {"by_scenario": {"a": 1, "b": 2}}, "2035": {"by_scenario": {"a": 3, "b": 4}}}}
SCENARIO_FIRST = {
    "by_scenario": {"a": {"by_period": {"2030": 1, "2035": 3}}, "b": {"by_period": {"2030": 2, "2035": 4}}}
}


def demands(content, overrides=None):
    return [year.demands[0].profile[0] for year in load_plant(content, overrides).years]


def two_by_two(profile):
    return plant([1, 0], demand={"profile": profile}, scenarios=["a", "b"], periods=PERIODS)


def test_weights_are_scaled_and_scenarios_differ_in_length():
    loaded = load_plant(in_all_weathers(scenarios={"calm": 1, "usual": 2, "gusty": "500 %"}))
    assert loaded.scenarios == pytest.approx({"calm": 1 / 8, "usual": 2 / 8, "gusty": 5 / 8})
    assert [year.time.steps for year in loaded.years] == [18, 24, 30]
    assert [year.time.weight.sum() for year in loaded.years] == pytest.approx([8760] * 3)


@pytest.mark.parametrize("profile", [PERIOD_FIRST, SCENARIO_FIRST])
def test_periods_and_scenarios_nest_either_way_round(profile):
    content, key = two_by_two(profile), "demands.offtake.profile"
    assert VALIDATOR.is_valid(content)
    assert demands(content) == [1, 2, 3, 4]
    assert demands(content, {f"{key}.by_scenario.b": 9}) == [1, 9, 3, 9]
    assert demands(content, {f"{key}.by_period.2035": 9}) == [1, 2, 9, 9]
    for place in ("by_scenario.b.by_period.2030", "by_period.2030.by_scenario.b"):
        assert demands(content, {f"{key}.{place}": 9}) == [1, 9, 3, 4]


def test_overrides_reach_a_weight_and_split_a_plain_value():
    assert demands(two_by_two(5), {"demands.offtake.profile.by_scenario.a": 7}) == [7, 5, 7, 5]
    assert load_plant(two_by_two(5), {"scenarios.b": 3}).scenarios == {"a": 0.25, "b": 0.75}
    dotted = {"scenarios": ["rcp4.5", "b"]}
    assert demands(two_by_two(5) | dotted, {"demands.offtake.profile.by_scenario.rcp4.5": 7}) == [7, 5, 7, 5]
    assert load_plant(two_by_two(5) | dotted, {"scenarios.rcp4.5": 3}).scenarios == {"rcp4.5": 0.75, "b": 0.25}


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"scenarios": None}, "by_scenario needs scenarios at the top"),
        ({"scenarios": []}, "it names no scenario"),
        ({"scenarios": ["calm", "calm"]}, "listed more than once"),
        ({"scenarios": ["calm", "usual"]}, "give a value for each of calm, usual and no other"),
        ({"scenarios.calm": 0}, "scenarios.calm = 0"),
        ({"scenarios.clam": 1}, "did you mean 'calm'"),
        ({"scenarios": "years", "scenarios.2001": 1}, "there is no scenario '2001'"),
        ({"storages.tank.capacity.by_scenario.calm": 5}, "cannot stand in a size"),
        ({"storages.tank.capacity.fixed_om.by_scenario.calm": 5}, "cannot stand in a size"),
        ({"storages.tank.bus.by_scenario.calm": "power"}, "stays at its bus in every scenario"),
        ({"discount_rate": 0, "discount_rate.by_scenario.calm": 0.1}, "the same in every scenario"),
        ({"sources.wind.profile.by_scenario.calm": [1, -1]}, "profile.by_scenario.calm: step 1 is -1"),
        ({"demands.offtake.profile": [1] * 24}, "in scenario 'gusty', it has"),
        (
            {"storages.tank.max_soc_fraction": {"by_scenario": {"calm": 0.05, "usual": 1, "gusty": 1}}},
            "in scenario 'calm', min_soc_fraction is not below",
        ),
        (
            {"storages.tank.rate": {}, "storages.tank.duration": 4, "storages.tank.duration.by_scenario.calm": 5},
            "its duration differs between the scenarios 'calm' and 'usual'",
        ),
        (
            {"storages.tank.capacity": "auto", "demands.offtake.profile.by_scenario.calm": "average"},
            "the average is one rate for all",
        ),
    ],
)
def test_faults(overrides, words):
    with pytest.raises(InputError) as error:
        load_plant(in_all_weathers(), overrides)
    assert words in str(error.value)


def test_the_schema_keeps_by_scenario_out_of_sizes():
    assert VALIDATOR.is_valid(in_all_weathers())
    assert not VALIDATOR.is_valid(in_all_weathers(tank={"by_scenario": dict.fromkeys(WINDS, 1)}))
    assert not VALIDATOR.is_valid(in_all_weathers(scenarios="decades"))


def test_years_follow_the_local_calendar_and_leave_out_partial_ones():
    wind = record("2018-07-01", "2021-02-01", "h", "Australia/Sydney")
    loaded = load_plant(plant(wind, scenarios="years"))
    assert loaded.scenarios == {"2019": 0.5, "2020": 0.5}
    for year in loaded.years:
        np.testing.assert_array_equal(year.sources[0].profile, wind[year.scenario])
        assert year.time.weight.sum() == pytest.approx(8760)
    assert [warning.split(",")[0][-16:] for warning in loaded.warnings] == ["2018 is left out", "2021 is left out"]


def test_years_take_values_by_scenario_and_a_typical_year_laid_on_each():
    typical = {"file": pd.Series(np.arange(365.0), pd.date_range("1999", periods=365)), "align": "calendar"}
    demand = {"profile": typical, "unmet_cost": {"by_scenario": {"2021": 1, "2022": 2}}}
    first, second = load_plant(plant(record("2021", "2023"), demand=demand, scenarios="years")).years
    assert (first.demands[0].unmet_cost[0], second.demands[0].unmet_cost[0]) == (1, 2)
    np.testing.assert_array_equal(second.demands[0].profile, np.arange(365))


@pytest.mark.parametrize(
    ("wind", "words"), [([1, 0], "no series has timestamps"), (record("2020-03", "2021-03"), "no whole calendar year")]
)
def test_years_need_a_whole_one(wind, words):
    with pytest.raises(InputError, match=words):
        load_plant(plant(wind, scenarios="years"))


def test_check_lists_the_scenarios_and_a_sweep_preloads_their_files(tmp_path):
    for name, rows in (("a", "1\n0\n"), ("b", "1\n0\n0.5\n")):
        (tmp_path / f"{name}.csv").write_text(f"wind\n{rows}")
    content = plant({"file": {"by_scenario": {"a": "a.csv", "b": "b.csv"}}}, scenarios={"a": 1, "b": 3})
    (path := tmp_path / "plant.yaml").write_text(json.dumps(content))
    assert "Scenario b (weight 75 %): 3 steps" in CliRunner().invoke(check, [str(path)]).output
    assert open_plant(path).preload().keys() == {"a.csv", "b.csv"}
