"""A bus's figures: its flows and its prices."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import plotly.graph_objects as go

from h2store.arrays import Floats, Indices
from h2store.readers.units import conversion_factor
from h2store.report.chart import GREY, INK, PALETTE, RED, faded, label, new_figure
from h2store.report.contract_tables import contracts_of
from h2store.report.period_view import PeriodView
from h2store.report.records import ROUNDING, Summary, each_period, levelized_objective

# A value per row, and the style of its trace.
Trace = tuple[Floats, dict[str, Any]]

_PARTS_WITH_FLOWS = ("sources", "converters", "storages", "markets", "lines")
_LEGEND_ENTRIES_A_ROW = 5


def flows_figure(view: PeriodView, bus: str) -> go.Figure | None:
    """None if nothing ever flows at the bus."""
    summary, flows = view.summary, list(inflows(view, bus))
    parts = [name for kind in _PARTS_WITH_FLOWS for name in summary[kind]]
    if len(parts) > len(PALETTE):  # a part can keep one colour at every bus only while there are enough
        parts = list(dict.fromkeys(part for part, *_ in flows))
    colours = dict(zip(parts, cycle(PALETTE)))
    traces = [
        trace
        for part, name, flow in flows
        for trace in _areas(flow, name, colours[part], both_ways=flow.min() < 0 < flow.max())
    ]
    traces += _shortfall_and_demand(view, bus)
    largest = max((np.abs(values).max() for values, _ in traces), default=0)
    if not (traces := [trace for trace in traces if np.abs(trace[0]).max() > ROUNDING * largest]):
        return None
    subtitle = "Above zero: what is supplied. Below: what is stored, converted, sold or sent on."
    return time_figure(view, f"Flows at {bus}", subtitle, summary["buses"][bus]["units"], traces)


def inflows(view: PeriodView, bus: str) -> Iterator[tuple[str, str, Floats]]:
    """Each flow into the bus, with its part and its name. Together they make up what the demands get."""
    summary, series = view.summary, view.series
    for name, source in _at(summary["sources"], bus).items():
        yield name, name, view.value_of(source["sign"]) * series(name, "flow")
    for name, converter in summary["converters"].items():
        if converter["input"] == bus:
            yield name, name, -series(name, "flow")
        if f"{name}.to_{bus}" in summary["columns"]:
            yield name, name, np.nan_to_num(series(name, f"to_{bus}"))
    for name, line in summary["lines"].items():
        if line["from"] == bus:
            yield name, name, -series(name, "flow")
        if line["to"] == bus:
            factor = conversion_factor(summary["buses"][line["from"]]["units"], summary["buses"][bus]["units"])
            yield name, name, factor * series(name, "flow")
    for name in _at(summary["markets"], bus):
        yield name, f"bought from {name}", series(name, "buy")
        yield name, f"sold to {name}", -series(name, "sell")
    for name, storage in summary["storages"].items():
        if storage["bus"] == bus:
            yield name, f"{name} discharge", series(name, "discharge")
            yield name, f"{name} charge", -series(name, "charge")
        if f"{name}.from_{bus}" in summary["columns"]:
            yield name, f"used to charge {name}", -np.nan_to_num(series(name, f"from_{bus}"))


def _at(parts: Summary, bus: str) -> dict[str, Any]:
    return {name: part for name, part in parts.items() if part["bus"] == bus}


def _areas(flow: Floats, name: str, colour: str, *, both_ways: bool) -> Iterator[Trace]:
    yield np.maximum(flow, 0), area(f"{name}, in" if both_ways else name, faded(colour, 0.9), "in")
    yield np.minimum(flow, 0), area(f"{name}, out" if both_ways else name, faded(colour, 0.55), "out")


def area(name: str, colour: str, stack: str) -> dict[str, Any]:
    return {"name": label(name), "stackgroup": stack, "fillcolor": colour, "line": {"width": 0, "color": colour}}


def _shortfall_and_demand(view: PeriodView, bus: str) -> Iterator[Trace]:
    # A source with a negative sign is a load: what it leaves unused is no lost supply.
    supplies = [name for name, part in _at(view.summary["sources"], bus).items() if view.value_of(part["sign"]) > 0]
    curtailed = sum((view.series(name, "curtailed") for name in supplies), np.zeros(len(view.rows)))
    # A quota is owed in no step of its own, so it shows as it is delivered. Its own figure has what goes unmet.
    demand, unmet = np.zeros((2, len(view.rows)))
    for name in _at(view.summary["demands"], bus):
        demand += view.series(name, "delivered" if view.has(name, "owed") else "demand")
        unmet += 0.0 if view.has(name, "owed") else view.series(name, "unmet")
    yield unmet, area("unmet", RED, "in")
    yield curtailed, area("curtailed", faded(GREY, 0.7), "in")
    yield demand, {"name": "demand", "line": {"color": INK, "width": 1.5}}


def price_figure(view: PeriodView, bus: str) -> go.Figure | None:
    """None if the bus has no price but zero."""
    markets = _at(view.summary["markets"], bus)
    columns = {"marginal price": (bus, "price")}
    columns |= {f"{name} {side} price": (name, f"{side}_price") for name in markets for side in ("buy", "sell")}
    prices = {name: view.series(*column) for name, column in columns.items() if view.has(*column)}
    if not any(np.abs(values).max() > 1e-9 for values in prices.values()):
        return None
    # Equal prices share a line, as one would hide the other.
    alike: dict[str, list[str]] = {}
    for name, values in prices.items():
        alike.setdefault(next(other for other in prices if np.allclose(prices[other], values)), []).append(name)
    traces = [
        (prices[first], {"name": label(" = ".join(names)), "line": {"width": 1.3, "color": colour}})
        for (first, names), colour in zip(alike.items(), cycle(PALETTE))
    ]
    units = view.summary["columns"][".".join(columns[next(iter(prices))])]
    subtitle = _price_meaning(view.summary) if "marginal price" in prices else ""
    figure = time_figure(view, f"Prices at {bus}", subtitle, units, traces)
    return figure.update_layout(yaxis_rangemode="tozero")


def _price_meaning(summary: Summary) -> str:
    """What the marginal price counts, which depends on whether the solve that gave it could build more."""
    methods = {size["method"] for _, size in each_period(summary, summary["sizes"])}
    if "chosen" not in methods or summary["dispatch_mode"] != "optimal":
        counts = "With given sizes it counts running costs only, while the levelized cost also counts capital."
    elif summary["sizing_method"] == "nested" and methods & {"minimal", "spread"}:
        counts = "If an auto-sized storage depends on a chosen size, it counts running costs only; else also capital."
    else:
        counts = "It includes the capital cost of building more of the chosen sizes, but not that of any given size."
    if levelized_objective(summary) and summary["dispatch_mode"] == "optimal":
        counts += " Any service that is given up for it is valued at the levelized cost."
    if any(contract["kind"] == "matching" for contract in contracts_of(summary).values()):
        counts += " It can be negative where sources run only to be matched."
    return f"The marginal price is what one more unit taken from this bus would cost. {counts}"


def time_figure(
    view: PeriodView, title: str, subtitle: str, units: str, traces: Sequence[Trace], groups: Indices | None = None
) -> go.Figure:
    """The traces' means over ``groups`` of rows, or else at each resolution, with buttons to choose between those."""
    resolutions = _resolutions(view) if groups is None else {"": groups}
    if groups is None and len(resolutions) == 1 and view.stride > 1:
        subtitle = f"{subtitle} {next(iter(resolutions))}.".strip()
    figure = new_figure(view.titled(title), subtitle, y_title=units, showlegend=True, **view.layout)
    hover = f"%{{y:,.5~r}} {label(units)}"
    for index, starts in enumerate(resolutions.values()):
        for values, style in traces:
            stairs = view.stairs(values, starts)
            figure.add_scatter(**stairs, **style, mode="lines", visible=index == 0, hovertemplate=hover)
    if len(resolutions) > 1:
        buttons = [
            {"label": name, "method": "restyle", "args": ["visible", [n == name for n in resolutions for _ in traces]]}
            for name in resolutions
        ]
        place = {"x": 1, "xanchor": "right", "y": 1.01, "yanchor": "bottom", "direction": "right"}
        figure.update_layout(updatemenus=[{"type": "buttons", "buttons": buttons, "font_size": 11, **place}])
    legend_rows = len(traces) // _LEGEND_ENTRIES_A_ROW
    return figure.update_layout(legend_traceorder="normal", height=380 + 24 * min(legend_rows, 6))


def _resolutions(view: PeriodView) -> dict[str, Indices]:
    """The first row of each group of rows that share a point, by the grouping's name. The figure opens on the first."""
    name = "Every step" if view.stride == 1 else f"Means of {view.stride:,} steps"
    return dict(filter(None, (view.overview(), (name, view.finest_groups()))))
