"""A storage: its keys, the short forms among them, and their checks."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, Literal, Self, get_args

import attrs
import numpy as np

from h2store.arrays import Floats, compact, first_step, per_step
from h2store.plant.declare import (
    ALL,
    AUTO_SIZING,
    COMPONENT,
    PLANTS,
    ROLLING,
    SOLVED,
    Entry,
    Required,
    bus_key,
    flag,
    group,
    number,
    series,
    text,
)
from h2store.plant.dimensions import AMOUNT, EMISSION_FACTOR, HOURS, ITS_AMOUNT, PRICE, RATE, SHARE
from h2store.plant.parts.bus import Part
from h2store.plant.parts.pressure import Compressor, Pressure
from h2store.plant.parts.size import METHOD_OF, Size, size_key
from h2store.plant.parts.storage_duty import CycleBudget, LevelChange, StorageWear
from h2store.plant.parts.storage_equipment import under_pressure, with_equipment
from h2store.plant.values import EFFICIENCY, FRACTION, LIMIT, LOAD, LOSS_PER_HOUR, NOT_NEGATIVE, POSITIVE, exceeds

Final = Literal["at_least_initial", "cyclic", "free"]

SIDES = ("charge_rate", "discharge_rate")
STORAGE_SIZES = ("capacity", "rate", *SIDES)

_size = partial(size_key, words=tuple(METHOD_OF))
_limit = partial(group, default=None, modes=SOLVED | COMPONENT)
_IN_WINDOWS = ROLLING | AUTO_SIZING | COMPONENT
_INFLOW = {"off": 0, "unsized": "the size may be more than needed"}
_DRAW = {"off": 0, "unsized": "the supply may fall short"}


@attrs.frozen(kw_only=True, eq=False)
class Storage(Part):
    """Checking writes ``round_trip_efficiency`` and ``duration`` out into the pairs of keys that they stand for.

    It also turns ``charge_consumes`` into the rate at each bus per unit rate of charge, and ``pressure`` into
    ``min_soc_fraction``.
    """

    bus: str = bus_key("the bus that it charges from and discharges to")
    capacity: Size = _size("what it can hold", Required("give a size, auto, or {} to have it chosen"), PLANTS, AMOUNT)
    rate: Size | None = _size("one limit on both charge and discharge", None, PLANTS, RATE)
    charge_rate: Size | None = _size("a limit on charge, in place of `rate`", None, PLANTS, RATE)
    discharge_rate: Size | None = _size("a limit on discharge, in place of `rate`", None, PLANTS, RATE)
    duration: float | None = number("the ratio capacity / `rate`", None, PLANTS, HOURS, POSITIVE)
    min_duration: float = number("the least duration, if that is not fixed", 0.0, PLANTS, HOURS, NOT_NEGATIVE)
    max_duration: float = number("the greatest duration, if that is not fixed", math.inf, PLANTS, HOURS, LIMIT)
    max_load: Floats | None = series("the most charge plus discharge, as a share of `rate`", None, PLANTS, SHARE, LOAD)
    charge_efficiency: Floats = series("the share of the charge that is stored", 1.0, ALL, SHARE, EFFICIENCY)
    discharge_efficiency: Floats = series("the share of what is taken out that arrives", 1.0, ALL, SHARE, EFFICIENCY)
    round_trip_efficiency: Floats | None = series("both efficiencies: each is its root", None, ALL, SHARE, EFFICIENCY)
    self_discharge: Floats = series("the share of the level that is lost in an hour", 0.0, ALL, SHARE, LOSS_PER_HOUR)
    loss_within_step: bool = flag("self-discharge of what flows during a step, too", False, ALL)
    min_soc_fraction: Floats = series("the lowest level, as a share of the capacity", 0.0, ALL, SHARE, FRACTION)
    max_soc_fraction: Floats = series("the highest level, as a share of the capacity", 1.0, ALL, SHARE, FRACTION)
    initial_soc_fraction: float | None = number("a fixed start, as a share of the capacity", None, ALL, SHARE, FRACTION)
    initial_level: float | None = number("a fixed start, as an amount", None, ALL, AMOUNT, NOT_NEGATIVE)
    final: Final = text("the rule for the last level", "at_least_initial", ALL, words=get_args(Final))
    min_final_level: float = number("a further lower bound on the last level", 0.0, ALL, AMOUNT, NOT_NEGATIVE)
    max_final_level: float = number("a further upper bound on the last level", math.inf, ALL, AMOUNT, LIMIT)
    final_value: Any = series(
        "a value on the stock that a rolling window leaves", None, _IN_WINDOWS, PRICE, words=("auto",)
    )
    exclusive: bool = flag("a ban on charging and discharging in one step, which takes a MILP", False, ALL)
    inflow: Floats | None = series("a natural inflow", None, SOLVED | COMPONENT, RATE, NOT_NEGATIVE, **_INFLOW)
    charge_consumes: Mapping[str, float] = number(
        "a draw on another bus, per amount charged", {}, SOLVED, ITS_AMOUNT / AMOUNT, NOT_NEGATIVE, each="bus", **_DRAW
    )
    charge_cost: Floats = series("a cost of charging", 0.0, ALL, PRICE)
    discharge_cost: Floats = series("a cost of discharging", 0.0, ALL, PRICE)
    holding_cost: float = number("a cost of the level", 0.0, ALL, PRICE / HOURS)
    emissions: float = number("the emissions of charge plus discharge", 0.0, ALL, EMISSION_FACTOR)
    wear: StorageWear | None = group("the cost of replacing it as it wears", None, ALL, group=StorageWear)
    max_cycles: CycleBudget | None = _limit("a budget of full cycles", group=CycleBudget)
    max_level_change: LevelChange | None = _limit("a limit on the level's change", group=LevelChange)
    pressure: Pressure | None = group("its hydrogen's pressures, which set the lowest level", None, ALL, group=Pressure)
    compressor: Compressor | None = group("a compressor's draw of power", None, SOLVED, group=Compressor)

    @property
    def draws(self) -> Mapping[str, float]:
        """The rate at each bus per unit rate of charge: ``charge_consumes`` and the compressor's draw."""
        if not (compressor := self.compressor):
            return self.charge_consumes
        return {**self.charge_consumes, compressor.bus: self.charge_consumes.get(compressor.bus, 0.0) + compressor.draw}

    @property
    def has_start(self) -> bool:
        """Whether its starting level is stated, as an amount or as a share."""
        return self.initial_level is not None or self.initial_soc_fraction is not None

    @property
    def has_auto_final_value(self) -> bool:
        return isinstance(self.final_value, str)

    @property
    def typical_cost(self) -> float:
        """The order of magnitude of what it costs or earns to put an amount through it, emissions aside."""
        prices = (self.charge_cost, self.discharge_cost, None if self.has_auto_final_value else self.final_value)
        moving = sum(float(np.abs(compact(price)).max()) for price in prices if price is not None)
        return moving + (self.wear.cost / self.wear.cycles if self.wear else 0.0) + 100 * abs(self.holding_cost)

    @property
    def charge_key(self) -> str | None:
        """The key of the size that limits charging, if one does."""
        return "rate" if self.rate else "charge_rate" if self.charge_rate else None

    @property
    def discharge_key(self) -> str | None:
        """The key of the size that limits discharging, if one does."""
        return "rate" if self.rate else "discharge_rate" if self.discharge_rate else None

    def checked(self, entry: Entry) -> Self:
        storage = attrs.evolve(self, **settled) if (settled := under_pressure(entry, self)) else self
        priced: dict[str, Any] = {
            key: with_equipment(entry, key, size, storage.pressure, storage.compressor)
            for key in STORAGE_SIZES
            if (size := getattr(self, key)) and size.equipment
        }
        return (attrs.evolve(storage, **priced) if priced else storage)._written_out(entry)

    def _written_out(self, entry: Entry) -> Self:
        entry.exclude("initial_level", "initial_soc_fraction")
        if self.has_auto_final_value:
            entry.warn("final_value", "this uses hindsight: the stock is valued by a dispatch of the whole horizon")
        usable = usable_share(entry, self.min_soc_fraction, self.max_soc_fraction, may_close=not self.capacity.auto)
        buses, per_hour = entry.context.buses or {}, entry.bus.amount_per_rate_hour
        draws = {
            name: amount * per_hour / buses.get(name, entry.bus).amount_per_rate_hour
            for name, amount in self.charge_consumes.items()
        }
        settled = _rates(entry, self) | _efficiencies(entry, self) | _durations(entry, self)
        storage = attrs.evolve(self, capacity=self.capacity.with_usable(usable), charge_consumes=draws, **settled)
        _check_levels(entry, storage)
        _check_duration(entry, storage)
        _check_exclusive(entry, storage)
        return storage


