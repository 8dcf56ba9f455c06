"""The summary's ``scenarios`` and ``years``: each year's own costs and metrics, laid out as the summary's are."""

from typing import Any

import numpy as np

from h2store.economics.accounts import accounts
from h2store.economics.operation import Operation, operations
from h2store.plant.parts import SECTIONS, Storage
from h2store.plant.solution import Solution
from h2store.results.by_year import calendar_solutions, scenario_solutions
from h2store.results.merging import merged
from h2store.results.summary import add_details, summary_metrics
from h2store.sizing.needed_capacity import needed_capacity

_OWN = ("objective", "annual_cost", "time", "costs", "emissions", *SECTIONS, "contracts")


def year_tables(solution: Solution) -> dict[str, Any]:
    """The section ``scenarios``, the section ``years`` for a long record, or neither."""
    tables: dict[str, Any] = {}
    for section, years in (("scenarios", scenario_solutions(solution)), ("years", calendar_solutions(solution))):
        for name, about, alone in years:
            books = accounts(alone)
            own = summary_metrics(alone, books)
            if section == "scenarios":  # a block may lie in two calendar years, so a record's are not divided
                add_details(own, alone.plant, books)
            for storage, record in own["storages"].items():
                record |= merged(alone.plant, [_levels(each, each.year.named[storage]) for each in operations(alone)])
            tables.setdefault(section, {})[name] = about | {key: own[key] for key in _OWN if key in own}
    return tables


def _levels(operation: Operation, storage: Storage) -> dict[str, float | None]:
    levels = np.append(operation.schedule.initial_levels[storage.name], operation.series(storage.name, "level"))
    need = needed_capacity(operation.solution, operation.year, storage.name)
    return {
        "lowest_level": max(float(levels.min()), 0.0),
        "highest_level": max(float(levels.max()), 0.0),
        "capacity_needed": need.capacity,
        "supply_margin": need.supply_margin,
    }
