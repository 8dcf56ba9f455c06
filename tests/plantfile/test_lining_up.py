"""Series from different sources in one plant: other steps, zones, years and units."""

import datetime as dt
import json
import pickle
from pathlib import Path

import downloads
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from data_files import in_empty_folder  # noqa: F401
from hypothesis import given
from hypothesis import strategies as st

import h2store
from h2store.cli import main

BERLIN = "Europe/Berlin"
DAY = pd.date_range("2024-06-13", periods=24, freq="h", tz="UTC")


def counting(times, name="x"):
    return pd.Series(np.arange(len(times), dtype=float), times, name=name)


def content(wind, price=1, units="MW", **time):
    return {
        "currency": "EUR",
        "time": time,
        "buses": {"power": {"units": units}},
        "sources": {"wind": {"bus": "power", "profile": wind}},
        "markets": {"grid": {"bus": "power", "sell_price": price}},
    }


def loaded(*series, **keys):
    plant = h2store.load_plant(content(*series, **keys))
    year = plant.layout
    return year.sources[0].profile, year.markets[0].sell_price, year.time, plant.warnings


def refused(*series, **keys):
    with pytest.raises(h2store.InputError) as caught:
        loaded(*series, **keys)
    return str(caught.value)


def aligned(data, **keys):
    return {"file": data, "align": "calendar", **keys}


def test_a_utc_wind_year_runs_with_quarter_hour_berlin_prices_of_another_and_each_hour_has_its_own_price():
    hours = downloads.year_in("UTC", year=2019)
    quarters = pd.date_range("2023-10-01", "2024-10-01", freq="15min", tz=BERLIN, inclusive="left")
    prices = pd.Series(np.random.default_rng(1).integers(1, 200, len(quarters)), quarters)
    wind = np.random.default_rng(2).integers(0, 9, len(hours))
    spans = " - ".join(["{}"] * 2).format
    times = map(
        spans, *(downloads.written(quarters + later * downloads.HOUR, "%d.%m.%Y| %H:%M") for later in (0, 0.25))
    )
    Path("prices.csv").write_text(downloads.lines("MTU (CET/CEST),Price [EUR/MWh]", list(times), prices))
    Path("wind.csv").write_text(downloads.lines("time (UTC),wind (MW)", hours.tz_localize(None), wind))
    message = refused({"file": "wind.csv"}, {"file": "prices.csv"})
    assert "`time.resample: 1h`" in message
    assert "`align: calendar` (--align calendar) on prices.csv" in message
    assert "time_column" not in message

    plant = h2store.load_plant(content({"file": "wind.csv"}, aligned("prices.csv"), resample="1 h"))
    hourly = prices.tz_convert("UTC").resample("h").mean()
    by_date = dict(zip(zip(hourly.index.month, hourly.index.day, hourly.index.hour, strict=True), hourly, strict=True))
    expected = np.array([by_date[date] for date in zip(hours.month, hours.day, hours.hour, strict=True)])
    np.testing.assert_array_equal(plant.layout.markets[0].sell_price, expected)
    result = h2store.run(plant)
    assert result.summary["objective"] == pytest.approx(-wind @ expected, rel=1e-9)
    assert plant.warnings == ()


def test_a_year_laid_on_local_time_follows_the_clock_wraps_round_and_copies_the_leap_day():
    wind, target = counting(downloads.year_in("UTC", year=2021)), downloads.year_in(BERLIN, year=2024)
    profile, price, time, _ = loaded(aligned(wind), counting(target))
    assert (time.stamps == target).all()
    np.testing.assert_array_equal(price, np.arange(8784))
    local = wind.tz_convert(BERLIN)
    by_clock = dict(zip(zip(local.index.month, local.index.day, local.index.hour, strict=True), local, strict=True))
    dates = list(zip(target.month, np.where(target.day_of_year == 60, 28, target.day), target.hour, strict=True))
    differing = [date for date, value in zip(dates, profile, strict=True) if by_clock.get(date) != value]
    assert differing == [(3, 28, 2), (10, 31, 2)]  # the hours that 2021 skipped, and had twice
    assert profile[0] == 8759


