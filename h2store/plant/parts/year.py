"""An operating year: the parts, and all else that may differ between periods."""

from functools import cached_property, partial
from typing import Any
from weakref import WeakSet

import attrs
import numpy as np

from h2store.arrays import per_step
from h2store.plant.declare import PLANTS, RULE, SOLVED, Group, fields_with, group, keys_of, map_series
from h2store.plant.parts.bus import Part
from h2store.plant.parts.converter import Converter
from h2store.plant.parts.demand import Demand
from h2store.plant.parts.line import Line
from h2store.plant.parts.market import Market
from h2store.plant.parts.matching import Matching
from h2store.plant.parts.settings import Emissions
from h2store.plant.parts.size import Size
from h2store.plant.parts.source import Source
from h2store.plant.parts.storage import Storage
from h2store.plant.parts.time import Period, Time, TimeKeys

_section = partial(group, each="name")
_ON_STEPS: WeakSet[Part] = WeakSet()  # the parts that need no spreading; most are shared by all cases of a sweep


@attrs.frozen(kw_only=True, eq=False)
class OperatingYear:
    """The plant's parts as they run through one year of one period.

    A period has one such year, or one per scenario. They share its sizes, and their probabilities add up to 1. A part
    may be given with a plain number for a series, as its defaults are: the year spreads that over its steps.
    """

    period: Period = Period()
    scenario: str | None = None
    probability: float = 1.0
    time: Time = group("the steps", None, PLANTS, group=TimeKeys)
    emissions: Emissions = group("the rules on emissions", Emissions(), PLANTS, group=Emissions)
    sources: tuple[Source, ...] = _section("a source", (), PLANTS, group=Source)
    demands: tuple[Demand, ...] = _section("a demand", (), PLANTS, group=Demand)
    markets: tuple[Market, ...] = _section("a market", (), PLANTS & ~RULE, group=Market)
    converters: tuple[Converter, ...] = _section("a converter", (), PLANTS, group=Converter)
    lines: tuple[Line, ...] = _section("a line", (), PLANTS & ~RULE, group=Line)
    storages: tuple[Storage, ...] = _section("a storage", (), PLANTS, group=Storage)
    matching: tuple[Matching, ...] = _section("the matching of consumption to sources", (), SOLVED, group=Matching)

    def __attrs_post_init__(self) -> None:
        for section in SECTIONS:
            if parts := getattr(self, section):
                object.__setattr__(self, section, tuple(_on_steps(part, self.time.steps) for part in parts))

    @cached_property
    def parts(self) -> tuple[Any, ...]:
        """The parts of every kind."""
        return tuple(part for section in SECTIONS for part in getattr(self, section))

    @cached_property
    def named(self) -> dict[str, Any]:
        """The parts by name."""
        return {part.name: part for part in self.parts}

    @cached_property
    def sizes(self) -> dict[str, Size]:
        """Every size, as ``<part>.<key>``."""
        keys = ((part, key) for part in self.parts for key in fields_with(part.__class__, "size"))
        return {f"{part.name}.{key}": size for part, key in keys if (size := getattr(part, key))}


def _on_steps(part: Any, steps: int) -> Any:
    """The part with each series that is a plain number spread over the steps."""
    if part not in _ON_STEPS:
        part = map_series(part, lambda values: values if isinstance(values, np.ndarray) else per_step(values, steps))
        _ON_STEPS.add(part)
    return part


# The fields of a year that hold parts.
SECTIONS = tuple(field for field, key in keys_of(OperatingYear).items() if issubclass(key.group or Group, Part))
