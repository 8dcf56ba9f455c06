"""What is settled before any case runs: that the keys exist, that the plant can be right, and which data it needs."""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import attrs

from h2store.errors import InputError
from h2store.plant.keys import READ_OPTIONS
from h2store.plant.parts import Plant
from h2store.sweeps.cases import Cases, Span, digest
from h2store.sweeps.runner import as_overrides
from h2store.sweeps.sweep_file import Sweep

_MOST_PROBES = 1000
_KEYS_ABOUT_FILES = {"file", "periods", *READ_OPTIONS}


@attrs.frozen(kw_only=True)
class Inputs:
    """What a sweep's results depend on.

    ``fingerprint`` has a hash of each input, under the words that name it in a message. ``paths`` are the files read.
    """

    fingerprint: dict[str, str]
    paths: tuple[Path, ...]


def check_keys(sweep: Sweep) -> None:
    """Refuse varied keys, and keys inside their values, that no plant has."""
    places = dict(sweep.places)
    for key, values in sweep.cases.listed():
        places |= {inner: places[key] for value in values for inner in _keys_inside(key, value)}
    faults = [
        f"{place}{key}: it is short for {key}.size, which varies too; keep one of them"
        for key, place in sweep.places.items()
        if f"{key}.size" in sweep.places and not isinstance(_first_values(sweep.cases)[key], dict)
    ]
    try:
        sweep.origin.check_keys(places)
    except InputError as error:
        for fault in error.faults:
            faults.append(next((place for key, place in places.items() if fault.startswith(f"{key}: ")), "") + fault)
    if faults:
        raise InputError(*faults)


def _keys_inside(key: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for name, inner in value.items():
            if "." not in name:  # in a dotted key, such a name would be taken apart
                yield f"{key}.{name}"
                yield from _keys_inside(f"{key}.{name}", inner)


def load_inputs(sweep: Sweep) -> Inputs:
    """Read every data file that any case needs into the plant's origin, so that no worker has to open one."""
    hashes: dict[str, str] = {}
    for values in _choices_of_files(sweep.cases):
        hashes |= sweep.origin.preload(as_overrides(values))
    return Inputs(
        fingerprint={
            "the plant": sweep.plant_digest,
            "the cases": digest(sweep.cases.describe()),
            **{f"the file {name}": sha256 for name, sha256 in hashes.items()},
        },
        paths=(*sweep.paths, *(sweep.data_folder / name for name in hashes)),
    )


def _choices_of_files(cases: Cases) -> Iterator[dict[str, Any]]:
    """One case for each combination of the values that can decide which file is read, or how."""
    deciding = {key: values for key, values in cases.listed() if _decides_files(key, values)}
    columns = [key for key in cases.table if key in deciding]
    rows = {repr(row): row for row in ({key: cases.table[key][at] for key in columns} for at in range(cases.shape[0]))}
    axes = {key: axis for key, axis in cases.axes.items() if key in deciding or _decides_files(key, ())}
    levels = [[{key: axis[level]} for level in range(len(axis))] or [{}] for key, axis in axes.items()]
    first = _first_values(cases)
    for choices in product(rows.values(), *levels):
        yield first | {key: value for choice in choices for key, value in choice.items()}


def _decides_files(key: str, values: Sequence[Any]) -> bool:
    named = not _KEYS_ABOUT_FILES.isdisjoint(key.split("."))
    return named or any(value is None or isinstance(value, dict) for value in values)


def _first_values(cases: Cases) -> dict[str, Any]:
    columns = {**cases.table, **cases.axes}
    return {key: values.between(0) if isinstance(values, Span) else values[0] for key, values in columns.items()}


def first_valid_plant(sweep: Sweep) -> Plant | None:
    """The plant of an early valid case. Raises the plant's own faults if no case mends them."""
    shared: Sequence[str] = ()
    try:
        sweep.origin.resolve()
    except InputError as error:
        shared = error.faults
    count = sweep.cases.count
    for case in range(0, count, count // _MOST_PROBES | 1):
        try:
            return sweep.origin.resolve(as_overrides(sweep.cases.values(case)))
        except InputError as error:
            shared = [fault for fault in shared if fault in error.faults]
    if shared:
        raise InputError(*shared)
    return None
