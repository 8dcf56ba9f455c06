"""How long whole commands take, start-up included, once Python and numba have filled their caches."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from harness import Row, best_time


def measure(site: pd.DataFrame) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "site.csv"
        site.to_csv(path)
        size = _command_time(folder, "size", str(path), "--column", "hydrogen", "--units", "kg/h")
        return [
            Row("h2store --help", _command_time(folder, "--help"), 0.3, "the limit", 1, at_most=True),
            Row("h2store size, a year", size, 2.0, "the limit", 1, at_most=True),
        ]


def _command_time(folder: str, *arguments: str) -> float:
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    command = [sys.executable, "-m", "h2store", *arguments]
    return best_time(lambda: subprocess.run(command, check=True, capture_output=True, env=environment), 5)
