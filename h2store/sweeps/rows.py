"""What is kept of each case."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

INVALID, INFEASIBLE, FAILED, CRASHED = UNSOLVED = ("invalid", "infeasible", "failed", "crashed")

SERVED, LEVELIZED = "served_fraction", "levelized_cost"


class ResultColumn(NamedTuple):
    """A metric of a case. ``kind`` is its key in the summary, or for a size how it came about."""

    name: str
    units: str
    kind: str


class Row(NamedTuple):
    """One case's outcome. ``metrics`` has a value for each of ``columns``, and an unsolved case has neither."""

    case: int
    status: str
    message: str = ""
    warnings: str = ""
    columns: tuple[ResultColumn, ...] = ()
    metrics: tuple[float | None, ...] = ()

    def by_name(self) -> dict[str, float | None]:
        return {column.name: metric for column, metric in zip(self.columns, self.metrics, strict=True)}


def solved_row(case: int, summary: Mapping[str, Any]) -> Row:
    columns, metrics = [], []
    for name, units, kind, metric in _headlines(summary):
        for year, value in metric.items() if isinstance(metric, dict) else [(None, metric)]:
            columns.append(ResultColumn(f"{name}.{year}" if year else name, units, kind))
            metrics.append(None if value is None else float(value))
    return Row(case, summary["status"], "", "; ".join(summary["warnings"]), tuple(columns), tuple(metrics))


def _headlines(summary: Mapping[str, Any]) -> Iterator[tuple[str, str, str, Any]]:
    currency = summary["currency"]
    yield "objective", currency if summary["periods"] else f"{currency}/yr", "objective", summary["objective"]
    for name, size in summary["sizes"].items():
        methods = size["method"].values() if summary["periods"] else [size["method"]]
        yield name, size["units"], "fixed size" if set(methods) == {"fixed"} else "found size", size["value"]
    yield "annual_cost", f"{currency}/yr", "annual_cost", summary["annual_cost"]
    for name, demand in summary["demands"].items():
        amount = summary["buses"][demand["bus"]]["amount_units"]
        yield f"{name}.{SERVED}", "", SERVED, demand[SERVED]
        for key in ("lifetime_levelized_cost", LEVELIZED):
            if key in demand:
                yield f"{name}.{key}", f"{currency}/{amount}", LEVELIZED, demand[key]
        yield f"{name}.delivered", f"{amount}/yr", "delivered", demand["delivered"]
    for section, key, units in (
        ("sources", "curtailed_fraction", ""),
        ("converters", "capacity_factor", ""),
        ("converters", "starts", "1/yr"),
        ("converters", "running_hours", "h/yr"),
        ("converters", "years_to_replacement", "yr"),
        ("storages", "cycles", "1/yr"),
        ("storages", "years_to_replacement", "yr"),
        ("storages", "volume", "m3"),
    ):
        for name, part in summary[section].items():
            if key in part:
                yield f"{name}.{key}", units, key, part[key]
    yield "annual_emissions", f"{summary['emissions']['units']}/yr", "emissions", summary["emissions"]["value"]
