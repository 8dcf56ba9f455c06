"""What files and Python data have in common: headings, and rows of cells below them."""

from abc import ABC, abstractmethod

import attrs
import pandas as pd

from h2store.arrays import Floats
from h2store.errors import InputError, did_you_mean
from h2store.readers.cells import quote
from h2store.readers.headings import Heading, matches

_MOST_LISTED = 30


@attrs.frozen(eq=False, kw_only=True)
class Places:
    """Names cells for messages. It holds no cells, so a column can keep it."""

    name: str
    word: str
    numbers: range | pd.Index

    def row(self, row: int) -> str:
        return f"{self.word} {self.numbers[row]}"

    def cell(self, row: int, label: str | None) -> str:
        return f"{self.name}, {self.row(row)}" + (f", column {quote(label)}" if label else "")


@attrs.frozen(eq=False, kw_only=True)
class ColumnSource(ABC):
    places: Places
    headings: tuple[Heading, ...]
    notes: tuple[str, ...] = ()
    points_only: bool = False
    header_remedy: str = ""

    @abstractmethod
    def cells(self, column: int) -> list[str] | Floats | pd.DatetimeIndex:
        """A column as text, unless Python already holds it as numbers or times."""

    @property
    def name(self) -> str:
        return self.places.name

    def texts(self, column: int) -> list[str]:
        cells = self.cells(column)
        return cells if isinstance(cells, list) else list(map(str, cells))

    def locate(self, row: int, column: int) -> str:
        heading = self.headings[column]
        return self.places.cell(row, heading.label if heading.named or len(self.headings) > 1 else None)

    def fault(self, row: int, column: int, complaint: str) -> InputError:
        """An error that names a cell and shows what it holds."""
        cell = self.texts(column)[row].strip()
        return InputError(f"{self.locate(row, column)}: {quote(cell) if cell else 'an empty cell'} {complaint}")

    def find(self, wanted: str) -> int:
        """The position of the column that the user calls ``wanted``."""
        found = matches(self.headings, wanted)
        if len(found) > 1:
            raise InputError(
                f"{self.name}: {quote(wanted)} fits columns {' and '.join(str(index + 1) for index in found)} "
                f"({self.labels(found)}); give the whole heading, or rename one of them"
            )
        if not found:
            remedy = did_you_mean(wanted, [heading.name for heading in self.headings])
            if not remedy.endswith("?"):
                remedy = f"choose from {self.labels(list(range(len(self.headings))))}{self.header_remedy}"
            raise InputError(f"{self.name}: there is no column {quote(wanted)}; {remedy}")
        return found[0]

    def labels(self, columns: list[int]) -> str:
        listed = ", ".join(quote(self.headings[column].label) for column in columns[:_MOST_LISTED])
        return listed + (f" and {len(columns) - _MOST_LISTED} more" if len(columns) > _MOST_LISTED else "")
