"""Sources, demands, markets, converters and lines, from their keys."""

import math

import numpy as np

from h2store.arrays import Floats, compact
from h2store.plant.parts import Bus, Converter, Demand, Line, Market, Size, Source
from h2store.plant.values import ANY_NUMBER, FRACTION, LIMIT, LOAD, NOT_NEGATIVE, SIGNED_LOAD
from h2store.plantfile.fields import Fields, first_step, per
from h2store.plantfile.read_size import read_size
from h2store.readers.units import is_convertible

# No heat pump gives this much per unit taken, so such an efficiency is likely to be a percentage.
_IMPLAUSIBLE_GAIN = 10


def price_units(fields: Fields, bus: Bus) -> str | None:
    return per(fields.context.money, bus.amount_units)


def read_emissions(fields: Fields, bus: Bus) -> float:
    return fields.number("emissions", per(fields.context.emission_units, bus.amount_units), ANY_NUMBER)


def read_source(name: str, fields: Fields) -> Source:
    bus = fields.bus("bus")
    capacity = read_size(fields, "capacity", bus.units)
    if capacity:
        profile = fields.series("profile", "", NOT_NEGATIVE, 1.0)
        min_load = fields.series("min_load", "", ANY_NUMBER)
        _check_load_order(fields, capacity, min_load, profile, "profile")
        if (highest := compact(profile).max()) > LOAD.high:
            remedy = "for percentages add the unit %, and for flows remove capacity"
            fields.warn("profile", f"it reaches {highest:g}, but beside a capacity it is a fraction of that; {remedy}")
    else:
        profile = fields.series("profile", bus.units or None, NOT_NEGATIVE, 1.0)
        min_load = fields.series("min_load", "", FRACTION)
        if fields.readable and not fields.has("profile"):
            fields.warn(None, f"with neither capacity nor profile it gives at most 1 {bus.units}")
    sign = fields.number("sign", "", ANY_NUMBER, 1.0)
    if sign == 0:
        fields.fault("sign", "the bus would get nothing; write 1 for a supply, or -1 for a flexible consumer")
    return Source(
        name=name,
        bus=bus.name,
        capacity=capacity,
        profile=profile,
        min_load=min_load,
        marginal_cost=fields.series("marginal_cost", price_units(fields, bus), ANY_NUMBER),
        emissions=read_emissions(fields, bus),
        sign=sign,
    )


def read_demand(name: str, fields: Fields) -> Demand:
    bus = fields.bus("bus")
    if "average" not in fields.content:
        fields.require("profile", "give the rate that is wanted, a series of them, or average")
    given = fields.content.get("profile")
    is_average = isinstance(given, str) and given.strip().casefold() == "average"
    return Demand(
        name=name,
        bus=bus.name,
        profile=None if is_average else fields.series("profile", bus.units or None, NOT_NEGATIVE, math.nan),
        unmet_cost=fields.series("unmet_cost", price_units(fields, bus), NOT_NEGATIVE, None),
        min_served_fraction=fields.number("min_served_fraction", "", FRACTION, None),
    )


def read_market(name: str, fields: Fields) -> Market:
    bus = fields.bus("bus")
    market = Market(
        name=name,
        bus=bus.name,
        buy_price=fields.series("buy_price", price_units(fields, bus), ANY_NUMBER, None),
        sell_price=fields.series("sell_price", price_units(fields, bus), ANY_NUMBER, None),
        max_buy=fields.series("max_buy", bus.units or None, LIMIT, math.inf),
        max_sell=fields.series("max_sell", bus.units or None, LIMIT, math.inf),
        emissions=read_emissions(fields, bus),
    )
    for key, price in (("max_buy", "buy_price"), ("emissions", "buy_price"), ("max_sell", "sell_price")):
        if fields.has(key) and not fields.has(price):
            fields.warn(key, f"it has no effect, as that side is closed without a {price}")
    if market.buy_price is None and market.sell_price is None:
        fields.warn(None, "it has neither a buy_price nor a sell_price, so it never trades")
    elif market.buy_price is not None and market.sell_price is not None:
        is_open = (compact(market.max_buy) > 0) & (compact(market.max_sell) > 0)
        if (gains := is_open & (compact(market.sell_price) > compact(market.buy_price))).any():
            fields.warn("sell_price", f"it is above buy_price{first_step(gains)}, so buying to sell again earns money")
    return market


