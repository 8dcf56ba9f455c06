"""A converter: its keys and their checks."""

import math
from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

from h2store.arrays import Floats, compact, per_step
from h2store.errors import did_you_mean
from h2store.plant.declare import PLANTS, RULE, SOLVED, Entry, Group, Required, bus_key, group, number, series
from h2store.plant.dimensions import EMISSION_FACTOR, HOURS, ITS_RATE, MONEY, PRICE, PURE, RATE, SHARE, YEARS, Dimension
from h2store.plant.parts.bus import Bus, Part
from h2store.plant.parts.part_load import PartLoad, Piece
from h2store.plant.parts.ramps import ramp_key
from h2store.plant.parts.size import Size, size_key
from h2store.plant.parts.source import check_load_order
from h2store.plant.values import (
    CAPITAL_COST,
    CONVERSION,
    LIFE,
    LOAD,
    NOT_NEGATIVE,
    SIGNED_LOAD,
    Rule,
    exceeds,
)
from h2store.readers.units import is_convertible

# Whole modules are solved exactly for up to so many steps, summed over the converters and the years.
FEW_DECISIONS = 400

# No heat pump gives this much per unit taken, so such an efficiency is likely to be a percentage.
_IMPLAUSIBLE_GAIN = 10
_OUTPUTS = Required("give each output bus with its efficiency, as in {hydrogen: 18.2 kg/MWh}")
_COST = Required("give the price of a replacement, per unit of size")
_SIZE = Dimension("rate", lambda entry: entry.size_units or RATE.units(entry))
_MODULES = Rule("a whole number from 1, or `inf`", 1, math.inf)


@attrs.frozen(kw_only=True)
class StackWear(Group):
    """Each limit by itself would use up one life, and their shares add up."""

    cost: float = number("the price of a replacement, per unit of size", _COST, PLANTS, MONEY / _SIZE, CAPITAL_COST)
    hours: float = number("a life in hours at full load", math.inf, PLANTS, HOURS, LIFE)
    starts: float = number("a life in starts; it needs `turndown`", math.inf, PLANTS, PURE, LIFE)
    years: float = number("a life in years, used or not", math.inf, PLANTS, YEARS, LIFE)

    def checked(self, entry: Entry) -> Self:
        if entry.readable and not any(map(entry.has, ("hours", "starts", "years"))):
            entry.fault(None, "nothing would wear it out; add hours, starts or years")
        return self


def _read_rated_bus(entry: Entry, key: str) -> str | None:
    """The keys that are read after it count their sizes in this bus's units."""
    if isinstance(entry.content.get(key), dict):
        entry.garble(key, "a size has the same units in every period; name one bus")
    elif (name := entry.text(key)) is not None and name != entry.bus.name:
        if bus := (entry.context.buses or {}).get(name):
            entry.size_units = bus.units
        return name
    return None


