"""The dispatch of a one-bus plant, under the short names that ``StorageDispatchModel`` works with."""

import math
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from h2store.arrays import per_step
from h2store.dispatch.dispatcher import Dispatcher
from h2store.dispatch.one_bus import BUS, DEMAND, MARKET, SIZES, STORAGE, SUPPLY, OneBus
from h2store.dispatch.outcome import Dispatch, Quantities
from h2store.errors import InputError
from h2store.model.scales import flow_scales, peak
from h2store.solvers.sensitivity import JUST_ABOVE_ZERO, ZERO

# Each number of a design, and the input of the dispatch that it is.
_INPUTS = {
    **{size: (0, f"{STORAGE}.{size}") for size in SIZES},
    **{price: (0, f"{MARKET}.{price}") for price in ("buy_price", "sell_price")},
    "supply": (0, f"{SUPPLY}.profile"),
    "demand": (0, f"{DEMAND}.profile"),
}
# Each result, and the quantity of the dispatch that it is. One that the plant lacks is zero.
_NUMBERS = ("initial_level", "shortfall")
_QUANTITIES = {
    **{name: (0, f"{STORAGE}.{name}") for name in ("level", "charge", "discharge", "spill", *_NUMBERS)},
    "used": (0, f"{SUPPLY}.flow"),
    "unmet": (0, f"{DEMAND}.unmet"),
    "bought": (0, f"{MARKET}.buy"),
    "sold": (0, f"{MARKET}.sell"),
    "price": (0, f"{BUS}.price"),
}
RESULTS = (*_QUANTITIES, "cost")

# The penalties start at ten times the shortfall price, so prices up to this multiple of it still come first.
_PRICE_HEADROOM = 3.0


class OneBusOperation(SimpleNamespace):
    """One design's ``RESULTS`` as attributes, with their derivatives by the numbers of the design.

    No design is infeasible: demand goes unmet at its price, and the storage's conditions are soft constraints.
    ``cost`` is per year, and ``shortfall`` is the amount by which those conditions are broken over the horizon.
    A rolling horizon starts from the design's ``initial_soc``, in percent, if it has one.
    """

    def __init__(self, one_bus: OneBus, design: Mapping[str, Any], dispatcher: Dispatcher) -> None:
        plant, prices = one_bus.plant(design), {BUS: _shortfall_price(one_bus, design)}
        starts = {STORAGE: max(design["initial_soc"], 0.0) / 100 * design["capacity"]} if one_bus.takes_start else None
        self._one_bus = one_bus
        self._dispatch = dispatcher.dispatch(plant, shortfall_prices=prices, starts=starts)
        if one_bus.dispatch.mode == "optimal" and self._has_idle_price(design):
            # Where nothing flows, any high price is optimal. A trickle of supply leads to the basis of the lowest.
            trickle = np.maximum(design["supply"], JUST_ABOVE_ZERO * flow_scales(plant)[BUS])
            dispatcher.dispatch(one_bus.plant({**design, "supply": trickle}), shortfall_prices=prices)
            self._dispatch = dispatcher.dispatch(plant, shortfall_prices=prices)
        super().__init__(cost=float(self._dispatch.cost[0]), **self._named(self._dispatch.quantities))

    def tangent(self, **changes: Any) -> SimpleNamespace:
        """The change of each result for these changes of the design."""
        cost, found = self._differentiable().tangent({_INPUTS[name]: change for name, change in changes.items()})
        return SimpleNamespace(cost=cost, **self._named(found))

    def adjoint(self, *, cost: float = 0.0, **weights: Any) -> SimpleNamespace:
        """The gradient of the sum of the results, each weighted by its argument."""
        seeds = {_QUANTITIES[name]: weight for name, weight in weights.items()}
        found = self._differentiable().adjoint(set(_INPUTS.values()), seeds, cost=cost)
        return SimpleNamespace(**{name: found[key] for name, key in _INPUTS.items()})

    def _differentiable(self) -> Dispatch:
        if self._one_bus.dispatch.mode == "optimal":
            return self._dispatch
        raise InputError(
            "a rolling horizon has no exact derivatives; use finite differences (model.approx_totals(method='fd')), or "
            "leave `window` out of the dispatch config"
        )

    def _named(self, quantities: Quantities) -> dict[str, Any]:
        nothing = per_step(0.0, len(self._one_bus.hours))
        return {name: quantities.get(key, 0.0 if name in _NUMBERS else nothing) for name, key in _QUANTITIES.items()}

    def _has_idle_price(self, design: Mapping[str, Any]) -> bool:
        """Whether a step in which nothing reaches the bus has a price above that of unmet demand."""
        results = self._named(self._dispatch.quantities)
        idle = design["supply"] + results["discharge"] + results["bought"] == 0
        return bool((idle & (results["price"] * (1 - ZERO) > self._one_bus.demand.unmet_cost)).any())


def _shortfall_price(one_bus: OneBus, design: Mapping[str, Any]) -> float:
    """The highest ``unmet_cost``, times the least power of ten that outweighs the other prices.

    It moves in jumps, and so adds nothing to the derivatives by those prices.
    """
    base = peak(one_bus.demand.unmet_cost) or 1.0
    storage, wear = one_bus.storage, one_bus.storage.wear
    reward = None if storage.has_auto_final_value else storage.final_value
    others = (storage.charge_cost, storage.discharge_cost, reward, *(design[key] for key in one_bus.prices))
    excess = max(*map(peak, others), wear.cost / wear.cycles if wear else 0.0) / (_PRICE_HEADROOM * base)
    return base * 10.0 ** math.ceil(math.log10(max(excess, 1.0)))
