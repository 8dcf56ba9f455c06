"""What a rolling window must know of the step before it: where each ramp stands, and what is running."""

import attrs

from h2store.arrays import per_step
from h2store.dispatch.outcome import Quantities
from h2store.plant.parts import Converter, OperatingYear, Source
from h2store.plant.parts.ramps import has_ramps


def with_equipment_so_far(
    window: OperatingYear, year: OperatingYear, start: int, kept: Quantities, position: int
) -> OperatingYear:
    """The window from step ``start`` of the year at this position, after the steps that have been ``kept``."""

    def last(part: Source | Converter, quantity: str) -> float:
        return float(kept[position, f"{part.name}.{quantity}"][start - 1])

    def source(part: Source) -> Source:
        return attrs.evolve(part, ramps_from=last(part, "flow")) if has_ramps(part) else part

    def converter(part: Converter) -> Converter:
        if not (part.turndown or has_ramps(part)):
            return part
        running = last(part, "running") if part.turndown else 0.0
        used = last(part, "flow") / per_step(year.named[part.name].input_per_size, year.time.steps)[start - 1]
        return attrs.evolve(part, ramps_from=used - (part.turndown or 0.0) * running, was_running=running)

    parts: tuple[Source | Converter, ...] = (*window.sources, *window.converters)
    if not start or not (any(map(has_ramps, parts)) or any(part.turndown for part in window.converters)):
        return window
    return attrs.evolve(
        window, sources=tuple(map(source, window.sources)), converters=tuple(map(converter, window.converters))
    )
