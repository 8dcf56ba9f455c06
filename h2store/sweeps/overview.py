"""What stands out among the rows, found in one pass and in memory that does not grow with their number."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from h2store import __version__
from h2store.report.terminal import Cell, number
from h2store.sweeps.cases import Cases
from h2store.sweeps.rows import CRASHED, LEVELIZED, SERVED, UNSOLVED, ResultColumn, Row
from h2store.sweeps.store import Store

_MOST_FAILURES = 20
# Shares of demand that are closer than one of these parts count as the same on the front.
_PARTS_OF_DEMAND = 2000
_ROUNDING = 1e-9


class Overview:
    def __init__(self, cases: Cases, store: Store) -> None:
        self.cases, self.store = cases, store
        self.statuses: Counter[str] = Counter()
        self.failures: list[Row] = []  # the first few
        self.best: Row | None = None  # of the lowest objective
        self._best_levelized: Row | None = None
        self._cheapest_by_share: dict[int, Row] = {}
        self._ranges: dict[str, tuple[float, float]] = {}
        self._warned, self._first_warned = 0, Row(0, "")
        for row in store.rows():
            self.statuses[row.status] += 1
            if row.status not in UNSOLVED:
                self._note_solved(row)
            elif len(self.failures) < _MOST_FAILURES:
                self.failures.append(row)
        self.unsolved = sum(self.statuses[status] for status in UNSOLVED)
        self.columns = list({column.name: column for column in store.columns()}.values())

    def _note_solved(self, row: Row) -> None:
        self.best = _cheaper(self.best, row)
        if _levelized(row) < (_levelized(self._best_levelized) if self._best_levelized else math.inf):
            self._best_levelized = row
        share = math.floor(served(row) * _PARTS_OF_DEMAND + 1e-3)
        self._cheapest_by_share[share] = _cheaper(self._cheapest_by_share.get(share), row)
        for name, metric in row.by_name().items():
            if metric is not None:
                low, high = self._ranges.get(name, (metric, metric))
                self._ranges[name] = min(low, metric), max(high, metric)
        if row.warnings:
            self._first_warned = self._first_warned if self._warned else row
            self._warned += 1

    def varies(self, column: ResultColumn) -> bool:
        low, high = self._ranges.get(column.name, (0.0, 0.0))
        return high - low > _ROUNDING * max(abs(low), abs(high))

    @property
    def service_varies(self) -> bool:
        return any(column.kind == SERVED and self.varies(column) for column in self.columns)

    @property
    def has_costs(self) -> bool:
        return any(self._ranges.get("objective", ()))

    def front(self) -> list[Row]:
        """The Pareto front of cost and share of demand served, starting with the case that serves most."""
        front: list[Row] = []
        for _, row in sorted(self._cheapest_by_share.items(), reverse=True):
            if not front or _cheaper(front[-1], row) is row:
                front.append(row)
        return front

    def best_cases(self) -> tuple[list[str], list[list[Cell]]]:
        """A table with a column for each way to be the best. The cheapest case may be the one that serves least."""
        if self.best is None or not self.has_costs:
            return [], []
        picks = {self.best.case: ("Lowest cost", self.best)}
        for title, row in (("Lowest levelized cost", self._best_levelized), ("Most served", self.front()[0])):
            if row:
                picks.setdefault(row.case, (title, row))
        titles, rows = zip(*picks.values(), strict=True)
        lines: list[list[Cell]] = [["case", *(str(row.case) for row in rows), ""]]
        for key in self.cases.varying_keys:
            labels = [self.cases.labels(row.case)[key] for row in rows]
            bare = not any(isinstance(label, str) for label in labels)
            lines.append([key, *map(shown, labels), self.units_of(key) if bare else ""])
        for column in self.columns:
            if column.kind in ("objective", "found size", SERVED, LEVELIZED):
                lines.append([column.name, *(display_value(row, column) for row in rows), display_units(column)])
        return ["", *titles, "Units"], lines

    def settings(self, case: int) -> str:
        labels = self.cases.labels(case)
        return ", ".join(f"{key} = {shown(labels[key])}" for key in self.cases.varying_keys or labels)

    def units_of(self, key: str) -> str:
        """The units of a bare number under a varied key, if that key is a size; else an empty string."""
        name = key.partition(".")[2].removesuffix(".size")
        return next((column.units for column in self.columns if column.name == name and "size" in column.kind), "")

    def tally(self) -> str:
        counts = ", ".join(f"{count:,} {status}" for status, count in self.statuses.most_common())
        return f"{self.cases.count:,} {'case' if self.cases.count == 1 else 'cases'}: {counts}."

    def warnings(self) -> list[str]:
        sentences = []
        if self.best is None:
            sentences.append("No case could be solved.")
        if self.statuses[CRASHED]:
            sentences.append("The same command tries the crashed cases again.")
        if self._warned:
            sentences.append(
                f"{self._warned:,} of the solved cases came with warnings, which results.csv lists. "
                f"Case {self._first_warned.case}: {self._first_warned.warnings}"
            )
        if len({(column.name, column.units) for column in self.store.columns()}) > len(self.columns):
            sentences.append("The units differ between cases: each number is in those of its own case.")
        if self.store.version != __version__:
            sentences.append(f"This sweep was begun with h2store {self.store.version}, and this is {__version__}.")
        return sentences


def objective(row: Row) -> float:
    return row.metrics[0] or 0.0


def served(row: Row) -> float:
    """The share that is served of the demand that fares worst, in its worst period."""
    return min((metric for metric in _of_kind(row, SERVED) if metric is not None), default=1.0)


def _levelized(row: Row) -> float:
    """The first demand's levelized cost, over all periods; infinite if it has none."""
    metric = next(_of_kind(row, LEVELIZED), None)
    return math.inf if metric is None else metric


def _of_kind(row: Row, kind: str) -> Iterator[float | None]:
    return (metric for column, metric in zip(row.columns, row.metrics, strict=True) if column.kind == kind)


def _cheaper(first: Row | None, second: Row) -> Row:
    """The row of lower cost. Between equal costs, the one that serves more, and else the first."""
    if first is None:
        return second
    old, new = objective(first), objective(second)
    if math.isclose(old, new, rel_tol=_ROUNDING):
        return second if served(second) > served(first) + _ROUNDING else first
    return second if new < old else first


def display_units(column: ResultColumn) -> str:
    return "%" if column.kind == SERVED else column.units


def display_value(row: Row, column: ResultColumn) -> float | None:
    """A row's metric in ``display_units``."""
    metric = row.by_name().get(column.name)
    return metric * 100 if metric is not None and column.kind == SERVED else metric


def shown(label: Any) -> str:
    """A varied value in few digits."""
    if isinstance(label, bool):
        return str(label).lower()
    head, space, units = str(label).partition(" ")
    try:
        return number(float(head)) + space + units if "." in head or "e" in head else str(label)
    except ValueError:
        return str(label)
