"""Every key of a plant file, as a tree. Reading, overrides and sweeps all take the known keys from here."""

from collections.abc import Mapping
from typing import Any

import attrs

from h2store.errors import did_you_mean
from h2store.readers.options import ReadOptions

KeyPath = tuple[str, ...]
Keys = Mapping[str, Any]  # each value is the ``Keys`` below that key

ANY_NAME = "*"  # users choose the keys here
BY_PERIOD = "by_period"
VALUE: Keys = {}


def _values(names: str) -> dict[str, Keys]:
    return dict.fromkeys(names.split(), VALUE)


def _series(names: str) -> dict[str, Keys]:
    return dict.fromkeys(names.split(), SERIES)


READ_OPTIONS = tuple(attrs.fields_dict(ReadOptions))
SERIES: Keys = _values("file column units scale " + " ".join(READ_OPTIONS))
COST_CURVE: Keys = _values("reference_size exponent")
SIZE: Keys = {
    **_values("size existing min max capex lifetime fixed_om existing_capex existing_until optional build_cost guess"),
    "cost_curve": COST_CURVE,
}

PARTS: Keys = {
    "sources": {"capacity": SIZE, **_values("bus emissions sign"), **_series("profile min_load marginal_cost")},
    "demands": {**_values("bus min_served_fraction"), **_series("profile unmet_cost")},
    "markets": {**_values("bus emissions"), **_series("buy_price sell_price max_buy max_sell")},
    "converters": {
        "capacity": SIZE,
        "outputs": {ANY_NAME: SERIES},
        **_values("input emissions"),
        **_series("min_load max_load marginal_cost"),
    },
    "lines": {"capacity": SIZE, **_values("from to reactance")},
    "storages": {
        **dict.fromkeys(("capacity", "rate", "charge_rate", "discharge_rate"), SIZE),
        **_values("bus loss_within_step initial_soc_fraction initial_level final min_final_level max_final_level"),
        **_values("duration min_duration max_duration exclusive holding_cost emissions"),
        **_series("charge_efficiency discharge_efficiency round_trip_efficiency self_discharge"),
        **_series("min_soc_fraction max_soc_fraction max_load inflow charge_cost discharge_cost"),
        "charge_consumes": {ANY_NAME: VALUE},
    },
}

PLANT: Keys = {
    **_values("format name currency discount_rate"),
    "time": {"steps": VALUE, **_series("step sequence weight")},
    "periods": {ANY_NAME: VALUE},
    "emissions": _values("limit price units"),
    "sizing": _values("method objective"),
    "dispatch": _values("mode window lookahead"),
    "solver": {**_values("name time_limit mip_gap"), "options": {ANY_NAME: VALUE}},
    "buses": {ANY_NAME: _values("units")},
    **{section: {ANY_NAME: keys} for section, keys in PARTS.items()},
}


def remedy_for_key(key: str, known: Keys) -> str:
    """What to do about a key that is not among those ``known`` where it stands."""
    if key == BY_PERIOD:
        return "put by_period under the value that differs between periods"
    if key == "average" and known is PARTS["demands"]:
        return "write 'profile: average'"
    if key in SIZE and "capacity" in known:
        return f"it belongs under capacity, as in 'capacity: {{{key}: ...}}'"
    if known is SIZE and any(key in keys for keys in PARTS.values()):
        return "it is a key of the part, so move it out of the size"
    if key == "efficiency" and known is PARTS["storages"]:
        return "write round_trip_efficiency, or charge_efficiency and discharge_efficiency"
    if key == "efficiency" and known is PARTS["converters"]:
        return "it belongs under outputs, as in 'outputs: {hydrogen: 18.2 kg/MWh}'"
    if key == "power" and known is PARTS["storages"]:
        return "write rate, or charge_rate and discharge_rate"
    if ":" in key:
        return "put a space after the colon"
    if key[:1].isdigit():
        return "a comma ends a value inside { }, so write numbers with a decimal point and no thousands separator"
    return did_you_mean(key, known) if known else "this takes a single value"
