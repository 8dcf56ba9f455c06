"""Series from lists, arrays and files, converted and checked. Each file is read once and kept."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats, read_only
from h2store.errors import InputError
from h2store.plant.values import Measure, kind_of, split_scale
from h2store.readers.column import Column
from h2store.readers.options import ReadOptions
from h2store.readers.table import Table, read_table, table_from_data
from h2store.readers.units import conversion_factor, is_convertible, standard_units

_KEPT_SERIES = 64


class UnreadableFileError(InputError):
    """A fault of a whole file, which is reported once however many series come from it."""


@attrs.frozen(eq=False)
class Series:
    """Read-only values in bus units, and the table and column that they come from, if any."""

    values: Floats
    table: Table | None = None
    column: Column | None = None
    file: str | None = None  # as the plant refers to it


@attrs.frozen(kw_only=True)
class Selection:
    """What a ``{file: ...}`` series says, apart from the file."""

    column: str | None = None
    units: str | None = None
    scale: float | str = 1.0
    options: ReadOptions = attrs.Factory(ReadOptions)


class SeriesStore:
    """The tables that a plant and its variations have read, and the series that they used last."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._absolute_folder = folder.absolute()
        self._tables: dict[Hashable, Table | tuple[str, ...]] = {}  # or the faults that reading gave
        self._recent: dict[Hashable, tuple[Any, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_recent": {}}

    def path(self, file: str) -> Path:
        return self._absolute_folder / file

    def table(self, file: str, options: ReadOptions) -> Table:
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

    def from_table(self, source: Any, selection: Selection, measure: Measure, key: str) -> Series:
        """A column of a file, or of data from Python, which messages call ``key``."""
        file = source if isinstance(source, str) else None

        def series() -> Series:
            options = selection.options
            table = self.table(file, options) if file else table_from_data(source, key, options)
            column = _with_note_on_units(table.column(selection.column), selection.units)
            return Series(_column_values(column, selection, measure), table, column, file)

        return self._keep((file or id(source), selection, measure), source, series)

    def from_list(self, values: Any, measure: Measure) -> Series:
        """A list of numbers and quantities, or an array of numbers."""
        return self._keep((id(values), measure), values, lambda: Series(_listed_values(values, measure)))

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
    return _checked(numbers, measure, lambda index: f"step {index}")


def _item(values: list[Any], index: int, measure: Measure) -> float:
    try:
        return measure.number(values[index])
    except InputError as error:
        shown = repr(values[index])[:40] if isinstance(values[index], str | int | float) else kind_of(values[index])
        raise InputError(f"step {index} is {shown}: {error}") from None


def _column_values(column: Column, selection: Selection, measure: Measure) -> Floats:
    scale, scale_units = split_scale(selection.scale)
    units = _column_units(column, selection.units)
    if scale_units:
        units = f"({standard_units(units)})*({scale_units})" if units and standard_units(units) else scale_units
    with np.errstate(over="ignore"):
        values = column.values * scale
    if units is not None:
        try:
            values = measure.convert(values, units)
        except InputError as error:
            remedy = "" if selection.units or is_convertible(units, units) else " (state it under units)"
            if measure.units == "" and not scale_units and is_convertible(units, units):
                remedy = f", or divide it by a size: for 200 {units}, 'scale: 0.005 {standard_units(f'1/({units})')}'"
            raise InputError(f"column {column.name!r} of {column.source} is in {units}: {error}{remedy}") from None
        if measure.units is None:
            return values
    return _checked(values, measure, column.locate)


def _with_note_on_units(column: Column, stated: str | None) -> Column:
    """Nothing can show whether stated units clash with a header's that are not known, so the user must look."""
    if stated is None or column.units is None or is_convertible(column.units, column.units):
        return column
    note = (
        f"column {column.name!r} of {column.source} is labelled {column.units!r}, which is unknown or ambiguous as "
        f"units; its numbers are taken to be in {stated or 'no units'}, unconverted. Check that they are"
    )
    return attrs.evolve(column, notes=(*column.notes, note))


def _column_units(column: Column, stated: str | None) -> str | None:
    """The header's units or those stated. Stated ones settle a header that is ambiguous or unknown."""
    header = column.units
    if header is None or stated is None or not is_convertible(header, header):
        return header if stated is None else stated
    standard_units(stated)
    if not is_convertible(header, stated) or conversion_factor(header, stated) != 1:
        raise InputError(
            f"units is {stated}, but column {column.name!r} of {column.source} is in {header}; "
            "remove units, or correct the header"
        )
    return stated


def _checked(values: Floats, measure: Measure, locate: Callable[[int], str]) -> Floats:
    refused = np.flatnonzero(~measure.rule.allows(values))
    if len(refused):
        first = int(refused[0])
        more = f" (and {len(refused) - 1:,} more)" if len(refused) > 1 else ""
        raise InputError(f"{locate(first)} is {values[first]:.10g}{more}: {measure.rule.complaint(values[first])}")
    return read_only(values)
