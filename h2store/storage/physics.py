"""The coefficients of a storage's level equation, shared by sizing, simulation and the Pyomo model."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from h2store.arrays import Floats, compact, per_step


@attrs.frozen(kw_only=True, eq=False)
class StoragePhysics:
    """Per-step terms of ``level[t] = retention[t] * level[t-1] + gain[t] * charge[t] - drain[t] * discharge[t]``.

    Flows are rates at the bus and the level is an amount. ``span`` is the amount that a unit rate moves in the step,
    and ``inflow_gain`` what is left of that at the step's end when it enters with no conversion loss.
    """

    span: Floats
    retention: Floats
    inflow_gain: Floats
    gain: Floats
    drain: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    min_soc: Floats
    max_soc: Floats


def storage_physics(
    hours: Floats,
    *,
    charge_efficiency: ArrayLike = 1.0,
    discharge_efficiency: ArrayLike = 1.0,
    self_discharge: ArrayLike = 0.0,
    loss_within_step: bool = False,
    min_soc_fraction: ArrayLike = 0.0,
    max_soc_fraction: ArrayLike = 1.0,
    amount_per_rate_hour: float = 1.0,
) -> StoragePhysics:
    """The level equation for steps of ``hours`` each; the other arrays are one value or one per step.

    ``self_discharge`` is the fraction lost per hour. ``amount_per_rate_hour`` is what a unit rate moves in an hour:
    1 for kg/h and kg, 1/24 for t/d and t.
    """
    steps = len(hours)
    dt, loss = compact(hours), compact(self_discharge)
    log_retention, flow_hours = dt * np.log1p(-loss), dt
    if loss_within_step:
        flow_hours = dt * np.ones_like(loss)
        np.divide(-np.expm1(log_retention), loss, out=flow_hours, where=loss > 0)
    inflow_gain = flow_hours * amount_per_rate_hour
    return StoragePhysics(
        span=per_step(dt * amount_per_rate_hour, steps),
        retention=per_step(np.exp(log_retention), steps),
        inflow_gain=per_step(inflow_gain, steps),
        gain=per_step(inflow_gain * compact(charge_efficiency), steps),
        drain=per_step(inflow_gain / compact(discharge_efficiency), steps),
        charge_efficiency=per_step(charge_efficiency, steps),
        discharge_efficiency=per_step(discharge_efficiency, steps),
        min_soc=per_step(min_soc_fraction, steps),
        max_soc=per_step(max_soc_fraction, steps),
    )
