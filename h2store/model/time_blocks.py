"""Blocks of time, such as days, months or the whole year, for rules that sum over steps."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Indices


@attrs.frozen
class TimeBlocks:
    """``block_of[t]`` is the block of step t. Blocks are numbered from 0, and each has at least one step."""

    block_of: Indices = attrs.field(eq=attrs.cmp_using(np.array_equal))

    def __attrs_post_init__(self) -> None:
        if not self.lengths.all():
            raise ValueError(f"block {self.lengths.argmin()} has no steps; number the blocks without gaps")

    @classmethod
    def whole(cls, steps: int) -> "TimeBlocks":
        """One block of all the steps."""
        return cls(np.zeros(steps, dtype=np.intp))

    @property
    def count(self) -> int:
        return len(self.lengths)

    @cached_property
    def lengths(self) -> Indices:
        """The number of steps in each block."""
        return np.bincount(self.block_of)

    @property
    def first(self) -> Indices:
        """Each block's first step."""
        return self._steps[self._starts]

    @property
    def last(self) -> Indices:
        """Each block's last step."""
        return self._steps[self._starts + self.lengths - 1]

    def steps_in(self, blocks: Indices) -> Indices:
        """The steps of these blocks, one block after another."""
        lengths = self.lengths[blocks]
        shifts = self._starts[blocks] - (np.cumsum(lengths) - lengths)
        return self._steps[np.arange(lengths.sum()) + np.repeat(shifts, lengths)]

    def sum(self, term: Callable[[int], Any], block: int = 0) -> Any:
        """For use in a rule: the sum of ``term(t)`` over the steps t of a block."""
        start = self._starts[block]
        return sum(term(t) for t in self._steps[start : start + self.lengths[block]].tolist())

    @cached_property
    def _steps(self) -> Indices:
        return np.argsort(self.block_of, kind="stable")

    @cached_property
    def _starts(self) -> Indices:
        """Where each block begins in ``_steps``."""
        return np.cumsum(self.lengths) - self.lengths
