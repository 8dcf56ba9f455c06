"""The volume and the pressure of a storage of compressed hydrogen."""

import numpy as np

from h2store.arrays import Floats
from h2store.economics.operation import Operation
from h2store.plant.parts import Storage
from h2store.storage.hydrogen import pressure_at


def pressures(operation: Operation, storage: Storage, levels: Floats) -> Floats:
    """The pressure at each of these levels, in bar; 0 without a capacity."""
    assert storage.pressure is not None
    capacity = operation.size(storage.name)
    shares = np.clip(levels / capacity, 0, 1) if capacity > 0 else 0 * levels
    return pressure_at(shares * storage.pressure.full_density, storage.pressure.kelvin)


def pressure_metrics(operation: Operation, storage: Storage) -> dict[str, float]:
    """Nothing for a storage without a pressure."""
    if not (pressure := storage.pressure):
        return {}
    levels = np.append(operation.schedule.initial_levels[storage.name], operation.series(storage.name, "level"))
    first, lowest, highest = pressures(operation, storage, np.array([levels[0], levels.min(), levels.max()])).tolist()
    volume = operation.size(storage.name) * pressure.kg_per_amount / pressure.full_density
    metrics = {
        "volume": volume + 0.0,
        "initial_pressure": first,
        "lowest_pressure": lowest,
        "highest_pressure": highest,
    }
    return metrics | ({"compressor_work": storage.compressor.work} if storage.compressor else {})
