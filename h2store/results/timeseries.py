"""A solution's time series, as a DataFrame and as timeseries.csv."""

import csv
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from h2store.economics.operation import Operation, operations
from h2store.plant.parts import Plant
from h2store.plant.solution import Solution
from h2store.results.columns import columns
from h2store.results.files import guard_text, unguard_text

if TYPE_CHECKING:
    import pandas as pd

_TYPES = {"time": "object", "scenario": "object", "step": "int64", "period": "int64", "representative_step": "int64"}
_ROWS_AT_ONCE = 50_000


def column_units(solution: Solution) -> dict[str, str]:
    return {name: units for operation in operations(solution) for name, units, _ in columns(operation)}


def zone_name(plant: Plant) -> str | None:
    """The time zone of the table's stamps, under a name that pandas takes back. UTC if it has no such name."""
    stamps = [year.time.stamps for year in plant.years]
    if any(index is None or index.tz is None for index in stamps):
        return None
    import pandas as pd

    zones = {str(index.tz) for index in stamps}
    try:
        return str(pd.Timestamp(0, tz=zones.pop()).tz) if len(zones) == 1 else "UTC"
    except (KeyError, ValueError, OSError):
        return "UTC"


def frame(solution: Solution) -> "pd.DataFrame":
    import pandas as pd

    plant = solution.plant
    stamped, zone = all(year.time.stamps is not None for year in plant.years), zone_name(plant)
    sequenced = any(year.time.sequence is not None for year in plant.years)
    blocks = []
    for operation in operations(solution):
        time = operation.year.time
        # Adding zero turns a solver's -0.0 into 0.0.
        series = {name: values + 0.0 for name, _, values in columns(operation)}
        index = _time_index(time.stamps, zone) if stamped else pd.Index(np.arange(time.entries), name="step")
        blocks.append(pd.DataFrame(_calendar_columns(operation, sequenced) | series, index=index))
    return _with_scenarios(pd.concat(blocks), str)


def _with_scenarios(table: "pd.DataFrame", change: Callable[[str], str]) -> "pd.DataFrame":
    """The table with each scenario's name changed, and of the same type in every version of pandas."""
    if "scenario" not in table:
        return table
    names = table["scenario"]
    return table.assign(scenario=names.map({name: change(name) for name in names.unique()}).astype(object))


def _calendar_columns(operation: Operation, sequenced: bool) -> dict[str, Any]:
    time, labels = operation.year.time, {}
    if operation.year.period.first_year is not None:
        labels["period"] = np.full(time.entries, operation.year.period.first_year, dtype=np.int64)
    if operation.year.scenario is not None:
        labels["scenario"] = np.full(time.entries, operation.year.scenario, dtype=object)
    if sequenced:
        labels["representative_step"] = time.step_of.astype(np.int64)
    return labels | {"hours": time.in_calendar(time.step), "weight": time.entry_weights}


def _time_index(stamps: "pd.DatetimeIndex", zone: str | None) -> "pd.DatetimeIndex":
    """The table's index. It is the same whether the stamps come from an input or from timeseries.csv."""
    import pandas as pd

    stamps = stamps.tz_convert(zone) if zone else stamps.tz_localize(None)
    return pd.DatetimeIndex(stamps.as_unit("us"), freq=None, name="time")


def write_csv(table: "pd.DataFrame", path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_header_cell(str(name)) for name in (table.index.name, *table.columns)) + "\n")
        if "scenario" not in table:
            table.to_csv(file, header=False, lineterminator="\n")
            return
        # Text is quoted, so that no sign in a name can split a row.
        quoted = _with_scenarios(table, guard_text)
        quoted.to_csv(file, header=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)


def _header_cell(name: str) -> str:
    """Quoted wherever a spreadsheet might split it, which in some countries is at a semicolon too."""
    cell = guard_text(name).replace('"', '""')
    return f'"{cell}"' if any(mark in cell for mark in ',;"\t\r\n') else cell


def read_csv(path: Path, summary: Mapping[str, Any]) -> "pd.DataFrame":
    """The table that ``write_csv`` wrote. Raises ``ValueError`` unless it is whole and goes with ``summary``."""
    import pandas as pd

    # Read as text, since the default parser of pandas 2 can miss the last digit of a float.
    with pd.read_csv(path, dtype=object, keep_default_na=False, na_values="", chunksize=_ROWS_AT_ONCE) as chunks:
        table = pd.concat(chunk.astype({name: _TYPES.get(name, "float64") for name in chunk}) for chunk in chunks)
    table = _with_scenarios(table.rename(columns=unguard_text), lambda name: unguard_text(str(name)))
    _check_whole(path, table, summary)
    if table.columns[0] == "step":
        return table.set_index("step")
    zone = summary["time"].get("zone")
    stamps = pd.DatetimeIndex(pd.to_datetime(table.pop("time"), format="ISO8601", utc=zone is not None))
    try:
        return table.set_index(_time_index(stamps, zone))
    except (KeyError, TypeError):
        raise ValueError(f"its time zone {zone!r} is unknown") from None


def _check_whole(path: Path, table: "pd.DataFrame", summary: Mapping[str, Any]) -> None:
    if table.columns[0] not in ("time", "step"):
        raise ValueError(f"its first column is {table.columns[0]!r}, not 'time' or 'step'")
    if missing := [name for name in summary["columns"] if name not in table]:
        raise ValueError(f"it lacks the column {missing[0]!r}")
    if set(table["scenario"].unique() if "scenario" in table else ()) != set(summary.get("scenarios", ())):
        raise ValueError("its scenarios are not those of its summary")
    entries = summary["time"].get("entries")
    rows = sum(entries.values()) if isinstance(entries, dict) else entries
    if len(table) != rows:
        raise ValueError(f"it has {len(table)} rows, and its summary says {rows}")
    with path.open("rb") as file:
        file.seek(-1, 2)
        if file.read() != b"\n":
            raise ValueError("its last line is cut short")
    # Only under periods or scenarios may a column, such as the price of a market that opens later, have empty cells.
    if {"period", "scenario"}.isdisjoint(table) and (empty := table.isna().any()).any():
        raise ValueError(f"its column {empty.idxmax()!r} has an empty cell")
