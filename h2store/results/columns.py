"""The columns that each kind of part adds to the time series, as docs/results.md lists them."""

from collections.abc import Iterator

import numpy as np

from h2store.arrays import Floats
from h2store.economics.converters import output, running_capacity
from h2store.economics.operation import Operation
from h2store.economics.pressures import pressures
from h2store.plant.parts import Plant, Storage
from h2store.results.contracts import contract_columns

# A name, its units and its values.
Columns = Iterator[tuple[str, str, Floats]]


def columns(operation: Operation) -> Columns:
    """Every column of one operating year, with a value per calendar entry."""
    in_calendar = operation.year.time.in_calendar
    for name, units, values in (*_equipment(operation), *_trade(operation)):
        yield name, units, in_calendar(values)
    for storage in operation.year.storages:
        yield from _storage(operation, storage)
    yield from contract_columns(operation)
    for bus in operation.plant.buses:
        if (name := f"{bus}.price") in operation.schedule.series:
            yield name, _price_units(operation.plant, bus), in_calendar(operation.schedule.series[name])


def _scheduled(operation: Operation, part: str, quantity: str, bus: str) -> tuple[str, str, Floats]:
    return f"{part}.{quantity}", operation.plant.buses[bus].units, operation.series(part, quantity)


def _price_units(plant: Plant, bus: str) -> str:
    units = plant.buses[bus].amount_units
    return f"{plant.currency}/{units}" if units.isalnum() else f"{plant.currency}/({units})"


def _equipment(operation: Operation) -> Columns:
    """Sources, converters and lines, with a value per representative step."""
    year, buses = operation.year, operation.plant.buses
    for source in year.sources:
        yield (flow := _scheduled(operation, source.name, "flow", source.bus))
        available = source.profile * operation.source_scale(source)
        yield f"{source.name}.available", flow[1], available
        yield f"{source.name}.curtailed", flow[1], np.maximum(available - flow[2], 0.0)
    for converter in year.converters:
        yield _scheduled(operation, converter.name, "flow", converter.input)
        if converter.capacity and converter.turndown is not None:
            yield f"{converter.name}.running", converter.capacity.units, running_capacity(operation, converter)
        for bus in converter.outputs:
            yield f"{converter.name}.to_{bus}", buses[bus].units, output(operation, converter, bus)
    for line in year.lines:
        yield _scheduled(operation, line.name, "flow", line.from_bus)


def _trade(operation: Operation) -> Columns:
    """Markets and demands, with a value per representative step."""
    year, buses = operation.year, operation.plant.buses
    for market in year.markets:
        for side, price in (("buy", market.buy_price), ("sell", market.sell_price)):
            yield _scheduled(operation, market.name, side, market.bus)
            if price is not None:
                yield f"{market.name}.{side}_price", _price_units(operation.plant, market.bus), price
    for demand in year.demands:
        assert demand.profile is not None
        yield f"{demand.name}.demand", buses[demand.bus].units, demand.profile
        yield _scheduled(operation, demand.name, "delivered", demand.bus)
        yield _scheduled(operation, demand.name, "unmet", demand.bus)


def _storage(operation: Operation, storage: Storage) -> Columns:
    name, buses, in_calendar = storage.name, operation.plant.buses, operation.year.time.in_calendar
    bus, capacity, level = buses[storage.bus], operation.size(name), operation.series(name, "level")
    charge = in_calendar(operation.series(name, "charge"))
    yield f"{name}.charge", bus.units, charge
    yield f"{name}.discharge", bus.units, in_calendar(operation.series(name, "discharge"))
    yield f"{name}.level", bus.amount_units, level
    yield f"{name}.soc", "%", np.clip(100 * level / capacity, 0, 100) if capacity > 0 else np.zeros(len(level))
    if storage.pressure:
        yield f"{name}.pressure", "bar", pressures(operation, storage, level)
    if storage.inflow is not None:
        yield f"{name}.inflow", bus.units, in_calendar(storage.inflow)
        yield f"{name}.spill", bus.units, in_calendar(operation.series(name, "spill"))
    for other, share in storage.draws.items():
        yield f"{name}.from_{other}", buses[other].units, share * charge
    if sized := operation.solution.auto_sized.get(name):
        sized = sized.by_scenario.get(operation.year.scenario, sized)
        yield f"{name}.supply", bus.units, sized.supply
        yield f"{name}.demand", bus.units, sized.demand
