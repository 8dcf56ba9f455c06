"""What a schedule means for a converter: its outputs, its running time, its starts and its wear."""

from typing import Any

import numpy as np

from h2store.arrays import Floats, per_step
from h2store.economics.operation import Operation, sum_product
from h2store.plant.parts import Converter

_NO_LOAD = 1e-7


def output(operation: Operation, converter: Converter, bus: str) -> Floats:
    if bus in converter.curves:
        return operation.series(converter.name, f"to_{bus}")
    return converter.outputs[bus] * operation.series(converter.name, "flow")


def running_capacity(operation: Operation, converter: Converter) -> Floats:
    """In the units of the size. Without a turndown, all of it counts as running."""
    if converter.turndown:
        return operation.series(converter.name, "running")
    return per_step(operation.size(converter.name), operation.year.time.steps)


def on_curve(operation: Operation, converter: Converter, bus: str) -> Floats:
    """The output that the part-load curve gives for the scheduled input."""
    rated = running_capacity(operation, converter) * converter.input_per_size
    load = np.divide(operation.series(converter.name, "flow"), rated, out=np.zeros(len(rated)), where=rated > 0)
    return converter.curves[bus].output(load) * rated


def in_size_units(operation: Operation, converter: Converter) -> Floats:
    """The input, as the size that it would load fully."""
    flow = operation.series(converter.name, "flow")
    return flow / converter.input_per_size if converter.capacity_on else flow


def capacity_in_use(operation: Operation, converter: Converter) -> Floats:
    """The running capacity. Without a turndown, the whole size in each step that has any load."""
    if converter.turndown:
        return running_capacity(operation, converter)
    size = operation.size(converter.name)
    return np.where(in_size_units(operation, converter) > _NO_LOAD * size, size, 0.0)


def duty(operation: Operation, converter: Converter) -> tuple[dict[str, Any], float, dict[str, float]]:
    """A converter with a turndown or wear: its metrics (those of an average module), start costs and wear cost."""
    time, size, used = operation.year.time, operation.size(converter.name), in_size_units(operation, converter)
    running = capacity_in_use(operation, converter)
    in_order = time.in_calendar(running)
    before = in_order[0] if converter.was_running is None else converter.was_running
    rises = np.maximum(np.diff(in_order, prepend=before), 0.0)
    started = float(rises @ time.entry_repeats)
    metrics: dict[str, Any] = {
        "starts": started / size if size > 0 else None,
        "running_hours": sum_product(time.weight, running) / size if size > 0 else None,
    }
    paid_starts, costs = started if converter.turndown else 0.0, {}
    if wear := converter.wear:
        worn = sum_product(time.weight, used) / wear.hours + paid_starts / wear.starts + size / wear.years
        metrics["years_to_replacement"] = size / worn if worn > 0 else None
        costs["wear"] = wear.cost * worn
    return metrics, converter.start_cost * paid_starts, costs
