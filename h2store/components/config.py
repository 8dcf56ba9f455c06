"""What the components' configs share: known fields only, and a commodity with its units."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs
from openmdao.utils.units import is_compatible, unit_conversion, valid_units

from h2store.errors import InputError, did_you_mean

# OpenMDAO evaluates a unit string, so only names, small powers and brackets get as far as that.
_UNIT_EXPRESSION = re.compile(r"(?:[A-Za-z](?:_?[A-Za-z0-9])*+|\*\*-?\d(?![\d)\s]*\*\*)(?!\d)|\*(?!\*)|[/() 1])+")
_AMOUNTS = ("kg", "J", "m**3", "mol", "unitless")


class Config:
    """The base of an attrs class that refuses unknown and missing fields by name."""

    __slots__ = ()
    # Names that users may well try, each with what to write instead.
    _INSTEAD: ClassVar[Mapping[str, str]] = {}

    def __new__(cls, *positional: Any, **given: Any) -> Self:
        # Copying and unpickling come this way too, with no fields.
        if given:
            cls._check_names(given)
        return super().__new__(cls)

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Self:
        cls._check_names(fields)
        return cls(**fields)

    def checked_commodity(self: Any) -> "Commodity":
        """The commodity's name and units."""
        return checked_commodity(self.commodity, self.commodity_rate_units, self.commodity_amount_units)

    if TYPE_CHECKING:  # some fields come from the keys' declarations

        def __init__(self, **fields: Any) -> None: ...
        def __getattr__(self, name: str) -> Any: ...

    def as_dict(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)  # type: ignore[arg-type]

    @classmethod
    def _check_names(cls, given: Mapping[str, Any]) -> None:
        fields = attrs.fields_dict(cls)  # type: ignore[arg-type]
        unknown = [
            f"has no field {name!r}; {cls._INSTEAD.get(name) or did_you_mean(name, fields)}"
            for name in given
            if name not in fields
        ]
        required = [name for name, field in fields.items() if field.default is attrs.NOTHING]
        if faults := unknown + [f"needs the field {name!r}" for name in required if name not in given]:
            raise InputError(*(f"{cls.__name__} {fault}" for fault in faults))


@attrs.frozen
class Commodity:
    """A commodity's name in the ports, and its units as OpenMDAO writes them."""

    name: str
    rate_units: str
    amount_units: str
    amount_per_rate_hour: float

    @property
    def price_units(self) -> str:
        return f"USD/({self.amount_units})"


def checked_commodity(name: Any, rate_units: Any, amount_units: Any) -> Commodity:
    """From a config's three fields; without ``amount_units``, an amount is the rate times an hour."""
    if not isinstance(name, str) or not re.fullmatch(r"\w+", name.strip()):
        raise InputError(f"commodity is {name!r}; give a name of letters, digits and underscores, such as 'hydrogen'")
    rate_units = _checked_units("commodity_rate_units", rate_units)
    if any(is_compatible(rate_units, amount) for amount in _AMOUNTS):
        raise InputError(f"commodity_rate_units is {rate_units!r}, which is no rate; give one such as 'kg/h' or 'kW'")
    hourly = f"({rate_units})*h"
    amount_units = hourly if amount_units is None else _checked_units("commodity_amount_units", amount_units)
    if not is_compatible(hourly, amount_units):
        raise InputError(
            f"commodity_amount_units is {amount_units!r}, which has the wrong dimension for a rate in {rate_units!r}; "
            f"give units like {hourly!r}, or leave the field out"
        )
    return Commodity(name.strip().lower(), rate_units, amount_units, unit_conversion(hourly, amount_units)[0])


def _checked_units(field: str, units: Any) -> str:
    try:
        if isinstance(units, str) and _UNIT_EXPRESSION.fullmatch(units) and valid_units(units.strip()):
            return units.strip()
    except (SyntaxError, TypeError, ValueError, KeyError):
        pass
    raise InputError(f"{field} is {units!r}, which OpenMDAO does not know; write units like 'kg/h', 't/d' or 'kW*h'")
