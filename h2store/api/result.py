"""A run's result as users hold it, and as it is saved and opened again."""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from h2store.economics.accounts import accounts
from h2store.errors import InputError
from h2store.plant.parts import SECTIONS
from h2store.plant.solution import Solution
from h2store.results import timeseries
from h2store.results.files import PathLike, check_destination, folder_path, write_files
from h2store.results.provenance import provenance
from h2store.results.summary import FORMAT, add_details, summarize
from h2store.results.years import year_tables

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

SUMMARY_FILE, TIMESERIES_FILE, REPORT_FILE = "summary.json", "timeseries.csv", "report.html"

# What opening a result relies on.
_REQUIRED: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("name", "currency", "status"), str),
    **dict.fromkeys(("time", "buses", "sizes", "costs", "columns"), dict),
    **dict.fromkeys(("sources", "converters", "lines", "markets", "storages", "demands"), dict),
    "objective": (int, float),
    "warnings": list,
}


class Result:
    """The answer of ``run``, ``size`` or ``load_result``. Get one from those: the constructor is internal.

    Attributes
    ----------
    summary : dict
        Plain JSON values. Costs and amounts are per year, in the plant's ``currency`` and each bus's amount units.
        Under ``periods`` a metric is a dict by first year. docs/results.md lists every key; the main ones are:

        - ``status``: ``optimal``, ``simulated``, ``time_limit`` or ``not_converged``.
        - ``gap``, ``search``: an ``optimal`` answer is not proven the best if ``gap`` is above ``solver.mip_gap``, or
          if ``search["optimum"]`` is ``local``. Either may be None.
        - ``objective``, ``annual_cost``: under ``periods``, the objective is the discounted sum of the annual costs.
        - ``sizes``: by ``<part>.<key>``, each with its ``value`` and ``units``.
        - ``costs``: by part and kind of cost.
        - ``sources``, ``converters``, ``lines``, ``markets``, ``storages``, ``demands``: each part's metrics. Those
          of a demand include ``served_fraction`` and ``levelized_cost`` (for hydrogen, the LCOH).
        - ``contracts``: if the plant has any, each block's quota, peak or match.
        - ``scenarios``: if the plant has any, each one's own costs and metrics; the keys above are then expected
          values. A record of several years has the same under ``years``, by calendar year.
        - ``warnings``: a list of sentences.
        - ``columns``: the units of each column of ``timeseries``.
    timeseries : pandas.DataFrame
        The schedule, with a row per step of the calendar and columns such as ``tank.level``.

    Methods
    -------
    plot()
        The report's plotly figures, by name.
    save(directory)
        Write summary.json, timeseries.csv and report.html.
    """

    def __init__(
        self, summary: dict[str, Any], make_timeseries: Callable[[], "pd.DataFrame"], inputs: Iterable[PathLike] = ()
    ) -> None:
        self.summary = summary
        self._make_timeseries = make_timeseries
        self._inputs = tuple(Path(path).absolute() for path in inputs)

    @classmethod
    def of(cls, solution: Solution, extra: Mapping[str, Any] | None = None) -> "Result":
        """Internal: the result of a solution, with ``extra`` sections in its summary."""
        plant, books = solution.plant, accounts(solution)
        summary = summarize(solution, books)
        add_details(summary, plant, books)
        summary |= year_tables(solution)
        summary["time"]["zone"] = timeseries.zone_name(plant)
        summary |= {**(extra or {}), "columns": timeseries.column_units(solution), "provenance": provenance(plant)}
        # Passed through JSON once, so that it is the same before it is saved as after it is loaded.
        summary = json.loads(to_json(summary))
        return cls(summary, partial(timeseries.frame, solution), plant.origin.paths() if plant.origin else ())

    @cached_property
    def timeseries(self) -> "pd.DataFrame":
        """The schedule: a row per step of the calendar, indexed by ``time`` or, without timestamps, by ``step``.

        Columns are named ``<part>.<quantity>``, and ``summary["columns"]`` has their units. Beside them, ``hours`` is
        the row's length, and ``weight`` the hours of a year that it stands for.
        """
        return self._make_timeseries()

    def plot(self) -> dict[str, "Figure"]:
        """Draw the report's figures.

        Returns
        -------
        dict of plotly.graph_objects.Figure
            By name: ``<storage>.level``, ``<storage>.soc``, ``<storage>.pressure``, ``<storage>.size_curve``,
            ``<storage>.years``, ``<bus>.flows``, ``<bus>.prices``, ``<demand>.quota``, ``<market>.peak_charge``,
            ``<name>.matching``, ``costs`` and ``convergence``, without any that would be empty. Under ``periods``, a
            period's figures end in its first year: ``costs.2030``. With scenarios, those along time show the hardest
            one.
        """
        from h2store.report.figures import figures_by_topic

        return {name: figure for topic in figures_by_topic(self).values() for name, figure in topic.items()}

    def save(self, directory: PathLike) -> None:
        """Write summary.json, timeseries.csv and report.html: all three, or none.

        Parameters
        ----------
        directory : path
            The folder, which is made if need be. An earlier result there is replaced; other files are left alone.

        Raises
        ------
        InputError
            If the folder cannot be written to, or a file would replace one of the plant's inputs.
        OSError
            If writing fails, as on a full disk. The folder is then as it was.
        """
        from h2store.report.result_page import render_report

        write_files(
            directory,
            {
                TIMESERIES_FILE: partial(timeseries.write_csv, self.timeseries),
                REPORT_FILE: render_report(self),
                SUMMARY_FILE: to_json(self.summary) + "\n",
            },
            self._inputs,
        )

    def __repr__(self) -> str:
        summary = self.summary
        if capacity := summary.get("storage_capacity"):  # a sizing, which has no costs
            answer = f"capacity {capacity['value']:,.2f} {capacity['units']}"
        else:
            answer = f"objective {summary['objective']:,.2f} {summary['currency']}"
        return (
            f"<Result {summary['name']!r}: {summary['status']}, {answer}, warnings: {len(summary['warnings'])}; "
            "see .summary, .timeseries, .plot(), .save()>"
        )

    def __getstate__(self) -> dict[str, Any]:
        # A copy takes the table, and not the plant that it would be made from.
        return {"summary": self.summary, "timeseries": self.timeseries, "_inputs": self._inputs}


