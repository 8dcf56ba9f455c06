"""A finished sweep, and its files."""

import os
from functools import cached_property, partial

import attrs

from h2store.results.files import PathLike, write_files
from h2store.sweeps.cases import Cases
from h2store.sweeps.overview import Overview
from h2store.sweeps.preparation import Inputs
from h2store.sweeps.store import CASES_ARE_SAFE, Store
from h2store.sweeps.table import write_csv

RESULTS_FILE, REPORT_FILE = "results.csv", "report.html"


@attrs.frozen(kw_only=True, eq=False)
class Results:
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
