"""The component that finds a hydrogen compressor's power and cost, and its config."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from h2store.arrays import Floats, yearly_weights
from h2store.components.chain import Chain
from h2store.components.chain_component import ChainComponent
from h2store.components.config import Config
from h2store.components.cost import COSTS, define_costs, read_costs
from h2store.components.options import declare_config, declare_time, read_config, step_hours
from h2store.components.plant_keys import component_keys, read_keys, with_keys
from h2store.economics.investment import Investment
from h2store.plant.declare import Key, Required, keys_of
from h2store.plant.dimensions import fixed
from h2store.plant.parts import Plant, Size
from h2store.plant.parts.capital import misplaced
from h2store.plant.parts.pressure import Compressor, Pressure, kg_per_amount
from h2store.plant.parts.storage_equipment import priced_compressor
from h2store.plantfile.fields import Fields
from h2store.plantfile.reader import read_key

_ROUNDING = 1e-9
_COST = Required(
    "give its costs, as in {'cost_curve': 'compressor', 'lifetime': 15, 'fixed_om': '4 %'}, or {} for none"
)
_PRICE = Required("give it in USD/kWh, or 0 if the power is paid for elsewhere")
_KEYS = {
    "inlet": keys_of(Compressor)["inlet"],
    "outlet": attrs.evolve(keys_of(Pressure)["max"], name="outlet", doc="the pressure that it compresses to"),
    "efficiency": keys_of(Compressor)["efficiency"],
    "power_price": Key("series", "the price of its power", _PRICE, dimension=fixed("USD/kWh"), name="power_price"),
    "cost": Key("group", f"the costs of its rated flow: any of {', '.join(COSTS)}", _COST, name="cost", group=Size),
    **component_keys(Plant),
}
_NOT_HERE = {
    **dict.fromkeys(COSTS, "it belongs under cost, as in cost={'capex': 9000, 'lifetime': 15}"),
    "bus": "there is no bus of power; give power_price, or use the output compressor_power",
}


class _Machine(NamedTuple):
    outlet: float
    kw_per_rate: float
    power_price: Floats
    investment: Investment


@with_keys(_KEYS)
class CompressorConfig(Config):
    """The settings of ``CompressorModel``.

    Pressures are absolute and in bar, or text such as ``"3 MPa"`` or ``"435 psig"``. ``cost`` is written as that of a
    storage's ``charge_rate``: ``{"cost_curve": "compressor", "lifetime": 15, "fixed_om": "4 %"}`` takes HDSAM's price
    in 2016 USD, and a ``capex`` is per rate. A bad field raises ``InputError``.

    Parameters
    ----------
    commodity : str, optional
        Its name in the ports. Default: ``hydrogen``. The gas is hydrogen, whatever its name.
    commodity_rate_units : str, optional
        OpenMDAO units of a mass flow. Default: ``kg/h``.
    commodity_amount_units : str, optional
        OpenMDAO units of a mass, which no port of this component has.
    """

    _INSTEAD = _NOT_HERE

    commodity: str = "hydrogen"
    commodity_rate_units: str = "kg/h"
    commodity_amount_units: str | None = None

    def __attrs_post_init__(self) -> None:
        self.machine()

    def machine(self, steps: int = 0, *, warn: bool = False) -> _Machine:
        """The config in plain numbers."""
        return read_keys(self, _KEYS, _read, steps, warn=warn)


def _read(fields: Fields) -> _Machine:
    given: dict[str, Any] = {name: read_key(fields, key) for name, key in _KEYS.items() if name != "cost"}
    if given["inlet"] >= given["outlet"]:
        fields.fault("inlet", f"it is not below the outlet ({given['outlet']:,.6g} bar); lower it or raise the outlet")
    kg_per_hour = kg_per_amount(fields, None) * fields.bus.amount_per_rate_hour
    compressor = Compressor(bus="", inlet=given["inlet"], efficiency=given["efficiency"])
    compressor = compressor.reaching(given["outlet"], kg_per_hour)
    fields.require("cost", _COST.remedy)
    size = read_costs(fields, "cost", like="charge_rate")
    if (curve := size.equipment) and curve.name and curve.name != "compressor":
        fields.child("cost").fault("cost_curve", misplaced(curve.name))
    elif curve and compressor.kw_per_rate > 0:
        size = priced_compressor(size, compressor)
    investment = Investment.of([size], [0], given["discount_rate"])
    return _Machine(given["outlet"], compressor.kw_per_rate, given["power_price"], investment)


class CompressorModel(ChainComponent):
    """An OpenMDAO component that gives a hydrogen compressor's power and cost, with exact derivatives.

    It has cooled stages of a pressure ratio of at most 2.1, and always compresses from the inlet to the outlet
    pressure. ``{commodity}`` is the config's commodity, and a rate is in its ``commodity_rate_units``.

    Parameters
    ----------
    config : CompressorConfig or dict
        The pressures, the efficiency and the prices. Its own help lists the fields.
    n_timesteps : int, default 8760
        The number of steps. Yearly results are scaled from them to 8,760 hours.
    dt : float or array_like, default 3600
        The length of a step in seconds: one value, or one per step.

    Inputs
    ------
    {commodity}_in : array, rate
        The flow to compress in each step.
    rated_flow : float, rate
        The flow that it is built for, by default 0. If the peak flow is higher, it is built for that.

    Outputs
    -------
    compressor_power : array, kW
        What it draws in each step.
    CapEx : float, USD
        The capital cost of what is newly built.
    OpEx : float, USD/year
        Fixed operation and maintenance.
    annual_cost : float, USD/year
        The capital as an annuity, plus ``OpEx``. It leaves out ``energy_cost``.
    energy_cost : float, USD/year
        Its power at the config's ``power_price``.

    Raises
    ------
    InputError
        In ``setup``, for a bad option or config. In a run, for an input that is negative or not finite.

    Examples
    --------
    >>> cost = {"cost_curve": "compressor", "lifetime": 15, "fixed_om": "4 %"}
    >>> model = CompressorModel(config={"inlet": 30, "outlet": 350, "power_price": 0.05, "cost": cost})
    """

    def initialize(self) -> None:
        declare_config(self.options, CompressorConfig)
        declare_time(self.options)

    def setup(self) -> None:
        super().setup()
        config, hours = read_config(self.options, CompressorConfig), step_hours(self.options)
        commodity, steps = config.checked_commodity(), len(hours)
        self._machine = config.machine(steps, warn=True)
        self._yearly_prices = yearly_weights(hours) * self._machine.power_price
        self._port, self._sign = self._flow_port(commodity.name)
        units = commodity.rate_units
        self.add_checked_input(self._port, units, "Flow to compress", steps=steps, signed=self._sign < 0)
        self.add_checked_input("rated_flow", units, "Flow that it is built for, unless the peak flow is higher")
        self.add_result("compressor_power", "kW", "Power that the compressor draws", steps=steps)
        self.add_result("CapEx", "USD", "Capital cost of what is new")
        self.add_result("OpEx", "USD/year", "Fixed operation and maintenance")
        self.add_result("annual_cost", "USD/year", "Capital as an annuity, plus fixed operation and maintenance")
        self.add_result("energy_cost", "USD/year", "Cost of the compressor's power")

    def _flow_port(self, commodity: str) -> tuple[str, float]:
        """The input that has the flow, and its sign."""
        return f"{commodity}_in", 1.0

    def evaluate(self, chain: Chain) -> None:
        chain.define_scaled("flow", self._port, self._sign)
        chain.define_scaled("compressor_power", "flow", self._machine.kw_per_rate)
        chain.define_sum("energy_cost", "compressor_power", self._yearly_prices)
        if (flow := chain["flow"]).max() > chain["rated_flow"] * (1 + _ROUNDING):
            chain.define_sum("built_for", "flow", (np.arange(len(flow)) == flow.argmax()) * 1.0)
        else:
            chain.define_as("built_for", "rated_flow")
        define_costs(chain, {"built_for": self._machine.investment})
