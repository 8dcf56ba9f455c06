"""The config of the dispatch component."""

from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.components.config import Commodity, Config, checked_commodity
from h2store.components.plant_keys import KeyReader, freeze_fields
from h2store.dispatch.one_bus import BUS, DEMAND, MARKET, STORAGE, OneBus
from h2store.plant.keys import PARTS, PLANT, SERIES
from h2store.plant.parts import STORAGE_SIZES, Demand, DispatchSettings, Market
from h2store.plant.values import NOT_NEGATIVE, POSITIVE
from h2store.plantfile.fields import Fields
from h2store.plantfile.read_parts import price_units, read_market
from h2store.plantfile.read_size import exceeds
from h2store.plantfile.read_storage import read_storage

_MARKET = "market={'buy_price': 6, 'sell_price': 2, 'max_buy': 100, 'max_sell': 100}"
_NOT_HERE = {
    **dict.fromkeys(("buy_price", "sell_price", "max_buy", "max_sell"), f"it belongs to the market, as in {_MARKET}"),
    **dict.fromkeys(
        (*STORAGE_SIZES, "storage_capacity", "max_charge_rate", "max_discharge_rate"),
        "set the inputs storage_capacity, max_charge_rate and max_discharge_rate",
    ),
    **dict.fromkeys(
        ("duration", "min_duration", "max_duration"),
        "the sizes are inputs, so give your driver a constraint on the output storage_duration",
    ),
    "max_load": "it needs one rate for both directions, and here each has its own; use exclusive, or PlantGroup",
    "charge_consumes": "it draws on a second bus; price the draw as charge_cost, or use PlantGroup",
    "bus": "there is one bus, which commodity and commodity_rate_units describe",
}
_OWN_KEYS = {"demand_profile": SERIES, "unmet_cost": SERIES, "market": PARTS["markets"]}


@attrs.frozen(kw_only=True, field_transformer=freeze_fields)
class StorageDispatchConfig(Config):
    """The settings of ``StorageDispatchModel``. Values are written as in a plant file: numbers, series, or with units.

    Attributes:
        commodity, commodity_rate_units, commodity_amount_units: as in ``StorageSizingModelConfig``.
        unmet_cost: USD per amount of demand that is not met. It is required, so that no design is infeasible.
        demand_profile: the default of the demand input (0).
        market: a mapping of ``buy_price``, ``sell_price``, ``max_buy``, ``max_sell`` and ``emissions``. Each price is
            the default of an input of that name, and a side without a price is closed.
        window, lookahead: hours, for a rolling horizon (the whole horizon at once).

    The other fields are the keys of a storage in a plant file, with the same defaults.
    """

    _INSTEAD = _NOT_HERE

    commodity: str
    commodity_rate_units: str
    commodity_amount_units: str | None = None
    unmet_cost: Any
    demand_profile: Any = None
    market: Any = None
    window: float | str | None = None
    lookahead: float | str | None = None
    charge_efficiency: Any = None
    discharge_efficiency: Any = None
    round_trip_efficiency: Any = None
    self_discharge: Any = None
    loss_within_step: bool | None = None
    min_soc_fraction: Any = None
    max_soc_fraction: Any = None
    initial_soc_fraction: float | str | None = None
    initial_level: float | str | None = None
    final: str | None = None
    min_final_level: float | str | None = None
    max_final_level: float | str | None = None
    exclusive: bool | None = None
    inflow: Any = None
    charge_cost: Any = None
    discharge_cost: Any = None
    holding_cost: float | str | None = None
    emissions: float | str | None = None

    def __attrs_post_init__(self) -> None:
        # The steps are not known yet, so the series need only agree with each other.
        steps = max(self._read(np.zeros(1))[1].series_lengths.values(), default=1)
        self._read(np.zeros(steps))[1].finish(warn=False)

    def checked_commodity(self) -> Commodity:
        return checked_commodity(self.commodity, self.commodity_rate_units, self.commodity_amount_units)

    def one_bus(self, hours: Floats, *, warn: bool = False) -> OneBus:
        """The config in plain numbers, for steps of these lengths."""
        one_bus, reader = self._read(hours)
        reader.finish(warn=warn)
        return one_bus

    def _read(self, hours: Floats) -> tuple[OneBus, KeyReader]:
        reader = KeyReader(self, self.checked_commodity(), len(hours), start_is_defined=self.window is not None)
        bus, own = reader.bus, reader.fields(_OWN_KEYS)
        own.require("unmet_cost", "give the price of demand that is not met, so that no design is infeasible")
        storage = reader.fields(PARTS["storages"], bus=BUS, capacity={}, charge_rate=0, discharge_rate=0)
        demand = Demand(
            name=DEMAND,
            bus=BUS,
            profile=own.series("demand_profile", bus.units, NOT_NEGATIVE),
            unmet_cost=own.series("unmet_cost", price_units(own, bus), NOT_NEGATIVE),
        )
        one_bus = OneBus(
            bus=bus,
            hours=hours,
            storage=read_storage(STORAGE, storage),
            demand=demand,
            market=_read_market(own),
            dispatch=_read_horizon(reader.fields(PLANT["dispatch"]), hours),
        )
        return one_bus, reader


def _read_market(own: Fields) -> Market | None:
    if not own.has("market"):
        return None
    stated = own.content["market"]
    keys = {key: value for key, value in stated.items() if value is not None} if isinstance(stated, dict) else {}
    if "bus" in keys or keys.keys() <= {"max_buy", "max_sell", "emissions"}:
        own.fault(
            "market",
            f"give a mapping with buy_price, sell_price or both, as in {_MARKET}. Each price opens its side, and is "
            "the default of the input of its name; without a market, leave the field out",
        )
        return None
    return read_market(MARKET, own.child("market", keys | {"bus": BUS}))


def _read_horizon(fields: Fields, hours: Floats) -> DispatchSettings:
    window, lookahead = fields.number("window", "h", POSITIVE, None), fields.number("lookahead", "h", NOT_NEGATIVE)
    if window is None and lookahead > 0:
        fields.fault("lookahead", "it needs a window; add one, in hours")
    if window is not None and exceeds(hours.max(), window):
        fields.fault("window", f"it is shorter than a step ({hours.max():g} h); make it at least that long")
    return DispatchSettings(mode="optimal" if window is None else "rolling", window=window, lookahead=lookahead)
