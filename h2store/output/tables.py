"""A summary, as tables on the terminal."""

from collections.abc import Mapping
from typing import Any

from h2store.output.accounts import COST_KINDS
from h2store.output.terminal import Cell, number, print_table, print_warnings, printable, say

Summary = Mapping[str, Any]

_STATUS = {
    "optimal": "optimal",
    "simulated": "simulated",
    "time_limit": "STOPPED AT THE TIME LIMIT, not proven optimal",
    "not_converged": "NOT CONVERGED",
}
# Each section's columns: a title and the figure's key. A title that ends in % shows a fraction in percent.
_COLUMNS = {
    "demands": {"served %": "served_fraction", "delivered": "delivered", "unmet": "unmet"},
    "storages": {"cycles": "cycles", "charged": "charged", "discharged": "discharged", "spilled": "spilled"},
    "sources": {"curtailed %": "curtailed_fraction", "produced": "produced", "curtailed": "curtailed"},
    "converters": {"capacity factor %": "capacity_factor", "input": "consumed"},
    "markets": {"bought": "bought", "sold": "sold"},
    "lines": {"carried": "carried"},
}


def print_summary(summary: Summary) -> None:
    say(f"{printable(summary['name'])}: {_STATUS[summary['status']]}", "bold")
    for line in _headlines(summary):
        say(printable(line))
    _print_sizes(summary)
    for section, columns in _COLUMNS.items():
        _print_section(summary, section, columns)
    _print_levels(summary)
    _print_costs(summary)
    print_warnings(summary["warnings"])


def _years(summary: Summary) -> list[tuple[str, ...]]:
    """What stands in the ``period`` column: a first year, or nothing at all for a plant without periods."""
    return [(year,) for year in summary["periods"]] if summary["periods"] else [()]


def _in(year: tuple[str, ...], figure: Any) -> Any:
    return figure[year[0]] if year else figure


def _header(summary: Summary, first: str, *others: str) -> list[str]:
    return [first, *(["period"] if summary["periods"] else []), *others]


def _each_period(summary: Summary, figure: Any, units: str) -> str:
    return ", ".join(" in ".join((f"{number(_in(year, figure))} {units}", *year)) for year in _years(summary))


def _headlines(summary: Summary) -> list[str]:
    currency, emissions, search = summary["currency"], summary["emissions"], summary["search"]
    lines = [f"Sizing: {summary['sizing_method']}; dispatch: {summary['dispatch_mode']}"]
    if summary["sizing_method"] == "fixed" and any(storage["auto_sizing"] for storage in summary["storages"].values()):
        lines = [f"Sizing: auto-sized storage; dispatch: {summary['dispatch_mode']}"]
    if search:
        outcome = f"converged to a {search['optimum']} optimum" if search["converged"] else "not converged"
        lines.append(f"Search: {outcome} after {len(search['history']):,} designs")
    if summary["periods"]:
        lines.append(f"Discounted cost of all periods: {number(summary['objective'])} {currency}")
    lines.append(f"Annual cost: {_each_period(summary, summary['annual_cost'], currency)}")
    for name, demand in summary["demands"].items():
        cost = demand["lifetime_levelized_cost" if summary["periods"] else "levelized_cost"]
        if cost:
            units = summary["buses"][demand["bus"]]["amount_units"]
            lines.append(f"Levelized cost of {name}: {number(cost)} {currency} per {units}")
    if any(_in(year, emissions["value"]) for year in _years(summary)):
        lines.append(f"Annual emissions: {_each_period(summary, emissions['value'], emissions['units'])}")
    return lines


def _print_sizes(summary: Summary) -> None:
    print_table(
        _header(summary, "size", "total", "new", "units", "method"),
        (
            (name, *year, _in(year, size["value"]), _in(year, size["added"]), size["units"], _in(year, size["method"]))
            for name, size in summary["sizes"].items()
            for year in _years(summary)
        ),
    )


def _print_section(summary: Summary, section: str, columns: Mapping[str, str]) -> None:
    rows = []
    for name, part in summary[section].items():
        units = summary["buses"][part.get("bus") or part.get("input") or part["from"]]["amount_units"]
        for year in _years(summary):
            cells = [_cell(title, _in(year, part[key])) for title, key in columns.items()]
            rows.append([name, *year, *cells, f"{units} a year"])
    print_table(_header(summary, section.removesuffix("s"), *columns, "units"), rows)


def _cell(title: str, figure: float | None) -> Cell:
    return 100 * figure if figure and title.endswith("%") else figure


def _print_levels(summary: Summary) -> None:
    rows = []
    for name, storage in summary["storages"].items():
        units = summary["buses"][storage["bus"]]["amount_units"]
        for year in _years(summary):
            rows.append([name, *year, _in(year, storage["initial_level"]), _in(year, storage["final_level"]), units])
    print_table(_header(summary, "level", "at the start", "at the end", "units"), rows)


def _print_costs(summary: Summary) -> None:
    """Only the parts and the kinds of cost that have any."""
    costs, years = summary["costs"], _years(summary)
    paid = [
        (name, kind) for name in costs for kind in COST_KINDS if any(_in(year, costs[name][kind]) for year in years)
    ]
    if not paid:
        return
    names = dict.fromkeys(name for name, _ in paid)
    kinds = [*(kind for kind in COST_KINDS if any(kind == used for _, used in paid)), "total"]
    rows = []
    for year in years:
        rows += [[name, *year, *(_in(year, costs[name][kind]) for kind in kinds)] for name in names]
        rows.append(["all parts", *year, *(sum(_in(year, costs[name][kind]) for name in names) for kind in kinds)])
    titles = (kind.replace("fixed_om", "fixed O&M") for kind in kinds)
    print_table(_header(summary, f"{summary['currency']} a year", *titles), rows)
