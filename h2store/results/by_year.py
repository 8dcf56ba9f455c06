"""The years of a solution, each as a solution of its own: its scenarios, or the calendar years of a long record."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from h2store.economics.converters import capacity_in_use
from h2store.economics.operation import Operation, operations
from h2store.plant.calendar_years import calendar_years, cut_year
from h2store.plant.parts import Converter
from h2store.plant.solution import Schedule, Solution

_LONGEST_YEAR = 8784.0  # hours

# A year's name, what the summary says of it beside its metrics, and its solution.
Years = Iterator[tuple[str, dict[str, Any], Solution]]


def scenario_solutions(solution: Solution) -> Years:
    plant = solution.plant
    for name, probability in plant.scenarios.items():
        schedules = tuple(solution.schedules[position] for position in plant.positions(name))
        sized = {storage: record.by_scenario[name] for storage, record in solution.auto_sized.items()}
        alone = attrs.evolve(solution, plant=plant.alone(name), schedules=schedules, auto_sized=sized)
        yield name, {"weight": probability}, alone


def calendar_solutions(solution: Solution) -> Years:
    """Each starts with the stock and the running modules of the one before. Its ``weight`` is its share of all."""
    plant, record = solution.plant, solution.plant.layout
    if plant.scenarios or plant.has_periods or record.time.moments is None or record.time.step.sum() <= _LONGEST_YEAR:
        return
    weights, (operation,) = record.time.weight, operations(solution)
    total = float(weights.sum())
    for year in calendar_years(record.time):
        share = float(weights[year.steps].sum()) / total
        piece = cut_year(record, year.steps, weights[year.steps] / (share or 1.0))
        time = attrs.evolve(piece.time, within=(record.time, year.steps))
        converters = tuple(_as_left(operation, part, year.steps.start) for part in piece.converters)
        piece = attrs.evolve(piece, time=time, converters=converters)
        schedules = (_cut(operation.schedule, year.steps, record.time.steps),)
        alone = attrs.evolve(solution, plant=attrs.evolve(plant, years=(piece,)), schedules=schedules, auto_sized={})
        yield year.name, {"weight": share, "whole": year.is_whole}, alone


def _as_left(record: Operation, converter: Converter, start: int) -> Converter:
    """The converter with what ran before step ``start``, so that a start at New Year counts in the new year."""
    if not start or (converter.turndown is None and not converter.wear):
        return converter
    in_use = capacity_in_use(record, record.year.named[converter.name])
    return attrs.evolve(converter, was_running=float(in_use[start - 1]))


def _cut(schedule: Schedule, steps: slice, count: int) -> Schedule:
    series = {name: values[steps] for name, values in schedule.series.items() if np.shape(values) == (count,)}
    levels = {
        name: float(schedule.series[f"{name}.level"][steps.start - 1]) if steps.start else level
        for name, level in schedule.initial_levels.items()
    }
    return Schedule(series=series, initial_levels=levels)
