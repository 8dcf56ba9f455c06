"""A rule that what some parts consume is matched by what others supply: its keys."""

from typing import Any

import attrs

from h2store.plant.blocks import PER_REQUIRED, Per, per_key
from h2store.plant.declare import SOLVED, Entry, Group, Required, declare, number
from h2store.plant.dimensions import SHARE, Dimension
from h2store.plant.values import FRACTION

_NAME = {"type": ["string", "number"]}
_NAMES = {"anyOf": [_NAME, {"type": "array", "items": _NAME, "minItems": 1}]}


def _read_names(entry: Entry, key: str) -> tuple[str, ...]:
    if not isinstance(given := entry.value(key), list):
        return () if (name := entry.text(key)) is None else (name,)
    if not given or not all(isinstance(name, str | int | float) for name in given):
        entry.garble(key, "this is no list of names; write one such as [wind, solar]")
        return ()
    return tuple(str(name).lower() if isinstance(name, bool) else str(name) for name in given)


def _names_key(doc: str, example: str) -> Any:
    required, names = Required(f"list them by name, as in [{example}]"), Dimension("a list of names", lambda _: None)
    return declare("names", doc, required, SOLVED, names, read=_read_names, schema=_NAMES)


@attrs.frozen(kw_only=True, eq=False)
class Matching(Group):
    """``plantfile/check_contracts.py`` checks the parts that it names."""

    name: str
    consumers: tuple[str, ...] = _names_key("the converters, demands and flexible consumers to match", "electrolyzer")
    sources: tuple[str, ...] = _names_key("the sources and storages that count", "wind, solar")
    per: Per = per_key("the blocks of time within which they must match", PER_REQUIRED, SOLVED)
    share: float = number("the share of the consumption that must be matched", 1.0, SOLVED, SHARE, FRACTION)


def bus_of(part: Any) -> str:
    """The bus at which a consumer or a source is measured."""
    return getattr(part, "input", None) or part.bus