def read_converter(name: str, fields: Fields) -> Converter:
    bus = fields.bus("input")
    converter = Converter(
        name=name,
        input=bus.name,
        outputs=_read_outputs(fields, bus),
        capacity=read_size(fields, "capacity", bus.units),
        min_load=fields.series("min_load", "", SIGNED_LOAD),
        max_load=fields.series("max_load", "", LOAD, 1.0),
        marginal_cost=fields.series("marginal_cost", price_units(fields, bus), ANY_NUMBER),
        emissions=read_emissions(fields, bus),
    )
    if converter.capacity:
        _check_load_order(fields, converter.capacity, converter.min_load, converter.max_load, "max_load")
    elif (compact(converter.min_load) > 0).any():
        fields.fault("min_load", "it is a fraction of the capacity, and there is none; add capacity")
    elif ((load := compact(converter.max_load)) * abs(load - 1) > 0).any():
        fields.warn("max_load", "it is a fraction of the capacity, and without one the converter is unlimited")
    if (compact(converter.min_load) < 0).any():
        _warn_of_gains_backwards(fields, converter, bus)
    return converter


def _read_outputs(fields: Fields, input_bus: Bus) -> dict[str, Floats]:
    fields.require("outputs", "give each output bus with its efficiency, as in {hydrogen: 18.2 kg/MWh}")
    outputs, efficiencies = fields.child("outputs"), {}
    if "outputs" in fields.content and outputs.readable and not outputs.content:
        fields.garble("outputs", "it is empty; give each output bus with its efficiency")
    for name in outputs.content:
        bus = outputs.bus_named(name, name)
        efficiencies[name] = outputs.series(name, per(bus.units, input_bus.units), ANY_NUMBER)
        if name == input_bus.name:
            outputs.garble(name, "this bus is the converter's input; name another bus")
        elif bus.units == input_bus.units and (most := compact(efficiencies[name]).max()) > _IMPLAUSIBLE_GAIN:
            outputs.warn(name, f"the converter gives {most:g} times what it takes; did you mean {most:g} %?")
    return efficiencies


def _check_load_order(fields: Fields, capacity: Size, min_load: Floats, max_load: Floats, max_key: str) -> None:
    low, high = np.broadcast_arrays(compact(min_load), compact(max_load))
    if not (above := low > high).any() or capacity.size == 0:
        return
    least, most = low[above][0], high[above][0]
    remedy = f"did you mean {least:g} %?" if 1 < least <= 100 else f"lower min_load or raise {max_key}"
    if capacity.chosen and least <= 1:
        fields.warn("min_load", f"it is above {max_key}{first_step(above)}, so the capacity can only be 0")
    else:
        fields.fault("min_load", f"it is above {max_key}{first_step(above)} ({least:g} > {most:g}); {remedy}")


def _warn_of_gains_backwards(fields: Fields, converter: Converter, bus: Bus) -> None:
    """Backwards, a loss becomes a gain and a cost an income."""
    backwards = compact(converter.min_load) < 0
    alike = [
        compact(efficiency) * other.si_factor / bus.si_factor
        for name, efficiency in converter.outputs.items()
        if (other := (fields.context.buses or {}).get(name)) and is_convertible(other.units, bus.units)
    ]
    draws = any((backwards & (compact(efficiency) < 0)).any() for efficiency in converter.outputs.values())
    remedy = "use a converter for each direction"
    if draws or (alike and (backwards & (sum(alike) < 1 - 1e-9)).any()):
        fields.warn("min_load", f"run backwards, this converter gains energy where it lost some forwards; {remedy}")
    if converter.emissions > 0 or (backwards & (compact(converter.marginal_cost) > 0)).any():
        fields.warn("min_load", f"run backwards, this converter earns money or emission credit; {remedy}")


def read_line(name: str, fields: Fields) -> Line:
    start, end = fields.bus("from"), fields.bus("to")
    if start.name and start.name == end.name:
        fields.garble("to", "the line starts at this bus too; name another bus")
    elif start.units and end.units and not is_convertible(start.units, end.units):
        fields.fault("to", f"a line cannot join a bus in {start.units} to one in {end.units}; use a converter")
    return Line(
        name=name,
        from_bus=start.name,
        to_bus=end.name,
        capacity=read_size(fields, "capacity", start.units),
        reactance=fields.number("reactance", "", ANY_NUMBER, None),
    )
