"""The component that sizes a storage and then simulates it."""

from h2store.components.chain import Chain
from h2store.components.ports import size_ports
from h2store.components.simulated import SIZES, SimulatedStorage
from h2store.errors import InputError


class StorageAutoSizingModel(SimulatedStorage):
    """Size a storage from its supply and demand, by the config's ``sizing_method``, and simulate it.

    Build it as ``StorageAutoSizingModel(config=StorageSizingModelConfig(...), n_timesteps=8760, dt=3600)``, with
    ``dt`` in seconds. Short supply does not raise: constrain ``supply_margin`` to be at least zero.
    """

    def setup(self) -> None:
        super().setup()
        if self.config.initial_soc_fraction is not None:
            raise InputError(
                f"initial_soc_fraction is {self.config.initial_soc_fraction:g}, but auto-sizing finds the starting "
                "SOC itself; leave it out, or use StoragePerformanceModel"
            )
        for port in size_ports(self._commodity):
            self.add_result(*port)
        self.add_result("initial_soc", "percent", "State of charge before the first step")
        self.add_result("supply_margin", "unitless", "At least 0 exactly when some capacity can meet the target")

    def evaluate(self, chain: Chain) -> None:
        self._size(chain)
        self._simulate(chain)

    def _size(self, chain: Chain) -> None:
        series = {argument: chain[port] for argument, port in self._ports.items()}
        sizes = self.config.size(self._physics, series["supply"], series.get("demand"), series.get("set_point"))
        chain.include(sizes, self._ports, SIZES | {"demand": "demand", "supply_margin": "supply_margin"})
        if sizes.capacity > 0:
            chain.define_ratio("initial_soc", "initial_level", "storage_capacity", 100.0)
        else:
            chain.define("initial_soc", 100.0 * self.config.min_soc_fraction)
