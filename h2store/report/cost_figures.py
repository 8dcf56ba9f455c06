"""Figures of the whole plant: what it costs, and how the search for its sizes went."""

from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from h2store.report.chart import PALETTE, label, new_figure
from h2store.report.period_view import PeriodView
from h2store.report.records import ALL_COST_KINDS, kind_title
from h2store.report.terminal import number


def cost_figure(view: PeriodView) -> go.Figure | None:
    """None if nothing has a cost."""
    summary, currency = view.summary, view.summary["currency"]
    costs = {
        name: {kind: view.value_of(amount) for kind, amount in part.items()} for name, part in summary["costs"].items()
    }
    if not (names := [name for name in costs if any(costs[name].values())]):
        return None
    names.sort(key=lambda name: costs[name]["total"])
    figure = new_figure(
        view.titled("Annual cost by part"),
        f"{number(view.value_of(summary['annual_cost']))} {currency} in all. Income counts as a negative cost.",
        x_title=f"{currency} a year",
        barmode="relative",
        height=190 + 34 * len(names),
        showlegend=True,
        legend_traceorder="normal",
        xaxis_exponentformat="B",
        yaxis_type="category",
    )
    for kind, colour in zip(ALL_COST_KINDS, PALETTE, strict=False):
        if any(amounts := [costs[name].get(kind, 0.0) for name in names]):
            figure.add_bar(
                x=amounts,
                y=[label(name) for name in names],
                orientation="h",
                name=label(kind_title(kind)),
                marker_color=colour,
                hovertemplate=f"%{{x:,.6~r}} {label(currency)} a year",
            )
    return figure


def convergence_figure(summary: Mapping[str, Any]) -> go.Figure:
    search = summary["search"]
    history = search["history"]
    outcome = f"Converged to a {search['optimum']} optimum" if search["converged"] else "Not converged"
    figure = new_figure(
        "Convergence of the sizing",
        f"{outcome} after {len(history):,} designs. The line is the best so far.",
        x_title="designs tried",
        y_title=_objective_units(summary),
        height=320,
        xaxis={"range": [0.5, len(history) + 0.5], "tickformat": "d", "dtick": 1 if len(history) < 12 else None},
    )
    return figure.add_scatter(
        x=list(range(1, len(history) + 1)),
        y=history,
        mode="lines+markers",
        marker_size=5,
        line_shape="hv",
        hovertemplate="design %{x}: %{y:,.8~r}<extra></extra>",
    )


def _objective_units(summary: Mapping[str, Any]) -> str:
    sizing = (summary["provenance"]["plant"] or {}).get("sizing") or {}
    name, _, metric = str(sizing.get("objective")).rpartition(".")
    if metric == "levelized_cost" and (demand := summary["demands"].get(name)):
        return f"{summary['currency']}/{summary['buses'][demand['bus']]['amount_units']}"
    return f"{summary['currency']}, discounted" if summary["periods"] else f"{summary['currency']} a year"
