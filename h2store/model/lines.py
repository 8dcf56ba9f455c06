"""Lines in the model, and the voltage law round their loops."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from h2store.model.builder import YearBuilder
from h2store.model.program import Variable
from h2store.plant.parts import Line


def voltage_law(t: int, *, loop: Any) -> Any:
    """The voltage drops round a loop add up to zero."""
    return sum(reactance * flow[t] for reactance, flow in loop) == 0


def line_load(t: int, *, load: Any, flow: Any, sign: float) -> Any:
    """The load is at least the flow, in either direction."""
    return load[t] - sign * flow[t] >= 0


def add_lines(builder: YearBuilder, lines: Sequence[Line]) -> None:
    buses = builder.plant.buses
    flows = {}
    for line in lines:
        flow = flows[line.name] = builder.flow(line.name, "flow", line.from_bus, tie_break_weight=0.0, lower=-math.inf)
        if line.capacity:
            capacity = builder.size(line.name, "capacity")
            builder.limit(flow, "lower", -1.0, capacity)
            builder.limit(flow, "upper", 1.0, capacity)
        builder.feed(line.from_bus, flow, -1.0)
        builder.feed(line.to_bus, flow, buses[line.from_bus].si_factor / buses[line.to_bus].si_factor)

    loops = list(_loops([line for line in lines if line.reactance is not None]))
    if len(list(_loops(lines))) > len(loops):
        for line in lines:
            _prefer_idle(builder, line, flows[line.name])
    for closing, directions in loops:
        base = buses[closing.from_bus].si_factor
        loop = [
            (direction * (line.reactance or 0.0) * buses[line.from_bus].si_factor / base, flows[line.name])
            for line, direction in directions.items()
        ]
        builder.program.constrain(builder.owner(closing.name), voltage_law, builder.steps, loop=loop)


def _prefer_idle(builder: YearBuilder, line: Line, flow: Variable) -> None:
    """Round a loop that the voltage law does not govern, any flow could circulate at no cost."""
    load = builder.flow(line.name, "load", line.from_bus)
    for name, sign in (("load_forwards", 1.0), ("load_backwards", -1.0)):
        builder.program.constrain(load.owner, line_load, builder.steps, name=name, load=load, flow=flow, sign=sign)


def _loops(lines: Sequence[Line]) -> Iterator[tuple[Line, dict[Line, int]]]:
    """A set of independent loops: each line that closes one, and the loop's lines with their direction round it."""
    # A bus's route is the lines from the root of its tree to it; joining two trees re-roots one of them.
    routes: dict[str, dict[Line, int]] = {}
    roots: dict[str, str] = {}
    for line in lines:
        for bus in (line.from_bus, line.to_bus):
            routes.setdefault(bus, {})
            roots.setdefault(bus, bus)
        bridge = _joined(_joined(routes[line.from_bus], {line: 1}, 1), routes[line.to_bus], -1)
        kept, merged = roots[line.from_bus], roots[line.to_bus]
        if kept == merged:
            yield line, bridge
            continue
        for bus in [bus for bus, root in roots.items() if root == merged]:
            routes[bus], roots[bus] = _joined(bridge, routes[bus], 1), kept


def _joined(route: dict[Line, int], more: dict[Line, int], sign: int) -> dict[Line, int]:
    total = {line: route.get(line, 0) + sign * more.get(line, 0) for line in route | more}
    return {line: direction for line, direction in total.items() if direction}
