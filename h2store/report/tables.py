"""Which tables a summary has, and the summary on the terminal."""

from collections.abc import Iterable
from typing import Any

from h2store.report.contract_tables import overview_tables
from h2store.report.cost_tables import cost_table, levelized_notes
from h2store.report.part_tables import level_table, part_table, pressure_table, size_table, wear_table
from h2store.report.records import Summary, Table, amount_units, levelized_cost
from h2store.report.terminal import number, print_table, print_warnings, printable, say
from h2store.report.year_tables import year_notes, year_tables

_STATUS = {
    "optimal": "optimal",
    "simulated": "simulated",
    "time_limit": "STOPPED AT THE TIME LIMIT, not proven optimal",
    "not_converged": "NOT CONVERGED",
}


def tables_by_topic(summary: Summary) -> dict[str, list[Table]]:
    """The tables that follow the sizes, on the terminal and on the page. Some may have no rows."""
    flows = [part_table(summary, section) for section in ("demands", "sources", "converters", "markets", "lines")]
    return {
        "flows": [*flows, wear_table(summary)],
        "storage": [part_table(summary, "storages"), level_table(summary), pressure_table(summary)],
        "contracts": list(overview_tables(summary)),
        "costs": [cost_table(summary)],
    }


def print_summary(summary: Summary) -> None:
    gap = "" if summary["gap"] is None else f", with a gap of {number(round(100 * summary['gap'], 3))} % to its bound"
    say(f"{printable(summary['name'])}: {_STATUS[summary['status']]}{gap}", "bold")
    for line in _headlines(summary):
        say(printable(line))
    print_tables([size_table(summary), *(table for tables in tables_by_topic(summary).values() for table in tables)])
    print_years(summary)
    print_warnings(summary["warnings"])


def print_years(summary: Summary) -> None:
    """The scenarios or the calendar years, if the summary has any."""
    print_tables(year_tables(summary))
    if notes := year_notes(summary):
        say("\n" + "\n".join(notes), "dim")


def print_tables(tables: Iterable[Table]) -> None:
    for table in tables:
        print_table(table.header, table.rows)


def _in_each_period(summary: Summary, metric: Any, units: str) -> str:
    if not summary["periods"]:
        return f"{number(metric)} {units}"
    return ", ".join(f"{number(value)} {units} in {year}" for year, value in metric.items())


def _headlines(summary: Summary) -> list[str]:
    currency, emissions, search = summary["currency"], summary["emissions"], summary["search"]
    lines = [f"Sizing: {summary['sizing_method']}; dispatch: {summary['dispatch_mode']}"]
    if summary["sizing_method"] == "fixed" and any(storage["auto_sizing"] for storage in summary["storages"].values()):
        lines = [f"Sizing: auto-sized storage; dispatch: {summary['dispatch_mode']}"]
    if scenarios := summary.get("scenarios"):
        lines.append(f"Scenarios: {len(scenarios)}; costs and amounts are expected values")
    if search and len(search["history"]) > 1:
        outcome = f"converged to a {search['optimum']} optimum" if search["converged"] else "not converged"
        lines.append(f"Search: {outcome} after {len(search['history']):,} designs")
    if summary["periods"]:
        lines.append(f"Discounted cost of all periods: {number(summary['objective'])} {currency}")
    lines.append(f"Annual cost: {_in_each_period(summary, summary['annual_cost'], currency)}")
    for name, demand in summary["demands"].items():
        if cost := levelized_cost(summary, demand):
            units = amount_units(summary, demand)
            lines.append(f"Levelized cost of {name}: {number(cost)} {currency} per {units}")
    lines += levelized_notes(summary)
    if any(emissions["value"].values()) if summary["periods"] else emissions["value"]:
        lines.append(f"Annual emissions: {_in_each_period(summary, emissions['value'], emissions['units'])}")
    return lines
