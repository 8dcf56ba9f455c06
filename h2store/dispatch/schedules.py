"""From the optimum of a programme back to sizes, schedules and prices."""

import numpy as np

from h2store.arrays import Floats, per_step
from h2store.economics.investment import year_weight
from h2store.model.program import Owner
from h2store.plant.parts import OperatingYear, Plant
from h2store.plant.solution import Schedule
from h2store.solvers.optimum import Optimum

_SCHEDULED = {"flow", "buy", "sell", "unmet", "charge", "discharge", "level", "spill"}


def read_sizes(optimum: Optimum) -> dict[str, Floats]:
    sizes: dict[str, list[float]] = {}
    for variable in optimum.program.variables.values():
        if variable.is_size:
            sizes.setdefault(f"{variable.owner.name}.{variable.name}", []).append(optimum.values[variable.start])
    return {name: np.array(totals) for name, totals in sizes.items()}


def price_factor(plant: Plant, year: OperatingYear, bus: str) -> Floats:
    """What turns the dual of a bus's balance into a price per amount. A step of no weight has no price."""
    yearly = year.time.weight * (year_weight(plant, year) * plant.buses[bus].amount_per_rate_hour)
    return np.divide(1.0, yearly, out=np.zeros_like(yearly), where=yearly > 0)


def read_schedule(plant: Plant, optimum: Optimum, year: OperatingYear) -> Schedule:
    program, index = optimum.program, year.period.index
    nothing = per_step(0.0, year.time.steps)
    series = {f"{market.name}.{side}": nothing for market in year.markets for side in ("buy", "sell")}
    series |= {f"{demand.name}.unmet": nothing for demand in year.demands}
    initial_levels = {}
    for (owner, name), variable in program.variables.items():
        if (owner.period, owner.scenario) != (index, year.scenario):
            continue
        if name in _SCHEDULED:
            series[f"{owner.name}.{name}"] = optimum.values[variable.columns]
        elif name == "initial_level":
            initial_levels[owner.name] = float(optimum.values[variable.start])
    for demand in year.demands:
        assert demand.profile is not None, "auto-sizing fills in an average demand"
        series[f"{demand.name}.delivered"] = demand.profile - series[f"{demand.name}.unmet"]
    for bus in plant.buses:
        balance = program.constraints.get((Owner(index, "bus", bus, year.scenario), "balance"))
        if balance and optimum.duals is not None:
            series[f"{bus}.price"] = optimum.duals[balance.rows] * price_factor(plant, year, bus) + 0.0
    return Schedule(series=series, initial_levels=initial_levels)
