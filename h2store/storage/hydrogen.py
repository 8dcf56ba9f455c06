"""Hydrogen as a real gas: its density, and the work of compressing it. Pressures are absolute, in bar."""

import math
from typing import Any

import numpy as np

from h2store.arrays import Floats

# Where the equation below has been compared with a reference equation of state.
MOST_BAR = 1000.0
LEAST_KELVIN, MOST_KELVIN = 233.0, 373.15

_GAS_CONSTANT = 8.314462618 / 2.01588e-3  # J/(kg K)
# Lemmon, Huber and Leachman (2008): Z = 1 + sum(a (100 K / T)^b (p / 1 MPa)^c), with a row of a, b and c per term.
_TERMS = (
    (0.05888460, 1.325, 1.0),
    (-0.06136111, 1.87, 1.0),
    (-0.002650473, 2.5, 2.0),
    (0.002731125, 2.8, 2.0),
    (0.001802374, 2.938, 2.42),
    (-0.001150707, 3.14, 2.63),
    (0.9588528e-4, 3.37, 3.0),
    (-0.1109040e-6, 3.75, 4.0),
    (0.1264403e-9, 4.0, 5.0),
)

_MOST_RATIO_OF_A_STAGE = 2.1
_STAGE_KELVIN = 298.15  # the gas is cooled to this before each stage
_HEAT_CAPACITY_RATIO = 1.41


def compressibility(bar: Any, kelvin: float) -> Any:
    """Z, the volume of the gas over that of an ideal one."""
    return 1 + sum(a * (100 / kelvin) ** b * (bar / 10) ** c for a, b, c in _TERMS)


def density(bar: Any, kelvin: float) -> Any:
    """In kg/m3."""
    return 1e5 * bar / (compressibility(bar, kelvin) * _GAS_CONSTANT * kelvin)


def pressure_at(densities: Floats, kelvin: float) -> Floats:
    """The inverse of ``density``."""
    ideal = np.maximum(densities, 0.0) * _GAS_CONSTANT * kelvin / 1e5
    bar = ideal
    for _ in range(6):  # Newton's method on p = ideal Z(p), which is nearly linear
        slope = sum(a * (100 / kelvin) ** b * c * (bar / 10) ** (c - 1) / 10 for a, b, c in _TERMS)
        bar = bar - (bar - ideal * compressibility(bar, kelvin)) / (1 - ideal * slope)
    return bar


def compression_stages(inlet: float, outlet: float) -> int:
    # A ratio of exactly 2.1 takes one stage, however it is rounded.
    return max(math.ceil(math.log(outlet / inlet, _MOST_RATIO_OF_A_STAGE) - 1e-9), 1)


def compression_work(inlet: float, outlet: float, efficiency: float) -> float:
    """In kWh/kg, for cooled stages of equal pressure ratio."""
    exponent = (_HEAT_CAPACITY_RATIO - 1) / (_HEAT_CAPACITY_RATIO * compression_stages(inlet, outlet))
    mean_z = (compressibility(inlet, _STAGE_KELVIN) + compressibility(outlet, _STAGE_KELVIN)) / 2
    return mean_z * _GAS_CONSTANT * _STAGE_KELVIN * ((outlet / inlet) ** exponent - 1) / (exponent * efficiency * 3.6e6)
