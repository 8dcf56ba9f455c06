"""Which figures a result has. They are drawn from its summary and time series alone, so a saved result has them too."""

from collections.abc import Iterator

from plotly.graph_objects import Figure

from h2store.report.bus_figures import flows_figure, price_figure
from h2store.report.cost_figures import convergence_figure, cost_figure
from h2store.report.records import Reported
from h2store.report.storage_figures import level_figure, size_curve_figure, soc_map
from h2store.report.time_axis import TimeAxis, time_axes


def figures(result: Reported) -> dict[str, Figure]:
    """By name: ``<storage>.level``, ``.soc`` and ``.size_curve``, ``<bus>.flows`` and ``.prices``, ``costs`` and
    ``convergence``. Under periods, a period's figures end in its first year: ``costs.2030``."""
    return {name: figure for topic in figures_by_topic(result).values() for name, figure in topic.items()}


def figures_by_topic(result: Reported) -> dict[str, dict[str, Figure]]:
    """The figures on ``storage``, ``flows``, ``prices``, ``costs`` and ``sizing``, without any that would be empty."""
    summary = result.summary
    topics: dict[str, dict[str, Figure]] = {topic: {} for topic in ("storage", "flows", "prices", "costs", "sizing")}
    for axis in time_axes(result):
        for topic, name, figure in _period_figures(axis):
            if figure is not None:
                topics[topic][name if axis.year is None else f"{name}.{axis.year}"] = figure
    for name in summary.get("size_curves", ()):
        topics["sizing"][f"{name}.size_curve"] = size_curve_figure(summary, name)
    if summary["search"]:
        topics["sizing"]["convergence"] = convergence_figure(summary)
    return topics


def _period_figures(axis: TimeAxis) -> Iterator[tuple[str, str, Figure | None]]:
    for name in axis.summary["storages"]:
        yield "storage", f"{name}.level", level_figure(axis, name)
        yield "storage", f"{name}.soc", soc_map(axis, name)
    for bus in axis.summary["buses"]:
        yield "flows", f"{bus}.flows", flows_figure(axis, bus)
        yield "prices", f"{bus}.prices", price_figure(axis, bus)
    yield "costs", "costs", cost_figure(axis)
