"""Size and simulate a storage from plain arrays, without OpenMDAO.

Rates are in any one unit, and amounts in that unit times an hour: kg/h and kg, or MW and MWh.
"""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from h2store.arrays import Floats
from h2store.errors import InfeasibleError
from h2store.storage.checks import checked_fraction, checked_hours, checked_number, checked_series
from h2store.storage.settings import StorageSettings
from h2store.storage.simulation import Simulation, served_fraction, simulate
from h2store.storage.sizing import largest_demand_scale, simulate_sized


@attrs.frozen(kw_only=True, eq=False)
class StorageSchedule:
    """One value per step, none negative: ``level`` is an amount at the step's end, and the rest are rates."""

    served_fraction: float
    level: Floats = attrs.field(repr=False)
    charge: Floats = attrs.field(repr=False)
    discharge: Floats = attrs.field(repr=False)
    demand: Floats = attrs.field(repr=False)
    delivered: Floats = attrs.field(repr=False)
    unmet: Floats = attrs.field(repr=False)
    curtailed: Floats = attrs.field(repr=False)


@attrs.frozen(kw_only=True, eq=False)
class SizedStorage:
    """The sizes, and their simulation. ``critical_spell`` is the first and last step of what sets the capacity."""

    capacity: float
    charge_rate: float
    discharge_rate: float
    initial_soc_fraction: float
    supply_margin: float
    critical_spell: tuple[int, int] | None
    schedule: StorageSchedule


def size_storage(
    supply: ArrayLike,
    demand: ArrayLike | None = None,
    *,
    sizing_method: str = "minimal",
    dt: ArrayLike = 3600.0,
    set_point: ArrayLike | None = None,
    min_soc_fraction: float = 0.0,
    max_soc_fraction: float = 1.0,
    charge_efficiency: float | None = None,
    discharge_efficiency: float | None = None,
    round_trip_efficiency: float | None = None,
    self_discharge: float = 0.0,
    min_served_fraction: float = 1.0,
    charge_rate_limit: float | None = None,
    discharge_rate_limit: float | None = None,
    oversize_rates: bool = True,
) -> SizedStorage:
    """Size a storage between ``supply`` (a rate per step) and ``demand`` (a rate, one per step, or else the average).

    ``minimal`` is the smallest storage that serves ``min_served_fraction`` of the demand, or that follows
    ``set_point`` (negative to charge); it raises ``InfeasibleError`` if none does. ``spread`` holds the whole swing of
    the cumulative surplus. ``dt`` is in seconds, one value or one per step; ``self_discharge`` is per hour. Without
    an efficiency, nothing is lost in charging and discharging.
    """
    settings = StorageSettings(
        sizing_method=sizing_method,
        min_soc_fraction=min_soc_fraction,
        max_soc_fraction=max_soc_fraction,
        self_discharge=self_discharge,
        min_served_fraction=min_served_fraction,
        charge_rate_limit=charge_rate_limit,
        discharge_rate_limit=discharge_rate_limit,
        oversize_rates=oversize_rates,
        **_efficiencies(charge_efficiency, discharge_efficiency, round_trip_efficiency),
    )
    supplied = checked_series("supply", supply)
    demanded = None if demand is None else checked_series("demand", demand, len(supplied))
    commanded = _checked_set_point(set_point, len(supplied))
    if commanded is not None:
        settings.check_can_follow_set_point()
    physics = settings.physics(checked_hours(dt, len(supplied)))
    sizes = settings.size(physics, supplied, demanded, commanded)
    simulation = simulate_sized(physics, supplied, sizes, commanded)
    if sizing_method == "minimal" and sizes.supply_margin < 0:
        raise InfeasibleError(_why_infeasible(settings, simulation))
    return SizedStorage(
        capacity=sizes.capacity,
        charge_rate=sizes.charge_rate,
        discharge_rate=sizes.discharge_rate,
        initial_soc_fraction=sizes.initial_level / sizes.capacity if sizes.capacity > 0 else min_soc_fraction,
        supply_margin=sizes.supply_margin,
        critical_spell=sizes.critical_spell,
        schedule=_schedule(simulation),
    )


def simulate_storage(
    supply: ArrayLike,
    demand: ArrayLike,
    *,
    capacity: float,
    charge_rate: float = math.inf,
    discharge_rate: float = math.inf,
    initial_soc_fraction: float | None = None,
    dt: ArrayLike = 3600.0,
    set_point: ArrayLike | None = None,
    min_soc_fraction: float = 0.0,
    max_soc_fraction: float = 1.0,
    charge_efficiency: float | None = None,
    discharge_efficiency: float | None = None,
    round_trip_efficiency: float | None = None,
    self_discharge: float = 0.0,
) -> StorageSchedule:
    """Run a storage of given sizes: it follows ``set_point``, or else charges the surplus and discharges the deficit.

    It starts at its minimum SOC unless told otherwise. The other arguments are those of ``size_storage``.
    """
    settings = StorageSettings(
        min_soc_fraction=min_soc_fraction,
        max_soc_fraction=max_soc_fraction,
        self_discharge=self_discharge,
        **_efficiencies(charge_efficiency, discharge_efficiency, round_trip_efficiency),
    )
    supplied = checked_series("supply", supply)
    start = min_soc_fraction if initial_soc_fraction is None else initial_soc_fraction
    simulation = simulate(
        settings.physics(checked_hours(dt, len(supplied))),
        supplied,
        checked_series("demand", demand, len(supplied)),
        capacity=checked_number("capacity", capacity),
        charge_rate=checked_number("charge_rate", charge_rate, infinite=True),
        discharge_rate=checked_number("discharge_rate", discharge_rate, infinite=True),
        initial_level=checked_fraction("initial_soc_fraction", start) * capacity,
        set_point=_checked_set_point(set_point, len(supplied)),
    )
    return _schedule(simulation)


def _efficiencies(charge: float | None, discharge: float | None, round_trip: float | None) -> dict[str, Any]:
    if charge is None and discharge is None and round_trip is None:
        round_trip = 1.0
    return {"charge_efficiency": charge, "discharge_efficiency": discharge, "round_trip_efficiency": round_trip}


def _checked_set_point(set_point: ArrayLike | None, steps: int) -> Floats | None:
    return None if set_point is None else checked_series("set_point", set_point, steps, signed=True)


def _why_infeasible(settings: StorageSettings, simulation: Simulation) -> str:
    if simulation.has_set_point:
        clipped = np.flatnonzero(simulation.request != simulation.command)
        if len(clipped) == 0:
            return "no storage follows the set point within its SOC window; lower min_soc_fraction or self_discharge"
        step = clipped[0]
        return (
            f"no storage follows the set point: at step {step} (counted from 0) it is {simulation.command[step]:g}, "
            f"and the supply and the rate limits allow {simulation.request[step]:zg}"
        )
    target, demand = settings.min_served_fraction, simulation.demand
    scale = largest_demand_scale(
        simulation.physics, simulation.supply, demand, min_served_fraction=target, **settings.rate_limits
    )
    return (
        f"no storage serves {100 * target:g} % of this demand; the largest that can be met is {scale:.6g} times it, "
        f"a mean of {scale * np.average(demand, weights=simulation.physics.span):.6g}"
    )


def _schedule(simulation: Simulation) -> StorageSchedule:
    series = {
        name: getattr(simulation, name) for name in attrs.fields_dict(StorageSchedule) if name != "served_fraction"
    }
    share = served_fraction(simulation.unmet, simulation.demand, simulation.physics.span)
    return StorageSchedule(served_fraction=share, **series)
