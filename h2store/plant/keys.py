"""Every key of a plant file, as a tree built from the declarations.

Reading, overrides and sweeps all take the known keys from here.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import attrs

from h2store.errors import did_you_mean
from h2store.plant.declare import ALL, Entry, Group, Key, Required, keys_of, scalar, text
from h2store.plant.parts import SECTIONS, OperatingYear, Plant, Size
from h2store.plant.parts.scenarios import BY_PERIOD as BY_PERIOD
from h2store.plant.parts.scenarios import BY_SCENARIO as BY_SCENARIO
from h2store.readers.options import ReadOptions

KeyPath = tuple[str, ...]
Keys = Mapping[str, Any]  # each value is the ``Keys`` below that key

ANY_NAME = "*"  # users choose the keys here
# The words under which a value may differ, each with the key that lists what it differs between.
VARYING = {BY_PERIOD: "periods", BY_SCENARIO: "scenarios"}
VALUE: Keys = {}

_FILE = Required("name the file that holds the series")


def _read_file(entry: Entry, key: str) -> Any:
    """A file's name or, from Python, the data itself."""
    source = entry.value(key)
    if isinstance(source, bool | int | float | dict) or (isinstance(source, str) and not source.strip()):
        entry.fault(key, "this is not the name of a file; give one, such as site.csv")
    return source


@attrs.frozen(kw_only=True)
class FileColumn(Group):
    """A series from a file. The fields of ``ReadOptions`` are keys of it too."""

    file: Any = text("a CSV, TSV or workbook, relative to the plant file", _FILE, ALL, read=_read_file)
    column: str | None = text("its heading, if the file has more than one series", None, ALL)
    units: str | None = text("its units, if its heading has none and they are not the key's own", None, ALL)
    scale: float | str = scalar("a multiplier, which may have units: `70 MW` makes a capacity factor a flow", 1.0, ALL)
    where: Mapping[str, Any] = scalar("only the rows with this value under this heading", {}, ALL, each="name")
    align: str | None = text("lays it on the other series' times, whatever its year", None, ALL, words=("calendar",))
    clip_below: float | str | None = scalar("raises lower values to this, with a warning", None, ALL)
    clip_above: float | str | None = scalar("lowers higher values to this, with a warning", None, ALL)


@cache
def tree_of(kind: Any) -> Keys:
    """The keys of a class by their names in the file, each with those below it."""
    return {key.name: {ANY_NAME: tree_below(key)} if key.each else tree_below(key) for key in keys_of(kind).values()}


def tree_below(key: Key) -> Keys:
    """The keys that one value of ``key`` may have."""
    own = SERIES if key.kind in ("series", "sequence") else VALUE
    return own if not key.group else {**own, **tree_of(key.group)} if own else tree_of(key.group)


READ_OPTIONS = tuple(name for name in attrs.fields_dict(ReadOptions) if name not in keys_of(FileColumn))
SERIES: Keys = {**tree_of(FileColumn), **dict.fromkeys(READ_OPTIONS, VALUE)}
SIZE = tree_of(Size)
PLANT: Keys = {**tree_of(Plant), **tree_of(OperatingYear)}
PARTS: Keys = {section: PLANT[section][ANY_NAME] for section in SECTIONS}


def holds_key(content: Any, key: str) -> bool:
    """Whether this key stands at any depth of the content."""
    return isinstance(content, dict) and (key in content or any(holds_key(value, key) for value in content.values()))


def lacks_names(content: Mapping[str, Any], known: Keys) -> bool:
    """Whether the keys of one item of a section stand where the items' names should."""
    below = known.get(ANY_NAME)
    if not (below and content) or "file" in below:  # a series may be a plain value
        return False
    return content.keys() <= below.keys() and not all(isinstance(value, dict | None) for value in content.values())


def remedy_for_key(key: str, known: Keys) -> str:
    """What to do about a key that is not among those ``known`` where it stands."""
    if key in VARYING:
        return f"put {key} under the value that differs between {VARYING[key]}"
    if key == "average" and known is PARTS["demands"]:
        return "write 'profile: average'"
    if key in SIZE and "capacity" in known:
        return f"it belongs under capacity, as in 'capacity: {{{key}: ...}}'"
    if known is SIZE and any(key in keys for keys in PARTS.values()):
        return "it is a key of the part, so move it out of the size"
    if key == "efficiency" and known is PARTS["storages"]:
        return "write round_trip_efficiency, or charge_efficiency and discharge_efficiency"
    if key == "efficiency" and known is PARTS["converters"]:
        return "it belongs under outputs, as in 'outputs: {hydrogen: 18.2 kg/MWh}'"
    if key == "power" and known is PARTS["storages"]:
        return "write rate, or charge_rate and discharge_rate"
    if ":" in key:
        return "put a space after the colon"
    if key[:1].isdigit() and "curve" in known:
        return "loads belong under curve, as in {curve: {30 %: 47 kWh/kg, 100 %: 51 kWh/kg}}"
    if key[:1].isdigit():
        return "a comma ends a value inside { }, so write numbers with a decimal point and no thousands separator"
    return did_you_mean(key, known) if known else "this takes a single value"