@attrs.frozen(kw_only=True, eq=False)
class Converter(Part):
    """Once checked, an output with a part-load curve has that in ``curves``, and its full-load efficiency here."""

    input: str = bus_key("the bus that it draws from")
    outputs: Mapping[str, Floats] = series(
        "the efficiency to each bus", _OUTPUTS, PLANTS, ITS_RATE / RATE, CONVERSION, each="bus", group=PartLoad
    )
    capacity_on: str | None = bus_key(
        "the output whose flow at full load the size counts", default=None, modes=PLANTS, read=_read_rated_bus
    )
    capacity: Size | None = size_key("its rated input; unlimited without it", None, PLANTS, _SIZE)
    min_load: Floats = series("a minimum load, as a share of the capacity", 0.0, PLANTS & ~RULE, SHARE, SIGNED_LOAD)
    max_load: Floats = series("a maximum load, as a share of the capacity", 1.0, PLANTS, SHARE, LOAD)
    marginal_cost: Floats = series("a cost of the input", 0.0, PLANTS, PRICE)
    emissions: float = number("the emissions of the input", 0.0, PLANTS, EMISSION_FACTOR)
    ramp_up: float = ramp_key("rises")
    ramp_down: float = ramp_key("falls")
    turndown: float | None = number(
        "a least load of what is running, which may stop", None, SOLVED, SHARE, LOAD, off=0.0
    )
    modules: float = number("the number of equal units that start and stop whole", 1.0, PLANTS, PURE, _MODULES)
    start_cost: float = number("a cost per unit of capacity started", 0.0, PLANTS, MONEY / _SIZE, NOT_NEGATIVE)
    wear: StackWear | None = group("the replacement of what wears out", None, PLANTS, group=StackWear)
    curves: Mapping[str, PartLoad] = attrs.Factory(dict)
    commitment: Floats | None = None  # the share of the capacity that runs in each step, once that is decided
    # Before a rolling window or a year of a record, in the size's units: what ramps limit, and the running capacity.
    ramps_from: float | None = None
    was_running: float | None = None

    @property
    def input_per_size(self) -> Floats:
        """The input at full load for each unit of size: one value, or one per step."""
        return 1 / compact(self.outputs[self.capacity_on]) if self.capacity_on else np.ones(1)

    @property
    def has_whole_modules(self) -> bool:
        return bool(self.turndown) and self.modules < math.inf

    @property
    def load_range(self) -> tuple[float, float]:
        """The least and the most load of what is running, over all steps."""
        return self.turndown or float(compact(self.min_load).min()), float(compact(self.max_load).max())

    def as_stated(self, field: str) -> Any:
        return {**self.outputs, **self.curves} if field == "outputs" else super().as_stated(field)

    def pieces(self, bus: str) -> list[Piece]:
        """The output to a bus with a curve is the least of these."""
        return list(self.curves[bus].pieces(*self.load_range).values())

    def checked(self, entry: Entry) -> Self:
        given: Mapping[str, Any] = self.outputs
        curves = {bus: output for bus, output in given.items() if isinstance(output, PartLoad)}
        at_full_load = {bus: per_step(curve.full_load_efficiency, entry.context.steps) for bus, curve in curves.items()}
        converter = attrs.evolve(self, outputs={**given, **at_full_load}, curves=curves)
        outputs = entry.child("outputs")
        _check_outputs(outputs, converter)
        _check_curves(outputs, converter)
        _check_stops(entry, converter)
        converter._check_loads(entry)
        return converter if _has_rated_output(entry, converter) else attrs.evolve(converter, capacity_on=None)

    def _check_loads(self, entry: Entry) -> None:
        for key in ("capacity_on", "turndown", "wear"):
            if key in entry.content and not entry.has("capacity"):
                entry.fault(key, "it needs a capacity, and there is none; add capacity")
        if self.capacity:
            check_load_order(entry, self.capacity, self.min_load, self.max_load, "max_load")
        elif (compact(self.min_load) > 0).any():
            entry.fault("min_load", "it is a fraction of the capacity, and there is none; add capacity")
        elif ((load := compact(self.max_load)) * abs(load - 1) > 0).any():
            entry.warn("max_load", "it is a fraction of the capacity, and without one the converter is unlimited")
        if (compact(self.min_load) < 0).any():
            _warn_of_gains_backwards(entry, self, entry.bus)
            if self.turndown or self.wear or self.curves:
                remedy = "use a converter for each direction"
                entry.fault("min_load", f"a converter with a turndown, wear or a curve cannot run backwards; {remedy}")


def _has_rated_output(entry: Entry, converter: Converter) -> bool:
    if (bus := converter.capacity_on) is None:
        return False
    if bus not in converter.outputs:
        entry.garble("capacity_on", f"it is not one of the outputs; {did_you_mean(bus, converter.outputs)}")
    elif (compact(converter.outputs[bus]) <= 0).any():
        entry.fault("capacity_on", "the efficiency to this bus is not above 0 in every step; name another output")
    else:
        return True
    return False


def _check_curves(outputs: Entry, converter: Converter) -> None:
    lowest, highest = converter.load_range
    for bus, part_load in converter.curves.items():
        if not converter.capacity:
            outputs.fault(bus, "a curve's loads are fractions of the capacity, and there is none; add capacity")
        elif fault := part_load.fault(lowest, max(highest, 1.0) if bus == converter.capacity_on else highest):
            outputs.child(bus).fault("curve", fault)


def _check_stops(entry: Entry, converter: Converter) -> None:
    turndown, most = converter.turndown, converter.load_range[1]
    if turndown is None:
        remedy = "add turndown, the least load of what is running"
        for key in entry.content.keys() & {"modules", "start_cost"}:
            entry.fault(key, f"without a turndown the converter never stops; {remedy}")
        if converter.wear and converter.wear.starts < math.inf:
            entry.child("wear").fault("starts", f"without a turndown the converter never stops; {remedy}")
    elif exceeds(turndown, most) and most > 0:
        remedy = f"did you mean {turndown:g} %?" if turndown > 1 else "lower it or raise max_load"
        entry.fault("turndown", f"it is above max_load ({turndown:g} > {most:g}), so nothing could run; {remedy}")
    if converter.modules < math.inf and not converter.modules.is_integer():
        entry.fault("modules", "it is not whole; give a whole number, or inf for so many that any share can run")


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
