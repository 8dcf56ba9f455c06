"""Auto-sizing for several scenarios: each is sized alone, and the storage takes the largest of their sizes."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from h2store.dispatch.by_scenario import in_each_scenario
from h2store.plant.parts import Plant
from h2store.plant.solution import AutoSized
from h2store.plant.topology import upstream_buses
from h2store.sizing.auto_sizing import AutoSizing

_ROUNDING = 1e-9

ByScenario = Mapping[str, Mapping[str, float]]


class ScenarioSizing:
    """What ``AutoSizing`` is to one year, except that a ``<storage>.initial_level`` has a value for each scenario.

    An average demand is the lowest of the scenarios' own, so that each can meet it. A margin is the lowest too.
    """

    def __init__(self, plant: Plant, sizes: Mapping[str, float], rough_margins: bool = False) -> None:
        self._plant = plant
        self._alone = {name: AutoSizing(plant.alone(name), sizes, rough_margins) for name in plant.scenarios}
        # By scenario, the average demands that another one has set. By value, the scenario that sets it.
        self._imposed: dict[str, dict[str, float]] = {name: {} for name in plant.scenarios}
        self._setters: dict[str, str] = {}
        for key in self._average_keys:
            own = {name: sizing.values[key] for name, sizing in self._alone.items()}
            self._setters[key] = lowest = min(own, key=own.__getitem__)
            for name in (name for name, rate in own.items() if rate > own[lowest] * (1 + _ROUNDING)):
                self._imposed[name][key] = own[lowest]
                self._alone[name] = AutoSizing(self._alone[name].plant, {**sizes, **self._imposed[name]}, rough_margins)
        values = {name: sizing.values for name, sizing in self._alone.items()}
        self._setters |= {key: _best(max, values, key) for key, size in plant.layout.sizes.items() if size.auto}
        self.values = self._shared(values)

    @property
    def averages(self) -> dict[str, float]:
        return {key.removesuffix(".average"): self.values[key] for key in self._average_keys}

    def margins(self) -> dict[str, float]:
        return {key: self._margins[name][key] for key, name in self._tightest.items()}

    def tangent(self, size: str) -> dict[str, Any]:
        slopes = {name: sizing.tangent(size) for name, sizing in self._alone.items()}
        for key in self._average_keys:
            change = slopes[self._setters[key]][key]
            for name in (name for name, imposed in self._imposed.items() if key in imposed):
                through = self._alone[name].tangent(key)
                slopes[name] = {value: slope + through[value] * change for value, slope in slopes[name].items()}
        return self._shared(slopes) | {key: slopes[name][key] for key, name in self._tightest.items()}

    def records(self) -> dict[str, AutoSized]:
        """Each storage's record in the scenario that sets its capacity, with the lowest margin of all."""
        alone, records = {name: sizing.records() for name, sizing in self._alone.items()}, {}
        for storage in self._storages:
            key, starts = f"{storage}.capacity", self.values[f"{storage}.initial_level"]
            own: dict[str | None, AutoSized] = {
                name: attrs.evolve(alone[name][storage], capacity=sizing.values[key], initial_level=float(start))
                for (name, sizing), start in zip(self._alone.items(), starts, strict=True)
            }
            margin, setter = self.margins()[f"{storage}.supply_margin"], self._setters[key]
            records[storage] = attrs.evolve(own[setter], supply_margin=margin, scenario=setter, by_scenario=own)
        return records

    def check(self) -> None:
        in_each_scenario(self._alone, lambda name: self._alone[name].check())

    def warnings(self) -> Iterator[str]:
        for name, sizing in self._alone.items():
            yield from (f"in scenario {name!r}, {warning}" for warning in sizing.warnings())

    @cached_property
    def _storages(self) -> list[str]:
        return [storage.name for storage in self._plant.layout.storages if storage.capacity.auto]

    @cached_property
    def _average_keys(self) -> list[str]:
        """Upstream first, since an average demand there is no longer left over for the converters."""
        year = self._plant.layout
        by_bus = {demand.bus: f"{demand.name}.average" for demand in year.demands if demand.profile is None}
        return [by_bus[bus] for bus in upstream_buses(year, by_bus) if bus in by_bus]

    @cached_property
    def _margins(self) -> ByScenario:
        return {name: sizing.margins() for name, sizing in self._alone.items()}

    @cached_property
    def _tightest(self) -> dict[str, str]:
        return {key: _best(min, self._margins, key) for key in next(iter(self._margins.values()))}

    def _shared(self, own: ByScenario) -> dict[str, Any]:
        """The design's values from the scenarios' own. This is linear, so it serves for their derivatives too."""
        shared: dict[str, Any] = {key: own[name][key] for key, name in self._setters.items()}
        for storage in self._storages:
            start, capacity = f"{storage}.initial_level", f"{storage}.capacity"
            # A larger storage has a larger cushion, on top of which each scenario starts as it would alone.
            cushions = (
                float(year.named[storage].min_soc_fraction[year.time.step_of[-1]]) for year in self._plant.years
            )
            pairs = zip(own.values(), cushions, strict=True)
            shared[start] = np.array(
                [each[start] + share * (shared[capacity] - each[capacity]) for each, share in pairs]
            )
        return shared


def _best(pick: Callable[..., str], values: ByScenario, key: str) -> str:
    return pick(values, key=lambda name: values[name][key])