def _rates(entry: Entry, storage: Storage) -> dict[str, Any]:
    """The rates, of which an auto-sized capacity sizes those that are ``auto`` or left out."""
    entry.exclude("rate", *SIDES)
    capacity, rates = storage.capacity, {key: getattr(storage, key) for key in ("rate", *SIDES)}
    for key, rate in rates.items():
        if rate is None or rate.auto in (None, capacity.auto):
            continue
        if capacity.auto:
            rates[key] = attrs.evolve(rate, auto=capacity.auto)
        elif capacity.size is None or not math.isnan(capacity.size):
            remedy = "give a number, or {} to have it chosen"
            entry.garble(key, f"a rate is auto-sized only together with the capacity; {remedy}")
    if rates["rate"] is None:
        for key in ("duration", "min_duration", "max_duration", "max_load"):
            if key in entry.content:
                entry.fault(key, "it needs rate, the one size that limits both directions; add rate, or rate: {}")
        if capacity.auto:
            rates |= {key: Size(units=entry.bus.units, auto=capacity.auto) for key in SIDES if rates[key] is None}
    return rates


def _efficiencies(entry: Entry, storage: Storage) -> dict[str, Any]:
    if (round_trip := storage.round_trip_efficiency) is None:
        return {}
    keys = ("charge_efficiency", "discharge_efficiency")
    entry.exclude("round_trip_efficiency", *keys)
    return dict.fromkeys(keys, per_step(np.sqrt(compact(round_trip)), len(round_trip)))


