"""The storages that have a pressure as rows, for the terminal and the report alike."""

from h2store.report.records import Summary, each_period, header
from h2store.report.terminal import Cell

_COLUMNS = {
    "volume, m3": "volume",
    "lowest, bar": "lowest_pressure",
    "highest, bar": "highest_pressure",
    "compressor, kWh/kg": "compressor_work",
}


def pressure_table(summary: Summary) -> tuple[list[str], list[list[Cell]]]:
    records = [(start, part) for start, part in each_period(summary, summary["storages"]) if part.get("volume")]
    columns = {title: key for title, key in _COLUMNS.items() if any(part.get(key) is not None for _, part in records)}
    rows = [[*start, *(part.get(key) for key in columns.values())] for start, part in records]
    return header(summary, "pressure", *columns), rows
