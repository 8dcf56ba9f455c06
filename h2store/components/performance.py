"""The component that simulates a storage of given sizes."""

import numpy as np

from h2store.components.chain import Chain
from h2store.components.ports import size_ports
from h2store.components.simulated import SimulatedStorage
from h2store.errors import InputError
from h2store.storage.sizing import average_demand

_HIGHEST_SOC = 100.01  # percent, with room for rounding and a finite-difference step


class StoragePerformanceModel(SimulatedStorage):
    """An OpenMDAO component that simulates a storage of given sizes, with exact derivatives.

    The storage charges the surplus and discharges the deficit, or follows a set point. Given the sizes and
    ``initial_soc`` of a ``StorageAutoSizingModel``, it has that model's schedule.

    ``{commodity}`` is the config's commodity. A rate is in its ``commodity_rate_units`` and is measured at the bus; an
    amount is in its ``commodity_amount_units``. An array has one value per step.

    Parameters
    ----------
    config : StorageSizingModelConfig or dict
        The commodity and the losses; its own help lists the fields. The sizing method and the rate limits only define
        the average demand.
    n_timesteps : int, default 8760
        The number of steps.
    dt : float or array_like, default 3600
        The length of a step in seconds: one value, or one per step.

    Inputs
    ------
    {commodity}_in : array, rate
        The supply.
    {commodity}_demand : array, rate
        The demand, by default ``demand_profile``. There is no such input with ``set_demand_as_avg_commodity_in``.
    {commodity}_set_point : array, rate
        With ``use_set_point``: the flow that the storage is told to give, negative to charge.
    storage_capacity : float, amount
        The capacity, including what lies outside the SOC window.
    max_charge_rate, max_discharge_rate : float, rate
        The largest flows into and out of the storage.
    initial_soc : float, percent
        The state of charge before the first step. By default ``initial_soc_fraction``, or else the minimum.

    Outputs
    -------
    SOC : array, percent
        The state of charge at the end of each step.
    {commodity}_out : array, rate
        The net flow from the storage, negative when it charges.
    storage_{commodity}_charge, storage_{commodity}_discharge : array, rate
        The two parts of that flow: zero or negative, and zero or positive.
    {commodity}_delivered, unmet_{commodity}_demand : array, rate
        The demand that is met, and that is not.
    curtailed_{commodity} : array, rate
        The supply that is not used.
    served_fraction : float, unitless
        The share of the demand that is met; 1 if there is no demand.
    storage_duration : float, h
        The capacity over the discharge rate; 0 if there is no rate.

    Raises
    ------
    InputError
        In ``setup``, for a bad option. In a run, for an input that is not finite, a negative supply, demand or size,
        or an ``initial_soc`` outside 0 to 100.
    """

    def setup(self) -> None:
        super().setup()
        for port in size_ports(self._commodity):
            self.add_checked_input(*port)
        stated = self.config.initial_soc_fraction
        start = float(self._physics.min_soc[0]) if stated is None else stated
        self.add_checked_input("initial_soc", "percent", "State of charge before the first step", val=100 * start)

    def evaluate(self, chain: Chain) -> None:
        if chain["initial_soc"] > _HIGHEST_SOC and not self.under_approx:
            raise InputError(f"initial_soc is {chain['initial_soc']:g}; give a percentage of at most 100")
        share, capacity = chain["initial_soc"] / 100, max(chain["storage_capacity"], 0.0)
        chain.define(
            "initial_level", share * capacity, lambda: {"initial_soc": capacity / 100, "storage_capacity": share}
        )
        self._define_demand(chain)
        self._simulate(chain)

    def _define_demand(self, chain: Chain) -> None:
        if "demand" in self._ports:
            chain.define_as("demand", self._ports["demand"])
            return
        config, supply = self.config, self._ports["supply"]
        average = average_demand(self._physics, chain[supply], method=config.sizing_method, **config.rate_limits)
        chain.define("average_demand", average.value, lambda: {supply: average.gradient.supply})
        chain.define_scaled("demand", "average_demand", np.ones(len(chain[supply])))
