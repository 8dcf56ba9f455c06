"""DataFrames, Series, arrays and lists as a source of columns."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
import pandas as pd

from h2store.arrays import Floats
from h2store.errors import InputError
from h2store.readers.cells import VALUES, Kind, Stored, kind_of, quote, spread
from h2store.readers.headings import Heading
from h2store.readers.limits import MAX_COLUMNS, MAX_ROWS, check_limit
from h2store.readers.source import ColumnSource, Places

Cells: TypeAlias = list[str] | Floats | pd.DatetimeIndex


@attrs.frozen(eq=False, kw_only=True)
class DataSource(ColumnSource):
    columns: tuple[Cells, ...]

    def cells(self, column: int) -> Cells:
        return self.columns[column]

    def digest(self) -> str:
        """A hash of the headings and cells that does not depend on the version of pandas."""
        digest = hashlib.sha256()
        for heading, cells in zip(self.headings, self.columns, strict=True):
            digest.update(ascii((heading.label, len(cells), str(getattr(cells, "tz", None)))).encode())
            if isinstance(cells, list):
                digest.update(ascii(cells).encode())
            else:
                digest.update((cells.as_unit("us").asi8 if isinstance(cells, pd.Index) else cells).tobytes())
        return digest.hexdigest()


def wrap_data(data: Any, name: str) -> DataSource:
    """A copy of the data, in which an index of times is one more column."""
    frame = _as_frame(data, name)
    check_limit(name, len(frame), MAX_ROWS, "rows")
    check_limit(name, frame.shape[1], MAX_COLUMNS, "columns")
    if frame.empty:
        raise InputError(f"{name}: there are no values in it; give at least one")
    unnamed = isinstance(frame.columns, pd.RangeIndex) and frame.shape[1] == 1
    labelled = [("" if unnamed else _label(label), _cells(series)) for label, series in frame.items()]
    if not isinstance(frame.index, pd.RangeIndex):
        for level, label in enumerate(frame.index.names):
            cells = _cells(frame.index.get_level_values(level))
            names_nodes = frame.index.nlevels > 1 and _kind(cells) is Kind.TEXT
            if names_nodes or _kind(cells) in (Kind.DATE, Kind.CLOCK):
                labelled.append((_label(label or "index"), cells))
    return DataSource(
        columns=tuple(cells for _, cells in labelled),
        headings=tuple(Heading.of(label, _kind(cells), place) for place, (label, cells) in enumerate(labelled)),
        places=Places(name=name, word="position", numbers=range(len(frame))),
    )


def _as_frame(data: Any, name: str) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame | pd.Series):
        return pd.DataFrame(data)
    if hasattr(data, "magnitude") and hasattr(data, "units"):
        # numpy would strip a pint quantity of its units.
        return _as_frame(data.magnitude, name).rename(columns=lambda label: f"{label} ({data.units:~C})")
    if hasattr(data, "to_pandas"):
        return _as_frame(data.to_pandas(), name)
    try:
        if isinstance(data, Mapping) and all(map(np.isscalar, data.values())):
            return pd.DataFrame(pd.Series(data))
        if not isinstance(data, set | frozenset):
            return pd.DataFrame(data)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name}: {quote(data)} is not a series; give a DataFrame, a Series, an array or a list")


def _label(label: object) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _cells(series: pd.Series | pd.Index) -> Cells:
    if isinstance(series.dtype, pd.SparseDtype):
        series = pd.Series(np.asarray(series))
    if isinstance(series.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(series).to_timestamp()
    if series.dtype.kind == "M":
        return pd.DatetimeIndex(series, copy=True)
    if series.dtype.kind == "m":
        return pd.DatetimeIndex(pd.Timestamp(0) + pd.TimedeltaIndex(series))
    if series.dtype.kind in "fiub":
        return series.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    return [cell.replace("\n", " ") if isinstance(cell, str) else Stored(cell) for cell in series]


def _kind(cells: Cells) -> Kind:
    if not isinstance(cells, list):
        return Kind.DATE if isinstance(cells, pd.DatetimeIndex) else Kind.NUMBER
    kinds = Counter(kind for kind in map(kind_of, spread(cells)) if kind in VALUES)
    return kinds.most_common(1)[0][0] if kinds else Kind.TEXT
