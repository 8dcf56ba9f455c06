"""report.html: the answer first, then the figures and tables behind it."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from h2store.report.figures import figures_by_topic
from h2store.report.page import Card, PageTable, render_page
from h2store.report.pressure_table import pressure_table
from h2store.report.records import Reported, Summary, each_period
from h2store.report.report_tables import (
    contract_tables,
    cost_table,
    levelized_cost_table,
    levelized_parts_table,
    part_table,
    size_table,
    tables_by_year,
)
from h2store.report.size_answer import answer_table, comparison_notes
from h2store.report.terminal import number
from h2store.report.wear_table import wear_table
from h2store.report.year_tables import year_notes

# The tables have the rest.
_MOST_CARDS_OF_A_KIND = 2
# A plant that holds its series inline may be longer than all the rest of the page.
_MOST_SETTINGS_CHARACTERS = 50_000
_DISPATCH = {
    "optimal": "Optimal dispatch, with foresight of the whole horizon.",
    "rolling": "Optimal dispatch in rolling windows.",
    "rule": "Simulated: a surplus is stored and a shortfall is drawn from storage.",
}
_UNFINISHED = {
    "time_limit": Card("Status", "Time limit", note="not proven optimal", alarming=True),
    "not_converged": Card("Status", "Not converged", note="a cheaper design may exist", alarming=True),
}


def render_report(result: Reported) -> str:
    summary = result.summary
    provenance = summary["provenance"]
    return render_page(
        "report.html.j2",
        title=summary["name"],
        lead=_lead(result),
        cards=list(_cards(summary)),
        warnings=summary["warnings"],
        sizes=PageTable(*answer_table(summary)) if "comparison" in summary else size_table(summary),
        notes=comparison_notes(summary) if "comparison" in summary else [],
        sections=_sections(result),
        inputs=PageTable(("Input", "SHA-256"), list(provenance["inputs"].items())),
        versions=", ".join(f"{name} {version}" for name, version in provenance["versions"].items()),
        settings=_settings(provenance["plant"]),
    )


def _sections(result: Reported) -> list[dict[str, Any]]:
    summary, figures = result.summary, figures_by_topic(result)
    flow_tables = [part_table(summary, kind) for kind in ("demands", "sources", "converters", "markets", "lines")]
    titles, rows = wear_table(summary)
    flow_tables.append(PageTable([title.capitalize() for title in titles], rows))
    titles, rows = pressure_table(summary)
    pressures = PageTable([title[0].upper() + title[1:] for title in titles], rows)
    sections: tuple[tuple[str, str, list[PageTable]], ...] = (
        ("years", "Scenarios" if "scenarios" in summary else "Year by year", tables_by_year(summary)),
        ("storage", "Storage", [part_table(summary, "storages"), pressures]),
        ("flows", "Supply, demand and flows", flow_tables),
        ("contracts", "Contracts and tariffs", contract_tables(result)),
        ("prices", "Prices", []),
        ("costs", "Costs", [cost_table(summary), levelized_cost_table(summary), levelized_parts_table(summary)]),
        ("sizing", "What sets the sizes", []),
    )
    return [
        {
            "title": title,
            "figures": list(figures[topic].values()),
            "tables": [table for table in tables if table.rows],
            "notes": year_notes(summary) if topic == "years" else [],
        }
        for topic, title, tables in sections
    ]


def _lead(result: Reported) -> str:
    summary, table = result.summary, result.timeseries
    dispatch = _DISPATCH[summary["dispatch_mode"]]
    if scenarios := summary.get("scenarios"):
        dispatch = f"Scenarios: {len(scenarios)}; costs and amounts are expected values. {dispatch}"
    if periods := summary["periods"]:
        first = min(map(int, periods))
        return f"Investment periods: {len(periods)}, from {first} to {first + sum(periods.values()) - 1}. {dispatch}"
    if scenarios:
        return dispatch
    lengths = dict.fromkeys(_duration(hours) for hours in (table["hours"].min(), table["hours"].max()))
    text = f"{len(table):,} {'step' if len(table) == 1 else 'steps'} of {' to '.join(lengths)}"
    if table.index.name == "time":
        text += f", from {table.index[0]:%Y-%m-%d} to {table.index[-1]:%Y-%m-%d}"
    if "representative_step" in table:
        text += f", laid out from {summary['time']['steps']:,} representative ones"
    if not np.allclose(table["weight"], table["hours"], rtol=0.01):
        text += ", weighted to stand for a year"
    return f"{text}. {dispatch}"


def _duration(hours: float) -> str:
    return f"{number(hours)} h" if hours >= 1 else f"{number(60 * hours)} min"


def _cards(summary: Summary) -> Iterator[Card]:
    if summary["status"] in _UNFINISHED:
        yield _UNFINISHED[summary["status"]]
    if gap := round(100 * (summary["gap"] or 0.0), 3):
        yield Card("Gap to the bound", number(gap), "%", "the most that a better answer could save")
    for name in list(summary["storages"])[:_MOST_CARDS_OF_A_KIND]:
        size = summary["sizes"][f"{name}.capacity"]
        (value, year), (method, _) = _latest(size["value"]), _latest(size["method"])
        how = {"fixed": "as given", "chosen": "chosen by the optimiser"}.get(method, f"auto-sized, {method} method")
        if scenario := (summary["storages"][name]["auto_sizing"] or {}).get("scenario"):
            how = f"auto-sized, set by scenario {scenario}"
        yield Card(f"Capacity of {name}", number(value), size["units"], f"in {year}" if year else how)
    if "comparison" in summary:
        yield Card("Mean demand", number(summary["demand"]["value"]), summary["demand"]["units"])
    if cost_table(summary).rows:
        yield from _cost_cards(summary)
    if summary["demands"]:
        yield _service_card(summary)
    emitted, year = _latest(summary["emissions"]["value"])
    if emitted:
        units = summary["emissions"]["units"]
        yield Card("Annual emissions", _four_digits(emitted), units, f"in {year}" if year else "")


def _latest(metric: Any) -> tuple[Any, str | None]:
    """A metric in the last period, and that period's first year."""
    return next(reversed(metric.items()))[::-1] if isinstance(metric, dict) else (metric, None)


