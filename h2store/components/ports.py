"""The ports that the storage components share, and their values."""

import numpy as np

from h2store.arrays import Floats
from h2store.components.chain import Chain
from h2store.components.chain_component import ChainComponent
from h2store.components.config import Commodity
from h2store.storage.simulation import served_fraction

# What a simulation or a dispatch puts in the chain, beside the sizes, ``initial_soc`` and ``demand``.
SCHEDULE = ("level", "charge", "discharge", "delivered", "unmet", "curtailed")


def per_year(amount_units: str) -> str:
    """The units of an amount summed over 8760 hours. OpenMDAO's own year is 365.2422 days."""
    return f"({amount_units})/(365*d)"


def size_ports(commodity: Commodity) -> list[tuple[str, str, str]]:
    """The name, units and description of the three sizes, which are inputs of some components and outputs of others."""
    return [
        ("storage_capacity", commodity.amount_units, "Capacity, including what lies outside the SOC window"),
        ("max_charge_rate", commodity.rate_units, "Largest charge, measured at the bus"),
        ("max_discharge_rate", commodity.rate_units, "Largest discharge, measured at the bus"),
    ]


def add_schedule_outputs(component: ChainComponent, commodity: Commodity, steps: int) -> None:
    name = commodity.name
    flows = {
        f"{name}_out": "Net flow from the storage, negative when charging",
        f"storage_{name}_charge": "Flow into the storage, zero or negative",
        f"storage_{name}_discharge": "Flow out of the storage, zero or positive",
        f"{name}_delivered": "Demand that is met, by the supply and the storage together",
        f"unmet_{name}_demand": "Demand that is not met",
        f"curtailed_{name}": "Supply that is neither delivered nor stored",
    }
    for port, desc in flows.items():
        component.add_result(port, commodity.rate_units, desc, steps=steps)
    component.add_result("SOC", "percent", "State of charge at the end of each step", steps=steps)
    component.add_result("served_fraction", "unitless", "Share of the demand that is met")
    component.add_result("storage_duration", "h", "Capacity over discharge rate; 0 if there is no rate")


def define_schedule_outputs(chain: Chain, commodity: Commodity, weights: Floats) -> None:
    """The values of ``add_schedule_outputs``. ``weights`` are the steps' in the served fraction."""
    name = commodity.name
    chain.define(f"{name}_out", chain["discharge"] - chain["charge"], lambda: {"discharge": 1.0, "charge": -1.0})
    chain.define(f"storage_{name}_charge", 0.0 - chain["charge"], lambda: {"charge": -1.0})
    chain.define_as(f"storage_{name}_discharge", "discharge")
    chain.define_as(f"{name}_delivered", "delivered")
    chain.define_as(f"unmet_{name}_demand", "unmet")
    chain.define_as(f"curtailed_{name}", "curtailed")
    if chain["storage_capacity"] > 0:
        chain.define_ratio("SOC", "level", "storage_capacity", 100.0)
    else:
        chain.define_scaled("SOC", "initial_soc", np.ones(len(weights)))
    chain.define_ratio("storage_duration", "storage_capacity", "max_discharge_rate", 1 / commodity.amount_per_rate_hour)
    demand = chain["demand"]
    share = served_fraction(chain["unmet"], demand, weights)

    def served_partials() -> dict[str, Floats]:
        total = np.sum(weights * demand)
        return {"unmet": -weights / total, "demand": weights * ((1 - share) / total)} if total > 0 else {}

    chain.define("served_fraction", share, served_partials)
