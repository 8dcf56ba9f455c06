"""A whole plant, with the keys that are the same in every period."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Protocol, Self

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.plant.declare import ALL, PLANTS, Entry, Group, Required, group, number, text
from h2store.plant.dimensions import PURE, SHARE, YEARS
from h2store.plant.parts.bus import Bus
from h2store.plant.parts.scenarios import SCENARIOS_SCHEMA, read_scenarios
from h2store.plant.parts.settings import DispatchSettings, SizingSettings, SolverSettings
from h2store.plant.parts.size import Size
from h2store.plant.parts.time import Period, read_periods
from h2store.plant.parts.year import OperatingYear
from h2store.plant.values import DISCOUNT_RATE

FORMAT = 1

_BUSES = Required("give each bus with its units, as in 'hydrogen: {units: kg/h}'")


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
class Plant(Group):
    """A checked plant with its data read in, as ``load_plant`` returns it. It cannot be changed.

    Pass it to ``run`` or ``PlantGroup``. To vary it, give ``run`` its ``overrides``, which saves reading the data files
    again. Its fields and its constructor are internal: the sizes and the schedule are in the ``Result`` of ``run``.
    """

    format: float = number("the version of the file's format; a later one is refused", FORMAT, PLANTS)
    period_lengths: Mapping[int, int] | None = number(
        "each period's length, by its first year", {}, PLANTS, YEARS, name="periods", each="name", read=read_periods
    )
    stated_scenarios: Mapping[str, float] | str | None = number(
        "the weather years that one design must serve",
        {},
        PLANTS,
        PURE._replace(words="a weight; or a list of names, or `years`"),
        name="scenarios",
        each="name",
        read=read_scenarios,
        schema=SCENARIOS_SCHEMA,
    )
    name: str = text("a title; a plant file without one goes by the file's name", "plant", PLANTS)
    currency: str = text("the unit of all money; a price in another currency is a fault", "USD", PLANTS)
    discount_rate: float = number("the discount rate per year, for the annuities", 0.0, ALL, SHARE, DISCOUNT_RATE)
    buses: Mapping[str, Bus] = group("where each commodity is balanced", _BUSES, PLANTS, group=Bus, each="name")
    sizing: SizingSettings = group("how sizes are chosen", SizingSettings(), PLANTS, group=SizingSettings)
    dispatch: DispatchSettings = group("how the plant is run", DispatchSettings(), PLANTS, group=DispatchSettings)
    solver: SolverSettings = group("the solver", SolverSettings(), PLANTS, group=SolverSettings)
    years: tuple[OperatingYear, ...] = ()  # in the order of their periods, and within each of the scenarios
    warnings: tuple[str, ...] = ()
    origin: Origin | None = attrs.field(default=None, repr=False)

    def checked(self, entry: Entry) -> Self:
        if self.format < FORMAT:
            entry.fault("format", f"there is no format {self.format:g}; write {FORMAT}")
        return attrs.evolve(self, currency=(self.currency or "").strip() or "USD")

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
    def scenarios(self) -> dict[str, float]:
        """Each scenario's probability, by its name. A plant file without ``scenarios`` has none."""
        return {year.scenario: year.probability for year in self.years if year.scenario is not None}

    def positions(self, scenario: str) -> list[int]:
        """Where a scenario's operating years, one for each period, are in ``years``."""
        return [position for position, year in enumerate(self.years) if year.scenario == scenario]

    def alone(self, scenario: str) -> "Plant":
        """The plant without scenarios that has only this one's years."""
        years = (attrs.evolve(self.years[at], scenario=None, probability=1.0) for at in self.positions(scenario))
        return attrs.evolve(self, years=tuple(years))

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
