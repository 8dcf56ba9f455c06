"""Storages in the model."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from h2store.arrays import Floats, compact, per_step
from h2store.model import storage_duty
from h2store.model import storage_rules as rules
from h2store.model.builder import YearBuilder
from h2store.model.program import Penalty, Preference, Variable
from h2store.model.sizes import size_bounds
from h2store.plant.parts import Storage
from h2store.plant.physics import storage_physics_of

# Penalties of the soft constraints, where unmet demand has 1: end conditions are broken first, and the start last.
_CONDITION_PENALTY = 10.0
_LEVEL_PENALTY = 20.0
_START_PENALTY = 30.0
# In a tie, any other way to be rid of a surplus comes before burning it by charging and discharging at once.
_TIE_BREAK_WEIGHT = 2.0


def add_storage(builder: YearBuilder, storage: Storage) -> None:
    model = _StorageModel(builder, storage)
    model.connect()
    model.limit_rates()
    model.carry_level()
    model.set_start()
    model.set_end()
    model.limit_duration()
    model.add_running_costs()
    model.reward_last_level()
    storage_duty.add_wear(builder, storage, model.discharge)
    storage_duty.limit_cycles(builder, storage, model.discharge)
    storage_duty.limit_level_change(builder, storage, model.level, model.initial_level)
    if storage.exclusive:
        model.forbid_overlap()


class _StorageModel:
    def __init__(self, builder: YearBuilder, storage: Storage) -> None:
        self.builder, self.storage, self.time = builder, storage, builder.year.time
        self.owner = builder.owner(storage.name)
        self.physics = storage_physics_of(builder.plant, builder.year, storage)
        self.step_of = self.time.step_of
        self.amount_per_rate_hour = builder.plant.buses[storage.bus].amount_per_rate_hour
        self.level_scale = builder.scales[storage.bus] * float(compact(self.physics.span).mean())
        self.capacity = builder.size(storage.name, "capacity")
        self.charge = builder.flow(storage.name, "charge", storage.bus, tie_break_weight=_TIE_BREAK_WEIGHT)
        self.discharge = builder.flow(storage.name, "discharge", storage.bus, tie_break_weight=_TIE_BREAK_WEIGHT)
        self.level = self._amount("level", self.time.entries)
        self.initial_level = self._amount("initial_level", None)

    def connect(self) -> None:
        self.builder.feed(self.storage.bus, self.discharge)
        self.builder.feed(self.storage.bus, self.charge, -1.0)
        for bus, draw in self.storage.draws.items():
            self.builder.feed(bus, self.charge, -draw)

    def limit_rates(self) -> None:
        for flow, key in ((self.charge, self.storage.charge_key), (self.discharge, self.storage.discharge_key)):
            if key:
                self.builder.limit(flow, "upper", 1.0, self.builder.size(self.storage.name, key))
        if self.storage.max_load is not None:
            self.builder.program.constrain(
                self.owner,
                rules.max_load,
                self.time.steps,
                charge=self.charge,
                discharge=self.discharge,
                share=self.storage.max_load,
                rate=self.builder.size(self.storage.name, "rate"),
            )

    def carry_level(self) -> None:
        builder, physics, entries = self.builder, self.physics, self.time.entries
        flows = [(physics.gain, self.charge), (per_step(-compact(physics.drain), entries), self.discharge)]
        if (inflow := self.storage.inflow) is not None:
            name, bus = self.storage.name, self.storage.bus
            flows.append(
                (physics.inflow_gain, builder.flow(name, "inflow", bus, tie_break_weight=0, lower=inflow, upper=inflow))
            )
            spill = builder.flow(name, "spill", bus, tie_break_weight=0, upper=inflow)
            flows.append((per_step(-compact(physics.inflow_gain), entries), spill))
        builder.program.constrain(
            self.owner,
            rules.level_balance,
            entries,
            penalty=self._penalty(_LEVEL_PENALTY),
            level=self.level,
            initial_level=self.initial_level,
            retention=physics.retention,
            step_of=self.step_of,
            flows=flows,
        )
        builder.limit(self.level, "lower", physics.min_soc, self.capacity)
        builder.limit(self.level, "upper", physics.max_soc, self.capacity)
        # In a tie the storage is kept full, so it charges early, discharges late and spills only when it must.
        spans = compact(physics.span)
        rank = builder.next_rank() / self.level_scale
        self.level.preferences[Preference.SCHEDULE] = -rank * spans / spans.mean()
        self.discharge.preferences[Preference.LITTLE_DISCHARGE] = rank * np.bincount(self.step_of, physics.drain)

    def set_start(self) -> None:
        storage, limit = self.storage, self.builder.limit
        if storage.initial_level is not None:
            given = self._amount("given_level", None, lower=storage.initial_level, upper=storage.initial_level)
            self._require(rules.start_at_level, _START_PENALTY, initial_level=self.initial_level, given=given)
            limit(self.initial_level, "upper", 1.0, self.capacity)
        elif (fraction := storage.initial_soc_fraction) is not None:
            self._require(
                rules.start_at_fraction,
                _START_PENALTY,
                initial_level=self.initial_level,
                fraction=fraction,
                capacity=self.capacity,
            )
        else:
            limit(self.initial_level, "lower", self.physics.min_soc[-1], self.capacity)
            limit(self.initial_level, "upper", self.physics.max_soc[-1], self.capacity)

    def set_end(self) -> None:
        storage = self.storage
        if storage.final != "free":
            rule = rules.end_cyclic if storage.final == "cyclic" else rules.end_at_least_initial
            self._require(rule, level=self.level, initial_level=self.initial_level)
        if storage.min_final_level > 0:
            self._require(rules.min_final_level, level=self.level, bound=storage.min_final_level)
        if storage.max_final_level < math.inf:
            self._require(rules.max_final_level, level=self.level, bound=storage.max_final_level)

    def limit_duration(self) -> None:
        storage = self.storage
        for rule, hours in ((rules.min_duration, storage.min_duration), (rules.max_duration, storage.max_duration)):
            if 0 < hours < math.inf:
                rate = self.builder.size(storage.name, "rate")
                self._require(rule, capacity=self.capacity, rate=rate, span=hours * self.amount_per_rate_hour)

    def add_running_costs(self) -> None:
        builder, storage = self.builder, self.storage
        builder.pay(self.charge, storage.bus, "charge_cost", storage.charge_cost)
        builder.pay(self.discharge, storage.bus, "discharge_cost", storage.discharge_cost)
        builder.emit(self.charge, storage.bus, storage.emissions)
        builder.emit(self.discharge, storage.bus, storage.emissions)
        if storage.holding_cost:
            self.level.cost = builder.weight * storage.holding_cost * self.time.entry_weights

    def reward_last_level(self) -> None:
        """Only a rolling window has this reward. Its cost comes from the accounts, which leave the reward out."""
        if self.storage.final_value is not None and self.time.within:
            reward = np.zeros(self.time.entries)
            reward[-1] = self.builder.weight * self.time.horizons_a_year * self.storage.final_value[-1]
            self.level.cost = compact(self.level.cost) - reward

    def forbid_overlap(self) -> None:
        program, steps = self.builder.program, self.time.steps
        charging = program.variable(self.owner, "charging", steps, scale=1.0, upper=1.0, integer=True)
        most_charge, most_discharge = self._largest_flows()
        program.constrain(
            self.owner,
            rules.charge_only_when_charging,
            steps,
            idle_at=(charging, 1),
            charge=self.charge,
            most=most_charge,
            charging=charging,
        )
        program.constrain(
            self.owner,
            rules.discharge_only_when_not_charging,
            steps,
            idle_at=(charging, 0),
            discharge=self.discharge,
            most=most_discharge,
            charging=charging,
        )

    def _largest_flows(self) -> tuple[Floats, Floats]:
        """The most that a step can charge, and discharge, when it does only that: the tightest big-M that is safe."""
        storage, physics = self.storage, self.physics
        capacity = size_bounds(storage.capacity)[1]
        inflow = 0.0 if storage.inflow is None else physics.inflow_gain * storage.inflow[self.step_of]
        by_duration = (
            capacity / (storage.min_duration * self.amount_per_rate_hour) if storage.min_duration else math.inf
        )
        largest = []
        for size, by_level in (
            (storage.rate or storage.charge_rate, capacity / physics.gain),
            (storage.rate or storage.discharge_rate, (capacity + inflow) / physics.drain),
        ):
            most = np.full(self.time.steps, min(size_bounds(size)[1] if size else math.inf, by_duration))
            np.minimum.at(most, self.step_of, by_level)
            largest.append(most)
        return largest[0], largest[1]

    def _amount(self, name: str, count: int | None, **numbers: Any) -> Variable:
        return self.builder.program.variable(self.owner, name, count, scale=self.level_scale, **numbers)

    def _require(self, rule: Callable[..., Any], factor: float = _CONDITION_PENALTY, **terms: Any) -> None:
        self.builder.program.constrain(self.owner, rule, None, penalty=self._penalty(factor), **terms)

    def _penalty(self, factor: float) -> Penalty:
        return Penalty(self.storage.bus, factor * self.time.horizons_a_year)
