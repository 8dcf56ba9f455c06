"""Units and quantities as people type them, converted with pint.

Every function raises ``InputError`` with the cause and the remedy; the caller adds the place.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import attrs

from h2store.errors import InputError
from h2store.readers.units_known import HOURS_OF, POWERS, SHORTHANDS, currency_of, registry, registry_name, symbol_of

MAX_CHARACTERS = 100
MAX_EXPONENT = 4

Terms = tuple[tuple[str, int], ...]  # symbols with their exponents, in the order typed

_PERCENT_SIGN = {"percent": "%"}
_NO_UNITS = ("", "1", "-", "pu", "p.u.", "fraction", "dimensionless", "unitless")
# What is measured is no part of the unit: kg H2, tCO2, MWh_el, kWp.
_SUBSTANCE = re.compile(r"(?<=[A-Za-z3])[ _-]?(?:H2O?|CO2(?:-?eq?)?|NH3|CH4)(?![A-Za-z0-9])", re.IGNORECASE)
_KIND_OF_POWER = re.compile(r"(?<![A-Za-z])([kmg]?wh?)_?(?:el?|th|p|ac|dc)(?![A-Za-z0-9])", re.IGNORECASE)
_CUBIC_LENGTH = re.compile(r"(?<![A-Za-z])([hkNS]{0,2}m|ft)(?:\^|\*\*)3")
_TOKEN = re.compile(
    r"""\s*(?: (?P<exponent> (?:\^|\*\*) \s* (?: [+-]?\d+ | \([+-]?\d+\) ) | -\d+ )
             | (?P<word> [A-Za-z_$€£₹¥¤]+3? | % | 1(?=\s*/) )
             | (?P<operator> [-*/()·⋅.] ) )""",
    re.VERBOSE,
)
_QUANTITY = re.compile(
    r"""(?P<sign>[+-]?) \s* (?P<currency>[$€£₹]?) \s*
        (?P<number> \d{1,3} (?:[ '_]\d{3})+ (?:\.\d*)? (?!\d) | (?:\d[\d,]*\.?\d*|\.\d+) (?:[eE][+-]?\d+)? )
        \s* (?P<units>.*)""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_PLAIN_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:(?:,\d{3}){2,}|(?:,\d{3})+\.\d+)")


@attrs.frozen
class RateUnits:
    """A unit of rate and the unit of amount that goes with it."""

    units: str
    amount_units: str
    amount_per_rate_hour: float  # 1/24 for t/d and t
    si_factor: float  # one unit of rate in SI units


# Importing pint takes longer than sizing a year, so the usual buses do without it.
_USUAL_RATES = {
    "kW": RateUnits("kW", "kWh", 1.0, 1e3),
    "MW": RateUnits("MW", "MWh", 1.0, 1e6),
    "kg/h": RateUnits("kg/h", "kg", 1.0, 1 / 3600),
    "t/d": RateUnits("t/d", "t", 1 / 24, 1000 / 86400),
}


def rate_units(text: str) -> RateUnits:
    """A rate's units in standard spelling, with those of its amount: MW and MWh, kg/h and kg, t/d and t."""
    units = standard_units(text)
    return _USUAL_RATES.get(units) or _derive_rate_units(units)


def rate_of_amount(text: str | None) -> str | None:
    """The rate at which this amount comes in an hour: kW for kWh, kg/h for kg. None if it is no amount."""
    try:
        units = standard_units(text or "")
    except InputError:
        return None
    if not re.fullmatch(r"\w+", units) or units in (*POWERS, *HOURS_OF) or is_currency(units):
        return None
    return units[:-1] if units[:-1] in POWERS else f"{units}/h"


def standard_units(text: str) -> str:
    """Units in standard spelling: ``kg/hr`` is ``kg/h``. A pure number has the units ``""``."""
    return _spell(_terms(text))


@lru_cache(maxsize=1024)
def conversion_factor(source: str, target: str) -> float:
    """What a value in ``source`` units is multiplied by to be in ``target`` units."""
    have, want = _net(_terms(source)), _net(_terms(target))
    if have == want:
        return 1.0
    if (plain := _plain_factor(have, want)) is not None:
        return plain
    (have_factor, have_base), (want_factor, want_base) = _in_base_units(have), _in_base_units(want)
    if have_base != want_base:
        raise InputError(_mismatch(source, target, inverse=have_base * want_base == registry().Unit("")))
    return float(have_factor / want_factor)


def is_convertible(source: str, target: str) -> bool:
    """Whether both are known units, of one dimension."""
    try:
        conversion_factor(source, target)
    except InputError:
        return False
    return True


def split_quantity(text: str) -> tuple[float, str | None]:
    """The number and the units, as typed, of ``20 t/day``, ``15min`` or ``$1400/kW``. A bare number has None."""
    match = _QUANTITY.fullmatch(_tidy(text))
    if not match:
        raise InputError("this is not a number; write a number, or a number and its units such as 20 t/day")
    digits = match["number"]
    if "," in digits and not _PLAIN_THOUSANDS.fullmatch(digits):
        raise InputError(f"the comma in {digits} is ambiguous; write a decimal point and no thousands separator")
    number = float(match["sign"] + re.sub(r"[, '_]", "", digits))
    if not math.isfinite(number):
        raise InputError("this number is too large; write a finite one")
    units = f"{match['currency']} {match['units']}".strip()
    if units[:1].isdigit() and not units.startswith("1/"):
        raise InputError("this is not one number; write a number, or a number and its units such as 20 t/day")
    return number, units or None


def split_per_time(text: str) -> tuple[str, float | None]:
    """``USD/kW/yr`` as ``USD/kW`` and 8760, the hours that it is per. Units that are not per time have None."""
    terms = _terms(text)
    for index in reversed(range(len(terms))):
        symbol, exponent = terms[index]
        if symbol in HOURS_OF and exponent == -1:
            return _spell(terms[:index] + terms[index + 1 :]), HOURS_OF[symbol]
    return _spell(terms), None


def is_currency(text: str) -> bool:
    """Whether this is a known currency, such as ``EUR``, ``$`` or ``kUSD``."""
    try:
        return currency_of(standard_units(text)) is not None
    except InputError:
        return False


def as_written(units: str) -> str:
    """Units in standard spelling, regrouped as people write them: USD*h/t as USD/(t/h), and kg/h/MW as kg/MWh."""
    above: list[str] = []
    below: list[str] = []
    for slash, symbol, exponent in re.findall(r"(/?)([^*/]+)(?:\*\*(\d+))?", units):
        (below if slash else above).extend([symbol] * int(exponent or 1))
    for side in (above, below):
        if "h" in side and (power := next((symbol for symbol in side if symbol in POWERS), None)):
            side.remove("h")
            side[side.index(power)] += "h"
    time = next((symbol for symbol in above[1:] if symbol in HOURS_OF), None)
    amount = next((symbol for symbol in below if symbol not in HOURS_OF), None)
    if time and amount:
        above.remove(time)
        below[below.index(amount)] = f"({amount}/{time})"
    return "/".join(["*".join(above), *below])


def _tidy(text: str) -> str:
    """Plain characters for superscripts, typographic minus signs and unusual spaces."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"units may have at most {MAX_CHARACTERS} characters; write them as in 20 t/day")
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").strip()


@lru_cache(maxsize=1024)
def _terms(text: str) -> Terms:
    plain = _tidy(text)
    if plain.casefold() in _NO_UNITS:
        return ()
    plain = _CUBIC_LENGTH.sub(r"\g<1>3", plain)
    plain = _KIND_OF_POWER.sub(r"\1", _SUBSTANCE.sub("", plain))
    plain = re.sub(r"\b(metric|short)[ -]ton(?:ne)?s?\b", r"\1_ton", plain, flags=re.IGNORECASE)
    plain = re.sub(r"\bper\b", "/", plain, flags=re.IGNORECASE)
    try:
        return _parse(plain)
    except SyntaxError:
        raise InputError(f"the units {text!r} cannot be read; write them as in kg/h, USD/kW or kWh/kg") from None


def _parse(text: str) -> Terms:
    """Units side by side bind before a slash, as in ``USD/kW-yr``; a star does not. Raises ``SyntaxError``."""
    groups: list[tuple[list[tuple[str, int]], int]] = []
    terms: list[tuple[str, int]] = []
    sign, last, position = 1, None, 0  # ``last`` is where the latest unit or bracket begins, if one has just ended
    while position < len(text):
        token = _TOKEN.match(text, position)
        if not token:
            raise SyntaxError
        position, operator = token.end(), token["operator"]
        if token["word"]:
            last = len(terms)
            terms += [(symbol, sign * exponent) for symbol, exponent in _word_terms(token["word"])]
        elif operator == "(":
            groups.append((terms, sign))
            terms, sign, last = [], 1, None
        elif last is None and not (operator == "/" and token.start() == 0):
            raise SyntaxError
        elif token["exponent"]:
            power = int(token["exponent"].strip("^*() "))
            terms[last:] = [(symbol, exponent * power) for symbol, exponent in terms[last:]]
        elif operator == ")":
            if not groups:
                raise SyntaxError
            inner, (terms, sign) = terms, groups.pop()
            last = len(terms)
            terms += [(symbol, sign * exponent) for symbol, exponent in inner]
        else:
            sign, last = {"/": -1, "*": 1}.get(operator, sign), None
    if groups or last is None or any(not 0 < abs(exponent) <= MAX_EXPONENT for _, exponent in terms):
        raise SyntaxError
    return tuple(terms)


def _word_terms(word: str) -> Terms:
    if word == "1":
        return ()
    shorthand = SHORTHANDS.get(word.casefold())
    return _terms(shorthand) if shorthand else ((symbol_of(word), 1),)


def _net(terms: Terms) -> dict[str, int]:
    exponents: Counter[str] = Counter()
    for symbol, exponent in terms:
        exponents[symbol] += exponent
    return {symbol: exponent for symbol, exponent in exponents.items() if exponent}


def _spell(terms: Terms, spellings: Mapping[str, str] = _PERCENT_SIGN) -> str:
    def power(symbol: str, exponent: int) -> str:
        return spellings.get(symbol, symbol) + (f"**{exponent}" if exponent > 1 else "")

    above = "*".join(power(symbol, exponent) for symbol, exponent in terms if exponent > 0)
    below = "".join("/" + power(symbol, -exponent) for symbol, exponent in terms if exponent < 0)
    return (above or "1") + below if below else above


def _plain_factor(have: dict[str, int], want: dict[str, int]) -> float | None:
    """Durations in hours and percentages, which are common enough to be spared the import of pint."""
    if have == {"percent": 1} and not want:
        return 0.01
    return next((hours for symbol, hours in HOURS_OF.items() if have == {symbol: 1} and want == {"h": 1}), None)


def _in_base_units(exponents: dict[str, int]) -> tuple[Any, Any]:
    units = registry().UnitsContainer({registry_name(symbol): power for symbol, power in exponents.items()})
    return registry().get_root_units(units)


def _mismatch(source: str, target: str, *, inverse: bool) -> str:
    have, want = ({code for symbol, _ in _terms(text) if (code := currency_of(symbol))} for text in (source, target))
    wanted = as_written(_spell(tuple(_net(_terms(target)).items())))
    if have and want and have != want:
        return f"{min(have - want or have)} is not the plant's currency, and none is converted; give it in {wanted}"
    if not wanted:
        return f"{source} is the wrong dimension; give a plain number or a percentage"
    if inverse:
        return f"{source} is upside down; give its reciprocal, in {wanted} or other units of that dimension"
    return f"{source or 'a pure number'} is the wrong dimension; give it in {wanted} or other units of that dimension"


@lru_cache(maxsize=256)
def _derive_rate_units(units: str) -> RateUnits:
    amount, hours = (units + "h", 1.0) if units in POWERS else split_per_time(units)
    if hours is None or not _terms(amount) or any(symbol in (*HOURS_OF, "percent") for symbol, _ in _terms(amount)):
        raise InputError(f"{units or 'a pure number'} is not a rate; give a power or an amount per time: MW, kg/h, t/d")
    return RateUnits(units, amount, 1 / hours, float(_in_base_units(_net(_terms(units)))[0]))


_IN_OPENMDAO = {
    **{symbol: symbol for symbol in ("s", "min", "h", "d", "week", "g", "kg", "t", "lb", "L", "galUK", "USD", "mol")},
    **{symbol: symbol for symbol in (*POWERS, "J", "kJ", "MJ", "GJ", "TJ", "PJ", "Btu", "MMBtu", "kmol", "percent")},
    **{symbol: symbol for symbol in ("Mt", "Gt", "kt", "cal", "kcal", "Mcal", "Gcal", "kL", "ML", "GL")},
    **{f"{power}h": f"({power}*h)" for power in POWERS},
    "m3": "(m**3)",
    "short_ton": "ton",
    "yr": "(365*d)",  # OpenMDAO's own year is 365.2422 days
}


def openmdao_units(text: str) -> str | None:
    """OpenMDAO's spelling of these units, of exactly the same magnitude; None if it has none."""
    terms = _terms(text)
    if not terms or any(symbol not in _IN_OPENMDAO for symbol, _ in terms):
        return None
    spelt = _spell(terms, _IN_OPENMDAO)
    return re.sub(r"^\(([^()]*)\)(?!\*\*)", r"\1", spelt)
