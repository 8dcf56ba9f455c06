"""Market, weather and turbine files as they are downloaded."""

import zipfile

import downloads
import numpy as np
import openpyxl
import pandas as pd
import pytest
from data_files import column_of, in_empty_folder, refusal, table_of, timed  # noqa: F401

from h2store.errors import InputError
from h2store.readers.options import ReadOptions
from h2store.readers.table import read_table, table_from_data


@pytest.mark.parametrize("make", downloads.DOWNLOADS, ids=lambda make: make.__name__)
def test_each_step_of_a_year_has_its_own_value_and_time(make):
    download = make()
    column = column_of(download.content, download.column, **download.options or {})
    np.testing.assert_array_equal(column.values, np.arange(len(download.starts)))
    assert (column.stamps == download.starts).all()
    assert (column.stamps.tz_localize(None) == download.starts.tz_localize(None)).all()
    assert set(column.step_hours) == {(download.starts[1] - download.starts[0]) / downloads.HOUR}
    assert column.units == download.units
    assert all("clocks changing" in note for note in column.notes)


def write_months(rows, header):
    book = openpyxl.Workbook()
    book.active.append(["Prices by month"])
    for month in dict.fromkeys(row[0][:2] for row in rows):
        sheet = book.create_sheet(f"M{month}")
        for row in (header, *(row for row in rows if row[0][:2] == month)):
            sheet.append(row)
    book.save("book.xlsx")


def test_a_sheet_for_each_month_is_one_table():
    header, *rows = (line.split(",") for line in downloads.ercot_day_ahead().content.splitlines())
    rows = [[*row[:4], float(row[4])] for row in rows if "10/30" <= row[0] < "11/08"]
    write_months(rows, header)
    column = read_table("book.xlsx", ReadOptions(where={"Settlement Point": "HB_WEST"})).column()
    assert (len(column.values), set(np.diff(column.values)), set(column.step_hours)) == (9 * 24 + 1, {1}, {1})
    assert column.locate(48) == "book.xlsx, sheet 'M11', row 3, column 'Settlement Point Price'"
    assert "2 sheets 'M10' to 'M11'" in column.notes[0]


def test_the_heights_of_an_srw_file_are_no_data_but_tell_its_columns_apart():
    content = "7,town,st,us,2014,41.2,-99.5,0,1,3\nmade up\nSpeed,Direction,Speed\nm/s,Degrees,m/s\n60,60,100\n"
    table = table_of(content + "4,300,5\n5,310,7\n6,320,9\n")
    assert table.column("Speed 100m").values.tolist() == [5, 7, 9]
    assert (table.column("direction").values.tolist(), table.column("Speed 60").units) == ([300, 310, 320], "m/s")


@pytest.mark.parametrize("name", ["14", "ghi", "global horizontal radiation"])
def test_an_epw_file_of_half_hours_from_several_years(name):
    header = downloads.epw().content.splitlines()[:8]
    times = ["1996,2,28,24,30", "1996,2,28,24,60", "2005,3,1,1,30", "2005,3,1,1,60"]
    rows = [f"{time},?9,4,1,70,81000,0,0,250,{row}" for row, time in enumerate(times)]
    column = column_of("\n".join(header + rows), name)
    assert (column.values.tolist(), set(column.step_hours), column.moments.yearless) == ([0, 1, 2, 3], {0.5}, True)
    assert list(column.stamps.strftime("%d %H:%M%z")) == [
        "28 23:00-0700",
        "28 23:30-0700",
        "01 00:00-0700",
        "01 00:30-0700",
    ]


TIMES = ["2024-07-15 00:00", "2024-07-15 01:00", "2024-07-15 02:00"]


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("time,Load [MW] - BZN|AT", "MW"),
        ("time,Load (kW) (mean)", "kW"),
        ("time,Preis (€/MWh) netto", "€/MWh"),
        ("time,wind_mw", "MW"),
        ("time,ActualGenerationMW", "MW"),
        ("time,price_eur_per_mwh", "eur/MWh"),
        ("time,h2_kg_h", "kg/h"),
        ("All values in kW\ntime,load", "kW"),
        ("Unit;kW\ntime,load".replace(";", ","), "kW"),
        ("# Unit: t/d\ntime,load", "t/d"),
        ("Site load (kW)\n\ntime,load", "kW"),
        ("time,NO2\n,Price (EUR/MWh)", "EUR/MWh"),
        ("time,power (kW)\nHeight,80", "kW"),
        ("Prices in NOK/MWh\n\ntime,Bergen\n,-", "NOK/MWh"),
        ("time,turbine 5 MW", None),
        ("time,cost per MW", None),
        ("time,G(h)", None),
        ("Rated power (kW): 2000\ntime,load", None),
        ("Capacity in MW,50\ntime,load", None),
        ("# Units: power in kW\ntime,load", None),
        ("Power in kW, and prices in EUR/MWh\ntime,load", None),
    ],
)
def test_units_count_wherever_they_stand(header, units):
    column = column_of(timed(TIMES, header))
    assert (column.values.tolist(), column.units) == ([1, 2, 3], units)


