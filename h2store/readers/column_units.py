"""The units of a column, wherever its file states them."""

import re

import attrs

from h2store.errors import InputError
from h2store.readers.cells import CURRENCY, UNIT, Kind, plain, quote, spread
from h2store.readers.source import ColumnSource
from h2store.readers.time_columns import bookkeeping

_CURRENCIES_OF_SIGN = {"$": ("usd", "aud", "cad"), "€": ("eur",), "£": ("gbp",), "¥": ("jpy", "cny"), "₹": ("inr",)}
_UNITS_HEADING = re.compile(r"(.*?) ?(units?( of measure(ment)?)?|uom|\w*einheit|\w*enhed|enhet|eenheid|unité|unidad)")
_CURRENCY_HEADING = re.compile(r"currency( code)?|währung|valuta|devise|moneda")
_RELATIVE = re.compile(r"\b(share|fraction|ratio|pu|norm|normali[sz]ed)\b", re.I)
_UNITS_AS_A_WORD = re.compile(rf"[kmg]wh?(/.+)?|kg|(kg|t|nm3|{CURRENCY})/.+", re.I)


@attrs.frozen
class StatedUnits:
    """``by_the_way`` marks units that stand outside the heading's brackets, and so may not be meant for the column."""

    units: str | None = None
    by_the_way: bool = False
    currency: str | None = None  # of a price that does not say per what
    notes: tuple[str, ...] = ()


def stated_units(source: ColumnSource, column: int, in_cells: str | None) -> StatedUnits:
    """The heading outranks a column of units, that a word in the name, and that the remarks."""
    heading = source.headings[column]
    units = None if heading.units == "-" else heading.units
    if units and in_cells and re.fullmatch(CURRENCY, in_cells, re.I):
        units = re.sub(r"(?i)^currency\b", in_cells, units)
    if units and in_cells and not _agree(units, in_cells):
        raise InputError(
            f"{source.locate(0, column)}: the cells are in {in_cells} but the heading says {quote(units)}; "
            "correct one of them"
        )
    units = units or in_cells
    currency = units if units and re.fullmatch(CURRENCY, units, re.I) else None
    stated = StatedUnits(units)
    if units is None or currency:
        beside, notes = _from_column_of_units(source, column)
        units = beside or _in_name(heading.label) or source.remarks.units_of(heading.name)
        units = units or source.remarks.units_of_all()
        if currency and units and not _agree(units, currency):
            units = None
        named = None if units else currency or _currency_in_name(heading.label)
        stated = StatedUnits(units, by_the_way=bool(units) or not currency, currency=named, notes=notes)
    return _with_currency_column(stated, source, column)


def _agree(stated: str, in_cells: str) -> bool:
    if re.fullmatch(CURRENCY, in_cells, re.I):
        return stated.lower().startswith((in_cells.lower(), *_CURRENCIES_OF_SIGN.get(in_cells, ())))
    return stated.replace(" ", "") == in_cells.replace(" ", "")


def _in_name(label: str) -> str | None:
    """From ``wind_mw``, ``GenMW`` or ``price_eur_per_mwh``, but not from ``turbine 5 MW`` or ``kw_share``."""
    text = re.sub(r"(?<=[a-z]{2})(?=[kMG]Wh?\b)|[_()\[\],]", " ", label)
    text = re.sub(r"(?i) per ", "/", text)
    text = re.sub(rf"(?i)(?<!\w)({CURRENCY}) ?([kmg]wh|kg|t)\b", r"\1/\2", text)
    text = re.sub(r"(?i)\b(kg|t|nm3) (hr?|d|day)\b", r"\1/\2", text)
    if _RELATIVE.search(text):
        return None
    words = re.sub(r"(?<!\w)[\d.]+ \S+", "", text).split()
    found = {word for word in words if _UNITS_AS_A_WORD.fullmatch(word) and UNIT.fullmatch(word)}
    # Names are often all in lower case, and no plant is measured in milliwatts.
    return re.sub(r"(?i)\bmw", "MW", found.pop()) if len(found) == 1 else None


def _currency_in_name(label: str) -> str | None:
    match = re.search(rf"(?:[ _]|(?<=[a-z])(?=[A-Z]{{3}}))((?i:{CURRENCY}))$", label)
    return match[1] if match else None


def _from_column_of_units(source: ColumnSource, column: int) -> tuple[str | None, tuple[str, ...]]:
    """A column of units belongs to the series that it names, or else to the nearest one on its left."""
    headings = source.headings
    texts = [index for index, heading in enumerate(headings) if heading.kind is Kind.TEXT]
    named = {index: match[1] for index in texts if (match := _UNITS_HEADING.fullmatch(headings[index].key))}
    if not named:
        return None, ()
    times = bookkeeping(source, None)
    series = [index for index, heading in enumerate(headings) if heading.kind is Kind.NUMBER and index not in times]
    notes: tuple[str, ...] = ()
    for index, prefix in named.items():
        owners = [other for other in series if headings[other].key == prefix]
        owners = owners or [other for other in series if other < index][-1:] or series[:1]
        if not any(UNIT.search(cell) for cell in spread(source.texts(index))):
            continue
        if column in owners:
            units = _only_value(source, index, "units")
            if units and (UNIT.fullmatch(units) or not prefix):
                return units, ()
        elif not prefix and len(named) == 1:
            notes = (
                f"{source.name}: the column {source.labels([index])} is taken to give the units of "
                f"{source.labels(owners)}, not those of {source.labels([column])}",
            )
    return None, notes


def _with_currency_column(stated: StatedUnits, source: ColumnSource, column: int) -> StatedUnits:
    """A column of currencies outranks the currency in a heading, which some publishers never change."""
    index = next((i for i, heading in enumerate(source.headings) if _CURRENCY_HEADING.fullmatch(heading.key)), None)
    price = re.fullmatch(rf"({CURRENCY}|currency) ?(/.+)", stated.units or "", re.I)
    if index is None or (stated.units and not price) or not (currency := _only_value(source, index, "currencies")):
        return stated
    if price is None:
        return attrs.evolve(stated, currency=stated.currency or currency)
    if _agree(currency, price[1]):
        return stated
    note = f"{source.name}: {source.labels([column])} is in {currency}, as the column {source.labels([index])} says"
    return attrs.evolve(stated, units=currency + price[2], notes=() if price[1].lower() == "currency" else (note,))


def _only_value(source: ColumnSource, column: int, what: str) -> str | None:
    values = [value for value in dict.fromkeys(map(plain, dict.fromkeys(source.texts(column)))) if value.strip("-")]
    if what == "currencies":
        values = list(dict.fromkeys(value.upper() for value in values if re.fullmatch("[A-Za-z]{3}|[$€£¥₹]", value)))
    if len(values) > 1 and (what == "currencies" or any(map(UNIT.fullmatch, values))):
        raise InputError(
            f"{source.name}: the column {source.labels([column])} gives several {what} "
            f"({quote(values[0])}, {quote(values[1])}); convert the rows to one of them, "
            "or, if they are different series, choose one with `where` (--where)"
        )
    return values[0] if len(values) == 1 else None
