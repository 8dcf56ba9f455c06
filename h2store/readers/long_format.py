"""Tables with a row for each node and time: choosing the rows of one, and telling the user how to."""

import re
from difflib import get_close_matches

import attrs
import numpy as np
import pandas as pd

from h2store.arrays import Indices
from h2store.errors import InputError
from h2store.readers.cells import Kind, plain, quote
from h2store.readers.dates import DAY, HOUR, Micros
from h2store.readers.options import Where
from h2store.readers.source import ColumnSource

_NUMBERED_THING = re.compile(r"id$|\b(node|turbine|wtg|unit|site|station|zone|bus|meter|plant|sequence|version)")
_PARTS_OF_A_DAY = (23, 24, 25, 46, 48, 50, 96)
_MOST_LISTED = 8
_ROWS_TO_TELL_A_STRAY = 3


def select_rows(source: ColumnSource, where: Where) -> ColumnSource:
    """The rows that have each of the values. Case, stray spaces and the spelling of a number may differ."""
    for heading, wanted in where:
        column = source.find(heading)
        codes, values = _distinct(source, column)
        found = [code for code, value in enumerate(values) if _as_compared(value) == _as_compared(plain(wanted))]
        if not found:
            nearest = get_close_matches(wanted, values, _MOST_LISTED, 0) if len(values) > _MOST_LISTED else []
            raise InputError(
                f"{source.name}: no row has {quote(wanted)} in column {source.labels([column])}; "
                f"choose from {_listed(list(dict.fromkeys([*nearest, *values])))}"
            )
        rows = np.flatnonzero(np.isin(codes, found))
        notes = (*source.notes, *_note_on_stray_value(source, column, codes, rows))
        source = attrs.evolve(source.take(rows), notes=notes)
    return source


def _note_on_stray_value(source: ColumnSource, column: int, codes: Indices, rows: Indices) -> tuple[str, ...]:
    """A damaged cell among the chosen rows leaves a gap, but one before or after them only shortens the series."""
    strays = np.flatnonzero(np.bincount(codes)[codes] == 1)
    strays = strays[(strays < rows[0]) | (strays > rows[-1])]
    if not len(strays) or len(rows) < _ROWS_TO_TELL_A_STRAY:
        return ()
    row = int(strays[0])
    return (
        f"{source.locate(row, column)}: left out the only row with {quote(source.texts(column)[row])}; "
        "if it belongs to the series, correct the cell",
    )


def remedy_for_shared_times(source: ColumnSource, times: Micros) -> str | None:
    """If row after row shares its time with others, what to do about it. ``times`` are in the order of the rows."""
    moments, distinct = pd.factorize(times)
    shared = len(times) - len(distinct)
    if shared < 2 or 4 * shared < len(times):
        return None
    is_daily = not (distinct % DAY).any()
    candidates = []
    for column, heading in enumerate(source.headings):
        if heading.kind is Kind.TEXT or (heading.kind is Kind.NUMBER and _NUMBERED_THING.search(heading.key)):
            codes, values = _distinct(source, column)
            still_shared = len(times) - len(pd.unique(moments * len(values) + codes))
            names_hours = is_daily and len(values) in _PARTS_OF_A_DAY
            if still_shared < 0.75 * shared and (2 * len(values) <= len(times)) and not names_hours:
                candidates.append((still_shared, heading.kind is Kind.NUMBER, column, values))
    if candidates:
        *_, column, values = min(candidates)
        label = source.headings[column].label
        return (
            f"there is a row for each {quote(label)} ({_listed(values)}); choose one, as with "
            f"`where: {{{_in_yaml(label)}: {_in_yaml(values[0])}}}` (--where {quote(f'{label}={values[0]}')})"
        )
    if len(times) < 3 * len(distinct) or (distinct % HOUR).any():
        return None
    return (
        f"{len(times):,} rows have only {len(distinct):,} different times; if a column counts the steps within them, "
        "name it Hour, Minute, Period or Interval, or else write each row's whole time"
    )


def _distinct(source: ColumnSource, column: int) -> tuple[Indices, list[str]]:
    codes, values = pd.factorize(np.array(source.texts(column), dtype=object))
    return codes, [plain(value).removesuffix(".0") for value in values]


def _as_compared(text: str) -> object:
    return float(text) if re.fullmatch(r"[-+]?\d{1,15}(\.\d*)?", text) else text.casefold()


def _listed(values: list[str]) -> str:
    more = f" and {len(values) - _MOST_LISTED:,} more" * (len(values) > _MOST_LISTED)
    return ", ".join(map(quote, values[:_MOST_LISTED])) + more


def _in_yaml(text: str) -> str:
    return text if re.fullmatch(r"\w[\w .|/-]*", text) else "'{}'".format(text.replace("'", "''"))
