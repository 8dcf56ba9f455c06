"""A loaded plant as a PyPSA network.

It covers the keys that the benchmarks' plants use. Any other key that matters shows as a difference in cost.
"""

import logging
from typing import Any

import numpy as np
import pandas as pd

from h2store import Plant
from h2store.plant.parts import Converter, OperatingYear, Size, Storage


def import_pypsa() -> Any:
    """PyPSA, quiet and offline."""
    import pypsa

    pypsa.options.general.allow_network_requests = False
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    return pypsa


def network_of(plant: Plant) -> Any:
    """Hourly steps are assumed. Scenarios may differ only in their sources' profiles."""
    year = plant.layout
    network = import_pypsa().Network()
    network.set_snapshots(range(len(year.time.step)))
    network.snapshot_weightings["objective"] = year.time.weight
    network.add("Bus", list(plant.buses))
    _add_supply_and_demand(network, year)
    for converter in year.converters:
        _add_converter(network, converter)
    for storage in year.storages:
        _add_storage(network, storage)
    if len(plant.years) > 1:
        network.set_scenarios({year.scenario: year.probability for year in plant.years})
        for year in plant.years:
            for source in year.sources:
                network.generators_t.p_max_pu[year.scenario, source.name] = source.profile
    return network


def tie_rates(network: Any, plant: Plant) -> None:
    """A storage's one chosen ``rate`` is two links, which PyPSA sizes apart unless its model is told."""
    for storage in plant.layout.storages:
        if storage.rate is not None and storage.rate.size is None:
            size = network.model["Link-p_nom"]
            charge, discharge = (size.sel(name=f"{storage.name} {way}", drop=True) for way in ("charge", "discharge"))
            network.model.add_constraints(charge == storage.discharge_efficiency[0] * discharge, name=storage.name)


def cost_of_given_sizes(plant: Plant) -> float:
    """What PyPSA leaves out of its objective."""
    return sum(size.fixed_om * size.size for (size,) in plant.sizes.values() if size.size is not None)


def _add_supply_and_demand(network: Any, year: OperatingYear) -> None:
    for source in year.sources:
        size = _size(source.capacity) if source.capacity else {"p_nom": 1.0}
        network.add("Generator", source.name, bus=source.bus, p_max_pu=pd.Series(source.profile), **size)
    for market in year.markets:
        sales = {"p_nom": market.max_sell[0], "p_min_pu": -1, "p_max_pu": 0, "marginal_cost": _value(market.sell_price)}
        network.add("Generator", market.name, bus=market.bus, **sales)
    for demand in year.demands:
        network.add("Load", demand.name, bus=demand.bus, p_set=_value(demand.profile))
        if demand.unmet_cost is not None:
            unmet = {"p_nom": demand.profile.max(), "marginal_cost": _value(demand.unmet_cost)}
            network.add("Generator", f"{demand.name} unmet", bus=demand.bus, **unmet)


def _add_converter(network: Any, converter: Converter) -> None:
    ports = _outputs({bus: _value(ratio) for bus, ratio in converter.outputs.items()})
    size = _size(converter.capacity)
    network.add("Link", converter.name, bus0=converter.input, p_min_pu=_value(converter.min_load), **ports, **size)


def _add_storage(network: Any, storage: Storage) -> None:
    """In the leanest form that holds it: a storage unit, a store, or a store with a bus of its own and two links."""
    bus, into, out = storage.bus, _value(storage.charge_efficiency), _value(storage.discharge_efficiency)
    loss = _value(storage.self_discharge)
    if storage.rate is not None and storage.rate.size is not None:
        sizes = {"p_nom": storage.rate.size, "max_hours": storage.capacity.size / storage.rate.size}
        losses = {"efficiency_store": into, "efficiency_dispatch": out, "standing_loss": loss}
        network.add("StorageUnit", storage.name, bus=bus, cyclic_state_of_charge=True, **sizes, **losses)
        return
    charge_rate = storage.rate or storage.charge_rate
    if charge_rate or storage.charge_consumes or into * out < 1:
        bus = f"inside {storage.name}"
        network.add("Bus", bus)
        ports = _outputs({bus: into} | {other: -draw for other, draw in storage.charge_consumes.items()})
        network.add("Link", f"{storage.name} charge", bus0=storage.bus, **ports, **_size(charge_rate))
        paid_already = _size(storage.rate) | {"capital_cost": 0.0}
        network.add("Link", f"{storage.name} discharge", bus0=bus, bus1=storage.bus, efficiency=out, **paid_already)
    size = _size(storage.capacity, "e") | {"e_min_pu": _value(storage.min_soc_fraction)}
    network.add("Store", storage.name, bus=bus, e_cyclic=True, standing_loss=loss, **size)


def _outputs(ratios: dict[str, Any]) -> dict[str, Any]:
    ports = {}
    for number, (bus, ratio) in enumerate(ratios.items(), start=1):
        ports |= {f"bus{number}": bus, f"efficiency{number if number > 1 else ''}": ratio}
    return ports


def _size(size: Size | None, prefix: str = "p") -> dict[str, Any]:
    if size is None:
        return {f"{prefix}_nom": np.inf}
    if size.size is None:
        return {f"{prefix}_nom_extendable": True, "capital_cost": size.fixed_om}
    return {f"{prefix}_nom": size.size}


def _value(series: np.ndarray) -> float | pd.Series:
    """One number where the series is constant, as a user of PyPSA would give it."""
    return float(series[0]) if np.ptp(series) == 0 else pd.Series(series)
