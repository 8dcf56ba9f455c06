"""Which figures a result has. They are drawn from its summary and time series alone, so a saved result has them too."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from plotly.graph_objects import Figure

from h2store.output.bus_figures import flows_figure, price_figure
from h2store.output.cost_figures import convergence_figure, cost_figure
from h2store.output.storage_figures import level_figure, size_curve_figure, soc_map
from h2store.output.timeline import Timeline, timelines

if TYPE_CHECKING:
    from h2store.output.result import Result


def figures(result: "Result") -> dict[str, Figure]:
    """By name: ``<storage>.level``, ``.soc`` and ``.size_curve``, ``<bus>.flows`` and ``.prices``, ``costs`` and
    ``convergence``. Under periods, a period's figures end in its first year: ``costs.2030``."""
    return {name: figure for topic in figures_by_topic(result).values() for name, figure in topic.items()}


def figures_by_topic(result: "Result") -> dict[str, dict[str, Figure]]:
    """The figures on ``storage``, ``flows``, ``prices``, ``costs`` and ``sizing``, without any that would be empty."""
    summary = result.summary
    topics: dict[str, dict[str, Figure]] = {topic: {} for topic in ("storage", "flows", "prices", "costs", "sizing")}
    for timeline in timelines(result):
        for topic, name, figure in _period_figures(timeline):
            if figure is not None:
                topics[topic][name if timeline.year is None else f"{name}.{timeline.year}"] = figure
    for name in summary.get("size_curves", ()):
        topics["sizing"][f"{name}.size_curve"] = size_curve_figure(summary, name)
    if summary["search"]:
        topics["sizing"]["convergence"] = convergence_figure(summary)
    return topics


def _period_figures(timeline: Timeline) -> Iterator[tuple[str, str, Figure | None]]:
    for name in timeline.summary["storages"]:
        yield "storage", f"{name}.level", level_figure(timeline, name)
        yield "storage", f"{name}.soc", soc_map(timeline, name)
    for bus in timeline.summary["buses"]:
        yield "flows", f"{bus}.flows", flows_figure(timeline, bus)
        yield "prices", f"{bus}.prices", price_figure(timeline, bus)
    yield "costs", "costs", cost_figure(timeline)
