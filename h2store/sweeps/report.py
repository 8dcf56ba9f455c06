"""A sweep's report.html: the best cases first, then the front, the figures over the keys, and what failed."""

from collections.abc import Iterator, Mapping

import plotly.graph_objects as go

from h2store.report.page import Card, render_page
from h2store.report.records import Table
from h2store.report.terminal import number
from h2store.results.provenance import versions
from h2store.sweeps.grid_figures import GridSlices
from h2store.sweeps.overview import Overview, objective, served, shown
from h2store.sweeps.point_figures import front_figure, scatters
from h2store.sweeps.rows import LEVELIZED, SERVED, ResultColumn

_MOST_METRICS = 5
_MOST_INPUTS = 100
_LONGEST_MESSAGE = 600


def render_report(name: str, overview: Overview, fingerprint: Mapping[str, str]) -> str:
    return render_page(
        "sweep.html.j2",
        title=f"Sweep of {name}",
        lead=f"{overview.tally()} {_design(overview)}",
        cards=list(_cards(overview)),
        warnings=overview.warnings(),
        best=Table(*overview.best_cases(), numbers_from=1),
        front=front_figure(overview),
        service_varies=overview.service_varies,
        figures=_key_figures(overview),
        failures=Table(
            ("Case", "Status", "Reason"),
            [
                (f"{row.case}: {overview.settings(row.case)}", row.status, row.message[:_LONGEST_MESSAGE])
                for row in overview.failures
            ],
        ),
        more_failures=overview.unsolved - len(overview.failures),
        inputs=Table(("Input", "SHA-256"), list(fingerprint.items())[:_MOST_INPUTS]),
        versions=", ".join(f"{library} {version}" for library, version in versions().items()),
    )


def _design(overview: Overview) -> str:
    cases, parts = overview.cases, []
    if cases.table:
        parts.append(f"a table of {', '.join(cases.table)}")
    if axes := [key for key in cases.varying_keys if key in cases.axes]:
        kind = f"a Latin hypercube (seed {cases.hypercube.seed})" if cases.hypercube else "a full grid"
        parts.append(f"{kind} over {', '.join(axes)}")
    fixed = [f"{key} = {shown(label)}" for key, label in cases.labels(0).items() if key not in cases.varying_keys]
    origin = f"They come from {', each with '.join(parts)}. " if parts else ""
    return origin + (f"All have {', '.join(fixed)}." if fixed else "")


def _cards(overview: Overview) -> Iterator[Card]:
    count, best = overview.cases.count, overview.best
    note = f"{overview.unsolved:,} not solved" if overview.unsolved else ""
    yield Card("Cases solved", f"{count - overview.unsolved:,}", f"of {count:,}", note, alarming=best is None)
    if best and overview.has_costs:
        yield Card("Lowest cost", number(objective(best)), best.columns[0].units, f"case {best.case}")
        if any(column.kind == SERVED for column in best.columns):
            yield Card("Demand served", number(100 * served(best)), "%", "at the lowest cost")


def _key_figures(overview: Overview) -> list[go.Figure]:
    """How the main metrics depend on the varied keys."""
    if overview.best is None:
        return []
    metrics, cases = _metrics(overview), overview.cases
    if cases.table or cases.hypercube:
        return list(scatters(overview, metrics))
    return list(GridSlices(overview, overview.best).figures(metrics))


def _metrics(overview: Overview) -> list[ResultColumn]:
    kinds = ("objective", SERVED, "found size", LEVELIZED) if overview.has_costs else (SERVED, "found size")
    by_kind = [[c for c in overview.columns if c.kind == kind and overview.varies(c)] for kind in kinds]
    firsts, others = [each[0] for each in by_kind if each], [column for each in by_kind for column in each[1:]]
    return (firsts + others)[:_MOST_METRICS] or overview.columns[:1]
