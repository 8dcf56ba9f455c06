"""Keep a pool of workers busy, and pass on what they finish."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import NamedTuple, Protocol

from h2store.sweeps.backlog import Backlog
from h2store.sweeps.rows import Row

_SECONDS_BETWEEN_LOOKS = 0.25


class Death(NamedTuple):
    cause: str


# The rows of a batch's first cases, the worker's end, or an error that ends the sweep.
Outcome = list[Row] | Death | Exception


class Pool(Protocol):
    outcomes: SimpleQueue[tuple[Hashable, Outcome]]

    def workers(self) -> Sequence[Hashable]:
        """The workers that are available at present."""

    def submit(self, worker: Hashable, batch: list[int]) -> None:
        """Start a batch on an idle worker. Exactly one outcome follows."""


def work_through(backlog: Backlog, pool: Pool, keep: Callable[[list[Row]], None]) -> None:
    _hand_out(backlog, pool)
    while backlog.left:
        rows: list[Row] = []
        try:
            for worker, outcome in _arrivals(pool):
                if isinstance(outcome, Exception):
                    raise outcome
                if isinstance(outcome, Death):
                    rows += backlog.lose(worker, outcome.cause)
                else:
                    backlog.finish(worker, outcome)
                    rows += outcome
            # Before storing, so that no worker waits for the disk.
            _hand_out(backlog, pool)
        finally:
            if rows:
                keep(rows)


def _hand_out(backlog: Backlog, pool: Pool) -> None:
    busy = set(backlog.busy)
    for worker in pool.workers():
        if worker not in busy and (batch := backlog.take(worker)):
            pool.submit(worker, batch)


def _arrivals(pool: Pool) -> Iterator[tuple[Hashable, Outcome]]:
    with suppress(Empty):
        yield pool.outcomes.get(timeout=_SECONDS_BETWEEN_LOOKS)
        while True:
            yield pool.outcomes.get_nowait()
