"""Whole years in the layouts of common downloads. The value of each step is its number, so that a shift shows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

HOUR = pd.Timedelta(hours=1)


class Download(NamedTuple):
    content: str
    starts: pd.DatetimeIndex  # of the steps, in the zone in which the reader should give them
    column: str | None = None
    units: str | None = None
    options: dict | None = None


def year_in(zone, step="h", year=2023):
    return pd.date_range(f"{year}", f"{year + 1}", freq=step, tz=zone, inclusive="left")


def lines(header, *columns, delimiter=","):
    columns = [[column] * len(columns[0]) if isinstance(column, str) else map(str, column) for column in columns]
    return header + "\n" + "".join(delimiter.join(row) + "\n" for row in zip(*columns, strict=True))


def written(times, layout):
    """``strftime``, each distinct day and time of day once."""
    wall = times.tz_localize(None)
    day, _, clock = layout.partition("|")
    days, clocks = pd.factorize(wall.normalize()), pd.factorize(wall - wall.normalize())
    texts = days[1].strftime(day).to_numpy(object)[days[0]]
    return texts + (pd.Timestamp(0) + clocks[1]).strftime(clock).to_numpy(object)[clocks[0]] if clock else texts


def zone_names(times):
    offsets = times.tz_localize(None) - times.tz_convert(None)
    _, firsts, codes = np.unique(offsets, return_index=True, return_inverse=True)
    return times[firsts].strftime("%Z").to_numpy(object)[codes]


def numbers(times):
    return np.arange(len(times))


def with_skipped_hour(starts):
    """Wall times that include the hour which the clocks skip, and values that are empty there."""
    wall = starts.tz_localize(None)
    gap = int(np.argmax(np.diff(wall))) + 1
    skipped = wall[gap : gap + HOUR // (wall[1] - wall[0])] - HOUR
    values = list(map(str, numbers(starts)))
    return wall[:gap].append([skipped, wall[gap:]]), values[:gap] + [""] * len(skipped) + values[gap:]


def entsoe_classic_prices():
    starts = year_in("Europe/Berlin")
    wall, values = with_skipped_hour(starts)
    spans = '"' + written(wall, "%d.%m.%Y| %H:%M") + " - " + written(wall + HOUR, "%d.%m.%Y| %H:%M") + '"'
    header = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|AT"'
    content = lines(header, spans, [f'"{value}"' for value in values], ['"EUR"' if v else '""' for v in values])
    return Download(content, starts, units="EUR/MWh")


def entsoe_classic_generation():
    starts = year_in("Europe/Berlin", "30min")
    wall, values = with_skipped_hour(starts)
    spans = written(wall, "%d.%m.%Y| %H:%M") + " - " + written(wall + HOUR / 2, "%d.%m.%Y| %H:%M") + " (CET)"
    header = "Area,MTU,Marine  - Actual Aggregated [MW],Solar  - Actual Aggregated [MW]"
    content = lines(header, ["BZN|AT"] * len(wall), spans, "n/e", values)
    return Download(content, starts, "Solar - Actual Aggregated", "MW")


def entsoe_current():
    starts = year_in("Europe/Berlin")

    def stamps(times):
        is_near = zone_names(times - HOUR) != zone_names(times + HOUR)
        return written(times, "%d/%m/%Y| %H:%M:%S") + np.where(is_near, " (" + zone_names(times) + ")", "")

    spans = np.repeat(stamps(starts) + " - " + stamps(starts + HOUR), 2)
    header = (
        "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Period (CET/CEST),Intraday Price (EUR/MWh)"
    )
    values = np.column_stack([numbers(starts), -numbers(starts)]).ravel()
    content = lines(header, spans, "BZN|AT", ["Sequence 1", "Sequence 2"] * len(starts), values, "", "")
    return Download(content, starts, None, "EUR/MWh", {"where": {"Sequence": "Sequence 1"}})


def smard():
    starts = year_in("Europe/Berlin")
    values = [f"{value:,}".replace(",", ".") + ",00" for value in numbers(starts)]
    header = "\ufeffDatum von;Datum bis;Kernenergie [MWh] Originalauflösungen;Photovoltaik [MWh] Originalauflösungen"
    times = (written(times, "%d.%m.%Y| %H:%M") for times in (starts, starts + HOUR))
    return Download(lines(header, *times, "-", values, delimiter=";"), starts.tz_localize(None), "Photovoltaik", "MWh")


def smard_in_english():
    starts = year_in("Europe/Berlin")
    clocks = (written(times, "|%I:%M %p") for times in (starts, starts + HOUR))
    values = [f"{value:,}.00" for value in numbers(starts)]
    header = "Date;Start;End;Austria [€/MWh] Calculated resolutions"
    content = lines(header, written(starts, "%b %d, %Y"), *clocks, values, delimiter=";")
    return Download(content, starts.tz_localize(None), None, "€/MWh")


def nord_pool_classic():
    starts = year_in("Europe/Oslo")
    wall, values = with_skipped_hour(starts)
    hours = written(wall, "|%H") + "\xa0-\xa0" + written(wall + HOUR, "|%H")
    header = "Elspot Prices in NOK/MWh;;;\nData was last updated 02-01-2024;;;\n;Hours;SYS;Bergen"
    content = lines(header, written(wall, "%d-%m-%Y"), hours, values, values, delimiter=";")
    return Download(content, starts.tz_localize(None), "Bergen", "NOK/MWh")


def nord_pool_web_page():
    """The file is named .xls."""
    download = nord_pool_classic()
    title, *rows = download.content.splitlines()
    cells = "".join("<tr><td>{}</td></tr>\n".format(row.replace(";", "</td><td>")) for row in rows)
    head = f'<html><body><table><thead><tr><td colspan="4">{title.strip(";")}</td></tr></thead>'
    return download._replace(content=head + cells.replace("\xa0", "&nbsp;") + "</table></body></html>")


def nord_pool_portal():
    starts = year_in("Europe/Berlin")
    times = (written(times, "%d.%m.%Y| %H:%M:%S") for times in (starts, starts + HOUR))
    header = "Delivery Start (CET);Delivery End (CET);NO2 Price (EUR)"
    return Download(lines(header, *times, numbers(starts), delimiter=";"), starts)


def counted_in_day(starts):
    return pd.Series(starts.date).groupby(starts.date).cumcount() + 1


def settlement_periods():
    starts = year_in("Europe/London", "30min")
    dates = [date.upper() for date in written(starts, "%d-%b-%Y")]
    return Download(
        lines("SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND", dates, counted_in_day(starts), numbers(starts)), starts
    )


def settlement_periods_newest_first():
    starts = year_in("Europe/London", "30min")
    published = written((starts + HOUR).tz_convert("UTC"), "%Y-%m-%d|T%H:%M:%SZ")
    columns = (published, written(starts, "%Y-%m-%d"), counted_in_day(starts).to_numpy(), numbers(starts))
    return Download(lines("PublishTime,SettlementDate,SettlementPeriod,Quantity", *(c[::-1] for c in columns)), starts)


def hours_counted_to_25():
    starts = year_in("Europe/Rome")
    content = lines("Date,Ora,PUN", written(starts, "%Y%m%d"), counted_in_day(starts), numbers(starts))
    return Download(content, starts, options={"timezone": "Europe/Rome"})


def _repeated(starts):
    return np.where(starts.tz_localize(None).duplicated(), "Y", "N")


def ercot_day_ahead():
    starts = year_in("America/Chicago")
    hours = [f"{hour + 1:02}:00" for hour in starts.hour]
    columns = (np.repeat(column, 2) for column in (written(starts, "%m/%d/%Y"), hours, _repeated(starts)))
    header = "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price"
    values = np.column_stack([-numbers(starts), numbers(starts)]).ravel()
    content = lines(header, *columns, ["HB_NORTH", "HB_WEST"] * len(starts), values)
    return Download(content, starts.tz_localize(None), options={"where": {"Settlement Point": "hb_west"}})


def ercot_real_time():
    starts = year_in("America/Chicago", "15min")
    order = np.argsort(starts.tz_localize(None), kind="stable")  # each repeated interval follows its first
    columns = (
        written(starts, "%m/%d/%Y"),
        starts.hour + 1,
        starts.minute // 15 + 1,
        numbers(starts),
        _repeated(starts),
    )
    header = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointPrice,DSTFlag"
    content = lines(header, *(np.asarray(column)[order] for column in columns))
    return Download(content, starts, options={"timezone": "America/Chicago"})


def ercot_load():
    starts = year_in("America/Chicago")
    hours = [
        f" {hour + 1:02}:00" + " DST" * (flag == "Y") for hour, flag in zip(starts.hour, _repeated(starts), strict=True)
    ]
    content = lines("Hour Ending,COAST", written(starts, "%m/%d/%Y") + hours, numbers(starts))
    return Download(content, starts.tz_localize(None))


def ends_on_the_new_clock():
    starts = year_in("America/New_York")
    content = lines("Interval Ending (EPT),Load MW", written(starts + HOUR, "%Y-%m-%d| %H:%M"), numbers(starts))
    return Download(content, starts, units="MW")


def pjm():
    starts = year_in("America/New_York")
    times = (np.tile(written(times, "%m/%d/%Y| %I:%M:%S %p"), 2) for times in (starts.tz_convert("UTC"), starts))
    header = "datetime_beginning_utc,datetime_beginning_ept,pnode_id,voltage,total_lmp_da,row_is_current"
    content = lines(header, *times, np.repeat([51, 52], len(starts)), "", [*-numbers(starts), *numbers(starts)], "True")
    return Download(content, starts.tz_convert("UTC"), options={"where": {"pnode_id": 52}})


def nyiso():
    starts = year_in("America/New_York")
    times, zones = (np.repeat(c, 2) for c in (written(starts, "%m/%d/%Y| %H:%M"), zone_names(starts)))
    values = np.column_stack([numbers(starts), -numbers(starts)]).ravel()
    header = '"Time Stamp","Time Zone","Name","PTID","LBMP ($/MWHr)"'
    content = lines(header, times, zones, ["N.Y.C.", "WEST"] * len(starts), [7, 8] * len(starts), values)
    return Download(content, starts, "LBMP", "$/MWHr", {"where": {"Name": "N.Y.C."}})


def renewables_ninja():
    starts = year_in("UTC")
    header = (
        '"# Renewables.ninja Wind (Point API) - 54.1, 9.3 - Version: 1.3, 2024-05-01 12:00 CET"\n'
        "# Units: time in UTC, local_time in Europe/Berlin, electricity in kW, wind_speed in m/s\n"
        '# {"params": {"capacity": "1", "local_time": true}}\ntime,local_time,electricity,wind_speed'
    )
    times = (written(times, "%Y-%m-%d| %H:%M") for times in (starts, starts.tz_convert("Europe/Berlin")))
    return Download(lines(header, *times, numbers(starts), "5.5"), starts, "electricity", "kW")


def epw():
    starts = year_in("Etc/GMT+7")
    header = (
        "LOCATION,Somewhere,CO,USA,TMY3,1,39.7,-105.2,-7.0,1800\nDESIGN CONDITIONS,0\nTYPICAL/EXTREME PERIODS,0\n"
        "GROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,\nCOMMENTS 2,\n"
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31"
    )
    rest = "0,0,0,0,0,0,120,3.1,2,2,16,77777,9,999999999,0,0.1,0,88,0.2,0,0"
    content = lines(
        header,
        starts.year,
        starts.month,
        starts.day,
        starts.hour + 1,
        "0,?9?9,4,1,70,81000,0,0,250",
        numbers(starts),
        rest,
    )
    return Download(content, starts, "GHI", "Wh/m2")


def turbine_scada():
    starts = year_in("UTC", "10min")[:5000]
    names = ",".join(f'"Signal {number}, Standard deviation (m/s)"' for number in range(40))
    header = (
        f"# Exported at 2024-02-01 13:06:11.\n#\n# Turbine: 4\n# Time zone: UTC\n#\n# Date and time,Power (kW),{names}"
    )
    content = lines(header, written(starts, "%Y-%m-%d| %H:%M:%S"), numbers(starts), ",".join(["NaN", "0.5"] * 20))
    return Download(content, starts, "Power", "kW")


def logger():
    starts = year_in(None, "10min")[:500]
    header = 'TOA5,mast,CR1000,7,Std.22,CPU:mast.CR1,1,Ten\nTIMESTAMP,RECORD,Power\nTS,RN,kW\n"","",Avg\nHeight,,80'
    content = lines(header, written(starts, "%Y-%m-%d| %H:%M:%S"), numbers(starts) + 9, numbers(starts))
    return Download(content, starts, "Power", "kW")


DOWNLOADS = [
    *(entsoe_classic_prices, entsoe_classic_generation, entsoe_current, smard, smard_in_english, nord_pool_classic),
    nord_pool_web_page,
    *(nord_pool_portal, settlement_periods, settlement_periods_newest_first, hours_counted_to_25, ercot_day_ahead),
    *(ercot_real_time, ercot_load, ends_on_the_new_clock, pjm, nyiso, renewables_ninja, epw, turbine_scada, logger),
]
