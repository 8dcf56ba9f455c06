"""Compressed hydrogen, from the compressibility alone: the lowest level by its pressure, and a compressor's draw."""

import math

from h2store.plant.parts import Plant, Storage
from h2store.storage.hydrogen import compressibility

_GAS_CONSTANT = 8314.462618 / 2.01588  # J/(kg K)


def cushion_share(storage: Storage) -> float:
    """The mass in a volume goes as p / Z."""
    assert storage.pressure is not None
    low, high = (
        bar / compressibility(bar, storage.pressure.kelvin) for bar in (storage.pressure.min, storage.pressure.max)
    )
    return low / high


def compressor_draw(plant: Plant, storage: Storage) -> float:
    """The rate at the compressor's bus per unit rate of charge: the heat that the coolers take after each stage."""
    assert storage.pressure is not None and storage.compressor is not None
    compressor, inlet, outlet = storage.compressor, storage.compressor.inlet, storage.pressure.max
    stages = 1
    while inlet * 2.1**stages < outlet * (1 - 1e-9):
        stages += 1
    warming = 298.15 * (math.pow(outlet / inlet, 0.41 / 1.41 / stages) - 1)
    heat_capacity = _GAS_CONSTANT * 1.41 / 0.41 * sum(compressibility(bar, 298.15) for bar in (inlet, outlet)) / 2
    joules_per_kg = stages * heat_capacity * warming / compressor.efficiency
    return joules_per_kg * plant.buses[storage.bus].si_factor / plant.buses[compressor.bus].si_factor
