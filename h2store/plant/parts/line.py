"""A line: its keys and their checks."""

from typing import Self

import attrs

from h2store.plant.declare import PLANTS, Entry, bus_key, number
from h2store.plant.dimensions import RATE
from h2store.plant.parts.bus import Part
from h2store.plant.parts.size import Size, size_key
from h2store.readers.units import is_convertible


@attrs.frozen(kw_only=True, eq=False)
class Line(Part):
    from_bus: str = bus_key("the bus in whose units its flow and capacity are", name="from")
    to_bus: str = bus_key("another bus of the same dimension", name="to")
    capacity: Size | None = size_key("its rated flow in either direction; unlimited without it", None, PLANTS, RATE)
    reactance: float | None = number("its reactance per unit, with which it obeys the voltage law", None, PLANTS)

    def checked(self, entry: Entry) -> Self:
        start, end = entry.bus, (entry.context.buses or {}).get(self.to_bus)
        if start.name and start.name == self.to_bus:
            entry.garble("to", "the line starts at this bus too; name another bus")
        elif start.units and end and end.units and not is_convertible(start.units, end.units):
            entry.fault("to", f"a line cannot join a bus in {start.units} to one in {end.units}; use a converter")
        return self
