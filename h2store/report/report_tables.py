"""The report's tables, from a summary."""

from h2store.report.contract_figures import block_tables
from h2store.report.contract_tables import overview_tables
from h2store.report.page import PageTable
from h2store.report.period_view import period_views
from h2store.report.records import Reported, Summary, amount_units, cost_rows, each_period, header
from h2store.report.terminal import Cell, number
from h2store.report.year_tables import year_tables

_HOW = {"fixed": "given", "chosen": "optimiser", "minimal": "auto-sizing (minimal)", "spread": "auto-sizing (spread)"}
# Each metric's key, title and units, in which {} is the amount at the part's bus.
_YEARLY = "{}/yr"
_METRICS = {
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


def _capitalised(titles: list[str]) -> list[str]:
    return [title[:1].upper() + title[1:] for title in titles]


def size_table(summary: Summary) -> PageTable:
    rows = [
        [*start, size["value"], size["added"], size["units"], _HOW[size["method"]]]
        for start, size in each_period(summary, summary["sizes"])
    ]
    titles = _capitalised(header(summary, "Size", "Total", "Newly built", "Units", "Set by"))
    if all(row[-4] == row[-3] for row in rows):
        return PageTable(titles[:-3] + titles[-2:], [row[:-3] + row[-2:] for row in rows])
    return PageTable(titles, rows)


def part_table(summary: Summary, section: str) -> PageTable:
    metrics, rows = _METRICS[section], []
    for start, part in each_period(summary, summary[section]):
        amount = amount_units(summary, part)
        scale = max(abs(part[key]) for key, _, units in metrics if "{}" in units)
        rows.append([*start, *(_with_units(part[key], units, amount, scale) for key, _, units in metrics)])
    titles = _capitalised(header(summary, section.removesuffix("s"), *(title for _, title, _ in metrics)))
    return PageTable(titles, rows, numbers_from=len(titles) - len(metrics))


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


def levelized_cost_table(summary: Summary) -> PageTable:
    rows = [
        [*start, demand["levelized_cost"], f"{summary['currency']}/{amount_units(summary, demand)}"]
        for start, demand in each_period(summary, summary["demands"])
        if demand["levelized_cost"]
    ]
    titles = header(summary, "Demand", "The whole plant's cost over what this demand gets", "Units")
    return PageTable(_capitalised(titles), rows)


def levelized_parts_table(summary: Summary) -> PageTable:
    """What each part adds to each demand's levelized cost, the dearest first."""
    rows: list[list[Cell]] = []
    for start, demand in each_period(summary, summary["demands"]):
        units, parts = f"{summary['currency']}/{amount_units(summary, demand)}", demand.get("levelized_cost_by_part")
        turnover = sum(map(abs, (parts or {}).values()))
        paid = [(name, cost) for name, cost in (parts or {}).items() if abs(cost) > _ROUNDING * turnover]
        rows += [[*start, name, cost, units] for name, cost in sorted(paid, key=lambda pair: -pair[1])]
    return PageTable(_capitalised(header(summary, "Demand", "Part", "Adds to the levelized cost", "Units")), rows)


def contract_tables(result: Reported) -> list[PageTable]:
    tables = [("", table) for table in overview_tables(result.summary)]
    views = period_views(result) if any(rows for _, (_, rows) in tables) else []
    tables += [titled for view in views for titled in block_tables(view)]
    return [PageTable(_capitalised(titles), rows, folded=title) for title, (titles, rows) in tables]


def tables_by_year(summary: Summary) -> list[PageTable]:
    return [PageTable(_capitalised(titles), rows) for titles, rows in year_tables(summary)]


def cost_table(summary: Summary) -> PageTable:
    (units, *titles), rows = cost_rows(summary, "All parts")
    return PageTable([units, *_capitalised(titles)], rows)
