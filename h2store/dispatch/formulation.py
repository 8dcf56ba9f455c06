"""From a plant to its linear programme, and from the programme's optimum back to sizes and schedules."""

from collections.abc import Mapping

import numpy as np

from h2store.core.arrays import Floats, compact, per_step
from h2store.dispatch.builder import PeriodBuilder
from h2store.dispatch.buses import add_balances, add_emissions_limit
from h2store.dispatch.demands import add_demand
from h2store.dispatch.lines import add_lines
from h2store.dispatch.optimum import Optimum
from h2store.dispatch.program import Owner, Program, Slack
from h2store.dispatch.scales import flow_scales
from h2store.dispatch.sizes import add_sizes
from h2store.dispatch.sources import add_converter, add_market, add_source
from h2store.dispatch.storages import add_storage
from h2store.plant.investment import period_weights
from h2store.plant.parts import Plant
from h2store.plant.solution import Schedule

_SCHEDULED = {"flow", "buy", "sell", "unmet", "charge", "discharge", "level", "spill"}


def formulate(plant: Plant, shortfall_prices: Mapping[str, float] | None = None) -> Program:
    """The plant's programme. With ``shortfall_prices`` (per bus), demands that must be met may go unmet at those."""
    program = Program(years=tuple(period.first_year for period in plant.periods))
    weights, scales = period_weights(plant), flow_scales(plant)
    add_sizes(program, plant, weights, scales)
    for index, period in enumerate(plant.periods):
        builder = PeriodBuilder(
            program=program,
            plant=plant,
            index=index,
            weight=weights[index],
            scales=scales,
            shortfall_prices=shortfall_prices,
        )
        for source in period.sources:
            add_source(builder, source)
        for converter in period.converters:
            add_converter(builder, converter)
        for market in period.markets:
            add_market(builder, market)
        for storage in period.storages:
            add_storage(builder, storage)
        for demand in period.demands:
            add_demand(builder, demand)
        add_lines(builder, period.lines)
        add_balances(builder)
        add_emissions_limit(builder)
    return program


def formulate_relaxed(plant: Plant, shortfall_prices: Mapping[str, float]) -> Program:
    """A programme that is always feasible: any rule that can give way does so, at a price."""
    program = formulate(plant, shortfall_prices)
    weights, scales = period_weights(plant), flow_scales(plant)
    for constraint in program.constraints.values():
        if give := constraint.give:
            cost = weights[constraint.owner.period] * shortfall_prices[give.bus] * compact(give.worth)
            for name, sign in (("short", 1.0), ("over", -1.0)):
                variable = program.variable(
                    constraint.owner,
                    f"{constraint.name}_{name}",
                    constraint.count,
                    scale=scales[give.bus],
                    cost=cost,
                    is_shortfall=True,
                )
                program.slacks.append(Slack(variable, constraint, sign))
    return program


def read_sizes(optimum: Optimum) -> dict[str, Floats]:
    sizes: dict[str, list[float]] = {}
    for variable in optimum.program.variables.values():
        if variable.is_size:
            sizes.setdefault(f"{variable.owner.name}.{variable.name}", []).append(optimum.values[variable.start])
    return {name: np.array(totals) for name, totals in sizes.items()}


def price_factor(plant: Plant, index: int, bus: str) -> Floats:
    """What turns the dual of a bus's balance into a price per amount. A step of no weight has no price."""
    yearly = plant.periods[index].time.weight * (period_weights(plant)[index] * plant.buses[bus].amount_per_rate_hour)
    return np.divide(1.0, yearly, out=np.zeros_like(yearly), where=yearly > 0)


def read_schedule(plant: Plant, optimum: Optimum, index: int) -> Schedule:
    period, program = plant.periods[index], optimum.program
    nothing = per_step(0.0, period.time.steps)
    series = {f"{market.name}.{side}": nothing for market in period.markets for side in ("buy", "sell")}
    series |= {f"{demand.name}.unmet": nothing for demand in period.demands}
    initial_levels = {}
    for (owner, name), variable in program.variables.items():
        if owner.period == index and name in _SCHEDULED:
            series[f"{owner.name}.{name}"] = optimum.values[variable.columns]
        elif owner.period == index and name == "initial_level":
            initial_levels[owner.name] = float(optimum.values[variable.start])
    for demand in period.demands:
        assert demand.profile is not None, "auto-sizing fills in an average demand"
        series[f"{demand.name}.delivered"] = demand.profile - series[f"{demand.name}.unmet"]
    for bus in plant.buses:
        if (balance := program.constraints.get((Owner(index, "bus", bus), "balance"))) and optimum.duals is not None:
            series[f"{bus}.price"] = optimum.duals[balance.rows] * price_factor(plant, index, bus) + 0.0
    return Schedule(series=series, initial_levels=initial_levels)
