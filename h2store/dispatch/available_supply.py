"""The available supply: what each bus has when no source is curtailed and every converter takes all that it can.

Sizes and demands may be complex. The rule is piecewise linear and every choice looks at real parts only, so the
imaginary part of a result is its exact derivative along the imaginary part of the inputs.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from h2store.arrays import compact
from h2store.plant.parts import Converter, OperatingYear

Rates = Any  # an array with one value or one per step, real or complex


@attrs.frozen(kw_only=True, eq=False)
class AvailableSupply:
    """``supply`` and ``demand`` by bus."""

    supply: Mapping[str, Rates]
    demand: Mapping[str, Rates]


def available_supply(
    year: OperatingYear,
    buses: Sequence[str],
    converters: Iterable[Converter],
    sizes: Mapping[str, Any],
    averages: Mapping[str, Any],
) -> AvailableSupply:
    """``buses`` each come after those that feed them, and ``converters`` take their turn in the order given."""
    arriving: dict[str, list[Rates]] = {bus: [] for bus in buses}
    supply, demand = {}, {}
    for source in year.sources:
        if source.bus in arriving and source.sign > 0:
            profile = compact(source.profile)
            flow = profile * sizes[f"{source.name}.capacity"] if source.capacity else profile
            arriving[source.bus].append(flow if source.sign == 1 else source.sign * flow)
    for bus in buses:
        wanted = [
            averages.get(part.name, 0.0) if part.profile is None else compact(part.profile)
            for part in year.demands
            if part.bus == bus
        ]
        supply[bus], demand[bus] = _total(arriving[bus]), _total(wanted)
        left = supply[bus]
        if (takers := [converter for converter in converters if converter.input == bus]) and wanted:
            left = left - demand[bus]
            left = np.where(left.real >= 0, left, 0.0)
        for converter in takers:
            flow = _intake(converter, left, sizes)
            left = left - flow
            for output, efficiency in converter.outputs.items():
                if output in arriving:
                    arriving[output].append(np.maximum(compact(efficiency), 0.0) * flow)
    return AvailableSupply(supply=supply, demand=demand)


def _intake(converter: Converter, left: Rates, sizes: Mapping[str, Any]) -> Rates:
    max_load = compact(converter.max_load) * converter.input_per_size
    most = max_load * sizes[f"{converter.name}.capacity"] if converter.capacity else np.where(max_load > 0, np.inf, 0.0)
    if np.iscomplexobj(most) or np.iscomplexobj(left):
        return np.where(left.real <= most.real, left, most)
    return np.minimum(left, most)


def _total(rates: Sequence[Rates]) -> Rates:
    return np.atleast_1d(sum(rates[1:], rates[0]) if rates else 0.0)
