"""Configs whose fields are plant-file keys: the keys' declarations give their rules and their help."""

import re
import reprlib
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from inspect import cleandoc
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np
from openmdao.utils.units import unit_conversion

from h2store.arrays import Floats, compact
from h2store.dispatch.one_bus import BUS
from h2store.errors import InputError
from h2store.plant.declare import COMPONENT, Key, keys_of
from h2store.plant.keys import tree_below
from h2store.plant.parts import Bus, Demand, Size
from h2store.plantfile.fields import Context, Fields, Findings, Remark
from h2store.plantfile.overrides import plain_content
from h2store.plantfile.series import SeriesStore
from h2store.readers.units import is_convertible, split_quantity, standard_units

Made = TypeVar("Made")

DEMAND_PROFILE = attrs.evolve(
    keys_of(Demand)["profile"], name="demand_profile", doc="the default of the demand input", default=0.0, words=()
)

USE_COMPRESSOR_MODEL = "use CompressorModel, or the option compressor of StorageSystemGroup"
_YEAR = re.compile(r"\b(?:yr|year|a)\b")
_UNITS_HELP = """
Notes
-----
A plain rate is in ``commodity_rate_units``, an amount in ``commodity_amount_units``, money in USD and emissions in t.
A value may also be text with units, such as ``"88 %"`` or ``"12 t/day"``. None stands for the default.
"""


def component_keys(kind: type) -> dict[str, Key]:
    """The keys of a class that are declared for the components, apart from its bus."""
    return {name: key for name, key in keys_of(kind).items() if COMPONENT in key.modes and key.kind != "bus"}


def with_keys(keys: Mapping[str, Key]) -> Callable[[type[Made]], type[Made]]:
    """Make a config class: each key is a field (None unless the class has it), and is added to its ``Parameters``."""

    def make(config: type[Made]) -> type[Made]:
        lines = [cleandoc(config.__doc__ or "")]
        for name, key in keys.items():
            if name not in config.__annotations__ and not hasattr(config, name):
                config.__annotations__[name] = Any
                setattr(config, name, None)
            lines += [f"{name} : {key.values_in_words}", f"    {_described(key)}"]
            if key.kind == "group" and key.group is not Size:  # a size's keys are named in its description
                inner = component_keys(key.group).values()
                lines += [
                    "",
                    *(f"    - ``{each.name}`` ({each.values_in_words}): {_described(each)}" for each in inner),
                ]
        config.__doc__ = "\n".join([*lines, _UNITS_HELP])
        return attrs.frozen(config, kw_only=True, field_transformer=_freeze_fields)

    return make


def _described(key: Key) -> str:
    per_step = " One value, or one per step." * (key.kind == "series")
    default = "Required." if key.default_in_words == "required" else f"Default: {key.default_in_words}."
    return f"{key.doc[0].upper()}{key.doc[1:]}.{per_step} {default}"


def _frozen(value: Any) -> Any:
    """A copy with tuples for sequences, so that a config does not change with its caller's data and can be compared."""
    if isinstance(value, Mapping):
        return {key: _frozen(item) for key, item in value.items()}
    if isinstance(value, list | range):
        return tuple(value)
    return tuple(np.asarray(value).tolist()) if getattr(value, "ndim", 0) == 1 else value


def _freeze_fields(_: type, fields: list[Any]) -> list[Any]:
    return [field.evolve(converter=_frozen, repr=reprlib.repr) for field in fields]


def plain(values: Floats) -> Any:
    """A series as a config keeps it: a number if it is one, or else a tuple."""
    return float(values[0]) if len(compact(values)) == 1 else tuple(values.tolist())


def read_keys(
    config: Any, keys: Mapping[str, Key], read: Callable[[Fields], Made], steps: int = 0, *, warn: bool = False
) -> Made:
    """What ``read`` makes of these keys of a config, at its commodity's bus. All faults are raised at once.

    Without ``steps``, the series need only agree with each other.
    """
    _, rate, amount, per_hour = attrs.astuple(config.checked_commodity())
    bus = Bus(name=BUS, units=rate, amount_units=amount, amount_per_rate_hour=per_hour)
    stated = plain_content({name: value for name in keys if (value := getattr(config, name)) is not None})
    context, findings = Context(store=SeriesStore(Path()), buses={BUS: bus}, steps=steps or 1), Findings()
    fields = Fields(
        _by_openmdao_year(stated, bus), (), {name: tree_below(key) for name, key in keys.items()}, context, findings
    )
    fields.bus = bus
    made, title = read(fields), type(config).__name__
    lengths = {".".join(path): len(series.values) for path, series in findings.series if series}
    if lengths and not steps:
        return read_keys(config, keys, read, max(lengths.values()), warn=warn)
    faults = [_message(title, stated, remark) for remark in findings.faults]
    faults += [
        f"{title}: {name} has {length} values for {steps} steps; give one per step, or a single number"
        for name, length in lengths.items()
        if length != steps
    ]
    if faults:
        raise InputError(*dict.fromkeys(faults))
    for remark in findings.warnings if warn else ():
        warnings.warn(_message(title, stated, remark), stacklevel=2)
    return made


def _by_openmdao_year(value: Any, bus: Bus) -> Any:
    """A copy in which text in other units is rescaled for a port per ``yr``, which is longer in OpenMDAO than here."""
    if isinstance(value, dict):
        return {key: _by_openmdao_year(item, bus) for key, item in value.items()}
    if isinstance(value, list):
        return [_by_openmdao_year(item, bus) if isinstance(item, str) else item for item in value]
    if isinstance(value, str) and _YEAR.search(bus.units + " " + bus.amount_units):
        with suppress(InputError):  # it is no quantity, or its fault is reported when it is read
            number, typed = split_quantity(value)
            amount = bus.amount_units
            for wanted in (bus.units, amount, f"USD/({amount})", f"USD/({amount})/h") if typed else ():
                if not _YEAR.search(standard_units(typed or "")) and is_convertible(typed or "", wanted):
                    return f"{number * unit_conversion(_YEAR.sub('(365*d)', wanted), wanted)[0]!r} {typed}"
    return value


def _message(title: str, value: Any, remark: Remark) -> str:
    for key in remark.path:
        value = value.get(key) if isinstance(value, dict) else None
    shown = f" = {reprlib.repr(value)}" if isinstance(value, str | int | float) else ""
    return ": ".join(filter(None, (title, ".".join(remark.path) + shown, remark.message)))
