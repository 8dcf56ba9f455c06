"""What files and Python data have in common: headings, and rows of cells below them."""

from abc import ABC, abstractmethod
from typing import Any, Self

import attrs
import pandas as pd

from h2store.arrays import Floats, Indices
from h2store.errors import InputError, did_you_mean
from h2store.readers.cells import quote
from h2store.readers.headings import Heading, matches
from h2store.readers.remarks import Remarks

_MOST_LISTED = 30


@attrs.frozen(eq=False, kw_only=True)
class Places:
    """Names cells for messages. It holds no cells, so a column can keep it."""

    name: str
    word: str
    numbers: range | pd.Index
    sheets: pd.Categorical | None = None  # of each row, where sheets are joined

    def row(self, row: int) -> str:
        sheet = "" if self.sheets is None else f"sheet {self.sheets[row]!r}, "
        return f"{sheet}{self.word} {self.numbers[row]}"

    def take(self, rows: Indices) -> Self:
        sheets = None if self.sheets is None else self.sheets[rows]
        return attrs.evolve(self, numbers=pd.Index(self.numbers)[rows], sheets=sheets)

    def cell(self, row: int, label: str | None) -> str:
        return f"{self.name}, {self.row(row)}" + (f", column {quote(label)}" if label else "")


@attrs.frozen(eq=False, kw_only=True)
class ColumnSource(ABC):
    places: Places
    headings: tuple[Heading, ...]
    notes: tuple[str, ...] = ()
    points_only: bool = False
    header_remedy: str = ""
    remarks: Remarks = attrs.Factory(Remarks)

    @abstractmethod
    def cells(self, column: int) -> list[str] | Floats | pd.DatetimeIndex:
        """A column as text, unless Python already holds it as numbers or times."""

    def take(self, rows: Indices) -> "ColumnSource":
        """The same columns, with only these rows."""
        return _SomeRows(**{**self._common(), "places": self.places.take(rows)}, whole=self, rows=rows)

    def _common(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in attrs.fields(ColumnSource)}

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


@attrs.frozen(eq=False, kw_only=True)
class _SomeRows(ColumnSource):
    whole: ColumnSource
    rows: Indices

    def cells(self, column: int) -> list[str] | Floats | pd.DatetimeIndex:
        cells = self.whole.cells(column)
        return [cells[row] for row in self.rows.tolist()] if isinstance(cells, list) else cells[self.rows]
