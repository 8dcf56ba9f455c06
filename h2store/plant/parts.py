"""A validated plant: frozen classes of plain floats in bus units, with the plant file's names.

Every ``Floats`` field has one value per representative step, and is read-only. Prices and emission factors are per
amount, so a running cost is ``weight * rate * price * bus.amount_per_rate_hour``. "No limit" is ``inf``.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, Literal, Protocol

import attrs
import numpy as np

from h2store.arrays import Floats, Indices
from h2store.plant.cost_curves import CostCurve

SizingMethod = Literal["minimal", "spread"]
Final = Literal["at_least_initial", "cyclic", "free"]

STORAGE_SIZES = ("capacity", "rate", "charge_rate", "discharge_rate")


@attrs.frozen(kw_only=True)
class Bus:
    name: str
    units: str
    amount_units: str
    amount_per_rate_hour: float = 1.0  # 1/24 for t/d and t
    si_factor: float = 1.0  # one unit of rate in SI units, for lines that join kW to MW


@attrs.frozen(kw_only=True)
class Size:
    """A capacity or a rate. It is fixed (``size``), auto-sized (``auto``) or, with neither, chosen."""

    units: str
    size: float | None = None
    auto: SizingMethod | None = None
    existing: float = 0.0  # in service in this period: ``existing_until`` is already applied
    min: float = 0.0
    max: float = math.inf
    capex: float = 0.0  # zero under a cost curve, which holds its own price
    cost_curve: CostCurve | None = None
    lifetime: float | None = None
    fixed_om: float = 0.0
    existing_capex: float = 0.0
    optional: bool = False
    build_cost: float = 0.0
    guess: float | None = None  # where nested sizing starts

    @property
    def chosen(self) -> bool:
        return self.size is None and self.auto is None


@attrs.frozen(kw_only=True, eq=False)
class Source:
    name: str
    bus: str
    capacity: Size | None
    profile: Floats
    min_load: Floats
    marginal_cost: Floats
    emissions: float = 0.0
    sign: float = 1.0


@attrs.frozen(kw_only=True, eq=False)
class Demand:
    name: str
    bus: str
    profile: Floats | None  # None for ``average``, until auto-sizing has found it
    unmet_cost: Floats | None = None
    min_served_fraction: float | None = None

    @property
    def may_go_unmet(self) -> bool:
        return self.unmet_cost is not None or self.min_served_fraction is not None


@attrs.frozen(kw_only=True, eq=False)
class Market:
    name: str
    bus: str
    buy_price: Floats | None  # None closes that side
    sell_price: Floats | None
    max_buy: Floats
    max_sell: Floats
    emissions: float = 0.0


@attrs.frozen(kw_only=True, eq=False)
class Converter:
    name: str
    input: str
    outputs: Mapping[str, Floats]  # rate at that bus per unit rate of input
    capacity: Size | None
    min_load: Floats
    max_load: Floats
    marginal_cost: Floats
    emissions: float = 0.0


@attrs.frozen(kw_only=True)
class Line:
    """Its flow and capacity are in the units of ``from_bus``."""

    name: str
    from_bus: str
    to_bus: str
    capacity: Size | None
    reactance: float | None = None


@attrs.frozen(kw_only=True, eq=False)
class Storage:
    name: str
    bus: str
    capacity: Size
    rate: Size | None = None
    charge_rate: Size | None = None
    discharge_rate: Size | None = None
    charge_efficiency: Floats
    discharge_efficiency: Floats
    self_discharge: Floats
    loss_within_step: bool = False
    min_soc_fraction: Floats
    max_soc_fraction: Floats
    initial_soc_fraction: float | None = None
    initial_level: float | None = None
    final: Final = "at_least_initial"
    min_final_level: float = 0.0
    max_final_level: float = math.inf
    min_duration: float = 0.0  # hours; ``duration`` sets both
    max_duration: float = math.inf
    max_load: Floats | None = None
    exclusive: bool = False
    inflow: Floats | None = None
    charge_consumes: Mapping[str, float] = attrs.Factory(dict)  # rate at that bus per unit rate of charge
    charge_cost: Floats
    discharge_cost: Floats
    holding_cost: float = 0.0
    emissions: float = 0.0

    @property
    def charge_key(self) -> str | None:
        """The key of the size that limits charging, if one does."""
        return "rate" if self.rate else "charge_rate" if self.charge_rate else None

    @property
    def discharge_key(self) -> str | None:
        """The key of the size that limits discharging, if one does."""
        return "rate" if self.rate else "discharge_rate" if self.discharge_rate else None


@attrs.frozen(kw_only=True, eq=False)
class Time:
    """``step`` and ``weight`` are hours per representative step; ``sequence`` lists those in calendar order."""

    step: Floats
    weight: Floats
    sequence: Indices | None = None  # None is 0, 1, 2, ...
    stamps: Any = None  # a pandas DatetimeIndex with one stamp per calendar entry, if the input has them

    @property
    def steps(self) -> int:
        return len(self.step)

    @property
    def entries(self) -> int:
        return self.steps if self.sequence is None else len(self.sequence)

    def in_calendar(self, values: Floats) -> Floats:
        """Values per representative step, laid out per calendar entry."""
        return values if self.sequence is None else values[self.sequence]

    @property
    def entry_weights(self) -> Floats:
        """The hours of a year that each calendar entry stands for."""
        return self.weight if self.sequence is None else self.in_calendar(self.weight / np.bincount(self.sequence))


@attrs.frozen(kw_only=True)
class Emissions:
    limit: float = math.inf
    price: float = 0.0
    units: str = "t"


@attrs.frozen(kw_only=True)
class Period:
    """An investment period: sizes are set at its start, and hold for ``length`` years."""

    index: int = 0
    first_year: int | None = None  # None for a plant without ``periods``
    length: int = 1


@attrs.frozen(kw_only=True, eq=False)
class OperatingYear:
    """The plant's parts as they run through one year of one period.

    A period has one such year, or one per scenario. They share its sizes, and their probabilities add up to 1.
    """

    period: Period = Period()
    scenario: str | None = None
    probability: float = 1.0
    time: Time
    emissions: Emissions = Emissions()
    sources: tuple[Source, ...] = ()
    demands: tuple[Demand, ...] = ()
    markets: tuple[Market, ...] = ()
    converters: tuple[Converter, ...] = ()
    lines: tuple[Line, ...] = ()
    storages: tuple[Storage, ...] = ()

    @property
    def sizes(self) -> dict[str, Size]:
        """Every size, as ``<part>.<key>``."""
        return dict(self._sizes())

    def _sizes(self) -> Iterator[tuple[str, Size]]:
        simple: tuple[Source | Converter | Line, ...] = (*self.sources, *self.converters, *self.lines)
        for part in simple:
            if part.capacity:
                yield f"{part.name}.capacity", part.capacity
        for storage in self.storages:
            for key in STORAGE_SIZES:
                if size := getattr(storage, key):
                    yield f"{storage.name}.{key}", size


@attrs.frozen(kw_only=True)
class SizingSettings:
    method: Literal["auto", "joint", "nested"] = "auto"
    levelized_demand: str | None = None  # the demand whose levelized cost is minimised, in place of the objective


@attrs.frozen(kw_only=True)
class DispatchSettings:
    mode: Literal["optimal", "rolling", "rule"] = "optimal"
    window: float | None = None  # hours
    lookahead: float = 0.0


@attrs.frozen(kw_only=True)
class SolverSettings:
    name: str = "highs"
    time_limit: float | None = None  # seconds
    mip_gap: float = 1e-6
    options: Mapping[str, Any] = attrs.Factory(dict)


class Origin(Protocol):
    """Where a plant came from."""

    def resolve(self, overrides: Mapping[str, Any] | None = None) -> "Plant":
        """The same plant with more values replaced, by dotted key."""

    def locate(self, key: str) -> str:
        """A dotted key with its file and line, to begin a message."""

    def describe(self) -> dict[str, Any]:
        """The plant file's content with its overrides applied, as JSON-ready values."""

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each input, by the name under which the plant refers to it."""

    def paths(self) -> tuple[Any, ...]:
        """The files that were read, which no output may overwrite."""


@attrs.frozen(kw_only=True, eq=False)
class Plant:
    """A validated plant, as ``load_plant`` returns it. Pass it on as it is: its fields are internal."""

    name: str = "plant"
    currency: str = "USD"
    discount_rate: float = 0.0
    buses: Mapping[str, Bus]
    years: tuple[OperatingYear, ...]  # in the order of their periods
    sizing: SizingSettings = SizingSettings()
    dispatch: DispatchSettings = DispatchSettings()
    solver: SolverSettings = SolverSettings()
    warnings: tuple[str, ...] = ()
    origin: Origin | None = attrs.field(default=None, repr=False)

    @property
    def layout(self) -> OperatingYear:
        """The first operating year, for what all have in common: the parts' names, buses and size keys."""
        return self.years[0]

    @cached_property
    def periods(self) -> tuple[Period, ...]:
        """The investment periods. A plant file without ``periods`` has a single one."""
        return tuple(dict.fromkeys(year.period for year in self.years))

    @property
    def has_periods(self) -> bool:
        return self.layout.period.first_year is not None

    @cached_property
    def sizes(self) -> dict[str, tuple[Size, ...]]:
        """Every size, as ``<part>.<key>``, in each period."""
        by_period = {year.period: year.sizes for year in self.years}.values()
        return {name: tuple(sizes[name] for sizes in by_period) for name in self.layout.sizes}

    def year(self, period: int, scenario: str | None = None) -> OperatingYear:
        """The operating year of this period's index and this scenario."""
        return next(year for year in self.years if year.period.index == period and year.scenario == scenario)

    def expected(self, by_year: Iterable[float]) -> Floats:
        """Each period's expected value of a number that is given for every operating year."""
        weighted = [year.probability * value for year, value in zip(self.years, by_year, strict=True)]
        return np.bincount([year.period.index for year in self.years], weighted).astype(float)

    def locate(self, key: str) -> str:
        """A dotted key with its file and line where those are known, to begin a message."""
        return self.origin.locate(key) if self.origin else key
