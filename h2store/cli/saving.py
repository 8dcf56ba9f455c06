"""How a command hands over its result."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from h2store.api.result import REPORT_FILE, Result
from h2store.cli.progress import progress
from h2store.errors import InputError
from h2store.report.terminal import printable, say


def save_and_show(
    result: Result, out: str | None, as_json: bool, show: Callable[[Mapping[str, Any], bool], None]
) -> None:
    """Save first, so that a closed pipe loses no file; show even if that fails, so that a full disk loses no answer."""
    try:
        if out is not None:
            with progress("writing the report"):
                result.save(out)
    except (OSError, InputError):
        # A closed pipe, which rich turns into an exit, must not hide that nothing was saved.
        with suppress(OSError, SystemExit):
            show(result.summary, as_json)
        raise
    show(result.summary, as_json)
    if out is not None and not as_json:
        say(f"\nSaved in {printable(out)}: open {REPORT_FILE} there.")
