"""What every benchmark shares: the year of data, timing, and a row of the results table."""

import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

DEFAULT_SITE = Path(__file__).parent.parent / "input_files" / "sand_point.csv"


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


def load_site(path: Path = DEFAULT_SITE) -> pd.DataFrame:
    """An hourly year with the columns wind, solar (per unit), price (per MWh) and hydrogen (kg/h)."""
    return pd.read_csv(path, index_col="time", parse_dates=True)


def best_time(job: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of ``repeats`` calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(folder: Path, *arguments: str) -> float:
    """The most that an h2store command and its workers hold together.

    It is sampled, since the peak that a child reports includes what this process held when it started the child.
    """
    command, peak = [sys.executable, "-m", "h2store", *arguments], 0
    with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(process.memory_info().rss for process in (run, *run.children())))
            time.sleep(0.02)
    if run.returncode:
        raise RuntimeError(f"h2store {arguments[0]} ended with status {run.returncode}")
    return peak / 1e6