def to_json(summary: Mapping[str, Any]) -> str:
    """Strict JSON in plain ASCII, which any terminal and any parser takes."""
    return json.dumps(summary, indent=2, allow_nan=False, default=lambda array: array.tolist())


def check_result_folder(directory: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work is done, a folder that ``Result.save`` would refuse."""
    check_destination(directory, (SUMMARY_FILE, TIMESERIES_FILE, REPORT_FILE), inputs)


def load_result(directory: PathLike) -> Result:
    """Open a saved result.

    Parameters
    ----------
    directory : path
        The folder that ``Result.save``, or ``--out`` at the command line, wrote.

    Returns
    -------
    Result
        With the same ``summary``, ``timeseries`` and figures as the one that was saved.

    Raises
    ------
    InputError
        If summary.json or timeseries.csv is missing, unreadable or damaged, or is in a newer format.
    """
    folder = folder_path(directory)
    for name in (SUMMARY_FILE, TIMESERIES_FILE):
        if not (folder / name).is_file():
            raise InputError(f"{folder / name}: no such file; give the folder that --out or Result.save wrote")
    summary = _read(folder / SUMMARY_FILE, _read_summary)
    frame = _read(folder / TIMESERIES_FILE, partial(timeseries.read_csv, summary=summary))
    return Result(summary, frame.copy)


def _read(path: Path, reader: Callable[[Path], Any]) -> Any:
    try:
        return reader(path)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check its permissions") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged ({str(error).strip()}); run the plant again to write it anew") from None


def _read_summary(path: Path) -> dict[str, Any]:
    summary = json.loads(path.read_bytes())
    version = summary.get("format") if isinstance(summary, dict) else None
    if type(version) is not int or version < 1:
        raise ValueError("it has no 'format' number")
    if version > FORMAT:
        raise InputError(f"{path}: has format {version}, and this h2store reads up to {FORMAT}; upgrade h2store")
    for key, kind in _REQUIRED.items():
        if not isinstance(summary.get(key), kind):
            raise ValueError(f"it has no valid {key!r}")
    # A result has no parts of a kind that was added after it was saved.
    return summary | {section: {} for section in SECTIONS if section not in summary}
