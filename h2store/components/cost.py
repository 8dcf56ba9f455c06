"""The component that prices a storage's sizes, and its config."""

import warnings
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.components.chain import Chain
from h2store.components.chain_component import ChainComponent
from h2store.components.config import Commodity, Config, checked_commodity
from h2store.components.options import declare_config, declare_time, read_config
from h2store.components.plant_keys import USE_COMPRESSOR_MODEL, component_keys, plain, read_keys, with_keys
from h2store.components.ports import size_ports
from h2store.dispatch.one_bus import SIZES
from h2store.economics.investment import Investment
from h2store.plant.declare import Key, keys_of
from h2store.plant.keys import SIZE
from h2store.plant.parts import Plant, Size, Storage
from h2store.plant.parts.pressure import Pressure
from h2store.plant.parts.storage import usable_share
from h2store.plant.parts.storage_equipment import cushion_of, with_equipment
from h2store.plantfile.fields import Fields
from h2store.plantfile.reader import read_key
from h2store.storage.settings import SOC_WINDOW

COSTS = component_keys(Size)
_NOT_COSTS = [name for name in SIZE if name not in COSTS]
_PRICES = f"its costs, as in a plant file: any of {', '.join(COSTS)}"
_KEYS = {
    **component_keys(Plant),
    **{name: Key("group", _PRICES, group=Size) for name in SIZES},
    **{name: keys_of(Storage)[name] for name in (*SOC_WINDOW, "pressure")},
}
_EXAMPLE = "capacity={'capex': 35, 'lifetime': 40} or capacity={'cost_curve': 'salt_cavern', 'lifetime': 40}"
_NOT_HERE = {
    **dict.fromkeys(COSTS, f"each size has its own costs, as in {_EXAMPLE}"),
    **dict.fromkeys(
        ("rate", "max_charge_rate", "max_discharge_rate"), "give the rates' costs as charge_rate and discharge_rate"
    ),
    **dict.fromkeys(("wear", "max_cycles", "max_level_change"), "it goes by the schedule; give it to the dispatch"),
    "compressor": USE_COMPRESSOR_MODEL,
    # H2Integrate's names.
    "capacity_capex": "write capacity={'capex': ..., 'lifetime': ...}",
    "charge_capex": "write charge_rate={'capex': ..., 'lifetime': ...}",
    "opex_fraction": "give each size a fixed_om, which is that fraction of its capex, as in fixed_om='3 %'",
}


@with_keys(_KEYS)
class StorageCostConfig(Config):
    """The settings of ``StorageCostModel``.

    Prices are in USD per amount for ``capacity`` and per rate for the rates, ``fixed_om`` is per year, and
    ``lifetime`` is in years. A size without costs is free. The SOC window, or ``pressure``, matters to a named cost
    curve. A bad field raises ``InputError``.

    Parameters
    ----------
    commodity : str, optional
        Its name, which no port of this component has.
    commodity_rate_units : str
        OpenMDAO units of its flows, such as ``kg/h`` or ``kW``.
    commodity_amount_units : str, optional
        OpenMDAO units of a rate times a time. Default: the rate's, times an hour.
    """

    _INSTEAD = _NOT_HERE

    commodity: str | None = None
    commodity_rate_units: str
    commodity_amount_units: str | None = None

    def __attrs_post_init__(self) -> None:
        self.investments()

    def checked_commodity(self) -> Commodity:
        name = "commodity" if self.commodity is None else self.commodity
        return checked_commodity(name, self.commodity_rate_units, self.commodity_amount_units)

    def soc_window(self) -> tuple[Any, ...]:
        """The lowest and the highest level, as shares of the capacity."""
        return read_keys(self, _KEYS, lambda fields: tuple(map(plain, _read_window(fields)[:2])))

    def investments(self, *, warn: bool = False) -> list[Investment]:
        """The investments in the capacity, the charge rate and the discharge rate."""
        sizes, discount_rate = read_keys(self, _KEYS, _read, warn=warn)
        return [Investment.of([size], [0], discount_rate) for size in sizes]


def _read_window(fields: Fields) -> tuple[Floats, Floats, Pressure | None]:
    low, high, pressure = (read_key(fields, _KEYS[name]) for name in (*SOC_WINDOW, "pressure"))
    return cushion_of(fields, pressure, len(low)) if pressure else low, high, pressure


