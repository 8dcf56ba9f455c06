"""Sources in the model: min_load x capacity <= flow <= profile x capacity."""

from h2store.arrays import compact
from h2store.model.builder import YearBuilder
from h2store.model.ramps import add_ramps
from h2store.plant.parts import Source


def add_source(builder: YearBuilder, source: Source) -> None:
    reversible = compact(source.min_load) < 0
    flow = builder.flow(source.name, "flow", source.bus, tie_break_weight=0.0 if reversible.any() else 1.0)
    if source.capacity:
        capacity = builder.size(source.name, "capacity")
        builder.limit(flow, "lower", source.min_load, capacity)
        builder.limit(flow, "upper", source.profile, capacity)
        add_ramps(builder, source, source.bus, [(1.0, flow)])
    else:
        builder.program.link(flow, "lower", f"{source.name}.profile", source.profile, source.min_load)
        builder.program.link(flow, "upper", f"{source.name}.profile", source.profile)
    builder.feed(source.bus, flow, source.sign)
    builder.pay(flow, source.bus, "marginal_cost", source.marginal_cost)
    builder.emit(flow, source.bus, source.emissions)
