"""A storage, from its keys."""

import math
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats, compact, per_step
from h2store.plant.parts import Bus, Size, Storage
from h2store.plant.values import ANY_NUMBER, EFFICIENCY, FRACTION, LIMIT, LOAD, LOSS_PER_HOUR, NOT_NEGATIVE, POSITIVE
from h2store.plantfile.fields import Fields, constant, first_step, per
from h2store.plantfile.read_parts import price_units, read_emissions
from h2store.plantfile.read_size import exceeds, read_size, upper_bound

_SIDES = ("charge_rate", "discharge_rate")


def read_storage(name: str, fields: Fields) -> Storage:
    bus = fields.bus("bus")
    amount, price = bus.amount_units or None, price_units(fields, bus)
    min_soc = fields.series("min_soc_fraction", "", FRACTION)
    max_soc = fields.series("max_soc_fraction", "", FRACTION, 1.0)
    window = compact(max_soc) - compact(min_soc)
    fields.require("capacity", "give a size, auto, or {} to have it chosen")
    capacity = read_size(fields, "capacity", bus.amount_units, may_be_auto=True, usable=float(window.max()))
    capacity = capacity or Size(units=bus.amount_units, size=math.nan)
    fields.exclude("initial_level", "initial_soc_fraction")
    storage = Storage(
        name=name,
        bus=bus.name,
        capacity=capacity,
        **_read_rates(fields, bus, capacity),
        **_read_efficiencies(fields),
        **_read_durations(fields),
        self_discharge=fields.series("self_discharge", "", LOSS_PER_HOUR),
        loss_within_step=fields.flag("loss_within_step"),
        min_soc_fraction=min_soc,
        max_soc_fraction=max_soc,
        initial_soc_fraction=fields.number("initial_soc_fraction", "", FRACTION, None),
        initial_level=fields.number("initial_level", amount, NOT_NEGATIVE, None),
        final=fields.choice("final", ("at_least_initial", "cyclic", "free")),
        min_final_level=fields.number("min_final_level", amount, NOT_NEGATIVE),
        max_final_level=fields.number("max_final_level", amount, LIMIT, math.inf),
        max_load=fields.series("max_load", "", LOAD, None),
        exclusive=fields.flag("exclusive"),
        inflow=fields.series("inflow", bus.units or None, NOT_NEGATIVE, None),
        charge_consumes=_read_consumption(fields, bus) if fields.has("charge_consumes") else {},
        charge_cost=fields.series("charge_cost", price, ANY_NUMBER),
        discharge_cost=fields.series("discharge_cost", price, ANY_NUMBER),
        holding_cost=fields.number("holding_cost", per(price, "h"), ANY_NUMBER),
        emissions=read_emissions(fields, bus),
    )
    _check_window(fields, window, capacity)
    _check_levels(fields, storage)
    _check_duration(fields, storage, bus)
    _check_exclusive(fields, storage)
    return storage


def _read_rates(fields: Fields, bus: Bus, capacity: Size) -> dict[str, Any]:
    fields.exclude("rate", *_SIDES)
    rates = {key: read_size(fields, key, bus.units, may_be_auto=True) for key in ("rate", *_SIDES)}
    for key, rate in rates.items():
        if rate is None or rate.auto in (None, capacity.auto):
            continue
        if capacity.auto:
            rates[key] = attrs.evolve(rate, auto=capacity.auto)
        elif capacity.size is None or not math.isnan(capacity.size):
            remedy = "give a number, or {} to have it chosen"
            fields.garble(key, f"a rate is auto-sized only together with the capacity; {remedy}")
    if rates["rate"] is None:
        for key in ("duration", "min_duration", "max_duration", "max_load"):
            if key in fields.content:
                fields.fault(key, "it needs rate, the one size that limits both directions; add rate, or rate: {}")
        if capacity.auto:
            rates |= {key: Size(units=bus.units, auto=capacity.auto) for key in _SIDES if rates[key] is None}
    return rates


def _read_efficiencies(fields: Fields) -> dict[str, Any]:
    keys = ("charge_efficiency", "discharge_efficiency")
    efficiencies = {key: fields.series(key, "", EFFICIENCY, 1.0) for key in keys}
    round_trip = fields.series("round_trip_efficiency", "", EFFICIENCY, None)
    if round_trip is None:
        return efficiencies
    fields.exclude("round_trip_efficiency", *keys)
    root, steps = np.sqrt(compact(round_trip)), len(round_trip)
    return dict.fromkeys(keys, constant(float(root[0]), steps) if len(root) == 1 else per_step(root, steps))