@given(
    zone=st.sampled_from([BERLIN, "America/Chicago", "Australia/Adelaide", "UTC"]),
    first=st.sampled_from(["2024-03-09", "2024-03-30", "2024-04-06", "2024-10-05", "2024-10-26", "2024-11-02"]),
    minutes=st.sampled_from([10, 15, 60, 180]),
    resample=st.sampled_from([5, 15, 45, 60, 420, 1440, 2880]),
    count=st.integers(2, 400),
)
def test_resampling_keeps_amounts_up_to_every_step_s_end(zone, first, minutes, resample, count):
    times = pd.date_range(first, periods=count, freq=f"{minutes}min", tz=zone)
    rates = np.random.default_rng(count).uniform(0, 9, count)
    profile, _, time, _ = loaded(pd.Series(rates, times), resample=f"{resample} min")
    made = np.interp(np.cumsum(time.step), np.arange(count + 1) * minutes / 60, np.cumsum([0, *rates]) * minutes / 60)
    np.testing.assert_allclose(np.cumsum(profile * time.step), made, rtol=1e-10)
    assert time.step.sum() == pytest.approx(count * minutes / 60)
    np.testing.assert_allclose((time.stamps - times[0]) / downloads.HOUR, np.cumsum(time.step) - time.step, atol=1e-9)


@pytest.mark.parametrize("zone", [BERLIN, None])
def test_days_follow_the_clocks(zone):
    times = pd.date_range("2024-10-26", "2024-10-29", freq="h", tz=BERLIN, inclusive="left")
    profile, _, time, _ = loaded(counting(times if zone else times.tz_localize(None)), resample="1 d")
    assert (time.step.tolist(), profile.tolist(), set(time.stamps.hour)) == ([24, 25, 24], [11.5, 36, 60.5], {0})


def test_hours_that_become_quarters_part_way_are_resampled():
    times = DAY[:8].append(pd.date_range(DAY[8], periods=8, freq="15min"))
    assert loaded(counting(times), resample=1)[0].tolist() == [*range(8), 9.5, 13.5]


def test_the_advised_start_and_end_pair_the_same_instants():
    wind, price = counting(DAY), counting(DAY.tz_localize(None).tz_localize(BERLIN))
    message = refused(wind, price)
    assert "they start 2 h apart" in message
    assert "`time.start: 2024-06-13T00:00+00:00`" in message
    assert "`time.end: 2024-06-13T22:00+00:00`" in message
    profile, prices, *_ = loaded(wind, price, start="2024-06-13T00:00+00:00", end=dt.datetime(2024, 6, 13, 22))
    assert (profile.tolist(), prices.tolist()) == ([*range(22)], [*range(2, 24)])
    assert "does not cover" in refused(wind, price, start="2024-06-13", end="2024-06-14")
    assert "time.end: 2024-06-13T22" in refused(wind, price, start="2024-06-13")


def test_faults_outside_start_and_end_do_no_harm():
    wind = counting(DAY).replace({1: -5, 20: np.nan}).drop(DAY[22])
    assert loaded(wind, list(range(24)), start=DAY[2], end=DAY[5])[1].tolist() == [2, 3, 4]
    assert "position 1, column 'x' is -5" in refused(wind, end=DAY[5])
    assert "position 20, column 'x': a value is missing" in refused(wind, start=DAY[2])


def test_a_series_without_a_zone_is_never_placed_in_silence():
    utc = counting(downloads.year_in("UTC"))
    american, german = (counting(downloads.year_in(zone).tz_localize(None)) for zone in ("America/Chicago", BERLIN))
    assert "does not say of which zone; set `timezone" in refused(utc, aligned(american))
    assert loaded(utc, aligned(american, timezone="America/Chicago"))[1][6] == 0
    _, price, _, warnings = loaded(utc, aligned(german))
    assert (price.tolist(), "Europe/Berlin" in warnings[-1]) == ([*range(1, 8760), 0], True)
    for keys in ({}, {"resample": 1}):
        assert "states no time zone" in loaded(utc[:48], utc[:48].tz_localize(None), **keys)[3][0]


def test_hours_stamped_at_half_past_stand_for_their_hour():
    late = counting(DAY + pd.Timedelta(minutes=30))
    assert "`time.resample: 1h`" in refused(late, counting(DAY))
    profile, _, time, warnings = loaded(late, counting(DAY), resample="1 h")
    assert (profile.tolist(), time.stamps[0]) == ([*range(24)], DAY[0])
    assert "for the whole hour" in warnings[0]


def test_a_typical_year_and_a_year_without_timestamps_take_the_year_that_is_asked_for():
    hours = downloads.year_in(None, year=2001)
    typical = pd.DataFrame({"month": hours.month, "day": hours.day, "hour": hours.hour + 1, "x": range(8760)})
    for wind in (typical, aligned(np.arange(8760))):
        profile, _, time, _ = loaded(wind, start="2030-12-31", end="2031-01-02")
        assert (profile.tolist(), time.stamps[0].year) == ([*range(8736, 8760), *range(24)], 2030)
    assert "has no value for 2024-06-14 00:00+00:00, in any year" in refused(
        counting(DAY.union(DAY + pd.Timedelta(days=1))), aligned(counting(DAY - pd.DateOffset(years=1)))
    )


