"""The tables of annual and levelized costs."""

from h2store.economics.part_accounts import COST_KINDS, EXTRA_COST_KINDS
from h2store.report.records import (
    Summary,
    Table,
    amount_units,
    cleaned,
    each_period,
    header,
    in_period,
    levelized_cost,
    periods_of,
)
from h2store.report.terminal import Cell

_IRREGULAR_TITLES = {"fixed_om": "fixed O&M", "unmet": "unmet demand"}
COST_TITLES = {kind: _IRREGULAR_TITLES.get(kind, kind.replace("_", " ")) for kind in (*COST_KINDS, *EXTRA_COST_KINDS)}


def paid_costs(summary: Summary, period: str | None) -> dict[str, dict[str, float]]:
    """Each kind of cost and the total, for the parts that have any."""
    costs = {
        name: {kind: in_period(part.get(kind, 0.0), period) for kind in (*COST_TITLES, "total")}
        for name, part in summary["costs"].items()
    }
    scale = max((abs(amount) for part in costs.values() for amount in part.values()), default=0.0) / 1000
    costs = {name: {kind: cleaned(amount, scale) for kind, amount in part.items()} for name, part in costs.items()}
    return {name: part for name, part in costs.items() if any(part.values())}


def cost_table(summary: Summary) -> Table:
    """The parts and kinds of cost that have any, with each period's sum."""
    paid = {period: costs for period in periods_of(summary) if (costs := paid_costs(summary, period))}
    parts = [part for costs in paid.values() for part in costs.values()]
    titles = {kind: title for kind, title in COST_TITLES.items() if any(part[kind] for part in parts)}
    titles["total"] = "total"
    rows: list[list[Cell]] = []
    totals = []
    for period, costs in paid.items():
        year = [period] if period else []
        rows += [[name, *year, *(part[kind] for kind in titles)] for name, part in costs.items()]
        totals.append(len(rows))
        rows.append(["all parts", *year, *(sum(part[kind] for part in costs.values()) for kind in titles)])
    return Table(header(summary, f"{summary['currency']} a year", *titles.values()), rows, totals=totals)


def levelized_notes(summary: Summary) -> list[str]:
    """Several levelized costs look like shares of the cost, which they are not."""
    several = sum(bool(levelized_cost(summary, demand)) for demand in summary["demands"].values()) > 1
    return ["Each levelized cost is the whole plant's cost over what that one demand gets."] * several


def levelized_table(summary: Summary) -> Table:
    """What each part adds to each demand's levelized cost, the dearest first."""
    rows: list[list[Cell]] = []
    totals = []
    for (name, *year), demand in each_period(summary, summary["demands"]):
        if not demand["levelized_cost"]:
            continue
        period, units = year[0] if year else None, f"{summary['currency']}/{amount_units(summary, demand)}"
        # From the costs, as a result of an earlier version has no `levelized_cost_by_part`.
        per_amount = demand["levelized_cost"] / in_period(summary["annual_cost"], period)
        parts = sorted(paid_costs(summary, period).items(), key=lambda pair: -pair[1]["total"])
        rows += [[part, *year, name, cost["total"] * per_amount, units] for part, cost in parts]
        totals.append(len(rows))
        rows.append(["all parts", *year, name, demand["levelized_cost"], units])
    return Table(header(summary, "part", "demand", "adds to the levelized cost", "units"), rows, totals=totals)
