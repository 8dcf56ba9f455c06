"""A plant's sizes and schedule, however they were found."""

from collections.abc import Mapping
from typing import Literal

import attrs

from h2store.arrays import Floats
from h2store.plant.parts import Plant, SizingMethod


@attrs.frozen(kw_only=True, eq=False)
class Schedule:
    """One operating year's flows and levels, by ``<part>.<quantity>``, in bus units.

    ``series`` has one value per representative step, except ``level``, which has one per calendar entry:

    - a source, converter (on its input) or line: ``flow``
    - a demand: ``delivered``, ``unmet``
    - a market: ``buy``, ``sell`` (zero on a closed side)
    - a storage: ``charge`` and ``discharge`` (both >= 0), ``level``, and ``spill`` if it has an inflow
    - a bus: ``price``, where the dispatch mode and the solver give one
    """

    series: Mapping[str, Floats]
    initial_levels: Mapping[str, float]


@attrs.frozen(kw_only=True, eq=False)
class AutoSized:
    """What an auto-sized storage was sized on. The series have one value per calendar entry."""

    method: SizingMethod
    supply: Floats
    demand: Floats
    supply_margin: float
    initial_level: float
    # The first and last entry of the critical period, which sets the capacity; first > last if it wraps round.
    critical_spell: tuple[int, int] | None
    capacity: float | None = None  # what this year alone needs
    # With scenarios, the record is that of the one which sets the capacity, and holds those of all.
    scenario: str | None = None
    by_scenario: Mapping[str | None, "AutoSized"] = attrs.Factory(dict)


@attrs.frozen(kw_only=True)
class Search:
    """How a search for the sizes went. ``history`` has the best objective so far after each design tried, None until
    one is feasible."""

    converged: bool
    optimum: Literal["global", "local"]
    history: tuple[float | None, ...]


@attrs.frozen(kw_only=True, eq=False)
class Solution:
    """``plant`` has its ``average`` demands filled in. ``sizes`` holds every size's total in each period."""

    plant: Plant
    sizes: Mapping[str, Floats]
    schedules: tuple[Schedule, ...]  # one per operating year
    status: Literal["optimal", "simulated", "time_limit", "not_converged"]
    sizing_method: Literal["fixed", "joint", "nested"]
    objective: float | None = None  # as the model saw it, to check the accounts against; None if there is no one model
    gap: float | None = None
    auto_sized: Mapping[str, AutoSized] = attrs.Factory(dict)
    search: Search | None = None
    added_costs: Mapping[str, Floats] = attrs.Factory(dict)  # by `customize`: each name's yearly cost in each period
    warnings: tuple[str, ...] = ()