def _read_durations(fields: Fields) -> dict[str, Any]:
    fields.exclude("duration", "min_duration", "max_duration")
    exact = fields.number("duration", "h", POSITIVE, None)
    low = fields.number("min_duration", "h", NOT_NEGATIVE)
    high = fields.number("max_duration", "h", LIMIT, math.inf)
    if exceeds(low, high):
        fields.fault("min_duration", f"it is above max_duration ({high:g} h); lower it or raise max_duration")
        low = high = math.nan
    return {"min_duration": exact or low, "max_duration": exact or high}


def _read_consumption(fields: Fields, bus: Bus) -> dict[str, float]:
    """Amounts per amount charged, as rates per rate of charge."""
    draws, rates = fields.child("charge_consumes"), {}
    for name in draws.content:
        other = draws.bus_named(name, name)
        amount = draws.number(name, per(other.amount_units, bus.amount_units), NOT_NEGATIVE)
        rates[name] = amount * bus.amount_per_rate_hour / other.amount_per_rate_hour
    return rates


def _check_window(fields: Fields, window: Floats, capacity: Size) -> None:
    """The bounds may meet to pin the level at some steps, but an auto-sizing needs room in all."""
    closed = window <= 0
    if not closed.any():
        return
    refused = closed if capacity.auto or closed.all() else window < 0
    if refused.any():
        key = "min_soc_fraction" if "min_soc_fraction" in fields.content else "max_soc_fraction"
        fields.fault(key, f"min_soc_fraction is not below max_soc_fraction{first_step(refused)}; widen the window")


def _check_levels(fields: Fields, storage: Storage) -> None:
    most, units = upper_bound(storage.capacity), storage.capacity.units
    for key in ("initial_level", "min_final_level"):
        if exceeds(getattr(storage, key) or 0.0, most):
            fields.fault(key, f"it is above the capacity ({most:,.10g} {units}); lower it or raise the capacity")
    if exceeds(storage.min_final_level, storage.max_final_level):
        fields.fault("min_final_level", "it is above max_final_level; lower it or raise max_final_level")
    has_start = storage.initial_level is not None or storage.initial_soc_fraction is not None
    if storage.final == "free" and not (has_start or storage.capacity.auto or fields.context.start_is_defined):
        remedy = "add initial_soc_fraction or initial_level"
        fields.fault("final", f"it needs a fixed start, or the storage would begin full at no cost; {remedy}")


def _check_duration(fields: Fields, storage: Storage, bus: Bus) -> None:
    """The sizes' own bounds must leave room for capacity / rate."""
    if storage.rate is None:
        return
    (least, most), (slowest, fastest) = _range(storage.capacity), _range(storage.rate)
    if exceeds(storage.min_duration * slowest * bus.amount_per_rate_hour, most * (1 + 1e-9)):
        key, hours = "min_duration", f"at most {most / (slowest * bus.amount_per_rate_hour):.6g} h"
    elif exceeds(least, storage.max_duration * fastest * bus.amount_per_rate_hour * (1 + 1e-9)):
        key = "max_duration"
        hours = f"at least {least / (fastest * bus.amount_per_rate_hour):.6g} h" if fastest else "without end"
    else:
        return
    remedy = "change one of the three, or write {} for the size that should follow"
    fields.fault("duration" if "duration" in fields.content else key, f"capacity / rate is {hours}; {remedy}")


def _range(size: Size) -> tuple[float, float]:
    least = size.existing if size.optional else max(size.existing, size.min)
    return least if size.size is None else size.size, upper_bound(size)


def _check_exclusive(fields: Fields, storage: Storage) -> None:
    if not storage.exclusive:
        return
    by_duration = storage.rate and storage.min_duration != 0 and _is_bounded(storage.capacity)
    loose = [key for key in _SIDES if not _is_bounded(storage.rate or getattr(storage, key))]
    if loose and not by_duration:
        sizes = "rate" if storage.rate else " and ".join(loose)
        fields.fault("exclusive", f"it needs a bound on both rates; give {sizes} a size or a max")


def _is_bounded(size: Size | None) -> bool:
    return size is not None and (size.auto is not None or upper_bound(size) != math.inf)
