"""Text and tables on the terminal. Users' text is never taken as markup or as control codes."""

import math
import re
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# A number is aligned right; ``None`` is a number that has no value.
Cell = str | float | None

# Control codes, line separators, changes of writing direction, and bytes of a file name that are not text.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_SIGNIFICANT_DIGITS = 6
# So wide that no number is ever cut or folded; the terminal itself wraps a line that is too long.
_WIDTH = 10_000


def printable(text: object) -> str:
    """The text on one line, with anything that could steer a terminal spelt out."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], str(text))


def number(value: float | None) -> str:
    """Six significant digits with thousands separators, and an exponent only for the very small and very large."""
    if value is None:
        return "-"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value + 0.0:.3g}"
    decimals = max(_SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def say(text: str, style: str = "", *, stderr: bool = False) -> None:
    """Print text, of one line or several."""
    lines = "\n".join(printable(line) for line in text.split("\n"))
    _console(stderr).print(Text(lines, style=style), soft_wrap=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Print an empty line and a table, unless it has no rows."""
    if not (rows := list(rows)):
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title, cells in zip(header, zip(*rows, strict=True), strict=True):
        has_numbers = not all(isinstance(cell, str) for cell in cells)
        table.add_column(Text(printable(title)), justify="right" if has_numbers else "left")
    for row in rows:
        table.add_row(*(Text(printable(cell) if isinstance(cell, str) else number(cell)) for cell in row))
    console = _console(stderr=False)
    console.line()
    console.print(table)


def print_warnings(warnings: Sequence[str]) -> None:
    if warnings:
        say("")
    for warning in warnings:
        say(f"Warning: {printable(warning)}", "yellow")


def _console(stderr: bool) -> Console:
    return Console(file=sys.stderr if stderr else sys.stdout, width=_WIDTH, height=_WIDTH)
