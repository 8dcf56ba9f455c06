"""The cells of a file, before anything is known of its header."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import repeat
from typing import Any, Self

import attrs
import numpy as np

from h2store.arrays import Indices


@attrs.frozen(eq=False)
class Grid(ABC):
    """The rows that are not empty, each with its line number."""

    name: str
    rows: list[Any]
    lines: Indices
    blank_lines: Indices
    points_only: bool = attrs.field(default=False, kw_only=True)  # no number can have a decimal comma
    remarks: tuple[str, ...] = attrs.field(default=(), kw_only=True)  # the lines that start with #

    @abstractmethod
    def row(self, index: int) -> list[str]: ...

    @abstractmethod
    def column(self, index: int) -> list[str]: ...

    @abstractmethod
    def place(self, line: int) -> str: ...

    def uneven_rows(self, width: int) -> Iterator[tuple[int, bool]]:
        """The rows that lack ``width`` cells or have more, each with whether most rows are like it."""
        return iter(())

    def between(self, start: int, stop: int) -> Self:
        return attrs.evolve(self, rows=self.rows[start:stop], lines=self.lines[start:stop])

    def take(self, rows: Indices) -> Self:
        return attrs.evolve(self, rows=[self.rows[row] for row in rows.tolist()], lines=self.lines[rows])


@attrs.frozen(eq=False)
class TextGrid(Grid):
    """Each row is one string, split only when a column is asked for: that takes a fraction of the memory."""

    separator: str

    def row(self, index: int) -> list[str]:
        return self.rows[index].split(self.separator)

    def column(self, index: int) -> list[str]:
        separator = self.separator
        try:
            return [row.split(separator, index + 1)[index] for row in self.rows]
        except IndexError:
            return [(row + separator * index).split(separator, index + 1)[index] for row in self.rows]

    def place(self, line: int) -> str:
        return f"line {line}"

    def uneven_rows(self, width: int) -> Iterator[tuple[int, bool]]:
        counts = np.fromiter(map(str.count, self.rows, repeat(self.separator)), np.intp, len(self.rows)) + 1
        uneven = np.flatnonzero(counts != width)
        return zip(uneven.tolist(), (counts[uneven] == np.median(counts)).tolist(), strict=True)


@attrs.frozen(eq=False)
class SheetGrid(Grid):
    """Each row is a list of cells, all of one length."""

    def row(self, index: int) -> list[str]:
        return self.rows[index]

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def place(self, line: int) -> str:
        return f"row {line}"
