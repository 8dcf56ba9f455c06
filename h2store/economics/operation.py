"""One operating year of a solution, as the accounts, the time series and the verification read it."""

import math
from collections.abc import Iterator
from functools import reduce

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.plant.parts import OperatingYear, Plant, Source, Storage
from h2store.plant.solution import Schedule, Solution


class MalformedSeriesError(LookupError):
    """A series that a part should have is missing from the schedule, or has the wrong length."""


@attrs.frozen
class Operation:
    """One operating year's parts, with the sizes and the schedule that a solution gives them."""

    solution: Solution
    plant: Plant
    year: OperatingYear
    schedule: Schedule

    def series(self, part: str, quantity: str) -> Floats:
        """A scheduled quantity: a value per representative step, or for ``level`` per calendar entry."""
        name, time = f"{part}.{quantity}", self.year.time
        values, length = self.schedule.series.get(name), time.entries if quantity == "level" else time.steps
        if values is None or values.shape != (length,):
            raise MalformedSeriesError(f"{name}{self.in_period}: does not have {length} values")
        return values

    def size(self, part: str, key: str = "capacity") -> float:
        return float(self.solution.sizes[f"{part}.{key}"][self.year.period.index])

    def source_scale(self, source: Source) -> float:
        """What a source's profile is multiplied by: without a capacity, the profile is the available flow itself."""
        return self.size(source.name) if source.capacity else 1.0

    def yearly(self, bus: str, rate: Floats, *prices: Floats) -> float:
        """The amount that a rate moves in a year or, with prices, what that costs."""
        return sum_product(self.year.time.weight, rate, *prices) * self.plant.buses[bus].amount_per_rate_hour

    def overlap(self, storage: Storage) -> Floats:
        """The flow that goes in and out in the same step."""
        return np.minimum(self.series(storage.name, "charge"), self.series(storage.name, "discharge"))

    @property
    def in_period(self) -> str:
        """The period and the scenario, to follow a part's name in a message."""
        period = "" if self.year.period.first_year is None else f" in period {self.year.period.first_year}"
        return period if self.year.scenario is None else f"{period} in scenario {self.year.scenario!r}"

    def at_step(self, step: int, *, calendar: bool = False) -> str:
        """A representative step or a calendar entry in a message, with its timestamp if it has one."""
        time = self.year.time
        if time.sequence is not None and not calendar:
            return f"representative step {step}"
        return time.at(step)


def operations(solution: Solution) -> Iterator[Operation]:
    for year, schedule in zip(solution.plant.years, solution.schedules, strict=True):
        yield Operation(solution, solution.plant, year, schedule)


def sum_product(*arrays: Floats) -> float:
    """The sum over the steps of the arrays' product. Constant arrays cost nothing, and most prices are constant."""
    factor = math.prod((array.item(0) for array in arrays if not array.strides[0]), start=1.0)
    varying = [array for array in arrays if array.strides[0]]
    if not varying or not factor:
        return factor * len(arrays[0])
    return factor * float(reduce(np.multiply, varying[:-1]) @ varying[-1] if varying[1:] else varying[0].sum())
