"""A converter's part-load curve: its key, its checks and its straight pieces."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import attrs
import numpy as np

from h2store.errors import InputError
from h2store.plant.declare import SOLVED, Entry, Group, Required, number
from h2store.plant.dimensions import ITS_RATE, RATE
from h2store.plant.values import CONVERSION, LOAD, Measure, exceeds

_POINTS = Required("give the efficiency at each load, as in {curve: {30 %: 47 kWh/kg, 100 %: 51 kWh/kg}}")
_ROUNDING = 1e-9  # of the largest efficiency


def _read_points(entry: Entry, key: str) -> dict[float, float]:
    """Efficiencies by rising load; none if any is faulty."""
    listed, points = entry.child(key), {}
    if listed.readable and not listed.content:
        entry.fault(key, f"it is empty; {_POINTS.remedy}")
    for name in listed.content:
        efficiency = listed.number(name, (ITS_RATE / RATE).units(entry), CONVERSION)
        try:
            load = Measure("", LOAD).number(name)
        except InputError as error:
            listed.fault(name, f"the load {name} is a share of the capacity: {error}")
            continue
        if load == 0:
            listed.fault(name, "a curve starts at no output for no load by itself; remove this point")
        elif load in points:
            listed.fault(name, f"the load {load:g} is given twice; keep one")
        elif not math.isnan(efficiency):
            points[load] = efficiency
    return dict(sorted(points.items())) if len(points) == len(listed.content) else {}


class Piece(NamedTuple):
    """A straight piece of a curve: output = slope x input + intercept x running capacity."""

    slope: float
    intercept: float


@attrs.frozen(kw_only=True)
class PartLoad(Group):
    """The output at a load is load x efficiency, and is linear between the points and from the origin to the first."""

    curve: Mapping[float, float] = number(
        "the efficiency at each load", _POINTS, SOLVED, ITS_RATE / RATE, CONVERSION, each="name", read=_read_points
    )

    @property
    def corners(self) -> list[tuple[float, float]]:
        """Each load and its output per unit of running capacity, from the origin."""
        return [(0.0, 0.0), *((load, load * efficiency) for load, efficiency in self.curve.items())]

    def output(self, load: Any) -> Any:
        """The output per unit of running capacity."""
        loads, outputs = np.array(self.corners).T
        return np.interp(load, loads, outputs)

    @property
    def full_load_efficiency(self) -> float:
        """That of the last point, if the curve ends below full load. NaN for a faulty curve."""
        load = min(max(self.curve, default=math.nan), 1.0)
        return float(self.output(load)) / load

    def pieces(self, lowest: float, highest: float) -> dict[float, Piece]:
        """The pieces in use between two loads, by the load at which each starts."""
        pieces: dict[float, Piece] = {}
        for (start, low), (end, high) in pairwise(self.corners):
            if (end > lowest or end == max(self.curve)) and (start < highest or not pieces):
                slope = (high - low) / (end - start)
                pieces[start] = Piece(slope, low - slope * start)
        return pieces

    def fault(self, lowest: float, highest: float) -> str | None:
        """Why a linear programme cannot follow this curve between two loads."""
        if not (self.curve and lowest <= highest):  # another fault has been reported
            return None
        if exceeds(highest, last := max(self.curve)):
            return f"it ends at the load {last:g}, and must reach {highest:g}; add a point there, or lower max_load"
        if min(self.curve.values()) < 0 < max(self.curve.values()):
            return "its efficiencies differ in sign; make all positive for an output, or negative for a further input"
        tolerance = _ROUNDING * max(map(abs, self.curve.values()))
        for (_, below), (load, above) in pairwise(self.pieces(lowest, highest).items()):
            if above.slope > below.slope + tolerance:
                return (
                    f"it is not concave at the load {load:g}: a further unit of input gives {below.slope:.6g} below "
                    f"that point and {above.slope:.6g} above it. Remove the point, or set a turndown from {load:g} up"
                )
        return None
