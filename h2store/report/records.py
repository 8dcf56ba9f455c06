"""A summary's records as rows, for the tables of the terminal and of the report alike."""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

from h2store.economics.part_accounts import COST_KINDS, EXTRA_COST_KINDS
from h2store.report.terminal import Cell

Summary = Mapping[str, Any]

ALL_COST_KINDS = (*COST_KINDS, *EXTRA_COST_KINDS)


class Reported(Protocol):
    """A result as a report reads it: only what is saved, so that a reopened result has the same report."""

    summary: dict[str, Any]

    @property
    def timeseries(self) -> Any:
        """A pandas DataFrame with one row per calendar entry."""


def each_period(summary: Summary, records: Summary) -> Iterator[tuple[list[Cell], dict[str, Any]]]:
    """For each record and period, the row's first cells and that period's metrics."""
    for name, record in records.items():
        for year in summary["periods"] or [None]:
            metrics = {key: value[year] if year and isinstance(value, dict) else value for key, value in record.items()}
            yield [name, year] if year else [name], metrics


def header(summary: Summary, first: str, *others: str) -> list[str]:
    """The titles over the rows of ``each_period``."""
    return [first, "period", *others] if summary["periods"] else [first, *others]


def amount_units(summary: Summary, part: Summary) -> str:
    """The amount units of the bus at which the part's flow is measured."""
    return summary["buses"][next(part[key] for key in ("bus", "input", "from") if key in part)]["amount_units"]


def kind_title(kind: str) -> str:
    return {"fixed_om": "fixed O&M", "unmet": "unmet demand"}.get(kind, kind.replace("_", " "))


def cost_rows(summary: Summary, total: str) -> tuple[list[str], list[list[Cell]]]:
    """A header and rows of the parts and kinds of cost that have any, with a row called ``total`` for each period."""
    paid = [(start, cost) for start, cost in each_period(summary, summary["costs"]) if any(cost.values())]
    kinds = [*(kind for kind in ALL_COST_KINDS if any(cost.get(kind) for _, cost in paid)), "total"]
    rows: list[list[Cell]] = []
    for period in [[year] for year in summary["periods"] or ()] or [[]]:
        if costs := {start[0]: [cost.get(kind, 0.0) for kind in kinds] for start, cost in paid if start[1:] == period}:
            rows += [[name, *period, *amounts] for name, amounts in costs.items()]
            rows.append([total, *period, *map(sum, zip(*costs.values(), strict=True))])
    return header(summary, f"{summary['currency']} a year", *map(kind_title, kinds)), rows
