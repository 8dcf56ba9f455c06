"""Auto-size a plant's storages on the supply of its other parts, with derivatives by those parts' sizes."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from h2store.arrays import Floats, per_step
from h2store.dispatch.available_supply import available_supply
from h2store.errors import InfeasibleError
from h2store.plant.parts import STORAGE_SIZES, Demand, Plant, Size, Storage
from h2store.plant.physics import storage_physics_of
from h2store.plant.solution import AutoSized
from h2store.plant.topology import feeding_parts, upstream_buses
from h2store.plantfile.closed_form import beyond_closed_form, closed_form_is_least
from h2store.storage.physics import StoragePhysics
from h2store.storage.sizing import StorageSizes, auto_size, largest_demand_scale

if TYPE_CHECKING:
    from h2store.sizing.whole_plant import WholePlantSizing

Number = Any  # a float, or a complex number whose imaginary part is a derivative

_ROUNDING = 1e-9


@attrs.frozen(kw_only=True, eq=False)
class _Sized:
    """One storage's sizing, and the arguments that it was made with."""

    storage: Storage
    physics: StoragePhysics
    supply: Floats
    options: Mapping[str, Any]
    sizes: StorageSizes


class AutoSizing:
    """Given every other size, this finds the ``values``:

    - ``<storage>.<key>`` for each auto size, and ``<storage>.initial_level``
    - ``<demand>.average`` for each average demand, unless that is given too

    The closed form comes first. Where it is not known to be exact, a programme of the whole plant corrects it.
    With ``rough_margins``, a positive margin that would take a programme of its own is given as 1.
    """

    def __init__(self, plant: Plant, sizes: Mapping[str, float], rough_margins: bool = False) -> None:
        self.plant, self.year, self._given = plant, plant.layout, sizes
        self._sized: dict[str, _Sized] = {}
        self._closed: dict[str, float] = self._propagate(sizes, tangent=False)
        self._whole = self._size_in_whole_plant(rough_margins)
        self.values = self._whole.values if self._whole else self._closed

    @property
    def averages(self) -> dict[str, float]:
        return {part.name: self.values[f"{part.name}.average"] for part in self.year.demands if part.profile is None}

    def margins(self) -> dict[str, float]:
        """``<storage>.supply_margin``, which takes as long to find as the sizes."""
        closed = {f"{name}.supply_margin": sized.sizes.supply_margin for name, sized in self._sized.items()}
        return self._whole.margins(closed) if self._whole else closed

    def tangent(self, size: str) -> dict[str, float]:
        """The derivative of each value and each margin with respect to one of the given sizes."""
        changed = self._propagate({**self._given, size: self._given[size] + 1j}, tangent=True)
        slopes = {name: complex(value).imag for name, value in changed.items()}
        return self._whole.tangent(size, slopes, self.margins()) if self._whole else slopes

    def records(self) -> dict[str, AutoSized]:
        margins, resized = self.margins(), self._whole.resized if self._whole else ()
        return {
            name: AutoSized(
                method=sized.storage.capacity.auto or "minimal",
                supply=sized.supply,
                demand=sized.sizes.demand,
                supply_margin=margins[f"{name}.supply_margin"],
                initial_level=self.values[f"{name}.initial_level"],
                critical_spell=None if name in resized else sized.sizes.critical_spell,
            )
            for name, sized in self._sized.items()
        }

    def check(self) -> None:
        """Raise if no storage can meet a demand, or if the one that can is larger than the plant allows."""
        if faults := [fault for sized in self._sized.values() for fault in self._faults(sized)]:
            raise InfeasibleError("\n".join(faults))
        if self._whole and not self._whole.feasible and not self._whole.may_fall_short:
            raise self._whole.why_infeasible()

    def warnings(self) -> Iterable[str]:
        return self._whole.warnings() if self._whole else ()

    def _size_in_whole_plant(self, rough_margins: bool) -> "WholePlantSizing | None":
        names = [
            name
            for name in beyond_closed_form(self.plant)
            if not closed_form_is_least(self.plant, self.year.named[name]) or self._sized[name].sizes.supply_margin >= 0
        ]
        if not names:
            return None
        from h2store.sizing.whole_plant import WholePlantSizing  # loads HiGHS

        return WholePlantSizing(self.plant, names, self._given, self._closed, rough_margins)

    def _propagate(self, sizes: Mapping[str, Number], *, tangent: bool) -> dict[str, Number]:
        by_bus = {storage.bus: storage for storage in self.year.storages if storage.capacity.auto}
        values: dict[str, Number] = {}
        averages = {part.name: sizes[key] for part in self.year.demands if (key := f"{part.name}.average") in sizes}
        # Upstream first, since an average demand there is no longer left over for the converters.
        for storage in (by_bus[bus] for bus in upstream_buses(self.year, by_bus) if bus in by_bus):
            feeding = feeding_parts(self.year, storage.bus)
            flows = available_supply(self.year, feeding.buses, feeding.converters, sizes, averages)
            supply, limits = flows.supply[storage.bus], rate_limits(storage, sizes)
            if not tangent:
                self._sized[storage.name] = self._size(storage, supply, flows.demand[storage.bus], limits)
            sized = self._sized[storage.name]
            found: list[Number] = _metrics(sized.sizes)
            if tangent:
                change = sized.sizes.tangent(
                    self._in_calendar(supply.imag),
                    self._in_calendar(flows.demand[storage.bus].imag),
                    **{key: complex(limit).imag for key, limit in limits.items()},
                )
                found = [value + 1j * slope for value, slope in zip(found, _metrics(change), strict=True)]
                values[f"{storage.name}.supply_margin"] = 1j * change.supply_margin
            values |= self._totals(sized, sizes, found)
            for demand in self._demands(storage):
                if demand.profile is None:
                    averages[demand.name] = values[f"{demand.name}.average"] = found[4]
        return values

    def _size(self, storage: Storage, supply: Floats, demand: Floats, limits: Mapping[str, float]) -> _Sized:
        physics, time = storage_physics_of(self.plant, self.year, storage), self.year.time
        first = self._demands(storage)[0]
        options: dict[str, Any] = {
            "min_served_fraction": 1.0 if first.min_served_fraction is None else first.min_served_fraction,
            "weights": time.entry_weights,
            **limits,
        }
        supply = self._in_calendar(supply)
        is_open = first.profile is None and f"{first.name}.average" not in self._given
        wanted = None if is_open else self._in_calendar(demand)
        sizes = auto_size(physics, supply, wanted, method=storage.capacity.auto or "minimal", **options)
        return _Sized(storage=storage, physics=physics, supply=supply, options=options, sizes=sizes)

    def _totals(self, sized: _Sized, given: Mapping[str, Number], found: list[Number]) -> dict[str, Number]:
        """The method's answers, raised to what already exists, to each `min` and to the duration's range."""
        storage, (needed, charge, discharge, start, _) = sized.storage, found
        needs = {
            "capacity": needed,
            "rate": _larger(charge, discharge) / _usable_share(storage),
            "charge_rate": charge,
            "discharge_rate": discharge,
        }
        totals = {key: _larger(needs[key], max(size.existing, size.min)) for key, size in _auto_sizes(storage)}
        if storage.rate:
            hour = self.plant.buses[storage.bus].amount_per_rate_hour
            rate = totals["rate"] if storage.rate.auto else given[f"{storage.name}.rate"]
            totals["capacity"] = _larger(totals["capacity"], rate * storage.min_duration * hour)
            if storage.rate.auto and storage.max_duration < math.inf:
                totals["rate"] = _larger(rate, totals["capacity"] / (storage.max_duration * hour))
        totals["initial_level"] = start + float(sized.physics.min_soc[-1]) * (totals["capacity"] - needed)
        return {f"{storage.name}.{key}": total for key, total in totals.items()}

    def _faults(self, sized: _Sized) -> Iterator[str]:
        storage, bus = sized.storage, self.plant.buses[sized.storage.bus]
        met = self._whole and self._whole.feasible and storage.name in self._whole.resized
        if storage.capacity.auto == "minimal" and not met and sized.sizes.supply_margin < 0:
            yield self._short_supply(sized)
            return
        for key, size in _auto_sizes(storage):
            if (total := self.values[f"{storage.name}.{key}"]) > size.max * (1 + _ROUNDING):
                yield (
                    f"{self.plant.locate(f'storages.{storage.name}.{key}.max')} = {size.max:,.6g} {size.units}, but "
                    f"auto-sizing needs {total:,.6g} {size.units}; raise it, add supply or lower the demand"
                )
        if storage.rate and not storage.rate.auto and storage.max_duration < math.inf:
            most = self._given[f"{storage.name}.rate"] * storage.max_duration * bus.amount_per_rate_hour
            if (capacity := self.values[f"{storage.name}.capacity"]) > most * (1 + _ROUNDING):
                yield (
                    f"{self.plant.locate(f'storages.{storage.name}')}: auto-sizing needs {capacity:,.6g} "
                    f"{bus.amount_units}, but its rate and duration allow {most:,.6g}; raise one, or set `rate: auto`"
                )

    def _short_supply(self, sized: _Sized) -> str:
        bus, demand = self.plant.buses[sized.storage.bus], sized.sizes.demand
        scale = largest_demand_scale(sized.physics, sized.supply, demand, **sized.options)
        mean = float(np.average(demand, weights=sized.physics.span))
        kind = "" if demand.min() == demand.max() else " on average"
        limited = any(sized.options[key] < math.inf for key in ("charge_rate_limit", "discharge_rate_limit"))
        return (
            f"infeasible: no storage of any size can meet a demand of {mean:,.6g} {bus.units}{kind} at bus "
            f"{bus.name!r}. The largest demand that can be met is {_rounded_down(scale * mean):,.6g} {bus.units}"
            f"{kind} ({scale:.1%} of it). Lower the demand or the share of it to be served, "
            f"{'raise the rates, ' * limited}or add supply"
        )

    def _demands(self, storage: Storage) -> list[Demand]:
        return [demand for demand in self.year.demands if demand.bus == storage.bus]

    def _in_calendar(self, rates: Floats) -> Floats:
        return self.year.time.in_calendar(per_step(rates, self.year.time.steps))


