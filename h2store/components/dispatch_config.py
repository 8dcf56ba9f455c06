"""The config of the dispatch component."""

from functools import partial
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.components.config import Config
from h2store.components.plant_keys import DEMAND_PROFILE, USE_COMPRESSOR_MODEL, component_keys, read_keys, with_keys
from h2store.dispatch.one_bus import BUS, DEMAND, MARKET, STORAGE, OneBus
from h2store.plant.blocks import per_keys
from h2store.plant.declare import COMPONENT, ROLLING, Key, Required, keys_of
from h2store.plant.keys import PARTS
from h2store.plant.parts import STORAGE_SIZES, Demand, DispatchSettings, Market, Plant, Storage, Time
from h2store.plantfile import check_blocks
from h2store.plantfile.check_modes import undeclared, window_fault
from h2store.plantfile.fields import Fields, Remark
from h2store.plantfile.reader import read_group, read_key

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
    "compressor": USE_COMPRESSOR_MODEL,
    "bus": "there is one bus, which commodity and commodity_rate_units describe",
}
_UNMET = Required("give the price of demand that is not met, so that no design is infeasible")
_MARKET_DOC = f"a market, with any of {', '.join(component_keys(Market))}; a price is its input's default"

_KEYS = {
    "unmet_cost": attrs.evolve(keys_of(Demand)["unmet_cost"], default=_UNMET),
    "demand_profile": DEMAND_PROFILE,
    "market": Key("group", _MARKET_DOC, name="market", group=Market),
    **component_keys(DispatchSettings),
    **component_keys(Storage),
}


@with_keys(_KEYS)
class StorageDispatchConfig(Config):
    """The settings of ``StorageDispatchModel``. Values are written as in a plant file: numbers, series, or with units.

    Without a ``window``, the whole horizon is solved at once. A bad field raises ``InputError``.

    Parameters
    ----------
    commodity : str
        Its name in the ports, such as ``hydrogen``.
    commodity_rate_units : str
        OpenMDAO units of its flows, such as ``kg/h`` or ``kW``.
    commodity_amount_units : str, optional
        OpenMDAO units of a rate times a time. Default: the rate's, times an hour.
    """

    _INSTEAD = _NOT_HERE

    commodity: str
    commodity_rate_units: str
    commodity_amount_units: str | None = None
    unmet_cost: Any

    def __attrs_post_init__(self) -> None:
        read_keys(self, _KEYS, partial(_read_one_bus, np.zeros(1)))

    def one_bus(self, hours: Floats, *, warn: bool = False) -> OneBus:
        """The config in plain numbers, for steps of these lengths."""
        return read_keys(self, _KEYS, partial(_read_one_bus, hours), len(hours), warn=warn)


def _read_one_bus(hours: Floats, fields: Fields) -> OneBus:
    unmet_cost, profile = (read_key(fields, _KEYS[name]) for name in ("unmet_cost", "demand_profile"))
    context = attrs.evolve(fields.context, start_is_defined=fields.has("window"))
    stated = {name: value for name, value in fields.content.items() if name in PARTS["storages"]}
    stated |= {"bus": BUS, "capacity": {}, "charge_rate": 0, "discharge_rate": 0}
    storage = read_group(Storage, Fields(stated, (), PARTS["storages"], context, fields.findings), name=STORAGE)
    market = _read_market(fields) if fields.has("market") else None
    mode, user = (COMPONENT | ROLLING, "a window") if fields.has("window") else (COMPONENT, "this component")
    for path, key in (
        *undeclared(storage, Storage, mode),
        *(undeclared(market, Market, mode, ("market",)) if market else ()),
    ):
        if key.kind != "size":  # the sizes are inputs
            fields.findings.faults.append(Remark(path, f"{user} cannot honour {key.doc}; remove it, or use PlantGroup"))
    demand = Demand(name=DEMAND, bus=BUS, profile=profile, unmet_cost=unmet_cost)
    dispatch = _read_horizon(fields, hours)
    if fields.has("final_value") and not fields.has("window"):
        fields.fault("final_value", "it needs a window; add one, in hours, or use min_final_level")
    if hours.all() and not fields.findings.faults:  # until a component is set up, its steps are not known
        _check_blocks(fields, storage, Time(step=hours, weight=hours), dispatch)
    return OneBus(bus=fields.bus, hours=hours, storage=storage, demand=demand, market=market, dispatch=dispatch)


def _check_blocks(fields: Fields, storage: Storage, time: Time, dispatch: DispatchSettings) -> None:
    for path, per in per_keys(storage):
        plant = Plant(buses={}, dispatch=dispatch)
        if fault := check_blocks.straddle_fault(time, per) or check_blocks.window_fault(plant, time, per):
            fields.findings.faults.append(Remark(path, fault))


def _read_market(own: Fields) -> Market | None:
    stated = own.content["market"]
    keys = {key: value for key, value in stated.items() if value is not None} if isinstance(stated, dict) else {}
    if "bus" in keys or keys.keys() <= {"max_buy", "max_sell", "emissions"}:
        own.fault(
            "market",
            f"give a mapping with buy_price, sell_price or both, as in {_MARKET}. Each price opens its side, and is "
            "the default of the input of its name; without a market, leave the field out",
        )
        return None
    return read_group(Market, own.child("market", keys | {"bus": BUS}), name=MARKET)


def _read_horizon(fields: Fields, hours: Floats) -> DispatchSettings:
    window, lookahead = (read_key(fields, _KEYS[name]) for name in ("window", "lookahead"))
    if window is None and lookahead > 0:
        fields.fault("lookahead", "it needs a window; add one, in hours")
    if fault := window_fault(window, hours):
        fields.fault("window", fault)
    return DispatchSettings(mode="optimal" if window is None else "rolling", window=window, lookahead=lookahead)
