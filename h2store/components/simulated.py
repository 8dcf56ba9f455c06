"""What the auto-sizing and performance components share: their options, their series and the simulation."""

from h2store.arrays import Floats
from h2store.components.chain import Chain
from h2store.components.chain_component import ChainComponent
from h2store.components.options import declare_config, declare_time, read_config, step_hours
from h2store.components.ports import SCHEDULE, add_schedule_outputs, define_schedule_outputs
from h2store.components.sizing_config import StorageSizingModelConfig
from h2store.storage.checks import checked_series
from h2store.storage.simulation import simulate

# From the names in ``h2store.storage`` to those in the chain.
SIZES = {
    "capacity": "storage_capacity",
    "charge_rate": "max_charge_rate",
    "discharge_rate": "max_discharge_rate",
    "initial_level": "initial_level",
}


class SimulatedStorage(ChainComponent):
    """A storage that follows its set point, or else charges the surplus and discharges the deficit."""

    def initialize(self) -> None:
        declare_config(self.options, StorageSizingModelConfig)
        declare_time(self.options)

    def setup(self) -> None:
        super().setup()
        self.config, hours = self._read_options()
        self._commodity = self.config.checked_commodity()
        self._physics = self.config.physics(hours, self._commodity.amount_per_rate_hour)
        self._ports = self._series_ports()
        name, units, steps = self._commodity.name, self._commodity.rate_units, len(hours)
        self.add_checked_input(self._ports["supply"], units, f"Supply of {name}", steps=steps)
        if "demand" in self._ports:
            profile = checked_series("demand_profile", self.config.demand_profile, steps)
            self.add_checked_input(self._ports["demand"], units, f"Demand for {name}", steps=steps, val=profile)
        if "set_point" in self._ports:
            desc = "Commanded flow from the storage, negative to charge"
            self.add_checked_input(self._ports["set_point"], units, desc, steps=steps, signed=True)
        add_schedule_outputs(self, self._commodity, steps)

    def _read_options(self) -> tuple[StorageSizingModelConfig, Floats]:
        """The config, and each step's hours."""
        return read_config(self.options, StorageSizingModelConfig), step_hours(self.options)

    def _series_ports(self) -> dict[str, str]:
        """The series that are inputs: from the name of each in ``h2store.storage`` to its port."""
        name = self._commodity.name
        ports = {"supply": f"{name}_in"}
        if not self.config.set_demand_as_avg_commodity_in:
            ports["demand"] = f"{name}_demand"
        if self.config.use_set_point:
            ports["set_point"] = f"{name}_set_point"
        return ports

    def _simulate(self, chain: Chain, **sources: str) -> None:
        """Define the schedule, from the chain's sizes, ``initial_level``, ``initial_soc`` and ``demand``."""
        arguments = self._ports | SIZES | {"demand": "demand"} | sources
        values = {argument: chain[name] for argument, name in arguments.items()}
        simulation = simulate(self._physics, **values, soc_without_capacity=chain["initial_soc"] / 100)
        chain.include(simulation, arguments, {field: field for field in SCHEDULE})
        define_schedule_outputs(chain, self._commodity, self._physics.span)
