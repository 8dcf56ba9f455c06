"""Compressed hydrogen, from the compressibility alone: the cushion, a compressor's draw, the volume and pressures."""

import math
from collections.abc import Iterator

from h2store.economics.accounts import Accounts
from h2store.plant.parts import Plant, Storage
from h2store.storage.hydrogen import compressibility

_GAS_CONSTANT = 8314.462618 / 2.01588  # J/(kg K)
_SAME_MASS = 1e-6  # of the capacity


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


def wrong_pressures(book: Accounts) -> Iterator[str]:
    """At each pressure to be reported, the volume must hold the level; and at ``pressure.max``, the capacity."""
    operation = book.operation
    for storage in operation.year.storages:
        if not (pressure := storage.pressure) or (capacity := operation.size(storage.name)) <= 0:
            continue
        metrics, bus = book.metrics[storage.name], operation.plant.buses[storage.bus]
        start, levels = operation.schedule.initial_levels[storage.name], operation.series(storage.name, "level")
        kg_per_amount = 3600 * bus.si_factor / bus.amount_per_rate_hour
        for key, bar, level in (
            ("volume", pressure.max, capacity),
            ("initial_pressure", metrics["initial_pressure"], start),
            ("lowest_pressure", metrics["lowest_pressure"], min(start, levels.min())),
            ("highest_pressure", metrics["highest_pressure"], max(start, levels.max())),
        ):
            kg_per_m3 = 1e5 * bar / (compressibility(bar, pressure.kelvin) * _GAS_CONSTANT * pressure.kelvin)
            held = metrics["volume"] * kg_per_m3 / kg_per_amount
            if not abs(held - min(max(level, 0.0), capacity)) <= _SAME_MASS * capacity:
                where = f"{storage.name}.{key}{operation.in_period}"
                yield f"{where}: stands for {held:,.7g} {bus.amount_units}, not {level:,.7g}"
