"""The rules of storages: their flows, their level in every step, their starting level and their duration."""

import numpy as np

from h2store.arrays import compact
from h2store.plant.parts import Storage
from h2store.verification.checker import Checker, times
from h2store.verification.pressures import cushion_share
from h2store.verification.storage_duty import check_cycles, check_level_change
from h2store.verification.tolerance import for_size


def check_storages(check: Checker) -> None:
    for storage in check.operation.year.storages:
        for rule in (_duration, _flows, _level_equation, _level_window, _start_level, check_cycles, check_level_change):
            rule(check, storage)


def _duration(check: Checker, storage: Storage) -> None:
    if not storage.rate:
        return
    operation = check.operation
    bus, capacity = operation.plant.buses[storage.bus], operation.size(storage.name)
    per_hour = operation.size(storage.name, "rate") * bus.amount_per_rate_hour
    shortest = storage.min_duration * per_hour
    longest = storage.max_duration * per_hour if storage.max_duration < np.inf else np.inf
    if max(shortest - capacity, capacity - longest) > for_size(capacity, shortest, 1.0):
        check.faults.append(
            f"{storage.name}{operation.in_period}: a capacity of {capacity:,.7g} {bus.amount_units} breaks its "
            f"duration, which at its rate allows {shortest:,.7g} to {longest:,.7g}"
        )


def _flows(check: Checker, storage: Storage) -> None:
    name, bus, size = storage.name, storage.bus, check.operation.size
    for quantity, key in (("charge", storage.charge_key), ("discharge", storage.discharge_key)):
        check.between(name, quantity, bus, 0.0, size(name, key) if key else np.inf)
    if storage.max_load is not None:
        load = check.series(name, "charge") + check.series(name, "discharge")
        limit = times(storage.max_load, size(name, "rate"))
        check.rate_at_most(bus, load, limit, f"{name}: charge plus discharge is above max_load")
    if storage.exclusive:
        check.rate_at_most(bus, check.operation.overlap(storage), 0.0, f"{name}: is exclusive, but its flows overlap")
    if storage.inflow is not None:
        check.between(name, "spill", bus, 0.0, storage.inflow)


def _level_equation(check: Checker, storage: Storage) -> None:
    """level = kept x previous level + span x (charge x efficiency - discharge / efficiency + inflow - spill)."""
    name, operation = storage.name, check.operation
    hours, loss = compact(operation.year.time.step), compact(storage.self_discharge)
    kept, span = (1 - loss) ** hours, hours * operation.plant.buses[storage.bus].amount_per_rate_hour
    if storage.loss_within_step:
        # (1 - kept) / loss, in a form that keeps its digits at the smallest losses.
        leaking = -np.expm1(hours * np.log1p(-loss)) / np.where(loss > 0, loss * hours, 1.0)
        span = span * np.where(loss > 0, leaking, 1.0)
    moved = check.series(name, "charge") * (span * compact(storage.charge_efficiency))
    moved -= check.series(name, "discharge") * (span / compact(storage.discharge_efficiency))
    if storage.inflow is not None:
        moved += span * (storage.inflow - check.series(name, "spill"))
    level, in_calendar = check.series(name, "level"), operation.year.time.in_calendar
    before = np.concatenate(([operation.schedule.initial_levels[name]], level[:-1]))
    before *= kept if len(kept) == 1 else in_calendar(kept)
    miss = np.add(before, in_calendar(moved), out=before)
    miss -= level
    check.level_at_most(storage, np.abs(miss, out=miss), 0.0, f"{name}.level: does not follow from the flows: off")


def _level_window(check: Checker, storage: Storage) -> None:
    name, in_calendar = storage.name, check.operation.year.time.in_calendar
    level, capacity = check.series(name, "level"), check.operation.size(name)
    low = (
        cushion_share(storage) * capacity
        if storage.pressure
        else times(in_calendar(storage.min_soc_fraction), capacity)
    )
    high = times(in_calendar(storage.max_soc_fraction), capacity)
    if check.simulated:
        # The rule never forces a flow: the level may start or leak outside its window, but no flow takes it there.
        if not np.all(level >= low):
            low = np.where(in_calendar(check.series(name, "discharge")) > 0, low, 0.0)
        if not np.all(level <= high):
            high = np.where(in_calendar(check.series(name, "charge")) > 0, high, capacity)
    elif check.operation.plant.dispatch.mode == "rolling":
        # A window may find the level too low to hold, but no discharge takes it there.
        low = np.where(check.series(name, "discharge") > check.tolerances.rate(storage.bus), low, 0.0)
        # Or it may find it too high to bring down, but no higher than it has been.
        before = np.concatenate(([check.operation.schedule.initial_levels[name]], level[:-1]))
        high = np.maximum(high, np.maximum.accumulate(before))
    check.level_at_most(storage, low, level, f"{name}.level: is below its minimum")
    check.level_at_most(storage, level, high, f"{name}.level: is above its maximum")


def _start_level(check: Checker, storage: Storage) -> None:
    operation = check.operation
    capacity, start = operation.size(storage.name), float(operation.schedule.initial_levels[storage.name])
    low, high = 0.0, capacity
    if storage.initial_level is not None:
        low, high = float(storage.initial_level), min(float(storage.initial_level), capacity)
    elif storage.initial_soc_fraction is not None:
        low = high = storage.initial_soc_fraction * capacity
    elif operation.plant.dispatch.mode == "optimal":
        last = -1 if operation.year.time.sequence is None else operation.year.time.sequence[-1]
        low, high = storage.min_soc_fraction.item(last) * capacity, storage.max_soc_fraction.item(last) * capacity
    check.level_at_most(storage, low, start, f"{storage.name}: the starting level is too low")
    check.level_at_most(storage, start, high, f"{storage.name}: the starting level is too high")
