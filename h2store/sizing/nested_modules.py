"""Nested sizing of a plant with whole modules, whose cost has no useful gradient until the modules are decided."""

from collections.abc import Callable

import attrs

from h2store.arrays import Floats
from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.whole_modules import (
    no_whole_schedule,
    undecided,
    with_commitment,
    with_continuous_modules,
)
from h2store.errors import InfeasibleError
from h2store.model.scales import shortfall_prices
from h2store.plant.editing import with_sizes
from h2store.plant.parts import Converter, OperatingYear, Plant
from h2store.plant.solution import Solution
from h2store.solvers.optimum import relative_gap


def search_in_whole_modules(plant: Plant, search: Callable[[Plant], Solution], dispatcher: Dispatcher) -> Solution:
    """Search with continuous modules, decide which run at those sizes, and search again with that decided."""
    if not any(undecided(plant)):
        return search(plant)
    guide = search(with_continuous_modules(plant))
    # The guide's plant has its average demands filled in.
    pairs = zip(guide.plant.years, plant.years, strict=True)
    years = tuple(attrs.evolve(filled, converters=year.converters) for filled, year in pairs)
    sized = with_sizes(attrs.evolve(plant, years=years), guide.sizes)
    found = dispatcher.dispatch(sized, shortfall_prices=shortfall_prices(plant), break_ties=False)

    def running(year: OperatingYear, part: Converter) -> tuple[Floats, float]:
        size = guide.sizes[f"{part.name}.capacity"][year.period.index]
        return found.quantities[plant.years.index(year), f"{part.name}.running"], size

    try:
        solution = search(with_commitment(plant, running))
    except InfeasibleError as error:
        raise no_whole_schedule(plant, str(error)) from None
    assert solution.search is not None and guide.search is not None
    best, bound = solution.search.history[-1], guide.search.history[-1]
    assert best is not None and bound is not None
    return attrs.evolve(
        solution,
        status=solution.status if guide.status == "optimal" else guide.status,
        gap=relative_gap(best, bound),
        search=attrs.evolve(solution.search, optimum="local"),
    )
