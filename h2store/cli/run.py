"""``h2store run``: solve a plant file."""

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import Any

import click

from h2store.cli.options import load_with_settings, out_option, plant_argument, set_option


@click.command("run")
@plant_argument
@set_option
@out_option
@click.option("--json", "as_json", is_flag=True, help="Print only the summary, as JSON.")
def command(plant_file: str, settings: tuple[str, ...], out: str | None, as_json: bool) -> None:
    """Size and dispatch the plant in a plant file.

    Exit status: 0 solved; 2 bad input; 3 infeasible or unbounded; 4 the solver stopped without an answer.
    """
    from h2store.api.result import check_result_folder
    from h2store.cli.progress import progress
    from h2store.cli.saving import save_and_show
    from h2store.storage.compiled import interpreted_at_first

    # Whatever a library prints must not get into the JSON.
    with progress(f"reading {plant_file}") as tell, redirect_stdout(sys.stderr), interpreted_at_first():
        plant = load_with_settings(plant_file, settings)
        if out is not None:
            check_result_folder(out, plant.origin.paths() if plant.origin else ())
        tell("solving")
        from h2store.api.run import run

        result = run(plant, progress=tell)
    save_and_show(result, out, as_json, _show)


def _show(summary: Mapping[str, Any], as_json: bool) -> None:
    from h2store.api.result import to_json
    from h2store.report.tables import print_summary

    if as_json:
        click.echo(to_json(summary))
    else:
        print_summary(summary)
