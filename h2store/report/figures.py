"""Which figures a result has. They are drawn from its summary and time series alone, so a saved result has them too."""

from collections.abc import Iterator

from plotly.graph_objects import Figure

from h2store.report.bus_figures import flows_figure, price_figure
from h2store.report.contract_figures import contract_figure
from h2store.report.contract_tables import contracts_of
from h2store.report.cost_figures import convergence_figure, cost_figure
from h2store.report.period_view import PeriodView, period_views
from h2store.report.records import Reported
from h2store.report.storage_figures import level_figure, pressure_figure, size_curve_figure, soc_map
from h2store.report.year_figures import years_figure
from h2store.report.year_tables import years_of

_TOPICS = ("years", "storage", "flows", "contracts", "prices", "costs", "sizing")


def figures_by_topic(result: Reported) -> dict[str, dict[str, Figure]]:
    """The figures on ``storage``, ``flows``, ``contracts`` and the other topics, without any that would be empty."""
    summary = result.summary
    topics: dict[str, dict[str, Figure]] = {topic: {} for topic in _TOPICS}
    for view in period_views(result):
        for topic, name, figure in (*_period_figures(view), *_figures_of_all_years(result, view.year)):
            if figure is not None:
                topics[topic][name if view.year is None else f"{name}.{view.year}"] = figure
    for name in summary.get("size_curves", ()):
        topics["sizing"][f"{name}.size_curve"] = size_curve_figure(summary, name)
    if summary["search"] and len(summary["search"]["history"]) > 1:
        topics["sizing"]["convergence"] = convergence_figure(summary)
    return topics


def _period_figures(view: PeriodView) -> Iterator[tuple[str, str, Figure | None]]:
    for name in view.summary["storages"]:
        yield "storage", f"{name}.level", level_figure(view, name)
        yield "storage", f"{name}.pressure", pressure_figure(view, name)
        yield "storage", f"{name}.soc", soc_map(view, name)
    for bus in view.summary["buses"]:
        yield "flows", f"{bus}.flows", flows_figure(view, bus)
        yield "prices", f"{bus}.prices", price_figure(view, bus)
    for name, contract in contracts_of(view.summary).items():
        yield "contracts", f"{name}.{contract['kind']}", contract_figure(view, name)


def _figures_of_all_years(result: Reported, period: str | None) -> Iterator[tuple[str, str, Figure | None]]:
    for name in result.summary["storages"] if years_of(result.summary) else ():
        yield "years", f"{name}.years", years_figure(result, name, period)
    yield "costs", "costs", cost_figure(result.summary, period)
