"""Workers on this machine.

They are plain subprocesses. Those of ``multiprocessing`` would run the user's script again, outlive a killed parent,
and take the whole pool down when one dies.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import IO, Any

from h2store.errors import H2StoreError
from h2store.sweeps.workers import Death, Outcome

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_MOST_FAILED_STARTS = 3
# Python's own 700 has the garbage collector take a good part of the time to load the libraries and build the model.
_OBJECTS_PER_COLLECTION = 20_000


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Worker:
    """A process that is started when it is first needed, and again after it has died."""

    def __init__(self, runner: bytes) -> None:
        self._runner = runner
        self._process: Any = None
        self._failed_starts = 0
        self._ready = False

    def start(self) -> None:
        if self._process is None:
            self._ready = False
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
                # Ctrl-C goes to the parent alone, which then ends its workers.
                process_group=0 if os.name == "posix" else None,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def run(self, batch: list[int]) -> Outcome:
        try:
            if not self._ready:
                self._ready, self._failed_starts = self._ask(self._runner), 0
            return self._ask(batch)
        except (EOFError, OSError, pickle.UnpicklingError):
            cause = self.close()
        if self._ready:
            return Death(cause)
        self._failed_starts += 1
        if self._failed_starts < _MOST_FAILED_STARTS:
            return []
        return H2StoreError(f"a worker process could not start ({cause}); if memory is short, try fewer jobs")

    def _ask(self, message: Any) -> Any:
        _send(self._process.stdin, message)
        return pickle.load(self._process.stdout)

    def kill(self) -> None:
        if process := self._process:
            process.kill()

    def close(self) -> str:
        """End the process, and say how it ended."""
        process, self._process = self._process, None
        if process is None:
            return ""
        with suppress(OSError), process:  # closing its input ends it
            pass
        status = process.wait()
        return f"exit status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"


class _LocalPool:
    def __init__(self, workers: list[_Worker], threads: ThreadPoolExecutor) -> None:
        self._workers, self._threads = workers, threads
        self.outcomes: SimpleQueue[tuple[Hashable, Outcome]] = SimpleQueue()

    def workers(self) -> Sequence[Hashable]:
        return self._workers

    def submit(self, worker: Any, batch: list[int]) -> None:
        worker.start()
        future: Any = self._threads.submit(worker.run, batch)
        future.add_done_callback(lambda _: self.outcomes.put((worker, future.exception() or future.result())))


@contextmanager
def local_pool(runner: bytes, jobs: int) -> Iterator[_LocalPool]:
    """``jobs`` workers, each with its own copy of the pickled ``runner``."""
    workers, threads = [_Worker(runner) for _ in range(jobs)], ThreadPoolExecutor(jobs)
    try:
        yield _LocalPool(workers, threads)
    finally:
        for worker in workers:
            worker.kill()
        threads.shutdown()
        for worker in workers:
            worker.close()


def serve() -> None:
    """A worker's life: take a runner, then answer each batch with its rows."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a library or a solver reads or prints must stay out of the pipes.
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(null, 1)
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    runner = pickle.loads(inbox.get())
    with suppress(BrokenPipeError):
        _send(replies, True)
        while True:
            _send(replies, runner.run(inbox.get()))
    os._exit(0)


def _listen(requests: IO[bytes], inbox: SimpleQueue[Any]) -> None:
    """The pipe closes when the parent ends, however it does, and the worker ends with it even in mid-solve."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()
