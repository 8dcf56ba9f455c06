"""The units that are accepted, the ways in which people spell them, and the spellings that could mean two things."""

from functools import cache
from typing import Any

from h2store.errors import InputError, did_you_mean

OWN_CURRENCY = "¤"  # stands for a plant's currency whose label is not one of those below

_CURRENCY_CODES = (
    "USD EUR GBP JPY CNY INR AUD CAD NZD CHF NOK SEK DKK ISK PLN CZK HUF RON TRY ZAR NAD EGP MAD KES NGN SAR AED QAR "
    "OMR ILS KRW TWD HKD SGD MYR THB IDR VND PHP PKR BRL CLP ARS COP MXN PEN UYU UAH KZT"
)
_CURRENCY_SIGNS = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP", "₹": "INR"}
_CURRENCY_OF = {prefix + code: code for code in (*_CURRENCY_CODES.split(), OWN_CURRENCY) for prefix in ("", "k", "M")}

_PREFIXES = {"k": "1e3", "M": "1e6", "G": "1e9", "T": "1e12", "P": "1e15"}
_PREFIXED = {
    "W": "kMGT",
    "toe": "kM",
    "Wh": "kMGT",
    "J": "kMGTP",
    "t": "kMG",
    "cal": "kMG",
    "mol": "k",
    "Nm3": "k",
    "L": "kMG",
}

HOURS_OF = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "week": 168.0, "yr": 8760.0}
POWERS = ("W", *(prefix + "W" for prefix in _PREFIXED["W"]))

# pint's own definitions are left out: they take long to load, and read "mt" as a kilogram and "MT" as a megatesla.
_DEFINITIONS = {
    "s": "[time]",
    "min": "60 * s",
    "h": "60 * min",
    "d": "24 * h",
    "week": "7 * d",
    "yr": "8760 * h",
    "kg": "[mass]",
    "g": "kg / 1000",
    "t": "1000 * kg",
    "lb": "0.45359237 * kg",
    "short_ton": "2000 * lb",
    "J": "[energy]",
    "W": "J / s",
    "Wh": "W * h",
    "cal": "4.184 * J",
    "Btu": "1055.05585262 * J",
    "therm": "1e5 * Btu",
    "MMBtu": "1e6 * Btu",
    "toe": "41.868e9 * J",
    "m3": "[volume]",
    "hm3": "1e6 * m3",
    "ft3": "0.028316846592 * m3",
    "L": "m3 / 1000",
    "galUS": "3.785411784 * L",
    "galUK": "4.54609 * L",
    "bbl": "42 * galUS",
    # Gas volumes at reference conditions: converting them would take a density and the conditions.
    "Nm3": "[normal_volume]",
    "Sm3": "[standard_volume]",
    "scf": "[standard_cubic_feet]",
    "MMscf": "1e6 * scf",
    "mol": "[substance]",
    "item": "[count]",
    "percent": "0.01",
    **{prefix + unit: f"{_PREFIXES[prefix]} * {unit}" for unit, prefixes in _PREFIXED.items() for prefix in prefixes},
    **{name: f"[{code}]" if name == code else f"{_PREFIXES[name[0]]} * {code}" for name, code in _CURRENCY_OF.items()},
}

_SYNONYMS = {
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "week": "wk weeks",
    "yr": "a y yrs year years annum",
    "g": "gram grams",
    "kg": "kgs kilo kilogram kilograms",
    "t": "tonne tonnes metric_ton",
    "kt": "kilotonne kilotonnes",
    "lb": "lbs lbm pound pounds",
    "W": "watt watts",
    "kW": "kilowatt kilowatts",
    "MW": "megawatt megawatts",
    "GW": "gigawatt gigawatts",
    "kWh": "kwhr kilowatt_hour",
    "MWh": "MWhr megawatt_hour",
    "TW": "terawatt terawatts",
    "Wh": "watt_hour",
    "GWh": "gigawatt_hour",
    "TWh": "terawatt_hour",
    "J": "joule joules",
    "kJ": "kilojoule kilojoules",
    "MJ": "megajoule megajoules",
    "GJ": "gigajoule gigajoules",
    "MMBtu": "Dth",
    "m3": "cubic_meter cubic_metre",
    "ft3": "cubic_foot cubic_feet",
    "mol": "mole moles",
    "therm": "therms",
    "L": "liter liters litre litres",
    "item": "items unit units piece pieces pcs",
    "percent": "% pct",
    "USD": "dollar dollars",
    "EUR": "euro euros",
}
_SYMBOL_OF = {
    **{symbol: symbol for symbol in _DEFINITIONS},
    **{synonym: symbol for symbol, synonyms in _SYNONYMS.items() for synonym in synonyms.split()},
    **{prefix + sign: prefix + code for sign, code in _CURRENCY_SIGNS.items() for prefix in ("", "k", "M")},
}
_SYMBOL_OF_ANY_CASE = {spelling.casefold(): symbol for spelling, symbol in _SYMBOL_OF.items()}

