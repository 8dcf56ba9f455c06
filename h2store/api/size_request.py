"""The arguments of ``size`` as they were given, and all checks of them that need no data."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import attrs
import numpy as np

from h2store.errors import InputError, did_you_mean
from h2store.plant import values as rules
from h2store.plant.values import Measure
from h2store.readers.options import ReadOptions
from h2store.readers.time_window import parse_time
from h2store.storage.sizing import METHODS

_MEASURES = {
    "min_soc": Measure("", rules.BELOW_ONE),
    "max_soc": Measure("", rules.EFFICIENCY),
    "round_trip_efficiency": Measure("", rules.EFFICIENCY),
    "self_discharge": Measure("", rules.LOSS_PER_HOUR),
    "served": Measure("", rules.FRACTION),
    "step": Measure("h", rules.POSITIVE),
    "resample": Measure("h", rules.POSITIVE),
}


@attrs.frozen(kw_only=True, eq=False)
class Request:
    """The arguments of ``size`` as they were given. ``spell`` gives an argument's name as the user knows it."""

    data: Any
    column: str | None = None
    units: str | None = None
    demand: Any = None
    demand_column: str | None = None
    method: str = "minimal"
    numbers: Mapping[str, Any] = attrs.Factory(dict)  # by the names in ``_MEASURES``; None is the default
    start: Any = None
    end: Any = None
    align: str | None = None
    clip_below: Any = None
    clip_above: Any = None
    options: ReadOptions = attrs.Factory(ReadOptions)
    spell: Callable[[str], str] = str

    @property
    def file(self) -> str | None:
        return os.fspath(self.data) if isinstance(self.data, str | os.PathLike) else None

    @contextmanager
    def about(self, argument: str, value: Any) -> Iterator[None]:
        """Begin any fault with the argument and its value."""
        try:
            yield
        except InputError as error:
            raise InputError(*(f"{self.spell(argument)} {value!r:.60}: {fault}" for fault in error.faults)) from None


def checked_numbers(request: Request) -> dict[str, float]:
    """The numbers that were given, after all checks that need no data. Every fault is raised at once."""
    faults: list[str] = []
    numbers, spell = {}, request.spell
    for name, value in request.numbers.items():
        try:
            if value is not None:
                numbers[name] = read_number(request, name, value, _MEASURES[name])
        except InputError as error:
            faults += error.faults
    if (low := numbers.get("min_soc", 0)) >= (high := numbers.get("max_soc", 1)):
        faults.append(f"{spell('min_soc')} {low:g} is not below {spell('max_soc')} {high:g}; leave room between them")
    if request.method not in METHODS:
        faults.append(f"{spell('method')} {request.method!r} is unknown; {did_you_mean(request.method, METHODS)}")
    if request.method == "spread" and request.numbers.get("served") is not None:
        faults.append(f"{spell('served')} has no meaning for {spell('method')} spread; remove it, or use minimal")
    if request.demand is not None and request.demand_column is not None:
        faults.append(f"{spell('demand')} and {spell('demand_column')} both give the demand; remove one")
    if request.align not in (None, "calendar"):
        faults.append(f"{spell('align')} {request.align!r} is unknown; give calendar")
    elif request.align and request.start is None and request.end is None and not is_series(request.demand):
        faults.append(
            f"{spell('align')} has no other times to lay the data on; give {spell('start')} and {spell('end')}"
        )
    if faults:
        raise InputError(*faults)
    return numbers


def read_number(request: Request, name: str, value: Any, measure: Measure) -> float:
    if isinstance(value, timedelta):
        value = f"{value.total_seconds()} s"
    elif isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    with request.about(name, value):
        return measure.number(value)


def read_bounds(request: Request) -> dict[str, Any]:
    bounds = {}
    for name in ("start", "end"):
        if (value := getattr(request, name)) is not None:
            with request.about(name, value):
                bounds[name] = parse_time(value)
    return bounds


def is_series(demand: Any) -> bool:
    return np.iterable(demand) and not isinstance(demand, str)