def _auto_sizes(storage: Storage) -> Iterator[tuple[str, Size]]:
    return ((key, size) for key in STORAGE_SIZES if (size := getattr(storage, key)) and size.auto)


def _metrics(sizes: Any) -> list[float]:
    return [sizes.capacity, sizes.charge_rate, sizes.discharge_rate, sizes.initial_level, float(sizes.demand[0])]


def rate_limits(storage: Storage, sizes: Mapping[str, Number]) -> dict[str, Number]:
    keys = {"charge_rate_limit": storage.charge_key, "discharge_rate_limit": storage.discharge_key}
    return {
        limit: sizes[f"{storage.name}.{key}"] * _usable_share(storage)
        if key and not getattr(storage, key).auto
        else math.inf
        for limit, key in keys.items()
    }


def _usable_share(storage: Storage) -> float:
    """The share of the rate that can be counted on in every step."""
    return 1.0 if storage.max_load is None else min(1.0, max(float(storage.max_load.min()), _ROUNDING))


def _larger(first: Number, second: Number) -> Number:
    return first if first.real >= second.real else second


def _rounded_down(value: float) -> float:
    """To six digits, so that the number in a message can itself be met."""
    if value <= 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(value)) - 5)
    return math.floor(value / unit * (1 + 1e-13)) * unit
