"""The cases that are left, shared out so that each worker goes through a run of neighbours."""

from collections import Counter, deque
from collections.abc import Hashable, Sequence

from h2store.arrays import Indices
from h2store.sweeps.rows import CRASHED, Row

_LARGEST_BATCH = 512
# How often a case may be all that a dying worker had, before it is taken for the cause.
_MOST_DEATHS = 2


class Backlog:
    """Hands out batches of the ``tour``, which lists the unsolved cases in order, and counts those ``left``."""

    def __init__(self, tour: Indices) -> None:
        self._tour = tour
        self._stretches: dict[Hashable, range] = {None: range(len(tour))}  # the positions left to each worker
        self._batch_sizes: dict[Hashable, int] = {}
        self._suspects: deque[int] = deque()
        self._deaths: Counter[int] = Counter()
        self._held: dict[Hashable, tuple[list[int], range]] = {}
        self.left = len(tour)

    @property
    def busy(self) -> list[Hashable]:
        return list(self._held)

    def take(self, worker: Hashable) -> list[int]:
        """The next cases for an idle worker, if any are left."""
        if self._suspects:
            self._held[worker] = [self._suspects.popleft()], range(0)
        elif stretch := self._stretches.get(worker) or self._take_over():
            # Never most of what is left, so that others can help with the end.
            size = min(self._batch_sizes.get(worker, 1), len(stretch) // 2 + 1)
            self._stretches[worker] = stretch[size:]
            self._held[worker] = self._tour[stretch.start : stretch.start + size].tolist(), stretch[:size]
        return self._held[worker][0] if worker in self._held else []

    def _take_over(self) -> range:
        """The far half of the longest stretch, or all of it if nobody is working on it."""
        owner = max(self._stretches, key=lambda owner: len(self._stretches[owner]))
        stretch = self._stretches[owner]
        kept = len(stretch) // 2 if owner is not None else 0
        self._stretches[owner] = stretch[:kept]
        return stretch[kept:]

    def finish(self, worker: Hashable, rows: Sequence[Row]) -> None:
        """Note the rows of the first cases of a worker's batch. The others go back to it."""
        batch, positions = self._held.pop(worker)
        self.left -= len(rows)
        self._batch_sizes[worker] = min(max(2 * len(rows), 1), _LARGEST_BATCH)
        if positions:
            self._stretches[worker] = range(positions.start + len(rows), self._stretches[worker].stop)
        else:
            self._suspects += batch[len(rows) :]

    def lose(self, worker: Hashable, cause: str) -> list[Row]:
        """A worker died. Its cases are tried again, one at a time; one that keeps killing workers gets a row."""
        batch, positions = self._held.pop(worker)
        if not positions:
            self._deaths[batch[0]] += 1
            if self._deaths[batch[0]] == _MOST_DEATHS:
                self.left -= 1
                message = f"the worker died each time it ran this case ({cause}); it may need more memory"
                return [Row(batch[0], CRASHED, message)]
        self._suspects += batch
        return []
