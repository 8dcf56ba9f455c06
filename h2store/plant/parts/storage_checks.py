"""The checks of a storage that span several of its keys."""

import math
from typing import TYPE_CHECKING

from h2store.arrays import Floats, compact
from h2store.plant.declare import Entry
from h2store.plant.parts.size import Size
from h2store.plant.values import exceeds, first_step

if TYPE_CHECKING:
    from h2store.plant.parts.storage import Storage

SIDES = ("charge_rate", "discharge_rate")


def usable_share(entry: Entry, min_soc: Floats, max_soc: Floats, *, may_close: bool) -> float:
    """The widest gap between the SOC bounds. With ``may_close`` they may meet at some steps, to pin the level."""
    window = compact(max_soc) - compact(min_soc)
    if (closed := window <= 0).any() and (refused := window < 0 if may_close and not closed.all() else closed).any():
        key = "min_soc_fraction" if compact(min_soc).any() else "max_soc_fraction"
        entry.fault(key, f"min_soc_fraction is not below max_soc_fraction{first_step(refused)}; widen the window")
    return float(window.max())


def check_levels(entry: Entry, storage: "Storage") -> None:
    most, units = storage.capacity.upper_bound, storage.capacity.units
    for key in ("initial_level", "min_final_level"):
        if exceeds(getattr(storage, key) or 0.0, most):
            entry.fault(key, f"it is above the capacity ({most:,.10g} {units}); lower it or raise the capacity")
    if exceeds(storage.min_final_level, storage.max_final_level):
        entry.fault("min_final_level", "it is above max_final_level; lower it or raise max_final_level")
    has_start = storage.initial_level is not None or storage.initial_soc_fraction is not None
    if storage.final == "free" and not (has_start or storage.capacity.auto or entry.context.start_is_defined):
        remedy = "add initial_soc_fraction or initial_level"
        entry.fault("final", f"it needs a fixed start, or the storage would begin full at no cost; {remedy}")


def check_duration(entry: Entry, storage: "Storage") -> None:
    """The sizes' own bounds must leave room for capacity / rate."""
    if storage.rate is None:
        return
    bus = entry.bus
    (least, most), (slowest, fastest) = _range(storage.capacity), _range(storage.rate)
    if exceeds(storage.min_duration * slowest * bus.amount_per_rate_hour, most * (1 + 1e-9)):
        key, hours = "min_duration", f"at most {most / (slowest * bus.amount_per_rate_hour):.6g} h"
    elif exceeds(least, storage.max_duration * fastest * bus.amount_per_rate_hour * (1 + 1e-9)):
        key = "max_duration"
        hours = f"at least {least / (fastest * bus.amount_per_rate_hour):.6g} h" if fastest else "without end"
    else:
        return
    remedy = "change one of the three, or write {} for the size that should follow"
    entry.fault("duration" if "duration" in entry.content else key, f"capacity / rate is {hours}; {remedy}")


def _range(size: Size) -> tuple[float, float]:
    least = size.existing if size.optional else max(size.existing, size.min)
    return least if size.size is None else size.size, size.upper_bound


def check_exclusive(entry: Entry, storage: "Storage") -> None:
    if not storage.exclusive:
        return
    by_duration = storage.rate and storage.min_duration != 0 and _is_bounded(storage.capacity)
    loose = [key for key in SIDES if not _is_bounded(storage.rate or getattr(storage, key))]
    if loose and not by_duration:
        sizes = "rate" if storage.rate else " and ".join(loose)
        entry.fault("exclusive", f"it needs a bound on both rates; give {sizes} a size or a max")


def _is_bounded(size: Size | None) -> bool:
    return size is not None and (size.auto is not None or size.upper_bound != math.inf)
