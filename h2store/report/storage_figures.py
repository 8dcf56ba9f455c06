"""A storage's figures: its level, its state of charge by day and hour, and its size against the service."""

import math

import numpy as np
import plotly.graph_objects as go

from h2store.arrays import Floats
from h2store.report.chart import AMBER, BLUE, INK, faded, label, mark_capacity, new_figure
from h2store.report.period_view import PeriodView
from h2store.report.records import Summary, cleaned
from h2store.report.shown_scenario import own_summary
from h2store.report.terminal import number

_MOST_SLOTS_A_DAY = 96
# Above so many cycles the level is a solid band, until one zooms in.
_MOST_LEGIBLE_CYCLES = 100


def level_figure(view: PeriodView, name: str) -> go.Figure:
    units, capacity = view.summary["columns"][f"{name}.level"], _capacity(view, name)
    levels, spans = _levels(view, name), _critical_spans(view, name)
    low, high = (number(cleaned(level, capacity)) for level in (levels.min(), levels.max()))
    subtitle = f"Between {low} and {high} {units}."
    if spans:
        own_need = view.scenario and view.summary["storages"][name]["capacity_needed"] != capacity
        subtitle += (
            f" The shaded critical period of {_duration(view, spans)} sets {'its need' if own_need else 'the size'}."
        )
        subtitle += " It runs on from the end to the start." if len(spans) > 1 else ""
    figure = new_figure(view.titled(f"Level of {name}"), subtitle, y_title=units, **view.layout)
    is_blur = np.abs(np.diff(levels)).sum() > 2 * _MOST_LEGIBLE_CYCLES * capacity > 0
    hover = f"%{{y:,.6~r}} {label(units)}"
    figure.add_scatter(
        **view.outline(levels),
        name="level",
        mode="lines",
        line={"color": faded(BLUE, 0.35 if is_blur else 1), "width": 1.5 if len(levels) < 1000 else 1},
        fill="tozeroy",
        fillcolor=faded(BLUE, 0.15),
        hovertemplate=hover,
    )
    if is_blur and (overview := view.overview()):
        means = view.stairs((levels[:-1] + levels[1:]) / 2, overview[1])
        figure.add_scatter(**means, name=overview[0].lower(), mode="lines", line_color=INK, hovertemplate=hover)
    mark_capacity(figure, capacity)
    for index, (first, last) in enumerate(spans):
        figure.add_vrect(
            *view.x(view.edges[[first, last + 1]]).tolist(),
            fillcolor=faded(AMBER, 0.25),
            line_width=0,
            layer="below",
            name="critical period",
            showlegend=index == 0,
        )
    return figure


def pressure_figure(view: PeriodView, name: str) -> go.Figure | None:
    """None for a storage without a pressure, or without a capacity."""
    storage = view.summary["storages"][name]
    if "volume" not in storage or not view.has(name, "pressure") or _capacity(view, name) <= 0:
        return None
    low, high, volume = (view.value_of(storage[key]) for key in ("lowest_pressure", "highest_pressure", "volume"))
    subtitle = f"Between {low:,.1f} and {high:,.1f} bar, in {number(volume)} m3."
    figure = new_figure(view.titled(f"Pressure in {name}"), subtitle, y_title="bar", **view.layout)
    pressures = np.append(view.value_of(storage["initial_pressure"]), view.series(name, "pressure"))
    line = {"color": BLUE, "width": 1.5 if len(pressures) < 1000 else 1}
    figure.add_scatter(
        **view.outline(pressures), name="pressure", mode="lines", line=line, hovertemplate="%{y:,.1f} bar"
    )
    return figure.update_layout(height=300, yaxis_range=[0, 1.05 * high or 1])


def _capacity(view: PeriodView, name: str) -> float:
    return view.value_of(view.summary["sizes"][f"{name}.capacity"]["value"])


def _levels(view: PeriodView, name: str) -> Floats:
    """The level at each edge."""
    initial = view.value_of(view.summary["storages"][name]["initial_level"])
    return np.append(initial, view.series(name, "level"))


