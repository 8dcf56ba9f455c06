"""The part of ``verification`` that goes step by step: balances, bounds and the level equation."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from h2store.arrays import Floats, compact
from h2store.economics.accounts import Operation
from h2store.plant.parts import Converter, Demand, Line, Market, Source, Storage
from h2store.verification.tolerance import Tolerances, at_step, bus_flows, exceeds, in_period

Bound = Floats | float

_QUANTITIES = {
    "sources": ("flow",),
    "converters": ("flow",),
    "lines": ("flow",),
    "markets": ("buy", "sell"),
    "storages": ("charge", "discharge", "level"),
    "demands": ("delivered", "unmet"),
}
# No tolerance is smaller than this, so a smaller miss passes without the work of finding one.
_NEGLIGIBLE = 1e-12


def malformed_series(operation: Operation) -> Iterator[str]:
    """What is missing or has the wrong length. A flow that is not a number fails the checks of its bounds."""
    year, series, where = operation.year, operation.schedule.series, in_period(operation)
    prices = [name for bus in operation.plant.buses if (name := f"{bus}.price") in series]
    spills = [f"{storage.name}.spill" for storage in year.storages if storage.inflow is not None]
    flows = [f"{part.name}.{key}" for kind, keys in _QUANTITIES.items() for part in getattr(year, kind) for key in keys]
    for name in (*flows, *spills, *prices):
        length = year.time.entries if name.endswith(".level") else year.time.steps
        if name not in series or series[name].shape != (length,):
            yield f"{name}{where}: does not have {length} values"
    for name in prices:
        if not np.isfinite(series[name]).all():
            yield f"{name}{where}: is not a finite number in every step"
    for storage in year.storages:
        if not abs(operation.schedule.initial_levels.get(storage.name, np.nan)) < np.inf:
            yield f"{storage.name}{where}: has no starting level"


def _times(values: Floats, factor: float) -> Bound:
    """``values * factor`` with the least work: a plain number if the values are constant."""
    if not values.strides[0]:
        return values.item(0) * factor
    return values if factor == 1 else values * factor


class ScheduleCheck:
    """Collects the faults of one period's schedule."""

    def __init__(self, operation: Operation) -> None:
        self._operation = operation
        self._series = operation.series
        self._tolerances = Tolerances(operation)
        self._simulated = operation.plant.dispatch.mode == "rule"
        self._faults: list[str] = []

    def faults(self) -> list[str]:
        year = self._operation.year
        self._balances()
        for source in year.sources:
            self._source(source)
        for converter in year.converters:
            self._converter(converter)
        for line in year.lines:
            self._line(line)
        self._voltage_law([line for line in year.lines if line.reactance is not None])
        for market in year.markets:
            self._market(market)
        for demand in year.demands:
            self._demand(demand)
        for storage in year.storages:
            self._storage_flows(storage)
            self._level_equation(storage)
            self._level_window(storage)
            self._start_level(storage)
        return self._faults

    def _at_most(
        self, low: Bound, high: Bound, rule: str, units: str, tolerance: Callable[[], float], calendar: bool = False
    ) -> None:
        """Require ``low <= high`` in every step."""
        if isinstance(low, float):
            miss = low - (high if isinstance(high, float) else np.minimum.reduce(compact(high)))
        elif isinstance(high, float):
            miss = np.maximum.reduce(compact(low)) - high
        else:
            miss = np.maximum.reduce(low - high)
        if not miss <= _NEGLIGIBLE and exceeds(miss, tolerance):
            misses = np.atleast_1d(low - high)
            step = int(np.argmin(misses < tolerance()))
            where = at_step(self._operation, step, calendar=calendar) + in_period(self._operation)
            self._faults.append(f"{rule} by {misses[step]:,.4g} {units} at {where}")

    def _rate_at_most(self, bus: str, low: Bound, high: Bound, rule: str) -> None:
        self._at_most(low, high, rule, self._operation.plant.buses[bus].units, partial(self._tolerances.rate, bus))

    def _level_at_most(self, storage: Storage, low: Bound, high: Bound, rule: str) -> None:
        units = self._operation.plant.buses[storage.bus].amount_units
        self._at_most(low, high, rule, units, partial(self._tolerances.level, storage), calendar=True)

    def _between(self, part: str, quantity: str, bus: str, low: Bound, high: Bound) -> None:
        values = self._series(part, quantity)
        self._rate_at_most(bus, low, values, f"{part}.{quantity}: is below its lower bound")
        self._rate_at_most(bus, values, high, f"{part}.{quantity}: is above its upper bound")

    def _balances(self) -> None:
        surpluses: dict[str, Floats] = defaultdict(lambda: np.zeros(self._operation.year.time.steps))
        for bus, flow, factor in bus_flows(self._operation):
            if isinstance(factor, float) and abs(factor) == 1:
                (np.add if factor > 0 else np.subtract)(surpluses[bus], flow, out=surpluses[bus])
            else:
                surpluses[bus] += factor * flow
        for bus, surplus in surpluses.items():
            self._rate_at_most(bus, np.abs(surplus, out=surplus), 0.0, f"bus {bus}: is out of balance")

    def _source(self, source: Source) -> None:
        scale = self._operation.source_scale(source)
        low = _times(source.min_load, scale)
        if not source.capacity and np.any(low):
            low = low * source.profile
        self._between(source.name, "flow", source.bus, low, _times(source.profile, scale))

    def _converter(self, converter: Converter) -> None:
        if converter.capacity:
            capacity = self._operation.size(converter.name)
            low, high = _times(converter.min_load, capacity), _times(converter.max_load, capacity)
        else:
            low = np.where(converter.min_load < 0, -np.inf, 0.0)
            high = np.where(converter.max_load > 0, np.inf, 0.0)
        self._between(converter.name, "flow", converter.input, low, high)

    def _line(self, line: Line) -> None:
        capacity = self._operation.size(line.name) if line.capacity else np.inf
        self._between(line.name, "flow", line.from_bus, -capacity, capacity)

    def _voltage_law(self, lines: list[Line]) -> None:
        """The law holds round every loop exactly if each bus can be given one angle, whatever the way to it."""
        buses, pending = self._operation.plant.buses, list(lines)
        # Each bus's angle, and how far the rounding of the flows on the way to it may have moved that.
        angles: dict[str, tuple[Bound, float]] = {}
        while pending:
            line = next((line for line in pending if line.from_bus in angles or line.to_bus in angles), pending[0])
            pending.remove(line)
            per_flow = (line.reactance or 0.0) * buses[line.from_bus].si_factor
            drop, slack = (
                per_flow * self._series(line.name, "flow"),
                abs(per_flow) * self._tolerances.rate(line.from_bus),
            )
            near, far = line.from_bus, line.to_bus
            if near not in angles:
                near, far, drop = far, near, -drop
            angle, near_slack = angles.setdefault(near, (0.0, 0.0))
            if far not in angles:
                angles[far] = angle - drop, near_slack + slack
                continue
            scale = abs(per_flow) or buses[line.from_bus].si_factor
            miss, allowed = np.abs(angle - drop - angles[far][0]) / scale, (near_slack + slack + angles[far][1]) / scale
            rule = f"{line.name}.flow: breaks the voltage law round its loop"
            self._at_most(miss, 0.0, rule, buses[line.from_bus].units, partial(float, allowed))

    def _market(self, market: Market) -> None:
        for side, price, limit in (
            ("buy", market.buy_price, market.max_buy),
            ("sell", market.sell_price, market.max_sell),
        ):
            self._between(market.name, side, market.bus, 0.0, 0.0 if price is None else _times(limit, 1.0))

    def _demand(self, demand: Demand) -> None:
        assert demand.profile is not None
        name, bus, profile = demand.name, demand.bus, _times(demand.profile, 1.0)
        self._between(name, "unmet", bus, 0.0, profile if demand.may_go_unmet or self._simulated else 0.0)
        miss = self._series(name, "delivered") + self._series(name, "unmet")
        miss -= profile
        self._rate_at_most(bus, np.abs(miss, out=miss), 0.0, f"{name}: delivered plus unmet misses the demand")

    def _storage_flows(self, storage: Storage) -> None:
        name, bus, size = storage.name, storage.bus, self._operation.size
        for quantity, key in (("charge", storage.charge_key), ("discharge", storage.discharge_key)):
            self._between(name, quantity, bus, 0.0, size(name, key) if key else np.inf)
        if storage.max_load is not None:
            load = self._series(name, "charge") + self._series(name, "discharge")
            limit = _times(storage.max_load, size(name, "rate"))
            self._rate_at_most(bus, load, limit, f"{name}: charge plus discharge is above max_load")
        if storage.exclusive:
            self._rate_at_most(
                bus, self._operation.overlap(storage), 0.0, f"{name}: is exclusive, but its flows overlap"
            )
        if storage.inflow is not None:
            self._between(name, "spill", bus, 0.0, storage.inflow)

    def _level_equation(self, storage: Storage) -> None:
        name, operation = storage.name, self._operation
        hours, loss = compact(operation.year.time.step), compact(storage.self_discharge)
        kept, span = (1 - loss) ** hours, hours * operation.plant.buses[storage.bus].amount_per_rate_hour
        if storage.loss_within_step:
            # (1 - kept) / loss, in a form that keeps its digits at the smallest losses.
            leaking = -np.expm1(hours * np.log1p(-loss)) / np.where(loss > 0, loss * hours, 1.0)
            span = span * np.where(loss > 0, leaking, 1.0)
        moved = self._series(name, "charge") * (span * compact(storage.charge_efficiency))
        moved -= self._series(name, "discharge") * (span / compact(storage.discharge_efficiency))
        if storage.inflow is not None:
            moved += span * (storage.inflow - self._series(name, "spill"))
        level, in_calendar = self._series(name, "level"), operation.year.time.in_calendar
        before = np.concatenate(([operation.schedule.initial_levels[name]], level[:-1]))
        before *= kept if len(kept) == 1 else in_calendar(kept)
        miss = np.add(before, in_calendar(moved), out=before)
        miss -= level
        self._level_at_most(storage, np.abs(miss, out=miss), 0.0, f"{name}.level: does not follow from the flows: off")

    def _level_window(self, storage: Storage) -> None:
        name, in_calendar = storage.name, self._operation.year.time.in_calendar
        level, capacity = self._series(name, "level"), self._operation.size(name)
        low = _times(in_calendar(storage.min_soc_fraction), capacity)
        high = _times(in_calendar(storage.max_soc_fraction), capacity)
        if self._simulated:
            # The rule never forces a flow: the level may start or leak outside its window, but no flow takes it there.
            if not np.all(level >= low):
                low = np.where(in_calendar(self._series(name, "discharge")) > 0, low, 0.0)
            if not np.all(level <= high):
                high = np.where(in_calendar(self._series(name, "charge")) > 0, high, capacity)
        self._level_at_most(storage, low, level, f"{name}.level: is below its minimum")
        self._level_at_most(storage, level, high, f"{name}.level: is above its maximum")

    def _start_level(self, storage: Storage) -> None:
        operation = self._operation
        capacity, start = operation.size(storage.name), float(operation.schedule.initial_levels[storage.name])
        low, high = 0.0, capacity
        if storage.initial_level is not None:
            low, high = float(storage.initial_level), min(float(storage.initial_level), capacity)
        elif storage.initial_soc_fraction is not None:
            low = high = storage.initial_soc_fraction * capacity
        elif operation.plant.dispatch.mode == "optimal":
            last = -1 if operation.year.time.sequence is None else operation.year.time.sequence[-1]
            low, high = storage.min_soc_fraction.item(last) * capacity, storage.max_soc_fraction.item(last) * capacity
        self._level_at_most(storage, low, start, f"{storage.name}: the starting level is too low")
        self._level_at_most(storage, start, high, f"{storage.name}: the starting level is too high")
