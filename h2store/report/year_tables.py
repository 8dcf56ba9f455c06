"""A summary's scenarios, or a long record's calendar years, as rows for the terminal and the report alike."""

from collections.abc import Iterator
from typing import NamedTuple

from h2store.report.records import Summary, Table, amount_units, cleaned, each_period, in_period, periods_of
from h2store.report.terminal import Cell


class Marked(NamedTuple):
    """The year that stands out for a storage, and why, as in "sets the size"."""

    year: str
    reason: str


def years_of(summary: Summary) -> Summary:
    """Each scenario's or calendar year's own record; none for a plain year."""
    return summary.get("scenarios") or summary.get("years") or {}


def year_title(summary: Summary, name: str) -> str:
    return name if years_of(summary)[name].get("whole", True) else f"{name} (part)"


def marked_year(summary: Summary, storage: str, period: str | None = None) -> Marked | None:
    """The year that sets an auto-sized capacity. For any other, the one that would need most, if that is known."""
    sizing = summary["storages"][storage]["auto_sizing"] or {}
    if "scenario" in sizing:
        return Marked(sizing["scenario"], "sets the size")
    if sizing.get("critical_spell"):  # in a long record, the year in which the critical period ends
        rows = 0
        for name, year in years_of(summary).items():
            if (rows := rows + year["time"]["entries"]) > sizing["critical_spell"][1]:
                return Marked(name, "sets the size")
    needs = {}
    for name, year in years_of(summary).items():
        record = year["storages"][storage]
        capacity, margin = (in_period(record[key], period) for key in ("capacity_needed", "supply_margin"))
        if margin is not None and year.get("whole", True):
            needs[name] = (capacity is None, -margin if capacity is None else capacity)
    return Marked(max(needs, key=needs.__getitem__), "needs the most") if len(set(needs.values())) > 1 else None


def year_tables(summary: Summary) -> Iterator[Table]:
    """A table of costs and service, and one of levels for each storage. Two short ones are joined."""
    if not (years := years_of(summary)):
        return
    rows = [(name, period) for period in periods_of(summary) for name in years]
    kind = "scenario" if "scenarios" in summary else "year"
    labels: dict[str, list[Cell]] = {kind: [year_title(summary, name) for name, _ in rows]}
    if summary["periods"]:
        labels["period"] = [period for _, period in rows]
    tables = [_service(summary, rows), *(_levels(summary, storage, rows) for storage in summary["storages"])]
    if len(tables) == 2 and len(tables[0]) <= 2:
        tables = [tables[0] | tables[1]]
    for columns in (labels | table for table in tables if table):
        yield Table(list(columns), list(zip(*columns.values(), strict=True)))


def year_notes(summary: Summary) -> list[str]:
    notes = []
    if "scenarios" in summary:
        notes.append("All other costs and amounts are expected values over these scenarios.")
    if years_of(summary) and summary["storages"]:
        notes.append("needed alone: the capacity that auto-sizing gives for that year, ending at its own start.")
    storages = (each_period(summary, year["storages"]) for year in years_of(summary).values())
    if any(storage["supply_margin"] is None for records in storages for _, storage in records):
        notes.append("It is left out for a storage that cannot be auto-sized.")
    if any(not year.get("whole", True) for year in years_of(summary).values()):
        notes.append("(part): the record covers only some of that year; its costs are scaled to a whole one.")
    return notes


def _service(summary: Summary, rows: list[tuple[str, str | None]]) -> dict[str, list[Cell]]:
    years, currency, columns = years_of(summary), summary["currency"], {}
    if "scenarios" in summary:
        columns["weight %"] = [round(100 * years[name]["weight"], 2) for name, _ in rows]
    if has_costs := any(costs := [in_period(years[name]["annual_cost"], period) for name, period in rows]):
        columns[f"cost, {currency} a year"] = costs
    for key, demand in summary["demands"].items():
        own = [(years[name]["demands"][key], period) for name, period in rows]
        named = f"{key}: " * (len(summary["demands"]) > 1)
        if has_costs:
            title = f"{named}levelized, {currency}/{amount_units(summary, demand)}"
            columns[title] = [in_period(record["levelized_cost"], period) for record, period in own]
        columns[f"{named}served %"] = [round(100 * in_period(record["served_fraction"], at), 4) for record, at in own]
    return columns


def _levels(summary: Summary, storage: str, rows: list[tuple[str, str | None]]) -> dict[str, list[Cell]]:
    units, named = amount_units(summary, summary["storages"][storage]), f"{storage}: " * (len(summary["storages"]) > 1)
    marks = {period: marked_year(summary, storage, period) for period in {period for _, period in rows}}
    cells: list[tuple[Cell, ...]] = []
    for name, period in rows:
        record, mark = years_of(summary)[name]["storages"][storage], marks[period]
        capacity = in_period(summary["sizes"][f"{storage}.capacity"]["value"], period)
        low, high, need, margin = (
            in_period(record[key], period)
            for key in ("lowest_level", "highest_level", "capacity_needed", "supply_margin")
        )
        remarks = [mark.reason] if mark and mark.year == name else []
        remarks += ["no size would do alone"] * (need is None and margin is not None)
        cells.append((cleaned(low, capacity), cleaned(high, capacity), need, "; ".join(remarks)))
    titles = [f"{named}{title}, {units}" for title in ("lowest level", "highest level", "needed alone")]
    return {title: list(column) for title, column in zip([*titles, ""], zip(*cells, strict=True), strict=True)}
