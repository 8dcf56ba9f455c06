"""Headers, delimiters and what stands around the data."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from data_files import column_of, in_empty_folder, refusal, table_of  # noqa: F401
from hypothesis import given
from hypothesis import strategies as st

from h2store.errors import InputError
from h2store.readers import delimited
from h2store.readers.options import ReadOptions
from h2store.readers.table import table_from_data

ROWS = "2024-03-01 00:00,1.5\n2024-03-01 01:00,2\n2024-03-01 02:00,3.25\n"
CLEAN = "time,h2\n" + ROWS
VALUES = [1.5, 2, 3.25]

HOURLY = {
    "clean": CLEAN,
    "no header": ROWS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces after": CLEAN.replace(",", ", "),
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "trailing separators": CLEAN.replace("\n", ",,\n") + ",,,\n",
    "trailing separators below the header": "time,h2\n" + ROWS.replace("\n", ",\n"),
    "empty rows": "\n \n" + CLEAN.replace("\n", "\n\n,\n"),
    "title": "Sand Point, Alaska, 2024\n\n" + CLEAN,
    "padded title": "Sand Point,\n" + CLEAN,
    "details": "Exported,2024-05-01\nLatitude,55.3\nSite,Sand Point\n" + CLEAN,
    "group row": "when,output\n" + CLEAN,
    "remarks": '# a 5" pipe\n' + CLEAN.replace("2\n", "2\n# checked\n"),
    "commented header": "# made by numpy\n# " + CLEAN,
    "unnamed index": ",h2\n" + ROWS,
    "unnamed series": ",0\n" + ROWS,
    "year as name": "time,2024\n" + ROWS,
    "height as name": "time,100m\n" + ROWS,
    "legend": CLEAN + "\nh2: hydrogen made\nSource: the meter\n",
    "fence": f"```csv\n{CLEAN}```\n",
    "text column": "site,time,h2\n" + ROWS.replace("2024-", '"A, b; c",2024-'),
    "note beside a row": "time,h2,note\n" + ROWS.replace(",2\n", ",2,checked\n"),
    "row numbers": ",time,h2\n" + "".join(f"{n},{row}\n" for n, row in enumerate(ROWS.splitlines())),
}


@pytest.mark.parametrize("content", HOURLY.values(), ids=HOURLY)
def test_layouts_read_as_the_clean_file(content):
    column = column_of(content)
    assert column.values.tolist() == VALUES
    assert column.stamps.tolist() == list(pd.date_range("2024-03-01", periods=3, freq="h"))
    assert column.step_hours.tolist() == [1, 1, 1]
    assert (column.units, column.notes) == (None, ())


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n2\n3.25",
        "1,5\n2\n3,25\n",
        "h2\n1,5\n2,0\n3,25\n",
        "A title\n\nH2 made in 2019\n1.5\n2\n3.25\n\n\n",
        "H2, kg/h\n1.5\n2\n3.25\n",
        "hour,h2\n23,1.5\n0,2\n1,3.25\n",
        "h2\n\n1.5\n\n2\n\n3.25\n",
        "# h2\n1.5e0\n2e0\n3.25e0\n",
        ",h2\n0,1.5\n1,2\n2,3.25\n",
        ",0\n0,1.5\n1,2\n2,3.25\n",
        "hour,h2\n1,1.5\n2,2\n3,3.25\n",
        "hour   h2\n  1    1.5\n  2    2\n  3    3.25\n",
        "1.5;\n2;\n3.25;\n",
    ],
)
def test_series_without_timestamps(content):
    column = column_of(content)
    assert (column.values.tolist(), column.stamps, column.step_hours, column.notes) == (VALUES, None, None, ())


DOWNLOADS = {
    "NSRDB": (
        "Source,Location ID,City,State,Latitude,Longitude,Time Zone,Elevation,GHI Units\n"
        "NSRDB,1234,-,-,39.73,-105.18,-7,1820,w/m2\nYear,Month,Day,Hour,Minute,GHI,Temperature,,\n"
        "2020,1,1,0,30,1.5,-3,,\n2020,1,1,1,30,2,-4,,\n2020,1,1,2,30,3.25,-4,,\n",
        "ghi",
        "w/m2",
    ),
    "WIND Toolkit": (
        "SiteID,1234,Site Timezone,-6,Data Timezone,0,Longitude,-97.9,Latitude,35.2\n"
        "Year,Month,Day,Hour,Minute,wind speed at 100m (m/s),air pressure at 100m (Pa)\n"
        "2012,1,1,0,30,1.5,95000\n2012,1,1,1,30,2,95010\n2012,1,1,2,30,3.25,95020\n",
        "wind speed at 100m",
        "m/s",
    ),
    "TMY3": (
        '703165,"SAND POINT",AK,-9.0,55.317,-160.517,7\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source\n'
        "01/31/1997,23:00,1.5,E\n01/31/1997,24:00,2,?\n02/01/1995,01:00,3.25,E\n",
        "GHI",
        "W/m^2",
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n52.52,13.41,38.0,0,GMT,GMT\n\n"
        "time,temperature_2m (°C),wind_speed_100m (km/h)\n"
        "2024-01-01T00:00,4.1,1.5\n2024-01-01T01:00,4.0,2\n2024-01-01T02:00,3.9,3.25\n",
        "wind_speed_100m",
        "km/h",
    ),
    "PVGIS": (
        "Latitude (decimal degrees):\t45.000\nElevation (m):\t250\nmonth,year\n1,2012\n2,2007\n\n"
        "time(UTC),P,G(i),T2m\n20120131:2210,0,1.5,2.1\n20120131:2310,0,2,2.0\n20070201:0010,0,3.25,1.9\n\n"
        "P: PV system power (W)\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS (c) European Union, 2001-2024\n",
        "G(i)",
        None,
    ),
    "renewables.ninja": (
        '"# Renewables.ninja Wind (Point API) - 55.3, -160.5"\n# Units: time in UTC, electricity in kW\n'
        '# {"units": {"time": "UTC", "electricity": "kW"}, "params": {"lat": "55.3"}}\ntime,local_time,electricity\n'
        "2019-01-01 00:00,2018-12-31 15:00,1.5\n2019-01-01 01:00,2018-12-31 16:00,2\n"
        "2019-01-01 02:00,2018-12-31 17:00,3.25\n",
        None,
        "kW",
    ),
    "ENTSO-E": (
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency"\n"13.01.2020 00:00 - 13.01.2020 01:00","1.5","EUR"\n'
        '"13.01.2020 01:00 - 13.01.2020 02:00","2","EUR"\n"13.01.2020 02:00 - 13.01.2020 03:00","3.25","EUR"\n',
        None,
        "EUR/MWh",
    ),
}


@pytest.mark.parametrize(("content", "name", "units"), DOWNLOADS.values(), ids=DOWNLOADS)
def test_the_layouts_of_common_downloads(content, name, units):
    column = column_of(content, name)
    assert (column.values.tolist(), column.step_hours.tolist(), column.units) == (VALUES, [1, 1, 1], units)


def test_the_tmy3_file_of_pvlib_reads_as_pvlib_reads_it():
    pvlib = pytest.importorskip("pvlib")
    path = Path(pvlib.__file__).parent / "data" / "703165TY.csv"
    column = column_of(path.read_bytes(), "wspd")
    from_frame = table_from_data(pvlib.iotools.read_tmy3(path)[0], "weather").column("wind_speed")
    np.testing.assert_array_equal(column.values, from_frame.values)
    assert set(column.step_hours) == set(from_frame.step_hours) == {1}


@pytest.mark.parametrize(
    "header",
    [
        "time,H2 (kg/h)",
        "time, h2  [kg/h] ",
        "time,H2 in kg/h",
        "time,H2 kg/h",
        'time,"H2\n(kg/h)"',
        "time,H2\n,kg/h",
        "Title\ntime,H2\nyyyy-mm-dd,[kg/h]",
    ],
)
@pytest.mark.parametrize("wanted", [None, "H2", " h2 ", "H2 (kg/h)"])
def test_units_in_the_header(header, wanted):
    column = column_of(f"{header}\n{ROWS}", wanted)
    assert (column.values.tolist(), column.units, column.name.lower()) == (VALUES, "kg/h", "h2")


def test_choosing_a_column():
    content = "a (kW),a (MW),b,B,c,c\n1,2,3,4,5,6\n"
    table = table_of(content)
    assert [table.column(name).values[0] for name in ("a (MW)", "b", "B")] == [2, 3, 4]
    assert table.column("b") is table.column("b")
    assert "fits columns 1 and 2" in refusal(content, "a")
    assert "fits columns 5 and 6" in refusal(content, "c")
    assert "--column" in refusal(content)
    assert "did you mean 'h2'" in refusal(CLEAN, "h2o")
    assert "no column" in refusal("H2 (kg/h)\n1\n", "H2 (t/d)")
    assert column_of("1.5,2.5\n3.5,4.5\n", "2").values.tolist() == [2.5, 4.5]


@pytest.mark.parametrize(("name", "codec"), [("Moc łączna", "cp1250"), ("Ветер", "cp1251"), ("氢气", "cp936")])
def test_a_name_is_found_in_any_code_page(name, codec):
    assert column_of(f"a;{name}\n1;2\n".encode(codec), name).values.tolist() == [2]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "nothing in it"),
        ("time,h2\n", "no rows of numbers"),
        ("<!DOCTYPE html>\n<p>404</p>", "not a table"),
        ("h2\n1\n\n3\n4\n", "line 3, column 'h2': an empty cell"),
        ('h2\n1\n""\n3\n4\n', "line 3, column 'h2': an empty cell"),
        ("h2\n\n3\n4\n", "--gaps skip"),
        ('""\n3\n4\n', "line 1: an empty cell"),
        ('3\n4\n""\n', "line 3: an empty cell"),
        ("about 1.5\n2.5\n3.5\n", "line 1: 'about 1.5' may be the header"),
        ("h2\n0\n1\n2\nabc\n", "line 5, column 'h2': 'abc'"),
        ("h2\n#N/A\n2\n3\n", "line 2, column 'h2': '#N/A'"),
        ("h2\n1\n#NV\n3\n", "line 3, column 'h2': '#NV'"),
        ("h2\nerror\n2\n3\n", "line 2: 'error' may be the header"),
        ("time,min,max\n2024-01-01,1,2\n", "several columns"),
        ("nan\n2\n3\n", "line 1: 'nan'"),
        ("h2\nabout 5\n2\n3\n", "line 2: 'about 5' may be the header or a row of data"),
        ("1O.5\n2\n3\n", "line 1: '1O.5' may be the header"),
        ("0\n1.5\n2.0\n", "--header-row 1"),
        ("1,5\n2,5\n", "--decimal comma"),
        ("H2, kg/h\n1,5\n2,5\n", "one number or two"),
        (CLEAN.replace("3.25", "3,250.5"), "line 4: expected 2 cells but found 3"),
        (CLEAN.replace(",2\n", "\n"), "line 3: expected 2 cells but found 1"),
        (CLEAN + CLEAN, "line 5, column 'time': 'time' is not a date"),
        (CLEAN + ",6.75\n", "line 5, column 'time': an empty cell"),
        (CLEAN + "2024-03-0", "line 5"),
        ('h2,note\n1,"a\n2,b\n3,c\n', "line 2: a quotation mark is not closed"),
        ('h2,note\n1,"\n2,"\n3,c\n', "line 2: a quotation mark is not closed"),
        ("h2\n" + "5\n" * 12 + "60\n", "line 14, column 'h2': '60' is the sum"),
        ("hour,h2\n0,5\n1,5\n3,5\n4,5\n", "line 4, column 'hour'"),
    ],
)
def test_faults_are_refused_with_their_place(content, words):
    message = refusal(content)
    assert message.startswith("site.csv")
    assert words in message


@pytest.mark.parametrize("content", [CLEAN + "Total,6.75\n", "n,h2\na,1.5\nb,2\nc,3.25\nSum,6.75\n"])
def test_a_row_of_totals_is_left_out_with_a_note(content):
    column = column_of(content)
    assert column.values.tolist() == VALUES
    assert "line 5: left out the summary row" in column.notes[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("h2\n1.5\n2\n3.25\n\nSource: a meter\n", "line 6: left out the text"),
        ("The first site\nh2\n1.5\n2\n3.25\n", "line 2: took 'h2' as the header"),
        ("site,h2\na,1.5\n,\na,2\na,3.25\n", "line 3: passed over 1 empty row"),
        ("day,h2\n1,1.5\n2,2\n3,3.25\n", "does not set the step"),
        ("time,h2\n0,1.5\n0.25,2\n0.5,3.25\n", "does not set the step"),
    ],
)
def test_what_no_timestamps_can_confirm_gets_a_note(content, words):
    column = column_of(content)
    assert column.values.tolist() == VALUES
    assert words in column.notes[0]


def test_options_settle_what_the_file_leaves_open():
    assert column_of("0\n1.5\n2.0\n", header_row=1).values.tolist() == [1.5, 2]
    assert column_of("0\n1.5\n2.0\n", header_row=0).values.tolist() == [0, 1.5, 2]
    assert column_of("A title\n" + ROWS, header_row=0).values.tolist() == VALUES
    assert column_of("1,5\n2,5\n", decimal="comma").values.tolist() == [1.5, 2.5]
    assert column_of("a~b\n1~2\n", "b", delimiter="~").values.tolist() == [2]
    assert column_of("1\n\n2\n3\n", gaps="skip").values.tolist() == [1, 2, 3]
    assert "line 9 holds no names" in refusal(CLEAN, header_row=9)
    assert "timezone does not apply" in refusal("h2\n1\n", timezone="UTC")
    assert "sheet does not apply" in refusal(CLEAN, sheet="data")


@pytest.mark.parametrize(
    "option", [{"fill": "linaer"}, {"decimal": ";"}, {"delimiter": "ab"}, {"header_row": -1}, {"date_order": "us"}]
)
def test_bad_options_are_refused(option):
    with pytest.raises(InputError, match=next(iter(option))):
        ReadOptions(**option)


def test_limits(monkeypatch):
    assert "limit of 20,000" in refusal("1;" * 20_000 + "1\n")
    monkeypatch.setattr(delimited, "MAX_ROWS", 3)
    assert "4 lines are more than the limit of 3" in refusal(CLEAN)


def test_a_table_travels_without_its_file():
    table = table_of("Title\n\n" + CLEAN)
    table.column("h2")
    Path("site.csv").unlink()
    column = pickle.loads(pickle.dumps(table, protocol=4)).column("h2")
    assert column.values.tolist() == VALUES
    assert not column.values.flags.writeable
    assert column.locate(1) == "site.csv, line 5, column 'h2'"


PIECES = [
    *',,,;\t\n\n\n"# .-:%(',
    "1",
    "23",
    "1.5",
    "2024-01-31",
    "1/2/24",
    "13:00",
    "time",
    "hour",
    "day",
    "month",
    "n/a",
]


@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=25).map("".join), min_size=10, max_size=10))
def test_any_text_gives_finite_numbers_or_an_input_error(texts):
    for text in texts:
        try:
            column = column_of(text)
        except InputError as error:
            assert str(error).startswith("site.csv")
        else:
            assert np.isfinite(column.values).all()
