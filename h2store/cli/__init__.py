"""The command line. Each command is the ``command`` of the module that bears its name.

Those modules import nothing heavy until their command runs, so that ``--help`` answers at once.
"""

import io
import os
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from h2store import __version__
from h2store.errors import H2StoreError, InputError

_COMMANDS = ("size", "init", "check", "run", "sweep", "schema")
_INTERRUPTED = 130


class _Commands(click.Group):
    """Finds the commands, and turns whatever a user can cause into a message and an exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in _COMMANDS else None

    def main(self, *args: Any, **kwargs: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().main(*args, **kwargs)
        except H2StoreError as error:
            faults = error.faults if isinstance(error, InputError) else (str(error),)
            _fail(error.exit_status, *(f"Error: {fault}" for fault in faults))
        except OSError as error:  # click has dealt with a closed pipe
            _fail(1, f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
        except MemoryError:
            _fail(1, "Error: out of memory; try fewer steps, or dispatch.mode: rolling")

    def invoke(self, ctx: click.Context) -> Any:
        try:
            super().invoke(ctx)
            # A failure to write must show here, and not as the interpreter shuts down.
            click.echo(nl=False)
        except click.UsageError as error:
            if not error.message.startswith("Got unexpected extra argument"):
                raise
            remedy = 'put a value with spaces in quotes, as in "16 t/day" or "time.resample=6 h"'
            raise click.UsageError(f"{error.message}; {remedy}", error.ctx) from None
        except KeyboardInterrupt:
            _fail(_INTERRUPTED, "Interrupted.")


def _fail(status: int, *lines: str) -> NoReturn:
    from h2store.report.terminal import say

    try:
        click.echo(nl=False)
    except OSError:
        # What could not be written would fail once more at exit, with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    say("\n".join(lines), "red", stderr=True)
    sys.exit(status)


@click.group("h2store", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="h2store", message="%(prog)s %(version)s")
def main() -> None:
    """Size and dispatch storage, for hydrogen or any other commodity."""
