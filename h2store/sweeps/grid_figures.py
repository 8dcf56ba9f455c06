"""Lines and heat maps over a full grid of cases, of a size that does not grow with the grid."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from h2store.report.chart import PALETTE, label, new_figure
from h2store.sweeps.cases import label_of
from h2store.sweeps.drawing import COLOUR_BAR, MOST_KEYS, Scale, hover, mark_best, title_of
from h2store.sweeps.overview import Overview, display_value, shown
from h2store.sweeps.rows import UNSOLVED, ResultColumn, Row

_MOST_LINES = 6
_MOST_LEVELS = 101
_MOST_MARKERS = 40


class GridSlices:
    """Slices of a full grid that pass through its best case."""

    def __init__(self, overview: Overview, best: Row) -> None:
        self._overview, self._cases, self._best = overview, overview.cases, best
        self._centre = dict(zip(self._cases.keys, self._cases.levels(best.case)[1:], strict=True))
        self._levels = {
            key: sorted({*np.linspace(0, len(axis) - 1, _MOST_LEVELS).round().astype(int).tolist(), self._centre[key]})
            for key, axis in self._cases.axes.items()
            if len(axis) > 1
        }

    def figures(self, metrics: Sequence[ResultColumn]) -> Iterator[go.Figure]:
        keys = sorted(self._levels, key=lambda key: (not self._scale(key).numeric, -len(self._levels[key])))
        if not keys:
            return
        across, down = keys[0], keys[1] if len(keys) > 1 else None
        rows = self._slice(across, down)
        as_lines = len(rows) <= _MOST_LINES
        if down and as_lines and self._scale(down).numeric:
            yield self._heat_map(metrics[0], across, down, rows)
        for metric in metrics:
            if down and not as_lines:
                yield self._heat_map(metric, across, down, rows)
            else:
                yield self._lines(metric, across, down, rows)
        for key in keys[2:MOST_KEYS]:
            yield self._lines(metrics[0], key, None, self._slice(key, None))

    def _slice(self, across: str, down: str | None) -> list[list[Row]]:
        def row(levels: dict[Any, int]) -> Row:
            position = [0, *(levels.get(key, level) for key, level in self._centre.items())]
            return self._overview.store.row(int(np.ravel_multi_index(position, self._cases.shape)))

        lines = self._sorted_levels(down) if down else [0]
        return [[row({across: x, down: y}) for x in self._sorted_levels(across)] for y in lines]

    def _sorted_levels(self, key: str) -> list[int]:
        return [self._levels[key][index] for index in self._scale_of(key, self._levels[key]).order]

    def _scale(self, key: str) -> Scale:
        return self._scale_of(key, self._sorted_levels(key))

    def _scale_of(self, key: str, levels: Sequence[int]) -> Scale:
        return Scale.of(key, [label_of(self._cases.axes[key][level]) for level in levels], self._overview.units_of(key))

    def _best_position(self, key: str) -> Any:
        return self._scale(key).positions[self._sorted_levels(key).index(self._centre[key])]

    def _figure(self, metric: ResultColumn, rows: list[list[Row]], across: str, down: str | None) -> go.Figure:
        labels = self._cases.labels(self._best.case)
        held = ", ".join(f"{key} = {shown(labels[key])}" for key in self._levels if key not in (across, down))
        notes = [
            f"At {held}." * bool(held),
            "Gaps are cases that were not solved." * any(row.status in UNSOLVED for line in rows for row in line),
            "Not every value is drawn."
            * any(len(self._levels[key]) < len(self._cases.axes[key]) for key in (across, down) if key),
        ]
        title = f"{metric.name} by {across}"
        return new_figure(title, " ".join(filter(None, notes)), xaxis=self._scale(across).axis, height=420)

    def _lines(self, metric: ResultColumn, across: str, down: str | None, rows: list[list[Row]]) -> go.Figure:
        figure, scale = self._figure(metric, rows, across, down), self._scale(across)
        figure.update_layout(yaxis_title_text=label(title_of(metric)), showlegend=bool(down))
        names, colours = [""], PALETTE
        if down:
            names = [label(shown(self._cases.labels(line[0].case)[down])) for line in rows]
            figure.update_layout(legend_title_text=label(down))
            if self._scale(down).numeric:
                colours = sample_colorscale("Viridis", np.linspace(0, 0.85, len(rows)))
        mode = "markers" if not scale.numeric else "lines" if len(rows[0]) > _MOST_MARKERS else "lines+markers"
        for line, name, colour in zip(rows, names, colours, strict=False):
            style = {"mode": mode, "marker": {"color": colour, "size": 7 if scale.numeric else 12}}
            y = [display_value(row, metric) for row in line]
            figure.add_scatter(x=scale.positions, y=y, name=name, **style, **hover(self._overview, line))
        if self._overview.has_costs:
            mark_best(figure, self._best_position(across), display_value(self._best, metric))
        return figure

    def _heat_map(self, metric: ResultColumn, across: str, down: str, rows: list[list[Row]]) -> go.Figure:
        figure = self._figure(metric, rows, across, down)
        figure.update_layout(title_text=label(title_of(metric)), yaxis=self._scale(down).axis, showlegend=True)
        figure.add_heatmap(
            x=self._scale(across).positions,
            y=self._scale(down).positions,
            z=np.array([[display_value(row, metric) for row in line] for line in rows], dtype=float),
            colorscale="Viridis",
            hoverongaps=False,
            hovertemplate=f"{label(across)} = %{{x}}<br>{label(down)} = %{{y}}<br>%{{z:,.6~r}}<extra></extra>",
            colorbar=COLOUR_BAR,
        )
        for update, key in ((figure.update_xaxes, across), (figure.update_yaxes, down)):
            scale = self._scale(key)
            update(showgrid=False, zeroline=False, tickvals=scale.positions if len(scale.positions) <= 12 else None)
        if self._overview.has_costs:
            mark_best(figure, self._best_position(across), self._best_position(down))
        return figure