def test_a_year_without_its_leap_day():
    days = pd.date_range("2024-02-27", periods=24 * 5, freq="h", tz="UTC")
    lacking = counting(days[days.day != 29])
    assert loaded(lacking, resample="1 d")[2].stamps.day.tolist() == [27, 28, 1, 2]
    assert loaded(lacking, resample="4 d")[2].step.tolist() == [72, 24]
    assert "align: calendar" in refused(counting(days), lacking)
    assert "align: calendar" in refused(counting(days), lacking, resample="4 d")
    assert loaded(counting(days), aligned(lacking))[1][48:72].tolist() == [*range(24, 48)]


def test_lists_are_resampled_from_a_stated_step():
    profile, price, time, _ = loaded([1, 3, 5, 9], [2, 2, 4, 6], step="30 min", resample="1 h")
    assert (profile.tolist(), price.tolist(), time.step.tolist()) == ([2, 7], [2, 5], [1, 1])


@pytest.mark.parametrize(
    ("wind", "time", "words"),
    [
        ([1, 2], {"resample": 2}, "give the length of their steps"),
        ([1, 2], {"start": 2024}, "no series has any"),
        (counting(DAY), {"start": "13/06/2024"}, "time.start = 13/06/2024: this is not a time"),
        (counting(DAY), {"start": "2025-01-01"}, "no time is left"),
        (counting(DAY), {"start": "2024-06-13 01:10", "end": "2024-06-13 01:20"}, "no step starts"),
        (counting(DAY), {"start": "2020-01-01", "end": "2021-01-01"}, "does not cover"),
        (counting(DAY), {"resample": 2, "step": 1}, "remove step"),
        (counting(DAY), {"resample": "1e-9 h"}, "more than the limit"),
        (counting(DAY), {"resample": 2, "sequence": [0]}, "cannot be given together"),
        ({"file": counting(DAY), "clip_below": 3, "clip_above": "2 MW"}, {}, "swap them"),
        ({"file": counting(DAY), "clip_above": "2 kg"}, {}, "clip_above is '2 kg'"),
        ({"file": counting(DAY), "where": "A"}, {}, "give a mapping"),
        ({"file": counting(DAY), "align": "year"}, {}, "not one of the choices"),
        ({"file": np.ones(3), "units": "kWh"}, {}, "time.step"),
    ],
)
def test_bad_keys_are_refused(wind, time, words):
    assert words in refused(wind, **time)


def test_clips_count_what_they_change_and_are_advised_only_for_noise():
    power = pd.Series([900, -4, 2100, -2], DAY[:4], name="P (kW)")
    assert "`clip_below: 0`" in refused(power)
    assert "clip" not in refused(power - 1000)
    profile, *_, warnings = loaded({"file": power, "clip_below": 0, "clip_above": "2000 kW"}, resample=2)
    assert profile.tolist() == [0.45, 1]
    assert "position 1, column 'P (kW)': clipped 2 of 4 values below 0 MW" in warnings[0]
    assert "clipped 1 of 4 values above 2 MW" in warnings[1]


def test_amounts_per_step_become_rates_before_they_are_resampled():
    energy = pd.Series([1, 3, 2, 6], pd.date_range("2024-06-13", periods=4, freq="15min"), name="PV (kWh)")
    assert loaded(energy, units="kW")[0].tolist() == [4, 12, 8, 24]
    assert loaded(energy, units="kW", resample="30 min")[0].tolist() == [8, 16]
    assert loaded({"file": np.array([1, 2]), "units": "t"}, units="kg/h", step="2 h")[0].tolist() == [500, 1000]
    assert "wrong dimension" in refused(1, energy.rename("price (EUR/MW)"))
    assert h2store.size(energy).summary["demand"] == {"value": 12, "units": "kW"}
    assert h2store.size([1, 3], units="kg", step="30 min").summary["demand"] == {"value": 4, "units": "kg/h"}


@pytest.mark.parametrize(
    ("keys", "value", "warning"),
    [
        ({}, 0.0005, None),
        ({"units": "kW", "scale": 4}, 0.002, None),
        ({"scale": 4}, 2, "to convert it as well as scale it, add `units: kW`"),
        ({"scale": 0.001}, 0.0005, "its scale is taken to be the conversion"),
        ({"scale": "70 MW"}, 35, "a plain number times its scale"),
        ({"units": "MW"}, 0.5, "seems to be in kW, but units is MW"),
    ],
)
def test_units_from_a_remark_are_used_and_never_clash_in_silence(keys, value, warning):
    Path("wind.csv").write_text("# Units: electricity in kW\nelectricity\n0.5\n0.5\n")
    profile, *_, warnings = loaded({"file": "wind.csv", **keys})
    assert profile[0] == pytest.approx(value)
    assert [warning in text for text in warnings] == [True] * bool(warning)


