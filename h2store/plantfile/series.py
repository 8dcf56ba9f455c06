"""Series from lists, arrays and files, converted and checked. Each file is read once and kept."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats, read_only
from h2store.errors import InputError
from h2store.plant.values import Measure, kind_of
from h2store.plantfile.column_values import Selection, check_range, clipped_and_checked, converted, spelt
from h2store.readers.column import Column
from h2store.readers.common_steps import CommonSteps
from h2store.readers.options import ReadOptions
from h2store.readers.reading import Reading, SeriesRecord
from h2store.readers.table import DataTable, read_table, table_from_data
from h2store.readers.time_window import TimeWindow

_KEPT_SERIES = 128


class UnreadableFileError(InputError):
    """A fault of a whole file, which is reported once however many series come from it."""


@attrs.frozen(eq=False)
class Series:
    """Read-only values in the units of ``measure``, and the table and column that they come from, if any."""

    values: Floats
    measure: Measure
    table: DataTable | None = None
    column: Column | None = None
    file: str | None = None  # as the plant refers to it
    selection: Selection = attrs.Factory(Selection)
    as_read: tuple[Column, str | None] | None = None  # before any change, with the units that it was taken to be in

    def record(self, key: str) -> SeriesRecord | None:
        """How it was read, if it comes from a table."""
        if self.column is None or self.as_read is None:
            return None
        return SeriesRecord(
            key=key,
            file=self.file or "data",
            column=self.column.name,
            as_read=Reading.of(*self.as_read),
            changes=self.column.changes,
            as_used=Reading.of(self.column, spelt(self.measure.units, self.measure)),
        )


class SeriesStore:
    """The tables that a plant and its variations have read, and the series that they used last."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._absolute_folder = folder.absolute()
        self._tables: dict[Hashable, DataTable | tuple[str, ...]] = {}  # or the faults that reading gave
        self._recent: dict[Hashable, tuple[Any, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_recent": {}}

    def path(self, file: str) -> Path:
        return self._absolute_folder / file

    def table(self, file: str, options: ReadOptions) -> DataTable:
        if (file, options) not in self._tables:
            # Messages are shorter with the relative path, which holds until the working folder changes.
            moved = self._folder.absolute() != self._absolute_folder
            try:
                self._tables[file, options] = read_table(self.path(file) if moved else self._folder / file, options)
            except InputError as error:
                self._tables[file, options] = error.faults
        table = self._tables[file, options]
        if isinstance(table, tuple):
            raise UnreadableFileError(*table)
        return table

    def from_table(self, source: Any, selection: Selection, measure: Measure, key: str, window: TimeWindow) -> Series:
        """A column of a file, or of data from Python, which messages call ``key``. It still needs ``on_steps``."""
        file = source if isinstance(source, str) else None

        def series() -> Series:
            options = selection.options
            table = self.table(file, options) if file else table_from_data(source, key, options)
            as_read = (table.column_with_holes if window.cuts else table.column)(selection.column)
            column, units = converted(as_read, selection, measure, window.step)
            return Series(column.values, measure, table, column, file, selection, (as_read, units))

        return self._keep((file or id(source), selection, measure, window.cuts, window.step), source, series)

    def from_list(self, values: Any, measure: Measure) -> Series:
        """A list of numbers and quantities, or an array of numbers."""
        return self._keep((id(values), measure), values, lambda: Series(_listed_values(values, measure), measure))

    def on_steps(self, series: Series, steps: CommonSteps | None) -> Series:
        """The series clipped, checked, and laid on the steps that it shares with others, if it has to be."""

        def laid() -> Series:
            if series.column is None:
                return attrs.evolve(series, values=read_only(steps.lay_values(series.values))) if steps else series
            used = steps.used(series.column) if steps else None
            column = clipped_and_checked(series.column, series.selection, series.measure, used)
            column = steps.lay(column) if steps else column
            return attrs.evolve(series, values=column.values, column=column)

        return self._keep((series, steps), series, laid) if steps or series.column else series

    def _keep(self, key: Hashable, owner: Any, make: Callable[[], Any]) -> Any:
        """What ``make`` gave lately for this key. ``owner`` is held with it, so that its ``id`` is not reused."""
        entry = self._recent.pop(key, None) or (owner, make())
        self._recent[key] = entry
        if len(self._recent) > _KEPT_SERIES:
            del self._recent[next(iter(self._recent))]
        return entry[1]


def _listed_values(values: Any, measure: Measure) -> Floats:
    if len(values) == 0:
        raise InputError("the list is empty; give one value for all steps, or one for each")
    if isinstance(values, list) and not all(type(value) is float for value in values):
        return read_only(np.array([_item(values, index, measure) for index in range(len(values))]))
    numbers: Floats = np.ma.array(values, dtype=float, copy=True).filled(np.nan)  # a masked value is a missing one
    check_range(numbers, measure, lambda index: f"step {index}")
    return read_only(numbers)


def _item(values: list[Any], index: int, measure: Measure) -> float:
    try:
        return measure.number(values[index])
    except InputError as error:
        shown = repr(values[index])[:40] if isinstance(values[index], str | int | float) else kind_of(values[index])
        raise InputError(f"step {index} is {shown}: {error}") from None
