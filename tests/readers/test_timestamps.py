import numpy as np
import pandas as pd
import pytest
from data_files import column_of, in_empty_folder, refusal, table_of, timed  # noqa: F401
from hypothesis import given
from hypothesis import strategies as st

from h2store.errors import InputError
from h2store.readers.lining_up import line_up, overruled_step

DAYS = pd.date_range("2024-01-30 22:00", periods=60, freq="h")
LAYOUTS = [
    *("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S.%f", "%Y/%m/%d %H:%M", "%Y-%m-%d %H", "%Y%m%dT%H%M%S"),
    *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%m/%d/%y %I %p", "%d.%m.%Y %H:%M", "%d.%m.%y %H.%M", "%d-%m-%Y %H:%M"),
    *("%d %b %Y %H:%M", "%d-%b-%y %H:%M", '"%A, %B %d, %Y %I:%M %p"', "%Y%m%d:%H%M", "%Y%m%d%H", "%Y%m%d%H%M"),
]


def hours(*numbers):
    return pd.Timestamp("2024-06-01") + pd.to_timedelta(numbers, unit="h")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("direction", [1, -1])
def test_spellings_of_times_oldest_or_newest_first(layout, direction):
    column = column_of(timed(DAYS.strftime(layout)[::direction]))
    assert column.stamps.tolist() == list(DAYS)
    assert column.values.tolist() == list(range(1, 61))[::direction]
    assert column.locate(0) == f"site.csv, line {2 if direction == 1 else 61}, column 'h2'"


@pytest.mark.parametrize(
    ("header", "layout"),
    [
        ("Date,Time", "%d/%m/%Y,%H:%M"),
        ("Date,Hour", "%Y-%m-%d,%H"),
        ("date,time", "%Y-%m-%d,%H"),
        ("date,hour", "%Y%m%d,%H"),
        ("Year,Month,Day,Hour,Minute", "%Y,%m,%d,%H,%M"),
        ("HR,DY,MO,YEAR", "%H,%d,%m,%Y"),
        ("YEAR,DOY,HR", "%Y,%j,%H"),
        ("Year,Month,Day,Time", "%Y,%m,%d,%H:%M"),
    ],
)
def test_times_in_several_columns(header, layout):
    assert column_of(timed(DAYS.strftime(layout), header + ",h2")).stamps.tolist() == list(DAYS)


@pytest.mark.parametrize(
    ("header", "layout"), [("Month,Day,Hour", "%m,%d,%H"), ("time", "%H:%M"), ("time", '"%b %d, %I:%M %p"')]
)
def test_times_without_a_year(header, layout):
    times = pd.date_range("2023-12-31", periods=60, freq="h")
    assert set(column_of(timed(times.strftime(layout), header + ",h2")).step_hours) == {1}


