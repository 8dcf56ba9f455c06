"""Checks of a whole plant that need no solver. Those of a single part stand beside its keys."""

from collections.abc import Iterator

import numpy as np

from h2store.economics.investment import investments
from h2store.errors import did_you_mean
from h2store.plant.keys import PARTS
from h2store.plant.parts import OperatingYear, Plant
from h2store.plant.topology import size_path
from h2store.plant.values import exceeds
from h2store.plantfile import check_auto_sizing, check_blocks, check_contracts, check_modes
from h2store.plantfile.fields import Findings, Remark

_SMALLEST_DISCOUNT = 1e-9
_ROUNDING = 1e-9  # of a total, in what is left when earlier additions are taken from it


def check_plant(plant: Plant, findings: Findings) -> None:
    """Add the faults and warnings that no single part shows."""
    faults, warnings, first = findings.faults, findings.warnings, plant.layout
    faults += _names(first)
    if _discounts_overflow(plant):
        faults.append(Remark(("discount_rate",), "over so many years it makes costs grow beyond all meaning; raise it"))
    else:
        faults += _totals_through_periods(plant)
    for year in plant.years:
        faults += check_modes.keys_not_honoured(plant, year)
    warnings += check_modes.unused_solver(plant)
    if findings.garbled:
        return
    faults += _has_parts(first)
    faults += _levelized_demand(plant, first)
    for year in plant.years:
        faults += check_auto_sizing.faults(plant, year)
        faults += check_modes.layout_not_honoured(plant, year)
        faults += check_contracts.matching_faults(plant, year)
    faults += _negative_limit(plant)
    if not faults:  # the steps are sound
        faults += list(check_blocks.faults(plant)) or check_blocks.window_faults(plant)
    if not faults:
        warnings += check_auto_sizing.ignored(first)
        warnings += _unused_buses(plant)
        warnings += _nothing_emits(plant)
        warnings += _objective_without_effect(plant)


def _names(year: OperatingYear) -> Iterator[Remark]:
    section_of: dict[str, str] = {}
    for section in PARTS:
        for part in getattr(year, section):
            if not part.name.strip():
                yield Remark((section, part.name), "the name is empty; give the part one")
            elif (other := section_of.setdefault(part.name, section)) != section:
                yield Remark((section, part.name), f"this name is also used in {other}; rename one of the two parts")


def _has_parts(year: OperatingYear) -> Iterator[Remark]:
    if not year.parts:
        yield Remark((), f"the plant has no parts; add some under {', '.join(PARTS)}")


def _discounts_overflow(plant: Plant) -> bool:
    if not plant.discount_rate < 0:
        return False
    lifetimes = (size.lifetime or 0 for year in plant.years for size in year.sizes.values())
    years = max(0, sum(period.length for period in plant.periods), *lifetimes)
    return (1 + plant.discount_rate) ** years < _SMALLEST_DISCOUNT


def _totals_through_periods(plant: Plant) -> Iterator[Remark]:
    """While totals are fixed, each period's addition is known: it must be possible."""
    if len(plant.periods) == 1 and not any(size.optional for size in plant.layout.sizes.values()):
        return
    for name, investment in investments(plant).items():
        totals = np.array([size.upper_bound for size in investment.sizes])
        with np.errstate(invalid="ignore"):
            additions = investment.additions(totals)
        for period, size, total, added in zip(plant.periods, investment.sizes, totals, additions, strict=True):
            path, when = size_path(plant.layout, name), f" in {period.first_year}" if period.first_year else ""
            if exceeds(size.existing, total):
                break  # already reported
            if added < -_ROUNDING * total:
                yield Remark(
                    (*path, "max" if size.size is None else "size"),
                    f"{total - added:,.10g} {size.units} built earlier is still in service{when}, which is more than "
                    f"{total:,.10g}; raise this total, or shorten the lifetime",
                )
                break
            if size.size is None:
                break
            if size.optional and added > _ROUNDING * total and exceeds(size.min, total):
                remedy = "build nothing new, or at least min"
                yield Remark((*path, "size"), f"it is below min ({size.min:,.10g} {size.units}){when}; {remedy}")


def _levelized_demand(plant: Plant, year: OperatingYear) -> Iterator[Remark]:
    name = plant.sizing.levelized_demand
    if name is not None and name not in (demands := [demand.name for demand in year.demands]):
        yield Remark(("sizing", "objective"), f"there is no demand {name!r}; {did_you_mean(name, demands)}")


def _objective_without_effect(plant: Plant) -> Iterator[Remark]:
    if (name := plant.sizing.levelized_demand) is None:
        return
    chooses = any(size.chosen for sizes in plant.sizes.values() for size in sizes)
    if (mode := plant.dispatch.mode) != "optimal":
        yield Remark(("sizing", "objective"), f"it has no effect, as mode {mode} cannot see a whole year's ratio")
    elif not chooses and not any(year.named[name].may_go_unmet for year in plant.years):
        yield Remark(
            ("sizing", "objective"), "it has no effect, as no size is left to be chosen and the demand must be met"
        )


def _unused_buses(plant: Plant) -> Iterator[Remark]:
    used = {bus for year in plant.years for part in year.parts for bus in part.buses}
    return (Remark(("buses", name), "no part uses this bus") for name in plant.buses if name not in used)


def _nothing_emits(plant: Plant) -> Iterator[Remark]:
    if all(year.emissions.price == 0 and year.emissions.limit == np.inf for year in plant.years):
        return
    if not any(any(_emission_factors(year)) for year in plant.years):
        yield Remark(("emissions",), "it has no effect, as no part has emissions")


def _negative_limit(plant: Plant) -> Iterator[Remark]:
    if any(year.emissions.limit < 0 and not any(_emission_factors(year)) for year in plant.years):
        yield Remark(("emissions", "limit"), "it is below 0, and no part takes emissions up; raise it")


def _emission_factors(year: OperatingYear) -> list[float]:
    buying = (market for market in year.markets if market.buy_price is not None)
    sections = (year.sources, buying, year.converters, year.storages)
    return [part.emissions for section in sections for part in section]
