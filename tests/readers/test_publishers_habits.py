"""Dates above each day, marked hours, whole thousands, and units or zones that are only mentioned."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from data_files import column_of, in_empty_folder, refusal  # noqa: F401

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
