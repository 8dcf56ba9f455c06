"""Time h2store on a plant file, from the file to the verified result."""

import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

from harness import INPUT_FILES, peak_megabytes, timed

import h2store

# Sizes for hydrogen.yaml, where a benchmark is about dispatch alone.
DESIGN = {
    "sources.wind.capacity.size": 150,
    "sources.solar.capacity.size": 60,
    "converters.electrolyzer.capacity.size": 100,
    "storages.tank.capacity.size": 80_000,
}
_LONG_RUN = 5.0  # seconds: such a run spans enough of the machine's ups and downs by itself


def timed_run(path: Path, overrides: dict[str, Any]) -> tuple[float, dict[str, Any]]:
    """The seconds and the summary. A plant that several rows are held against is timed once."""
    return _timed_run(path, json.dumps(overrides))


def seconds_and_gigabytes(path: Path, overrides: dict[str, Any]) -> tuple[float, float]:
    """One run in a process of its own, so that the memory is that run's alone."""
    megabytes, printed = peak_megabytes(__file__, path, json.dumps(overrides))
    return float(printed), megabytes / 1000


@cache
def _timed_run(path: Path, overrides: str) -> tuple[float, dict[str, Any]]:
    def run() -> dict[str, Any]:
        return h2store.run(path, json.loads(overrides)).summary

    _import_what_a_run_needs()
    seconds, summary = timed(run, 1)
    if seconds < _LONG_RUN:
        seconds = min(seconds, timed(run, 2)[0])
    return seconds, summary


@cache
def _import_what_a_run_needs() -> None:
    # Scenarios also load numba, for the size that each year needs.
    h2store.run(INPUT_FILES / "benchmarks" / "hydrogen.yaml", {"time.end": "2023-03-01", "scenarios": {"a": 1, "b": 1}})


if __name__ == "__main__":
    _import_what_a_run_needs()
    print(timed(lambda: h2store.run(sys.argv[1], json.loads(sys.argv[2])), 1)[0])
