"""Figures of the whole plant: what it costs, and how the search for its sizes went."""

import plotly.graph_objects as go

from h2store.report.chart import PALETTE, label, new_figure
from h2store.report.cost_tables import COST_TITLES, paid_costs
from h2store.report.records import Summary, amount_units, in_period, levelized_objective
from h2store.report.terminal import number


def cost_figure(summary: Summary, period: str | None) -> go.Figure | None:
    """None if nothing has a cost."""
    currency, costs = summary["currency"], paid_costs(summary, period)
    if not (names := sorted(costs, key=lambda name: costs[name]["total"])):
        return None
    has_income = any(amount < 0 for part in costs.values() for amount in part.values())
    figure = new_figure(
        f"Annual cost by part{f', {period}' if period else ''}",
        f"{number(in_period(summary['annual_cost'], period))} {currency} in all."
        + " Income counts as a negative cost." * has_income,
        x_title=f"{currency} a year",
        barmode="relative",
        height=190 + 34 * len(names),
        showlegend=True,
        legend_traceorder="normal",
        xaxis_exponentformat="B",
        yaxis_type="category",
    )
    for (kind, title), colour in zip(COST_TITLES.items(), PALETTE, strict=False):
        if any(amounts := [costs[name][kind] for name in names]):
            figure.add_bar(
                x=amounts,
                y=[label(name) for name in names],
                orientation="h",
                name=label(title),
                marker_color=colour,
                hovertemplate=f"%{{x:,.6~r}} {label(currency)} a year",
            )
    return figure


def convergence_figure(summary: Summary) -> go.Figure:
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
    if values := [value for value in history if value is not None]:
        # An axis that zoomed in on a flat line would make rounding look like progress.
        room = max(0.08 * (max(values) - min(values)), 0.005 * abs(values[-1])) or 1.0
        figure.update_yaxes(range=[min(values) - room, max(values) + room])
    return figure.add_scatter(
        x=list(range(1, len(history) + 1)),
        y=history,
        mode="lines+markers",
        marker_size=5,
        line_shape="hv",
        hovertemplate="design %{x}: %{y:,.8~r}<extra></extra>",
    )


def _objective_units(summary: Summary) -> str:
    if demand := levelized_objective(summary):
        return f"{summary['currency']}/{amount_units(summary, demand)}"
    return f"{summary['currency']}, discounted" if summary["periods"] else f"{summary['currency']} a year"
