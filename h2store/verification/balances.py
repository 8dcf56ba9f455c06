"""What each kind of part gives to a bus or takes from it."""

from collections.abc import Iterator

from h2store.arrays import Floats, compact
from h2store.economics.operation import Operation
from h2store.verification.pressures import compressor_draw


def bus_flows(operation: Operation) -> Iterator[tuple[str, Floats, Floats | float]]:
    """Every term of the balances: a bus, a flow, and what that bus gets per unit of the flow."""
    year, series, buses = operation.year, operation.series, operation.plant.buses
    for source in year.sources:
        yield source.bus, series(source.name, "flow"), source.sign
    for converter in year.converters:
        yield converter.input, series(converter.name, "flow"), -1.0
        for bus, efficiency in converter.outputs.items():
            if bus in converter.curves:
                yield bus, series(converter.name, f"to_{bus}"), 1.0
            else:
                yield bus, series(converter.name, "flow"), compact(efficiency)
    for line in year.lines:
        yield line.from_bus, series(line.name, "flow"), -1.0
        yield line.to_bus, series(line.name, "flow"), buses[line.from_bus].si_factor / buses[line.to_bus].si_factor
    for market in year.markets:
        yield market.bus, series(market.name, "buy"), 1.0
        yield market.bus, series(market.name, "sell"), -1.0
    for storage in year.storages:
        yield storage.bus, series(storage.name, "discharge"), 1.0
        yield storage.bus, series(storage.name, "charge"), -1.0
        for bus, share in storage.charge_consumes.items():
            yield bus, series(storage.name, "charge"), -share
        if storage.compressor:
            yield storage.compressor.bus, series(storage.name, "charge"), -compressor_draw(operation.plant, storage)
    for demand in year.demands:
        yield demand.bus, series(demand.name, "delivered"), -1.0
