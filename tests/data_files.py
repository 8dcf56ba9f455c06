"""Small data files for the tests of the reader."""

from pathlib import Path

import pytest

from h2store.errors import InputError
from h2store.readers.options import ReadOptions
from h2store.readers.table import read_table


def table_of(content, name="site.csv", **options):
    """Write a file in the working folder, which the tests set to a temporary one, and read it."""
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(name, ReadOptions(**options))


def column_of(content, column=None, **options):
    return table_of(content, **options).column(column)


def refusal(content, column=None, **options):
    with pytest.raises(InputError) as caught:
        column_of(content, column, **options)
    return str(caught.value)


def timed(stamps, header="time,h2"):
    """A file whose values count its rows from 1."""
    return header + "\n" + "".join(f"{stamp},{row}\n" for row, stamp in enumerate(stamps, 1))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
