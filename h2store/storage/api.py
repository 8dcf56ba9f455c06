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
from h2store.storage.sizing import largest_demand_scale


@attrs.frozen(kw_only=True, eq=False)
class StorageSchedule:
    """How a storage runs. Each array has one value per step, and none is negative.

    Rates are in the units of the supply, measured at the bus. An amount is such a rate times an hour.

    Attributes
    ----------
    served_fraction : float
        The share of the demand that is met, from 0 to 1; 1 if there is no demand.
    level : ndarray
        The amount in the storage at the end of each step.
    charge, discharge : ndarray
        The rates into and out of the storage.
    demand : ndarray
        The rate that is asked for.
    delivered, unmet : ndarray
        The parts of the demand that are met, by the supply and the storage together, and that are not.
    curtailed : ndarray
        The rate that is neither delivered nor stored.
    """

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
    """What ``size_storage`` returns: the sizes, and their simulation.

    Attributes
    ----------
    capacity : float
        An amount (the supply's units times an hour), including what lies outside the SOC window.
    charge_rate, discharge_rate : float
        The largest flows, in the supply's units, measured at the bus.
    initial_soc_fraction : float
        The state of charge before the first step, from 0 to 1.
    supply_margin : float
        At least 0 exactly when some capacity meets the target. With all of the demand to be served, 0.25 says that a
        demand 25 % larger could be met.
    critical_spell : (int, int) or None
        The first and last step, counted from 0, of the critical period: the run of steps that sets the capacity. The
        first is the greater if the period wraps round the horizon's end. None if the capacity is zero.
    schedule : StorageSchedule
        The simulation of these sizes.
    """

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
    min_soc_fraction: Any = 0.0,
    max_soc_fraction: Any = 1.0,
    charge_efficiency: Any = None,
    discharge_efficiency: Any = None,
    round_trip_efficiency: Any = None,
    self_discharge: Any = 0.0,
    min_served_fraction: Any = 1.0,
    charge_rate_limit: float | None = None,
    discharge_rate_limit: float | None = None,
    oversize_rates: bool = True,
) -> SizedStorage:
    """Size a storage that turns a varying supply into a demand, from plain arrays.

    Rates are in any one unit, and amounts in that unit times an hour: kg/h and kg, or MW and MWh. A fraction may be
    text such as ``"88 %"``. The SOC window, the efficiencies and ``self_discharge`` may have one value per step.

    Parameters
    ----------
    supply : array_like
        The rate that is available in each step.
    demand : float or array_like, optional
        The rate to deliver: one value, or one per step. By default it is constant: for ``minimal`` the largest that
        can be met after losses, and for ``spread`` the mean supply.
    sizing_method : {"minimal", "spread"}, default "minimal"
        ``minimal`` is the smallest storage that meets the demand, losses included, and ends no lower than it began
        (the sequent-peak method); or the smallest that follows ``set_point``. ``spread`` holds the whole swing of the
        cumulative surplus, and ignores losses.
    dt : float or array_like, default 3600
        The length of a step in seconds: one value, or one per step.
    set_point : float or array_like, optional
        The flow that the storage is told to give, in the supply's units; negative to charge. By default it is
        demand - supply.
    min_soc_fraction, max_soc_fraction : float, default 0 and 1
        The SOC window: the lowest and highest level, as fractions of the capacity.
    charge_efficiency, discharge_efficiency : float, optional
        The fraction that is kept on the way in, and on the way out. Each is 1 unless given.
    round_trip_efficiency : float, optional
        In place of those two, which are then each its square root. With no efficiency at all, nothing is lost.
    self_discharge : float, default 0
        The fraction of the level that is lost per hour.
    min_served_fraction : float, default 1
        For ``minimal`` without a set point: the share of the demand to serve.
    charge_rate_limit, discharge_rate_limit : float, optional
        For ``minimal``: the largest rates allowed, in the supply's units.
    oversize_rates : bool, default True
        For ``spread``, whose rates are the peak supply: divide each by its efficiency.

    Returns
    -------
    SizedStorage
        With ``capacity`` (an amount), ``charge_rate``, ``discharge_rate``, ``initial_soc_fraction``, ``supply_margin``
        (at least 0 if some capacity meets the target), ``critical_spell`` (the first and last step of the critical
        period, which sets the capacity) and ``schedule`` (as ``simulate_storage`` returns it).

    Raises
    ------
    InputError
        If a value is not finite, out of range, of the wrong length, or has no meaning for the method.
    InfeasibleError
        For ``minimal``, if no storage meets the target. The message names the largest demand that can be met, or where
        the set point cannot be followed.

    Examples
    --------
    >>> size_storage([20, 20, 0, 0], 10).capacity
    20.0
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
        charge_efficiency=charge_efficiency,
        discharge_efficiency=discharge_efficiency,
        round_trip_efficiency=round_trip_efficiency,
    )
    supplied = checked_series("supply", supply)
    demanded = None if demand is None else checked_series("demand", demand, len(supplied))
    commanded = _checked_set_point(set_point, len(supplied))
    if commanded is not None:
        settings.check_can_follow_set_point()
    physics = settings.physics(checked_hours(dt, len(supplied)))
    sizes = settings.size(physics, supplied, demanded, commanded)
    simulation = sizes.simulate()
    if sizing_method == "minimal" and sizes.supply_margin < 0:
        raise InfeasibleError(_why_infeasible(settings, simulation))
    return SizedStorage(
        capacity=sizes.capacity,
        charge_rate=sizes.charge_rate,
        discharge_rate=sizes.discharge_rate,
        initial_soc_fraction=sizes.initial_level / sizes.capacity if sizes.capacity > 0 else float(physics.min_soc[-1]),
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
    initial_soc_fraction: float | str | None = None,
    dt: ArrayLike = 3600.0,
    set_point: ArrayLike | None = None,
    min_soc_fraction: Any = 0.0,
    max_soc_fraction: Any = 1.0,
    charge_efficiency: Any = None,
    discharge_efficiency: Any = None,
    round_trip_efficiency: Any = None,
    self_discharge: Any = 0.0,
) -> StorageSchedule:
    """Simulate a storage of given sizes: it charges the surplus and discharges the deficit, or follows a set point.

    In each step the level first self-discharges. A charge is then clipped to the rate, the supply and the room left,
    and a discharge to the rate and to what lies above the minimum level. Fractions are given as for ``size_storage``.

    Parameters
    ----------
    supply : array_like
        The rate that is available in each step, in any units, such as kg/h or MW.
    demand : float or array_like
        The rate to deliver, in the supply's units: one value, or one per step.
    capacity : float
        In the supply's units times an hour, such as kg or MWh. It includes what lies outside the SOC window.
    charge_rate, discharge_rate : float, optional
        The largest flows, in the supply's units, measured at the bus. By default there is no limit.
    initial_soc_fraction : float, optional
        The level before the first step, as a fraction of the capacity. By default it is ``min_soc_fraction``.
    dt : float or array_like, default 3600
        The length of a step in seconds: one value, or one per step.
    set_point : float or array_like, optional
        The flow that the storage is told to give, in the supply's units; negative to charge. By default it is
        demand - supply.
    min_soc_fraction, max_soc_fraction : float, default 0 and 1
        The SOC window: the lowest and highest level, as fractions of the capacity.
    charge_efficiency, discharge_efficiency : float, optional
        The fraction that is kept on the way in, and on the way out. Each is 1 unless given.
    round_trip_efficiency : float, optional
        In place of those two, which are then each its square root. With no efficiency at all, nothing is lost.
    self_discharge : float, default 0
        The fraction of the level that is lost per hour.

    Returns
    -------
    StorageSchedule
        With the number ``served_fraction``, and arrays of one value per step, none negative: ``level`` (an amount, at
        the step's end) and the rates ``charge``, ``discharge``, ``demand``, ``delivered``, ``unmet`` and ``curtailed``.

    Raises
    ------
    InputError
        If a value is not finite, out of range or of the wrong length. Short supply raises nothing: see ``unmet``.

    Examples
    --------
    >>> simulate_storage([20, 20, 0, 0], 10, capacity=10).served_fraction
    0.75
    """
    settings = StorageSettings(
        min_soc_fraction=min_soc_fraction,
        max_soc_fraction=max_soc_fraction,
        self_discharge=self_discharge,
        charge_efficiency=charge_efficiency,
        discharge_efficiency=discharge_efficiency,
        round_trip_efficiency=round_trip_efficiency,
    )
    supplied = checked_series("supply", supply)
    physics = settings.physics(checked_hours(dt, len(supplied)))
    start = physics.min_soc[0] if initial_soc_fraction is None else initial_soc_fraction
    simulation = simulate(
        physics,
        supplied,
        checked_series("demand", demand, len(supplied)),
        capacity=checked_number("capacity", capacity),
        charge_rate=checked_number("charge_rate", charge_rate, infinite=True),
        discharge_rate=checked_number("discharge_rate", discharge_rate, infinite=True),
        initial_level=checked_fraction("initial_soc_fraction", start) * capacity,
        set_point=_checked_set_point(set_point, len(supplied)),
    )
    return _schedule(simulation)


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
