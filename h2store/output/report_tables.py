"""The report's tables, from a summary."""

from collections.abc import Iterator, Mapping
from typing import Any

from h2store.output.accounts import COST_KINDS
from h2store.output.cost_figures import kind_title
from h2store.output.page import Table
from h2store.output.terminal import Cell, number

Summary = Mapping[str, Any]

_HOW = {"fixed": "given", "chosen": "optimiser", "minimal": "auto-sizing (minimal)", "spread": "auto-sizing (spread)"}
# Each figure's key, title and units, in which {} is the amount at the part's bus.
_YEARLY = "{}/yr"
_FIGURES = {
    "storages": (
        ("cycles", "Cycles a year", ""),
        ("charged", "Charged", _YEARLY),
        ("discharged", "Discharged", _YEARLY),
        ("initial_level", "First level", "{}"),
        ("final_level", "Last level", "{}"),
    ),
    "demands": (("delivered", "Delivered", _YEARLY), ("unmet", "Unmet", _YEARLY), ("served_fraction", "Served", "%")),
    "sources": (
        ("produced", "Produced", _YEARLY),
        ("curtailed", "Curtailed", _YEARLY),
        ("curtailed_fraction", "Share curtailed", "%"),
    ),
    "converters": (("consumed", "Input", _YEARLY), ("capacity_factor", "Capacity factor", "%")),
    "markets": (("bought", "Bought", _YEARLY), ("sold", "Sold", _YEARLY)),
    "lines": (("carried", "Carried", _YEARLY),),
}
# Amounts below this share of the part's largest are a solver's rounding.
_ROUNDING = 1e-7


def _by_period(summary: Summary, records: Summary) -> Iterator[tuple[list[Cell], dict[str, Any]]]:
    """For each record and period, the row's first cells and that period's figures."""
    for name, record in records.items():
        for year in summary["periods"] or [None]:
            figures = {key: value[year] if year and isinstance(value, dict) else value for key, value in record.items()}
            yield [name, year] if year else [name], figures


def _header(summary: Summary, first: str, *others: str) -> list[str]:
    return [first, "Period", *others] if summary["periods"] else [first, *others]


def size_table(summary: Summary) -> Table:
    rows = [
        [*start, size["value"], size["added"], size["units"], _HOW[size["method"]]]
        for start, size in _by_period(summary, summary["sizes"])
    ]
    header = _header(summary, "Size", "Total", "Newly built", "Units", "Set by")
    if all(row[-4] == row[-3] for row in rows):
        return Table(header[:-3] + header[-2:], [row[:-3] + row[-2:] for row in rows])
    return Table(header, rows)


def part_table(summary: Summary, section: str) -> Table:
    figures, rows = _FIGURES[section], []
    for start, part in _by_period(summary, summary[section]):
        amount = summary["buses"][next(part[key] for key in ("bus", "input", "from") if key in part)]["amount_units"]
        scale = max(abs(part[key]) for key, _, units in figures if "{}" in units)
        rows.append([*start, *(_with_units(part[key], units, amount, scale) for key, _, units in figures)])
    header = _header(summary, section.removesuffix("s").capitalize(), *(title for _, title, _ in figures))
    return Table(header, rows, figures_from=len(header) - len(figures))


def _with_units(value: float | None, units: str, amount: str, scale: float) -> str:
    if value is None:
        return number(value)
    if units == "%":
        value = round(100 * value, 2 if value < 0.9999 else 4)
    elif not units:
        value = round(value, 2)
    elif abs(value) < _ROUNDING * scale:
        value = 0
    return f"{number(value)} {units.format(amount)}".strip()


def levelized_cost_table(summary: Summary) -> Table:
    rows = [
        [*start, demand["levelized_cost"], f"{summary['currency']}/{summary['buses'][demand['bus']]['amount_units']}"]
        for start, demand in _by_period(summary, summary["demands"])
        if demand["levelized_cost"]
    ]
    return Table(_header(summary, "Demand", "The whole plant's cost over what this demand gets", "Units"), rows)


def cost_table(summary: Summary) -> Table:
    """Only the parts and kinds of cost that have any; no rows if none has."""
    paid = [(start, cost) for start, cost in _by_period(summary, summary["costs"]) if any(cost.values())]
    kinds = [*(kind for kind in COST_KINDS if any(cost[kind] for _, cost in paid)), "total"]
    rows: list[list[Cell]] = []
    for period in dict.fromkeys(tuple(start[1:]) for start, _ in sorted(paid, key=lambda row: str(row[0][1:]))):
        costs = {start[0]: [cost[kind] for kind in kinds] for start, cost in paid if tuple(start[1:]) == period}
        rows += [[name, *period, *amounts] for name, amounts in costs.items()]
        rows.append(["All parts", *period, *map(sum, zip(*costs.values(), strict=True))])
    titles = (title[0].upper() + title[1:] for title in map(kind_title, kinds))
    return Table(_header(summary, f"{summary['currency']} a year", *titles), rows)