def test_units_in_a_legend_or_in_a_column_of_their_own():
    assert column_of(timed(TIMES, "time,P") + "\nP: PV system power (W)\n").units == "W"
    rows = [f"{time},1,kWh,2,EUR/MWh\n" for time in TIMES]
    table = table_of("time,use,Unit,price,Unit\n" + "".join(rows))
    assert (table.column("use").units, table.column("price").units) == ("kWh", "EUR/MWh")
    assert "several units" in refusal("time,use,Unit,price,Unit\n" + "".join(rows).replace("kWh", "MWh", 1), "use")
    prices = column_of("time,Price [EUR/MWh],Currency\n" + "".join(f"{time},1,PLN\n" for time in TIMES))
    assert prices.units == "PLN/MWh"
    assert "is in PLN" in prices.notes[0]


@pytest.mark.parametrize(
    ("header", "suffix", "hours"),
    [
        ("time (CET/CEST),x", "", 2),
        ("HourUTC,x", "", 0),
        ("start_ept,x", "", -4),
        ("Time [Asia/Tokyo],x", "", 9),
        ("time,x\nUTC+10,MW", "", 10),
        ("time,x", " (UTC)", 0),
        ("time,x", " (UTC+03:00)", 3),
        ("time,x", " CEST", 2),
        ("time,x", " Europe/London", 1),
        ("time,zeitzone,x", ",PDT", -7),
        ("# Time zone: America/Denver\ntime,x", "", -6),
        ("All times are in UTC-03:30\ntime,x", "", -3.5),
        ("Source,Time Zone,Local Time Zone\nsatellite,0,-6\ntime,x", "", 0),
        ("SiteID,3,Site Timezone,-6,Data Timezone,-5\ntime,x", "", -5),
        ("latitude,utc_offset_seconds,timezone\n52.5,3600,Europe/Berlin\n\ntime,x", "", 1),
        ("Export time 2024-08-01 09:00 UTC\ntime,x", "", None),
        ("# Time zone: UTC\nlocal time,x", "", None),
    ],
)
def test_zones_count_wherever_they_stand(header, suffix, hours):
    column = column_of(timed([time + suffix for time in TIMES], header))
    assert column.stamps[0].utcoffset() == (None if hours is None else pd.Timedelta(hours=hours))
    assert (column.stamps[0].hour, column.notes) == (0, ())


def test_a_zone_in_doubt_is_a_warning_that_the_option_settles():
    for header, words in [("time (IST),x", "'IST' is unknown or ambiguous"), ("time (CET),x", "took CET to mean")]:
        assert words in column_of(timed(TIMES, header)).notes[0]
        settled = column_of(timed(TIMES, header), timezone="UTC+1")
        assert (str(settled.stamps[0]), settled.notes) == ("2024-07-15 00:00:00+01:00", ())
    all_year = pd.date_range("2024-03-30", periods=48, freq="h")
    assert str(column_of(timed(all_year, "time (CET),x")).stamps[-1]) == "2024-03-31 23:00:00+01:00"


def test_the_option_converts_a_column_s_zone_and_overrules_a_file_s():
    assert column_of(timed(TIMES, "# time in UTC\ntime,x"), timezone="Europe/Berlin").stamps[0].hour == 2
    overruled = column_of(timed(TIMES, "# Time zone: UTC\ntime,x"), timezone="Europe/Berlin")
    assert overruled.stamps[0].hour == 0
    assert "but timezone is Europe/Berlin" in overruled.notes[0]


@pytest.mark.parametrize("space", ["", "Ê", "Â\xa0", "\ufffd"])
def test_spans_of_hours_with_garbled_spaces(space):
    content = timed([f"13-07-2024,{hour:02}{space}-{space}{hour + 1:02}" for hour in range(4)], ",Hours,x")
    assert column_of(content).stamps.hour.tolist() == [0, 1, 2, 3]


