"""The sizes that nested sizing chooses, as one vector, with the linear rules among them."""

import itertools
import math
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.economics.investment import investments
from h2store.errors import InputError
from h2store.model.scales import flow_scales, size_scales
from h2store.model.sizes import size_bounds
from h2store.plant.parts import Plant
from h2store.sizing.design import chosen_names, fixed_sizes
from h2store.sizing.feasible_set import FeasibleSet

MOST_BUILD_DECISIONS = 6
_PLENTY = 5.0  # times a typical design
# A search for a far larger optimum starts at this multiple of the known one, or at the second of a typical size.
_FAR_LARGER, _VAST = 8.0, 100.0

Addition = tuple[str, int]  # a size's name and a period's index
_Row = tuple[Floats, float, float]


class DesignSpace:
    """The vector holds each chosen size's total in each period."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.names, self.fixed = plant, chosen_names(plant), fixed_sizes(plant)
        self._investments, self._periods = investments(plant), len(plant.periods)
        self._sizes = [size for name in self.names for size in self._investments[name].sizes]
        scales = size_scales(plant, flow_scales(plant))
        self.scale = np.repeat([scales[name] for name in self.names], self._periods)

    def sizes(self, point: Floats) -> dict[str, Floats]:
        """Every size that is not auto-sized."""
        return self.fixed | dict(zip(self.names, point.reshape(-1, self._periods), strict=True))

    def vector(self, by_name: Mapping[str, Floats]) -> Floats:
        return np.concatenate([by_name[name] for name in self.names])

    def name_at(self, position: int) -> str:
        return self.names[position // self._periods]

    @property
    def has_guess(self) -> bool:
        return any(size.guess is not None for size in self._sizes)

    def enlarged(self, point: Floats, share: float) -> Floats:
        """The design with each size larger by this share, as far as its bounds allow."""
        return np.minimum(point * (1 + share), [size_bounds(size)[1] for size in self._sizes])

    def starts(self) -> list[Floats]:
        """Designs to search from, in order. A local search can be trapped where supply is short, hence the last."""
        typical = self._typical()
        guesses = np.array([math.nan if size.guess is None else size.guess for size in self._sizes])
        guessed = [] if np.isnan(guesses).all() else [np.where(np.isnan(guesses), typical, guesses)]
        return [*guessed, typical, _PLENTY * typical]

    def starting_sizes(self) -> dict[str, Floats]:
        """Every size that is not auto-sized, with the chosen ones at their start."""
        if not self.names:
            return self.fixed
        start = self.starts()[0]
        point = self._feasible_set(dict.fromkeys(self.build_decisions(), True)).nearest(start)
        return self.sizes(start if point is None else point)

    def costless(self) -> Floats:
        """1 for each size that has no cost, so that only a tie-break keeps it small; 0 for the others."""
        tied = {
            f"{storage.name}.{key}"
            for storage in self.plant.layout.storages
            if storage.min_duration == storage.max_duration and not all(map(self._is_free, _pair(storage.name)))
            for key in ("capacity", "rate")
        }
        return np.repeat([float(self._is_free(name) and name not in tied) for name in self.names], self._periods)

    def build_decisions(self) -> list[Addition]:
        return [
            (name, index)
            for name in self.names
            for index, size in enumerate(self._investments[name].sizes)
            if size.optional or size.build_cost
        ]

    def feasible_sets(self) -> Iterator[FeasibleSet]:
        """One feasible set for each way to decide which optional additions are built."""
        decisions = self.build_decisions()
        if len(decisions) > MOST_BUILD_DECISIONS:
            raise InputError(
                f"{self.plant.locate('sizing.method')}: nested sizing tries every combination of builds, and takes at "
                f"most {MOST_BUILD_DECISIONS} additions that are optional or have a build_cost, not {len(decisions)}; "
                "fix some of them, or use joint sizing"
            )
        for built in itertools.product((True, False), repeat=len(decisions)):
            yield self._feasible_set(dict(zip(decisions, built, strict=True)))

    def other_scales(self, feasible_set: FeasibleSet, optimum: Floats) -> Iterator[tuple[FeasibleSet, Floats]]:
        """For each size on a cost curve, the designs with under half of it and with over twice, each with a start."""
        for position in (position for position, size in enumerate(self._sizes) if size.cost_curve):
            here = np.arange(len(optimum)) == position
            least, found, typical = feasible_set.lower[position], optimum[position], self.scale[position]
            if found > least:
                smaller = attrs.evolve(feasible_set, upper=np.where(here, (least + found) / 2, feasible_set.upper))
                yield smaller, np.where(here, least, optimum)
            if found < (most := feasible_set.upper[position]):
                larger = attrs.evolve(
                    feasible_set, lower=np.where(here, min(max(2 * found, typical), most), feasible_set.lower)
                )
                yield larger, np.where(here, max(_FAR_LARGER * found, _VAST * typical), optimum)

    def _typical(self) -> Floats:
        """A plausible design: a source is large enough for its mean output to be its bus's typical rate."""
        means = {f"{part.name}.capacity": float(part.profile.mean()) for part in self.plant.layout.sources}
        factors = [1 / max(means[name], 0.05) / len(means) if name in means else 1.0 for name in self.names]
        return self.scale * np.repeat(factors, self._periods)

    def _is_free(self, name: str) -> bool:
        sizes = self._investments[name].sizes
        return name in self.names and not any(size.capex or size.fixed_om or size.cost_curve for size in sizes)

    def _feasible_set(self, built: Mapping[Addition, bool]) -> FeasibleSet:
        lower, upper = np.array([size_bounds(size) for size in self._sizes]).T
        rows = list(self._duration_rows())
        for name in self.names:
            investment = self._investments[name]
            shares = np.linalg.inv(investment.in_service)
            for index, size in enumerate(investment.sizes):
                decision, position = built.get((name, index)), self._position(name, index)
                if decision and size.optional:
                    lower[position] = max(lower[position], size.min)
                if index == 0 and decision is False:
                    upper[position] = min(upper[position], size.existing)
                if index > 0:
                    row = np.zeros(len(lower))
                    row[position - index : position - index + self._periods] = shares[index]
                    nothing = float(shares[index] @ investment.field("existing"))
                    rows.append((row, nothing, nothing if decision is False else math.inf))
        return FeasibleSet(
            lower=lower,
            upper=upper,
            scale=self.scale,
            matrix=np.array([row[0] for row in rows]).reshape(len(rows), len(lower)),
            row_lower=np.array([row[1] for row in rows]),
            row_upper=np.array([row[2] for row in rows]),
        )

    def _duration_rows(self) -> Iterator[_Row]:
        for index, year in {year.period.index: year for year in self.plant.years}.items():
            for storage in year.storages:
                hour = self.plant.buses[storage.bus].amount_per_rate_hour
                ranges = ((storage.min_duration, 0.0, math.inf), (storage.max_duration, -math.inf, 0.0))
                for hours, low, high in ranges:
                    if 0 < hours < math.inf and not storage.capacity.auto:
                        terms = dict(zip(_pair(storage.name), (1.0, -hours * hour), strict=True))
                        yield from self._row(terms, index, low, high)

    def _row(self, terms: Mapping[str, float], index: int, low: float, high: float) -> Iterator[_Row]:
        row, constant = np.zeros(len(self.scale)), 0.0
        for name, factor in terms.items():
            if name in self.fixed:
                constant += factor * self.fixed[name][index]
            else:
                row[self._position(name, index)] = factor
        if row.any():
            yield row, low - constant, high - constant

    def _position(self, name: str, index: int) -> int:
        return self.names.index(name) * self._periods + index


def _pair(storage: str) -> tuple[str, str]:
    return f"{storage}.capacity", f"{storage}.rate"
