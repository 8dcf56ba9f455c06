"""How hard the parts are run and how long they last, as rows for the terminal and the report alike."""

from h2store.report.records import Summary, each_period, header
from h2store.report.terminal import Cell

_TITLES = {
    "starts": "starts a year",
    "running_hours": "running hours a year",
    "years_to_replacement": "years to replacement",
}


def wear_table(summary: Summary) -> tuple[list[str], list[list[Cell]]]:
    """A row for each part and period. Only a part with wear or a turndown has these metrics."""
    parts = summary["converters"] | summary["storages"]
    records = list(each_period(summary, {name: part for name, part in parts.items() if part.keys() & _TITLES.keys()}))
    keys = [key for key in _TITLES if any(part.get(key) is not None for _, part in records)]
    rows = [[*start, *(part.get(key) and round(part[key], 1) for key in keys)] for start, part in records if keys]
    return header(summary, "part", *(_TITLES[key] for key in keys)), rows