@pytest.mark.parametrize(("name", "keys"), [("e_kwh", {"scale": 0.004}), ("e_mwh", {"scale": 4, "units": "MW"})])
def test_a_scale_that_makes_a_rate_of_amounts_is_not_applied_twice(name, keys):
    energy = pd.Series([3, 5], pd.date_range("2022-05-01", periods=2, freq="15min"), name=name)
    assert loaded({"file": energy, **keys})[0].tolist() == pytest.approx([3 * keys["scale"], 5 * keys["scale"]])


def test_amounts_by_name_without_a_step_stand_as_they_are_with_a_warning():
    profile, *_, warnings = loaded({"file": pd.Series([3, 5], name="wind_mwh")})
    assert profile.tolist() == [3, 5]
    assert "has no timestamps" in warnings[0]


def test_a_price_in_another_currency_or_per_nothing_is_not_taken_in_silence():
    Path("nordic.csv").write_text("Prices in NOK/MWh\n\nBergen\n500\n600\n")
    assert "NOK is not the plant's currency" in refused(1, {"file": "nordic.csv"})
    for name, warns in [("SE3 (EUR)", True), ("SpotPriceDKK", True), ("SpotPriceEUR", False)]:
        assert bool(loaded(1, pd.Series([1, 2], name=name))[3]) == warns
    assert not loaded(1, {"file": pd.Series([1, 2], name="SE3 (EUR)"), "units": "EUR/MWh"})[3]


NODES = "time,node,P (kW)\n" + "".join(
    f"2024-06-13 0{hour}:00,{node},{value}\n"
    for hour, values in enumerate([(-1, 5), (8, 5), (2, 7), (4, 7), (9, 1), (9, 1)])
    for node, value in zip("AB", values, strict=True)
)


def test_size_has_each_key_as_a_flag_and_a_keyword():
    Path("nodes.csv").write_text(NODES)
    keys = {"resample": "2h", "start": "2031-06-13", "end": "2031-06-13 04:00", "align": "calendar", "clip_below": "0"}
    flags = [word for key, value in keys.items() for word in (f"--{key.replace('_', '-')}", value)]
    output = CliRunner().invoke(main, ["size", "nodes.csv", "--where", "node=A", "--clip-above", "6", "--json", *flags])
    assert json.loads(output.stdout)["demand"]["value"] == 3
    assert h2store.size("nodes.csv", where={"node": "A"}, clip_above=6, **keys).summary["demand"]["value"] == 3
    assert "HEADING=VALUE" in CliRunner().invoke(main, ["size", "nodes.csv", "--where", "A"]).output
    demand = pd.Series([1, 1, 3, 3, 2, 2], pd.date_range("1999-06-13", periods=6, freq="h"))
    assert (
        h2store.size("nodes.csv", where={"node": "B"}, demand=demand, align="calendar").summary["demand"]["value"] == 2
    )


def test_a_sweep_varies_the_node_and_the_times():
    Path("nodes.csv").write_text(NODES)
    plant = content({"file": "nodes.csv", "where": {"node": "A"}, "clip_below": 0}, units="kW", resample="2 h")
    vary = {"sources.wind.profile.where.node": ["A", "B"], "time.end": ["2024-06-13 02:00", "2024-06-13 04:00"]}
    table = h2store.sweep({"plant": plant, "vary": vary}, jobs=1)
    assert (table["objective"] / -8760).tolist() == pytest.approx([4, 3.5, 5, 6])
    copy = pickle.loads(pickle.dumps(h2store.load_plant(plant)))
    assert copy.origin.resolve({"time.resample": 3}).layout.time.steps == 2


def test_check_shows_how_each_series_was_read():
    Path("nodes.csv").write_text(NODES)
    wind = {"file": "nodes.csv", "where": {"node": "B"}, "timezone": "Asia/Tokyo"}
    Path("plant.yaml").write_text(json.dumps(content(wind, resample="3 h")))
    assert CliRunner().invoke(main, ["check", "plant.yaml"]).stdout.splitlines()[-8:] == [
        "sources.wind.profile",
        "  from     nodes.csv, column 'P'",
        "  read     6 values of 1 h, mean 4.33333 kW",
        "           2024-06-13 00:00 to 2024-06-13 05:00, Asia/Tokyo",
        "  changed  rows where node is B",
        "           averaged to steps of 3 h",
        "  used     2 values of 3 h, mean 0.00433333 MW",
        "           2024-06-13 00:00 to 2024-06-13 03:00, Asia/Tokyo",
    ]


