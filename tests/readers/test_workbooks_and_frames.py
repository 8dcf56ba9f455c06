import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
import pint
import pytest
from data_files import column_of, in_empty_folder, refusal  # noqa: F401

from h2store.errors import InputError
from h2store.readers.options import ReadOptions
from h2store.readers.table import table_from_data

TIMES = pd.date_range("2024-01-01 22:00", periods=3, freq="h")
VALUES = [1.234, 2, 3.125]
DATA = [["time", "H2 (kg/h)"], *zip(TIMES.to_pydatetime(), VALUES, strict=True)]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        DATA,
        [["Report"], [], *([None, *row] for row in DATA), [], ["Source: a meter"]],
        [["Date", "Time", "H2 (kg/h)"], *([time.date(), time.time(), value] for time, value in DATA[1:])],
        [DATA[0], *([time - dt.timedelta(milliseconds=3), value] for time, value in DATA[1:])],
        [*DATA[:3], [DATA[3][0], "3.1250"]],
    ],
)
def test_workbooks(rows):
    column = column_of(workbook(notes=[["Version", 2], ["Made by us"]], data=rows))
    assert (column.values.tolist(), column.units) == (VALUES, "kg/h")
    assert column.stamps.tolist() == list(TIMES)


def test_several_sheets_need_the_option():
    content = workbook(north=DATA, south=[["h2"], [5], [6]])
    assert "'north', 'south' hold data" in refusal(content)
    assert column_of(content, sheet="South").values.tolist() == column_of(content, sheet=2).values.tolist() == [5, 6]
    assert "did you mean 'south'" in refusal(content, sheet="suoth")


def test_text_among_stored_numbers_has_its_own_decimal_mark():
    assert column_of(workbook(a=[["h2"], [1.234], ["2,5"]])).values.tolist() == [1.234, 2.5]
    assert "ambiguous" in refusal(workbook(a=[["h2"], [0.5], ["1,234"]]))


@pytest.mark.parametrize("cell", ["#N/A", True])
@pytest.mark.parametrize("indent", [[], [None]])
def test_a_last_cell_that_is_no_number_is_refused(cell, indent):
    assert "row 4, column 'h2'" in refusal(workbook(a=[[*indent, value] for value in ("h2", 1, 2, cell)]))


def test_fractions_under_a_percent_heading_get_a_note():
    assert "formatted as percentages" in column_of(workbook(a=[["load (%)"], [0.9], [0.5]])).notes[0]


def test_a_damaged_or_vast_workbook_is_refused():
    assert "cannot open this as a workbook" in refusal(workbook(a=DATA)[:900])
    assert "limit of 30,000,000" in refusal(workbook(a=[*DATA, *[[]] * 3000, {"XFD": 1}]))


@pytest.mark.parametrize(
    "data",
    [
        pd.Series(VALUES, TIMES),
        pd.Series(VALUES, TIMES)[::-1],
        pd.Series(VALUES, TIMES.to_period()),
        pd.Series(VALUES, TIMES.astype(str), dtype="Float64"),
        pd.Series(VALUES, TIMES - TIMES[0]),
        pd.Series(VALUES, TIMES.tz_localize("Asia/Tokyo"), dtype=object),
        pd.DataFrame({"when": TIMES, "site": "a", "h2": VALUES}),
        pd.DataFrame({"Year": TIMES.year, "Month": TIMES.month, "Day": TIMES.day, "Hour": TIMES.hour, "h2": VALUES}),
        {"time": list(TIMES.to_pydatetime()), "h2": ["1,234", "2,0", "3,125"]},
    ],
)
def test_python_data_with_times(data):
    column = table_from_data(data, "supply").column()
    assert (column.values.tolist(), column.step_hours.tolist()) == (VALUES, [1, 1, 1])


@pytest.mark.parametrize("data", [VALUES, tuple(VALUES), np.array(VALUES), np.array([VALUES]).T, iter(VALUES)])
def test_python_data_without_times(data):
    column = table_from_data(data, "supply").column()
    assert (column.values.tolist(), column.stamps, column.locate(1)) == (VALUES, None, "supply, position 1")


def test_python_data_are_copied_and_hashed():
    values = np.array(VALUES)
    table = table_from_data(values, "supply")
    values[0] = 9
    assert table.column().values[0] == VALUES[0]
    assert table_from_data(VALUES, "other").sha256 == table.sha256 != table_from_data(values, "supply").sha256


def test_units_and_time_zones_are_kept():
    assert table_from_data(pint.Quantity(np.array(VALUES), "kg/h"), "supply").column().units == "kg/h"
    column = table_from_data(pd.Series(VALUES, TIMES.tz_localize("Asia/Tokyo"), name="H2 [t/d]"), "supply").column()
    assert (column.units, str(column.stamps.tz), column.stamps[0].hour) == ("t/d", "Asia/Tokyo", 22)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ([1, None, 3], "position 1"),
        ([1, np.inf], "position 1"),
        ([1, "x"], "position 1: 'x'"),
        (np.ma.array([1, 2], mask=[0, 1]), "position 1"),
        (np.array([1j]), "not a number"),
        (pd.Series([1, 2], [TIMES[0], pd.NaT]), "position 1"),
        ([], "no values"),
        (5, "not a series"),
        ({1, 2}, "not a series"),
        (np.ones((2, 2, 2)), "not a series"),
        (np.ones((2, 2)), "several columns"),
    ],
)
def test_bad_python_data(data, words):
    with pytest.raises(InputError, match=f"supply.*{words}"):
        table_from_data(data, "supply").column()


def test_python_data_can_be_filled():
    assert table_from_data([None, 1, None, 3], "a", ReadOptions(fill="linear")).column().values.tolist() == [1, 1, 2, 3]
