"""From the arguments of ``size`` to the plant that they stand for: a supply, a storage and a demand on one bus."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from h2store.api.size_request import Request, checked_numbers, is_series, read_bounds, read_number
from h2store.arrays import per_step, yearly_weights
from h2store.dispatch.one_bus import DEMAND, STORAGE, OneBus
from h2store.errors import InputError
from h2store.plant import values as rules
from h2store.plant.parts import Bus, Demand, DispatchSettings, Plant, Size, SizingMethod, Storage, Time
from h2store.plant.values import Measure
from h2store.plantfile.column_values import Selection
from h2store.plantfile.series import Series, SeriesStore
from h2store.readers.column import Column
from h2store.readers.common_steps import common_steps
from h2store.readers.lining_up import assumed_in_pairing, line_up, overruled_step
from h2store.readers.table import table_from_data
from h2store.readers.time_window import TimeWindow
from h2store.readers.units import rate_of_amount

BUS = "site"

_LINING_UP = ("start", "end", "align", "clip_below", "clip_above")


@attrs.frozen(kw_only=True, eq=False)
class SizeInputs:
    """A request, read and checked. It is also the ``Origin`` of its plants."""

    request: Request
    bus: Bus
    supply: Series
    demand: Series | float | None
    time: Time
    numbers: Mapping[str, float]
    warnings: tuple[str, ...]

    def plant(self, method: SizingMethod) -> Plant:
        bus, number = self.bus, self.numbers.get
        efficiency, rate = math.sqrt(number("round_trip_efficiency", 1)), Size(units=bus.units, auto=method)
        keys: dict[str, Any] = {
            "charge_efficiency": efficiency,
            "discharge_efficiency": efficiency,
            "self_discharge": number("self_discharge", 0),
            "min_soc_fraction": number("min_soc", 0),
            "max_soc_fraction": number("max_soc", 1),
            "final": "free",  # ``size`` warns of a low end in its own words, as its user has no such key
        }
        capacity = Size(units=bus.amount_units, auto=method)
        storage = Storage(name=STORAGE, bus=BUS, capacity=capacity, charge_rate=rate, discharge_rate=rate, **keys)
        profile: Any = self.demand.values if isinstance(self.demand, Series) else self.demand
        served = number("served") if method == "minimal" else None
        demand = Demand(name=DEMAND, bus=BUS, profile=profile, min_served_fraction=served)
        rule, time = DispatchSettings(mode="rule"), self.time
        one_bus = OneBus(
            bus=bus,
            hours=time.step,
            stamps=time.stamps,
            moments=time.moments,
            storage=storage,
            demand=demand,
            dispatch=rule,
        )
        name = f"Storage for {Path(self.request.file).name}" if self.request.file else "Storage sizing"
        plant = one_bus.plant({"supply": self.supply.values})
        return attrs.evolve(plant, name=name, warnings=self.warnings, origin=self)

    def resolve(self, overrides: Mapping[str, Any] | None = None) -> Plant:
        raise InputError("a sizing has no plant keys to replace; size again with other arguments")

    def locate(self, key: str) -> str:
        return self.request.file or "data"

    def describe(self) -> dict[str, Any]:
        """The arguments with which ``size`` gives this result again. A demand that was an array has only its hash."""
        request = self.request
        arguments = {
            "data": request.file,
            "column": request.column,
            "units": self.supply.selection.units,
            "demand": self.demand if isinstance(self.demand, float) else None,
            "demand_column": request.demand_column,
            "method": request.method,
            **self.numbers,
            **{name: str(value) for name in _LINING_UP if (value := getattr(request, name)) is not None},
            **attrs.asdict(request.options),
            "where": request.options.where and dict(request.options.where),
        }
        return {name: value for name, value in arguments.items() if value is not None}

    def hashes(self) -> dict[str, str]:
        used = {self.request.file or "data": self.supply}
        if isinstance(self.demand, Series) and self.request.demand_column is None:
            used["demand"] = self.demand
        return {name: series.table.sha256 for name, series in used.items() if series.table}

    def paths(self) -> tuple[Path, ...]:
        return (Path(self.request.file),) if self.request.file else ()


def read_inputs(request: Request) -> SizeInputs:
    numbers, store = checked_numbers(request), SeriesStore(Path())
    window = TimeWindow(resample=numbers.get("resample"), step=numbers.get("step"), **read_bounds(request))
    bus, series = _read_series(request, store, window)
    steps = common_steps([one.column for one in series if one.column], window)
    series = [store.on_steps(one, steps) for one in series]
    demand: Series | float | None = series[1] if len(series) > 1 else None
    if demand is None and request.demand not in (None, "average"):
        demand = read_number(request, "demand", request.demand, series[0].measure)
    columns = [one.column for one in series if one.column]
    time, assumed = _time(request, columns, window)
    notes = tuple(dict.fromkeys((*(note for used in columns for note in used.notes), *assumed)))
    return SizeInputs(
        request=request, bus=bus, supply=series[0], demand=demand, time=time, numbers=numbers, warnings=notes
    )


def _read_series(request: Request, store: SeriesStore, window: TimeWindow) -> tuple[Bus, list[Series]]:
    """The supply, and the demand if it is a series."""
    file, options = request.file, request.options
    table = store.table(file, options) if file is not None else table_from_data(request.data, "data", options)
    bus, units = _bus(request, (table.column_with_holes if window.cuts else table.column)(request.column))
    rate, source = Measure(bus.units, rules.NOT_NEGATIVE), request.data if file is None else file
    given = {name: getattr(request, name) for name in ("clip_below", "clip_above")}
    clips: Any = {
        name: read_number(request, name, value, Measure(bus.units, rules.ANY_NUMBER))
        for name, value in given.items()
        if value is not None
    }
    of_data = Selection(align=None if is_series(request.demand) else request.align, options=options, **clips)
    wanted = [(source, attrs.evolve(of_data, column=request.column, units=units), "data")]
    if request.demand_column is not None:
        wanted.append((source, attrs.evolve(of_data, column=request.demand_column), "data"))
    elif is_series(request.demand):
        wanted.append((request.demand, Selection(align=request.align), "demand"))
    return bus, [store.from_table(data, selection, rate, name, window) for data, selection, name in wanted]


def _bus(request: Request, column: Column) -> tuple[Bus, str]:
    """The bus, and the units to read the supply in: the bus's own, unless they are an amount per step."""
    flag = request.spell("units")
    if request.units is not None:
        with request.about("units", request.units):
            return _bus_for(str(request.units))
    place = f"{column.source}: column {column.name!r}"
    if column.units is None:
        raise InputError(f"{place} does not say what its units are; give {flag}, such as kg/h or MW")
    try:
        return _bus_for(column.units)
    except InputError as error:
        raise InputError(f"{place}: {error} (in the header, or with {flag})") from None


def _bus_for(units: str) -> tuple[Bus, str]:
    rate = rate_of_amount(units)
    bus = Bus.of(BUS, rate or units)
    return bus, units if rate else bus.units


def _time(request: Request, columns: list[Column], window: TimeWindow) -> tuple[Time, list[str]]:
    """The steps, and a warning if their length is assumed or overrules the timestamps."""
    line_up(columns)
    first, flag = next((column for column in columns if column.stamps is not None), columns[0]), request.spell("step")
    warnings = list(assumed_in_pairing(columns))
    stated = None if window.resample else window.step
    if stated is not None:
        warnings += overruled_step(first, stated, flag)
    elif first.step_hours is None:
        warnings.append(
            f"{first.source} has no timestamps to give the step, so it is taken as 1 h; if not, give {flag}"
        )
    step = per_step(stated or (1.0 if first.step_hours is None else first.step_hours), len(first.values))
    return Time(step=step, weight=yearly_weights(step), stamps=first.stamps, moments=first.moments), warnings
