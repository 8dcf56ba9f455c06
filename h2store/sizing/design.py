"""A plant's design: its given sizes, and the auto sizes and average demands that follow from them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from h2store.arrays import Floats
from h2store.errors import InfeasibleError
from h2store.plant.editing import with_average_demands, with_sizes
from h2store.plant.parts import Plant
from h2store.plant.solution import Schedule, Solution
from h2store.plant.values import exceeds
from h2store.sizing.auto_sizing import AutoSizing
from h2store.sizing.scenario_sizing import ScenarioSizing

Sizes = Mapping[str, Floats]  # the total in each period, by <part>.<key>


def fixed_sizes(plant: Plant) -> dict[str, Floats]:
    """The sizes that the plant fixes in every period."""
    totals = {name: [size.size for size in sizes] for name, sizes in plant.sizes.items()}
    return {name: np.array(values) for name, values in totals.items() if None not in values}


def chosen_names(plant: Plant) -> list[str]:
    """The sizes that the optimiser chooses in at least one period."""
    return list(dict.fromkeys(name for year in plant.years for name, size in year.sizes.items() if size.chosen))


def auto_sized_starts(plant: Plant, values: Mapping[str, Any]) -> dict[str, Any]:
    """By storage, the ``<storage>.initial_level`` among these values."""
    return {part.name: values[key] for part in plant.layout.storages if (key := f"{part.name}.initial_level") in values}


class Design:
    """``sizes`` are the ones given and the auto-sized ones. ``plant`` has its average demands filled in."""

    def __init__(self, plant: Plant, sizes: Sizes, rough_margins: bool = False) -> None:
        auto = [name for name, size in plant.layout.sizes.items() if size.auto]
        method = ScenarioSizing if auto and plant.scenarios else AutoSizing
        self.auto_sizing = method(plant, {name: float(totals[0]) for name, totals in sizes.items()}, rough_margins)
        self.sizes = {**sizes, **{name: np.array([self.auto_sizing.values[name]]) for name in auto}}
        self.plant = with_average_demands(plant, self.auto_sizing.averages)

    def sized_plant(self) -> Plant:
        """The plant with each of these sizes fixed."""
        return with_sizes(self.plant, self.sizes)

    def solution(self, schedules: Iterable[Schedule], **outcome: Any) -> Solution:
        outcome.setdefault("sizes", self.sizes)
        outcome["warnings"] = (*outcome.get("warnings", ()), *self.auto_sizing.warnings())
        return Solution(plant=self.plant, schedules=tuple(schedules), auto_sized=self.auto_sizing.records(), **outcome)

    def check(self) -> None:
        """Raise if auto-sizing has no answer, or one that cannot hold the starting level."""
        self.auto_sizing.check()
        for storage in (part for year in self.plant.years for part in year.storages):
            capacity = self.auto_sizing.values.get(f"{storage.name}.capacity", np.inf)
            if exceeds(storage.initial_level or 0.0, capacity):
                raise InfeasibleError(
                    f"{self.plant.locate(f'storages.{storage.name}.initial_level')} = {storage.initial_level:,.6g} "
                    f"is more than the auto-sized capacity of {capacity:,.6g} {storage.capacity.units}; lower it, "
                    "use initial_soc_fraction, or give the capacity a `min`"
                )


def checked_design(plant: Plant) -> Design:
    """The design that the plant's fixed sizes lead to. Raises if its auto-sizing has no answer."""
    design = Design(plant, fixed_sizes(plant))
    design.check()
    return design