def _read(fields: Fields) -> tuple[list[Size], float]:
    low, high, pressure = _read_window(fields)
    usable, sizes = usable_share(fields, low, high, may_close=True), []
    for key in SIZES:
        size = read_costs(fields, key, like=key).with_usable(usable)
        if size.equipment and size.equipment.name == "compressor":
            fields.child(key).fault("cost_curve", f"this curve needs a compressor; {USE_COMPRESSOR_MODEL}")
        else:
            sizes.append(with_equipment(fields, key, size, pressure, None))
    return sizes, read_key(fields, _KEYS["discount_rate"])


def read_costs(fields: Fields, key: str, *, like: str) -> Size:
    """The costs under ``key``, read as those of the storage's size ``like``."""
    stated = fields.content.get(key, {})
    if not isinstance(stated, dict):
        fields.fault(key, "the size itself is an input; give its costs, as in {'capex': 500, 'lifetime': 25}")
        stated = {}
    for name in (name for name in _NOT_COSTS if name in stated):
        fields.child(key).fault(name, "the size is an input, which you or your driver set and bound; remove this key")
    # To a plant file, a size that something else settles is `auto`.
    fields.content[key] = {name: value for name, value in stated.items() if name not in _NOT_COSTS} | {"size": "auto"}
    return read_key(fields, attrs.evolve(keys_of(Storage)[like], name=key))


class StorageCostModel(ChainComponent):
    """An OpenMDAO component that prices a storage's three sizes, with exact derivatives.

    A rate is in the config's ``commodity_rate_units``, and an amount in its ``commodity_amount_units``. A size below
    its ``existing`` costs what the existing one does.

    Parameters
    ----------
    config : StorageCostConfig or dict
        The costs of each size, and the discount rate. Its own help lists the fields.
    n_timesteps, dt : optional
        Accepted as by the other components. The costs do not depend on them.

    Inputs
    ------
    storage_capacity : float, amount
        The capacity, including what lies outside the SOC window.
    max_charge_rate, max_discharge_rate : float, rate
        The largest flows into and out of the storage.

    Outputs
    -------
    CapEx : float, USD
        The capital cost of what is newly built.
    OpEx : float, USD/year
        Fixed operation and maintenance.
    annual_cost : float, USD/year
        The capital as an annuity, that of the existing sizes included, plus ``OpEx``.

    Raises
    ------
    InputError
        In ``setup``, for a bad config. In a run, for an input that is not finite.
    """

    def initialize(self) -> None:
        declare_config(self.options, StorageCostConfig)
        declare_time(self.options)

    def setup(self) -> None:
        super().setup()
        config = read_config(self.options, StorageCostConfig)
        ports = size_ports(config.checked_commodity())
        self._investments = {port[0]: item for port, item in zip(ports, config.investments(warn=True), strict=True)}
        self._warned = False
        for port in ports:
            self.add_checked_input(*port, signed=True)
        self.add_result("CapEx", "USD", "Capital cost of what is new")
        self.add_result("OpEx", "USD/year", "Fixed operation and maintenance")
        self.add_result("annual_cost", "USD/year", "Capital as an annuity, plus fixed operation and maintenance")

    def evaluate(self, chain: Chain) -> None:
        define_costs(chain, self._investments)
        for port, investment in self._investments.items():
            (size,) = investment.sizes
            warning = size.cost_curve and size.cost_curve.warning(chain[port] - size.existing)
            if warning and not self._warned:
                self._warned = True
                warnings.warn(f"{self.pathname}: {warning}", stacklevel=1)


def define_costs(chain: Chain, investments: Mapping[str, Investment]) -> None:
    """Define ``CapEx``, ``OpEx`` and ``annual_cost``, for the sizes in the chain under these names."""
    values = np.zeros(3)
    slopes: dict[str, Any] = {}
    for port, investment in investments.items():
        (size,) = investment.sizes
        total = np.array([max(chain[port], size.existing)])
        values += np.concatenate(
            [investment.overnight_capital(total), investment.fixed_om(total), investment.annual_cost(total)]
        )
        if max(chain[port], 0.0) >= size.existing:
            capital, annual = investment.capital_slopes(total).item(), investment.annual_cost_jacobian(total).item()
            slopes[port] = capital, size.fixed_om + size.om_share * capital, annual
    for index, name in enumerate(("CapEx", "OpEx", "annual_cost")):
        chain.define(name, values[index], {port: slope[index] for port, slope in slopes.items()}.copy)
