"""Typical magnitudes of a plant's flows and costs, so that no tolerance depends on the user's choice of units."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from h2store.arrays import HOURS_PER_YEAR, compact
from h2store.economics.investment import investments
from h2store.plant.parts import Bus, OperatingYear, Plant, Size

# A shortfall is priced at this many times the plant's typical cost per amount, far above any real marginal price.
SHORTFALL_MARKUP = 1e3
# An optimiser leaves sizes this small where it means zero, so they say nothing of the plant's magnitude.
_NOISE = 1e-9


def peak(values: ArrayLike | None) -> float:
    """The largest finite magnitude, or 0."""
    if values is None:
        return 0.0
    magnitudes = np.abs(compact(values))
    largest = float(magnitudes.max())
    return largest if largest < np.inf else float(magnitudes.max(initial=0.0, where=np.isfinite(magnitudes)))


def flow_scales(plant: Plant) -> dict[str, float]:
    """A typical rate at each bus. A demand is the best guide, since other limits may be huge numbers for "none"."""
    year = plant.layout
    scales: dict[str, float] = {}
    for hints, pick in ((_demand_peaks, max), (_known_sizes, max), (_stated_limits, min)):
        found: dict[str, float] = {}
        for bus, hint in hints(plant, year):
            if _NOISE < hint < np.inf:
                found[bus] = pick(hint, found.get(bus, hint))
        scales = found | scales
        _spread_through_links(plant, year, scales)
    for bus in plant.buses:
        scales.setdefault(bus, 1.0)
        _spread_through_links(plant, year, scales)
    return {bus: scales[bus] for bus in plant.buses}


def size_scales(plant: Plant, flows: Mapping[str, float]) -> dict[str, float]:
    """A typical value of each size: its bus's typical rate, or ten hours of that for a storage's capacity."""
    year = plant.layout
    buses = {part.name: part.bus for part in year.sources} | {part.name: part.bus for part in year.storages}
    buses |= {part.name: part.capacity_on or part.input for part in year.converters}
    buses |= {part.name: part.from_bus for part in year.lines}
    scales = {name: flows[buses[name.rpartition(".")[0]]] for name in year.sizes}
    for storage in year.storages:
        scales[f"{storage.name}.capacity"] *= 10 * plant.buses[storage.bus].amount_per_rate_hour
    return scales


def shortfall_prices(plant: Plant) -> dict[str, float]:
    """For each bus, a penalty per amount of unmet demand, so high that demand goes unmet only where it must."""
    flows = flow_scales(plant)
    yearly_amounts = {
        name: flows[name] * bus.amount_per_rate_hour * HOURS_PER_YEAR for name, bus in plant.buses.items()
    }
    sizes = size_scales(plant, flows)
    cost = sum(
        peak(investment.annual_cost(investment.totals(np.full(len(plant.periods), sizes[name]))))
        for name, investment in investments(plant).items()
    )
    cost += max(
        sum(peak(price) * yearly_amounts[bus] for bus, price in _prices(plant.buses, year)) for year in plant.years
    )
    return {bus: SHORTFALL_MARKUP * (cost or 1.0) / amount for bus, amount in yearly_amounts.items()}


def _prices(buses: Mapping[str, Bus], year: OperatingYear) -> Iterator[tuple[str, ArrayLike | None]]:
    carbon = year.emissions.price
    for source in year.sources:
        yield source.bus, peak(source.marginal_cost) + carbon * abs(source.emissions)
    for converter in year.converters:
        yield converter.input, peak(converter.marginal_cost) + carbon * abs(converter.emissions)
        rated, wear = buses[converter.capacity_on or converter.input], converter.wear
        hourly = converter.start_cost + (wear.cost * (1 / wear.hours + 1 / wear.starts) if wear else 0.0)
        yield rated.name, hourly / rated.amount_per_rate_hour
    for market in year.markets:
        yield market.bus, peak(market.buy_price) + peak(market.sell_price) + carbon * abs(market.emissions)
        if charge := market.peak_charge:
            hours = year.time.blocks(charge.per).whole_hours.min()
            yield market.bus, charge.price / (hours * buses[market.bus].amount_per_rate_hour)
    for storage in year.storages:
        yield storage.bus, storage.typical_cost + carbon * abs(storage.emissions)
    for demand in year.demands:
        yield demand.bus, demand.unmet_cost


def _demand_peaks(plant: Plant, year: OperatingYear) -> Iterator[tuple[str, float]]:
    return ((demand.bus, peak(demand.profile)) for demand in year.demands)


def _known(size: Size | None) -> float:
    return 0.0 if size is None else size.size or size.existing or size.guess or 0.0


def _known_sizes(plant: Plant, year: OperatingYear) -> Iterator[tuple[str, float]]:
    for source in year.sources:
        yield source.bus, peak(source.profile) * (_known(source.capacity) if source.capacity else 1.0)
    for converter in year.converters:
        yield converter.capacity_on or converter.input, _known(converter.capacity)
    for storage in year.storages:
        rates = [_known(size) for size in (storage.rate, storage.charge_rate, storage.discharge_rate)]
        one_hour = _known(storage.capacity) / plant.buses[storage.bus].amount_per_rate_hour
        yield storage.bus, max(min(filter(None, (*rates, one_hour)), default=0.0), peak(storage.inflow))


def _stated_limits(plant: Plant, year: OperatingYear) -> Iterator[tuple[str, float]]:
    for market in year.markets:
        yield from ((market.bus, peak(limit)) for limit in (market.max_buy, market.max_sell))
    for source in year.sources:
        yield source.bus, source.capacity.max if source.capacity else 0.0
    for storage in year.storages:
        rates = (storage.rate, storage.charge_rate, storage.discharge_rate)
        yield from ((storage.bus, rate.max) for rate in rates if rate)
        yield storage.bus, storage.capacity.max / plant.buses[storage.bus].amount_per_rate_hour


def _spread_through_links(plant: Plant, year: OperatingYear, scales: dict[str, float]) -> None:
    """Give each bus without a scale that of a bus which a converter or line joins it to."""
    if len(scales) == len(plant.buses):
        return
    links = [(part.input, bus, peak(ratio)) for part in year.converters for bus, ratio in part.outputs.items()]
    links += [(part.bus, bus, abs(ratio)) for part in year.storages for bus, ratio in part.draws.items()]
    links += [
        (line.from_bus, line.to_bus, plant.buses[line.from_bus].si_factor / plant.buses[line.to_bus].si_factor)
        for line in year.lines
    ]
    for _ in plant.buses:
        for start, end, ratio in links:
            if ratio > 0 and start in scales:
                scales.setdefault(end, scales[start] * ratio)
            elif ratio > 0 and end in scales:
                scales[start] = scales[end] / ratio
