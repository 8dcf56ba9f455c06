"""``h2store sweep``: solve a plant for many cases."""

from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from h2store.sweeps.overview import Overview

_MOST_FAILURES_SHOWN = 3


@click.command("sweep")
@click.argument("sweep_file", metavar="SWEEP.yaml", type=click.Path(readable=False))
@click.option(
    "--out",
    metavar="DIR",
    required=True,
    type=click.Path(readable=False),
    help="Store the cases in this folder as they finish, and write results.csv and report.html there.",
)
@click.option(
    "--jobs",
    metavar="N",
    type=click.IntRange(min=1),
    help="The number of worker processes.  [default: one per core, unless the sweep is quick]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler: tcp://HOST:8786.")
def command(sweep_file: str, out: str, jobs: int | None, scheduler: str | None) -> None:
    """Solve a plant for every case of a sweep file.

    After an interruption, the same command goes on where it stopped. A case that is invalid or infeasible gets a row
    with the reason, and does not change the exit status.

    Exit status: 0 every case has its row; 1 the disk or the workers failed; 2 bad input, or DIR holds another sweep.
    """
    from h2store.cli.case_progress import CaseProgress
    from h2store.report.terminal import printable, say
    from h2store.sweeps.api import REPORT_FILE, RESULTS_FILE, run_sweep

    with (
        CaseProgress() as progress,
        run_sweep(sweep_file, out, jobs, scheduler, progress.show, progress.tell) as results,
    ):
        progress.stop()
        results.save(out)
        _show(results.overview)
    say(f"\nSaved in {printable(out)}: {RESULTS_FILE} has every case, and {REPORT_FILE} plots them.")


def _show(overview: "Overview") -> None:
    from h2store.report.terminal import print_table, print_warnings, printable, say

    say(overview.tally())
    print_table(*overview.best_cases())
    for row in overview.failures[:_MOST_FAILURES_SHOWN]:
        say(f"\nCase {row.case} ({printable(overview.settings(row.case))}): {row.status}", "yellow")
        say(f"  {printable(row.message)}")
    print_warnings(overview.warnings())
