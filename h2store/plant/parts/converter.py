"""A converter: its keys and their checks."""

from collections.abc import Mapping
from typing import Self

import attrs

from h2store.arrays import Floats, compact
from h2store.plant.declare import PLANTS, RULE, Entry, Required, bus_key, number, series
from h2store.plant.dimensions import EMISSION_FACTOR, ITS_RATE, PRICE, RATE, SHARE
from h2store.plant.parts.bus import Bus, Part
from h2store.plant.parts.size import Size, size_key
from h2store.plant.parts.source import check_load_order
from h2store.plant.values import LOAD, SIGNED_LOAD
from h2store.readers.units import is_convertible

# No heat pump gives this much per unit taken, so such an efficiency is likely to be a percentage.
_IMPLAUSIBLE_GAIN = 10
_OUTPUTS = Required("give each output bus with its efficiency, as in {hydrogen: 18.2 kg/MWh}")


@attrs.frozen(kw_only=True, eq=False)
class Converter(Part):
    input: str = bus_key("the bus that it draws from")
    outputs: Mapping[str, Floats] = series("the efficiency to each bus", _OUTPUTS, PLANTS, ITS_RATE / RATE, each="bus")
    capacity: Size | None = size_key("its rated input; unlimited without it", None, PLANTS, RATE)
    min_load: Floats = series("a minimum load, as a share of the capacity", 0.0, PLANTS & ~RULE, SHARE, SIGNED_LOAD)
    max_load: Floats = series("a maximum load, as a share of the capacity", 1.0, PLANTS, SHARE, LOAD)
    marginal_cost: Floats = series("a cost of the input", 0.0, PLANTS, PRICE)
    emissions: float = number("the emissions of the input", 0.0, PLANTS, EMISSION_FACTOR)

    def checked(self, entry: Entry) -> Self:
        _check_outputs(entry.child("outputs"), self)
        if self.capacity:
            check_load_order(entry, self.capacity, self.min_load, self.max_load, "max_load")
        elif (compact(self.min_load) > 0).any():
            entry.fault("min_load", "it is a fraction of the capacity, and there is none; add capacity")
        elif ((load := compact(self.max_load)) * abs(load - 1) > 0).any():
            entry.warn("max_load", "it is a fraction of the capacity, and without one the converter is unlimited")
        if (compact(self.min_load) < 0).any():
            _warn_of_gains_backwards(entry, self, entry.bus)
        return self


def _check_outputs(outputs: Entry, converter: Converter) -> None:
    for name, efficiency in converter.outputs.items():
        bus = (outputs.context.buses or {}).get(name)
        if name == converter.input:
            outputs.garble(name, "this bus is the converter's input; name another bus")
        elif bus and bus.units == outputs.bus.units and (most := compact(efficiency).max()) > _IMPLAUSIBLE_GAIN:
            outputs.warn(name, f"the converter gives {most:g} times what it takes; did you mean {most:g} %?")


def _warn_of_gains_backwards(entry: Entry, converter: Converter, bus: Bus) -> None:
    """Backwards, a loss becomes a gain and a cost an income."""
    backwards = compact(converter.min_load) < 0
    alike = [
        compact(efficiency) * other.si_factor / bus.si_factor
        for name, efficiency in converter.outputs.items()
        if (other := (entry.context.buses or {}).get(name)) and is_convertible(other.units, bus.units)
    ]
    draws = any((backwards & (compact(efficiency) < 0)).any() for efficiency in converter.outputs.values())
    remedy = "use a converter for each direction"
    if draws or (alike and (backwards & (sum(alike) < 1 - 1e-9)).any()):
        entry.warn("min_load", f"run backwards, this converter gains energy where it lost some forwards; {remedy}")
    if converter.emissions > 0 or (backwards & (compact(converter.marginal_cost) > 0)).any():
        entry.warn("min_load", f"run backwards, this converter earns money or emission credit; {remedy}")
