"""Converters in the model: min_load x capacity <= input <= max_load x capacity, and output = efficiency x input."""

from typing import Any

import numpy as np

from h2store.arrays import compact, per_step
from h2store.model.builder import YearBuilder
from h2store.model.commitment import add_running
from h2store.model.program import Preference, Variable
from h2store.model.ramps import add_ramps
from h2store.plant.parts import Converter

# In a tie, staying on a curve counts for more than keeping any one flow low.
_ON_CURVE_TIE_BREAK_WEIGHT = 1e-2


def under_curve(t: int, *, output: Any, flow: Any, slope: float, intercept: Any, running: Any) -> Any:
    """One straight piece of a part-load curve: o[t] <= a f[t] + b u[t]

    o is the output, f the input and u the running capacity, which is the whole size unless there is a turndown.
    """
    return output[t] - slope * flow[t] - intercept[t] * running[t] <= 0


def under_whole_curve(t: int, *, output: Any, flow: Any, slope: float, intercept: Any, running: Any) -> Any:
    """One straight piece of a part-load curve, without a turndown: o[t] <= a f[t] + b P

    o is the output, f the input and P the size.
    """
    return output[t] - slope * flow[t] - intercept[t] * running <= 0


def add_converter(builder: YearBuilder, converter: Converter) -> None:
    reversible = compact(converter.min_load) < 0
    flow = builder.flow(converter.name, "flow", converter.input, tie_break_weight=0.0 if reversible.any() else 1.0)
    if converter.capacity:
        _add_equipment(builder, converter, flow)
    else:
        flow.lower = np.where(reversible, -np.inf, 0.0)
        flow.upper = np.where(compact(converter.max_load) > 0, np.inf, 0.0)
    builder.feed(converter.input, flow, -1.0)
    for bus, efficiency in converter.outputs.items():
        if bus not in converter.curves:
            builder.feed(bus, flow, efficiency)
    builder.pay(flow, converter.input, "marginal_cost", converter.marginal_cost)
    builder.emit(flow, converter.input, converter.emissions)


def _add_equipment(builder: YearBuilder, converter: Converter, flow: Variable) -> None:
    """All that follows from having a size."""
    capacity, per_size = builder.size(converter.name, "capacity"), converter.input_per_size
    builder.limit(flow, "lower", compact(converter.min_load) * per_size, capacity)
    running = add_running(builder, converter, flow) if converter.turndown else None
    if running is None:
        builder.limit(flow, "upper", compact(converter.max_load) * per_size, capacity)
    ramped = [(1 / per_size, flow)] + ([(compact(-(converter.turndown or 0.0)), running)] if running else [])
    add_ramps(builder, converter, converter.capacity_on or converter.input, ramped)
    for bus in converter.curves:
        _add_curve(builder, converter, bus, flow, running or capacity)
    if wear := converter.wear:
        full_load_hours = compact(builder.year.time.weight) / per_size
        flow.cost = compact(flow.cost) + builder.weight * wear.cost * full_load_hours / wear.hours
        capacity.cost = np.add(capacity.cost, builder.weight * wear.cost / wear.years)


def _add_curve(builder: YearBuilder, converter: Converter, bus: str, flow: Variable, running: Variable) -> None:
    efficiencies = converter.curves[bus].curve.values()
    lower = -np.inf if min(efficiencies) < 0 else 0.0
    output = builder.flow(converter.name, f"to_{bus}", bus, tie_break_weight=0.0, lower=lower)
    builder.feed(bus, output)
    for number, piece in enumerate(converter.pieces(bus)):
        builder.program.constrain(
            flow.owner,
            under_curve if running.count else under_whole_curve,
            builder.steps,
            name=f"{output.name}_piece_{number}",
            output=output,
            flow=flow,
            slope=piece.slope,
            intercept=per_step(piece.intercept * converter.input_per_size, builder.steps),
            running=running,
        )
    # What is lost against the best efficiency is kept low, so that no tie is settled below the curve.
    weight = _ON_CURVE_TIE_BREAK_WEIGHT * builder.relative_steps() / output.scale
    output.preferences[Preference.SCHEDULE] = -weight
    flow.preferences[Preference.SCHEDULE] = weight * max(efficiencies) + compact(flow.preferences[Preference.SCHEDULE])
