"""The component that prices a storage's sizes, and its config."""

import warnings
from typing import Any

import attrs
import numpy as np

from h2store.components.chain import Chain
from h2store.components.chain_component import ChainComponent
from h2store.components.config import Commodity, Config, checked_commodity
from h2store.components.options import declare_config, declare_time, read_config
from h2store.components.plant_keys import KeyReader, freeze_fields
from h2store.components.ports import size_ports
from h2store.dispatch.one_bus import SIZES
from h2store.economics.investment import Investment
from h2store.plant.keys import SIZE, VALUE
from h2store.plant.parts import Size
from h2store.plant.values import DISCOUNT_RATE, FRACTION
from h2store.plantfile.fields import Fields
from h2store.plantfile.read_size import read_size

_KEYS = dict.fromkeys(SIZES, SIZE) | dict.fromkeys(("discount_rate", "min_soc_fraction", "max_soc_fraction"), VALUE)
_NOT_COSTS = ("size", "min", "max", "optional", "guess", "existing_until")
_EXAMPLE = "capacity={'capex': 35, 'lifetime': 40} or capacity={'cost_curve': 'salt_cavern', 'lifetime': 40}"
_NOT_HERE = {
    **dict.fromkeys(SIZE.keys() - _NOT_COSTS, f"each size has its own costs, as in {_EXAMPLE}"),
    **dict.fromkeys(
        ("rate", "max_charge_rate", "max_discharge_rate"), "give the rates' costs as charge_rate and discharge_rate"
    ),
    # H2Integrate's names.
    "capacity_capex": "write capacity={'capex': ..., 'lifetime': ...}",
    "charge_capex": "write charge_rate={'capex': ..., 'lifetime': ...}",
    "opex_fraction": "give each size a fixed_om, which is that fraction of its capex",
}


@attrs.frozen(kw_only=True, field_transformer=freeze_fields)
class StorageCostConfig(Config):
    """The settings of ``StorageCostModel``. Money is in USD, and a value may be a string with units.

    Attributes:
        commodity, commodity_rate_units, commodity_amount_units: as in ``StorageSizingModelConfig``; no port of this
            component has the commodity's name, so that may be left out.
        discount_rate: for the annuities (0).
        capacity, charge_rate, discharge_rate: each a mapping of the plant file's ``capex``, ``lifetime``,
            ``fixed_om``, ``cost_curve``, ``existing``, ``existing_capex`` and ``build_cost`` (free).
        min_soc_fraction, max_soc_fraction: the SOC window, as a named cost curve is per usable kg (0 and 1).
    """

    _INSTEAD = _NOT_HERE

    commodity: str | None = None
    commodity_rate_units: str
    commodity_amount_units: str | None = None
    discount_rate: float | str | None = None
    capacity: Any = None
    charge_rate: Any = None
    discharge_rate: Any = None
    min_soc_fraction: float | str | None = None
    max_soc_fraction: float | str | None = None

    def __attrs_post_init__(self) -> None:
        self.investments()

    def checked_commodity(self) -> Commodity:
        name = "commodity" if self.commodity is None else self.commodity
        return checked_commodity(name, self.commodity_rate_units, self.commodity_amount_units)

    def soc_window(self) -> tuple[float, float]:
        return _read_window(KeyReader(self, self.checked_commodity()).fields(_KEYS))

    def investments(self, *, warn: bool = False) -> list[Investment]:
        """Those in the capacity, the charge rate and the discharge rate."""
        reader = KeyReader(self, self.checked_commodity())
        fields, bus = reader.fields(_KEYS), reader.bus
        low, high = _read_window(fields)
        sizes = [_read_costs(fields, "capacity", bus.amount_units, usable=high - low)]
        sizes += [_read_costs(fields, key, bus.units) for key in SIZES[1:]]
        discount_rate = fields.number("discount_rate", "", DISCOUNT_RATE)
        reader.finish(warn=warn)
        return [Investment.of([size], [0], discount_rate) for size in sizes]


def _read_window(fields: Fields) -> tuple[float, float]:
    low, high = fields.number("min_soc_fraction", "", FRACTION), fields.number("max_soc_fraction", "", FRACTION, 1.0)
    if low >= high:
        fields.fault("min_soc_fraction", f"it is not below max_soc_fraction ({high:g}); widen the window")
    return low, high


def _read_costs(fields: Fields, key: str, units: str, usable: float | None = None) -> Size:
    stated = fields.content.get(key, {})
    if not isinstance(stated, dict):
        fields.fault(key, "the size itself is an input; give its costs, as in {'capex': 500, 'lifetime': 25}")
        stated = {}
    for name in (name for name in _NOT_COSTS if name in stated):
        fields.child(key).fault(name, "the size is an input, which you or your driver set and bound; remove this key")
    # To a plant file, a size that something else settles is `auto`.
    fields.content[key] = {name: value for name, value in stated.items() if name not in _NOT_COSTS} | {"size": "auto"}
    return read_size(fields, key, units, may_be_auto=True, usable=usable)


class StorageCostModel(ChainComponent):
    """The capital and fixed costs of a storage's three sizes.

    Build it as ``StorageCostModel(config=StorageCostConfig(...))``. It accepts ``n_timesteps`` and ``dt`` like the
    other components, though costs do not depend on them. A size below ``existing`` costs what the existing one does.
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
        values = np.zeros(3)
        slopes: dict[str, Any] = {}
        for port, investment in self._investments.items():
            (size,) = investment.sizes
            total = np.array([max(chain[port], size.existing)])
            values += np.concatenate(
                [investment.overnight_capital(total), investment.fixed_om(total), investment.annual_cost(total)]
            )
            if max(chain[port], 0.0) >= size.existing:
                annual = investment.annual_cost_jacobian(total).item()
                slopes[port] = investment.capital_slopes(total).item(), size.fixed_om, annual
            self._warn_once(size, total.item())
        for index, name in enumerate(("CapEx", "OpEx", "annual_cost")):
            chain.define(name, values[index], {port: slope[index] for port, slope in slopes.items()}.copy)

    def _warn_once(self, size: Size, total: float) -> None:
        if size.cost_curve and not self._warned and (warning := size.cost_curve.warning(total - size.existing)):
            self._warned = True
            warnings.warn(f"{self.pathname}: {warning}", stacklevel=2)
