"""The config of the auto-sizing and performance components."""

from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.components.config import Config
from h2store.components.plant_keys import DEMAND_PROFILE, USE_COMPRESSOR_MODEL, plain, read_keys, with_keys
from h2store.errors import InputError
from h2store.plant.declare import keys_of
from h2store.plant.parts import Demand, Storage
from h2store.plant.parts.pressure import Pressure
from h2store.plant.parts.storage import usable_share
from h2store.plant.parts.storage_equipment import cushion_of
from h2store.plantfile.fields import Fields
from h2store.plantfile.reader import read_key
from h2store.storage.checks import check_flag
from h2store.storage.physics import StoragePhysics
from h2store.storage.settings import EFFICIENCIES, PHYSICS, StorageSettings

_KEYS = {
    **{name: keys_of(Storage)[name] for name in (*PHYSICS, "round_trip_efficiency", "initial_soc_fraction")},
    "min_served_fraction": attrs.evolve(keys_of(Demand)["min_served_fraction"], default=1.0),
    "demand_profile": DEMAND_PROFILE,
    "pressure": keys_of(Storage)["pressure"],
}
_NOT_HERE = {
    "wear": "it does not change the size; give it to the dispatch",
    **dict.fromkeys(("max_cycles", "max_level_change"), "give it to the dispatch, or size under it with PlantGroup"),
    "compressor": USE_COMPRESSOR_MODEL,
}


@with_keys(_KEYS)
class StorageSizingModelConfig(Config, StorageSettings):
    """The settings of ``StorageAutoSizingModel`` and ``StoragePerformanceModel``.

    ``initial_soc_fraction`` is for the latter only, as the default of its input ``initial_soc``; without it that is
    the minimum. ``min_served_fraction`` needs the method ``minimal``. A bad field raises ``InputError``.

    Parameters
    ----------
    commodity : str
        Its name in the ports, such as ``hydrogen``.
    commodity_rate_units : str
        OpenMDAO units of its flows, such as ``kg/h`` or ``kW``.
    commodity_amount_units : str, optional
        OpenMDAO units of a rate times a time. Default: the rate's, times an hour.
    sizing_method : {"spread", "minimal"}
        ``spread`` holds the whole swing of the surplus; ``minimal`` is the smallest storage that serves the demand.
        Default: ``spread``.
    oversize_rates : bool
        For ``spread``: the rates are the peak supply divided by the efficiencies. Default: True.
    charge_rate_limit, discharge_rate_limit : float, optional
        For ``minimal``: the highest rates, in ``commodity_rate_units``. Default: no limit.
    set_demand_as_avg_commodity_in : bool
        The demand is the sizing method's constant average, and no input. Default: False.
    use_set_point : bool
        The storage follows an input, negative to charge, and not demand - supply. Default: False.
    """

    _INSTEAD = _NOT_HERE

    commodity: str
    commodity_rate_units: str
    commodity_amount_units: str | None = None
    set_demand_as_avg_commodity_in: bool = False
    demand_profile: Any = 0.0
    use_set_point: bool = False

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        check_flag("set_demand_as_avg_commodity_in", self.set_demand_as_avg_commodity_in)
        check_flag("use_set_point", self.use_set_point)
        if self.set_demand_as_avg_commodity_in and np.any(self.demand_profile):
            raise InputError(
                "demand_profile is not zero, but set_demand_as_avg_commodity_in is True; leave out one of the two"
            )
        if self.use_set_point:
            self.check_can_follow_set_point()

    def checked_pressure(self) -> Pressure | None:
        """``pressure`` in plain numbers."""
        return self.pressure and read_keys(self, {"pressure": _KEYS["pressure"]}, _read_pressure)

    def physics(self, hours: Floats, amount_per_rate_hour: float = 1.0) -> StoragePhysics:
        if pressure := self.checked_pressure():
            window = {"pressure": None, "min_soc_fraction": pressure.cushion}
            return self.from_dict(self.as_dict() | window).physics(hours, amount_per_rate_hour)
        return StorageSettings.physics(self, hours, amount_per_rate_hour)

    def _check_physics(self) -> None:
        """Check the fields that are plant-file keys by their declarations, and keep them as plain numbers."""
        for name in _KEYS:
            if isinstance(value := getattr(self, name), tuple) and len(value) == 1:  # it stands for all steps
                object.__setattr__(self, name, value[0])
        for name, value in read_keys(self, _KEYS, _read).items():
            object.__setattr__(self, name, plain(value) if isinstance(value, np.ndarray) else value)


def _read_pressure(fields: Fields) -> Pressure:
    return read_key(fields, _KEYS["pressure"])


def _read(fields: Fields) -> dict[str, Any]:
    values = {name: read_key(fields, key) for name, key in _KEYS.items()}
    fields.exclude("round_trip_efficiency", *EFFICIENCIES)
    lowest = values["min_soc_fraction"]
    if pressure := values.pop("pressure"):
        if not lowest.any():  # this config always has the field, so its default is no second opinion
            fields.content.pop("min_soc_fraction", None)
        lowest = cushion_of(fields, pressure, len(lowest))
    usable_share(fields, lowest, values["max_soc_fraction"], may_close=False)
    return values | {name: None for name in EFFICIENCIES if not fields.has(name)}
