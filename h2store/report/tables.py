"""A summary, as tables on the terminal."""

from collections.abc import Mapping
from typing import Any

from h2store.report.contract_tables import overview_tables
from h2store.report.pressure_table import pressure_table
from h2store.report.records import Summary, amount_units, cost_rows, each_period, header
from h2store.report.terminal import Cell, number, print_table, print_warnings, printable, say
from h2store.report.wear_table import wear_table
from h2store.report.year_tables import year_notes, year_tables

_STATUS = {
    "optimal": "optimal",
    "simulated": "simulated",
    "time_limit": "STOPPED AT THE TIME LIMIT, not proven optimal",
    "not_converged": "NOT CONVERGED",
}
# Each section's columns: a title and the metric's key. A title that ends in % shows a fraction in percent.
_COLUMNS = {
    "demands": {"served %": "served_fraction", "delivered": "delivered", "unmet": "unmet"},
    "storages": {"cycles": "cycles", "charged": "charged", "discharged": "discharged", "spilled": "spilled"},
    "sources": {"curtailed %": "curtailed_fraction", "produced": "produced", "curtailed": "curtailed"},
    "converters": {"capacity factor %": "capacity_factor", "input": "consumed"},
    "markets": {"bought": "bought", "sold": "sold"},
    "lines": {"carried": "carried"},
}


def print_summary(summary: Summary) -> None:
    gap = "" if summary["gap"] is None else f", with a gap of {number(round(100 * summary['gap'], 3))} % to its bound"
    say(f"{printable(summary['name'])}: {_STATUS[summary['status']]}{gap}", "bold")
    for line in _headlines(summary):
        say(printable(line))
    _print_sizes(summary)
    for section, columns in _COLUMNS.items():
        _print_section(summary, section, columns)
    _print_levels(summary)
    print_table(*pressure_table(summary))
    print_table(*wear_table(summary))
    for table in overview_tables(summary):
        print_table(*table)
    print_table(*cost_rows(summary, "all parts"))
    print_years(summary)
    print_warnings(summary["warnings"])


def print_years(summary: Summary) -> None:
    """The scenarios or the calendar years, if the summary has any."""
    for table in year_tables(summary):
        print_table(*table)
    if notes := year_notes(summary):
        say("\n" + "\n".join(notes), "dim")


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
    if search:
        outcome = f"converged to a {search['optimum']} optimum" if search["converged"] else "not converged"
        lines.append(f"Search: {outcome} after {len(search['history']):,} designs")
    if summary["periods"]:
        lines.append(f"Discounted cost of all periods: {number(summary['objective'])} {currency}")
    lines.append(f"Annual cost: {_in_each_period(summary, summary['annual_cost'], currency)}")
    for name, demand in summary["demands"].items():
        cost = demand["lifetime_levelized_cost" if summary["periods"] else "levelized_cost"]
        if cost:
            units = amount_units(summary, demand)
            lines.append(f"Levelized cost of {name}: {number(cost)} {currency} per {units}")
    if any(emissions["value"].values()) if summary["periods"] else emissions["value"]:
        lines.append(f"Annual emissions: {_in_each_period(summary, emissions['value'], emissions['units'])}")
    return lines


def _print_sizes(summary: Summary) -> None:
    rows = (
        (*start, size["value"], size["added"], size["units"], size["method"])
        for start, size in each_period(summary, summary["sizes"])
    )
    print_table(header(summary, "size", "total", "new", "units", "method"), rows)


def _print_section(summary: Summary, section: str, columns: Mapping[str, str]) -> None:
    rows = (
        (*start, *(_cell(title, part[key]) for title, key in columns.items()), f"{amount_units(summary, part)} a year")
        for start, part in each_period(summary, summary[section])
    )
    print_table(header(summary, section.removesuffix("s"), *columns, "units"), rows)


def _cell(title: str, metric: float | None) -> Cell:
    return 100 * metric if metric and title.endswith("%") else metric


def _print_levels(summary: Summary) -> None:
    rows = (
        (*start, storage["initial_level"], storage["final_level"], amount_units(summary, storage))
        for start, storage in each_period(summary, summary["storages"])
    )
    print_table(header(summary, "level", "at the start", "at the end", "units"), rows)
