"""Run PIQP, here or in a process of its own.

PIQP holds Python's lock until it is done, and never calls back. So a long solve can only be watched and stopped from
outside. The child runs this file as a script, and to start quickly it imports nothing of h2store.
"""

import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import piqp
import scipy.sparse

_ITERATION = re.compile(rb"\s*(\d+)\s+\S+e[+-]\d+\s")


def run_here(problem: Mapping[str, Any], settings: Mapping[str, Any]) -> tuple[Any, Any]:
    """The values and the duals at which PIQP stops, for whatever reason. ``problem`` has a ScaledProgram's fields."""
    solver = piqp.SparseSolver()
    for name, value in settings.items():
        setattr(solver.settings, name, getattr(piqp, value) if name == "kkt_solver" else value)
    matrix, lower, upper = problem["matrix"], problem["row_lower"], problem["row_upper"]
    equal = lower == upper
    solver.setup(
        P=scipy.sparse.csc_matrix((matrix.shape[1], matrix.shape[1])),
        c=problem["cost"],
        A=scipy.sparse.csc_matrix(matrix[equal]),
        b=lower[equal],
        G=scipy.sparse.csc_matrix(matrix[~equal]),
        h_l=lower[~equal],
        h_u=upper[~equal],
        x_l=problem["lower"],
        x_u=problem["upper"],
    )
    solver.solve()
    duals = np.empty(len(equal))
    duals[equal], duals[~equal] = -solver.result.y, solver.result.z_l - solver.result.z_u
    return np.array(solver.result.x), duals


def run_apart(problem: Mapping[str, Any], settings: Mapping[str, Any], watch: Callable[[int], None]) -> tuple[Any, Any]:
    """``run_here`` in a child, which ends as soon as ``watch`` raises. That is called with each iteration's number.

    Raises OSError if the child cannot start, or dies.
    """
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory(prefix="h2store-") as folder:
        path = Path(folder) / "exchange"
        path.write_bytes(pickle.dumps((problem, {**settings, "verbose": True})))
        with subprocess.Popen(
            [sys.executable, "-P", __file__, path],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
        ) as child:
            try:
                for line in child.stdout or ():
                    if iteration := _ITERATION.match(line):
                        watch(int(iteration[1]))
                child.wait()
            finally:
                child.kill()
        if child.returncode:
            raise ChildProcessError(f"its process ended with status {child.returncode}")
        return pickle.loads(path.read_bytes())


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # if the parent is killed, the next line of the log ends this too
    exchange = Path(sys.argv[1])
    exchange.write_bytes(pickle.dumps(run_here(*pickle.loads(exchange.read_bytes()))))
