"""Configs whose fields are plant-file keys, which the plant file's own readers check and convert."""

import reprlib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from h2store.components.config import Commodity
from h2store.dispatch.one_bus import BUS
from h2store.errors import InputError
from h2store.plant.keys import Keys
from h2store.plant.parts import Bus
from h2store.plantfile.fields import Context, Fields, Findings, Remark
from h2store.plantfile.overrides import plain_content
from h2store.plantfile.series import SeriesStore


def _frozen(value: Any) -> Any:
    """A copy with tuples for sequences, so that a config does not change with its caller's data and can be compared."""
    if isinstance(value, Mapping):
        return {key: _frozen(item) for key, item in value.items()}
    if isinstance(value, list | range):
        return tuple(value)
    return tuple(np.asarray(value).tolist()) if getattr(value, "ndim", 0) == 1 else value


def freeze_fields(_: type, fields: list[Any]) -> list[Any]:
    """An attrs field transformer for fields that may hold a series or a mapping."""
    return [field.evolve(converter=_frozen, repr=reprlib.repr) for field in fields]


class KeyReader:
    """Reads one config for ``steps`` steps at the commodity's bus. ``finish`` raises all its faults at once."""

    def __init__(self, config: Any, commodity: Commodity, steps: int = 1, *, start_is_defined: bool = False) -> None:
        self._title, self._steps, self._findings = type(config).__name__, steps, Findings()
        self._stated = plain_content({key: value for key, value in config.as_dict().items() if value is not None})
        self.bus = Bus(
            name=BUS,
            units=commodity.rate_units,
            amount_units=commodity.amount_units,
            amount_per_rate_hour=commodity.amount_per_rate_hour,
        )
        self._context = Context(
            store=SeriesStore(Path()), buses={BUS: self.bus}, steps=steps, start_is_defined=start_is_defined
        )

    def fields(self, known: Keys, **implied: Any) -> Fields:
        """The config's fields among ``known``, with those that a plant file would have to add."""
        stated = {key: value for key, value in self._stated.items() if key in known}
        return Fields(stated | implied, (), known, self._context, self._findings)

    @property
    def series_lengths(self) -> dict[str, int]:
        return {".".join(path): len(series.values) for path, series in self._findings.series if series}

    def finish(self, *, warn: bool) -> None:
        faults = [self._message(remark) for remark in self._findings.faults]
        faults += [
            f"{self._title}: {key} has {length} values for {self._steps} steps; give one per step, or a single number"
            for key, length in self.series_lengths.items()
            if length != self._steps
        ]
        if faults:
            raise InputError(*dict.fromkeys(faults))
        for remark in self._findings.warnings if warn else ():
            warnings.warn(self._message(remark), stacklevel=2)

    def _message(self, remark: Remark) -> str:
        value = self._stated
        for key in remark.path:
            value = value.get(key) if isinstance(value, dict) else None
        shown = f" = {reprlib.repr(value)}" if isinstance(value, str | int | float) else ""
        return ": ".join(filter(None, (self._title, ".".join(remark.path) + shown, remark.message)))
