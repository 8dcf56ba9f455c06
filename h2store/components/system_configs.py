"""The dispatch and cost configs of a storage system, made to describe the storage that its sizing config does."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from openmdao.api import OptionsDictionary
from openmdao.utils.units import convert_units, is_compatible

from h2store.arrays import Floats
from h2store.components.compressor import CompressorConfig
from h2store.components.cost import StorageCostConfig
from h2store.components.dispatch_config import StorageDispatchConfig
from h2store.components.options import SomeConfig, read_config
from h2store.components.plant_keys import plain
from h2store.components.sizing_config import StorageSizingModelConfig
from h2store.errors import InputError
from h2store.storage.checks import checked_series
from h2store.storage.settings import EFFICIENCIES, PHYSICS, SOC_WINDOW

_ROUNDING = 1e-9


def dispatch_config(
    options: OptionsDictionary, sizing: StorageSizingModelConfig, hours: Floats
) -> StorageDispatchConfig:
    """The option ``dispatch``, with the sizing's physics wherever it states none."""
    equation = sizing.physics(hours)
    physics = {key: plain(getattr(equation, key)) if key in EFFICIENCIES else getattr(sizing, key) for key in PHYSICS}
    physics |= _soc_window(sizing)
    stated = _read(options, StorageDispatchConfig, "dispatch", sizing)
    settled = EFFICIENCIES if stated.round_trip_efficiency is not None else ()
    config = _inherit(stated, {key: value for key, value in physics.items() if key not in settled})
    storage = config.one_bus(hours).storage
    _check_same("dispatch", {key: getattr(storage, key) for key in physics}, physics)
    if storage.loss_within_step and np.any(sizing.self_discharge):
        raise InputError("loss_within_step is True in dispatch, but the sizing does not let flows leak; leave it out")
    return config


def cost_config(options: OptionsDictionary, sizing: StorageSizingModelConfig) -> StorageCostConfig:
    """The option ``cost``, with the sizing's SOC window."""
    window = _soc_window(sizing)
    config = _inherit(_read(options, StorageCostConfig, "cost", sizing), window)
    _check_same("cost", dict(zip(SOC_WINDOW, config.soc_window(), strict=True)), window)
    return config


def compressor_config(options: OptionsDictionary, sizing: StorageSizingModelConfig) -> CompressorConfig:
    """The option ``compressor``, with the sizing's highest pressure and the cost's discount rate if it has none."""
    pressure, cost = sizing.checked_pressure(), options["cost"]
    rate = cost.get("discount_rate") if isinstance(cost, Mapping) else getattr(cost, "discount_rate", None)
    defaults = {"outlet": pressure and pressure.max, "discount_rate": rate}
    config = _read(options, CompressorConfig, "compressor", sizing, defaults)
    if pressure and (outlet := config.machine().outlet) < pressure.max * (1 - _ROUNDING):
        raise InputError(
            f"outlet is {outlet:g} bar in compressor, which cannot fill the storage to its {pressure.max:g} bar; leave "
            "it out of compressor, or raise it"
        )
    return config


def paying_for_power(
    dispatch: StorageDispatchConfig, compressor: CompressorConfig, hours: Floats
) -> StorageDispatchConfig:
    """The dispatch with the compressor's power in its ``charge_cost``, so that it weighs that cost too."""
    machine, ours, theirs = compressor.machine(len(hours)), dispatch.checked_commodity(), compressor.checked_commodity()
    kwh_per_amount = convert_units(machine.kw_per_rate, ours.rate_units, theirs.rate_units) / ours.amount_per_rate_hour
    charge_cost = dispatch.one_bus(hours).storage.charge_cost + kwh_per_amount * machine.power_price
    return dispatch.from_dict(dispatch.as_dict() | {"charge_cost": charge_cost})


def _soc_window(sizing: StorageSizingModelConfig) -> dict[str, Any]:
    window, pressure = {key: getattr(sizing, key) for key in SOC_WINDOW}, sizing.checked_pressure()
    return window | ({"min_soc_fraction": pressure.cushion} if pressure else {})


def default_demand(sizing: StorageSizingModelConfig, dispatch: StorageDispatchConfig, hours: Floats) -> Floats:
    """The ``demand_profile`` that either config states, in the sizing's units."""
    ours = checked_series("demand_profile", sizing.demand_profile, len(hours))
    units = (config.checked_commodity().rate_units for config in (dispatch, sizing))
    theirs = convert_units(dispatch.one_bus(hours).demand.profile, *units)
    if not theirs.any():
        return ours
    if sizing.set_demand_as_avg_commodity_in:
        raise InputError("dispatch has a demand_profile, but the sizing's demand is the average; leave out one of them")
    if ours.any():
        _check_same("dispatch", {"demand_profile": theirs}, {"demand_profile": ours})
    return theirs


def _read(
    options: OptionsDictionary,
    kind: type[SomeConfig],
    name: str,
    sizing: StorageSizingModelConfig,
    defaults: Mapping[str, Any] | None = None,
) -> SomeConfig:
    """A dict may leave out the commodity and its units, and the ``defaults``: by default the sizing's pressure."""
    given, ours = options[name], sizing.checked_commodity()
    defaults = {"pressure": sizing.pressure} if defaults is None else defaults
    if isinstance(given, Mapping):
        given = {**defaults, **given}
        units = {"commodity_rate_units": ours.rate_units, "commodity_amount_units": ours.amount_units}
        config: Any = kind.from_dict(
            {"commodity": ours.name, **({} if "commodity_rate_units" in given else units), **given}
        )
    else:
        config = _inherit(read_config(options, kind, name), defaults)
    if getattr(config, "pressure", None) and not sizing.pressure:
        raise InputError(f"{name} has a pressure, but sizing has none; both describe one storage, so move it to sizing")
    theirs = config.checked_commodity()
    if config.commodity is not None and theirs.name != ours.name:
        raise InputError(f"commodity is {theirs.name!r} in {name}, but {ours.name!r} in sizing; give both the same")
    if not is_compatible(theirs.rate_units, ours.rate_units):
        raise InputError(
            f"commodity_rate_units is {theirs.rate_units!r} in {name}, but {ours.rate_units!r} in sizing; give units "
            "of one dimension"
        )
    return config


def _inherit(config: Any, values: Mapping[str, Any]) -> Any:
    settled = ("min_soc_fraction",) if getattr(config, "pressure", None) else ()
    missing = {key: value for key, value in values.items() if getattr(config, key) is None and key not in settled}
    return attrs.evolve(config, **missing)


def _check_same(name: str, theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> None:
    faults = []
    for key, stated in theirs.items():
        values, wanted = np.broadcast_arrays(np.atleast_1d(stated), ours[key])
        if (differs := ~np.isclose(values, wanted, rtol=_ROUNDING, atol=0.0)).any():
            step = differs.argmax()
            faults.append(
                f"{key} comes to {values[step]:.10g} in {name}, but to {wanted[step]:.10g} in sizing; both describe "
                f"one storage, so leave it out of {name}"
            )
    if faults:
        raise InputError(*faults)
