"""The grid of a web page's table, which is what some publishers' ``.xls`` files hold."""

import re
from html.parser import HTMLParser

import numpy as np

from h2store.errors import InputError
from h2store.readers.grid import SheetGrid
from h2store.readers.limits import MAX_COLUMNS, MAX_WORKBOOK_CELLS, check_limit


def is_html_table(text: str) -> bool:
    return text.lstrip()[:1] == "<" and bool(re.search(r"<table[\s>]", text, re.I))


def read_html_table(text: str, name: str) -> SheetGrid:
    parser = _TableParser(name)
    parser.feed(text)
    width = max(map(len, parser.rows), default=0)
    check_limit(name, width * len(parser.rows), MAX_WORKBOOK_CELLS, "cells")
    rows = [[cell.replace("\n", " ").strip() for cell in row] + [""] * (width - len(row)) for row in parser.rows]
    filled, lines = np.array([any(row) for row in rows], dtype=bool), np.arange(1, len(rows) + 1)
    return SheetGrid(name, [row for row in rows if any(row)], lines[filled], lines[~filled])


class _TableParser(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._name, self._tables = name, 0
        self._open_cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        spans = {key: int(value) for key, value in attrs if value and re.fullmatch(r"[0-9]{1,9}", value)}
        self._tables += tag == "table"
        if self._tables > 1 or spans.get("rowspan", 1) > 1:
            raise InputError(f"{self._name}: this web page is no single, plain table; save the data as CSV")
        if tag == "tr":
            self.rows.append([])
            self._open_cell = None
        elif tag in ("td", "th") and self.rows:
            self._open_cell, columns = len(self.rows[-1]), max(spans.get("colspan", 1), 1)
            check_limit(self._name, self._open_cell + columns, MAX_COLUMNS, "columns")
            self.rows[-1] += [""] * columns

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._open_cell = None

    def handle_data(self, data: str) -> None:
        if self._open_cell is not None:
            self.rows[-1][self._open_cell] += data
