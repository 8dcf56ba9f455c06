"""The config of the auto-sizing and performance components."""

from typing import Any

import attrs
import numpy as np

from h2store.components.config import Commodity, Config, checked_commodity
from h2store.errors import InputError
from h2store.storage.checks import check_flag, checked_fraction, checked_series
from h2store.storage.settings import StorageSettings


def _checked_profile(profile: Any) -> float | tuple[float, ...]:
    """A number or a tuple, so that a config cannot change and can be compared."""
    values = checked_series("demand_profile", profile, None if np.iterable(profile) else 1)
    return float(values[0]) if len(values) == 1 else tuple(values.tolist())


@attrs.frozen(kw_only=True)
class StorageSizingModelConfig(StorageSettings, Config):
    """The settings of ``StorageAutoSizingModel`` and ``StoragePerformanceModel``.

    Attributes:
        commodity: its name in the ports, such as ``hydrogen``.
        commodity_rate_units: OpenMDAO units, such as ``kg/h`` or ``kW``.
        commodity_amount_units: any units of a rate times a time (the rate's, times an hour).
        min_soc_fraction, max_soc_fraction: the SOC window (0 and 1).
        charge_efficiency, discharge_efficiency: both of these, or else
        round_trip_efficiency: whose root is each of them.
        self_discharge: the fraction of the level that is lost per hour (0).
        set_demand_as_avg_commodity_in: the demand is the sizing method's constant average, and no input (False).
        demand_profile: the default of the demand input, a number or one per step (0).
        use_set_point: the storage follows an input, negative to charge, and not demand - supply (False).
        sizing_method: ``spread`` (the default) holds the whole swing; ``minimal`` is the smallest that serves.
        oversize_rates: for ``spread``, the rates are the peak supply divided by the efficiencies (True).
        min_served_fraction: for ``minimal``, the share of the demand to serve (1).
        charge_rate_limit, discharge_rate_limit: for ``minimal``, in rate units (none).
        initial_soc_fraction: for ``StoragePerformanceModel``, the default of ``initial_soc`` (the minimum).
    """

    commodity: str
    commodity_rate_units: str
    commodity_amount_units: str | None = None
    set_demand_as_avg_commodity_in: bool = False
    demand_profile: float | tuple[float, ...] = attrs.field(default=0.0, converter=_checked_profile)
    use_set_point: bool = False
    initial_soc_fraction: float | None = None

    def __attrs_post_init__(self) -> None:
        self.checked_commodity()
        super().__attrs_post_init__()
        check_flag("set_demand_as_avg_commodity_in", self.set_demand_as_avg_commodity_in)
        check_flag("use_set_point", self.use_set_point)
        if self.set_demand_as_avg_commodity_in and np.any(self.demand_profile):
            raise InputError(
                "demand_profile is not zero, but set_demand_as_avg_commodity_in is True; leave out one of the two"
            )
        if self.use_set_point:
            self.check_can_follow_set_point()
        if self.initial_soc_fraction is not None:
            checked_fraction("initial_soc_fraction", self.initial_soc_fraction)

    def checked_commodity(self) -> Commodity:
        return checked_commodity(self.commodity, self.commodity_rate_units, self.commodity_amount_units)
