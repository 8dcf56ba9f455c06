"""Copies of a plant with something settled: sizes, an average demand, a stretch of time."""

from collections.abc import Callable, Mapping
from functools import partial
from operator import itemgetter
from typing import Any

import attrs

from h2store.arrays import Floats, per_step
from h2store.plant.declare import map_series
from h2store.plant.parts import SECTIONS, STORAGE_SIZES, OperatingYear, Plant, Time


def edit_parts(year: OperatingYear, edit: Callable[[Any], Any]) -> OperatingYear:
    sections: dict[str, Any] = {section: tuple(map(edit, getattr(year, section))) for section in SECTIONS}
    return attrs.evolve(year, **sections)


def with_sizes(plant: Plant, sizes: Mapping[str, Floats]) -> Plant:
    """The plant with these sizes fixed, each given as its total in every period."""

    def fixed(part: Any, index: int) -> Any:
        changes = {
            key: attrs.evolve(getattr(part, key), size=float(totals[index]), auto=None)
            for key in STORAGE_SIZES
            if (totals := sizes.get(f"{part.name}.{key}")) is not None
        }
        return attrs.evolve(part, **changes) if changes else part

    years = (edit_parts(year, partial(fixed, index=year.period.index)) for year in plant.years)
    return attrs.evolve(plant, years=tuple(years))


def with_average_demands(plant: Plant, rates: Mapping[str, float]) -> Plant:
    """The plant with these demands set to constant rates."""
    if not rates:
        return plant

    def filled(year: OperatingYear) -> OperatingYear:
        demands = [
            attrs.evolve(part, profile=per_step(rates[part.name], year.time.steps)) if part.name in rates else part
            for part in year.demands
        ]
        return attrs.evolve(year, demands=tuple(demands))

    return attrs.evolve(plant, years=tuple(map(filled, plant.years)))


def without_exclusive(plant: Plant) -> Plant:
    """The plant whose storages may all charge and discharge at once, and so need no binaries."""

    def freed(year: OperatingYear) -> OperatingYear:
        return attrs.evolve(year, storages=tuple(attrs.evolve(part, exclusive=False) for part in year.storages))

    return attrs.evolve(plant, years=tuple(map(freed, plant.years)))


def cut(year: OperatingYear, steps: slice) -> OperatingYear:
    """Some of the steps of a year that has no sequence."""
    time = Time(step=year.time.step[steps], weight=year.time.weight[steps], within=(year.time, steps))
    return attrs.evolve(edit_parts(year, partial(map_series, change=itemgetter(steps))), time=time)
