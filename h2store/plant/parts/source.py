"""A source: its keys and their checks."""

from typing import Self

import attrs
import numpy as np

from h2store.arrays import Floats, compact, first_step
from h2store.plant.declare import PLANTS, RULE, Entry, bus_key, number, series
from h2store.plant.dimensions import EMISSION_FACTOR, PRICE, RATE, SHARE, Dimension
from h2store.plant.parts.bus import Part
from h2store.plant.parts.ramps import ramp_key
from h2store.plant.parts.size import Size, size_key
from h2store.plant.values import FRACTION, LOAD, NOT_NEGATIVE

_AVAILABLE = Dimension("fraction, or rate", lambda entry: "" if entry.has("capacity") else RATE.units(entry))


@attrs.frozen(kw_only=True, eq=False)
class Source(Part):
    bus: str = bus_key("the bus that it supplies")
    capacity: Size | None = size_key("its rated flow", None, PLANTS, RATE)
    profile: Floats = series("the available share of the capacity, or else flow", 1.0, PLANTS, _AVAILABLE, NOT_NEGATIVE)
    min_load: Floats = series("a minimum load, as a share of the capacity", 0.0, PLANTS & ~RULE, SHARE)
    marginal_cost: Floats = series("a cost of the flow", 0.0, PLANTS, PRICE)
    emissions: float = number("the emissions of the flow", 0.0, PLANTS, EMISSION_FACTOR)
    sign: float = number("the multiple of the flow that the bus gets: -1 for a flexible consumer", 1.0, PLANTS)
    ramp_up: float = ramp_key("rises")
    ramp_down: float = ramp_key("falls")
    ramps_from: float | None = None  # the flow before a rolling window

    def checked(self, entry: Entry) -> Self:
        if self.capacity:
            check_load_order(entry, self.capacity, self.min_load, self.profile, "profile")
            if (most := compact(self.profile).max()) > LOAD.high:
                remedy = "for percentages add the unit %, and for flows remove capacity"
                entry.warn("profile", f"it reaches {most:g}, but beside a capacity it is a fraction of that; {remedy}")
        else:
            if (refused := ((share := compact(self.min_load)) < 0) | (share > 1)).any():
                entry.fault(
                    "min_load", f"without a capacity{first_step(refused)}, {FRACTION.complaint(share[refused][0])}"
                )
            if entry.readable and not entry.has("profile"):
                entry.warn(None, f"with neither capacity nor profile it gives at most 1 {entry.bus.units}")
        if self.sign == 0:
            entry.fault("sign", "the bus would get nothing; write 1 for a supply, or -1 for a flexible consumer")
        return self


def check_load_order(entry: Entry, capacity: Size, min_load: Floats, max_load: Floats, max_key: str) -> None:
    low, high = np.broadcast_arrays(compact(min_load), compact(max_load))
    if not (above := low > high).any() or capacity.size == 0:
        return
    least, most = low[above][0], high[above][0]
    remedy = f"did you mean {least:g} %?" if 1 < least <= 100 else f"lower min_load or raise {max_key}"
    if capacity.chosen and least <= 1:
        entry.warn("min_load", f"it is above {max_key}{first_step(above)}, so the capacity can only be 0")
    else:
        entry.fault("min_load", f"it is above {max_key}{first_step(above)} ({least:g} > {most:g}); {remedy}")
