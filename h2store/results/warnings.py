"""Warnings about a solution that is valid, but perhaps not what its user expects."""

from collections.abc import Iterator, Sequence

import numpy as np

from h2store.economics.accounts import Accounts
from h2store.economics.converters import on_curve, output
from h2store.plant.parts import Converter, Demand, Storage
from h2store.plant.solution import Solution
from h2store.results.conventions import outlived_sizes, unbalanced_year
from h2store.verification.horizon import broken_horizon_rules
from h2store.verification.tolerance import RELATIVE, Tolerances, exceeds, peak

_NOTABLE_GAP = 1e-6


def solution_warnings(solution: Solution, books: Sequence[Accounts]) -> Iterator[str]:
    if solution.status == "time_limit":
        known = solution.gap is not None and np.isfinite(solution.gap)
        gap = f"its gap to the solver's bound is {100 * (solution.gap or 0):.3g} %" if known else "its gap is unknown"
        yield f"time limit reached: this is the best answer found, not a proven optimum; {gap}. Raise solver.time_limit"
    elif (solution.gap or 0) > max(solution.plant.solver.mip_gap, _NOTABLE_GAP) and solution.status == "optimal":
        yield (
            f"an answer up to {100 * (solution.gap or 0):.3g} % cheaper may exist: because of "
            f"{_causes_of_gap(solution)}, this one is not proven optimal. It does keep every rule of the plant"
        )
    if solution.status == "not_converged" or (solution.search and not solution.search.converged):
        yield "the search did not converge: this is the best design found, and a cheaper one may exist"
    for book in books:
        yield from _year_warnings(book)


def _causes_of_gap(solution: Solution) -> str:
    plant = solution.plant
    causes = {
        "whole modules": any(part.has_whole_modules for part in plant.layout.converters),
        "a cost curve": any(size.chosen and size.cost_curve for sizes in plant.sizes.values() for size in sizes),
        "an auto size that follows chosen ones": solution.sizing_method == "nested" and bool(solution.auto_sized),
    }
    return " and ".join(cause for cause, applies in causes.items() if applies) or "yes-or-no decisions"


def _year_warnings(book: Accounts) -> Iterator[str]:
    operation, mode = book.operation, book.operation.plant.dispatch.mode
    if mode != "optimal":
        yield from broken_horizon_rules(book)
    if mode == "rule":
        for demand in operation.year.demands:
            yield from _unmet(book, demand)
    for storage in operation.year.storages:
        yield from _overlap(book, storage)
        yield from unbalanced_year(book, storage)
        if mode == "rolling":
            yield from _outside_window(book, storage)
    yield from outlived_sizes(book)
    for converter in operation.year.converters:
        yield from _under_the_curve(book, converter)
    for name, size in operation.year.sizes.items():
        if size.cost_curve and (warning := size.cost_curve.warning(book.added[name])):
            yield f"{name}{operation.in_period}: {warning}"


def _unmet(book: Accounts, demand: Demand) -> Iterator[str]:
    operation, metrics = book.operation, book.metrics[demand.name]
    if demand.may_go_unmet or not metrics["unmet"]:
        return
    assert demand.profile is not None
    short = operation.series(demand.name, "unmet") > RELATIVE * peak(demand.profile)
    if short.any():
        units = operation.plant.buses[demand.bus].amount_units
        yield (
            f"{demand.name}{operation.in_period}: {100 * (1 - metrics['served_fraction']):.3g} % of this demand "
            f"({metrics['unmet']:,.7g} {units} a year) goes unmet, first at {operation.at_step(int(short.argmax()))}"
        )


def _outside_window(book: Accounts, storage: Storage) -> Iterator[str]:
    operation = book.operation
    level, size = operation.series(storage.name, "level"), operation.size(storage.name)
    sides = (
        ("below min_soc_fraction", storage.min_soc_fraction * size - level, "charge it there. Start it higher"),
        ("above max_soc_fraction", level - storage.max_soc_fraction * size, "take its stock there. Start it lower"),
    )
    for where, miss, cause in sides:
        if len(steps := np.flatnonzero(miss > Tolerances(operation).level(storage))):
            yield (
                f"{storage.name}{operation.in_period}: its level is {where} in {len(steps):,} of {len(miss):,} steps, "
                f"first at {operation.at_step(int(steps[0]))}, by at most {miss.max():,.4g} "
                f"{operation.plant.buses[storage.bus].amount_units}, as nothing can {cause}, or lengthen "
                "dispatch.lookahead"
            )


def _under_the_curve(book: Accounts, converter: Converter) -> Iterator[str]:
    operation = book.operation
    for bus in converter.curves:
        most = on_curve(operation, converter, bus)
        lost = most - output(operation, converter, bus)
        if (steps := np.flatnonzero(lost > Tolerances(operation).rate(bus) + RELATIVE * peak(most))).size:
            yield (
                f"{converter.name}{operation.in_period}: runs under its curve to {bus} in {len(steps):,} of "
                f"{len(lost):,} steps, first at {operation.at_step(int(steps[0]))}, which wastes "
                f"{operation.yearly(bus, lost):,.7g} {operation.plant.buses[bus].amount_units} a year. That pays where "
                "a price is negative or a surplus has nowhere to go; if the real plant cannot vent it, give the "
                "surplus an outlet or use a plain efficiency"
            )


def _overlap(book: Accounts, storage: Storage) -> Iterator[str]:
    operation = book.operation
    overlap, tolerances = operation.overlap(storage), Tolerances(operation)
    if exceeds(overlap.max(), lambda: tolerances.rate(storage.bus)):
        steps = np.flatnonzero(overlap >= tolerances.rate(storage.bus))
        burnt, units = book.metrics[storage.name]["burnt"], operation.plant.buses[storage.bus].amount_units
        yield (
            f"{storage.name}{operation.in_period}: charges and discharges at once in {len(steps):,} of "
            f"{len(overlap):,} steps, first at {operation.at_step(int(steps[0]))}, which burns {burnt:,.7g} {units} "
            f"a year. To forbid that, set storages.{storage.name}.exclusive: true"
        )
