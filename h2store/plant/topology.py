"""Which parts supply a bus, by the rule that auto-sizing and the rule-based dispatch share."""

from collections.abc import Iterable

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
    ordered: dict[str, None] = {}
    for start in buses:
        # Each entry is a bus, the converter through which it was reached, and the converters into it still to follow.
        trail = [(start, "", [part for part in reversed(year.converters) if feeds(part, start)])]
        while trail:
            bus, _, pending = trail[-1]
            if not pending:
                ordered[bus] = None
                trail.pop()
            elif (converter := pending.pop()).input not in ordered:
                visited = [entry[0] for entry in trail]
                if converter.input in visited:
                    loop = trail[visited.index(converter.input) + 1 :]
                    raise ConverterLoopError(*(entry[1] for entry in loop), converter.name)
                feeders = [part for part in reversed(year.converters) if feeds(part, converter.input)]
                trail.append((converter.input, converter.name, feeders))
    return tuple(ordered)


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
