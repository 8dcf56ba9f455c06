"""Steps as spans of time, and the means of one series over the steps of another."""

from typing import Any, Self

import attrs
import numpy as np

from h2store.arrays import Floats, Indices
from h2store.readers.calendars import usual_step
from h2store.readers.dates import Micros


@attrs.frozen(eq=False)
class Spans:
    """The instant at which each step starts, and its length. A missing leap day leaves a hole between two."""

    starts: Micros
    lengths: Micros

    @classmethod
    def between(cls, edges: Micros) -> Self:
        return cls(edges[:-1], np.diff(edges))

    @property
    def ends(self) -> Micros:
        return self.starts + self.lengths

    @property
    def start(self) -> int:
        return int(self.starts[0])

    @property
    def end(self) -> int:
        return int(self.starts[-1] + self.lengths[-1])

    @property
    def step(self) -> int:
        return usual_step(self.lengths)

    def take(self, steps: Any) -> Self:
        return attrs.evolve(self, starts=self.starts[steps], lengths=self.lengths[steps])


@attrs.frozen(eq=False)
class Overlaps:
    """Step ``targets[i]`` shares the time ``lengths[i]`` with step ``sources[i]`` of a series."""

    targets: Indices
    sources: Indices
    lengths: Micros

    def covered(self, count: int) -> Micros:
        """How much of each of the ``count`` steps the series covers."""
        return np.bincount(self.targets, self.lengths, count).astype(np.int64)

    def means(self, values: Floats) -> Floats:
        """Means by time, which keep amounts. A step within one of the series' own has exactly its value."""
        shares = self.lengths / np.bincount(self.targets, self.lengths)[self.targets]
        first = values[self.first_sources]
        # As differences from one value, so that the mean of equal values is that value to the last digit.
        return first + np.bincount(self.targets, shares * (values[self.sources] - first[self.targets]))

    @property
    def first_sources(self) -> Indices:
        return self.sources[np.flatnonzero(np.diff(self.targets, prepend=-1))]


def overlaps(series: Spans, wanted: Spans) -> Overlaps:
    """Which steps of a series lie within each wanted span. The wanted ones may be in any order."""
    ends, wanted_ends = series.ends, wanted.ends
    first = np.searchsorted(ends, wanted.starts, side="right")
    counts = np.maximum(np.searchsorted(series.starts, wanted_ends) - first, 0)
    targets = np.repeat(np.arange(len(counts)), counts)
    sources = np.arange(len(targets)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    lengths = np.minimum(ends[sources], wanted_ends[targets]) - np.maximum(
        series.starts[sources], wanted.starts[targets]
    )
    return Overlaps(targets, sources, lengths)
