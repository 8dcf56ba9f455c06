"""What follows from a storage's pressures: its cushion, its compressor's work, and the prices of both."""

from typing import TYPE_CHECKING, Any

import attrs

from h2store.arrays import per_step
from h2store.plant.cost_curves import VESSEL_PRICES, compressor_curve, vessel_price
from h2store.plant.declare import Entry
from h2store.plant.parts.capital import EQUIPMENT, misplaced
from h2store.plant.parts.pressure import Compressor, Pressure
from h2store.plant.parts.size import Size
from h2store.storage.hydrogen import compression_stages

if TYPE_CHECKING:
    from h2store.plant.parts.storage import Storage

_ADD_PRESSURE = "add one, as in 'pressure: {min: 60 bar, max: 180 bar}'"


def under_pressure(entry: Entry, storage: "Storage") -> dict[str, Any]:
    """The storage's keys that its ``pressure`` settles."""
    pressure, compressor, change = storage.pressure, storage.compressor, storage.max_level_change
    if pressure is None:
        if compressor and not entry.has("pressure"):
            entry.fault("compressor", f"it needs the storage's pressure, to compress to; {_ADD_PRESSURE}")
        if change and change.pressure is not None and not entry.has("pressure"):
            message = f"it needs the storage's pressure; {_ADD_PRESSURE}, or give a fraction"
            entry.child("max_level_change").fault("pressure", message)
        return {}
    settled: dict[str, Any] = {"min_soc_fraction": cushion_of(entry, pressure, len(storage.min_soc_fraction))}
    if compressor:
        if compressor.inlet >= pressure.max:
            remedy = "lower it, or remove the compressor, which has nothing to do"
            entry.child("compressor").fault(
                "inlet", f"it is not below pressure.max ({pressure.max:,.6g} bar); {remedy}"
            )
        kg_per_hour = pressure.kg_per_amount * entry.bus.amount_per_rate_hour
        settled["compressor"] = compressor.reaching(pressure.max, kg_per_hour)
    if change and change.pressure is not None:
        if change.pressure > pressure.max:
            message = f"it is above the storage's highest pressure ({pressure.max:,.6g} bar); lower it"
            entry.child("max_level_change").fault("pressure", message)
        settled["max_level_change"] = attrs.evolve(change, fraction=change.pressure / pressure.max)
    return settled


def cushion_of(entry: Entry, pressure: Pressure, steps: int) -> Any:
    """The ``min_soc_fraction`` that a pressure stands for."""
    if "min_soc_fraction" in entry.content:
        entry.fault("min_soc_fraction", "pressure sets it, from its min and max; keep one of the two keys")
    return per_step(pressure.cushion, steps)


def with_equipment(
    entry: Entry, key: str, size: Size, pressure: Pressure | None, compressor: Compressor | None
) -> Size:
    """The size under ``key``, priced by its curve ``compressor`` or ``pressure_vessel`` if it has either."""
    if not ((curve := size.equipment) and curve.name):
        return size
    if EQUIPMENT[curve.name] != key:
        entry.child(key).fault("cost_curve", misplaced(curve.name))
    elif curve.name == "compressor":
        if compressor is None:
            remedy = "add one, as in 'compressor: {bus: power, inlet: 30 bar}'"
            entry.child(key).fault("cost_curve", f"this curve needs the storage's compressor; {remedy}")
        elif compressor.kw_per_rate > 0:
            return priced_compressor(size, compressor)
    elif pressure is None:
        entry.child(key).fault("cost_curve", f"this curve needs the storage's pressure; {_ADD_PRESSURE}")
    else:
        low, high = VESSEL_PRICES
        if pressure.max < 0.99 * low or pressure.max > 1.01 * high:
            message = (
                f"its prices are for {low:g} and {high:g} bar, and their line is carried on to {pressure.max:,.6g}"
            )
            entry.child(key).warn("cost_curve", message)
        return attrs.evolve(size, capex=curve.factor * vessel_price(pressure.max) * pressure.kg_per_amount)
    return size


def priced_compressor(size: Size, compressor: Compressor) -> Size:
    """A rate on the curve ``compressor``."""
    assert size.equipment is not None
    stages = compression_stages(compressor.inlet, compressor.outlet)
    return attrs.evolve(size, cost_curve=compressor_curve(compressor.kw_per_rate, stages, size.equipment.factor))
