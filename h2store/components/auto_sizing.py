"""The component that sizes a storage and then simulates it."""

import warnings

from h2store.components.chain import Chain
from h2store.components.internals import root_model
from h2store.components.ports import size_ports
from h2store.components.simulated import SIZES, SimulatedStorage
from h2store.errors import InputError

_ROUNDING = 1e-9


class StorageAutoSizingModel(SimulatedStorage):
    """An OpenMDAO component that sizes a storage from its supply and demand, and simulates it, with exact derivatives.

    ``{commodity}`` is the config's commodity. A rate is in its ``commodity_rate_units`` and is measured at the bus; an
    amount is in its ``commodity_amount_units``. An array has one value per step.

    Parameters
    ----------
    config : StorageSizingModelConfig or dict
        The commodity, the losses and the ``sizing_method``. Its own help lists the fields.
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

    Outputs
    -------
    storage_capacity : float, amount
        The capacity, including what lies outside the SOC window.
    max_charge_rate, max_discharge_rate : float, rate
        The largest flows into and out of the storage.
    initial_soc : float, percent
        The state of charge before the first step.
    supply_margin : float, unitless
        At least 0 exactly when some capacity meets the target. Short supply does not raise, so constrain this.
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
        In ``setup``, for a bad option. In a run, for an input that is not finite, or a negative supply or demand.

    Warns
    -----
    UserWarning
        If ``supply_margin`` falls below 0 with the method ``minimal``, unless it is a driver's constraint.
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
        self._was_short = False

    def evaluate(self, chain: Chain) -> None:
        self._size(chain)
        self._simulate(chain)

    def _size(self, chain: Chain) -> None:
        series = {argument: chain[port] for argument, port in self._ports.items()}
        sizes = self.config.size(self._physics, series["supply"], series.get("demand"), series.get("set_point"))
        chain.include(sizes, self._ports, SIZES | {"demand": "demand", "supply_margin": "supply_margin"})
        if self.config.sizing_method == "minimal" and not self.under_approx:
            self._warn_of_short_supply(sizes.supply_margin)
        if sizes.capacity > 0:
            chain.define_ratio("initial_soc", "initial_level", "storage_capacity", 100.0)
        else:
            chain.define("initial_soc", 100.0 * float(self._physics.min_soc[-1]))

    def _warn_of_short_supply(self, margin: float) -> None:
        was_short, self._was_short = self._was_short, margin < -_ROUNDING
        if not self._was_short or was_short:
            return
        constraints = root_model(self).get_constraints().values()
        if all(constraint["source"] != f"{self.pathname}.supply_margin" for constraint in constraints):
            warnings.warn(
                f"{self.pathname}: supply_margin is {margin:.3g}, so no storage meets the target, whatever its size; "
                "raise the supply, ask less of the storage, or have your driver keep supply_margin at 0 or above",
                stacklevel=1,
            )
