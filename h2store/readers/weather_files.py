"""Weather files that say by position, not by name, what their cells are: EPW, SAM's .srw and TMY3."""

import attrs

from h2store.readers.cells import Kind, kind_of
from h2store.readers.grid import Grid
from h2store.readers.header import Header
from h2store.readers.headings import Heading
from h2store.readers.remarks import Remarks

# Each field of an EPW file: its name, its units, and its short name.
_EPW_FIELDS = (
    *(("Year", "", ""), ("Month", "", ""), ("Day", "", ""), ("Hour Ending", "", "hour"), ("Minute", "", "")),
    ("Data Source and Uncertainty Flags", "", ""),
    ("Dry Bulb Temperature", "°C", "temp_air"),
    ("Dew Point Temperature", "°C", "temp_dew"),
    ("Relative Humidity", "%", ""),
    ("Atmospheric Station Pressure", "Pa", "atmospheric_pressure"),
    ("Extraterrestrial Horizontal Radiation", "Wh/m2", "etr"),
    ("Extraterrestrial Direct Normal Radiation", "Wh/m2", "etrn"),
    ("Horizontal Infrared Radiation Intensity", "Wh/m2", "ghi_infrared"),
    ("Global Horizontal Radiation", "Wh/m2", "ghi"),
    ("Direct Normal Radiation", "Wh/m2", "dni"),
    ("Diffuse Horizontal Radiation", "Wh/m2", "dhi"),
    ("Global Horizontal Illuminance", "lux", ""),
    ("Direct Normal Illuminance", "lux", ""),
    ("Diffuse Horizontal Illuminance", "lux", ""),
    ("Zenith Luminance", "cd/m2", ""),
    ("Wind Direction", "deg", ""),
    ("Wind Speed", "m/s", ""),
    *((name, "", "") for name in ("Total Sky Cover", "Opaque Sky Cover", "Visibility", "Ceiling Height")),
    *((name, "", "") for name in ("Present Weather Observation", "Present Weather Codes", "Precipitable Water")),
    *((name, "", "") for name in ("Aerosol Optical Depth", "Snow Depth", "Days Since Last Snowfall", "Albedo")),
    *((name, "", "") for name in ("Liquid Precipitation Depth", "Liquid Precipitation Quantity")),
)
_EPW_HEADER_ROWS = 8
_SRW_NAMES = {"temperature", "temp", "pressure", "pres", "speed", "velocity", "direction", "dir"}


def is_epw(grid: Grid) -> bool:
    if len(grid.rows) <= _EPW_HEADER_ROWS:
        return False
    return [grid.row(index)[0].strip().upper() for index in (0, _EPW_HEADER_ROWS - 1)] == ["LOCATION", "DATA PERIODS"]


def epw_table(grid: Grid) -> tuple[Grid, tuple[Heading, ...], Remarks]:
    """The rows of data, their headings, and the units and zone as remarks would state them."""
    body = grid.between(_EPW_HEADER_ROWS, len(grid.rows))
    headings = tuple(
        Heading(name, name, None, kind_of(cell), aliases=(str(number), short or name))
        for number, ((name, _, short), cell) in enumerate(zip(_EPW_FIELDS, body.row(0), strict=False), 1)
    )
    # The offset from UTC is the ninth field, or the last but one where a place's name has a comma.
    location = ",".join(grid.row(0)).rstrip(", ").split(",")
    zone = location[8:][-2:][:1]
    units = [(f"{name} units", units) for name, units, _ in _EPW_FIELDS if units]
    return body, headings, Remarks.of([("time zone", *zone), *units])


def srw_header(grid: Grid) -> Header | None:
    """Under two lines about the site stand the names, the units, and the height of each measurement."""
    for names in range(min(3, len(grid.rows) - 3)):
        cells = {cell.strip().casefold() for cell in grid.row(names)} - {""}
        units, heights = ([kind_of(cell) for cell in grid.row(names + below) if cell.strip()] for below in (1, 2))
        if names and len(cells) > 1 and cells <= _SRW_NAMES and Kind.NUMBER not in units and Kind.NUMBER in heights:
            return Header(names, names + 1, names + 3)
    return None


def with_heights(headings: tuple[Heading, ...], heights: list[str]) -> tuple[Heading, ...]:
    return tuple(
        attrs.evolve(heading, label=f"{heading.label} {height.strip()}m", aliases=(f"{heading.label} {height}",))
        for heading, height in zip(headings, heights, strict=False)
    )


def tmy3_zone(above: list[list[str]], names: list[str]) -> list[list[str]]:
    """The fourth cell above a TMY3 header is the offset from UTC."""
    is_tmy3 = len(above) == 1 and len(above[0]) >= 7 and names[:2] == ["Date (MM/DD/YYYY)", "Time (HH:MM)"]
    return [["time zone", above[0][3]]] if is_tmy3 else []
