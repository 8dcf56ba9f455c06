"""The diagram of a plant: a rail for each bus, a box for each part, and a row for each yearly flow between them.

As every flow has a row of its own, loops and parts with many buses need no routing, and the page lays the diagram out
as a grid at any width.
"""

from collections.abc import Iterator, Sequence
from itertools import count, cycle

import attrs
import networkx as nx

from h2store.report.chart import PALETTE
from h2store.report.records import Reported, periods_of
from h2store.report.yearly_flows import PartFlows, yearly_flows

# The order of the parts at a bus: what supplies it comes first, and what leads on to another bus last.
_KINDS = ("source", "market", "storage", "demand", "line", "converter")


@attrs.define
class Rail:
    """A bus. Its name is in ``first_row``, and it runs down its ``lane`` to ``last_row``. Rows count from 1."""

    colour: str
    first_row: int
    last_row: int = 0
    lane: int = 0


@attrs.frozen
class Box:
    """A part, with the row of each of its flows."""

    part: PartFlows
    rows: Sequence[int]


@attrs.frozen
class Diagram:
    period: str | None
    rails: dict[str, Rail]
    boxes: list[Box]

    @property
    def lanes(self) -> int:
        return 1 + max((rail.lane for rail in self.rails.values()), default=0)


def plant_diagrams(result: Reported) -> list[Diagram]:
    """One for each period, all with the parts in the same order."""
    periods = {period: yearly_flows(result, period) for period in periods_of(result.summary)}
    buses = _downstream_order(list(result.summary["buses"]), [part for parts in periods.values() for part in parts])

    def place(part: PartFlows) -> tuple[int, int]:
        """A part stands at its own bus, and a converter at the last of its inputs."""
        inputs = [flow.bus for flow in part.flows if part.kind == "converter" and not flow.into_bus]
        return max(map(buses.index, [part.bus, *inputs])), _KINDS.index(part.kind)

    return [_laid_out(period, sorted(parts, key=place), buses) for period, parts in periods.items()]


def _downstream_order(buses: list[str], parts: Sequence[PartFlows]) -> list[str]:
    """Each bus after those that feed it. A loop starts where something is supplied; ties keep the plant's order."""
    graph = nx.DiGraph(link for part in parts for link in _links(part))
    graph.add_nodes_from(buses)
    supplied = {part.bus for part in parts if part.kind == "source"}
    loops = nx.condensation(graph)
    members = dict(loops.nodes(data="members"))
    order = nx.lexicographical_topological_sort(loops, key=lambda loop: min(map(buses.index, members[loop])))
    return [bus for loop in order for bus in sorted(members[loop], key=lambda b: (b not in supplied, buses.index(b)))]


def _links(part: PartFlows) -> Iterator[tuple[str, str]]:
    if part.kind in ("converter", "line"):
        taken, given = ([flow.bus for flow in part.flows if flow.into_bus == into] for into in (False, True))
        yield from ((start, end) for start in taken for end in given if start != end)


def _laid_out(period: str | None, parts: Sequence[PartFlows], buses: Sequence[str]) -> Diagram:
    colours, next_row = dict(zip(buses, cycle(PALETTE))), count(1)
    rails: dict[str, Rail] = {}
    boxes = []
    for part in parts:
        rows = []
        for flow in part.flows:
            if flow.bus not in rails:
                rails[flow.bus] = Rail(colours[flow.bus], first_row=next(next_row))
            rows.append(next(next_row))
            rails[flow.bus].last_row = rows[-1]
        boxes.append(Box(part, rows))
    placed: list[Rail] = []
    for rail in rails.values():
        taken = {other.lane for other in placed if other.last_row > rail.first_row}
        rail.lane = next(lane for lane in count() if lane not in taken)
        placed.append(rail)
    return Diagram(period, rails, boxes)
