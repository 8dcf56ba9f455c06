"""The Group that sizes a storage, dispatches it and prices it, for use in one's own model."""

import warnings

import numpy as np
import openmdao.api as om

from h2store.arrays import Floats, yearly_weights
from h2store.components.auto_sizing import StorageAutoSizingModel
from h2store.components.chain import Chain
from h2store.components.chain_component import ChainComponent
from h2store.components.compressor import CompressorConfig, CompressorModel
from h2store.components.config import Commodity
from h2store.components.copying import Copyable
from h2store.components.cost import StorageCostConfig, StorageCostModel
from h2store.components.dispatch import StorageDispatchModel
from h2store.components.dispatch_config import StorageDispatchConfig
from h2store.components.options import declare_config, declare_time, read_config, step_hours
from h2store.components.ports import per_year, size_ports
from h2store.components.sizing_config import StorageSizingModelConfig
from h2store.components.system_configs import (
    compressor_config,
    cost_config,
    default_demand,
    dispatch_config,
    paying_for_power,
)
from h2store.economics.levelized import levelized_cost

_COMPRESSOR_PORTS = [
    *((name, f"compressor_{name}") for name in ("CapEx", "OpEx", "energy_cost")),
    ("annual_cost", "compressor_cost"),
    ("rated_flow", "max_charge_rate"),
    "*",
]


class StorageSystemGroup(Copyable, om.Group):
    """An OpenMDAO Group that auto-sizes a storage, dispatches it at least cost and prices it.

    All configs describe one storage: ``dispatch`` and ``cost`` take from ``sizing`` the losses, the SOC window and the
    pressure that they do not state and, as dicts, the commodity and its units. The schedule is the dispatch's if there
    is one, and else the auto-sizing's simulation.

    ``{commodity}`` is the config's commodity. A rate is in its ``commodity_rate_units`` and is measured at the bus; an
    amount is in its ``commodity_amount_units``. An array has one value per step.

    Parameters
    ----------
    sizing : StorageSizingModelConfig or dict
        The commodity, the losses and the ``sizing_method``.
    dispatch : StorageDispatchConfig or dict, optional
        The prices and rules of an optimal dispatch.
    cost : StorageCostConfig or dict, optional
        The costs of the three sizes.
    compressor : CompressorConfig or dict, optional
        A compressor of all that is charged, built for ``max_charge_rate``. As a dict, its ``outlet`` is by default the
        sizing's highest ``pressure``. Its ``discount_rate`` is by default that of ``cost``.
    n_timesteps : int, default 8760
        The number of steps.
    dt : float or array_like, default 3600
        The length of a step in seconds: one value, or one per step.

    Inputs
    ------
    {commodity}_in : array, rate
        The supply.
    {commodity}_demand : array, rate
        The demand, by default ``demand_profile``. With ``set_demand_as_avg_commodity_in`` it is an output.
    {commodity}_set_point : array, rate
        With ``use_set_point``: the flow that the storage is told to give, negative to charge.
    buy_price, sell_price : array, USD per amount
        For each open side of the dispatch's ``market``; by default its prices.
    supply_cost : float, USD/year
        The annual cost of the rest of your plant, to be counted in the levelized cost; by default 0.

    Outputs
    -------
    levelized_cost : float, USD per amount
        The annual cost over the amount delivered (for hydrogen, the LCOH); huge but finite if nothing is delivered.
    annual_cost : float, USD/year
        ``storage_cost`` + ``operating_cost`` + ``supply_cost``, and a compressor's cost and that of its energy.
    annual_{commodity}_delivered : float, amount per 365 days
        What is delivered, with the horizon scaled to 8760 hours.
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
    CapEx : float, USD
        With ``cost``: the capital cost of what is newly built.
    OpEx : float, USD/year
        With ``cost``: fixed operation and maintenance.
    storage_cost : float, USD/year
        With ``cost``: the capital as an annuity, plus ``OpEx``.
    operating_cost : float, USD/year
        With ``dispatch``: running costs, wear, a compressor's energy, purchases, unmet demand and the penalty for a
        shortfall, less sales.
    marginal_price : array, USD per amount
        With ``dispatch``: the cost of drawing more from the bus.
    storage_shortfall : float, amount
        With ``dispatch``: by how much the level breaks the storage's own conditions.
    {commodity}_bought, {commodity}_sold : array, rate
        With a ``market``: what is traded.
    spilled_{commodity} : array, rate
        With an ``inflow``: the part of it that is not stored.
    annual_emissions : float, t per 365 days
        With ``emissions`` in the dispatch: those of the storage and the market.
    compressor_power : array, kW
        With ``compressor``: what it draws.
    compressor_CapEx : float, USD
        With ``compressor``: its capital cost, which is no part of ``CapEx``.
    compressor_OpEx, compressor_cost, compressor_energy_cost : float, USD/year
        With ``compressor``: its fixed operation and maintenance; that plus its annuity; and the cost of its power.

    Raises
    ------
    InputError
        In ``setup``, for a bad option, or configs that contradict each other. In a run, for an input that is not
        finite, or a negative supply or demand.

    Warns
    -----
    UserWarning
        If ``dispatch`` has ``max_cycles`` or ``max_level_change``, which the auto-sizing does not allow for.
    """

    def initialize(self) -> None:
        declare_config(self.options, StorageSizingModelConfig, "sizing")
        declare_config(self.options, StorageDispatchConfig, "dispatch")
        declare_config(self.options, StorageCostConfig, "cost")
        declare_config(self.options, CompressorConfig, "compressor")
        declare_time(self.options)

    def setup(self) -> None:
        sizing, hours = read_config(self.options, StorageSizingModelConfig, "sizing"), step_hours(self.options)
        time = {name: self.options[name] for name in ("n_timesteps", "dt")}
        dispatch = None if self.options["dispatch"] is None else dispatch_config(self.options, sizing, hours)
        outputs = ["*"] if dispatch is None else _kept_beside_dispatch(sizing, dispatch, hours)
        self.add_subsystem("sizing", _Sizing(config=sizing, **time), promotes_inputs=["*"], promotes_outputs=outputs)
        compressor = None if self.options["compressor"] is None else compressor_config(self.options, sizing)
        costs = {}
        if dispatch is not None:
            self._warn_of_limits(dispatch)
            dispatch = dispatch if compressor is None else paying_for_power(dispatch, compressor, hours)
            self.add_subsystem("dispatch", StorageDispatchModel(config=dispatch, **time), promotes=["*"])
            self._set_shared_defaults(sizing, default_demand(sizing, dispatch, hours))
            costs["operating_cost"] = "The dispatch's cost"
        if self.options["cost"] is not None:
            cost = StorageCostModel(config=cost_config(self.options, sizing))
            self.add_subsystem("cost", cost, promotes=[("annual_cost", "storage_cost"), "*"])
            costs["storage_cost"] = "The annual cost of the storage's sizes"
        if compressor is not None:
            self.add_subsystem("compressor", _ChargeCompressor(config=compressor, **time), promotes=_COMPRESSOR_PORTS)
            costs["compressor_cost"] = "The annual cost of the compressor"
            if dispatch is None:
                costs["compressor_energy_cost"] = "The cost of the compressor's power"
        costs["supply_cost"] = "Annual cost of the rest of the plant, to be counted in the levelized cost"
        self.add_subsystem("totals", _Totals(sizing.checked_commodity(), hours, costs), promotes=["*"])

    def _warn_of_limits(self, dispatch: StorageDispatchConfig) -> None:
        for key in (key for key in ("max_cycles", "max_level_change") if getattr(dispatch, key)):
            warnings.warn(
                f"{self.pathname}: the dispatch keeps its {key}, but the auto-sizing does not allow for it, so demand "
                "may go unmet; watch served_fraction, or size the storage with PlantGroup",
                stacklevel=1,
            )

    def _set_shared_defaults(self, sizing: StorageSizingModelConfig, demand: Floats) -> None:
        """Two components read these inputs, perhaps in different units."""
        commodity = sizing.checked_commodity()
        self.set_input_defaults(f"{commodity.name}_in", np.zeros(len(demand)), commodity.rate_units)
        if not sizing.set_demand_as_avg_commodity_in:
            self.set_input_defaults(f"{commodity.name}_demand", np.array(demand), commodity.rate_units)


