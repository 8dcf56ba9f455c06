"""The tables of sizes, and of what each part does in a year."""

from h2store.report.records import Summary, Table, amount_units, cleaned, each_period, header, in_period
from h2store.report.terminal import Cell

# Each section's ratios and then its yearly amounts, by title. A title that ends in % shows a fraction in percent.
_RATIOS = {
    "demands": {"served %": "served_fraction"},
    "storages": {"cycles": "cycles"},
    "sources": {"curtailed %": "curtailed_fraction"},
    "converters": {"capacity factor %": "capacity_factor"},
}
_AMOUNTS = {
    "demands": {"delivered": "delivered", "unmet": "unmet"},
    "storages": {"charged": "charged", "discharged": "discharged", "spilled": "spilled"},
    "sources": {"produced": "produced", "curtailed": "curtailed"},
    "converters": {"input": "consumed"},
    "markets": {"bought": "bought", "sold": "sold"},
    "lines": {"carried": "carried"},
}
# Only some parts have these.
_PRESSURE = {
    "volume, m3": "volume",
    "lowest, bar": "lowest_pressure",
    "highest, bar": "highest_pressure",
    "compressor, kWh/kg": "compressor_work",
}
_WEAR = {
    "starts a year": "starts",
    "running hours a year": "running_hours",
    "years to replacement": "years_to_replacement",
}


def size_table(summary: Summary) -> Table:
    """What is newly built has a column only if it is not all there is."""
    sizes = list(each_period(summary, summary["sizes"]))
    columns = {"total": "value", "new": "added", "units": "units", "method": "method"}
    if all(size["added"] == size["value"] for _, size in sizes):
        del columns["new"]
    rows = [[*start, *(size[key] for key in columns.values())] for start, size in sizes]
    return Table(header(summary, "size", *columns), rows)


def part_table(summary: Summary, section: str) -> Table:
    ratios, amounts, rows = _RATIOS.get(section, {}), _AMOUNTS[section], []
    parts = list(each_period(summary, summary[section]))
    if not any(part.get("spilled") for _, part in parts):
        amounts = {title: key for title, key in amounts.items() if key != "spilled"}
    for start, part in parts:
        scale = max(abs(part[key]) for key in amounts.values())
        cells = [_ratio(title, part[key]) for title, key in ratios.items()]
        cells += [cleaned(part[key], scale) for key in amounts.values()]
        rows.append([*start, *cells, f"{amount_units(summary, part)} a year"])
    return Table(header(summary, section.removesuffix("s"), *ratios, *amounts, "units"), rows)


def _ratio(title: str, value: float | None) -> Cell:
    return value and cleaned(100 * value if title.endswith("%") else value, 1.0)


def level_table(summary: Summary) -> Table:
    rows: list[list[Cell]] = []
    for (name, *year), storage in each_period(summary, summary["storages"]):
        if capacity := in_period(summary["sizes"][f"{name}.capacity"]["value"], year[0] if year else None):
            ends = (cleaned(storage[key], capacity) for key in ("initial_level", "final_level"))
            rows.append([name, *year, *ends, amount_units(summary, storage)])
    return Table(header(summary, "level", "at the start", "at the end", "units"), rows)


def pressure_table(summary: Summary) -> Table:
    return _of_those_that_have(summary, "pressure", summary["storages"], _PRESSURE, decimals=6)


def wear_table(summary: Summary) -> Table:
    return _of_those_that_have(summary, "part", summary["converters"] | summary["storages"], _WEAR, decimals=1)


def _of_those_that_have(summary: Summary, title: str, parts: Summary, columns: dict[str, str], decimals: int) -> Table:
    """Only the rows and columns that have a value."""
    records = [
        (start, part)
        for start, part in each_period(summary, parts)
        if any(part.get(key) is not None for key in columns.values()) and part.get("volume") != 0
    ]
    columns = {name: key for name, key in columns.items() if any(part.get(key) is not None for _, part in records)}
    rows = [
        [*start, *(part.get(key) and round(part[key], decimals) for key in columns.values())] for start, part in records
    ]
    return Table(header(summary, title, *columns), rows)
