"""Which parts supply a bus, by the rule that auto-sizing and the rule-based dispatch share."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

import attrs

from h2store.arrays import compact
from h2store.errors import InputError
from h2store.plant.keys import PARTS, KeyPath
from h2store.plant.parts import Converter, Demand, OperatingYear, Source, Storage


class ConverterLoopError(InputError):
    """Converters feed each other, so none can be run before the others."""

    def __init__(self, *converters: str) -> None:
        super().__init__(f"the converters {', '.join(converters)} form a loop")
        self.converters = converters


@attrs.frozen(kw_only=True)
class Feeding:
    """A bus and all that is upstream of it. Parts are in file order; each bus comes after those that feed it."""

    buses: tuple[str, ...]
    sources: tuple[Source, ...]
    converters: tuple[Converter, ...]
    demands: tuple[Demand, ...]


def feeds(converter: Converter, bus: str) -> bool:
    """Whether a converter can deliver to a bus. A negative efficiency draws from it instead."""
    return bus in converter.outputs and bool(compact(converter.outputs[bus]).max() > 0)


def upstream_buses(year: OperatingYear, buses: Iterable[str]) -> tuple[str, ...]:
    """These buses and those that feed them, each after its own feeders. Raises ``ConverterLoopError``."""
    links = tuple((bus, part.input, part.name) for part in year.converters for bus in part.outputs if feeds(part, bus))
    return _feeders_first(links, tuple(buses)) if links else tuple(dict.fromkeys(buses))


@lru_cache(maxsize=64)  # the cases of a sweep mostly share one layout
def _feeders_first(links: tuple[tuple[str, str, str], ...], buses: tuple[str, ...]) -> tuple[str, ...]:
    """Each link is a bus, the bus that feeds it, and the converter between them."""
    import networkx as nx

    graph, root = nx.MultiDiGraph(), object()
    graph.add_edges_from([*((root, bus) for bus in buses), *links])
    with suppress(nx.NetworkXNoCycle):
        raise ConverterLoopError(*(converter for _, _, converter in nx.find_cycle(graph, buses)))
    return tuple(nx.dfs_postorder_nodes(graph, root))[:-1] if buses else ()


def downstream_buses(year: OperatingYear, buses: Iterable[str]) -> set[str]:
    """These buses, and those that they feed through converters."""
    links = [({part.input}, {bus}) for part in year.converters for bus in part.outputs if feeds(part, bus)]
    return _reached(buses, links)


def joined_buses(year: OperatingYear, bus: str) -> set[str]:
    """A bus, and all that parts of any kind join it to."""
    return _reached([bus], [(buses, buses) for part in year.parts if len(buses := set(part.buses)) > 1])


def _reached(starts: Iterable[str], links: list[tuple[set[str], set[str]]]) -> set[str]:
    reached = set(starts)
    while more := {bus for tails, heads in links if tails & reached for bus in heads} - reached:
        reached |= more
    return reached


def feeding_parts(year: OperatingYear, bus: str) -> Feeding:
    """The sources and demands at a bus and upstream of it, and the converters that lead to it.

    Markets, lines and storages are not counted. Raises ``ConverterLoopError``.
    """
    buses = upstream_buses(year, [bus])
    return Feeding(
        buses=buses,
        sources=tuple(source for source in year.sources if source.bus in buses),
        converters=tuple(part for part in year.converters if any(feeds(part, name) for name in buses)),
        demands=tuple(demand for demand in year.demands if demand.bus in buses),
    )


def chosen_size_behind(storage: Storage, feeding: Feeding) -> str | None:
    """The first chosen size, as ``<part>.<key>``, that the storage's auto-sizing depends on."""
    suppliers: tuple[Source | Converter, ...] = (*feeding.sources, *feeding.converters)
    sizes = {f"{part.name}.capacity": part.capacity for part in suppliers}
    sizes |= {f"{storage.name}.{key}": getattr(storage, key) for key in ("rate", "charge_rate", "discharge_rate")}
    return next((name for name, size in sizes.items() if size and size.chosen), None)


def size_path(year: OperatingYear, name: str) -> KeyPath:
    """Where the size ``<part>.<key>`` stands in the plant file."""
    part, _, key = name.rpartition(".")
    sized = (section for section, keys in PARTS.items() if key in keys)
    section = next(section for section in sized if any(other.name == part for other in getattr(year, section)))
    return section, part, key
