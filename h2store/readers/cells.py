"""What a cell looks like: the spellings of numbers, dates, times of day and units."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import TypeVar

T = TypeVar("T")
_LONGEST_VALUE = 80


class Stored(str):
    """The text of a number that a workbook or Python holds as a number, so that its point is beyond doubt."""

    __slots__ = ()


class Kind(Enum):
    EMPTY = auto()
    MISSING = auto()  # a marker such as n/a
    NUMBER = auto()
    MEASURE = auto()  # a number with a unit beside it
    DATE = auto()
    CLOCK = auto()
    TEXT = auto()


NUMERIC = (Kind.NUMBER, Kind.MEASURE)
VALUES = (*NUMERIC, Kind.DATE, Kind.CLOCK)

# Full-width forms, the minus sign and dash, the spaces and the apostrophe that group thousands.
_PLAIN = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)} | {
    **dict.fromkeys((0x2212, 0x2013), "-"),
    **dict.fromkeys((0xA0, 0x2009, 0x202F, 0x3000), " "),
    0x2019: "'",
    0xFEFF: "",
    0x200B: "",
}


def _number(decimal: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:[ ']\d{{3}})+|(?:{group}\d\d)+{group}\d{{3}})"
    return rf"[-+]?(?:(?:\d+|{grouped})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d+)?"


NUMBER_WITH = {".": re.compile(_number(r"\.", ",")), ",": re.compile(_number(",", r"\."))}
_DIGITS = "(?:{}|{})".format(*(pattern.pattern for pattern in NUMBER_WITH.values()))
_NUMBER = re.compile(rf"{_DIGITS}-?|\({_DIGITS}\)")

CURRENCY = "[$€£¥₹]|usd|eur|gbp|chf|aud|cad|dkk|nok|sek|jpy|cny|inr|pln|czk|huf|ron|nzd|zar|brl"
_SYMBOL = (
    rf"(?:{CURRENCY}|c?t|[kmgt]?(?:w(?:hr?)?|j)|[km]?g|[km]t|lbs?|ton(?:ne)?s?|tp[dhy]|(?:mm)?btu|[ns]?m(?:\^?[23²³])?|k?l|h(?:ou)?r?|min|s|d"
    r"|day|a|yr?|year|%|percent|p\.?u\.?|°[cf]?|deg(?:rees?)?|[cfk]|[hkm]?pa|m?bar)(?:\^?-[123])?(?:[ _]?h2)?"
)
UNIT = re.compile(rf"(?:1(?=/)|{_SYMBOL})(?:(?: ?[/*·] ?| per ){_SYMBOL}){{0,3}}", re.I)
MEASURE = re.compile(rf"[-+(]?(?P<before>{CURRENCY})? ?\(?{_DIGITS}\)? ?(?P<after>/?{UNIT.pattern})?\)?", re.I)
_MISSING = re.compile(
    r"[-+]?(?:nan|inf(?:inity)?|∞)|n[./]?a\.?|n/e|<na>|nat|null|none|missing|[-—?.*]+|#[^ ]*[!?a#]|#nv|# ?n/.", re.I
)

# English, and the German, French, Spanish, Italian, Dutch and Portuguese names that start otherwise.
MONTH_NAMES = (
    *("jan|ene|gen|jän", "f[eé][bv]", "m[aä]r|mrz|mrt", "apr|avr|abr", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ck]t|ott|out", "nov", "d[eé][cz]|dic"),
)
_MONTH = rf"(?:{'|'.join(MONTH_NAMES)})[a-zû]{{0,7}}\.?"
_YEAR = r"(?:\d{4}|\d\d(?! ?[ap]m))(?![:\d])"
_DATE = (
    r"\d{1,4}(?:-\d\d?-|/\d\d?/|\. ?\d\d?\. ?)\d{1,4}\.?|\d{4}年\d\d?月\d\d?日"
    r"|(?:\d\d \d\d \d{4}|\d{4} \d\d \d\d)(?= \d\d?:)"
    r"|\d{8}(?=[T:_ ]\d)|\d{4}[-/]\d\d?$|\d\d?[-/]\d{4}$|\d\d?/\d\d?(?= +\d\d?:)"
    rf"|\d{{4}}[- /]{_MONTH}[- /]\d\d?|\d\d?(?:st|nd|rd|th)?[- ./]{{0,2}}{_MONTH}(?:[- /,]{{0,2}}{_YEAR})?"
    rf"|{_MONTH}[- /]\d{{4}}$|{_MONTH}[- /]{{1,2}}\d\d?(?:st|nd|rd|th)?(?:[- /,]{{1,2}}{_YEAR})?"
)
CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)? ?(?:(?P<half>[ap])\.?m\.?)? ?"
    r"\(?(?P<zone>z|utc|gmt|[a-z]{2,3}t(?:/[a-z]{3,4})?|mes?z|[a-z]{2,10}/[a-z_/]+|uhr|h)? ?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\)?(?:\[[a-z_/]+\])?",
    re.I,
)
STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{{0,6}},? )?({_DATE})(?:(?:[T_:]|,? {{1,3}})({CLOCK.pattern}))?", re.I
)
# The no-break spaces in "00 - 01" turn into other signs when a file is saved in another encoding.
HOURS_FROM_TO = re.compile(r"([012]\d(?::\d\d)?)[ ?\x80-\uffff]{0,2}-[ ?\x80-\uffff]{0,2}([012]\d(?::\d\d)?)")


def plain(cell: str) -> str:
    """A cell without surrounding space, and with ASCII for the typographic forms of digits and signs."""
    return (cell if cell.isascii() else cell.translate(_PLAIN)).strip()


def start_of(text: str) -> str:
    """Of a span of time such as ``00:00 - 01:00 (UTC)``, the start, with the zone."""
    start, _, end = text.partition(" - ")
    return f"{start} {end[end.rfind('(') :]}" if end[-1:] == ")" and "(" in end and start[-1:] != ")" else start


def kind_of(cell: str) -> Kind:
    text = plain(cell)
    if not text:
        return Kind.EMPTY
    if len(text) > _LONGEST_VALUE:
        return Kind.TEXT
    if _NUMBER.fullmatch(text):
        return Kind.NUMBER
    end = text.partition(" - ")[2]
    if end and not (STAMP.fullmatch(end) or CLOCK.fullmatch(end)):
        return Kind.TEXT
    if STAMP.fullmatch(start_of(text)):
        return Kind.DATE
    if HOURS_FROM_TO.fullmatch(text):
        return Kind.CLOCK
    if _MISSING.fullmatch(text):
        return Kind.MISSING
    if MEASURE.fullmatch(text):
        return Kind.MEASURE
    clock = CLOCK.fullmatch(start_of(text))
    return Kind.CLOCK if clock and (":" in text or clock["half"]) else Kind.TEXT


def spread(items: Sequence[T], count: int = 40) -> Sequence[T]:
    """A sample from all parts of ``items``. Its stride is odd, so as not to fall in with the hours of a day."""
    return items[:: len(items) // count | 1]


def quote(cell: object) -> str:
    """A cell as a message shows it: short, and with control characters escaped."""
    text = str(cell).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
