"""One period of a result along its time axis, thinned where it is too long to draw."""

import math
from typing import Any

import attrs
import numpy as np
import pandas as pd

from h2store.arrays import Floats, Indices
from h2store.report.records import Reported, Summary, in_period, periods_of
from h2store.report.shown_scenario import own_summary, shown_scenario

# The values in all of a result's figures, which keeps a page under 10 MB; and in one trace, which keeps it quick.
_MOST_VALUES = 560_000
_MOST_PER_TRACE = 36_000
_MS_PER_HOUR = 3_600_000
# A longer time axis without timestamps counts days.
LONGEST_IN_HOURS = 14 * 24
# Beyond so many hours single steps are a blur, and a figure opens on means over a longer time.
_OVERVIEWS = ((3 * 8784, "Weekly means", 168), (45 * 24, "Daily means", 24))


@attrs.frozen(kw_only=True, eq=False)
class PeriodView:
    """The summary and the ``rows`` of the time series, for the period that begins in ``year`` (None without periods).

    ``edges`` are the hours at which the rows start, and at which the last ends: counted from 1970 if ``dated``.
    """

    summary: Summary
    year: str | None
    rows: pd.DataFrame
    edges: Floats
    dated: bool
    zone: str
    most_points: int
    scenario: str | None = None  # the one that ``summary`` and ``rows`` are of

    def value_of(self, metric: Any) -> Any:
        """This period's value of a metric of the summary."""
        return in_period(metric, self.year)

    def series(self, part: str, quantity: str) -> Floats:
        return self.rows[f"{part}.{quantity}"].to_numpy(float)

    def has(self, part: str, quantity: str) -> bool:
        return f"{part}.{quantity}" in self.rows and bool(np.isfinite(self.series(part, quantity)).all())

    def titled(self, title: str) -> str:
        return ", ".join(filter(None, (title, self.year, self.scenario and f"scenario {self.scenario}")))

    @property
    def hours(self) -> Floats:
        return self.rows["hours"].to_numpy(float)

    @property
    def span(self) -> float:
        return float(self.edges[-1] - self.edges[0])

    @property
    def layout(self) -> dict[str, Any]:
        """What a figure along this time axis needs in its layout."""
        axis: dict[str, Any] = {"range": self.x(self.edges[[0, -1]]).tolist()}
        if self.dated:
            axis |= {"type": "date", "title": {"text": self.zone}, "hoverformat": "%a %d %b %Y, %H:%M"}
        else:
            axis |= {"title": {"text": f"{'hours' if self.span <= LONGEST_IN_HOURS else 'days'} from the start"}}
        return {"xaxis": axis, "hovermode": "x unified", "meta": {"axis": self.year or ""}}

    def x(self, hours: Any) -> Any:
        """Hours, as ``edges`` counts them, in the units of the axis."""
        if self.dated:
            return np.round(hours * _MS_PER_HOUR)
        return hours if self.span <= LONGEST_IN_HOURS else hours / 24

    def along(self, hours: Floats) -> dict[str, Any]:
        """A trace's x values. Evenly spaced ones take no room."""
        x = self.x(hours)
        if len(x) > 2 and _is_even(x):
            start = str(np.datetime64(int(x[0]), "ms")) if self.dated else float(x[0])
            return {"x0": start, "dx": float(x[-1] - x[0]) / (len(x) - 1)}
        return {"x": x}

    @property
    def stride(self) -> int:
        """How many rows must share a point."""
        return math.ceil(len(self.rows) / self.most_points)

    def finest_groups(self) -> Indices:
        """The first row of each group of ``stride`` rows."""
        return np.arange(0, len(self.rows), self.stride)

    def overview(self) -> tuple[str, Indices] | None:
        """The name and the groups of the means that make a long horizon legible, if it needs them."""
        for span, name, hours in _OVERVIEWS:
            if self.span > span and 2 * len(groups := self._groups_of(hours)) <= len(self.finest_groups()):
                return name, groups
        return None

    def _groups_of(self, hours: float) -> Indices:
        """The first row of each span of so many hours, counted from the first midnight."""
        spans = np.floor((self.edges[:-1] - 24 * (self.edges[0] // 24)) / hours + 1e-9)
        return np.flatnonzero(np.diff(spans, prepend=-1))

    def stairs(self, values: Floats, groups: Indices) -> dict[str, Any]:
        """A trace that holds each group's time-weighted mean from the group's start to the next one's."""
        means = np.add.reduceat(values * self.hours, groups) / np.add.reduceat(self.hours, groups)
        edges = self.edges[np.append(groups, len(values))]
        if len(groups) > 2 and _is_even(edges[:-1]):
            # A short last group may overrun the axis, so that the x values stay even.
            edges[-1] = max(edges[-1], 2 * edges[-2] - edges[-3])
        return {**self.along(edges), "y": np.append(means, means[-1]).astype(np.float32), "line_shape": "hv"}

    def outline(self, values: Floats) -> dict[str, Any]:
        """A trace through a value at each edge. Where it is thinned, each group keeps its lowest and highest."""
        kept = extremes(values, 2 * self.stride)
        return {**self.along(self.edges[kept]), "y": values[kept].astype(np.float32)}


def extremes(values: Floats, width: int) -> Indices:
    """The places of both ends, and of the lowest and highest value in each stretch of this width."""
    if width <= 2:
        return np.arange(len(values))
    stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    firsts = width * np.arange(len(stretches))
    return np.unique(np.r_[0, firsts + stretches.argmin(1), firsts + stretches.argmax(1), len(values) - 1])


def period_views(result: Reported) -> list[PeriodView]:
    """Each period; with scenarios, in the one that is drawn step by step."""
    summary, table = result.summary, result.timeseries
    if (scenario := shown_scenario(summary)) is not None:
        summary, table = own_summary(summary, scenario), table[table["scenario"] == scenario]
    return [period_view(summary, table, year, scenario) for year in periods_of(summary)]


def period_view(summary: Summary, table: pd.DataFrame, year: str | None, scenario: str | None = None) -> PeriodView:
    rows = table if year is None else table[table["period"] == int(year)]
    edges, zone = _edges(rows)
    # A flow that runs both ways is drawn twice, and at both its ends.
    traces = len(summary["columns"]) + 3 * len(summary["lines"]) + 2 * len(summary["converters"]) + 1
    room = _MOST_VALUES // (len(periods_of(summary)) * traces) // (1 if _is_even(edges) else 3)
    return PeriodView(
        summary=summary,
        year=year,
        rows=rows,
        edges=edges,
        dated=isinstance(rows.index, pd.DatetimeIndex),
        zone=zone,
        most_points=min(max(room, 24), _MOST_PER_TRACE),
        scenario=scenario,
    )


def _edges(rows: pd.DataFrame) -> tuple[Floats, str]:
    """The edges of the rows, and the name of the clock that they follow."""
    hours, stamps, zone = rows["hours"].to_numpy(float), rows.index, ""
    elapsed = np.append(0.0, np.cumsum(hours))
    if not isinstance(stamps, pd.DatetimeIndex):
        return elapsed, zone
    if stamps.tz is not None:
        # Standard time all year: a clock that goes back would fold the plot over itself.
        offset = (stamps.tz_localize(None) - stamps.tz_convert(None)).min()
        stamps, zone = stamps.tz_convert(None) + offset, f"UTC{offset / pd.Timedelta(hours=1):+g}"
    starts = stamps.as_unit("ms").to_numpy().astype(np.int64) / _MS_PER_HOUR
    if (np.diff(starts) <= 0).any():
        return starts[0] + elapsed, zone
    return np.append(starts, starts[-1] + hours[-1]), zone


def _is_even(values: Floats) -> bool:
    gaps = np.diff(values)
    return bool(np.allclose(gaps, gaps[0], rtol=1e-6, atol=0))
