"""A storage's limits in each block of time."""

import numpy as np

from h2store.arrays import Floats
from h2store.plant.blocks import Per
from h2store.plant.parts import Storage
from h2store.verification.blocks import block_starts
from h2store.verification.checker import Checker


def check_cycles(check: Checker, storage: Storage) -> None:
    if not (limit := storage.max_cycles):
        return
    operation, time = check.operation, check.operation.year.time
    starts, hours = block_starts(time, limit.per), time.in_calendar(time.step)
    taken = time.in_calendar(check.series(storage.name, "discharge") / storage.discharge_efficiency)
    cycled = np.add.reduceat(hours * taken, starts) * operation.plant.buses[storage.bus].amount_per_rate_hour
    share = np.add.reduceat(hours, starts) / time.blocks(limit.per).whole_hours
    excess = cycled - limit.count * share * operation.size(storage.name) * (1 + 1e-6)
    _no_excess(check, storage, excess, limit.per, "max_cycles")


def check_level_change(check: Checker, storage: Storage) -> None:
    if not (limit := storage.max_level_change):
        return
    operation, level = check.operation, check.series(storage.name, "level")
    starts = block_starts(operation.year.time, limit.per)
    at_edges = np.append(operation.schedule.initial_levels[storage.name], level)[np.append(starts, len(level))]
    most = limit.fraction if storage.pressure is None or not limit.pressure else limit.pressure / storage.pressure.max
    excess = np.abs(np.diff(at_edges)) - most * operation.size(storage.name)
    _no_excess(check, storage, excess, limit.per, "max_level_change")


def _no_excess(check: Checker, storage: Storage, excess: Floats, per: Per, key: str) -> None:
    units = check.operation.plant.buses[storage.bus].amount_units
    check.none_in_blocks(excess, per, f"{storage.name}: breaks its {key}", units, check.tolerances.level(storage))
