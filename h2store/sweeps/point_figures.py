"""Figures with a point for each case, or for a sample of them."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from h2store.report.chart import BLUE, GREY, label, new_figure
from h2store.sweeps.drawing import COLOUR_BAR, MOST_KEYS, Scale, hover, mark_best, title_of
from h2store.sweeps.overview import Overview, display_value, objective, served
from h2store.sweeps.rows import SERVED, UNSOLVED, ResultColumn, Row

_MOST_POINTS = 1500
_UNSOLVED_MARKER = {"color": GREY, "symbol": "x", "size": 8}


def front_figure(overview: Overview) -> list[go.Figure]:
    if overview.best is None or not overview.has_costs or not overview.service_varies:
        return []
    front, several = overview.front(), sum(column.kind == SERVED for column in overview.columns) > 1
    sample, note = _sample(overview)
    figure = new_figure(
        "Cost against share of demand served",
        f"No case is both cheaper and serves more than one on the front. {note}",
        x_title=f"{'Lowest share of any demand' if several else 'Demand'} served (%)",
        y_title=title_of(overview.columns[0]),
        height=440,
    )
    for name, rows, style in (
        ("Cases", sample, {"mode": "markers", "marker": {"color": GREY, "size": 7}}),
        ("Front", front, {"mode": "lines+markers", "line": {"color": BLUE}, "marker": {"size": 8}}),
    ):
        x, y = [round(100 * served(row), 6) for row in rows], [objective(row) for row in rows]
        figure.add_scatter(x=x, y=y, name=name, **style, **hover(overview, rows))
    mark_best(figure, round(100 * served(overview.best), 6), objective(overview.best))
    return [figure]


def scatters(overview: Overview, metrics: Sequence[ResultColumn]) -> Iterator[go.Figure]:
    """For cases that lie on no grid: the main metric over the first two keys, then against each key."""
    assert overview.best is not None
    sample, note = _sample(overview, failures=True)
    rows = [*sample, overview.best]
    labels = [overview.cases.labels(row.case) for row in rows]
    by_key = {key: [each[key] for each in labels] for key in overview.cases.keys}
    varied = [key for key, values in by_key.items() if len(set(values)) > 1]
    scales = [Scale.of(key, by_key[key], overview.units_of(key)) for key in varied[:MOST_KEYS]]
    main = metrics[0]
    values = {metric: [display_value(row, metric) for row in rows] for metric in metrics}

    def scatter(title: str, x: Scale, y: Scale, colour: ResultColumn | None) -> go.Figure:
        figure = new_figure(title, note, xaxis=x.axis, yaxis=y.axis, height=420, showlegend=True)
        marker: dict[str, Any] = {"color": BLUE, "size": 9 if len(rows) < 300 else 6}
        solved = [at for at, row in enumerate(sample) if row.status not in UNSOLVED]
        if colour:
            bar = COLOUR_BAR | {"title": {"text": label(title_of(colour)), "side": "right"}}
            shades = np.array([values[colour][at] for at in solved], dtype=float)
            marker |= {"color": shades, "colorscale": "Viridis", "colorbar": bar}
        unsolved = [at for at, row in enumerate(sample) if row.status in UNSOLVED and y.positions[at] is not None]
        for name, chosen, style in (("Solved", solved, marker), ("Not solved", unsolved, _UNSOLVED_MARKER)):
            if chosen:
                points = {"x": [x.positions[at] for at in chosen], "y": [y.positions[at] for at in chosen]}
                texts = hover(overview, [rows[at] for at in chosen])
                figure.add_scatter(**points, name=name, mode="markers", marker=style, **texts)
        if overview.has_costs:
            mark_best(figure, x.positions[-1], y.positions[-1])
        return figure

    if len(scales) > 1:
        yield scatter(f"The cases, coloured by {main.name}", scales[0], scales[1], main)
    for scale in scales:
        for metric in metrics if len(scales) == 1 else [main]:
            colour = metrics[1] if len(scales) > 1 and len(metrics) > 1 else None
            yield scatter(
                f"{metric.name} by {scale.title}", scale, Scale(title_of(metric), values[metric], True), colour
            )


def _sample(overview: Overview, *, failures: bool = False) -> tuple[list[Row], str]:
    """The rows to draw as points, and a sentence if they are not all."""
    count = overview.cases.count
    chosen = sorted(random.Random(0).sample(range(count), min(count, _MOST_POINTS)))
    rows = [row for row in map(overview.store.row, chosen) if failures or row.status not in UNSOLVED]
    return rows, f"The points are a sample of {_MOST_POINTS:,} cases." if count > _MOST_POINTS else ""
