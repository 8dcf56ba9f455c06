"""From a plant to its linear programme."""

from collections.abc import Mapping

from h2store.arrays import compact
from h2store.economics.investment import period_weights, year_weight
from h2store.model.builder import YearBuilder
from h2store.model.buses import add_balances, add_emissions_limit
from h2store.model.converters import add_converter
from h2store.model.demands import add_demand
from h2store.model.lines import add_lines
from h2store.model.markets import add_market
from h2store.model.matching import add_matching
from h2store.model.program import Program, Slack
from h2store.model.scales import flow_scales
from h2store.model.sizes import add_sizes
from h2store.model.sources import add_source
from h2store.model.storages import add_storage
from h2store.plant.parts import Plant


def formulate(plant: Plant, shortfall_prices: Mapping[str, float] | None = None) -> Program:
    """Declare the plant's linear programme.

    With ``shortfall_prices``, a price per amount for each bus, a demand that must be met may go unmet at that price.
    """
    weights, scales = period_weights(plant), flow_scales(plant)
    program = Program(tuple(period.first_year for period in plant.periods), tuple(weights.tolist()))
    add_sizes(program, plant, weights, scales)
    for year in plant.years:
        builder = YearBuilder(
            program=program,
            plant=plant,
            year=year,
            weight=year_weight(plant, year),
            scales=scales,
            shortfall_prices=shortfall_prices,
        )
        for source in year.sources:
            add_source(builder, source)
        for converter in year.converters:
            add_converter(builder, converter)
        for market in year.markets:
            add_market(builder, market)
        for storage in year.storages:
            add_storage(builder, storage)
        for demand in year.demands:
            add_demand(builder, demand)
        add_lines(builder, year.lines)
        add_balances(builder)
        add_emissions_limit(builder)
        for matching in year.matching:
            add_matching(builder, matching)
    return program


def formulate_relaxed(plant: Plant, shortfall_prices: Mapping[str, float]) -> Program:
    """A programme that is always feasible: each constraint with a penalty is made soft, by two slack variables."""
    program = formulate(plant, shortfall_prices)
    scales = flow_scales(plant)
    for constraint in program.constraints.values():
        if penalty := constraint.penalty:
            year = plant.year(constraint.owner.period, constraint.owner.scenario)
            cost = year_weight(plant, year) * shortfall_prices[penalty.bus] * compact(penalty.factor)
            for name, sign in (("short", 1.0), ("over", -1.0)):
                variable = program.variable(
                    constraint.owner,
                    f"{constraint.name}_{name}",
                    constraint.count,
                    scale=scales[penalty.bus],
                    cost=cost,
                    is_shortfall=True,
                )
                program.slacks.append(Slack(variable, constraint, sign))
    return program
