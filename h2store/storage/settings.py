"""A storage's settings as Python callers give them, checked once for the functions and the components alike."""

import math
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats, compact
from h2store.errors import InputError, did_you_mean
from h2store.storage.checks import check_flag, checked_fraction, checked_fractions, checked_number, checked_series
from h2store.storage.physics import StoragePhysics, storage_physics
from h2store.storage.sizing import METHODS, StorageSizes, auto_size

EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")
SOC_WINDOW = ("min_soc_fraction", "max_soc_fraction")
PHYSICS = (*SOC_WINDOW, *EFFICIENCIES, "self_discharge")


@attrs.frozen(kw_only=True)
class StorageSettings:
    """The SOC window and the losses of a storage, and how it is to be sized."""

    min_soc_fraction: float = 0.0
    max_soc_fraction: float = 1.0
    charge_efficiency: float | None = None
    discharge_efficiency: float | None = None
    round_trip_efficiency: float | None = None
    self_discharge: float = 0.0
    sizing_method: str = "spread"
    oversize_rates: bool = True
    min_served_fraction: float = 1.0
    charge_rate_limit: float | None = None
    discharge_rate_limit: float | None = None

    def __attrs_post_init__(self) -> None:
        self._check_physics()
        self._check_method()

    @property
    def rate_limits(self) -> dict[str, Any]:
        """Both limits by name, infinite where there is none."""
        limits = {"charge_rate_limit": self.charge_rate_limit, "discharge_rate_limit": self.discharge_rate_limit}
        return {name: math.inf if limit is None else limit for name, limit in limits.items()}

    def physics(self, hours: Floats, amount_per_rate_hour: float = 1.0) -> StoragePhysics:
        """The level equation for steps of these lengths. A value per step is a tuple."""
        given = {name: getattr(self, name) for name in (*PHYSICS, "round_trip_efficiency")}
        values: dict[str, Any] = {
            name: checked_series(name, value, len(hours)) for name, value in given.items() if value is not None
        }
        each_way = dict.fromkeys(EFFICIENCIES, np.sqrt(compact(values.pop("round_trip_efficiency", 1.0))))
        values = each_way | values
        return storage_physics(hours, amount_per_rate_hour=amount_per_rate_hour, **values)

    def size(
        self, physics: StoragePhysics, supply: Floats, demand: Floats | None, set_point: Floats | None
    ) -> StorageSizes:
        return auto_size(
            physics,
            supply,
            demand,
            method=self.sizing_method,
            set_point=set_point,
            min_served_fraction=self.min_served_fraction,
            oversize_rates=self.oversize_rates,
            **self.rate_limits,
        )

    def check_can_follow_set_point(self) -> None:
        if self.min_served_fraction < 1:
            raise InputError(
                f"min_served_fraction is {self.min_served_fraction:g}, but a set point is followed in full whatever "
                "the demand; leave out one of the two"
            )

    def _check_physics(self) -> None:
        """Check the fractions, and keep them as plain numbers."""
        given = [name for name in (*EFFICIENCIES, "round_trip_efficiency") if getattr(self, name) is not None]
        if len(given) > 1 and "round_trip_efficiency" in given:
            raise InputError(f"give either round_trip_efficiency or {' and '.join(given[:-1])}, not both")
        for name in (*SOC_WINDOW, "self_discharge", *given):
            value = checked_fractions(name, getattr(self, name), zero=name not in given, one=name != "self_discharge")
            object.__setattr__(self, name, value)
        object.__setattr__(
            self, "min_served_fraction", checked_fraction("min_served_fraction", self.min_served_fraction)
        )
        steps = max(np.size(getattr(self, name)) for name in SOC_WINDOW)
        low, high = (checked_series(name, getattr(self, name), steps) for name in SOC_WINDOW)
        step = np.argmax(low - high)
        if low[step] >= high[step]:
            raise InputError(
                f"min_soc_fraction is {low[step]:g}; it must be below max_soc_fraction, which is {high[step]:g}"
            )

    def _check_method(self) -> None:
        if self.sizing_method not in METHODS:
            raise InputError(f"sizing_method is {self.sizing_method!r}; {did_you_mean(self.sizing_method, METHODS)}")
        check_flag("oversize_rates", self.oversize_rates)
        limits = self.rate_limits
        in_use = [name for name, limit in limits.items() if checked_number(name, limit, infinite=True) < math.inf]
        if self.min_served_fraction < 1:
            in_use.append("min_served_fraction")
        if in_use and self.sizing_method == "spread":
            raise InputError(
                f"{in_use[0]} is {getattr(self, in_use[0]):g}, which the sizing_method 'spread' cannot honour; "
                "leave it out, or choose 'minimal'"
            )
