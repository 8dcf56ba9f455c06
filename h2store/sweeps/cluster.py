"""Workers of a dask.distributed cluster. Each gets the plant and its data once, through the scheduler."""

import logging
import pickle
import threading
import time
import uuid
import warnings
import zlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from queue import SimpleQueue
from typing import Any

from h2store import __version__
from h2store.errors import H2StoreError, InputError
from h2store.sweeps.rows import Row
from h2store.sweeps.workers import Death, Outcome

_SECONDS_TO_CONNECT = 5
_SECONDS_BETWEEN_ROLL_CALLS = 1.0
_KEPT_RUNNERS = 4

_runners: dict[str, Any] = {}  # on a worker: the runners of the latest sweeps, by token
# Workers may be threads of one process. They then share a runner, whose solver only one of them may use at a time.
_turn = threading.Lock()


def run_batch(token: str, version: str, runner: bytes | None, batch: list[int]) -> list[Row]:
    """What a Dask worker runs: the rows of a batch, or none if it must first be sent the runner."""
    if version != __version__:
        raise H2StoreError(f"it has h2store {__version__}")
    with _turn:
        known = _runners.pop(token, None) or (runner and pickle.loads(zlib.decompress(runner)))
        if not known:
            return []
        _runners[token] = known
        for stale in list(_runners)[:-_KEPT_RUNNERS]:
            del _runners[stale]
        return known.run(batch)


class _ClusterPool:
    """One batch at a time on each worker process, pinned to it, since that is where the warm solver is."""

    def __init__(self, client: Any, runner: bytes, most: int | None, tell: Callable[[str], None]) -> None:
        self._client, self._runner, self._most, self._tell = client, zlib.compress(runner, 1), most, tell
        self._address, self._token = client.scheduler.address, uuid.uuid4().hex
        self._present: list[str] | None = None
        self._next_roll_call = 0.0
        self._supplied: set[Hashable] = set()
        self._futures: dict[Hashable, Any] = {}
        self.outcomes: SimpleQueue[tuple[Hashable, Outcome]] = SimpleQueue()

    def workers(self) -> Sequence[Hashable]:
        if time.monotonic() >= self._next_roll_call:
            self._call_roll()
        return (self._present or [])[: self._most]

    def _call_roll(self) -> None:
        try:
            present = list(self._client.sync(self._client.scheduler.ncores, callback_timeout=60))
        except Exception as error:  # Dask has many ways to say that the connection is gone
            raise self._lost() from error
        if not present and self._present != []:
            self._tell(f"The scheduler at {self._address} has no workers; waiting for some.")
        self._present, self._next_roll_call = present, time.monotonic() + _SECONDS_BETWEEN_ROLL_CALLS
        # A task that is pinned to a worker that has left would wait for ever.
        for worker in set(self._futures).difference(present):
            if (future := self._futures.pop(worker, None)) is not None:
                future.cancel()
                self.outcomes.put((worker, Death("it left the cluster")))

    def submit(self, worker: Hashable, batch: list[int]) -> None:
        runner = None if worker in self._supplied else self._runner
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                arguments = (self._token, __version__, runner, batch)
                future = self._client.submit(run_batch, *arguments, workers=[worker], pure=False)
        except Exception as error:
            raise self._lost() from error
        self._futures[worker] = future
        future.add_done_callback(lambda _: self._collect(worker, future))

    def _collect(self, worker: Hashable, future: Any) -> None:
        if self._futures.get(worker) is future:
            outcome = self._outcome(worker, future)
            # Whoever takes the future out reports its outcome: this, or the roll call.
            if self._futures.get(worker) is future and self._futures.pop(worker, None) is not None:
                (self._supplied.add if isinstance(outcome, list) and outcome else self._supplied.discard)(worker)
                self.outcomes.put((worker, outcome))

    def _outcome(self, worker: Hashable, future: Any) -> Outcome:
        from distributed import KilledWorker

        try:
            if future.status == "error" and not isinstance(error := future.exception(), KilledWorker):
                return H2StoreError(
                    f"the cluster cannot run the sweep on {worker} ({error}); install h2store {__version__}, with the "
                    "same Python and libraries as here, for the scheduler and every worker"
                )
            return future.result(timeout=_SECONDS_TO_CONNECT)
        except KilledWorker:
            return Death("the scheduler gave up on it")
        except Exception:  # the rows were lost on the way; the next roll call shows whether the scheduler was too
            self._next_roll_call = 0.0
            return []

    def _lost(self) -> H2StoreError:
        return H2StoreError(
            f"the connection to the scheduler at {self._address} was lost; once it is back, the same command goes on "
            "from the stored cases"
        )

    def close(self) -> None:
        futures, self._futures = list(self._futures.values()), {}
        with suppress(Exception):
            self._client.cancel(futures)


@contextmanager
def cluster_pool(
    scheduler: Any, runner: bytes, most: int | None, tell: Callable[[str], None]
) -> Iterator[_ClusterPool]:
    """At most ``most`` workers of a scheduler, given by its address or as a ``Client``, which is left open."""
    with _connected(scheduler) as client, closing(_ClusterPool(client, runner, most, tell)) as pool:
        yield pool


@contextmanager
def _connected(scheduler: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; install it with: pip install 'h2store[cluster]'") from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    remedy = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"the scheduler cannot be {scheduler!r}; {remedy}")
    with _quiet():
        try:
            client = Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except Exception as error:  # a bad address fails in as many ways as it can be bad
            raise InputError(f"no Dask scheduler answers at {scheduler} ({error}); start one, and {remedy}") from None
        with closing(client):
            yield client


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each attempt to reach a lost scheduler, which the sweep reports in its own words."""
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL)
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
