"""How far a sweep has come, on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from contextlib import suppress
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from h2store.cli.progress import SECONDS_BETWEEN_LINES
from h2store.report.terminal import printable, say


class CaseProgress:
    def __init__(self) -> None:
        console = Console(file=sys.stderr)
        columns = TimeElapsedColumn(), BarColumn(), TextColumn("{task.description}", markup=False)
        self._bar = Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=5)
        self._task = self._bar.add_task("reading", total=None)
        self._interactive = console.is_interactive
        self._done = self._total = 0
        self._first: tuple[float, int] | None = None  # when the first new cases came, and how many were done then
        self._last_line = time.monotonic()

    def __enter__(self) -> Self:
        if self._interactive:
            self._bar.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.stop()
        if kind is KeyboardInterrupt and self._done:
            self.tell(f"{self._done:,} of {self._total:,} cases are stored; the same command goes on from there.")

    def stop(self) -> None:
        if self._interactive:
            self._bar.stop()

    def tell(self, text: str) -> None:
        with suppress(OSError):
            say(printable(text), stderr=True)

    def show(self, done: int, total: int) -> None:
        now, text = time.monotonic(), f"{done:,} of {total:,} cases"
        if not self._total:
            if done:
                self.tell(f"{text} are already stored.")
        elif self._first is None:
            self._first = now, done  # the pace is taken from here, as the start of the workers says nothing of it
        elif done > self._first[1]:
            seconds = (now - self._first[0]) / (done - self._first[1]) * (total - done)
            text += f", {timedelta(seconds=round(seconds))} left"
        self._done, self._total = done, total
        self._bar.update(self._task, completed=done, total=total, description=text)
        if not self._interactive and now - self._last_line >= SECONDS_BETWEEN_LINES:
            self._last_line = now
            self.tell(text)