def test_a_guessed_encoding_is_a_warning():
    text = json.dumps({"name": "Ветер Степи", **content([1, 2])}, ensure_ascii=False)
    Path("plant.yaml").write_bytes(text.encode("cp1251"))
    plant = h2store.load_plant("plant.yaml")
    assert (plant.name, "guessed as cp1251" in plant.warnings[0]) == ("Ветер Степи", True)


def test_the_end_of_an_hour_does_not_pass_for_its_start_in_the_next_zone():
    hours = downloads.year_in(None, year=2001)
    typical = pd.DataFrame({"month": hours.month, "day": hours.day, "hour": hours.hour + 1, "x": range(8760)})
    wind, price = {"file": typical, "timezone": "UTC-5"}, counting(downloads.year_in("America/Chicago"))
    assert "align: calendar" in refused(wind, price)
    assert loaded({**wind, "align": "calendar"}, price)[0][0] == 1


def test_a_year_without_timestamps_is_not_paired_with_october_in_silence():
    wind, price = {"file": np.arange(8760)}, counting(pd.date_range("2022-10-01", periods=35040, freq="15min"))
    assert "`time.resample: 1h`" in refused(wind, price)
    assert "paired with 01 October" in loaded(wind, price, resample="1h")[3][0]
    assert loaded({**wind, "align": "calendar"}, price, resample="1h")[0][0] == 273 * 24


def test_the_empty_rest_of_this_year_is_cut_off_and_not_filled():
    price = counting(pd.date_range("2024-06-13", periods=96, freq="h", tz=BERLIN)).where(lambda price: price < 30)
    message = refused(1, price)
    assert ("`time.end: 2024-06-14T06:00+02:00`" in message, "fill" in message) == (True, False)
    assert loaded(1, price, end="2024-06-14T06:00+02:00")[1].tolist() == [*range(30)]


def written(name, heading, times):
    Path(name).write_text(downloads.lines(f"{heading},x", times, range(len(times))))
    return {"file": name}


def test_a_typical_year_east_of_greenwich_whose_march_is_from_a_leap_year():
    hours = downloads.year_in(None)
    typical = hours.where(hours.month != 3, hours - pd.DateOffset(years=11))
    wind, *_, warnings = loaded(written("a.csv", "time (UTC+1)", typical), counting(downloads.year_in(BERLIN)))
    assert (wind.tolist(), warnings) == ([*range(8760)], ())


@pytest.mark.parametrize(
    ("one", "other", "step", "assumed"),
    [
        ("time (EST)", "time (EPT)", "h", "the times of a.csv are taken to be in America/New_York"),
        ("time (CET/CEST)", "time (GMT+1)", "h", "the times of b.csv are taken to be in Europe/Berlin"),
        ("time", "Interval End", "h", "the times of both are taken as the ends of steps"),
        ("date (UTC)", "date (CET/CEST)", "D", "paired by date"),
    ],
)
def test_times_that_are_written_alike_and_may_mean_the_same_are_paired_with_a_warning(one, other, step, assumed):
    times = pd.date_range("2024-06-13", periods=24, freq=step)
    wind, price, _, warnings = loaded(written("a.csv", one, times), written("b.csv", other, times))
    assert wind.tolist() == price.tolist() == [*range(24)]
    assert assumed in warnings[-1]


def test_hours_that_may_be_ends_are_not_only_advised_to_be_cut():
    hours = DAY.tz_localize(None)
    wind = written("a.csv", "time", hours)
    assert "add 'ending' to the heading" in refused(wind, written("b.csv", "time", hours + downloads.HOUR))
    assert loaded(wind, written("b.csv", "time ending", hours + downloads.HOUR))[1].tolist() == [*range(24)]


def test_a_utc_day_shown_an_hour_east_does_not_pass_for_ends():
    hours = DAY.tz_convert("Etc/GMT-1")
    assert "1 h apart" in refused(written("a.csv", "time ending", hours), written("b.csv", "time", hours))


def test_prices_under_a_heading_that_is_nothing_but_other_units():
    _, price, _, warnings = loaded(1, {"file": counting(DAY, "MW"), "units": "EUR/MWh"})
    assert (price.tolist(), "seems to be in MW" in warnings[0]) == ([*range(24)], True)
