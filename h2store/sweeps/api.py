"""Run a sweep from start to end."""

import logging
import os
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import attrs
import pandas as pd

from h2store import __version__
from h2store.errors import InputError
from h2store.plant.parts import Plant
from h2store.results.files import PathLike, check_destination, folder_path, write_files
from h2store.sweeps.backlog import Backlog
from h2store.sweeps.cases import Cases
from h2store.sweeps.cluster import cluster_pool
from h2store.sweeps.local import local_pool, usable_cores
from h2store.sweeps.overview import Overview
from h2store.sweeps.preparation import Inputs, check_keys, first_valid_plant, load_inputs
from h2store.sweeps.rows import Row
from h2store.sweeps.runner import Runner
from h2store.sweeps.store import CASES_ARE_SAFE, LOCK_FILE, STORE_FILE, Store, open_store
from h2store.sweeps.sweep_file import SweepSource, read_sweep
from h2store.sweeps.table import to_frame, write_csv
from h2store.sweeps.workers import work_through

Progress = Callable[[int, int], object]

RESULTS_FILE, REPORT_FILE = "results.csv", "report.html"

# Workers take a second or two to start, which less work than this does not repay.
_SECONDS_WORTH_WORKERS = 4.0
_STEPS_WORTH_WORKERS = 500


@attrs.frozen(kw_only=True, eq=False)
class FinishedSweep:
    """A sweep whose cases are all in its store. ``save`` writes its table and its report."""

    name: str
    cases: Cases
    store: Store
    inputs: Inputs

    @cached_property
    def overview(self) -> Overview:
        return Overview(self.cases, self.store)

    def save(self, folder: PathLike) -> None:
        from h2store.sweeps.report import render_report  # loads plotly

        report = render_report(self.name, self.overview, self.inputs.fingerprint)
        table = partial(write_csv, self.cases, self.store)
        try:
            write_files(folder, {RESULTS_FILE: table, REPORT_FILE: report}, self.inputs.paths)
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            message = f"cannot write {RESULTS_FILE} and {REPORT_FILE} ({reason}). {CASES_ARE_SAFE}"
            raise OSError(error.errno, message, os.fspath(folder)) from error


def sweep(
    source: SweepSource,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    *,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Solve one plant for many cases, in parallel.

    Parameters
    ----------
    source : path or mapping
        A sweep file, or a dict with the same content (docs/sweeps.md):

        - ``plant``: the path of a plant file or, in a dict, the plant's content.
        - ``vary``: for each dotted key, a list of values or ``{"start": ..., "stop": ..., "num": ...}``. Every
          combination is a case.
        - ``latin_hypercube``: ``{"samples": ..., "seed": ...}``, to sample ``vary`` in place of its full grid.
        - ``cases``: a CSV file, workbook or DataFrame with a column for each dotted key and a row for each case.
    out : path, optional
        A folder in which cases are stored as they finish, so that the same call resumes an interrupted sweep. At the
        end, results.csv and report.html are written there. By default nothing is kept on disk.
    jobs : int, optional
        The number of worker processes. By default there is one per core, and none if the sweep is quick. With a
        ``scheduler``, it is the most workers to use.
    scheduler : str or distributed.Client, optional
        A Dask scheduler's address, or a client, to solve the cases on a cluster.
    progress : callable, optional
        Called with the number of cases done, and their total.

    Returns
    -------
    pandas.DataFrame
        A row per case: ``case``, the varied keys, ``status``, ``message``, the metrics (``objective``, every size,
        ``<demand>.levelized_cost`` and more) and ``warnings``. ``attrs["units"]`` has the metrics' units. A case that
        cannot be solved does not raise: its status is ``invalid``, ``infeasible``, ``failed`` or ``crashed``.

    Raises
    ------
    InputError
        For a fault of the sweep as a whole: an unknown key, a plant that no case makes valid, a scheduler that does
        not answer, or an ``out`` that holds another sweep or is in use.
    OSError
        If ``out`` cannot be written, as on a full disk. The cases stored so far are kept.
    """
    with run_sweep(source, out, jobs, scheduler, progress, logging.getLogger("h2store").warning) as results:
        if out is not None:
            results.save(out)
        return to_frame(results.cases, results.store)


@contextmanager
def run_sweep(
    source: SweepSource,
    out: PathLike | None,
    jobs: int | None,
    scheduler: Any,
    progress: Progress | None,
    tell: Callable[[str], None],
) -> Iterator[FinishedSweep]:
    """Solve the cases that the store lacks. The folder stays locked while the block uses the results."""
    if jobs is not None and (not isinstance(jobs, Integral) or isinstance(jobs, bool) or jobs < 1):
        raise InputError(f"jobs = {jobs!r}: give a whole number, 1 or more, or leave it out to use every core")
    plan = read_sweep(source)
    check_keys(plan)
    inputs = load_inputs(plan)
    points = plan.cases.hypercube.draw(len(plan.cases.axes)) if plan.cases.hypercube else None
    plant = first_valid_plant(attrs.evolve(plan, cases=attrs.evolve(plan.cases, points=points)))
    if out is not None:
        check_destination(out, (RESULTS_FILE, REPORT_FILE, STORE_FILE, LOCK_FILE), inputs.paths)
    with open_store(None if out is None else folder_path(out)) as store:
        # The stored points, since another version of SciPy may draw others from the same seed.
        cases = attrs.evolve(plan.cases, points=store.begin(inputs.fingerprint, __version__, points))
        backlog, keep = _open_backlog(cases, store, progress or (lambda *_: None))
        runner = Runner(plan.origin, cases)
        if jobs is None and scheduler is None and _may_be_quick(plant):
            _work_here(backlog, runner, keep)
        if backlog.left:
            with (
                local_pool(pickle.dumps(runner), min(jobs or usable_cores(), backlog.left))
                if scheduler is None
                else cluster_pool(scheduler, pickle.dumps(runner), jobs, tell)
            ) as pool:
                work_through(backlog, pool, keep)
        yield FinishedSweep(name=plant.name if plant else "a plant", cases=cases, store=store, inputs=inputs)


def _open_backlog(cases: Cases, store: Store, progress: Progress) -> tuple[Backlog, Callable[[list[Row]], None]]:
    """The cases that are left, and the function that keeps their rows."""
    tour, count = cases.tour(), cases.count
    backlog = Backlog(tour[~store.finished(count)[tour]])
    progress(count - backlog.left, count)

    def keep(rows: list[Row]) -> None:
        store.add(rows)
        progress(count - backlog.left, count)

    return backlog, keep


def _may_be_quick(plant: Plant | None) -> bool:
    if plant is None or plant.dispatch.mode == "rule":
        return True
    return sum(year.time.entries for year in plant.years) < _STEPS_WORTH_WORKERS


def _work_here(backlog: Backlog, runner: Runner, keep: Callable[[list[Row]], None]) -> None:
    """Solve cases in this process, until the rest is seen to be worth starting workers for."""
    slow_batches = 0  # one or two may be slow because they load a library
    while backlog.left and slow_batches < 3:
        start = time.monotonic()
        rows = runner.run(backlog.take(None))
        seconds = time.monotonic() - start
        backlog.finish(None, rows)
        keep(rows)
        if seconds > _SECONDS_WORTH_WORKERS:
            return
        slow_batches = slow_batches + 1 if seconds / len(rows) * backlog.left > _SECONDS_WORTH_WORKERS else 0
