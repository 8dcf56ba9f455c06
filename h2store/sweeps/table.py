"""The table of results: a row for each case, as a CSV file or a DataFrame."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from h2store.results.files import guard_text
from h2store.sweeps.cases import Cases
from h2store.sweeps.store import Store


def units_by_column(store: Store) -> dict[str, str]:
    """Each metric's units. They differ between cases only if a bus's units or the currency vary."""
    units: dict[str, dict[str, None]] = {"objective": {}}
    for column in store.columns():
        units.setdefault(column.name, {})[column.units] = None
    return {name: " or ".join(spellings) for name, spellings in units.items()}


def _lines(cases: Cases, store: Store) -> Iterator[list[Any]]:
    """The header, then the rows."""
    names = list(units_by_column(store))
    yield ["case", *cases.keys, "status", "message", *names, "warnings"]
    for row in store.rows():
        metrics = map(row.by_name().get, names)
        yield [row.case, *cases.labels(row.case).values(), row.status, row.message, *metrics, row.warnings]


def write_csv(cases: Cases, store: Store, path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        csv.writer(file).writerows(
            [guard_text(cell) if isinstance(cell, str) else cell for cell in line] for line in _lines(cases, store)
        )


def to_frame(cases: Cases, store: Store) -> pd.DataFrame:
    lines, units = _lines(cases, store), units_by_column(store)
    header = next(lines)
    columns: list[Any] = [np.full(cases.count, math.nan) if name in units else [None] * cases.count for name in header]
    for case, line in enumerate(lines):
        for column, cell in zip(columns, line, strict=True):
            column[case] = cell
    frame = pd.DataFrame(dict(zip(header, columns, strict=True)), copy=False)
    frame.attrs["units"] = units
    return frame
