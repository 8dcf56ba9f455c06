"""The words for a rule that an infeasible plant must break: where, by how much, and the remedy.

A constraint with a ``Penalty`` needs a function here, marked with ``@_words`` and the name of its rule.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.plant.blocks import Per, block_name
from h2store.plant.parts import Bus, Converter, OperatingYear, Plant
from h2store.plant.parts.matching import bus_of
from h2store.plant.parts.ramps import Transitions

UNMET_DEMAND = "unmet"  # stands for a rule's name: a demand falls short by a variable of its own

_END_CONDITIONS = {
    "start_at_level": ("initial_level", "lower it, or raise the capacity"),
    "start_at_fraction": ("initial_soc_fraction", "change it"),
    "end_cyclic": ("final: cyclic", "change the start or `final`, or raise a rate"),
    "end_at_least_initial": ("final: at_least_initial", "start lower, raise the charge rate, or set `final: free`"),
    "min_final_level": ("min_final_level", "lower it, or raise the capacity or the charge rate"),
    "max_final_level": ("max_final_level", "raise it, or give the surplus somewhere to go"),
    "min_duration": ("duration", "raise the capacity or its max, or lower the rate"),
    "max_duration": ("duration", "lower the capacity, or raise the rate or its max"),
}


@attrs.frozen(eq=False)
class Breach:
    """By how much a ``rule`` of the part or bus ``name`` is broken, in each of its rows.

    ``short`` says that the rule's left side is too low, and not too high.
    """

    plant: Plant
    year: OperatingYear
    name: str
    rule: str
    values: Floats
    short: bool

    @property
    def part(self) -> Any:
        return self.year.named[self.name]

    @property
    def bus(self) -> Bus:
        """The bus in whose units the part's flow is."""
        return self.plant.buses[bus_of(self.part)]

    @property
    def first_row(self) -> int:
        return int(np.flatnonzero(self.values)[0])

    def in_steps(self, bus: Bus) -> str:
        """When and by how much, for a rule with a rate in each step."""
        time = self.year.time
        rates = time.in_calendar(self.values)
        entries = np.flatnonzero(rates)
        amount = float(rates @ time.in_calendar(time.step)) * bus.amount_per_rate_hour
        return (
            f"from {time.at(int(entries[0]))}, by {amount:,.6g} {bus.amount_units} in "
            f"{len(entries):,} step{'s' * (len(entries) != 1)} (at most {rates.max():,.6g} {bus.units})"
        )

    def in_blocks(self, per: Per, units: str) -> str:
        """By how much and when, for a rule with an amount in each block of time."""
        time, row, count = self.year.time, self.first_row, len(np.flatnonzero(self.values))
        start = time.at(int(time.blocks(per).first[row]))
        text = f"by {self.values[row]:,.6g} {units} in the {block_name(per)} from {start}"
        return text + f", and in {count - 1:,} more ({self.values.sum():,.6g} {units} in all)" * (count > 1)


Wording = Callable[[Breach], str]
_WORDING: dict[str, Wording] = {}


def describe(breach: Breach) -> str:
    return _WORDING[breach.rule](breach)


def _words(*rules: str) -> Callable[[Wording], Wording]:
    def enter(wording: Wording) -> Wording:
        _WORDING.update(dict.fromkeys(rules, wording))
        return wording

    return enter


@_words("balance")
def _balance(breach: Breach) -> str:
    name, when = breach.name, breach.in_steps(breach.plant.buses[breach.name])
    if breach.short:
        return f"bus {name!r} is short {when}. Add supply there, or lower a min_load"
    return (
        f"bus {name!r} has a surplus with nowhere to go {when}. Lower a min_load, or add storage or a market with a "
        "sell_price"
    )


@_words("emissions_limit")
def _emissions(breach: Breach) -> str:
    emissions = breach.year.emissions
    return (
        f"{breach.plant.locate('emissions.limit')} = {emissions.limit:,.6g} is exceeded by at least "
        f"{breach.values[0]:,.6g} {emissions.units} a year. Raise it, or add cleaner supply"
    )


@_words(UNMET_DEMAND)
def _demand(breach: Breach) -> str:
    if breach.part.per is not None:
        return _quota(breach)
    bus = breach.bus
    refilled = "".join(
        f". {part.name!r} must end with what it starts with, unless it has `final: free`"
        for part in breach.year.storages
        if part.bus == bus.name and part.final != "free" and (part.initial_level or part.initial_soc_fraction)
    )
    # A chosen converter that cannot keep up its min_load is not built, which shows only as a shortfall behind it.
    always_on = "".join(
        f". {part.name!r} must run at its min_load in every step, which may keep it small"
        for part in breach.year.converters
        if part.capacity and part.capacity.chosen and part.min_load.max() > 0
    )
    key = f"demands.{breach.name}"
    place = breach.plant.locate(key).removesuffix(key).removesuffix(": ")
    where = f"{key} ({place})" if place else key
    return (
        f"bus {bus.name!r} is short {breach.in_steps(bus)}, for {where}. Add "
        f"supply or storage, lower the demand, or let it go unmet with unmet_cost or min_served_fraction"
        f"{refilled}{always_on}{_pressure_hints(breach)}"
    )


