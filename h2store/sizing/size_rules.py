"""The penalty for sizes that a plant forbids, for drivers that know nothing of its rules."""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from h2store.arrays import HOURS_PER_YEAR, Floats
from h2store.economics.investment import investments, period_weights
from h2store.model.scales import flow_scales, size_scales
from h2store.plant.parts import Plant
from h2store.sizing.stages import Stage, Values

# A breach of a typical size costs this many years of a typical demand's shortfall, so no service gained pays for it.
_MARKUP = 100.0
_ROUNDING = 1e-9  # of a size

# The size that it is measured in, the period, by how much a rule is broken, and that amount's gradient by size.
_Breach = tuple[str, int, float, Mapping[str, Floats]]


class WithSizeRules:
    """A dispatch stage whose ``shortfall_cost`` and ``operating_cost`` include the penalty for forbidden sizes."""

    def __init__(
        self, plant: Plant, prices: Mapping[str, float], operate: Callable[[Values], Stage], values: Values
    ) -> None:
        self._stage, self._slopes = operate(values), []
        flows, weights = flow_scales(plant), period_weights(plant)
        scales, penalty = size_scales(plant, flows), np.zeros(len(weights))
        year_short = max(
            prices[name] * flows[name] * bus.amount_per_rate_hour * HOURS_PER_YEAR for name, bus in plant.buses.items()
        )
        for name, index, excess, slopes in (*_bounds(plant, values), *_storage_rules(plant, values)):
            if excess > _ROUNDING * values[name].max():
                rate = _MARKUP * year_short / scales[name] * weights.sum() / weights[index]
                penalty[index] += rate * excess
                self._slopes += [(index, size, rate * slope) for size, slope in slopes.items()]
        outputs = self._stage.outputs
        self.outputs = outputs | {name: outputs[name] + penalty for name in ("operating_cost", "shortfall_cost")}

    def gradient(self, seeds: Values) -> Values:
        gradients = dict(self._stage.gradient(seeds))
        for index, size, slope in self._slopes:
            weight = sum(seeds[name][index] for name in ("operating_cost", "shortfall_cost") if name in seeds)
            gradients[size] = gradients.get(size, 0.0) + weight * slope
        return gradients


def _bounds(plant: Plant, values: Values) -> Iterator[_Breach]:
    for name, investment in investments(plant).items():
        totals, own = values[name], np.eye(len(plant.periods))
        additions, by_total = investment.additions(totals), np.linalg.inv(investment.in_service)
        for index, (size, total, added) in enumerate(zip(investment.sizes, totals, additions, strict=True)):
            yield name, index, -added, {name: -by_total[index]}
            yield name, index, total - size.max, {name: own[index]}
            if size.optional and added < size.min - total:  # building nothing is the nearer way out
                yield name, index, added, {name: by_total[index]}
            else:
                yield name, index, size.min - total, {name: -own[index]}


def _storage_rules(plant: Plant, values: Values) -> Iterator[_Breach]:
    """Those that the mode's own programme does not price."""
    mode = plant.dispatch.mode
    for index, year in {year.period.index: year for year in plant.years if mode != "optimal"}.items():
        own = np.eye(len(plant.periods))[index]
        for storage in year.storages:
            name, rate = f"{storage.name}.capacity", f"{storage.name}.rate"
            twins = (each.named[storage.name] for each in plant.years if each.period == year.period)
            held = max(max(part.min_final_level, (part.initial_level or 0.0) * (mode == "rule")) for part in twins)
            yield name, index, held - values[name][index], {name: -own}
            for hours, sign in ((storage.min_duration, 1.0), (storage.max_duration, -1.0)) if mode == "rule" else ():
                if 0 < hours < math.inf:
                    span = hours * plant.buses[storage.bus].amount_per_rate_hour
                    excess = sign * (span * values[rate][index] - values[name][index])
                    yield name, index, excess, {name: -sign * own, rate: sign * span * own}
