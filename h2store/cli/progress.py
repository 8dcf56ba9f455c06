"""Signs of life on standard error while a long solve runs."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from h2store.report.terminal import printable, say

Tell = Callable[[str], None]

SECONDS_BETWEEN_LINES = 15.0


def progress(activity: str) -> AbstractContextManager[Tell]:
    """Show ``activity`` and the time taken while the block runs. The block gets a function that sets a new activity."""
    console = Console(file=sys.stderr)
    return _spinner(console, activity) if console.is_interactive else _plain_lines(activity)


@contextmanager
def _spinner(console: Console, activity: str) -> Iterator[Tell]:
    columns = SpinnerColumn("line"), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=5) as display:
        task = display.add_task(printable(activity), total=None)
        yield lambda text: display.update(task, description=printable(text))


@contextmanager
def _plain_lines(activity: str) -> Iterator[Tell]:
    """For a log: nothing from a quick run, and a line now and then from a slow one."""
    start, done = time.monotonic(), threading.Event()

    def tell(text: str) -> None:
        nonlocal activity
        activity = text

    def report() -> None:
        with suppress(OSError):
            while not done.wait(SECONDS_BETWEEN_LINES):
                say(f"{time.monotonic() - start:,.0f} s: {printable(activity)}", stderr=True)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield tell
    finally:
        done.set()
        reporter.join()
