"""How large a data file may be. Each limit is far above real use; docs/data-files.md states them."""

from h2store.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 20_000
MAX_WORKBOOK_CELLS = 30_000_000
MAX_ROWS_AROUND_DATA = 1000


def check_limit(name: str, count: int, limit: int, things: str) -> None:
    """Refuse an input that has more than ``limit`` of ``things``."""
    if count > limit:
        raise InputError(f"{name}: {count:,} {things} are more than the limit of {limit:,}; keep only what is needed")
