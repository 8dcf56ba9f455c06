"""What publishers do: dates above each day, ends for starts, rows in any order, and units or zones in passing."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from data_files import column_of, in_empty_folder, refusal, timed  # noqa: F401

from h2store.readers.table import read_table


def hours_of(day, zone):
    start = pd.Timestamp(day)
    return pd.date_range(start - pd.Timedelta(days=1), start + pd.Timedelta(days=2), freq="h", tz=zone)[:-1]


@pytest.mark.parametrize("day", ["2022-03-27", "2022-10-30"])
@pytest.mark.parametrize("repeats_header", [False, True])
@pytest.mark.parametrize("header", [[["MTU", "Price [EUR/MWh]"]], [["MTU", "Price"], ["", "[EUR/MWh]"]]])
def test_a_date_above_each_day(day, repeats_header, header):
    hours = hours_of(day, "Europe/Berlin")
    rows = [["Auction results"], [f"{hours[0]:%d.%m.%Y %H:%M} - {hours[-1]:%d.%m.%Y %H:%M} - CET"], []]
    rows += [] if repeats_header else header
    for value, time in enumerate(hours):
        if time.hour == 0:
            rows += [[], [f"{time:%d.%m.%Y}"], *header * repeats_header]
        rows.append([f"{time:%H}:00 - {(time.hour + 1) % 24:02}:00", value])
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("days.xlsx")
    for column in (read_table("days.xlsx").column(), column_of("\n".join(",".join(map(str, row)) for row in rows))):
        assert column.values.tolist() == list(range(len(hours)))
        assert (column.stamps == hours).all()
        assert column.units == "EUR/MWh"


def test_an_x_marks_the_repeated_hour():
    hours = hours_of("2022-11-06", "America/New_York")
    rows = "".join(f"{time:%m/%d/%Y},{time.hour + 1:02}{'X' * time.fold},{row}\n" for row, time in enumerate(hours))
    column = column_of("Date,Hour Ending,LMP\n" + rows, timezone="America/New_York")
    assert column.values.tolist() == list(range(73))
    assert (column.stamps == hours).all()


def test_whole_numbers_show_that_a_point_groups_thousands():
    values = np.arange(800, 1300, 10)
    rows = [f"A;{value:,}\n".replace(",", ".") for value in values]
    assert column_of("site;wind\n" + "".join(rows)).values.tolist() == values.tolist()
    assert "ambiguous" in refusal("site;wind\n" + "".join(rows[20:]))


def test_a_damaged_node_in_the_first_row_is_a_warning():
    rows = "".join(f"2022-05-01 0{hour}:00,{node},1\n" for hour in range(5) for node in ("west", "east"))
    assert not column_of("time,node,p\n" + rows, where={"node": "west"}).notes
    damaged = column_of("time,node,p\n" + rows.replace("west", "wst", 1), where={"node": "west"})
    assert "line 2, column 'node': left out the only row with 'wst'" in damaged.notes[0]


@pytest.mark.parametrize(
    ("remark", "name", "units", "zone"),
    [
        ("Output in kW", "wind", "kW", "None"),
        ("Divided by the capacity in kW", "wind", None, "None"),
        ("Originally in kW", "wind", None, "None"),
        ("Times are local, not UTC", "wind", None, "None"),
        ("Times converted from CET to UTC", "wind", None, "UTC"),
        ("A test", "share_of_kw_rating", None, "None"),
    ],
)
def test_what_is_said_in_passing_is_not_said_of_the_data(remark, name, units, zone):
    column = column_of(f"# {remark}\ntime,{name}\n2022-05-01 00:00,1\n2022-05-01 01:00,2\n")
    assert (column.units, str(column.stamps.tz)) == (units, zone)


@pytest.mark.parametrize("day", ["2022-03-13", "2022-11-06"])
def test_hours_that_end_and_are_counted_from_midnight_are_moved_only_once(day):
    hours = hours_of(day, "America/Chicago")
    counts = pd.Series(hours.date).groupby(hours.date).cumcount() + 1
    content = timed(map("{},{}".format, hours.date, counts), "Date,Hour Ending,h2")
    assert (column_of(content, timezone="America/Chicago").stamps == hours).all()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date,Delivery Hour", "{start:%F},{start.hour}"),
        ("Time,Hour Ending", "{start},{end.hour}"),
        ("Time (converted to UTC)", "{start}"),
        ("Date,Hour Ending", "{start:%F},{start:%H:%M}-{end:%H:%M}"),
        ("Interval,GMTIntervalEnd", "{local},{end}"),
        ("INTERVALENDTIME_GMT", "{end}"),
        ("valid_to", "{end}"),
    ],
)
def test_only_times_that_are_ends_are_moved(header, cells):
    hours, hour = hours_of("2022-05-15", None), pd.Timedelta(hours=1)
    rows = (cells.format(start=start, end=start + hour, local=start - 4 * hour) for start in hours)
    assert (column_of(timed(rows, f"{header},h2"), "h2").stamps.tz_localize(None) == hours).all()


@pytest.mark.parametrize(
    ("heading", "step", "first"), [("time", "5min", "00:00"), ("start", "5min", "00:05"), ("time", "1h", "01:00")]
)
def test_short_steps_that_run_up_to_midnight_are_ends(heading, step, first):
    column = column_of(timed(pd.date_range("2022-05-15", "2022-05-17", freq=step)[1:], f"{heading},h2"))
    assert f"{column.stamps[0]:%H:%M}" == first
    assert any("taken as the end of its step" in note for note in column.notes) == (first == "00:00")


def test_ends_that_go_from_half_hours_to_five_minutes():
    before = pd.date_range("2022-05-15 00:30", "2022-05-16", freq="30min")
    after = pd.date_range("2022-05-16 00:05", "2022-05-17", freq="5min")
    assert column_of(timed(before.append(after))).step_hours.tolist() == [1 / 2] * 48 + [1 / 12] * 288


def test_a_log_that_lacks_numbers_in_its_first_thousand_rows():
    times = pd.date_range("2022-05-15", periods=3000, freq="10min")
    rows = "".join(f"{time},{row},{'NaN' if row < 1100 else 7.5}\n" for row, time in enumerate(times))
    assert column_of("Turbine 4\ntime,power,wind\n" + rows, "power").values.tolist() == list(range(3000))


@pytest.mark.parametrize(("heading", "offset"), [("time", "+01:00"), ("time (UTC)", "")])
def test_a_year_of_rows_in_any_order_with_a_repeat(heading, offset):
    days = pd.date_range("2022-01-01 12:00", periods=365)
    rows = [f"{days[day]}{offset},{day}\n" for day in (364, 0, *np.random.default_rng(1).permutation(363) + 1)]
    assert column_of(f"{heading},h2\n" + "".join(rows)).values.tolist() == list(range(365))
    repeated = f"{heading},h2\n" + "".join([*rows, rows[5]])
    assert "`repeats: mean`" in refusal(repeated)
    assert column_of(repeated, repeats="mean").values.tolist() == list(range(365))


def test_repeated_rows_without_numbers_need_no_filling():
    times = pd.date_range("2022-05-15", periods=6, freq="10min")
    content = "time,h2\n" + "".join(f"{time},NaN\n{time},{row}\n{time},\n" for row, time in enumerate(times))
    assert "`repeats: mean`" in refusal(content)
    assert column_of(content, repeats="first").values.tolist() == list(range(6))


@pytest.mark.parametrize(
    ("name", "day", "zone"), [("CET/CEST", "2022-03-27", "UTC+01:00"), ("GMT", "2022-10-30", "Europe/London")]
)
def test_a_zone_whose_clocks_the_times_do_not_follow_is_a_warning(name, day, zone):
    hours = hours_of(day, zone)
    content = timed(hours.tz_localize(None), f"time ({name}),h2")
    column = column_of(content)
    assert (len(column.values), set(column.step_hours)) == (len(hours), {1})
    assert f"do not follow the clocks of {name}" in column.notes[0]
    assert (column_of(content, timezone=zone).stamps == hours).all()


def test_units_from_a_legend_in_columns_and_a_currency_from_the_cells():
    assert column_of("P1     Output of the first line (kW)\n\nP1,P2\n1,2\n3,4\n", "P1").units == "kW"
    assert column_of("Price [Currency/MWh]\n4.5 EUR\n5.5 EUR\n").units == "EUR/MWh"
