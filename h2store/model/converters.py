"""Converters in the model: min_load x capacity <= input <= max_load x capacity, and output = efficiency x input."""

import numpy as np

from h2store.arrays import compact
from h2store.model.builder import YearBuilder
from h2store.plant.parts import Converter


def add_converter(builder: YearBuilder, converter: Converter) -> None:
    reversible = compact(converter.min_load) < 0
    flow = builder.flow(converter.name, "flow", converter.input, tie_break_weight=0.0 if reversible.any() else 1.0)
    if converter.capacity:
        capacity = builder.size(converter.name, "capacity")
        builder.limit(flow, "lower", converter.min_load, capacity)
        builder.limit(flow, "upper", converter.max_load, capacity)
    else:
        flow.lower = np.where(reversible, -np.inf, 0.0)
        flow.upper = np.where(compact(converter.max_load) > 0, np.inf, 0.0)
    builder.feed(converter.input, flow, -1.0)
    for bus, efficiency in converter.outputs.items():
        builder.feed(bus, flow, efficiency)
    builder.pay(flow, converter.input, "marginal_cost", converter.marginal_cost)
    builder.emit(flow, converter.input, converter.emissions)
