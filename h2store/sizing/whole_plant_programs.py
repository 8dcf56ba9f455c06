"""The linear programmes of auto-sizing in a whole plant: the least capacities, and the most that a bus can give up."""

import math
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.dispatch.smallest_storages import SmallestSizes
from h2store.plant.editing import edit_parts, with_average_demands, with_sizes
from h2store.plant.parts import SECTIONS, STORAGE_SIZES, Demand, OperatingYear, Plant, Size, Source, Storage
from h2store.plant.topology import downstream_buses, joined_buses, upstream_buses
from h2store.plantfile.closed_form import closed_form_is_least

# Names of parts that a plant file cannot have.
_GIVEN, _TAKEN = " ", "  "
MULTIPLE = f"{_TAKEN}.capacity"


class SizingPrograms:
    """The programmes for the storages ``names``, beside the ``given`` sizes and the ``closed`` form's values.

    Attributes
    ----------
    floors
        The capacities that may not go below the closed form's.
    open, fixed
        The names of the sizes that are sought, and the values of all others.
    averages, keeps_ends
        The rate of each average demand, and whether a storage with a fixed start must keep its end condition. A
        programme takes them as they are when it is made.
    """

    def __init__(
        self, plant: Plant, names: Collection[str], given: Mapping[str, float], closed: Mapping[str, float]
    ) -> None:
        self._plant, self._closed = plant, closed
        self.storages: list[Storage] = [plant.layout.named[name] for name in names]
        self.floors = {f"{part.name}.capacity" for part in self.storages if closed_form_is_least(plant, part)}
        own = {name for name in closed if name.rpartition(".")[0] in names}
        self.open = own & plant.layout.sizes.keys()
        self.fixed = {name: value for name, value in {**given, **closed}.items() if name not in own}
        self.averages = {part.name: closed[f"{part.name}.average"] for part in average_demands(plant.layout)}
        self.keeps_ends = True

    def smallest(self, fixed: Collection[str] = ()) -> SmallestSizes:
        """The least capacities, with the sizes ``fixed`` held at the closed form's."""
        return SmallestSizes(self._problem(fixed), self._weights, self._avoided)

    def largest_draw(self, bus: str, profile: Floats, most: float, *, given: bool) -> SmallestSizes:
        """The largest multiple of a profile that a bus can give up. If it is ``given`` one, that is 1 + its margin."""
        plant = self._problem(floors=False)
        profile = np.resize(profile, plant.layout.time.steps)
        room = profile * (2 if given else 1)  # the interior point needs a gap between a flow's limits
        taken = Source(name=_TAKEN, bus=bus, capacity=Size(max=most), profile=room, min_load=profile, sign=-1.0)
        added = (taken, Source(name=_GIVEN, bus=bus, profile=profile * given))
        years = tuple(attrs.evolve(year, sources=(*year.sources, *added)) for year in plant.years)
        avoided = () if self.floors else self._bought if given else self._avoided
        return SmallestSizes(attrs.evolve(plant, years=years), {MULTIPLE: -1.0}, avoided)

    @property
    def _weights(self) -> dict[str, float]:
        """They differ a little, so that two storages do not tie."""
        return {f"{part.name}.capacity": 1 + rank / math.pi for rank, part in enumerate(self.storages)}

    @cached_property
    def _avoided(self) -> set[str]:
        """Demands before and behind a storage are served as far as they can be, and purchases are not counted on."""
        year, buses = self._plant.layout, [part.bus for part in self.storages]
        near = {*upstream_buses(year, buses), *downstream_buses(year, buses)}
        optional = (part for part in year.demands if part.unmet_cost is not None and part.min_served_fraction is None)
        return {f"{part.name}.unmet" for part in optional if part.bus in near} | (
            set() if self.floors else self._bought
        )

    @property
    def _bought(self) -> set[str]:
        supplying = upstream_buses(self._plant.layout, [part.bus for part in self.storages])
        return {f"{market.name}.buy" for market in self._plant.layout.markets if market.bus in supplying}

    def _problem(self, fixed: Collection[str] = (), *, floors: bool = True) -> Plant:
        """The parts that are joined to the storages, whose sizes are open and whose demands must reach their target."""
        sizes = self.fixed | {name: self._closed[name] for name in fixed}
        plant = with_average_demands(self._plant, self.averages)
        plant = with_sizes(plant, {name: np.array([size]) for name, size in sizes.items()})
        buses = {part.bus for part in self.storages}

        def opened(name: str, size: Size) -> Size:
            floor = self._closed[name] if floors and name in self.floors else 0.0
            return Size(units=size.units, min=max(size.min, size.existing, floor))

        def edit(part: Any) -> Any:
            if isinstance(part, Demand) and part.bus in buses:
                return attrs.evolve(part, unmet_cost=None)
            curved = {key: size for key in STORAGE_SIZES if (size := getattr(part, key, None)) and size.cost_curve}
            part = attrs.evolve(part, **{key: attrs.evolve(size, cost_curve=None) for key, size in curved.items()})
            if not isinstance(part, Storage):
                return part
            names = {key: name for key in STORAGE_SIZES if (name := f"{part.name}.{key}") in self.open - {*fixed}}
            chosen: dict[str, Any] = {key: opened(name, getattr(part, key)) for key, name in names.items()}
            part = attrs.evolve(part, **chosen)
            if not part.has_start:
                return attrs.evolve(part, final="at_least_initial") if part.final == "free" else part
            if self.keeps_ends:
                return part
            return attrs.evolve(part, final="free", min_final_level=0.0, max_final_level=math.inf)

        return attrs.evolve(plant, years=tuple(_joined(edit_parts(year, edit), buses) for year in plant.years))


def average_demands(year: OperatingYear) -> list[Demand]:
    return [demand for demand in year.demands if demand.profile is None]


def _joined(year: OperatingYear, buses: Collection[str]) -> OperatingYear:
    """The year without the parts that have no bearing on these buses."""
    if year.matching or year.emissions.limit < math.inf:
        return year
    joined = set().union(*(joined_buses(year, bus) for bus in buses))
    kept: dict[str, Any] = {
        section: tuple(part for part in getattr(year, section) if joined.issuperset(part.buses)) for section in SECTIONS
    }
    return attrs.evolve(year, **kept)
