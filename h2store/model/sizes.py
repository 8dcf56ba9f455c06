"""Sizes in the model: one variable for the total in service in each period, with its yearly cost."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.economics.investment import Investment, investments
from h2store.model.program import Owner, Preference, Program, Variable
from h2store.model.scales import size_scales
from h2store.model.size_curves import add_curved_cost
from h2store.plant.parts import Plant, Size


def _addition(totals: Any, existing: Any, shares: Any) -> Any:
    return sum(share * (total - old) for share, total, old in zip(shares, totals, existing, strict=True))


def nothing_removed(*, totals: Any, existing: Any, shares: Any) -> Any:
    """A period's addition is not negative: sum_q s[q] (T[q] - X[q]) >= 0

    T is the total in service in period q and X the part of it that existed before; the shares s turn these into what
    this period adds. So what is built stays until its lifetime ends.
    """
    return _addition(totals, existing, shares) >= 0


def only_if_built(*, totals: Any, existing: Any, shares: Any, room: float, built: Any) -> Any:
    """An addition needs the decision to build: sum_q s[q] (T[q] - X[q]) <= R b

    T is the total in service in period q and X the part of it that existed before; the shares s turn these into what
    this period adds. R is the most that can be added, and the binary b is 1 if anything is built.
    """
    return _addition(totals, existing, shares) - room * built <= 0


def minimum_if_built(*, total: Any, minimum: float, built: Any) -> Any:
    """An optional size that is built reaches its minimum: T >= m b

    T is the total in service, m its minimum, and the binary b is 1 if it is built.
    """
    return total - minimum * built >= 0


def size_bounds(size: Size) -> tuple[float, float]:
    """The least and the most that the total can be."""
    if size.size is not None:
        return size.size, size.size
    return max(size.existing, 0.0 if size.optional else size.min), size.max


def add_sizes(program: Program, plant: Plant, weights: Floats, flow_scales: Mapping[str, float]) -> None:
    scales = size_scales(plant, flow_scales)
    for name, investment in investments(plant).items():
        part, _, key = name.rpartition(".")
        totals = []
        for index, size in enumerate(investment.sizes):
            lower, upper = size_bounds(size)
            total = program.variable(
                Owner(index, "part", part), key, None, scale=scales[name], lower=lower, upper=upper, is_size=True
            )
            if lower == upper:
                program.link(total, "lower", name, lower)
                program.link(total, "upper", name, upper)
            totals.append(total)
        if any(size.chosen for size in investment.sizes):
            _price_chosen(program, investment, totals, weights)
            _constrain_additions(program, investment, totals, weights)
        else:
            program.offset += float(weights @ investment.annual_cost(investment.field("size")))


def _price_chosen(program: Program, investment: Investment, totals: list[Variable], weights: Floats) -> None:
    existing = investment.field("existing")
    straight = attrs.evolve(investment, sizes=[attrs.evolve(size, cost_curve=None) for size in investment.sizes])
    slopes = weights @ straight.annual_cost_jacobian(existing)
    program.offset += float(weights @ investment.annual_cost(existing) - slopes @ existing)
    for total, slope in zip(totals, slopes, strict=True):
        total.cost = slope
        if slope == 0 and not any(size.cost_curve for size in investment.sizes):
            total.preferences[Preference.SMALL_SIZES] = 1 / total.scale


def _constrain_additions(program: Program, investment: Investment, totals: list[Variable], weights: Floats) -> None:
    shares = np.linalg.inv(investment.in_service)
    build_costs = (weights @ investment.yearly_shares) * investment.field("build_cost")
    for index, (size, total) in enumerate(zip(investment.sizes, totals, strict=True)):
        owner, key = total.owner, total.name
        addition: dict[str, Any] = {"totals": totals, "existing": investment.field("existing"), "shares": shares[index]}
        if index > 0:
            program.constrain(owner, nothing_removed, None, name=f"{key}_nothing_removed", **addition)
        if size.cost_curve:
            add_curved_cost(program, total, size, float(weights @ investment.yearly_shares[:, index]), **addition)
        if size.optional or size.build_cost:
            built = program.variable(
                owner, f"{key}_built", None, scale=1.0, upper=1.0, cost=build_costs[index], integer=True
            )
            room = size_bounds(size)[1] - size.existing
            program.constrain(
                owner, only_if_built, None, name=f"{key}_only_if_built", room=room, built=built, **addition
            )
        if size.optional:
            program.constrain(
                owner,
                minimum_if_built,
                None,
                name=f"{key}_minimum_if_built",
                total=total,
                minimum=size.min,
                built=built,
            )
