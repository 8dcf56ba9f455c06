"""Auto-sizing by a linear programme of the whole plant, for the storages whose closed form may be wrong."""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from h2store.dispatch.smallest_storages import SmallestSizes
from h2store.errors import InfeasibleError
from h2store.model.scales import flow_scales
from h2store.plant.editing import with_average_demands
from h2store.plant.parts import STORAGE_SIZES, Plant, Storage
from h2store.plantfile.closed_form import may_leave_window
from h2store.sizing.whole_plant_programs import MULTIPLE, SizingPrograms, average_demands

_SAME = 1e-7  # the solver's tolerance
_AMPLE = 1e3  # where a margin or an average stops, as a multiple of the demand or of a typical flow


class WholePlantSizing:
    """Corrects the closed form's ``values`` for the storages ``names``. Other auto-sized storages keep theirs.

    Attributes
    ----------
    values
        As in ``AutoSizing``.
    resized
        The storages whose sizes are not the closed form's.
    """

    def __init__(
        self,
        plant: Plant,
        names: Collection[str],
        given: Mapping[str, float],
        closed: Mapping[str, float],
        rough_margins: bool = False,
    ) -> None:
        self._plant, self._closed, self._rough_margins = plant, closed, rough_margins
        self._programs = programs = SizingPrograms(plant, names, given, closed)
        self._storages, self._floors = programs.storages, programs.floors
        self._largest = dict(self._correct_averages())
        self._smallest = programs.smallest()
        if not self._smallest.feasible and plant.dispatch.mode != "optimal":
            programs.keeps_ends = False  # these modes only warn of a broken end condition
            self._smallest = programs.smallest()
        self.resized = [part.name for part in self._storages if not self._closed_form_does(part)]
        self._taken = [name for name in closed if name.rpartition(".")[0] in self.resized]
        self.values = {
            **closed,
            **{name: max(self._smallest.values[name], 0.0) for name in self._taken},
            **{f"{name}.average": rate for name, rate in programs.averages.items()},
        }

    @property
    def feasible(self) -> bool:
        return self._smallest.feasible

    @property
    def may_fall_short(self) -> bool:
        """Whether the plant runs even if the demands at these storages miss their target."""
        buses = {part.bus for part in self._storages}
        demands = (part for part in self._plant.layout.demands if part.bus in buses)
        optional = all(part.unmet_cost is not None and part.min_served_fraction is None for part in demands)
        return optional or self._plant.dispatch.mode != "optimal"

    def why_infeasible(self) -> InfeasibleError:
        return InfeasibleError(f"no size of {self._names} can meet the demands, as {self._smallest.diagnosis()}")

    def warnings(self) -> Iterator[str]:
        if not self.feasible:
            yield f"no size of {self._names} can meet the demands in full; it is sized to serve as much as it can"
        for storage in self._storages:
            closed, found = (sizes[f"{storage.name}.capacity"] for sizes in (self._closed, self.values))
            if found > closed * (1 + _SAME) and may_leave_window(self._plant, storage):
                yield (
                    f"{storage.name}: to keep its level inside the SOC window at every step, which the simulation does "
                    f"not, its capacity was raised from the auto-sized {closed:,.7g} to {found:,.7g}"
                )

    def margins(self, closed: Mapping[str, float]) -> dict[str, float]:
        """By how much more than its target each storage's bus could be served, as a share of that target."""
        found = {name: room.values[MULTIPLE] - 1 if room.feasible else -1.0 for name, room in self._room.items()}
        if self.feasible:
            names = (f"{part.name}.supply_margin" for part in self._storages)
            found = {name: max(found.get(name, 1.0), 0.0) for name in names}
        elif min(found.values()) >= 0:  # more supply would not help
            found = dict.fromkeys(found, -1.0)
        for name in (name.replace(".capacity", ".supply_margin") for name in self._floors):
            found[name] = min(found[name], closed[name])
        return {**closed, **found}

    @property
    def _names(self) -> str:
        return " and ".join(repr(part.name) for part in self._storages)

    def tangent(self, size: str, closed: Mapping[str, float], margins: Mapping[str, float]) -> dict[str, float]:
        """The derivatives of the values and margins by a given size, from those of the closed form."""
        slopes = dict(closed)
        changes = {size: 1.0} | {name: closed[name] for name in self._programs.fixed if name in closed}
        for name in self._programs.averages:
            if largest := self._largest.get(name):
                slopes[f"{name}.average"] = largest.tangent(changes)[MULTIPLE]
            changes[f"{name}.profile"] = slopes[f"{name}.average"]
        if self._taken:
            moved = self._off_the_floors.tangent(changes | {name: closed[name] for name in self._floored})
            slopes |= {name: moved[name] for name in self._taken}
        for name, room in self._room.items():
            if margins[name] == -1:
                slopes[name] = 0.0
            elif math.isclose(margins[name], room.values[MULTIPLE] - 1, abs_tol=_SAME):
                slopes[name] = room.tangent(changes)[MULTIPLE]
        return slopes

    @cached_property
    def _floored(self) -> list[str]:
        """The capacities of resized storages that are at their floor, and so follow the closed form."""
        return [name for name in self._floors & set(self._taken) if self._is_closed_form(name)]

    @cached_property
    def _off_the_floors(self) -> SmallestSizes:
        """The programme whose derivatives hold: in it, a capacity at its floor is given."""
        if not self._floored:
            return self._smallest
        return self._programs.smallest(fixed=self._floored)

    def _correct_averages(self) -> Iterator[tuple[str, SmallestSizes]]:
        """Set each average demand to the largest that can be met. Gives the programme of each that changes."""
        averages = self._programs.averages
        for demand in average_demands(self._plant.layout):
            if any(part.bus == demand.bus for part in self._storages):
                closed, averages[demand.name] = averages[demand.name], 0.0
                share = demand.min_served_fraction or 1.0
                most = _AMPLE * max(closed, flow_scales(self._plant)[demand.bus])
                found = self._programs.largest_draw(demand.bus, np.full(1, share), most, given=False)
                rate = found.values[MULTIPLE]
                higher = rate > closed * (1 + _SAME) and share == 1 and not self._floors
                differs = found.feasible and (higher or rate < closed * (1 - _SAME))
                averages[demand.name] = max(rate, 0.0) if differs else closed
                if differs:
                    yield demand.name, found

    @cached_property
    def _room(self) -> dict[str, SmallestSizes]:
        found = {}
        for storage in () if self._rough_margins and self.feasible else self._storages:
            year = with_average_demands(self._plant, self._programs.averages).layout
            demands: list[Any] = [part for part in year.demands if part.bus == storage.bus]
            target = np.asarray(sum(part.profile * (part.min_served_fraction or 1.0) for part in demands))
            found[f"{storage.name}.supply_margin"] = self._programs.largest_draw(
                storage.bus, target, _AMPLE, given=True
            )
        return found

    def _is_closed_form(self, name: str) -> bool:
        return math.isclose(self._smallest.values[name], self._closed[name], rel_tol=_SAME, abs_tol=1e-12)

    def _closed_form_does(self, storage: Storage) -> bool:
        """Whether the closed form has the same capacity, with rates that are no lower and the same average demand."""
        rates = (name for key in STORAGE_SIZES if (name := f"{storage.name}.{key}") in self._programs.open)
        return (
            not self._largest
            and self._is_closed_form(f"{storage.name}.capacity")
            and all(self._smallest.values[name] <= self._closed[name] * (1 + _SAME) for name in rates)
            and (self._plant.dispatch.mode == "optimal" or self._starts_high_enough(storage))
        )

    def _starts_high_enough(self, storage: Storage) -> bool:
        name = f"{storage.name}.initial_level"
        return storage.has_start or self._smallest.values[name] <= self._closed[name] * (1 + _SAME) + 1e-12
