"""The step-by-step rules of sources, converters and lines."""

from functools import partial

import numpy as np

from h2store.plant.parts import Converter, Line, Source
from h2store.plant.parts.ramps import has_ramps
from h2store.verification.checker import Bound, Checker, times
from h2store.verification.converters import check_operating_range, check_ramps


def check_equipment(check: Checker) -> None:
    year = check.operation.year
    for source in year.sources:
        _source(check, source)
    for converter in year.converters:
        _converter(check, converter)
    for line in year.lines:
        capacity = check.operation.size(line.name) if line.capacity else np.inf
        check.between(line.name, "flow", line.from_bus, -capacity, capacity)
    _voltage_law(check, [line for line in year.lines if line.reactance is not None])


def _source(check: Checker, source: Source) -> None:
    scale = check.operation.source_scale(source)
    low = times(source.min_load, scale)
    if not source.capacity and np.any(low):
        low = low * source.profile
    check.between(source.name, "flow", source.bus, low, times(source.profile, scale))
    if has_ramps(source):
        check_ramps(check, source, check.series(source.name, "flow"))


def _converter(check: Checker, converter: Converter) -> None:
    if converter.capacity:
        capacity = check.operation.size(converter.name)
        low, high = times(converter.min_load, capacity), times(converter.max_load, capacity)
        if converter.capacity_on:
            low, high = (limit / converter.outputs[converter.capacity_on] for limit in (low, high))
        check_operating_range(check, converter)
    else:
        low = np.where(converter.min_load < 0, -np.inf, 0.0)
        high = np.where(converter.max_load > 0, np.inf, 0.0)
    check.between(converter.name, "flow", converter.input, low, high)


def _voltage_law(check: Checker, lines: list[Line]) -> None:
    """The law holds round every loop exactly if each bus can be given one angle, whatever the way to it."""
    buses, pending = check.operation.plant.buses, list(lines)
    # Each bus's angle, and how far the rounding of the flows on the way to it may have moved that.
    angles: dict[str, tuple[Bound, float]] = {}
    while pending:
        line = next((line for line in pending if line.from_bus in angles or line.to_bus in angles), pending[0])
        pending.remove(line)
        per_flow = (line.reactance or 0.0) * buses[line.from_bus].si_factor
        drop, slack = per_flow * check.series(line.name, "flow"), abs(per_flow) * check.tolerances.rate(line.from_bus)
        near, far = line.from_bus, line.to_bus
        if near not in angles:
            near, far, drop = far, near, -drop
        angle, near_slack = angles.setdefault(near, (0.0, 0.0))
        if far not in angles:
            angles[far] = angle - drop, near_slack + slack
            continue
        scale = abs(per_flow) or buses[line.from_bus].si_factor
        miss, allowed = np.abs(angle - drop - angles[far][0]) / scale, (near_slack + slack + angles[far][1]) / scale
        rule = f"{line.name}.flow: breaks the voltage law round its loop"
        check.at_most(miss, 0.0, rule, buses[line.from_bus].units, partial(float, allowed))