def test_excel_serial_days_and_unix_time():
    serials = (DAYS - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    assert column_of(timed(f"{serial:.4f}" for serial in serials)).stamps.tolist() == list(DAYS)
    assert column_of(timed(serials, "when,h2")).stamps.tolist() == list(DAYS)
    assert column_of(
        timed((f"{serial // 1},{serial % 1}" for serial in serials), "date,time,h2")
    ).stamps.tolist() == list(DAYS)
    seconds = (DAYS - pd.Timestamp(0)) // pd.Timedelta(seconds=1)
    for scale in (1, 1000):
        assert list(column_of(timed(seconds * scale)).stamps) == list(DAYS.tz_localize("UTC"))


def test_day_and_month_are_told_apart_by_evidence_or_by_the_option():
    one_day = timed(["01/02/2024 00:00", "01/02/2024 01:00"])
    message = refusal(one_day)
    assert "line 2, column 'time': '01/02/2024 00:00' is ambiguous" in message
    assert "(--date-order mdy) for 02 January 2024" in message
    assert column_of(one_day, date_order="dmy").stamps[0].month == 2
    assert column_of(one_day.replace("time", "time (MM/DD/YYYY)")).stamps[0].month == 1
    assert "ambiguous" in refusal(timed(["01/01/2024", "01/02/2024", "01/03/2024"]))
    assert column_of(timed(["01/02/2024 22:00", "01/02/2024 23:00", "02/02/2024 00:00"])).stamps[0].month == 2
    assert "line 3" in refusal(timed(["13/01/2024", "01/14/2024"]))


@pytest.mark.parametrize("cell", ["2024-06-31 01:00", "2024-06-01 25:00", "", "soon", "2024-06-01 01:00+02:00", "now"])
def test_a_bad_time_is_refused_even_with_fill(cell):
    assert "line 3, column 'time'" in refusal(timed(["2024-06-01 00:00", cell, "2024-06-01 02:00"]), fill="zero")


def test_a_time_column_that_cannot_be_read_is_never_passed_over():
    content = timed(["week one", "week two"])
    assert "--time-column none" in refusal(content)
    assert column_of(content, time_column="none").stamps is None


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Chicago", "Europe/London", "Australia/Sydney"])
@pytest.mark.parametrize(("step", "length"), [("h", 1), ("30min", 0.5)])
def test_daylight_saving_is_no_gap(zone, step, length):
    times = pd.date_range("2023-03-01", "2023-11-30", freq=step, tz=zone)
    local = timed(times.tz_localize(None).astype(str))
    inferred, stated, marked = column_of(local), column_of(local, timezone=zone), column_of(timed(times.astype(str)))
    assert set(inferred.step_hours) == set(stated.step_hours) == set(marked.step_hours) == {length}
    assert "clocks changing" in inferred.notes[0]
    assert inferred.stamps.tolist() == list(times.tz_localize(None))
    assert (stated.stamps == times).all()
    assert (marked.stamps == times).all()


def test_daylight_saving_with_hours_1_to_24():
    starts = pd.date_range("2023-03-10", "2023-11-08", freq="h", tz="America/Chicago").tz_localize(None)
    content = timed((f"{start:%m/%d/%Y},{start.hour + 1}" for start in starts), "Date,Hour Ending,h2")
    assert set(column_of(content).step_hours) == {1}


def test_an_hour_that_no_zone_skips_is_a_gap():
    spring = pd.date_range("2023-03-25", "2023-11-30", freq="h")
    assert "follows a gap" in refusal(timed(spring.drop(pd.Timestamp("2023-03-26 02:00"))))
    assert "does not exist in Europe/Berlin" in refusal(timed(spring[:48]), timezone="Europe/Berlin")
    assert "did you mean 'Europe/Berlin'" in refusal(timed(spring[:48]), timezone="Europe/Berlim")


def test_durations_beside_daily_rows_are_not_times_of_day():
    content = timed(["2024-01-01,01:30", "2024-01-02,04:00", "2024-01-03,00:10"], "date,downtime,h2")
    assert set(column_of(content).step_hours) == {24}


def test_days_of_23_hours():
    days = pd.date_range("2023-03-24", periods=4, freq="D", tz="Europe/Berlin")
    assert column_of(timed(days)).step_hours.tolist() == [24, 24, 23, 24]


@pytest.mark.parametrize("step", ["15min", "h", "D"])
def test_a_missing_leap_day_is_no_gap_but_another_day_is(step):
    times = pd.date_range("2024-02-20", "2024-03-05", freq=step)
    assert len(set(column_of(timed(times[times.day != 29])).step_hours)) == 1
    assert "follows a gap" in refusal(timed(times[times.day != 28]))


def typical_year(at_end=False):
    years = [1997, 1996, 2005, 2005, 1999, 1991, 2004, 1998, 1998, 2000, 1995, 2003]
    starts = [time.replace(year=years[time.month - 1]) for time in pd.date_range("2001", periods=1460, freq="6h")]
    return [f"{time:%m/%d/%Y} {time.hour + 6 * at_end:02}:00" for time in starts]


@pytest.mark.parametrize("at_end", [False, True])
def test_a_typical_year_keeps_its_order_and_fits_any_year(at_end):
    typical = column_of(timed(typical_year(at_end)))
    assert typical.values.tolist() == list(range(1, 1461))
    assert set(typical.step_hours) == {6}
    years = [column_of(timed(pd.date_range(year, periods=1460, freq="6h"))) for year in ("2019", "2021", "2021-07")]
    line_up([typical, years[0]])
    for columns in ([typical, years[2]], [typical, *years[:2]]):
        with pytest.raises(InputError, match="cover the same times"):
            line_up(columns)


def test_gaps_in_a_typical_year_and_a_missing_year_are_refused():
    times = typical_year()
    assert "gap" in refusal(timed([*hours(0, 1, 2), "2042-06-01 03:00:00"]))
    assert "line 126" in refusal(timed(times[:124] + times[125:]))
    assert "gap" in refusal(timed(["2019-12-31 22:00", "2019-12-31 23:00", "2021-01-01 00:00", "2021-01-01 01:00"]))


@pytest.mark.parametrize(("step", "layout"), [("MS", "%Y-%m-%d"), ("ME", "%Y-%m-%d"), ("MS", "%Y-%m"), ("MS", "%b-%y")])
def test_months_are_regular(step, layout):
    months = pd.date_range("2024", periods=14, freq=step)
    column = column_of(timed(months.strftime(layout)))
    assert (column.step_hours.tolist(), column.notes) == ((24 * months.days_in_month).tolist(), ())
    gapped = timed(months.delete(4).strftime(layout))
    assert "2 months after the time before" in refusal(gapped)
    assert column_of(gapped, fill="zero").stamps.tolist() == list(months)


def test_a_gap_is_refused_kept_or_filled():
    content = timed(hours(0, 1, 2, 6, 7))
    message = refusal(content)
    assert "site.csv, line 5, column 'time': 2024-06-01 06:00 follows a gap: it is 4 h after" in message
    assert "--fill" in message
    assert "--gaps keep" in message
    assert column_of(content, gaps="keep").step_hours.tolist() == [1, 1, 4, 1, 1]
    assert column_of(content, gaps="skip").step_hours.tolist() == [1] * 5
    for fill, middle in [("linear", [3.25, 3.5, 3.75]), ("previous", [3, 3, 3]), ("zero", [0, 0, 0])]:
        column = column_of(content, fill=fill)
        assert column.values.tolist() == [1, 2, 3, *middle, 4, 5]
        assert column.stamps.tolist() == list(hours(*range(8)))
        assert column.locate(6) == "site.csv, line 5, column 'h2'"
    assert "gap" in refusal(timed(hours(0, 1, 2, 4.5, 5.5)), fill="zero")


@pytest.mark.parametrize("steps", [[1, 2, 4, 0.5, 3, 3], [1] * 7 + [0.25] * 30, [0.25] * 30 + [1] * 7])
def test_uneven_steps_are_taken_with_a_note(steps):
    column = column_of(timed(hours(0, *np.cumsum(steps[:-1]))))
    assert column.step_hours.tolist() == steps
    assert "uneven" in column.notes[0]


def test_repeats_and_disorder():
    content = timed(hours(0, 1, 1, 2))
    assert "line 4, column 'time': 2024-06-01 01:00 repeats the time of line 3" in refusal(content)
    for rule, value in [("first", 2), ("last", 3), ("mean", 2.5)]:
        assert column_of(content, repeats=rule).values.tolist() == [1, value, 4]
    assert "line 5, column 'time': 2024-06-01 02:00 is out of order" in refusal(timed(hours(0, 1, 3, 2, 4)))


@given(minutes=st.sampled_from([1, 15, 60, 180, 1440]), count=st.integers(5, 90), where=st.floats(0, 1))
def test_any_one_missing_row_is_found_on_its_line(minutes, count, where):
    times = pd.date_range("2023-05-02", periods=count, freq=f"{minutes}min")
    missing = 1 + round(where * (count - 3))
    assert f"line {missing + 2}," in refusal(timed(times.delete(missing)))
    assert column_of(timed(times.delete(missing)), fill="zero").stamps.tolist() == list(times)


def test_series_line_up_by_their_instants():
    def series(name, times, **options):
        return table_of(timed(times), name, **options).column()

    utc = DAYS.tz_localize("UTC")
    wind = series("wind.csv", utc)
    line_up([wind, series("a.csv", utc.tz_convert("America/Denver")), series("b.csv", DAYS), column_of("1\n" * 60)])
    line_up([wind, column_of(timed(DAYS - pd.Timedelta(hours=3.5), "time (UTC-03:30),h2"))])
    line_up([wind, series("c.csv", DAYS + pd.Timedelta(hours=1), timezone="UTC+1")])
    with pytest.raises(InputError, match=r"price.csv, line 2.*wind.csv, line 2"):
        line_up([wind, series("price.csv", DAYS.tz_localize("Europe/Berlin"))])
    with pytest.raises(InputError, match=r"wind.csv, line 61.*price.csv ends after 59"):
        line_up([wind, series("price.csv", utc[:-1])])
    with pytest.raises(InputError, match="--timezone"):
        line_up([wind, series("price.csv", DAYS + pd.Timedelta(hours=1))])


def test_a_stated_step_that_overrules_the_timestamps_is_pointed_out():
    column = column_of(timed(hours(0, 1, 2)))
    assert [*overruled_step(column, 1, "--step"), *overruled_step(column, [1, 1, 5], "time.step")] == []
    (warning,) = overruled_step(column, 0.25, "--step")
    assert "a step of 1 h, but --step is 15 min" in warning
