"""report.html: the answer first, then the figures and tables behind it."""

import json
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from h2store.report.cards import cards
from h2store.report.contract_figures import block_tables
from h2store.report.cost_tables import levelized_notes, levelized_table
from h2store.report.figures import figures_by_topic
from h2store.report.page import render_page
from h2store.report.part_tables import size_table
from h2store.report.period_view import period_views
from h2store.report.plant_diagram import plant_diagrams
from h2store.report.records import Reported, Summary, Table, each_period
from h2store.report.size_answer import answer_table, comparison_notes
from h2store.report.tables import tables_by_topic
from h2store.report.terminal import number
from h2store.report.year_tables import year_notes, year_tables

# A plant that holds its series inline may be longer than all the rest of the page.
_MOST_SETTINGS_CHARACTERS = 50_000
_DISPATCH = {
    "optimal": "Optimal dispatch, with foresight of the whole horizon.",
    "rolling": "Optimal dispatch in rolling windows.",
    "rule": "Simulated: a surplus is stored and a shortfall is drawn from storage.",
}
_TITLES = {
    "years": "Year by year",
    "storage": "Storage",
    "flows": "Supply, demand and flows",
    "contracts": "Contracts and tariffs",
    "prices": "Prices",
    "costs": "Costs",
    "sizing": "What sets the sizes",
}


def render_report(result: Reported) -> str:
    summary = result.summary
    provenance = summary["provenance"]
    return render_page(
        "report.html.j2",
        title=summary["name"],
        lead=_lead(result),
        cards=list(cards(summary)),
        warnings=summary["warnings"],
        diagrams=plant_diagrams(result),
        has_scenarios="scenarios" in summary,
        sizes=answer_table(summary) if "comparison" in summary else size_table(summary),
        notes=comparison_notes(summary) if "comparison" in summary else [],
        sections=_sections(result),
        inputs=Table(("Input", "SHA-256"), list(provenance["inputs"].items())),
        versions=", ".join(f"{name} {version}" for name, version in provenance["versions"].items()),
        settings=_settings(provenance["plant"]),
    )


def _sections(result: Reported) -> list[dict[str, Any]]:
    summary, figures, tables = result.summary, figures_by_topic(result), tables_by_topic(result.summary)
    tables["years"] = list(year_tables(summary))
    tables["costs"].append(levelized_table(summary))
    if figures["contracts"]:
        tables["contracts"] += [table for view in period_views(result) for table in block_tables(view)]
    notes = {
        "years": year_notes(summary),
        "storage": _drop_empty_storages(summary, figures),
        "costs": levelized_notes(summary),
    }
    titles = _TITLES | ({"years": "Scenarios"} if "scenarios" in summary else {})
    return [
        {
            "title": title,
            "figures": list(figures[topic].values()),
            "tables": [table for table in tables.get(topic, ()) if table.rows],
            "notes": notes.get(topic, ()),
        }
        for topic, title in titles.items()
    ]


def _drop_empty_storages(summary: Summary, figures: dict[str, dict[str, Figure]]) -> list[str]:
    """Take out the level plots of storages without a capacity, and give a sentence for each instead."""
    notes = []
    capacities = {name: summary["sizes"][f"{name}.capacity"] for name in summary["storages"]}
    for (name, *year), size in each_period(summary, capacities):
        if size["value"] <= 0:
            for topic, plot in (("storage", "level"), ("years", "years")):
                figures[topic].pop(".".join([name, plot, *year]), None)
            notes.append(f"{name} has no capacity{f' in {year[0]}' if year else ''}, so its level is not drawn.")
    return notes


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
        # A typical year's months come from different years, which would mislead here.
        form = "%Y-%m-%d" if np.isin(np.diff(table.index.year), (0, 1)).all() else "%d %b"
        text += f", from {table.index[0]:{form}} to {table.index[-1]:{form}}"
    if "representative_step" in table:
        text += f", laid out from {summary['time']['steps']:,} representative ones"
    if not np.allclose(table["weight"], table["hours"], rtol=0.01):
        text += ", weighted to stand for a year"
    return f"{text}. {dispatch}"


def _duration(hours: float) -> str:
    return f"{number(hours)} h" if hours >= 1 else f"{number(60 * hours)} min"


def _settings(plant: Any) -> str:
    text = json.dumps(plant, indent=2, ensure_ascii=False) if plant else ""
    if len(text) > _MOST_SETTINGS_CHARACTERS:
        return f"{text[:_MOST_SETTINGS_CHARACTERS]}\n... summary.json has the rest."
    return text
