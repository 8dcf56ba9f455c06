"""A storage's levels in all scenarios, or in all calendar years of a long record, on one axis."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from h2store.arrays import Floats, Indices
from h2store.report.chart import GREY, MUTED, PALETTE, RED, faded, label, new_figure
from h2store.report.records import Reported
from h2store.report.year_tables import marked_year, year_title, years_of

# The points in all such figures of a page, and in one line.
_MOST_POINTS, _MOST_PER_LINE = 60_000, 1500
# More years than this cannot be told apart by colour, and all but the marked one are grey.
_MOST_COLOURS = 7
_LONGEST_IN_HOURS = 14 * 24


def years_figure(result: Reported, storage: str, period: str | None) -> go.Figure:
    summary, years = result.summary, years_of(result.summary)
    size, mark = summary["sizes"][f"{storage}.capacity"], marked_year(summary, storage, period)
    capacity, units = size["value"][period] if period else size["value"], size["units"]
    lines = dict(_lines(result, storage, period))
    in_days = max(hours[-1] for hours, _ in lines.values()) > _LONGEST_IN_HOURS
    most = _MOST_POINTS // (len(years) * len(summary["storages"]) * len(summary["periods"] or [None]))
    kind, is_crowd = "scenario" if "scenarios" in summary else "year", len(years) > _MOST_COLOURS
    figure = new_figure(
        f"Level of {storage} in each {kind}{f', {period}' if period else ''}",
        f"The red line, {mark.year}, {mark.reason}." if mark else "",
        x_title=f"{'days' if in_days else 'hours'} from {'the start' if kind == 'scenario' else '1 January'}",
        y_title=units,
        height=420,
        showlegend=True,
        yaxis_range=[0, 1.05 * capacity or 1],
    )
    others = [name for name in lines if not mark or name != mark.year]
    styles = {
        name: {"line": {"color": faded(GREY if is_crowd else colour, 0.75), "width": 1}, "showlegend": not is_crowd}
        for name, colour in zip(others, cycle(PALETTE))
    }
    if mark:
        styles[mark.year] = {"line": {"color": RED, "width": 2}}
    for name, style in styles.items():
        hours, levels = lines[name]
        kept = _extremes(levels, min(max(most, 24), _MOST_PER_LINE))
        figure.add_scatter(
            x=(hours[kept] / (24 if in_days else 1)).astype(np.float32),
            y=levels[kept].astype(np.float32),
            name=label(year_title(summary, name)),
            mode="lines",
            hovertemplate=f"%{{y:,.6~r}} {label(units)} at %{{x:,.1f}}",
            legendrank=list(lines).index(name),
            **style,
        )
    return figure.add_hline(
        capacity, line={"color": MUTED, "width": 1, "dash": "dash"}, name="capacity", showlegend=True
    )


def _lines(result: Reported, storage: str, period: str | None) -> Iterator[tuple[str, tuple[Floats, Floats]]]:
    """Each year's hours and levels, at the edges of its rows. The table has the years one after another."""
    table, first = result.timeseries, 0
    rows = table if period is None else table[table["period"] == int(period)]
    hours, levels = rows["hours"].to_numpy(float), rows[f"{storage}.level"].to_numpy(float)
    for name, year in years_of(result.summary).items():
        count, initial = (
            metric[period] if period else metric
            for metric in (year["time"]["entries"], year["storages"][storage]["initial_level"])
        )
        start = 0.0
        if "years" in result.summary:
            stamp = rows.index[first].tz_localize(None)
            start = (stamp - pd.Timestamp(int(name), 1, 1)) / pd.Timedelta(hours=1)
        own = slice(first, first := first + count)
        yield name, (start + np.append(0.0, np.cumsum(hours[own])), np.append(initial, levels[own]))


def _extremes(values: Floats, most: int) -> Indices:
    """The places of about so many values: both ends, and the lowest and highest of each stretch."""
    width = -(-2 * len(values) // most)
    stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    firsts = width * np.arange(len(stretches))
    return np.unique([0, *(firsts + stretches.argmin(1)), *(firsts + stretches.argmax(1)), len(values) - 1])
