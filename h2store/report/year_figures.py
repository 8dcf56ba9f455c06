"""A storage's levels in all scenarios, or in all calendar years of a long record, on one axis."""

import math
from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from h2store.arrays import Floats
from h2store.report.chart import GREY, PALETTE, RED, faded, label, mark_capacity, new_figure
from h2store.report.period_view import LONGEST_IN_HOURS, extremes
from h2store.report.records import Reported, in_period, periods_of
from h2store.report.year_tables import marked_year, year_title, years_of

# The points in all such figures of a page, and in one line.
_MOST_POINTS, _MOST_PER_LINE = 60_000, 1500
# More years than this cannot be told apart by colour, and all but the marked one are grey.
_MOST_COLOURS = 7


def years_figure(result: Reported, storage: str, period: str | None) -> go.Figure:
    summary, years = result.summary, years_of(result.summary)
    size, mark = summary["sizes"][f"{storage}.capacity"], marked_year(summary, storage, period)
    capacity, units = in_period(size["value"], period), size["units"]
    lines = dict(_lines(result, storage, period))
    in_days = max(hours[-1] for hours, _ in lines.values()) > LONGEST_IN_HOURS
    most = _MOST_POINTS // (len(years) * len(summary["storages"]) * len(periods_of(summary)))
    kind, is_crowd = "scenario" if "scenarios" in summary else "year", len(years) > _MOST_COLOURS
    figure = new_figure(
        f"Level of {storage} in each {kind}{f', {period}' if period else ''}",
        f"The red line, {mark.year}, {mark.reason}." if mark else "",
        x_title=f"{'days' if in_days else 'hours'} from {'the start' if kind == 'scenario' else '1 January'}",
        y_title=units,
        height=420,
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
        kept = extremes(levels, math.ceil(2 * len(levels) / min(max(most, 24), _MOST_PER_LINE)))
        figure.add_scatter(
            x=(hours[kept] / (24 if in_days else 1)).astype(np.float32),
            y=levels[kept].astype(np.float32),
            name=label(year_title(summary, name)),
            mode="lines",
            hovertemplate=f"%{{y:,.6~r}} {label(units)} at %{{x:,.1f}}",
            legendrank=list(lines).index(name),
            **style,
        )
    return mark_capacity(figure, capacity)


def _lines(result: Reported, storage: str, period: str | None) -> Iterator[tuple[str, tuple[Floats, Floats]]]:
    """Each year's hours and levels, at the edges of its rows. The table has the years one after another."""
    table, first = result.timeseries, 0
    rows = table if period is None else table[table["period"] == int(period)]
    hours, levels = rows["hours"].to_numpy(float), rows[f"{storage}.level"].to_numpy(float)
    for name, year in years_of(result.summary).items():
        count = in_period(year["time"]["entries"], period)
        initial = in_period(year["storages"][storage]["initial_level"], period)
        start = 0.0
        if "years" in result.summary:
            stamp = rows.index[first].tz_localize(None)
            start = (stamp - pd.Timestamp(int(name), 1, 1)) / pd.Timedelta(hours=1)
        own = slice(first, first := first + count)
        yield name, (start + np.append(0.0, np.cumsum(hours[own])), np.append(initial, levels[own]))