def test_a_web_page_with_several_tables_is_refused():
    assert "no single, plain table" in refusal("<html>" + "<table><tr><td>1</td></tr></table>" * 2)


def test_spans_of_the_day_are_not_offsets():
    content = timed([f"2024-07-15,{hour:02}:00-{hour + 1:02}:00" for hour in range(24)], "date,time,x")
    assert list(column_of(content).stamps) == list(pd.date_range("2024-07-15", periods=24, freq="h"))


def test_a_row_for_each_node_is_refused_with_where_and_never_with_a_mean():
    for make, heading in [(downloads.nyiso, "Name"), (downloads.pjm, "pnode_id")]:
        message = refusal(make().content, "LBMP" if heading == "Name" else "total_lmp_da")
        assert f"`where: {{{heading}: " in message
        assert "repeats:" not in message
    nodes = "time,node,x\n" + "".join(f"{time},{node},1\n" for time in TIMES for node in ("North", "South"))
    assert "choose from 'North', 'South'" in refusal(nodes, where={"node": "Suoth"})
    frame = pd.DataFrame(
        {"x": range(6)}, pd.MultiIndex.from_product([pd.to_datetime(TIMES), ["a", "b"]], names=["t", "node"])
    )
    assert table_from_data(frame, "data", ReadOptions(where={"node": "b"})).column().values.tolist() == [1, 3, 5]


@pytest.mark.parametrize(
    "content",
    [
        timed([f"2024-07-{day},{slot}" for day in (15, 16) for slot in range(1, 49)], "date,slot,x"),
        timed([f"2024-07-{day},H{hour}" for day in (15, 16) for hour in range(24)], "date,product,x"),
        timed([TIMES[0], TIMES[2], TIMES[1], "2024-07-15 03:00"]),
        timed([TIMES[0], "soon", TIMES[2]]),
        timed(["soon", *TIMES]),
        timed([f"2024-10-27,{hour}" for hour in range(1, 26)], "date,hour,x"),
    ],
)
def test_no_option_is_advised_that_would_give_a_wrong_answer(content):
    message = refusal(content, "x" if "date" in content else None)
    assert not [word for word in ("--repeats", "--where", "--time-column", "--fill") if word in message]


def test_a_column_for_each_hour_is_not_offered_as_a_choice_of_series():
    content = "date," + ",".join(f"HE {hour}" for hour in range(1, 25)) + "\n2024-01-13" + ",5" * 24 + "\n"
    assert "a row for each hour" in refusal(content)


def test_a_period_that_its_day_does_not_have_is_refused():
    content = timed([f"2024-03-31,{period}" for period in range(1, 49)], "Settlement Date,Settlement Period,x")
    assert "line 48, column 'Settlement Period': '47' is past the end of its day, which has 23 hours" in refusal(
        content
    )


def test_rows_with_offsets_are_sorted():
    column = column_of(timed([f"{time}Z" for time in (TIMES[1], TIMES[0], TIMES[2], "2024-07-15 03:00")]))
    assert column.values.tolist() == [2, 1, 3, 4]
    assert "sorted" in column.notes[0]


def test_a_marker_for_missing_values_is_pointed_out():
    assert "line 3, column 'x': -9999 is read as a number" in column_of("x\n5\n-9999\n7\n").notes[0]
    assert column_of("x\n5000\n9999\n7000\n").notes == ()


@pytest.mark.parametrize("rows", [3, 5000])
def test_the_limit_of_rows_above_the_header_is_named(rows):
    assert "limit of 1,000 rows" in refusal("a remark\n" * 1200 + "time,x\n" + f"{TIMES[0]},1\n" * rows)


def test_a_sparse_series():
    series = pd.Series([0, 2.5, 0], dtype=pd.SparseDtype(float, 0))
    assert table_from_data(series, "data").column().values.tolist() == [0, 2.5, 0]


def test_a_far_cell_of_an_ods_sheet_is_refused_before_the_sheet_is_opened():
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    far = f'<table:table-row><table:table-cell table:number-columns-repeated="16000"/>{cell}</table:table-row>'
    empty = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
    with zipfile.ZipFile("far.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f'<table:table table:name="a">{empty}{far}</table:table>')
    with pytest.raises(InputError, match="16,001,016,001 cells between A1 and a sheet's last row and column"):
        read_table("far.ods")
