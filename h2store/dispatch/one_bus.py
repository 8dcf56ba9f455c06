"""One storage between a supply, a demand and perhaps a market: its dispatch for one design after another."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from types import SimpleNamespace
from typing import Any, NoReturn

import attrs
import numpy as np

from h2store.arrays import Floats, per_step, yearly_weights
from h2store.dispatch.diagnosis import Window
from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.rolling import roll, windows
from h2store.dispatch.schedules import price_factor
from h2store.errors import InputError
from h2store.model.program import Owner, Program
from h2store.model.scales import flow_scales, peak
from h2store.plant.parts import (
    Bus,
    Demand,
    DispatchSettings,
    Market,
    OperatingYear,
    Plant,
    Size,
    SolverSettings,
    Source,
    Storage,
    Time,
)
from h2store.solvers.optimum import Optimum
from h2store.solvers.sensitivity import JUST_ABOVE_ZERO, ZERO, Sensitivity, lifted_off_zero

BUS, SUPPLY, STORAGE, DEMAND, MARKET = "bus", "supply", "storage", "demand", "market"

SIZES = ("capacity", "charge_rate", "discharge_rate")
# Each number of a design, and the key by which the programme is linked to it.
_LINKS = {
    **{size: f"{STORAGE}.{size}" for size in SIZES},
    "supply": f"{SUPPLY}.profile",
    "demand": f"{DEMAND}.profile",
    "buy_price": f"{MARKET}.buy_price",
    "sell_price": f"{MARKET}.sell_price",
}
# Each series of the operation, and the variable that it is. One that the plant lacks is zero.
_SERIES = {
    **{name: (STORAGE, name) for name in ("level", "charge", "discharge", "spill")},
    "used": (SUPPLY, "flow"),
    "unmet": (DEMAND, "unmet"),
    "bought": (MARKET, "buy"),
    "sold": (MARKET, "sell"),
}
_START = (Owner(0, "part", STORAGE), "initial_level")
_BALANCE = (Owner(0, "bus", BUS), "balance")
# ``cost`` is per year, and ``shortfall`` the amount by which the storage's conditions are broken over the horizon.
RESULTS = (*_SERIES, "initial_level", "price", "cost", "shortfall")

# The penalties start at ten times the shortfall price, so prices up to this multiple of it still come first.
_PRICE_HEADROOM = 3.0

DesignNumbers = Mapping[str, Any]  # by the names in ``_LINKS``; the prices only for the market's open sides


@attrs.frozen(kw_only=True, eq=False)
class OneBus:
    """All that no design changes. The storage's sizes, the demand's profile and the market's prices are replaced."""

    bus: Bus
    hours: Floats
    storage: Storage
    demand: Demand
    market: Market | None
    dispatch: DispatchSettings

    @property
    def weights(self) -> Floats:
        return yearly_weights(self.hours)

    @property
    def prices(self) -> dict[str, Floats]:
        """The stated price of each open side of the market."""
        stated = {key: getattr(self.market, key, None) for key in ("buy_price", "sell_price")}
        return {key: price for key, price in stated.items() if price is not None}

    @property
    def takes_start(self) -> bool:
        """Whether each design must say where the storage starts: a rolling horizon cannot choose that."""
        stated = self.storage.initial_level is not None or self.storage.initial_soc_fraction is not None
        return self.dispatch.mode == "rolling" and not stated

    def plant(self, design: DesignNumbers) -> Plant:
        nothing = per_step(0.0, len(self.hours))
        sizes: dict[str, Any] = {key: Size(units="", size=design[key]) for key in SIZES}
        supply = Source(
            name=SUPPLY, bus=BUS, capacity=None, profile=design["supply"], min_load=nothing, marginal_cost=nothing
        )
        prices = {key: design[key] for key in self.prices}
        year = OperatingYear(
            time=Time(step=self.hours, weight=self.weights),
            sources=(supply,),
            demands=(attrs.evolve(self.demand, profile=design["demand"]),),
            markets=(attrs.evolve(self.market, **prices),) if self.market else (),
            storages=(attrs.evolve(self.storage, **sizes),),
        )
        return Plant(buses={BUS: self.bus}, years=(year,), dispatch=self.dispatch)

    def shortfall_price(self, design: DesignNumbers) -> float:
        """The highest ``unmet_cost``, times ten as often as other prices need: so it has no slope in any of them."""
        base = peak(self.demand.unmet_cost) or 1.0
        others = (self.storage.charge_cost, self.storage.discharge_cost, *(design[key] for key in self.prices))
        excess = max(map(peak, others)) / (_PRICE_HEADROOM * base)
        return base * 10.0 ** math.ceil(math.log10(max(excess, 1.0)))