def _critical_spans(view: PeriodView, name: str) -> list[tuple[int, int]]:
    """The first and last row of the critical period: two pairs if it wraps round."""
    sizing = view.summary["storages"][name]["auto_sizing"]
    if not sizing or not sizing["critical_spell"]:
        return []
    first, last = sizing["critical_spell"]
    return [(first, last)] if first <= last else [(first, len(view.rows) - 1), (0, last)]


def _duration(view: PeriodView, spans: list[tuple[int, int]]) -> str:
    hours = sum(view.hours[first : last + 1].sum() for first, last in spans)
    return f"{hours:.3g} h" if hours < 72 else f"{hours / 24:,.0f} days"


def soc_map(view: PeriodView, name: str) -> go.Figure | None:
    """None where it would show nothing: no capacity, under two days, or steps longer than half a day."""
    capacity, step = _capacity(view, name), float(np.median(view.hours))
    if capacity <= 0 or view.span < 48 or step > 12:
        return None
    midnights = 24.0 * np.arange(view.edges[0] // 24, math.ceil(view.edges[-1] / 24 - 1e-9))
    slots = min(round(24 / step), _MOST_SLOTS_A_DAY if view.stride == 1 else 24)
    # The map has the room of three traces: the storage's columns that are not drawn.
    every = math.ceil(len(midnights) * slots / (3 * view.most_points))
    midnights, slot_hours = midnights[::every], 24 / slots
    slot_ends = midnights + slot_hours * np.arange(1, slots + 1)[:, None]
    soc = np.interp(slot_ends, view.edges, np.clip(100 * _levels(view, name) / capacity, 0, 100))
    soc[(slot_ends <= view.edges[0] + 1e-6) | (slot_ends - slot_hours >= view.edges[-1] - 1e-6)] = np.nan

    subtitle = "One column a day." if every == 1 else f"One day in every {every}."
    figure = new_figure(view.titled(f"State of charge of {name}"), subtitle, y_title="hour of the day", **view.layout)
    figure.add_heatmap(
        z=soc.astype(np.float32),
        x=view.x(np.append(midnights, midnights[-1] + 24 * every)),
        y=slot_hours * np.arange(slots + 1),
        zmin=0,
        zmax=100,
        colorscale="YlGnBu",
        colorbar={"ticksuffix": " %", "thickness": 10, "outlinewidth": 0, "x": 1, "xpad": 6, "ypad": 0},
        hoverongaps=False,
        hovertemplate="%{x}, hour %{y}: %{z:.1f} %<extra></extra>",
    )
    return figure.update_layout(
        height=280,
        hovermode="closest",
        xaxis_hoverformat="%a %d %b %Y" if view.dated else ",.0f",
        yaxis={"dtick": 6, "range": [0, 24]},
    )


def size_curve_figure(summary: Summary, name: str) -> go.Figure:
    curve, size = summary["size_curves"][name], summary["sizes"][f"{name}.capacity"]
    if scenario := summary["storages"][name]["auto_sizing"].get("scenario"):
        summary = own_summary(summary, scenario)
    figure = new_figure(
        f"Size of {name} against the share of demand served{f', scenario {scenario}' if scenario else ''}",
        "The smallest capacity that serves each share.",
        x_title="demand served",
        y_title=size["units"],
        xaxis_ticksuffix=" %",
        yaxis_rangemode="tozero",
    )
    hover = f"%{{y:,.6~r}} {label(size['units'])} serves %{{x:.2f}} %<extra></extra>"
    figure.add_scatter(
        x=[100 * share for share in curve["served_fraction"]],
        y=curve["capacity"],
        name="smallest capacity",
        mode="lines+markers",
        marker_size=4,
        hovertemplate=hover,
    )
    demands = [demand for demand in summary["demands"].values() if demand["bus"] == summary["storages"][name]["bus"]]
    if wanted := sum(demand["delivered"] + demand["unmet"] for demand in demands):
        figure.add_scatter(
            x=[100 * sum(demand["delivered"] for demand in demands) / wanted],
            y=[size["value"]],
            name="this design",
            mode="markers",
            marker={"size": 13, "symbol": "diamond", "color": AMBER},
            hovertemplate=hover,
        )
    return figure
