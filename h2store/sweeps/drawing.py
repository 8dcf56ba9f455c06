"""What the figures of a sweep share."""

from collections.abc import Sequence
from typing import Any

import attrs
import plotly.graph_objects as go

from h2store.errors import InputError
from h2store.readers.units import conversion_factor, split_quantity
from h2store.report.chart import RED, label
from h2store.sweeps.overview import Overview, display_units, shown
from h2store.sweeps.rows import ResultColumn, Row

MOST_KEYS = 8
COLOUR_BAR = {"thickness": 14, "outlinewidth": 0, "exponentformat": "none", "separatethousands": True}

_LONGEST_TICK = 48


@attrs.frozen
class Scale:
    """Where a key's values stand on an axis: by size if all are quantities of one kind, else in their order."""

    title: str
    positions: list[Any]
    numeric: bool

    @classmethod
    def of(cls, key: str, labels: Sequence[Any], bare_units: str) -> "Scale":
        try:
            numbers, units = zip(*(split_quantity(str(value)) for value in labels), strict=True)
            if (target := units[0]) is None and not any(units):
                return cls(f"{key} ({bare_units})" if bare_units else key, list(numbers), True)
            if target and all(units):
                factors = (conversion_factor(each, target) for each in units)
                return cls(f"{key} ({target})", [a * b for a, b in zip(numbers, factors, strict=True)], True)
        except InputError:
            pass
        ticks = {text: text for text in map(shown, labels)}
        for count, text in enumerate(ticks, 1):
            if len(text) > _LONGEST_TICK:
                ticks[text] = f"{count}: ...{text[-_LONGEST_TICK:]}"
        return cls(key, [label(ticks[shown(value)]) for value in labels], False)

    @property
    def axis(self) -> dict[str, Any]:
        return {"title": {"text": label(self.title)}, "type": "linear" if self.numeric else "category"}

    @property
    def order(self) -> list[int]:
        indices = range(len(self.positions))
        return sorted(indices, key=self.positions.__getitem__) if self.numeric else list(indices)


def hover(overview: Overview, rows: Sequence[Row]) -> dict[str, Any]:
    def text(row: Row) -> str:
        values = list(overview.cases.labels(row.case).items())[:MOST_KEYS]
        lines = (f"case {row.case}: {row.status}", *(f"{key} = {shown(value)[:80]}" for key, value in values))
        return "<br>".join(map(label, lines))

    return {"text": [text(row) for row in rows], "hovertemplate": "<b>%{y}</b><br>%{text}<extra></extra>"}


def mark_best(figure: go.Figure, x: Any, y: Any) -> None:
    marker = {"symbol": "circle-open", "size": 20, "color": RED, "line": {"width": 3}}
    figure.add_scatter(x=[x], y=[y], name="Lowest cost", mode="markers", marker=marker, hoverinfo="skip")


def title_of(metric: ResultColumn) -> str:
    return f"{metric.name} ({display_units(metric)})" if display_units(metric) else metric.name
