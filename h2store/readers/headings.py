"""A column's heading: its name and units, and finding it as a user would type it."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Self

import attrs

from h2store.readers.cells import UNIT, Kind, plain
from h2store.readers.text import CODE_PAGES

_BRACKETED = re.compile(r"(.*?) ?(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^][]*)\])")
_TRAILING = re.compile(r"(.+?)(?:(?:,| in| /) (\S+)| (\S+/\S+))")
_BRACKETS = re.compile(r"\(([^()]+)\)|\[([^][]+)\]")
_SYMBOL_WITH_INDEX = re.compile(r"[A-Z][A-Za-z]?\([a-z]\)")  # G(h) is irradiance on the horizontal, not in hours
_LONGEST_HEADING = 300


@attrs.frozen
class Heading:
    """``label`` is the whole text, such as ``H2 (kg/h)``; ``kind`` is what most cells below it hold."""

    label: str
    name: str
    units: str | None
    kind: Kind
    named: bool = True
    aliases: tuple[str, ...] = ()

    @classmethod
    def of(cls, text: str, kind: Kind, position: int, units_cell: str = "") -> Self:
        """A column without a name goes by its position, from 1."""
        label = " ".join(plain(text).split())
        name, units = split_units(label)
        if below := plain(units_cell):
            # With units in a row of their own, brackets such as (offshore) belong to the name.
            name, units = label if units and not UNIT.fullmatch(units) else name, split_units(below)[1] or below
        number = str(position + 1)
        return cls(label or number, name or label or number, units, kind, named=bool(label))

    @property
    def key(self) -> str:
        return _key(self.name)


def split_units(label: str) -> tuple[str, str | None]:
    """``H2 (kg/h)``, ``H2 [kg/h]``, ``H2 in kg/h`` and ``H2 kg/h`` all give ``H2`` and ``kg/h``."""
    if len(label) <= _LONGEST_HEADING:
        if _SYMBOL_WITH_INDEX.fullmatch(label):
            return label, None
        match = _BRACKETED.fullmatch(label)
        if not (match and UNIT.fullmatch(match[2] or match[3] or "")) and (inner := _units_within(label)):
            return inner
        if match:
            return match[1], (match[2] or match[3] or "").strip().removeprefix("in ") or None
        if (match := _TRAILING.fullmatch(label)) and UNIT.fullmatch(units := match[2] or match[3]) and len(units) > 1:
            return match[1], units
        if UNIT.fullmatch(label) and re.search("/|.W", label):
            return label, label
    return label, None


def _units_within(label: str) -> tuple[str, str] | None:
    """Brackets that more text follows, as in ``Load [MW] - Germany``. Round ones often hold other things."""
    for match in _BRACKETS.finditer(label):
        units, name, rest = (match[1] or match[2]).strip(), label[: match.start()].strip(), label[match.end() :].strip()
        is_units = (UNIT.fullmatch(units) and (len(units) > 1 or units in "W%")) or (match[2] and "/" in units)
        if rest and is_units:
            return name or rest, units
    return None


def _key(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def matches(headings: Sequence[Heading], wanted: str) -> list[int]:
    """The positions of the headings that fit ``wanted`` best: an exact label outranks a name in another case."""
    name, units = split_units(wanted.strip())
    misread = {_key(text) for text in _in_other_code_pages(wanted)}
    tests = (
        lambda heading: heading.named and heading.label == wanted.strip(),
        lambda heading: heading.named and heading.name == wanted.strip(),
        lambda heading: _key(heading.label) == _key(wanted),
        lambda heading: heading.key == _key(wanted),
        lambda heading: heading.key == _key(name) and heading.units == units,
        lambda heading: _key(wanted) in map(_key, heading.aliases),
        lambda heading: heading.key in misread or _key(heading.label) in misread,
    )
    found = ([index for index, heading in enumerate(headings) if test(heading)] for test in tests)
    return next(filter(None, found), [])


def _in_other_code_pages(wanted: str) -> list[str]:
    """How a name would read had its file's code page been misjudged, which a few words cannot rule out."""
    if wanted.isascii():
        return []
    spellings = {raw for page in CODE_PAGES if (raw := wanted.encode(page, "ignore")).decode(page) == wanted}
    return [raw.decode(page, "replace") for raw in spellings for page in CODE_PAGES]
