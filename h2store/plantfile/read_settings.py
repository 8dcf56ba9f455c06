"""The top level of a plant file: all but its parts and its time."""

import math
import re
from itertools import pairwise
from typing import Any

import attrs

from h2store.errors import InputError
from h2store.plant.parts import Bus, DispatchSettings, Emissions, SizingSettings, SolverSettings
from h2store.plant.values import ANY_NUMBER, DISCOUNT_RATE, FRACTION, NOT_NEGATIVE, POSITIVE, YEARLY_LIMIT, kind_of
from h2store.plantfile.fields import UNKNOWN_BUS, Fields, per
from h2store.plantfile.read_size import MAX_YEAR
from h2store.readers.units import is_currency, rate_units, standard_units
from h2store.readers.units_known import OWN_CURRENCY

FORMAT = 1
MAX_PERIODS = 200

_LEVELIZED = ".levelized_cost"


@attrs.frozen(kw_only=True, eq=False)
class Settings:
    """What is the same in every period. A field is None where a fault hides it."""

    name: str | None
    currency: str
    money: str
    discount_rate: float
    buses: dict[str, Bus] | None
    periods: dict[int, int] | None
    emission_units: str | None
    sizing: SizingSettings
    dispatch: DispatchSettings
    solver: SolverSettings


def later_format(content: dict[str, Any]) -> str | None:
    """The refusal of a later format, whose other keys cannot be judged."""
    stated = str(content.get("format"))
    if stated.replace(".", "", 1).isdecimal() and float(stated) > FORMAT:
        return f"format {stated} is later than format {FORMAT}, which this version reads; upgrade h2store"
    return None


def read_settings(fields: Fields) -> Settings:
    if (stated := fields.number("format", "", ANY_NUMBER, FORMAT)) < FORMAT:
        fields.fault("format", f"there is no format {stated:g}; write {FORMAT}")
    periods = _read_periods(fields)
    fields.context = attrs.evolve(fields.context, years=None if periods is None else tuple(periods))
    currency = (fields.text("currency") or "").strip() or "USD"
    return Settings(
        name=None if fields.content.get("name") is None else fields.text("name"),
        currency=currency,
        money=_money(currency),
        discount_rate=fields.number("discount_rate", "", DISCOUNT_RATE),
        buses=_read_buses(fields),
        periods=periods,
        emission_units=_read_emission_units(fields.child("emissions")),
        sizing=_read_sizing(fields.child("sizing")),
        dispatch=_read_dispatch(fields.child("dispatch")),
        solver=_read_solver(fields.child("solver")),
    )


def read_emission_rules(fields: Fields) -> Emissions:
    units = fields.context.emission_units
    return Emissions(
        limit=fields.number("limit", units, YEARLY_LIMIT, math.inf),
        price=fields.number("price", per(fields.context.money, units), NOT_NEGATIVE),
        units=units or "",
    )


def _money(currency: str) -> str:
    """The unit that a currency's label stands for. The label may carry a year, as in USD2020."""
    name = re.sub(r"[ _(]*(?:19|20)\d\d[ _)]*", "", currency).rstrip(".")
    return standard_units(name) if is_currency(name) else OWN_CURRENCY


def _read_emission_units(fields: Fields) -> str | None:
    text = fields.text("units", "t")
    try:
        units = text and standard_units(text)
    except InputError as error:
        fields.fault("units", str(error))
        return None
    if units is not None and (not units or "/" in units):
        fields.fault("units", "it is not an amount; write one such as t or kg")
        return None
    return units


def _read_buses(plant: Fields) -> dict[str, Bus] | None:
    plant.require("buses", "give each bus with its units, as in 'hydrogen: {units: kg/h}'")
    fields = plant.child("buses")
    if "buses" in plant.content and fields.readable and not fields.content:
        plant.garble("buses", "it is empty; give each bus with its units, as in 'hydrogen: {units: kg/h}'")
    return {name: _read_bus(name, fields) for name in fields.content} or None


def bus_in(units: str, name: str) -> Bus:
    return Bus(name=name, **attrs.asdict(rate_units(units)))


def _read_bus(name: str, buses: Fields) -> Bus:
    fields = buses.child(name)
    if not name.strip():
        fields.garble(None, "the name is empty; give the bus one")
    fields.require("units", "give the units of its flows, such as MW or kg/h")
    if (text := fields.text("units")) is not None:
        try:
            return bus_in(text, name)
        except InputError as error:
            fields.fault("units", str(error))
    return attrs.evolve(UNKNOWN_BUS, name=name)


def _read_periods(plant: Fields) -> dict[int, int] | None:
    fields, periods = plant.child("periods"), {}
    if len(fields.content) > MAX_PERIODS:
        fields.garble(None, f"there are more than the limit of {MAX_PERIODS} periods; use fewer, longer ones")
        return None
    for key in fields.content:
        years = fields.number(key, "yr", POSITIVE)
        if not (len(key) <= len(str(MAX_YEAR)) and key.isdecimal() and str(int(key)) == key):
            fields.garble(key, "this is not a year; write {first year: number of years}, as in {2030: 10, 2040: 10}")
        elif years.is_integer() and years <= 1000:
            periods[int(key)] = int(years)
        elif not math.isnan(years):
            fields.garble(key, "it is the period's number of years; give a whole number from 1 to 1,000")
    if len(periods) < len(fields.content) or not fields.readable:
        return None
    periods = dict(sorted(periods.items()))
    for first, following in pairwise(periods):
        if (end := first + periods[first]) != following:
            fault = "leaves a gap before" if end < following else "overlaps"
            fields.fault(str(first), f"it {fault} the period from {following}; make it {following - first} years")
    return periods


def _read_sizing(fields: Fields) -> SizingSettings:
    objective, demand = fields.text("objective", "objective"), None
    if objective and objective.endswith(_LEVELIZED):
        demand = objective.removesuffix(_LEVELIZED)
    elif objective not in (None, "objective"):
        fields.fault("objective", f"it is not one of the choices; write objective, or <demand>{_LEVELIZED}")
    return SizingSettings(method=fields.choice("method", ("auto", "joint", "nested")), levelized_demand=demand)


def _read_dispatch(fields: Fields) -> DispatchSettings:
    mode = fields.choice("mode", ("optimal", "rolling", "rule"))
    if mode == "rolling" and not fields.has("window"):
        fields.fault("mode", "it needs a window; add one, such as 'window: 24 h'")
    for key in ("window", "lookahead"):
        if mode in ("optimal", "rule") and key in fields.content:
            fields.fault(key, f"mode {mode} has no {key}; remove it, or use mode rolling")
    return DispatchSettings(
        mode=mode,
        window=fields.number("window", "h", POSITIVE, None),
        lookahead=fields.number("lookahead", "h", NOT_NEGATIVE),
    )


def _read_solver(fields: Fields) -> SolverSettings:
    options, default = fields.child("options"), SolverSettings()
    for key, value in options.content.items():
        if not isinstance(value, str | int | float):
            options.fault(key, f"{kind_of(value)} cannot stand here; give a number, text, true or false")
    return SolverSettings(
        name=fields.text("name") or default.name,
        time_limit=fields.number("time_limit", "s", POSITIVE, None),
        mip_gap=fields.number("mip_gap", "", FRACTION, default.mip_gap),
        options=dict(options.content),
    )
