"""How long whole commands take, start-up included, once Python and numba have filled their caches."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from harness import Inputs, Row, best_time, under_limit


def measure(inputs: Inputs) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield under_limit("h2store --help", _command_time(folder, "--help"), 0.3)
        size = _command_time(folder, "size", str(inputs.data), "--column", "hydrogen", "--units", "kg/h")
        yield under_limit("h2store size, a year", size, 2.0)


def _command_time(folder: str, *arguments: str) -> float:
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    command = [sys.executable, "-m", "h2store", *arguments]
    return best_time(lambda: subprocess.run(command, check=True, capture_output=True, env=environment), 5)
