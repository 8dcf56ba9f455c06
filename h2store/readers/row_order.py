"""The order of a table's rows in time, and the refusal of times that repeat or go back."""

import numpy as np

from h2store.arrays import Indices
from h2store.readers.calendars import advances_of
from h2store.readers.dates import HOUR, Micros, Moments
from h2store.readers.file_zone import Fault, ZoneChoice
from h2store.readers.local_time import near_clock_change, with_daylight_saving
from h2store.readers.long_format import remedy_for_shared_times
from h2store.readers.options import ReadOptions, option
from h2store.readers.source import ColumnSource
from h2store.readers.time_columns import repeated_hour_column

_YES = ("y", "yes", "true", "1", "1.0")


def oldest_first(moments: Moments) -> Indices:
    rows = np.arange(len(moments.wall))
    return rows[::-1] if np.sign(np.diff(moments.instants)).sum() < 0 else rows


def in_order(moments: Moments, source: ColumnSource, choice: ZoneChoice) -> tuple[Indices, tuple[str, ...]]:
    """The rows from the oldest on. They are sorted only where no doubt is left about the time of any."""
    if (flag := repeated_hour_column(source)) is not None and moments.offset is None:
        is_repeat = np.array([cell.strip().lower() in _YES for cell in source.texts(flag)])
        # A flag on all of summer time is another thing.
        if is_repeat.any() and np.isin(moments.wall[is_repeat], moments.wall[~is_repeat]).all():
            return np.lexsort((moments.wall, is_repeat, (moments.wall - moments.at_end) // HOUR)), ()
    rows = oldest_first(moments)
    if not (np.diff(moments.instants[rows]) < 0).any() or (moments.offset is None and not choice.is_fixed):
        return rows, ()
    # The months of a typical year come from different years, and are in order as they stand.
    if any(advances_of(moments.take(order))[1] for order in (rows, rows[::-1])) or with_daylight_saving(moments):
        return rows, ()
    by_time = np.argsort(moments.instants, kind="stable")
    return by_time, (f"{source.name}: the rows are not in order of time, and were sorted",)


def check_order(
    moments: Moments, advances: Micros, rows: Indices, source: ColumnSource, options: ReadOptions, fault: Fault
) -> None:
    """``moments`` are the times of ``rows``. The remedy must suit the cause: a mean of several nodes is no answer."""
    wrong = np.flatnonzero(advances < 0 if options.repeats else advances <= 0)
    if not len(wrong):
        return
    index, times = int(wrong[0]) + 1, (moments.inferred or moments).instants
    same = np.flatnonzero(times[:index] == times[index])
    if len(same):
        problem = f"repeats the time of {source.places.row(rows[same[-1]])}"
    else:
        problem = f"is out of order after {source.places.row(rows[index - 1])}"
    if remedy := remedy_for_shared_times(source.take(rows), times):
        raise fault(index, f"{problem}: {remedy}")
    if len(same) and moments.offset is None and near_clock_change(moments.wall[index : index + 1])[0]:
        remedy = f"if the clocks go back here, set {option('timezone', 'ZONE')}, and otherwise remove one row"
    elif advances[index - 1] == 0:
        remedy = f"remove one row, or set {option('repeats', 'mean')}, first or last"
    else:
        remedy = "remove the rows that repeat" if len(same) else "sort the rows by time, or correct this one"
    raise fault(index, f"{problem}; {remedy}")
