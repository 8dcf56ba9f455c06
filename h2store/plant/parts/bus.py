"""A bus, where one commodity is balanced, and what all parts at buses share."""

from functools import cached_property
from typing import Any, Self

import attrs

from h2store.errors import InputError
from h2store.plant.declare import PLANTS, Entry, Group, Required, fields_with, keys_of, text
from h2store.readers.units import rate_units


@attrs.frozen(kw_only=True)
class Bus(Group):
    name: str
    units: str = text("the units of its flows", Required("give the units of its flows, such as MW or kg/h"), PLANTS)
    amount_units: str = ""
    amount_per_rate_hour: float = 1.0  # 1/24 for t/d and t
    si_factor: float = 1.0  # one unit of rate in SI units, for lines that join kW to MW

    @classmethod
    def of(cls, name: str, units: str) -> Self:
        """The bus whose flows are in these units, however they are spelt."""
        return cls(name=name, **attrs.asdict(rate_units(units)))

    def checked(self, entry: Entry) -> Self:
        if not self.name.strip():
            entry.garble(None, "the name is empty; give the bus one")
        try:
            if self.units is not None:
                return self.of(self.name, self.units)
        except InputError as error:
            entry.fault("units", str(error))
        return attrs.evolve(self, units="")


@attrs.frozen(kw_only=True, eq=False)
class Part(Group):
    """Something that is connected to buses. Its name is unique in the plant."""

    name: str

    @cached_property
    def buses(self) -> tuple[str, ...]:
        """All the buses that its keys name."""
        return tuple(_buses_in(self))


def _buses_in(group: Group) -> list[str]:
    kind: Any = type(group)
    names = [bus for field, key in keys_of(kind).items() if key.each == "bus" for bus in getattr(group, field)]
    for value in filter(None, (getattr(group, field) for field in fields_with(kind, "bus"))):
        names += [value] if isinstance(value, str) else _buses_in(value)
    return names
