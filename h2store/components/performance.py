"""The component that simulates a storage of given sizes."""

import numpy as np

from h2store.components.chain import Chain
from h2store.components.ports import size_ports
from h2store.components.simulated import SimulatedStorage
from h2store.errors import InputError
from h2store.storage.sizing import average_demand

_HIGHEST_SOC = 100.01  # percent, with room for rounding and a finite-difference step


class StoragePerformanceModel(SimulatedStorage):
    """Simulate a storage whose three sizes and starting SOC are inputs.

    It takes the options of ``StorageAutoSizingModel``, and given that model's sizes and ``initial_soc`` it has the
    same schedule. Of the config's sizing fields it reads only those that define the average demand.
    """

    def setup(self) -> None:
        super().setup()
        for port in size_ports(self._commodity):
            self.add_checked_input(*port)
        stated = self.config.initial_soc_fraction
        start = self.config.min_soc_fraction if stated is None else stated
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