def _durations(entry: Entry, storage: Storage) -> dict[str, Any]:
    entry.exclude("duration", "min_duration", "max_duration")
    exact, low, high = storage.duration, storage.min_duration, storage.max_duration
    if exceeds(low, high):
        entry.fault("min_duration", f"it is above max_duration ({high:g} h); lower it or raise max_duration")
        low = high = math.nan
    return {"min_duration": exact or low, "max_duration": exact or high}


def usable_share(entry: Entry, min_soc: Floats, max_soc: Floats, *, may_close: bool) -> float:
    """The widest gap between the SOC bounds. With ``may_close`` they may meet at some steps, to pin the level."""
    window = compact(max_soc) - compact(min_soc)
    if (closed := window <= 0).any() and (refused := window < 0 if may_close and not closed.all() else closed).any():
        by_pressure = entry.has("pressure")
        key = "min_soc_fraction" if compact(min_soc).any() and not by_pressure else "max_soc_fraction"
        lowest = f"the level at pressure.min ({min_soc[0]:.4g})" if by_pressure else "min_soc_fraction"
        entry.fault(key, f"{lowest} is not below max_soc_fraction{first_step(refused)}; widen the window")
    return float(window.max())


def _check_levels(entry: Entry, storage: Storage) -> None:
    most, units = storage.capacity.upper_bound, storage.capacity.units
    for key in ("initial_level", "min_final_level"):
        if exceeds(getattr(storage, key) or 0.0, most):
            entry.fault(key, f"it is above the capacity ({most:,.10g} {units}); lower it or raise the capacity")
    if exceeds(storage.min_final_level, storage.max_final_level):
        entry.fault("min_final_level", "it is above max_final_level; lower it or raise max_final_level")
    if storage.final == "free" and not (storage.has_start or storage.capacity.auto or entry.context.start_is_defined):
        remedy = "add initial_soc_fraction or initial_level"
        entry.fault("final", f"it needs a fixed start, or the storage would begin full at no cost; {remedy}")


def _check_duration(entry: Entry, storage: Storage) -> None:
    """The sizes' own bounds must leave room for capacity / rate."""
    if storage.rate is None:
        return
    least, most = _range(storage.capacity)
    slowest, fastest = (rate * entry.bus.amount_per_rate_hour for rate in _range(storage.rate))
    if exceeds(storage.min_duration * slowest, most * (1 + 1e-9)):
        key, hours = "min_duration", f"at most {most / slowest:.6g} h"
    elif exceeds(least, storage.max_duration * fastest * (1 + 1e-9)):
        key, hours = "max_duration", f"at least {least / fastest:.6g} h" if fastest else "without end"
    else:
        return
    remedy = "change one of the three, or write {} for the size that should follow"
    entry.fault("duration" if "duration" in entry.content else key, f"capacity / rate is {hours}; {remedy}")


def _range(size: Size) -> tuple[float, float]:
    least = size.existing if size.optional else max(size.existing, size.min)
    return least if size.size is None else size.size, size.upper_bound


def _check_exclusive(entry: Entry, storage: Storage) -> None:
    if not storage.exclusive:
        return
    by_duration = storage.rate and storage.min_duration != 0 and _is_bounded(storage.capacity)
    loose = [key for key in SIDES if not _is_bounded(storage.rate or getattr(storage, key))]
    if loose and not by_duration:
        sizes = "rate" if storage.rate else " and ".join(loose)
        entry.fault("exclusive", f"it needs a bound on both rates; give {sizes} a size or a max")


def _is_bounded(size: Size | None) -> bool:
    return size is not None and (size.auto is not None or size.upper_bound != math.inf)
