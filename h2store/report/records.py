"""Reading a summary, and the tables that the terminal and the page both show."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

import attrs

from h2store.report.terminal import Cell, number

Summary = Mapping[str, Any]

# An amount below this share of those beside it is a solver's rounding.
ROUNDING = 1e-7


class Reported(Protocol):
    """A result as a report reads it: only what is saved, so that a reopened result has the same report."""

    summary: dict[str, Any]

    @property
    def timeseries(self) -> Any:
        """A pandas DataFrame with one row per calendar entry."""


@attrs.frozen
class Table:
    """A table without rows is not shown.

    The page aligns columns of numbers right, and all from ``numbers_from`` on. It sets off the rows in ``totals``, and
    with ``folded`` shows only that text until it is clicked.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numbers_from: float = math.inf
    totals: Sequence[int] = ()
    folded: str = ""

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers."""
        return [
            index >= self.numbers_from or not all(isinstance(cell, str) for cell in column)
            for index, column in enumerate(zip(*self.rows, strict=True))
        ]


def periods_of(summary: Summary) -> list[str | None]:
    """Each period's first year. A plant without periods has the one period None."""
    return list(summary["periods"] or [None])


def in_period(metric: Any, period: str | None) -> Any:
    """A metric's value in a period. What is the same in all, such as a part's bus, is not keyed by period."""
    return metric[period] if period and isinstance(metric, dict) else metric


def each_period(summary: Summary, records: Summary) -> Iterator[tuple[list[str], dict[str, Any]]]:
    """For each record and period, the row's first cells and that period's metrics."""
    for name, record in records.items():
        for period in periods_of(summary):
            yield [name, period] if period else [name], {key: in_period(value, period) for key, value in record.items()}


def header(summary: Summary, first: str, *others: str) -> list[str]:
    """The titles over the rows of ``each_period``."""
    return [first, "period", *others] if summary["periods"] else [first, *others]


def bus_of(part: Summary) -> str:
    """The bus at which the part's flow is measured."""
    return next(part[key] for key in ("bus", "input", "from") if key in part)


def amount_units(summary: Summary, part: Summary) -> str:
    return summary["buses"][bus_of(part)]["amount_units"]


def levelized_cost(summary: Summary, demand: Summary) -> float | None:
    """A demand's levelized cost over all periods."""
    return demand["lifetime_levelized_cost" if summary["periods"] else "levelized_cost"]


def levelized_objective(summary: Summary) -> Summary | None:
    """The demand whose levelized cost is minimised, if that is the objective."""
    sizing = (summary["provenance"]["plant"] or {}).get("sizing") or {}
    name, _, metric = str(sizing.get("objective")).rpartition(".")
    return summary["demands"].get(name) if metric == "levelized_cost" else None


def cleaned(value: float, scale: float) -> float:
    """The value, or 0 if it is only rounding beside ``scale``."""
    return value if abs(value) > ROUNDING * scale else 0.0


def four_digits(value: float) -> str:
    return number(float(f"{value:.4g}"))
