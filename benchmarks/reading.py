"""Reading data files: beside pandas, which is told the format and checks nothing, and at ten times the rows."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Inputs, Row, best_time

from h2store.readers.table import read_table

MILLION = 1_000_000
GERMAN_TIME = "%d.%m.%Y %H:%M"


def measure(inputs: Inputs) -> Iterator[Row]:
    site = inputs.site
    with tempfile.TemporaryDirectory() as folder:
        year = Path(folder) / "year.csv"
        site.to_csv(year)
        yield Row("read an hourly year", _ours(year, 10), best_time(lambda: _pandas(year), 10), "pandas")
        for style, german in (("ISO", False), ("German", True)):
            small, large = (_write(site, count, german, Path(folder)) for count in (MILLION // 10, MILLION))
            ours, name = _ours(large, 2), f"read a million rows, {style} style"
            yield Row(name, ours, best_time(lambda: _pandas(large, german), 1), "pandas")  # noqa: B023
            yield Row(name, ours, _ours(small, 3), "a tenth of the rows", target=13, at_most=True)


def _ours(path: Path, repeats: int) -> float:
    return best_time(lambda: read_table(path).column("hydrogen"), repeats)


def _pandas(path: Path, german: bool = False) -> pd.DataFrame:
    style = {"sep": ";", "decimal": ",", "date_format": GERMAN_TIME} if german else {}
    return pd.read_csv(path, index_col="time", parse_dates=True, **style)


def _write(site: pd.DataFrame, count: int, german: bool, folder: Path) -> Path:
    times = pd.date_range("2000", periods=count, freq="15min", name="time")
    table = pd.DataFrame(np.resize(site.to_numpy(), (count, site.shape[1])), times, site.columns)
    path = folder / f"{count}.csv"
    table.to_csv(path, **({"sep": ";", "decimal": ",", "date_format": GERMAN_TIME} if german else {}))
    return path
