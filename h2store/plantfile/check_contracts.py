"""The parts that a matching rule names."""

from collections.abc import Iterator
from typing import Any

from h2store.errors import did_you_mean
from h2store.plant.parts import Converter, Demand, Matching, OperatingYear, Plant, Source, Storage
from h2store.plant.parts.matching import bus_of
from h2store.plantfile.fields import Remark
from h2store.readers.units import is_convertible

_FIT = {"consumers": "converters, demands or sources with a negative sign", "sources": "sources or storages"}


def matching_faults(plant: Plant, year: OperatingYear) -> Iterator[Remark]:
    for matching in year.matching:
        path = ("matching", matching.name)
        if not matching.name.strip():
            yield Remark(path, "the name is empty; give the rule one")
        elif matching.name in year.named:
            yield Remark(path, "a part has this name too; rename one of the two")
        faults = [Remark((*path, key), fault) for key in _FIT for fault in _name_faults(year, matching, key)]
        yield from faults or _unit_faults(plant, year, matching)


def _side_of(part: Any) -> str | None:
    if isinstance(part, Source):
        return "consumers" if part.sign < 0 else "sources"
    return "consumers" if isinstance(part, Converter | Demand) else "sources" if isinstance(part, Storage) else None


def _name_faults(year: OperatingYear, matching: Matching, key: str) -> Iterator[str]:
    names, fit = getattr(matching, key), [part.name for part in year.parts if _side_of(part) == key]
    for name in dict.fromkeys(names):
        if (part := year.named.get(name)) is None:
            yield f"there is no part {name!r}; {did_you_mean(name, fit) if fit else f'add {_FIT[key]}, and list those'}"
        elif name not in fit:
            remedy = f"move it to {side}" if (side := _side_of(part)) else "remove it"
            yield f"{name!r} is a {type(part).__name__.lower()}, and these must be {_FIT[key]}; {remedy}"
        elif names.count(name) > 1:
            yield f"{name!r} is listed more than once; list it once"


def _unit_faults(plant: Plant, year: OperatingYear, matching: Matching) -> Iterator[Remark]:
    units = {name: plant.buses[bus_of(year.named[name])].units for name in (*matching.consumers, *matching.sources)}
    first = matching.consumers[0]
    for name, own in units.items():
        if own and units[first] and not is_convertible(own, units[first]):
            yield Remark(
                ("matching", matching.name, "sources" if name in matching.sources else "consumers"),
                f"{name!r} is measured in {own}, but {first!r} takes {units[first]}; list only parts of one commodity",
            )
