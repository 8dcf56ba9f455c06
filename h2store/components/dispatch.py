"""The component that finds a storage's cheapest operation."""

import warnings

import numpy as np

from h2store.arrays import Floats
from h2store.components.chain import Chain
from h2store.components.chain_component import ChainComponent
from h2store.components.dispatch_config import StorageDispatchConfig
from h2store.components.options import declare_config, declare_time, read_config, step_hours
from h2store.components.ports import add_schedule_outputs, define_schedule_outputs, per_year, size_ports
from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.one_bus import SIZES
from h2store.dispatch.one_bus_operation import RESULTS, OneBusOperation
from h2store.errors import InputError
from h2store.plant.parts import SolverSettings

# Differences below this share of the values at hand are a driver's or a solver's noise.
_NOISE = 1e-5


class StorageDispatchModel(ChainComponent):
    """The cheapest way to run a storage of given sizes between a supply, a demand and perhaps a market.

    The linear programme is compiled once, and the solver stays warm from one design to the next. No design fails: a
    negative size or supply counts as zero, and whatever cannot be met is priced in ``operating_cost``. Derivatives are
    exact, forward and reverse, unless the config has a rolling ``window``.

    In the ports, ``{commodity}`` is the config's ``commodity``, "rate" its ``commodity_rate_units`` and "amount" its
    ``commodity_amount_units``. A series has one value per step.

    Parameters
    ----------
    config : StorageDispatchConfig or dict
        The storage, the price of unmet demand, and any market or rolling horizon.
    n_timesteps : int, default 8760
        The number of steps. Yearly results are scaled from them to 8,760 hours.
    dt : float or array, default 3600
        The length of a step in seconds: one value, or one per step.

    Inputs
    ------
    {commodity}_in : series, rate
        The available supply.
    {commodity}_demand : series, rate
        The demand. The default is the config's ``demand_profile``.
    storage_capacity : amount
        The capacity, including what lies outside the SOC window.
    max_charge_rate, max_discharge_rate : rate
        The largest flows, measured at the bus. Like the capacity, they are 0 until set.
    buy_price, sell_price : series, USD/amount
        Each only if the config's ``market`` has that price, which is its default.
    initial_soc : percent
        The state of charge before the first step. An input only with a ``window`` and no start in the config.

    Outputs
    -------
    {commodity}_out : series, rate
        The net flow from the storage, negative when charging.
    storage_{commodity}_charge, storage_{commodity}_discharge : series, rate
        The flow in (zero or negative) and the flow out (zero or positive).
    {commodity}_delivered, unmet_{commodity}_demand : series, rate
        The demand that is met, and that is not.
    curtailed_{commodity} : series, rate
        The supply that is not used.
    {commodity}_bought, {commodity}_sold : series, rate
        The flows from and to the market, if there is one.
    spilled_{commodity} : series, rate
        The inflow that is not kept, if the config has an ``inflow``.
    SOC : series, percent
        The state of charge at the end of each step.
    initial_soc : percent
        The state of charge before the first step, unless that is an input.
    served_fraction : unitless
        The share of the demand that is met.
    storage_duration : h
        The capacity over the discharge rate; 0 if there is no rate.
    operating_cost : USD/year
        Running costs, wear, purchases, unmet demand and the penalty for ``storage_shortfall``, less sales.
    marginal_price : series, USD/amount
        The cost of drawing one more unit from the bus.
    storage_shortfall : amount
        By how much the level breaks its start, end, SOC window or limits, summed over the horizon; 0 if it does not.
    annual_emissions : t per 365 days
        Those of the storage's flows and of purchases, if the config gives either ``emissions``.

    Raises
    ------
    InputError
        In ``setup``, for a bad option or config. In a run, for an input that is not finite, a negative demand, or a
        ``sell_price`` above the ``buy_price`` of a market without limits. For exact derivatives with a ``window``.
    SolverError
        If HiGHS fails, as it may on values of an extreme magnitude.

    Warns
    -----
    UserWarning
        If the supply has negative values, or a rolling horizon ends at a level that breaks ``final`` or its bounds.

    Examples
    --------
    >>> config = StorageDispatchConfig(commodity="hydrogen", commodity_rate_units="kg/h", unmet_cost=10)
    >>> tank = StorageDispatchModel(config=config, n_timesteps=8760, dt=3600)
    """

    _NOT_COPIED = ("_last", "_dispatcher")

    def initialize(self) -> None:
        declare_config(self.options, StorageDispatchConfig)
        declare_time(self.options)

    def setup(self) -> None:
        super().setup()
        config = read_config(self.options, StorageDispatchConfig)
        self._commodity = config.checked_commodity()
        self._one_bus = config.one_bus(step_hours(self.options), warn=True)
        self._dispatcher = Dispatcher(SolverSettings())
        self._yearly_amounts = self._one_bus.weights * self._commodity.amount_per_rate_hour
        storage, market = self._one_bus.storage, self._one_bus.market
        factors = {"charge": storage.emissions, "discharge": storage.emissions, "bought": market and market.emissions}
        self._emission_factors = {flow: factor for flow, factor in factors.items() if factor}
        self._add_inputs()
        self._add_outputs()

    def evaluate(self, chain: Chain) -> None:
        for name, port in self._ports.items():
            # The slope stays 1 below zero, so that a driver which strays there is led back.
            chain.define(name, np.maximum(chain[port], 0.0), {port: 1.0}.copy)
        self._warn_of_negative_supply(chain[self._ports["supply"]])
        start = ["initial_soc"] if self._one_bus.takes_start else []
        design = {name: chain[name] for name in (*self._ports, *self._one_bus.prices, *start)}
        if len(self._one_bus.prices) == 2:
            design["sell_price"] = self._bounded_sell_price(design["buy_price"], design["sell_price"])
        operation = OneBusOperation(self._one_bus, design, self._dispatcher)
        if self._one_bus.dispatch.mode == "rolling":
            self._warn_of_end(operation.initial_level, operation.level[-1], design["capacity"])
        chain.include(operation, {name: name for name in design}, {name: name for name in RESULTS})
        self._define_schedule(chain)
        self._define_totals(chain, chain["sell_price"] - design["sell_price"] if "sell_price" in design else 0.0)

    def _add_inputs(self) -> None:
        one_bus, name, rate = self._one_bus, self._commodity.name, self._commodity.rate_units
        steps, sizes = len(one_bus.hours), size_ports(self._commodity)
        self._ports = {"supply": f"{name}_in", "demand": f"{name}_demand"}
        self._ports |= {size: port[0] for size, port in zip(SIZES, sizes, strict=True)}
        assert one_bus.demand.profile is not None
        self.add_checked_input(f"{name}_in", rate, f"Supply of {name}", steps=steps, signed=True)
        self.add_checked_input(f"{name}_demand", rate, f"Demand for {name}", steps=steps, val=one_bus.demand.profile)
        for port in sizes:
            self.add_checked_input(*port, signed=True)
        for key, price in one_bus.prices.items():
            desc = f"Price at which to {key.removesuffix('_price')} {name}"
            self.add_checked_input(key, self._commodity.price_units, desc, steps=steps, val=price, signed=True)
        if one_bus.takes_start:
            start = 100 * one_bus.storage.min_soc_fraction[0]
            self.add_checked_input("initial_soc", "percent", "State of charge before the first step", val=start)

    def _add_outputs(self) -> None:
        one_bus, commodity, steps = self._one_bus, self._commodity, len(self._one_bus.hours)
        add_schedule_outputs(self, commodity, steps)
        self.add_result("operating_cost", "USD/year", "Running costs, purchases and what is not met, less sales")
        self.add_result("marginal_price", commodity.price_units, "Cost of drawing more from the bus", steps=steps)
        self.add_result("storage_shortfall", commodity.amount_units, "Amount by which the level breaks its conditions")
        if not one_bus.takes_start:
            self.add_result("initial_soc", "percent", "State of charge before the first step")
        if one_bus.market:
            self.add_result(f"{commodity.name}_bought", commodity.rate_units, "Flow from the market", steps=steps)
            self.add_result(f"{commodity.name}_sold", commodity.rate_units, "Flow to the market", steps=steps)
        if one_bus.storage.inflow is not None:
            self.add_result(f"spilled_{commodity.name}", commodity.rate_units, "Inflow that is not kept", steps=steps)
        if self._emission_factors:
            self.add_result("annual_emissions", per_year("t"), "Emissions of the storage's flows and of purchases")

    def _define_schedule(self, chain: Chain) -> None:
        name = self._commodity.name
        chain.define("delivered", chain["demand"] - chain["unmet"], lambda: {"demand": 1.0, "unmet": -1.0})
        chain.define("curtailed", chain["supply"] - chain["used"], lambda: {"supply": 1.0, "used": -1.0})
        if not self._one_bus.takes_start:
            self._define_initial_soc(chain)
        define_schedule_outputs(chain, self._commodity, self._one_bus.hours)
        renamed = {"bought": f"{name}_bought", "sold": f"{name}_sold", "spill": f"spilled_{name}"}
        for result, port in (renamed | {"price": "marginal_price", "shortfall": "storage_shortfall"}).items():
            chain.define_as(port, result)

    def _define_initial_soc(self, chain: Chain) -> None:
        storage = self._one_bus.storage
        if chain["capacity"] > 0:
            chain.define_ratio("initial_soc", "initial_level", "capacity", 100.0)
        else:
            chain.define("initial_soc", 100 * (storage.initial_soc_fraction or storage.min_soc_fraction[-1]))

    def _define_totals(self, chain: Chain, held_back: Floats | float) -> None:
        """``held_back`` is the part of the selling price that the solver was not shown."""
        amounts, factors = self._yearly_amounts, self._emission_factors
        cost = chain["cost"] - float(np.sum(amounts * held_back * chain["sold"]))
        chain.define("operating_cost", cost, lambda: {"cost": 1.0})
        emitted = sum(factor * float(np.sum(amounts * chain[flow])) for flow, factor in factors.items())
        chain.define("annual_emissions", emitted, lambda: {flow: factor * amounts for flow, factor in factors.items()})

    def _bounded_sell_price(self, buy: Floats, sell: Floats) -> Floats:
        """Equal prices are usual, and a finite difference crosses them, which without limits has no optimum."""
        market = self._one_bus.market
        assert market is not None
        endless = (sell > buy) & np.isinf(market.max_buy) & np.isinf(market.max_sell)
        refused = endless & (sell - buy > _NOISE * max(np.abs(buy).max(), 1.0))
        if refused.any() and not self.under_approx:
            step = int(refused.argmax())
            raise InputError(
                f"sell_price is {sell[step]:g} at step {step} (counted from 0), above the buy_price of {buy[step]:g}, "
                "so buying to sell again earns without end; correct the prices, or give the market max_buy or max_sell"
            )
        return np.where(endless, buy, sell)

    def _warn_of_negative_supply(self, supply: Floats) -> None:
        if supply.min() < -_NOISE * max(supply.max(), 1.0) and not self.under_approx:
            warnings.warn(
                f"{self.pathname}: {self._ports['supply']} has negative values, which count as 0", stacklevel=2
            )

    def _warn_of_end(self, start: float, end: float, capacity: float) -> None:
        storage, noise = self._one_bus.storage, _NOISE * capacity
        low = max(storage.min_final_level, 0.0 if storage.final == "free" else start)
        high = min(storage.max_final_level, start if storage.final == "cyclic" else np.inf)
        if not low - noise <= end <= high + noise:
            warnings.warn(
                f"{self.pathname}: a rolling horizon does not see the end coming, and the last level breaks `final` or "
                "its bounds; read it from SOC, and set final='free' to accept it",
                stacklevel=2,
            )
