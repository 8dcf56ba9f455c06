"""The one-bus plant: one storage between a supply, a demand and perhaps a market."""

from collections.abc import Mapping
from typing import Any

import attrs

from h2store.arrays import Floats, yearly_weights
from h2store.plant.parts import Bus, Demand, DispatchSettings, Market, OperatingYear, Plant, Size, Source, Storage, Time

BUS, SUPPLY, STORAGE, DEMAND, MARKET = "bus", "supply", "storage", "demand", "market"
SIZES = ("capacity", "charge_rate", "discharge_rate")


@attrs.frozen(kw_only=True, eq=False)
class OneBus:
    """The parts of a one-bus plant, apart from its supply. ``hours`` has the length of each step."""

    bus: Bus
    hours: Floats
    storage: Storage
    demand: Demand
    dispatch: DispatchSettings
    market: Market | None = None
    stamps: Any = None  # as in ``Time``
    moments: Any = None

    @property
    def weights(self) -> Floats:
        return yearly_weights(self.hours)

    @property
    def prices(self) -> dict[str, Floats]:
        """The stated price of each open side of the market."""
        stated = {key: getattr(self.market, key, None) for key in ("buy_price", "sell_price")}
        return {key: price for key, price in stated.items() if price is not None}

    @property
    def takes_start(self) -> bool:
        """Whether each design must say where the storage starts: a rolling horizon cannot choose that."""
        return self.dispatch.mode == "rolling" and not self.storage.has_start

    def plant(self, design: Mapping[str, Any]) -> Plant:
        """The plant with the design's ``supply`` and market prices, and its ``demand`` and ``SIZES`` if it has them."""
        sizes: dict[str, Any] = {key: Size(units="", size=design[key]) for key in SIZES if key in design}
        year = OperatingYear(
            time=Time(step=self.hours, weight=self.weights, stamps=self.stamps, moments=self.moments),
            sources=(Source(name=SUPPLY, bus=self.bus.name, profile=design["supply"]),),
            demands=(attrs.evolve(self.demand, profile=design.get("demand", self.demand.profile)),),
            markets=(attrs.evolve(self.market, **{key: design[key] for key in self.prices}),) if self.market else (),
            storages=(attrs.evolve(self.storage, **sizes),),
        )
        return Plant(buses={self.bus.name: self.bus}, years=(year,), dispatch=self.dispatch)