def _cost_cards(summary: Summary) -> Iterator[Card]:
    currency, cost, periods = summary["currency"], summary["objective"], summary["periods"]
    scale, word = next(step for step in ((1e9, "billion "), (1e6, "million "), (0, "")) if abs(cost) >= step[0])
    yield Card(
        f"{'Discounted' if periods else 'Annual'} {'cost' if cost >= 0 else 'profit'}",
        _four_digits(abs(cost) / scale) if scale else number(round(abs(cost)) if abs(cost) >= 1000 else abs(cost)),
        word + currency,
        "of all periods" if periods else "capital costs included",
    )
    # Each demand's levelized cost bears the whole plant's, which misleads as a headline unless it is the only one.
    if len(summary["demands"]) == 1:
        ((name, demand),) = summary["demands"].items()
        if (levelized := demand["lifetime_levelized_cost" if periods else "levelized_cost"]) is not None:
            units = summary["buses"][demand["bus"]]["amount_units"]
            yield Card("Levelized cost", _four_digits(levelized), f"{currency}/{units}", f"delivered to {name}")


def _four_digits(value: float) -> str:
    return number(float(f"{value:.4g}"))


def _service_card(summary: Summary) -> Card:
    periods = each_period(summary, summary["demands"])
    shares = [(demand["served_fraction"], name, year[0] if year else "") for (name, *year), demand in periods]
    share, name, year = min(shares)
    percent = round(100 * share, 4)
    note = "in every step" if percent == 100 else f"at the lowest: {name} {year}".strip() if len(shares) > 1 else ""
    return Card("Demand served", number(percent), "%", note)


def _settings(plant: Any) -> str:
    text = json.dumps(plant, indent=2, ensure_ascii=False) if plant else ""
    if len(text) > _MOST_SETTINGS_CHARACTERS:
        return f"{text[:_MOST_SETTINGS_CHARACTERS]}\n... summary.json has the rest."
    return text
