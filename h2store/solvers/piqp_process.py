"""Run PIQP, here or in a process of its own.

PIQP holds Python's lock until it is done, and never calls back. So a long solve can only be watched and stopped from
outside. The child runs this file as a script, and to start quickly it imports nothing of h2store. It gets
the problem and gives its log and answer through pipes, so nothing is left on disk, however either process ends.
"""

import os
import pickle
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import piqp
import scipy.sparse

_ITERATION = re.compile(rb"\s*(\d+)\s+\S+e[+-]\d+\s")
_ANSWER_FOLLOWS = b"answer\n"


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

    Raises ChildProcessError if the child is killed or fails at its work, and another OSError if it cannot start.
    """
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    command, pipe, started = [sys.executable or "", "-P", __file__], subprocess.PIPE, False
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment) as child:
        assert child.stdin and child.stdout
        try:
            with suppress(OSError), child.stdin:  # if it has ended already, its status says why
                pickle.dump((problem, {**settings, "verbose": True}), child.stdin)
            for line in child.stdout:
                if line == _ANSWER_FOLLOWS:
                    with suppress(EOFError, pickle.UnpicklingError):
                        answer = pickle.load(child.stdout)
                        child.wait()
                        return answer
                elif iteration := _ITERATION.match(line):
                    started = True
                    watch(int(iteration[1]))
            child.wait()
        finally:
            child.kill()
    failure = ChildProcessError if started or child.returncode < 0 else OSError
    raise failure(f"its process ended with status {child.returncode}")


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # if the parent is killed, the next line of the log ends this too
    answer = run_here(*pickle.load(sys.stdin.buffer))
    print(flush=True)  # the log may have stopped within a line
    sys.stdout.buffer.write(_ANSWER_FOLLOWS + pickle.dumps(answer))
    sys.stdout.buffer.flush()
    os._exit(0)  # the parent waits, and a tidy exit would first take SciPy apart