# Whole rates in one word.
SHORTHANDS = {
    "tph": "t/h",
    "tpd": "t/d",
    "tpa": "t/yr",
    "tpy": "t/yr",
    "ktpa": "kt/yr",
    "kgph": "kg/h",
    "kgpd": "kg/d",
    "mmscfd": "MMscf/d",
}

_TONS = "t (1000 kg) or short_ton (2000 lb)"
_AMBIGUOUS = {
    "mt": "t (a metric tonne) or Mt (a million tonnes)",
    "mmt": "t (a metric tonne) or Mt (a million tonnes)",
    "mtpd": "t/d (metric tonnes) or Mt/d (millions of tonnes)",
    "mtpa": "t/yr (metric tonnes) or Mt/yr (millions of tonnes)",
    "ton": _TONS,
    "tons": _TONS,
    "mbtu": "MMBtu (a million Btu) or Btu",
    "mscf": "MMscf (a million scf) or scf",
    "gal": "galUS or galUK",
    "gallon": "galUS or galUK",
    "gallons": "galUS or galUK",
    "month": "d or yr, as months differ in length",
    "months": "d or yr, as months differ in length",
    "m": "min (minutes) or m3 (cubic metres)",
    **dict.fromkeys(("c", "ct", "cent", "cents"), "the price in whole units of the currency, as in 0.03 USD/kWh"),
    "¥": "JPY or CNY",
    **dict.fromkeys(("ct", "cent", "cents"), "the price in whole units of a currency, as in 0.08 EUR/kWh"),
}


def symbol_of(word: str) -> str:
    """The one symbol for a unit, however it is spelt."""
    if symbol := _SYMBOL_OF.get(word):
        return symbol
    if choices := _AMBIGUOUS.get(word.casefold()):
        raise InputError(f"the unit {word!r} is ambiguous; write {choices}")
    symbol = _SYMBOL_OF_ANY_CASE.get(word.casefold())
    if symbol is None:
        common = [name for name in _SYMBOL_OF if name not in _CURRENCY_OF or name in ("USD", "EUR")]
        remedy = did_you_mean(word, common)
        if not remedy.startswith("did"):
            remedy = "use units such as kW, MWh, kg/h, t/d, m3, MMBtu, USD/kW or %"
        raise InputError(f"the unit {word!r} is not known; {remedy}")
    if word[0] == "m" and symbol[0] == "M" and symbol[1:] in _DEFINITIONS and len(word) <= len(symbol):
        raise InputError(f"the unit {word!r} is ambiguous, as m is milli and M is mega; write {symbol} or {symbol[1:]}")
    return symbol


def currency_of(symbol: str) -> str | None:
    """The currency that a symbol such as ``kEUR`` counts, if it is money."""
    return _CURRENCY_OF.get(symbol)


def registry_name(definition: str) -> str:
    """A symbol or its definition as pint can read it."""
    return definition.replace(OWN_CURRENCY, "own_currency")


@cache
def registry() -> Any:
    """A pint registry of these units alone, in exact fractions so that a conversion is rounded only once."""
    from fractions import Fraction

    import pint

    lines = [registry_name(f"{symbol} = {definition}") for symbol, definition in _DEFINITIONS.items()]
    return pint.UnitRegistry(lines, non_int_type=Fraction)  # type: ignore[arg-type]
