"""The routes from sources through converters to a bus, and what they can still carry under the rule."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import product

import attrs
import numpy as np

from h2store.arrays import Floats, compact
from h2store.plant.parts import Converter, OperatingYear, Source

_TINY = 1e-200  # stands in for a divisor of zero
_ROUNDING = 1e-12


@attrs.frozen(eq=False)
class Route:
    """Per unit of its source's flow: the flow of each part on the way (``loads``), what arrives, and what it costs."""

    loads: Mapping[str, Floats]
    gain: Floats
    cost: Floats

    @property
    def price(self) -> Floats:
        """The cost of a unit that arrives."""
        return ratio(self.cost, self.gain)

    def room(self, left: Mapping[str, Floats]) -> Floats:
        """The source's largest flow, given what each part can still carry. It is 0 where nothing would arrive."""
        room = reduce(np.minimum, (ratio(left[name], load) for name, load in self.loads.items()))
        return np.maximum(room if self.gain.min() > 0 else np.where(self.gain > 0, room, 0.0), 0.0)


class Routes:
    """Hands out a year's supply, one bus after another. ``flows`` has what each source and converter carries so far.

    An array has one value, or one per step.
    """

    def __init__(self, year: OperatingYear, amounts: Mapping[str, float], *, thrifty: bool) -> None:
        """``amounts`` is each bus's amount per rate and hour. ``thrifty`` gives scarce input to the most efficient."""
        self._year, self._amounts, self._thrifty = year, amounts, thrifty
        parts: tuple[Source | Converter, ...] = (*year.sources, *year.converters)
        self._limits = {part.name: _limit(part) for part in parts}
        self.flows: dict[str, Floats] = dict.fromkeys(self._limits, np.zeros(1))

    def offer(self, bus: str, *, nearest: bool = False) -> "Offer":
        """What can still reach a bus. ``nearest`` ranks the routes by length and then efficiency, and not by cost."""
        routes = list(self._routes(bus))
        prices = [len(route.loads) + 1 / (1 + route.gain) if nearest else route.price for route in routes]
        cheapest = self._available_supply(routes, prices)
        if len(routes) < 2:
            return Offer(routes, prices, cheapest, cheapest)
        turns = [-route.gain if self._thrifty else np.zeros(1) for route in routes]
        return Offer(routes, prices, cheapest, self._available_supply(routes, turns))

    def take(self, offer: "Offer", used: Floats) -> None:
        self._load(offer.routes, offer.flows_for(used), 1.0)

    def retake(self, bus: str, offer: "Offer", used: Floats) -> None:
        """Give back what a bus took of an offer, and take as much by the cheapest routes that are now free."""
        taken = list(offer.flows_for(used))
        self._load(offer.routes, taken, -1.0)
        self.take(attrs.evolve(self.offer(bus), in_turn=taken), used)

    def _load(self, routes: Sequence[Route], flows: Iterable[Floats], sign: float) -> None:
        for route, flow in zip(routes, flows, strict=True):
            for name, load in route.loads.items():
                self.flows[name] = np.maximum(self.flows[name] + sign * load * flow, 0.0)

    def shared_flows(self) -> dict[str, Floats]:
        """``flows``, with the sources of one bus that cost the same turned down pro rata."""
        shared = dict(self.flows)
        for source in self._year.sources:
            peers = [other for other in self._year.sources if other.bus == source.bus]
            if len(peers) > 1:
                alike = [other.sign * (self._start(other).price == self._start(source).price) for other in peers]
                used, most = (
                    np.asarray(sum(share * rates[other.name] for share, other in zip(alike, peers, strict=True)))
                    for rates in (self.flows, self._limits)
                )
                shared[source.name] = self._limits[source.name] * np.minimum(ratio(used, most), 1.0)
        return shared

    def _routes(self, bus: str) -> Iterator[Route]:
        yield from (self._start(source) for source in self._year.sources if source.bus == bus)
        for converter in self._year.converters:
            for route in self._routes(converter.input) if bus in converter.outputs else ():
                yield Route(
                    loads={**route.loads, converter.name: route.gain},
                    gain=route.gain * compact(converter.outputs[bus]),
                    cost=route.cost + route.gain * self._running_cost(converter, converter.input),
                )

    def _start(self, source: Source) -> Route:
        return Route({source.name: np.ones(1)}, np.full(1, source.sign), self._running_cost(source, source.bus))

    def _running_cost(self, part: Source | Converter, bus: str) -> Floats:
        return (compact(part.marginal_cost) + part.emissions * self._year.emissions.price) * self._amounts[bus]

    def _available_supply(self, routes: Sequence[Route], turns: Sequence[Floats]) -> list[Floats]:
        """Each route's source flow if they take all that they can, lowest ``turns`` first and else in file order."""
        left = {name: self._limits[name] - self.flows[name] for route in routes for name in route.loads}
        if len(routes) < 2:
            return [route.room(left) for route in routes]
        order = np.argsort(np.broadcast_arrays(*turns), axis=0, kind="stable")
        flows = [np.zeros(1)] * len(routes)
        for in_turn, (index, route) in product(order, enumerate(routes)):
            if (now := in_turn == index).any():
                flow = np.where(now, route.room(left), 0.0)
                flows[index] = flows[index] + flow
                left |= {name: left[name] - load * flow for name, load in route.loads.items()}
        return flows


@attrs.frozen(eq=False)
class Offer:
    """Each route's source flow when the ``cheapest`` go first, and when they go ``in_turn``, which may bring more."""

    routes: Sequence[Route]
    prices: Sequence[Floats]
    cheapest: Sequence[Floats]
    in_turn: Sequence[Floats]

    @property
    def supply(self) -> Floats:
        cheapest = self._arriving(self.cheapest)
        return cheapest if self.in_turn is self.cheapest else np.maximum(cheapest, self._arriving(self.in_turn))

    def flows_for(self, used: Floats) -> Iterator[Floats]:
        """Each route's source flow when only this much is taken: the dearest is curtailed first, equals pro rata."""
        if len(self.routes) == 1:
            yield np.minimum(ratio(used, self.routes[0].gain), self.cheapest[0])
            return
        enough = self._arriving(self.cheapest) >= used * (1 - _ROUNDING)
        flows = [np.where(enough, *pair) for pair in zip(self.cheapest, self.in_turn, strict=True)]
        for flow, price in zip(flows, self.prices, strict=True):
            cheaper = self._arriving([each * (other < price) for each, other in zip(flows, self.prices, strict=True)])
            equal = self._arriving([each * (other == price) for each, other in zip(flows, self.prices, strict=True)])
            yield flow * np.clip(ratio(used - cheaper, equal), 0.0, 1.0)

    def _arriving(self, flows: Sequence[Floats]) -> Floats:
        return sum((route.gain * flow for route, flow in zip(self.routes, flows, strict=True)), np.zeros(1))


def ratio(part: Floats, whole: Floats) -> Floats:
    """``part / whole``, for a whole that is not negative and may be zero."""
    return part / np.maximum(whole, _TINY)


def _limit(part: Source | Converter) -> Floats:
    share = compact(part.profile) if isinstance(part, Source) else compact(part.max_load) * part.input_per_size
    if part.capacity:
        return share * (part.capacity.size or 0.0)
    return share if isinstance(part, Source) else np.where(share > 0, np.inf, 0.0)
