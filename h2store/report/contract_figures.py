"""The figure of a quota, a peak charge or a matching rule, and the table of its blocks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import plotly.graph_objects as go

from h2store.arrays import Floats
from h2store.plant.blocks import block_name
from h2store.report.bus_figures import Trace, area, time_figure
from h2store.report.chart import AMBER, BLUE, INK, RED, faded
from h2store.report.contract_tables import block_table, contracts_of
from h2store.report.period_view import PeriodView
from h2store.report.records import Table

# More blocks than this are a blur: the figure opens on means, and no table lists them.
_MOST_BLOCKS = 400
_NOTHING = 1e-9


def contract_figure(view: PeriodView, name: str) -> go.Figure | None:
    """None for a peak charge if nothing is bought."""
    record = _record(view, name)
    block, first, units = block_name(record["per"]), np.array(record["first_row"]), record["units"]
    if record["kind"] == "peak_charge":
        if max(record["peak"]) < _NOTHING:
            return None
        traces = [(view.series(name, "buy"), area("bought", faded(BLUE, 0.6), "in"))]
        traces.append(_line(view.series(name, "peak"), "peak", RED))
        subtitle = f"The charge is paid on the highest purchase of each {block}."
        return time_figure(view, f"Peaks of {name}", subtitle, units, traces, groups=view.finest_groups())

    def by_row(key: str) -> Floats:
        return np.repeat(record[key], np.diff(first, append=len(view.rows)))

    if record["kind"] == "quota":
        title, subtitle = f"Quota of {name}", f"The amounts of each {block}."
        traces = [(by_row("delivered"), area("delivered", faded(BLUE, 0.6), "in"))]
        if (unmet := by_row("owed") - by_row("delivered")).max() > 1e-6 * max(record["owed"]):
            traces.append((np.maximum(unmet, 0.0), area("unmet", RED, "in")))
        traces.append(_line(by_row("owed"), "owed", INK))
    else:
        title, subtitle = f"Matching of {name}", f"The amounts of each {block}. What is supplied must reach the line."
        traces = [(by_row("supplied"), area("supplied", faded(AMBER, 0.6), "in"))]
        needed = "consumed" if record["share"] == 1 else f"{100 * record['share']:g} % of what is consumed"
        traces.append(_line(record["share"] * by_row("consumed"), needed, INK))
    return time_figure(view, title, subtitle, units, traces, groups=first if len(first) <= _MOST_BLOCKS else None)


def block_tables(view: PeriodView) -> Iterator[Table]:
    for name in contracts_of(view.summary):
        record = _record(view, name)
        if len(record["first_row"]) <= _MOST_BLOCKS:
            index = view.rows.index[record["first_row"]]
            starts = [
                f"{start:%Y-%m-%d %H:%M}".removesuffix(" 00:00") if view.dated else f"step {start}" for start in index
            ]
            title = view.titled(f"Each {block_name(record['per'])} of {name}")
            yield block_table(record, starts, view.summary["currency"], title)


def _record(view: PeriodView, name: str) -> dict[str, Any]:
    record = contracts_of(view.summary)[name]
    return {key: view.value_of(value) for key, value in record.items()}


def _line(values: Floats, name: str, colour: str) -> Trace:
    return values, {"name": name, "line": {"color": colour, "width": 1.5}}
