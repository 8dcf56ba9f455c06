"""What every benchmark shares: its inputs, timing, peak memory, and a row of the results table."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from ruamel.yaml import YAML

INPUT_FILES = Path(__file__).resolve().parent.parent / "input_files"


@dataclass(frozen=True)
class Row:
    """One comparison. Its ratio is ``peer / ours``, or ``ours / peer`` where the target is an upper limit."""

    name: str
    ours: float
    peer: float
    peer_name: str
    target: float | None = None
    at_most: bool = False
    units: str = "s"

    @property
    def ratio(self) -> float:
        return self.ours / self.peer if self.at_most else self.peer / self.ours

    @property
    def met(self) -> bool:
        if self.target is None:
            return True
        return self.ratio <= self.target if self.at_most else self.ratio >= self.target


class Share(Row):
    """A row in which more is better, so that its ratio is ``ours / peer``."""

    @property
    def ratio(self) -> float:
        return self.ours / self.peer


def under_limit(name: str, ours: float, limit: float, units: str = "s") -> Row:
    return Row(name, ours, limit, "the limit", 1, at_most=True, units=units)


@dataclass(frozen=True)
class Inputs:
    """The year of data, the folder of plant files, and whether to wait for the peer on the large plants."""

    data: Path
    plants: Path
    slow: bool

    @cached_property
    def site(self) -> pd.DataFrame:
        """An hourly year with the columns wind, solar (per unit), price (per MWh) and hydrogen (kg/h)."""
        return pd.read_csv(self.data, index_col="time", parse_dates=True)

    def plant(self, name: str, data: Path | None = None, folder: Path | None = None) -> tuple[Path, dict[str, Any]]:
        """A plant file, and the overrides that make it read the site's columns from ``data``."""
        path = (folder or self.plants) / f"{name}.yaml"
        series = _file_series(YAML(typ="safe").load(path))
        return path, {f"{key}file": str(data or self.data) for key, column in series if column in self.site}


def _file_series(content: Any, key: str = "") -> Iterator[tuple[str, str | None]]:
    """The dotted key and the column of each series that is read from a file."""
    if isinstance(content, dict):
        if "file" in content:
            yield key, content.get("column")
        for name, value in content.items():
            yield from _file_series(value, f"{key}{name}.")


def write_years(site: pd.DataFrame, count: int, folder: Path) -> Path:
    """A file of calendar years. The first is the site's; in each other its wind is moved by some days, and weakened."""
    random, years = np.random.RandomState(0), []
    for year in range(2001, 2001 + count):
        stamps = pd.date_range(str(year), str(year + 1), freq="h", inclusive="left", name="time")
        table = site.iloc[np.arange(len(stamps)) % len(site)].set_axis(stamps)
        if years:
            table["wind"] = np.roll(table["wind"], 24 * random.randint(-30, 31)) * random.uniform(0.85, 1)
        years.append(table.round(4))
    path = folder / f"years_{count}.csv"
    pd.concat(years).to_csv(path)
    return path


def cpu_seconds() -> float:
    """The CPU time of this process and of its children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(job: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The CPU seconds of the quickest of ``repeats`` calls, and what the last one returned."""
    times = []
    for _ in range(repeats):
        start = cpu_seconds()
        answer = job()
        times.append(cpu_seconds() - start)
    return min(times), answer


def best_time(job: Callable[[], object], repeats: int = 3) -> float:
    return timed(job, repeats)[0]


def peak_megabytes(*arguments: str | Path) -> tuple[float, str]:
    """The most that a Python process and all its descendants hold at one time, and what it prints.

    It is sampled, since the peak that a child reports includes what this process held when it started the child.
    """
    peak = 0
    with tempfile.TemporaryFile("w+") as printed, psutil.Popen([sys.executable, *arguments], stdout=printed) as run:
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(process.memory_info().rss for process in (run, *run.children(recursive=True))))
            time.sleep(0.05)
        if run.returncode:
            raise subprocess.CalledProcessError(run.returncode, run.args)
        printed.seek(0)
        return peak / 1e6, printed.read()
