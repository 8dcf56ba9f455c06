"""Where a plant came from: its content, the place of each key, and the same plant with other values."""

import contextlib
import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import attrs

from h2store.errors import InputError
from h2store.plant.keys import BY_SCENARIO, SERIES, VARYING, KeyPath
from h2store.plant.parts import Plant
from h2store.plantfile.assembly import Assembler
from h2store.plantfile.fields import Context, Fields, Findings, Remark
from h2store.plantfile.overrides import OVERRIDDEN, apply_overrides, key_faults, split_key
from h2store.plantfile.reader import read_selection
from h2store.plantfile.series import Series
from h2store.readers.reading import SeriesRecord
from h2store.readers.yaml_file import YamlMapping

_SHOWN_CHARACTERS = 60


@attrs.frozen(kw_only=True)
class PlantFile:
    """The file that content was read from, with the faults of its YAML."""

    name: str
    path: Path
    sha256: str
    faults: tuple[str, ...]
    notes: tuple[str, ...] = ()


@attrs.define(eq=False)
class PlantOrigin:
    """A plant's content with its overrides applied. All that is resolved from it shares its files, read once."""

    _content: YamlMapping
    _file: PlantFile | None
    _assembler: Assembler
    _inputs: dict[str, tuple[str, bool]] = attrs.Factory(dict)  # each table's hash, and whether it is a file

    def resolve(self, overrides: Mapping[str, Any] | None = None) -> Plant:
        """The same plant with more values replaced, by dotted key. None removes a key."""
        content, faults = self._overridden(overrides)
        origin = PlantOrigin(content, self._file, self._assembler)
        plant, findings = self._assembler.assemble(content, origin)
        faults = [*(self._file.faults if self._file else ()), *faults, *origin._messages(findings.faults)]
        if faults or plant is None:
            raise InputError(*faults)
        notes = list(self._file.notes if self._file else ())
        for path, series in findings.series:
            origin._record(path, series, notes)
        warnings = tuple(dict.fromkeys((*notes, *origin._messages(findings.warnings))))
        return attrs.evolve(plant, warnings=warnings) if warnings else plant

    def check_keys(self, keys: Iterable[str]) -> None:
        """Refuse dotted keys that cannot exist, whatever their values."""
        if faults := key_faults(self._content, keys):
            raise InputError(*(f"{key}: {reason}" for key, reason in faults))

    def preload(self, overrides: Mapping[str, Any] | None = None) -> dict[str, str]:
        """Read the files that these overrides need, so that a pickled copy can resolve them anywhere.

        Returns the SHA-256 of each that could be read. The fault of any other is kept for ``resolve`` to raise.
        """
        content, hashes = self._overridden(overrides)[0], {}
        periods = content.get("periods")
        years = tuple(int(key) for key in periods if key.isdecimal()) if isinstance(periods, dict) else ()
        for mapping in _file_series(content):
            scenarios = tuple(dict.fromkeys(_scenarios_named(mapping)))
            for year, name in product(years or (None,), scenarios or (None,)):
                context = Context(
                    store=self._assembler.store, years=years, year=year, scenarios=scenarios, scenario=name
                )
                with contextlib.suppress(InputError):
                    selected = read_selection(Fields(mapping, (), SERIES, context, Findings()))
                    if selected and isinstance(selected[0], str):
                        hashes[selected[0]] = context.store.table(selected[0], selected[1].options).sha256
        return hashes

    def locate(self, key: str) -> str:
        """A dotted key with its file and line, to begin a message."""
        return self._place(split_key(self._content, key))[1] + key

    def describe(self) -> dict[str, Any]:
        """The plant file's content with its overrides applied, as JSON-ready values."""
        return _json_ready(self._content)

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each input, by the name under which the plant refers to it."""
        if self._file:
            own = {self._file.path.name: self._file.sha256}
        else:
            own = {"plant": hashlib.sha256(json.dumps(self.describe()).encode()).hexdigest()}
        return own | {name: sha256 for name, (sha256, _) in self._inputs.items()}

    def paths(self) -> tuple[Path, ...]:
        """The files that were read, which no output may overwrite."""
        files = (self._assembler.store.path(name) for name, (_, is_file) in self._inputs.items() if is_file)
        return (self._file.path, *files) if self._file else tuple(files)

    def records(self) -> list[SeriesRecord]:
        """How each series that comes from a table was read, once for each period and scenario in which it differs."""
        series = self._assembler.assemble(self._content, self)[1].series
        records = (one.record(".".join(path)) for path, one in series if one)
        return list(dict.fromkeys(filter(None, records)))

    def _overridden(self, overrides: Mapping[str, Any] | None) -> tuple[YamlMapping, list[str]]:
        if overrides is None:
            return self._content, []
        if not isinstance(overrides, Mapping):
            raise InputError("overrides: give a mapping of dotted keys to values, such as {'discount_rate': 0.05}")
        removed = [str(key) for key, value in overrides.items() if value is None]
        refused = dict(key_faults(self._content, overrides, removed))
        known = {str(key): value for key, value in overrides.items() if str(key) not in refused}
        return apply_overrides(self._content, known), [f"override: {key}: {reason}" for key, reason in refused.items()]

    def _record(self, path: KeyPath, series: Series | None, notes: list[str]) -> None:
        if series and series.table and series.column:
            self._inputs[series.file or ".".join(path)] = (series.table.sha256, series.file is not None)
            notes += series.column.notes

    def _messages(self, remarks: list[Remark]) -> list[str]:
        """Each remark once, in the order of the file."""
        messages: dict[Any, tuple[int, str]] = {}
        for path, message, about_file in remarks:
            line, place = self._place(path)
            text = f"{place}{self._assignment(path)}{': ' if path else ''}{message}"
            messages.setdefault(message if about_file else text, (line, text))
        return [text for _, text in sorted(messages.values(), key=lambda message: message[0])]

    def _place(self, path: KeyPath) -> tuple[int, str]:
        """The line of the deepest key of a path that is in the file, and the words for it."""
        node: Any = self._content
        line = None
        for key in path:
            line = getattr(node, "lines", {}).get(key, line)
            if line == OVERRIDDEN:
                return line, "override: "
            node = node.get(key) if isinstance(node, dict) else None
        if self._file is None:
            return 1, ""
        return (line, f"{self._file.name}, line {line}: ") if line else (1, f"{self._file.name}: ")

    def _assignment(self, path: KeyPath) -> str:
        """``key = value`` for a single value, or else the key alone."""
        node: Any = self._content
        for depth, key in enumerate(path):
            if not isinstance(node, dict):
                path = path[:depth] if node is not None else path  # a short form has no ``size`` to name
                break
            node = node.get(key)
        if not isinstance(node, str | int | float):
            return ".".join(path)
        text = str(node).lower() if isinstance(node, bool) else str(node)
        text = text if text.isprintable() and text.strip() else repr(text)
        return f"{'.'.join(path)} = {text[:_SHOWN_CHARACTERS]}{'...' if len(text) > _SHOWN_CHARACTERS else ''}"


def _file_series(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if "file" in node and (not isinstance(node["file"], dict) or VARYING.keys() & node["file"].keys()):
        yield node
    for value in node.values():
        if isinstance(value, dict):
            yield from _file_series(value)


def _scenarios_named(node: Any) -> Iterator[str]:
    for key, value in node.items() if isinstance(node, dict) else ():
        yield from value if key == BY_SCENARIO and isinstance(value, dict) else ()
        yield from _scenarios_named(value)


def _json_ready(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _json_ready(item) for key, item in value.items()}
    if hasattr(value, "columns"):
        return {str(name): _json_ready(column) for name, column in value.items()}
    if hasattr(value, "tolist"):  # an array, or one of NumPy's numbers
        value = value.tolist()
    if isinstance(value, list):
        return [_json_ready(item) for item in value]
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return str(value)
