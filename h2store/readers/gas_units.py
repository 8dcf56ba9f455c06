"""Pressures and temperatures as people type them. Their scales have offsets, which no other unit has."""

import re

from h2store.errors import InputError

ZERO_CELSIUS = 273.15  # K
ATMOSPHERE = 1.01325  # bar

_BAR_IN = {"bar": 1.0, "mbar": 1e-3, "pa": 1e-5, "hpa": 1e-3, "kpa": 0.01, "mpa": 10.0, "psi": 0.06894757293168361}
_BAR_IN |= {"bars": 1.0, "atm": ATMOSPHERE}
_PRESSURE = re.compile(rf"({'|'.join(_BAR_IN)})[\s_-]*\(?(?:(g|gauge|gage|ü)|a|abs|absolute)?\)?")
# Each scale's kelvin at its zero, and per degree.
_SCALES = {"celsius": (ZERO_CELSIUS, 1.0), "kelvin": (0.0, 1.0), "fahrenheit": (ZERO_CELSIUS - 32 / 1.8, 1 / 1.8)}
_SCALES |= {name[0]: scale for name, scale in _SCALES.items()}
_SCALES |= {"centigrade": _SCALES["c"], "kelvins": _SCALES["k"]}
_DEGREES = re.compile(r"^(?:[°o]|\u030a|deg(?:rees?|\.)?)[\s_]*")


def in_bar(number: float, units: str, *, difference: bool = False) -> float:
    """A pressure in absolute bar. A ``difference`` is the same in gauge units as in absolute ones."""
    if not (match := _PRESSURE.fullmatch(units.casefold())):
        raise InputError(f"{units} is no unit of pressure; write bar, MPa, kPa or psi, or barg or psig for a gauge's")
    return number * _BAR_IN[match[1]] + ATMOSPHERE * bool(match[2] and not difference)


def in_celsius(number: float, units: str) -> float:
    if not (scale := _SCALES.get(_DEGREES.sub("", units.casefold()))):
        raise InputError(f"{units} is no unit of temperature; write C, K or F, as in 15 C")
    return (scale[0] - ZERO_CELSIUS) + number * scale[1]


def is_gas_unit(units: str) -> bool:
    """Whether this is a unit of pressure or of temperature."""
    return bool(_PRESSURE.fullmatch(units.casefold())) or _DEGREES.sub("", units.casefold()) in _SCALES
