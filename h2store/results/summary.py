"""A solution's summary, as docs/results.md lays it out."""

from collections.abc import Sequence
from typing import Any

from h2store.arrays import Floats
from h2store.economics.accounts import Accounts, accounts, objective
from h2store.economics.investment import period_weights
from h2store.economics.levelized import levelized_cost, lifetime_levelized_cost
from h2store.economics.operation import sum_product
from h2store.economics.part_accounts import ROUNDING
from h2store.plant.parts import SECTIONS, Demand, Plant
from h2store.plant.solution import Solution
from h2store.results.contracts import contract_records
from h2store.results.merging import by_period, expected, merged
from h2store.results.warnings import solution_warnings

# A result has the lowest format that can hold it: only scenarios, whose names are text in the time series, need 2.
FORMAT = 2


def summarize(solution: Solution, books: list[Accounts] | None = None) -> dict[str, Any]:
    """All of the summary that follows from the solution. Sweeps call this for every case, so it must stay cheap."""
    books = books or accounts(solution)
    warnings = dict.fromkeys([*solution.plant.warnings, *solution.warnings, *solution_warnings(solution, books)])
    return summary_metrics(solution, books) | {"warnings": list(warnings)}


def summary_metrics(solution: Solution, books: list[Accounts]) -> dict[str, Any]:
    """The summary without its warnings. With scenarios, costs and metrics are expected values."""
    plant = solution.plant
    periods = {str(period.first_year): period.length for period in plant.periods if plant.has_periods}
    summary: dict[str, Any] = {
        "format": FORMAT if plant.scenarios else 1,
        "name": plant.name,
        "currency": plant.currency,
        "status": solution.status,
        "gap": _finite(solution.gap),
        "sizing_method": solution.sizing_method,
        "dispatch_mode": plant.dispatch.mode,
        "objective": objective(plant, books),
        "annual_cost": expected(plant, [book.annual_cost for book in books]),
        "periods": periods or None,
        "time": _horizons(plant),
        "buses": {name: {"units": bus.units, "amount_units": bus.amount_units} for name, bus in plant.buses.items()},
        "sizes": _sizes(solution, books),
        "costs": {name: merged(plant, [book.costs[name] for book in books], 0.0) for name in books[0].costs},
        "emissions": {
            "value": expected(plant, [book.emissions for book in books]),
            "units": plant.layout.emissions.units,
        },
        **{section: _parts(plant, books, section) for section in SECTIONS},
        "search": None,
    }
    if search := solution.search:
        history = [_finite(value) for value in search.history]
        summary["search"] = {"converged": bool(search.converged), "optimum": search.optimum, "history": history}
    for demand in plant.layout.demands:
        summary["demands"][demand.name] |= _levelized_costs(plant, books, demand)
    for name, storage in summary["storages"].items():
        sized = solution.auto_sized.get(name)
        storage["auto_sizing"] = sized and {
            "method": sized.method,
            "supply_margin": _finite(sized.supply_margin),
            "critical_spell": sized.critical_spell and [int(entry) for entry in sized.critical_spell],
            **({} if sized.scenario is None else {"scenario": sized.scenario}),
        }
    return summary


def add_details(summary: dict[str, Any], plant: Plant, books: Sequence[Accounts]) -> None:
    """Add what a sweep has no use for: the levelized costs by part, and the contracts' blocks if there are any."""
    costs = {name: plant.expected(book.costs[name]["total"] for book in books) for name in books[0].costs}
    for demand in plant.layout.demands:
        by_part = [
            {name: float(cost[index] / amount) for name, cost in costs.items()} if amount else None
            for index, amount in enumerate(_served(plant, books, demand))
        ]
        summary["demands"][demand.name]["levelized_cost_by_part"] = by_period(plant, by_part)
    if plant.scenarios:  # blocks have no mean: each scenario's record has its own
        return
    for years in zip(*(contract_records(book.operation) for book in books), strict=True):
        name, shared, _ = years[0]
        summary.setdefault("contracts", {})[name] = shared | merged(plant, [lists for _, _, lists in years])


def _horizons(plant: Plant) -> dict[str, Any]:
    """How long each period's time series is: with scenarios, all of them together."""
    periods = [[year.time for year in plant.years if year.period == period] for period in plant.periods]
    return {
        "steps": by_period(plant, [sum(time.steps for time in times) for times in periods]),
        "entries": by_period(plant, [sum(time.entries for time in times) for times in periods]),
        "hours": by_period(plant, [sum(sum_product(t.in_calendar(t.step)) for t in times) for times in periods]),
    }


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and abs(value) < float("inf") else None


def _sizes(solution: Solution, books: Sequence[Accounts]) -> dict[str, Any]:
    plant, sizes = solution.plant, {}
    for name, in_periods in plant.sizes.items():
        methods = [size.auto or ("chosen" if size.chosen else "fixed") for size in in_periods]
        sizes[name] = {
            # Adding zero turns a solver's -0.0 into 0.0.
            "value": by_period(plant, [float(total) + 0.0 for total in solution.sizes[name]]),
            "added": expected(plant, [max(0.0, book.added[name]) for book in books]),
            "method": by_period(plant, methods),
            "units": in_periods[0].units,
        }
    return sizes


def _parts(plant: Plant, books: Sequence[Accounts], section: str) -> dict[str, Any]:
    return {
        part.name: _connections(section, part) | merged(plant, [book.metrics[part.name] for book in books])
        for part in getattr(plant.layout, section)
    }


def _connections(section: str, part: Any) -> dict[str, Any]:
    match section:
        case "converters":
            return {"input": part.input, "outputs": list(part.outputs)}
        case "lines":
            return {"from": part.from_bus, "to": part.to_bus}
        case "storages":
            return {"bus": part.bus, "consumes": list(part.draws)}
    return {"bus": part.bus}


def _served(plant: Plant, books: Sequence[Accounts], demand: Demand) -> Floats:
    years = (book.metrics[demand.name] for book in books)
    return plant.expected(max(year["delivered"], 0) if year["served_fraction"] > ROUNDING else 0 for year in years)


def _levelized_costs(plant: Plant, books: Sequence[Accounts], demand: Demand) -> dict[str, Any]:
    """A demand's levelized cost in each period, and over all of them. None where nothing is served."""
    costs = plant.expected(book.annual_cost for book in books)
    amounts = _served(plant, books, demand)
    yearly = [
        float(levelized_cost(cost, amount, floor=0.0).value) if amount else None
        for cost, amount in zip(costs, amounts, strict=True)
    ]
    levelized = {"levelized_cost": by_period(plant, yearly)}
    if plant.has_periods:
        lifetime = lifetime_levelized_cost(costs, amounts, period_weights(plant), floor=0.0) if amounts.any() else None
        levelized["lifetime_levelized_cost"] = lifetime and float(lifetime.value)
    return levelized