class OneBusDispatcher:
    """No design is infeasible: demand goes unmet at its price, and the storage's conditions give way at a penalty."""

    def __init__(self, one_bus: OneBus) -> None:
        self.one_bus = one_bus
        self._dispatcher = Dispatcher(SolverSettings())

    def optimise(self, design: DesignNumbers) -> "OneBusOperation":
        """The cheapest operation, with the whole horizon in view."""
        plant, price = self.one_bus.plant(design), self.one_bus.shortfall_price(design)
        optimum = self._solve(plant, price)
        results = _results(plant, optimum, len(self.one_bus.hours))
        if self._has_idle_price(design, results):
            # Where nothing flows, any high price is optimal. A trickle of supply leads to the basis of the lowest.
            trickle = JUST_ABOVE_ZERO * flow_scales(plant)[BUS]
            self._solve(self.one_bus.plant({**design, "supply": np.maximum(design["supply"], trickle)}), price)
            optimum = self._solve(plant, price)
            results = _results(plant, optimum, len(self.one_bus.hours))

        def to_differentiate() -> Optimum:
            lifted = lifted_off_zero(plant)
            return self._solve(lifted, price) if lifted else optimum

        return OneBusOperation(results, plant, to_differentiate)

    def roll(self, design: DesignNumbers, initial_level: float) -> "OneBusOperation":
        """The operation that a rolling horizon finds, from this level."""
        plant, price = self.one_bus.plant(design), self.one_bus.shortfall_price(design)
        kept = {start: keep - start for start, keep, _ in windows(self.one_bus.hours, self.one_bus.dispatch)}
        pieces = []

        def solve(piece: Plant, window: Window) -> Optimum:
            optimum = self._solve(piece, price)
            pieces.append(_results(piece, optimum, kept[window.start]))
            return optimum

        roll(plant, plant.layout, {STORAGE: initial_level}, solve)
        series = {name: np.concatenate([piece[name] for piece in pieces]) for name in (*_SERIES, "price")}
        totals = {name: sum(piece[name] for piece in pieces) for name in ("cost", "shortfall")}
        return OneBusOperation({**pieces[0], **series, **totals}, plant, _refuse_derivatives)

    def _has_idle_price(self, design: DesignNumbers, results: Mapping[str, Any]) -> bool:
        """Whether a step in which nothing reaches the bus has a price above that of unmet demand."""
        idle = design["supply"] + results["discharge"] + results["bought"] == 0
        return bool((idle & (results["price"] * (1 - ZERO) > self.one_bus.demand.unmet_cost)).any())

    def _solve(self, plant: Plant, shortfall_price: float) -> Optimum:
        return self._dispatcher.solve_with_shortfalls(plant, {BUS: shortfall_price})


class OneBusOperation(SimpleNamespace):
    """The ``RESULTS`` as attributes, with their derivatives by the numbers of the design."""

    def __init__(self, results: Mapping[str, Any], plant: Plant, to_differentiate: Callable[[], Optimum]) -> None:
        super().__init__(**results)
        self._plant, self._to_differentiate = plant, to_differentiate

    def tangent(self, **changes: Any) -> SimpleNamespace:
        """The change of each result for these changes of the design."""
        program = self._sensitivity.optimum.program
        cost, values, duals = self._sensitivity.tangent(
            {(0, _LINKS[name]): change for name, change in changes.items() if name in _LINKS}
        )
        return SimpleNamespace(cost=cost, **_read(self._plant, program, values, duals, len(self.level)))

    def adjoint(
        self, *, cost: float = 0.0, price: Any = 0.0, shortfall: float = 0.0, initial_level: float = 0.0, **series: Any
    ) -> SimpleNamespace:
        """The gradient of the sum of the results, each weighted by its argument."""
        program = self._sensitivity.optimum.program
        values, duals = np.zeros(program.column_count), np.zeros(program.row_count)
        for name, columns in _series_columns(program).items():
            values[columns] = series.get(name, 0.0)
        for columns in _shortfall_columns(program):
            values[columns] = shortfall
        values[program.variables[_START].columns] = initial_level
        duals[program.constraints[_BALANCE].rows] = price * price_factor(self._plant, self._plant.layout, BUS)
        found = self._sensitivity.adjoint({(0, key) for key in _LINKS.values()}, cost=cost, values=values, duals=duals)
        return SimpleNamespace(**{name: found[0, key] for name, key in _LINKS.items()})

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        return Sensitivity(self._to_differentiate())


def _refuse_derivatives() -> NoReturn:
    raise InputError(
        "a rolling horizon has no exact derivatives; use finite differences (model.approx_totals(method='fd')), or "
        "leave `window` out of the dispatch config"
    )


def _results(plant: Plant, optimum: Optimum, steps: int) -> dict[str, Any]:
    """Those of the optimum's first ``steps``."""
    assert optimum.duals is not None, "HiGHS gives duals, after a MILP too"
    costs = optimum.columns.cost * optimum.values
    cost = sum(float(costs[variable.columns][:steps].sum()) for variable in optimum.program.variables.values())
    return {"cost": cost, **_read(plant, optimum.program, optimum.values, optimum.duals, steps)}


def _read(plant: Plant, program: Program, values: Floats, duals: Floats, steps: int) -> dict[str, Any]:
    """The results that are linear in the values and the duals, and so are read from their changes alike."""
    return {
        **dict.fromkeys(_SERIES, per_step(0.0, steps)),
        **{name: values[columns][:steps] for name, columns in _series_columns(program).items()},
        "initial_level": float(values[program.variables[_START].start]),
        "shortfall": sum((float(values[columns][:steps].sum()) for columns in _shortfall_columns(program)), 0.0),
        "price": (duals[program.constraints[_BALANCE].rows] * price_factor(plant, plant.layout, BUS))[:steps] + 0.0,
    }


def _series_columns(program: Program) -> dict[str, slice]:
    found = {name: program.variables.get((Owner(0, "part", part), key)) for name, (part, key) in _SERIES.items()}
    return {name: variable.columns for name, variable in found.items() if variable}


def _shortfall_columns(program: Program) -> list[slice]:
    variables = program.variables.values()
    return [variable.columns for variable in variables if variable.is_shortfall and variable.owner.name == STORAGE]
