"""A storage of compressed hydrogen: its pressures and its compressor."""

import math
import re
from functools import partial
from typing import Any, Self

import attrs

from h2store.errors import InputError
from h2store.plant.declare import ALL, Entry, Group, Required, bus_key, number
from h2store.plant.dimensions import SHARE, fixed
from h2store.plant.values import EFFICIENCY, POSITIVE, Rule
from h2store.readers.gas_units import ZERO_CELSIUS, in_bar, in_celsius
from h2store.readers.units import conversion_factor, is_convertible, split_quantity
from h2store.storage import hydrogen

BAR, CELSIUS = fixed("bar"), fixed("C")

_FROM_ZERO = Rule(f"from 0 to {hydrogen.MOST_BAR:,g}", 0, hydrogen.MOST_BAR)
_ABOVE_ZERO = Rule(f"above 0 and at most {hydrogen.MOST_BAR:,g}", POSITIVE.low, hydrogen.MOST_BAR)
_TEMPERATURE = Rule("from -40 to 100", hydrogen.LEAST_KELVIN - ZERO_CELSIUS, hydrogen.MOST_KELVIN - ZERO_CELSIUS)
_OTHER_GAS = re.compile(r"(?<![a-z])(?:ammonia|nh3|co2|methane|ch4|oxygen|o2|nitrogen|n2|air|lh2|liquid)(?![a-z])")


def _read_state(entry: Entry, key: str, *, rule: Rule, units: str, convert: Any) -> float:
    """A pressure or a temperature. A plain number is in ``units``, and ``convert`` brings any others to those."""
    if not isinstance(given := entry.value(key), str):
        value, typed = entry.number(key, units, Rule("a finite number")), None
    else:
        try:
            value, typed = split_quantity(given)
            value = value if typed is None else convert(value, typed)
        except InputError as error:
            entry.fault(key, str(error).replace("20 t/day", f"20 {units}"))
            return math.nan
    if math.isnan(value) or rule.allows(round(value, 9)) or rule.allows(value):
        return value
    remedy = "give a value in that range" if typed else f"a plain number is in {units}, so give it with its units"
    entry.fault(key, f"it comes to {value:,.6g} {units}, and hydrogen's density takes {rule.words} {units}; {remedy}")
    return math.nan


def pressure_key(doc: str, default: Any, rule: Rule = _ABOVE_ZERO, *, difference: bool = False) -> Any:
    """Declare a key that holds an absolute pressure, or a difference of two."""
    read = partial(_read_state, rule=rule, units="bar", convert=partial(in_bar, difference=difference))
    return number(doc, default, ALL, BAR, rule, read=read)


_read_temperature = partial(_read_state, rule=_TEMPERATURE, units="C", convert=in_celsius)


def kg_per_amount(entry: Entry, key: str | None) -> float:
    """The mass of one amount at the part's bus. A bus of anything but hydrogen's mass is a fault of ``key``."""
    if not (units := entry.bus.amount_units):
        return math.nan
    if not is_convertible(units, "kg"):
        remedy = "measure it in kg/h or t/d, or remove this key"
        entry.fault(key, f"this is for hydrogen by its mass, and the flows here are in {entry.bus.units}; {remedy}")
        return math.nan
    if _OTHER_GAS.search(entry.bus.name.casefold()):
        entry.warn(key, f"this uses the density of gaseous hydrogen, and the bus is called {entry.bus.name!r}")
    return conversion_factor(units, "kg")


@attrs.frozen(kw_only=True)
class Pressure(Group):
    min: float = pressure_key("the lowest pressure", Required("give the lowest, such as 60 bar"), _FROM_ZERO)
    max: float = pressure_key("the highest pressure", Required("give the highest, such as 180 bar"))
    temperature: float = number("the gas's temperature", 15.0, ALL, CELSIUS, _TEMPERATURE, read=_read_temperature)
    kg_per_amount: float = 1.0

    @property
    def kelvin(self) -> float:
        return self.temperature + ZERO_CELSIUS

    @property
    def full_density(self) -> float:
        """In kg/m3."""
        return hydrogen.density(self.max, self.kelvin)

    @property
    def cushion(self) -> float:
        """The share of the capacity that is left at the lowest pressure."""
        return hydrogen.density(self.min, self.kelvin) / self.full_density

    def checked(self, entry: Entry) -> Self:
        if is_closed := self.min >= self.max:
            entry.fault("min", f"it is not below max ({self.max:,.6g} bar); lower min or raise max")
        return attrs.evolve(self, min=math.nan if is_closed else self.min, kg_per_amount=kg_per_amount(entry, None))


@attrs.frozen(kw_only=True)
class Compressor(Group):
    """Once its storage is checked, ``outlet`` is the highest pressure, and ``kw_per_rate`` the draw per unit rate."""

    bus: str = bus_key("the bus of power that it draws on")
    inlet: float = pressure_key("the pressure at which hydrogen arrives", Required("give one such as 30 bar"))
    efficiency: float = number("its isentropic efficiency, with its motor's", 0.82, ALL, SHARE, EFFICIENCY)
    outlet: float = math.nan
    kw_per_rate: float = math.nan
    kw_per_bus_rate: float = math.nan  # at its own bus

    @property
    def draw(self) -> float:
        """The rate at its bus per unit rate of charge."""
        return self.kw_per_rate / self.kw_per_bus_rate

    @property
    def work(self) -> float:
        """In kWh/kg."""
        return hydrogen.compression_work(self.inlet, self.outlet, self.efficiency)

    def checked(self, entry: Entry) -> Self:
        if not ((bus := (entry.context.buses or {}).get(self.bus)) and bus.units):
            return self
        if not is_convertible(bus.units, "kW"):
            entry.fault("bus", f"its flows are in {bus.units}, and a compressor draws power; name a bus in kW or MW")
            return self
        return attrs.evolve(self, kw_per_bus_rate=conversion_factor(bus.units, "kW"))

    def reaching(self, outlet: float, kg_per_hour: float) -> Self:
        """This compressor with its outlet, on a bus whose unit rate is ``kg_per_hour``."""
        if not self.inlet < outlet:
            return self
        compressor = attrs.evolve(self, outlet=outlet)
        return attrs.evolve(compressor, kw_per_rate=compressor.work * kg_per_hour)