def _pressure_hints(breach: Breach) -> str:
    """A cushion and a compressor's draw break no rule of their own: they show as a shortfall at a bus."""
    hints = ""
    for storage in breach.year.storages:
        if (pressure := storage.pressure) and storage.bus == breach.bus.name and storage.capacity.upper_bound < np.inf:
            hints += f". At pressure.min, {storage.name!r} keeps {pressure.cushion:.1%} of its capacity as a cushion"
        if (compressor := storage.compressor) and breach.bus.name in (storage.bus, compressor.bus):
            hints += f". The compressor of {storage.name!r} needs {compressor.work:.3g} kWh/kg from {compressor.bus!r}"
    return hints


def _quota(breach: Breach) -> str:
    demand, bus, time = breach.part, breach.bus, breach.year.time
    blocks = time.blocks(demand.per)
    short, owed, most = (
        blocks.sum(blocks.hours * time.in_calendar(rates)) * bus.amount_per_rate_hour
        for rates in (breach.values, demand.profile, demand.max_rate)
    )
    by_block = attrs.evolve(breach, values=short)
    row, remedy = by_block.first_row, "Add supply or storage"
    if most[row] < owed[row]:
        remedy = f"Its max_rate allows {most[row]:,.6g} of the {owed[row]:,.6g} {bus.amount_units} owed there; raise it"
    where, when = breach.plant.locate(f"demands.{demand.name}"), by_block.in_blocks(demand.per, bus.amount_units)
    return (
        f"{where} misses its quota {when}. {remedy}, lower the profile, or let it go unmet with unmet_cost or "
        f"min_served_fraction{_pressure_hints(breach)}"
    )


@_words("match")
def _matching(breach: Breach) -> str:
    matching = next(matching for matching in breach.year.matching if matching.name == breach.name)
    units = breach.plant.buses[bus_of(breach.year.named[matching.consumers[0]])].amount_units
    return (
        f"{breach.plant.locate(f'matching.{matching.name}')}: its sources fall short of the consumption "
        f"{breach.in_blocks(matching.per, units)}. Add to its sources, lower its share, or match over longer blocks"
        + ". Storage puts this shortfall off for as long as it can, so its cause may lie earlier"
        * bool(breach.year.storages)
    )


@_words("ramp_up", "ramp_down")
def _ramp(breach: Breach) -> str:
    part, time, count = breach.part, breach.year.time, len(np.flatnonzero(breach.values))
    key = f"{'converters' if isinstance(part, Converter) else 'sources'}.{part.name}.{breach.rule}"
    start = time.at(int(Transitions.of(time).entry[breach.first_row]))
    return (
        f"{breach.plant.locate(key)} = {getattr(part, breach.rule):g} an hour is too slow from {start}, in {count:,} "
        f"step{'s' * (count != 1)} (by at most {breach.values.max():,.6g} {part.capacity.units}). Raise it or the "
        "capacity, or add storage"
    )


@_words("turndown")
def _turndown(breach: Breach) -> str:
    return (
        f"{breach.plant.locate(f'converters.{breach.name}.turndown')} = {breach.part.turndown:g}: it would have to run "
        f"below that {breach.in_steps(breach.bus)}. Lower it, or add modules or storage"
    )


@_words("served_fraction")
def _served_fraction(breach: Breach) -> str:
    demand, bus = breach.part, breach.bus
    total = float(breach.year.time.weight @ demand.profile) * bus.amount_per_rate_hour
    return (
        f"{breach.plant.locate(f'demands.{demand.name}.min_served_fraction')} = {demand.min_served_fraction:g}: bus "
        f"{bus.name!r} is short of that by {breach.values[0]:,.6g} {bus.amount_units} a year, so at most "
        f"{demand.min_served_fraction - breach.values[0] / total:.2%} can be served. Lower it, or add supply "
        f"or storage{_pressure_hints(breach)}"
    )


@_words(*_END_CONDITIONS)
def _end_condition(breach: Breach) -> str:
    key, remedy = _END_CONDITIONS[breach.rule]
    amount = f"{breach.values.sum():,.6g} {breach.bus.amount_units}"
    return f"{breach.plant.locate(f'storages.{breach.name}')} misses its {key} by {amount}; {remedy}"


@_words("max_cycles", "max_level_change")
def _storage_limit(breach: Breach) -> str:
    limit, key = getattr(breach.part, breach.rule), breach.plant.locate(f"storages.{breach.name}.{breach.rule}")
    when = breach.in_blocks(limit.per, breach.bus.amount_units)
    return f"{key} must be exceeded {when}. Raise it or the capacity, or lean less on this storage"


@_words("level_balance")
def _level(breach: Breach) -> str:
    storage, start = breach.plant.locate(f"storages.{breach.name}"), breach.year.time.at(breach.first_row)
    amount = f"{breach.values.sum():,.6g} {breach.bus.amount_units}"
    if breach.short:
        lowest = "pressure.min" if breach.part.pressure else "min_soc_fraction"
        return (
            f"{storage} cannot keep its level up from {start}, short by {amount} in all. Start it higher, raise "
            f"the charge rate, or lower {lowest} or self_discharge"
        )
    return (
        f"{storage} cannot bring its level down from {start}, over by {amount} in all. Start it lower, or raise "
        "the discharge rate or max_soc_fraction"
    )
