"""From a sweep file, or the same content as a mapping, to a plant and its cases."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs
import pandas as pd

from h2store.errors import InputError, did_you_mean
from h2store.plantfile.loading import open_plant
from h2store.plantfile.origin import PlantOrigin
from h2store.plantfile.overrides import plain_content
from h2store.readers.gas_units import is_gas_unit
from h2store.readers.options import ReadOptions
from h2store.readers.units import conversion_factor, split_quantity, standard_units
from h2store.readers.yaml_file import read_yaml
from h2store.sweeps.case_table import OPTIONS, read_case_table
from h2store.sweeps.cases import MAX_CASES, Axis, Cases, Hypercube, Span, digest, label_of

FORMAT = 1

SweepSource = str | os.PathLike[str] | Mapping[str, Any]
T = TypeVar("T")

_KEYS = ("format", "plant", "vary", "latin_hypercube", "cases")


@attrs.frozen(eq=False)
class Sweep:
    origin: PlantOrigin
    plant_digest: str
    data_folder: Path
    cases: Cases
    places: Mapping[str, str]  # where each varied key was written, to begin a message
    paths: tuple[Path, ...]  # the files that define the sweep


def read_sweep(source: SweepSource) -> Sweep:
    """Read a sweep. Raises one ``InputError`` with all the faults of its own keys."""
    if isinstance(source, Mapping):
        return _Reader(plain_content(source), None, []).read()
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {type(source).__name__} is not a sweep; give the path of a sweep file, or a mapping")
    document = read_yaml(source)
    if not isinstance(document.data, dict):
        raise InputError(f"{source}: this is not a sweep file, which is YAML with the keys plant and vary")
    return _Reader(document.data, Path(source), list(document.faults)).read()


class _Reader:
    def __init__(self, content: dict[str, Any], path: Path | None, faults: list[str]) -> None:
        self._content, self._path, self._faults = content, path, faults
        self._paths = [path] if path else []
        self._places: dict[str, str] = {}

    def read(self) -> Sweep:
        content = self._content
        self._check_kind()
        self._refuse_unknown(content, _KEYS, "")
        plant = self._attempt(content, "plant", self._plant)
        table = self._attempt(content, "cases", self._table) if "cases" in content else None
        hypercube = self._attempt(content, "latin_hypercube", self._hypercube) if "latin_hypercube" in content else None
        needs_axes = "vary" in content or "cases" not in content or hypercube
        axes = self._attempt(content, "vary", self._axes) if needs_axes else None
        cases = Cases(table=table or {}, axes=axes or {}, hypercube=hypercube)
        if cases.count > MAX_CASES:
            self._faults.append(
                f"{self._place(content, 'vary')}{cases.count:,} cases are more than the limit of {MAX_CASES:,}; "
                "take fewer values, or sample them with latin_hypercube"
            )
        if self._faults or plant is None:
            raise InputError(*self._faults)
        return Sweep(*plant, cases=cases, places=self._places, paths=tuple(self._paths))

    def _check_kind(self) -> None:
        content = self._content
        if "buses" in content:
            raise InputError(
                f"{self._place(content, 'buses')}this is a plant, not a sweep; write a sweep file that names it "
                "under `plant`, and the values to try under `vary`"
            )
        version = content.get("format", FORMAT)
        if str(version) not in (f"{FORMAT}", f"{FORMAT}.0"):
            remedy = "upgrade h2store" if isinstance(version, int) and version > FORMAT else f"write format: {FORMAT}"
            raise InputError(
                f"{self._place(content, 'format')}format = {version}: this version of h2store reads sweep files of "
                f"format {FORMAT}; {remedy}"
            )

    def _plant(self, value: Any) -> tuple[PlantOrigin, str, Path]:
        if isinstance(value, dict) and self._path is None:
            return open_plant(value), digest(value), Path()
        path = self._file(value, "name the plant file, as in plant: plant.yaml")
        origin = open_plant(path)
        return origin, digest(origin.describe()), path.parent

    def _table(self, value: Any) -> dict[str, list[Any]]:
        if isinstance(value, pd.DataFrame):
            if value.empty or value.columns.has_duplicates:
                raise InputError("the DataFrame is empty or repeats a column; give it a column for each dotted key")
            table, place = plain_content(value.to_dict("list")), "cases"
        else:
            given = value if isinstance(value, dict) else {"file": value}
            self._refuse_unknown(given, ("file", *OPTIONS), "cases.")
            options = ReadOptions(**{key: given[key] for key in OPTIONS if key in given})
            path = self._file(given.get("file"), "name a CSV file with a column for each dotted key")
            table, place = read_case_table(path, options)
        self._places |= dict.fromkeys(table, f"{place}: ")
        return table

    def _hypercube(self, value: Any) -> Hypercube:
        if not isinstance(value, dict):
            raise InputError("write it as {samples: 100, seed: 0}")
        self._refuse_unknown(value, ("samples", "seed"), "latin_hypercube.")
        return Hypercube(_count(value.get("samples"), "samples"), _whole(value.get("seed", 0), "seed", 0))

    def _axes(self, vary: Any) -> dict[str, Axis]:
        if not isinstance(vary, dict) or not vary:
            raise InputError("give the values to try for each dotted key, as in storages.tank.capacity.size: [10, 20]")
        axes = {}
        for key in vary:
            if key in self._places:
                self._faults.append(f"{self._place(vary, key)}{key}: it is a column of the cases too; keep one")
            self._places[key] = self._place(vary, key)
            if (axis := self._attempt(vary, key, self._axis)) is not None:
                axes[key] = axis
        return axes

    def _axis(self, value: Any) -> Axis:
        if isinstance(value, dict):
            return _span(value, sampled="latin_hypercube" in self._content)
        values = plain_content(value.tolist()) if hasattr(value, "tolist") else value
        if not isinstance(values, list):
            shown = "10, 20" if value is None else label_of(value)
            raise InputError(f"give a list such as [{shown}], or {{start: 10, stop: 20, num: 3}}")
        if not values:
            raise InputError("the list is empty; give at least one value")
        return values

    def _file(self, value: Any, remedy: str) -> Path:
        if not isinstance(value, str) or not value.strip():
            raise InputError(remedy)
        self._paths.append((self._path.parent if self._path else Path()) / value)
        return self._paths[-1]

    def _attempt(self, mapping: dict[str, Any], key: str, read: Callable[[Any], T]) -> T | None:
        try:
            return read(mapping.get(key))
        except InputError as error:
            self._faults += (f"{self._place(mapping, key)}{key}: {fault}" for fault in error.faults)
            return None

    def _refuse_unknown(self, mapping: dict[str, Any], known: Iterable[str], prefix: str) -> None:
        for key in mapping:
            if key not in known:
                remedy = "indent it under vary" if "." in key else did_you_mean(key, known)
                self._faults.append(f"{self._place(mapping, key)}{prefix}{key}: this is not a known key; {remedy}")

    def _place(self, mapping: Any, key: str) -> str:
        if self._path is None:
            return ""
        return f"{self._path}, line {mapping.lines[key]}: " if key in mapping.lines else f"{self._path}: "


def _span(value: dict[str, Any], *, sampled: bool) -> Span:
    known = ("start", "stop", "num")
    if unknown := [key for key in value if key not in known]:
        raise InputError(
            f"{unknown[0]!r} is not a key of a range, which has start, stop and num; "
            "write the whole dotted key on one line, and other values as a list in [ ]"
        )
    if missing := [key for key in known[: 2 if sampled else 3] if key not in value]:
        raise InputError(f"the range has no {missing[0]}; write it as {{start: 10, stop: 20, num: 3}}")
    (start, start_units), (stop, stop_units) = _end(value, "start"), _end(value, "stop")
    if start_units and stop_units and start_units != stop_units and is_gas_unit(start_units):
        raise InputError(f"start = {value['start']} and stop = {value['stop']} differ in units; give both in the same")
    if start_units and stop_units:
        stop = float(f"{stop * conversion_factor(stop_units, start_units):.15g}") if stop_units != start_units else stop
    elif (start_units and stop) or (stop_units and start):
        raise InputError(f"only one of start = {value['start']} and stop = {value['stop']} has units; give both some")
    num = _count(value["num"], "num") if "num" in value else None
    if num == 1 and start != stop:
        raise InputError("num = 1 would leave out the stop; give 2 or more, or a list of one value")
    return Span(float(start), float(stop), num, start_units or stop_units)


def _end(span: dict[str, Any], key: str) -> tuple[float, str | None]:
    try:
        number, units = split_quantity(str(span[key]))
        if not is_gas_unit(units or ""):
            standard_units(units or "")
    except InputError as error:
        raise InputError(f"{key} = {label_of(span[key])}: {error}") from None
    return number, units


def _count(value: Any, key: str) -> int:
    count = _whole(value, key, 1)
    if count > MAX_CASES:
        raise InputError(f"{key} = {count:,} is more than the limit of {MAX_CASES:,} cases; take fewer")
    return count


def _whole(value: Any, key: str, least: int) -> int:
    if type(value) not in (int, float) or not least <= value < math.inf or value % 1:
        raise InputError(f"{key} = {label_of(value)}: give a whole number, {least} or more")
    return int(value)
