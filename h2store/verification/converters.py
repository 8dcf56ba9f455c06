"""The rules of ramps, of a converter that may stop, and of part-load curves."""

import math
from functools import partial

import numpy as np

from h2store.arrays import Floats
from h2store.plant.parts import Converter, Source
from h2store.plant.parts.ramps import has_ramps
from h2store.verification.checker import Checker
from h2store.verification.tolerance import for_size


def rated_input(converter: Converter, size: Floats | float) -> Floats | float:
    """The input that loads this size fully."""
    return size / converter.outputs[converter.capacity_on] if converter.capacity_on else size


def check_ramps(check: Checker, part: Source | Converter, ramped: Floats) -> None:
    """``ramped`` is in the units of the part's size."""
    assert part.capacity is not None
    time, size = check.operation.year.time, check.operation.size(part.name)
    values, hours = time.in_calendar(ramped), time.in_calendar(time.step)
    for key, sign in (("ramp_up", 1), ("ramp_down", -1)):
        if (limit := getattr(part, key)) < math.inf:
            change, rule = sign * np.diff(values, prepend=values[0]), f"{part.name}.flow: breaks its {key}"
            check.at_most(change, limit * size * hours, rule, part.capacity.units, partial(for_size, size), True)


def check_operating_range(check: Checker, converter: Converter) -> None:
    """The rules of a converter that has a size, beyond its ``min_load`` and ``max_load``."""
    name, size = converter.name, check.operation.size(converter.name)
    flow = check.series(name, "flow")
    running = _checked_running(check, converter, size) if converter.turndown else size
    if has_ramps(converter):
        check_ramps(check, converter, flow / rated_input(converter, 1.0) - (converter.turndown or 0.0) * running)
    for bus, part_load in converter.curves.items():
        loads, efficiencies = np.array([(0.0, 0.0), *part_load.curve.items()]).T
        rated = rated_input(converter, running)
        most = rated * np.interp(flow / np.maximum(rated, 1e-200), loads, loads * efficiencies)
        check.between(name, f"to_{bus}", bus, -np.inf if efficiencies.min() < 0 else 0.0, most)


def _checked_running(check: Checker, converter: Converter, size: float) -> Floats:
    assert converter.capacity is not None and converter.turndown
    name, units, tolerance = converter.name, converter.capacity.units, partial(for_size, size)
    flow, running = check.series(name, "flow"), check.series(name, "running")
    check.at_most(0.0, running, f"{name}.running: is below zero", units, tolerance)
    check.at_most(running, size, f"{name}.running: is above the capacity", units, tolerance)
    if (module := size / converter.modules) > 0:
        fraction = np.abs(running - module * np.round(running / module))
        check.at_most(fraction, 0.0, f"{name}.running: misses a whole number of modules", units, tolerance)
    used = flow / rated_input(converter, 1.0)
    check.at_most(converter.turndown * running, used, f"{name}.flow: is below its turndown", units, tolerance)
    check.at_most(used, converter.max_load * running, f"{name}.flow: is more than what runs can take", units, tolerance)
    return running
