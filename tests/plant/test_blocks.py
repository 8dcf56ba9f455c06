"""Blocks of time against calendars worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from plants import plant

from h2store import load_plant
from h2store.plant.editing import cut
from h2store.plantfile.check_blocks import straddle_fault
from h2store.verification.blocks import block_starts

MONTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


def year_of(profile, **time):
    return load_plant(plant(time=time, demands={"load": {"profile": profile}})).layout


def stamped(start, steps, freq="h", zone=None):
    return year_of(pd.Series(1.0, pd.date_range(start, periods=steps, freq=freq, tz=zone))).time


def from_file(folder, stamps):
    (folder / "load.csv").write_text("time,load\n" + "".join(f"{stamp},1\n" for stamp in stamps))
    return year_of({"file": folder / "load.csv"}).time


def check(time, per, covered_hours, whole_hours):
    blocks = time.blocks(per)
    assert straddle_fault(time, per) is None
    assert_allclose(blocks.sum(blocks.hours), covered_hours)
    assert_allclose(blocks.whole_hours, whole_hours)
    assert_allclose(blocks.covered, np.divide(covered_hours, whole_hours))
    assert_array_equal(block_starts(time, per), blocks.first)
    assert_array_equal(blocks.last + 1, [*blocks.first[1:], time.entries])


def test_without_timestamps_the_horizon_starts_on_monday_1_january_of_365_days():
    time = year_of(1, steps=400, step=24).time
    months = 24 * np.array([*MONTHS, 31, 28])
    check(time, "month", [*months[:-1], 4 * 24], months)
    check(time, "week", [168] * 57 + [24], [168] * 58)
    check(time, "year", [8760, 35 * 24], [8760, 8760])


def test_rounding_in_short_steps_moves_no_edge():
    check(year_of(1, steps=144 * 40, step="10 min").time, "day", [24] * 40, [24] * 40)


def test_a_duration_counts_from_the_first_step_and_a_day_from_midnight():
    time = stamped("2023-05-03 18:00", 40)
    check(time, 24.0, [24, 16], [24, 24])
    check(time, "day", [6, 24, 10], [24, 24, 24])


def test_a_week_starts_on_monday():
    check(stamped("2023-01-01", 10, "D"), "week", [24, 168, 48], [168] * 3)  # from a Sunday


def test_a_leap_year():
    time = stamped("2024-01-31", 32, "D")
    check(time, "month", [24, 29 * 24, 48], [744, 29 * 24, 744])
    check(time, "year", [32 * 24], [8784])


def test_steps_of_a_month():
    check(stamped("2023-11-01", 4, "MS"), "year", [61 * 24, 60 * 24], [8760, 8784])


@pytest.mark.parametrize(
    ("zone", "start", "hours"),
    [
        ("Europe/Berlin", "2023-03-25", 23),
        ("Europe/Berlin", "2023-10-28", 25),
        ("America/Santiago", "2023-09-02", 23),  # its clocks change at midnight
        ("America/Santiago", "2023-03-31", 25),
    ],
)
@pytest.mark.parametrize("written", ["zone", "offsets", "local"])
def test_a_day_on_which_the_clocks_change(tmp_path, zone, start, hours, written):
    stamps = pd.date_range(start, periods=48 + hours, freq="h", tz=zone)
    if written == "zone":
        time = year_of(pd.Series(1.0, stamps)).time
    else:
        time = from_file(tmp_path, stamps if written == "offsets" else stamps.tz_localize(None))
    check(time, "day", [24, hours, 24], [24, hours, 24])


def test_a_zone_gives_the_length_of_a_month_beyond_the_horizon():
    check(stamped("2023-03-01", 48, zone="Europe/Berlin"), "month", [48], [743])


def test_hours_1_to_24_belong_to_the_day_that_they_end(tmp_path):
    time = from_file(tmp_path, [f"2023-05-0{day} {hour:02}:00" for day in (1, 2) for hour in range(1, 25)])
    check(time, "day", [24, 24], [24, 24])


def test_a_typical_year_is_one_year_that_starts_on_a_monday(tmp_path):
    days = pd.date_range("2001-01-01", periods=365)
    time = from_file(tmp_path, [f"{1992 + 4 * (day.month % 3)}-{day:%m-%d}" for day in days])
    check(time, "month", 24 * np.array(MONTHS), 24 * np.array(MONTHS))
    check(time, "week", [168] * 52 + [24], [168] * 53)
    check(time, "year", [8760], [8760])


def test_resampling_makes_steps_that_start_at_half_past_fit_the_days():
    profile = pd.Series(1.0, pd.date_range("2023-05-03 00:30", periods=48, freq="h"))
    assert "step 23 (2023-05-03 23:30) lasts 1 h" in straddle_fault(year_of(profile).time, "day")
    check(year_of(profile, resample="1 h").time, "day", [24, 24], [24, 24])


def test_a_sequence_has_its_blocks_in_the_calendar():
    time = year_of([1, 2], step=[8, 16], sequence=[0, 1, 0, 0, 0, 1]).time
    check(time, "day", [24, 24, 16], [24] * 3)
    assert time.blocks("day").block_of.tolist() == [0, 0, 1, 1, 1, 2]


def test_a_window_has_the_blocks_of_its_year():
    blocks = cut(year_of(1, steps=12, step=6), slice(3, 9)).time.blocks("day")
    assert blocks.block_of.tolist() == [0, 1, 1, 1, 1, 2]
    assert blocks.covered.tolist() == [0.25, 1, 0.25]


@pytest.mark.parametrize(
    ("step", "per", "words"),
    [
        (5, "day", "step 4 lasts 5 h and runs on into the next day; use steps that end where each day does"),
        (2, 3.0, "step 1 lasts 2 h and runs on into the next block of 3 h; give a duration that is a whole number"),
        (2, 1.0, "step 0 lasts 2 h and runs on into the next hour; use shorter steps, or a block of at least 2 h"),
        (2, 1e-9, "use shorter steps"),
    ],
)
def test_a_step_that_straddles_two_blocks(step, per, words):
    assert words in straddle_fault(year_of(1, steps=10, step=step).time, per)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(0, 20_000),
    st.integers(2, 1500),
    st.sampled_from([None, "Europe/London", "Australia/Sydney", "Asia/Kolkata"]),
    st.sampled_from([("day", "D"), ("week", "W"), ("month", "M"), ("year", "Y")]),
)
def test_blocks_agree_with_the_periods_of_pandas(skipped, steps, zone, names):
    stamps = pd.date_range("2023-01-01", periods=skipped + steps, freq="h", tz=zone)[skipped:]
    counts = stamps.tz_localize(None).to_period(names[1]).value_counts().sort_index()
    starts, ends = (periods.start_time.tz_localize(zone) for periods in (counts.index, counts.index + 1))
    check(year_of(pd.Series(1.0, stamps)).time, names[0], counts.to_numpy(), (ends - starts) / pd.Timedelta("1h"))
