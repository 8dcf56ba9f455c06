"""How a series was read, as a few lines for a terminal of 80 columns."""

import textwrap

from h2store.readers.reading import Reading, SeriesRecord
from h2store.report.terminal import number, printable

_WIDTH, _INDENT = 80, 11


def record_lines(record: SeriesRecord) -> list[str]:
    read, used = record.as_read, record.as_used
    entries = [("from", f"{record.file}, column {record.column!r}"), ("read", _values(read)), ("", _times(read))]
    entries += [("" if place else "changed", change) for place, change in enumerate(record.changes)]
    differences = [describe(used) for describe in (_values, _times) if describe(used) != describe(read)]
    entries += [("" if place else "used", text) for place, text in enumerate(differences)]
    return [
        line
        for label, text in entries
        for line in textwrap.wrap(
            printable(text), _WIDTH, initial_indent=f"  {label}".ljust(_INDENT), subsequent_indent=" " * (_INDENT + 2)
        )
    ]


def _values(reading: Reading) -> str:
    count = f"{reading.count:,} value{'s' * (reading.count != 1)}" + (f" of {reading.step}" if reading.step else "")
    units = "(no units stated)" if reading.units is None else reading.units
    return f"{count}, mean {number(reading.mean)} {units}".strip()


def _times(reading: Reading) -> str:
    if reading.first is None:
        return "no timestamps"
    return f"{reading.first} to {reading.last}, {reading.zone or 'no zone stated'}"
