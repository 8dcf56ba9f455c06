"""Lines in the model, and the voltage law round their loops."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from h2store.model.builder import YearBuilder
from h2store.model.program import Variable
from h2store.plant.parts import Line


def voltage_law(t: int, *, loop: Any) -> Any:
    """Kirchhoff's voltage law round a loop: sum_i x_i f_i[t] = 0

    f_i is the flow on line i, and x_i its reactance, negated if the line points against the loop.
    """
    return sum(reactance * flow[t] for reactance, flow in loop) == 0


def line_load(t: int, *, load: Any, flow: Any, sign: float) -> Any:
    """One side of m[t] >= |f[t]|: m[t] >= s f[t]

    f is the line's flow, m its load in either direction, and s is 1 or -1.
    """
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
    """Break ties towards an idle line. In a loop without the voltage law, any flow could circulate at no cost."""
    load = builder.flow(line.name, "load", line.from_bus)
    for name, sign in (("load_forwards", 1.0), ("load_backwards", -1.0)):
        builder.program.constrain(load.owner, line_load, builder.steps, name=name, load=load, flow=flow, sign=sign)


def _loops(lines: Sequence[Line]) -> Iterator[tuple[Line, dict[Line, int]]]:
    """A cycle basis: each line that closes a loop, and that loop's lines, with 1 or -1 for their direction round it."""
    if len(lines) < 2:
        return
    import networkx  # slow to import, and most plants have no lines

    # networkx's cycle_basis gives buses, which cannot tell parallel lines apart; paths in a spanning forest can.
    forest = networkx.Graph()
    for line in lines:
        forest.add_nodes_from((line.from_bus, line.to_bus))
        if networkx.has_path(forest, line.to_bus, line.from_bus):
            hops = pairwise(networkx.shortest_path(forest, line.to_bus, line.from_bus))
            way_back = {forest.edges[start, end]["line"]: start for start, end in hops}
            yield line, {line: 1} | {other: 1 if other.from_bus == start else -1 for other, start in way_back.items()}
        else:
            forest.add_edge(line.from_bus, line.to_bus, line=line)