def _kept_beside_dispatch(
    sizing: StorageSizingModelConfig, dispatch: StorageDispatchConfig, hours: Floats
) -> list[str]:
    """The sizing's outputs that the dispatch does not replace."""
    commodity = sizing.checked_commodity()
    outputs = [*(name for name, _, _ in size_ports(commodity)), "supply_margin"]
    if sizing.set_demand_as_avg_commodity_in:
        outputs.append(f"{commodity.name}_demand")
    if dispatch.one_bus(hours).takes_start:
        outputs.append("initial_soc")
    return outputs


class _Sizing(StorageAutoSizingModel):
    """Auto-sizing that gives an average demand as an output."""

    def setup(self) -> None:
        super().setup()
        if self.config.set_demand_as_avg_commodity_in:
            name, units = self._commodity.name, self._commodity.rate_units
            self.add_result(f"{name}_demand", units, "The average demand", steps=self.options["n_timesteps"])

    def evaluate(self, chain: Chain) -> None:
        super().evaluate(chain)
        if self.config.set_demand_as_avg_commodity_in:
            chain.define_as(f"{self._commodity.name}_demand", "demand")


class _ChargeCompressor(CompressorModel):
    def _flow_port(self, commodity: str) -> tuple[str, float]:
        return f"storage_{commodity}_charge", -1.0


class _Totals(ChainComponent):
    """The sum of ``costs``, which are inputs given with their descriptions, and that sum per amount delivered."""

    def __init__(self, commodity: Commodity, hours: Floats, costs: dict[str, str]) -> None:
        super().__init__()
        self._commodity, self._costs = commodity, costs
        self._yearly_amounts = yearly_weights(hours) * commodity.amount_per_rate_hour

    def setup(self) -> None:
        super().setup()
        commodity, steps = self._commodity, len(self._yearly_amounts)
        self._delivered = f"{commodity.name}_delivered"
        self.add_checked_input(self._delivered, commodity.rate_units, "Demand that is met", steps=steps, signed=True)
        for name, desc in self._costs.items():
            self.add_checked_input(name, "USD/year", desc, signed=True)
        self.add_result(f"annual_{self._delivered}", per_year(commodity.amount_units), "Amount delivered per year")
        self.add_result("annual_cost", "USD/year", "The storage's sizes, its operation and the supply_cost together")
        self.add_result("levelized_cost", commodity.price_units, "Annual cost per amount delivered")

    def evaluate(self, chain: Chain) -> None:
        served = f"annual_{self._delivered}"
        chain.define("annual_cost", sum(chain[name] for name in self._costs), lambda: dict.fromkeys(self._costs, 1.0))
        chain.define_sum(served, self._delivered, self._yearly_amounts)
        value, by_cost, by_served = levelized_cost(chain["annual_cost"], chain[served])
        chain.define("levelized_cost", value, lambda: {"annual_cost": by_cost, served: by_served})
