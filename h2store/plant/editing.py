"""Copies of a plant with something settled: sizes, an average demand, a stretch of time."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from h2store.core.arrays import Floats, per_step
from h2store.plant.keys import PARTS
from h2store.plant.parts import STORAGE_SIZES, Period, Plant, Time


def edit_parts(period: Period, edit: Callable[[Any], Any]) -> Period:
    sections: dict[str, Any] = {section: tuple(map(edit, getattr(period, section))) for section in PARTS}
    return attrs.evolve(period, **sections)


def with_sizes(plant: Plant, sizes: Mapping[str, Floats]) -> Plant:
    """The plant with these sizes fixed, each given as its total in every period."""

    def fixed(part: Any, index: int) -> Any:
        changes = {
            key: attrs.evolve(getattr(part, key), size=float(totals[index]), auto=None)
            for key in STORAGE_SIZES
            if (totals := sizes.get(f"{part.name}.{key}")) is not None
        }
        return attrs.evolve(part, **changes) if changes else part

    periods = [edit_parts(period, partial(fixed, index=index)) for index, period in enumerate(plant.periods)]
    return attrs.evolve(plant, periods=tuple(periods))


def with_average_demands(plant: Plant, rates: Mapping[str, float]) -> Plant:
    """The plant with these demands set to constant rates."""
    if not rates:
        return plant
    (period,) = plant.periods
    demands = [
        attrs.evolve(demand, profile=per_step(rates[demand.name], period.time.steps))
        if demand.name in rates
        else demand
        for demand in period.demands
    ]
    return attrs.evolve(plant, periods=(attrs.evolve(period, demands=tuple(demands)),))


def cut(period: Period, steps: slice) -> Period:
    """Some of the steps of a period that has no sequence."""

    def cut_value(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return value[steps]
        return {key: cut_value(item) for key, item in value.items()} if isinstance(value, Mapping) else value

    def cut_part(part: Any) -> Any:
        return type(part)(**{field.name: cut_value(getattr(part, field.name)) for field in attrs.fields(type(part))})

    time = Time(step=period.time.step[steps], weight=period.time.weight[steps])
    return attrs.evolve(edit_parts(period, cut_part), time=time)
