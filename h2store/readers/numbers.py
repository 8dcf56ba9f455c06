"""The numbers in a column, with decimal commas, thousands separators and units beside them."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.readers.cells import MEASURE, NUMBER_WITH, NUMERIC, Kind, Stored, kind_of, plain, quote, spread
from h2store.readers.options import option
from h2store.readers.source import ColumnSource

_MARK_NAMES = {".": "point", ",": "comma"}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_ACCOUNTING_MINUS = re.compile(r"\(([^-+].*)\)|([^-+].*)-")
_MOST_WITNESSES = 50
_NUMBERS_TO_TELL_THOUSANDS = 10


@attrs.frozen(eq=False)
class Numbers:
    """``values`` has NaN for each cell that holds no finite number; ``units`` stand beside the numbers."""

    values: Floats
    units: str | None = None


def read_numbers(source: ColumnSource, column: int, decimal: str | None) -> Numbers:
    cells = source.cells(column)
    if isinstance(cells, np.ndarray):
        numbers = Numbers(cells)
    else:
        cells = source.texts(column)
        numbers = _read_plain(cells, source, decimal) or _read_spelled(cells, source, column, decimal)
    return Numbers(np.where(np.isfinite(numbers.values), numbers.values, np.nan), numbers.units)


def _read_plain(cells: list[str], source: ColumnSource, decimal: str | None) -> Numbers | None:
    """The quick way, for a column that Python reads as it stands."""
    text = "".join(cells)
    if "_" not in text:
        with suppress(ValueError):
            values = np.array(cells, dtype=np.float64)
            if "." not in text or (decimal or ("." if source.points_only else _proven_mark(cells))) == ".":
                return Numbers(values)
    return None


def _read_spelled(cells: list[str], source: ColumnSource, column: int, decimal: str | None) -> Numbers:
    stored = [row for row, cell in enumerate(cells) if type(cell) is Stored and kind_of(cell) is Kind.NUMBER]
    texts = ["" if type(cell) is Stored else plain(cell) for cell in cells]
    texts, units = _strip_units(texts, source, column)
    texts = [_signed(text) if text[-1:] in ")-" else text for text in texts]
    mark = decimal or _proven_mark(texts) or _mark_from_elsewhere(texts, source, column)
    is_number = NUMBER_WITH[mark].fullmatch
    valid = "\n".join([text if is_number(text) else "nan" for text in texts])
    values = np.array(valid.translate(_TO_PYTHON[mark]).split("\n"), dtype=np.float64)
    values[stored] = [float(cells[row]) for row in stored]
    # A number in another style is not a hole: filling it would throw a real value away.
    for row in np.flatnonzero(np.isnan(values)).tolist():
        if texts[row] and kind_of(texts[row]) in NUMERIC:
            style = f"in {units}" if units else "without units"
            raise source.fault(
                row,
                column,
                f"does not fit a column of numbers {style} with a decimal {_MARK_NAMES[mark]}; "
                f"write all its cells alike, or check the option decimal (--decimal)",
            )
    return Numbers(values, units)


def _signed(text: str) -> str:
    negative = _ACCOUNTING_MINUS.fullmatch(text)
    return f"-{(negative[1] or negative[2]).strip()}" if negative else text


def _strip_units(texts: list[str], source: ColumnSource, column: int) -> tuple[list[str], str | None]:
    """Take off the units that most cells have, as in ``12 %`` or ``$12``. Only a zero may lack them."""
    sample = [text for text in spread(texts) if kind_of(text) in NUMERIC and text.strip("0.,")]
    affixes = Counter(match.group("before", "after") for text in sample if (match := MEASURE.fullmatch(text)))
    before, after = (affix or "" for affix in affixes.most_common(1)[0][0]) if affixes else ("", "")
    if not before and not after:
        return texts, None
    units = before + after
    for row, text in enumerate(texts):
        if (
            (before not in text or not text.rstrip(")").endswith(after))
            and text.strip("0.,")
            and kind_of(text) in NUMERIC
        ):
            raise source.fault(row, column, f"is not in {units} as the other cells are; write them all alike")
    if before:
        texts = [text.replace(f"{before} ", "", 1).replace(before, "", 1) for text in texts]
    return [text.replace(after, "", 1).strip() for text in texts], units


def _proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    for cell in cells:
        if ("." in cell or "," in cell) and type(cell) is not Stored:
            marks = [mark for mark, pattern in NUMBER_WITH.items() if pattern.fullmatch(plain(cell))]
            if len(marks) == 1:
                return marks[0]
    return None


def _mark_from_elsewhere(texts: list[str], source: ColumnSource, column: int) -> str:
    """For a column whose own numbers, such as 1.234, do not show their decimal mark."""
    doubtful = (row for row, text in enumerate(texts) if ("." in text or "," in text) and kind_of(text) is Kind.NUMBER)
    row = next(doubtful, None)
    if row is None or source.points_only:
        return "."
    others = [index for index, heading in enumerate(source.headings) if heading.kind in NUMERIC and index != column]
    witnesses = (cells for index in others[:_MOST_WITNESSES] if isinstance(cells := source.cells(index), list))
    marks = {mark for cells in witnesses if (mark := _proven_mark(cells))}
    if len(marks) == 1:
        return marks.pop()
    if not marks and (mark := _mark_beside_whole_numbers(texts)):
        return mark
    readings = (
        f"{option('decimal', word)} for {quote(texts[row].translate(_TO_PYTHON[mark]))[1:-1]}"
        for mark, word in _MARK_NAMES.items()
    )
    raise source.fault(row, column, f"is ambiguous, and no other number settles it; set {' or '.join(readings)}")


def _mark_beside_whole_numbers(texts: list[str]) -> str | None:
    """What writes 987 without decimals does not pad 1.25 to 1.250, so that point groups thousands."""
    distinct = set(texts)
    whole = sum(len(text) == 3 and text.isdigit() for text in distinct)
    padded = [text[-4] for text in distinct if re.fullmatch(r"[1-9]\d?[.,]\d\d0", text)]
    if min(whole, len(padded)) < _NUMBERS_TO_TELL_THOUSANDS or len(set(padded)) > 1:
        return None
    return "," if padded[0] == "." else "."
