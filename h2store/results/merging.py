"""From a value for each operating year to what the summary holds: the expected value, by period if there are any."""

import math
from collections.abc import Sequence
from typing import Any

from h2store.plant.parts import Plant

# A part wears at its expected rate, which is the reciprocal of these.
_LIFETIMES = {"years_to_replacement"}


def by_period(plant: Plant, values: Sequence[Any]) -> Any:
    """One value per period: by first year, or bare for a plant without periods."""
    if not plant.has_periods:
        return values[0]
    return {str(period.first_year): value for period, value in zip(plant.periods, values, strict=True)}


def expected(plant: Plant, values: Sequence[Any], key: str = "") -> Any:
    """A metric of each operating year, as its expected value by period."""
    if not plant.scenarios:
        return by_period(plant, values)
    chances = list(plant.scenarios.values())
    periods = (values[first : first + len(chances)] for first in range(0, len(values), len(chances)))
    return by_period(plant, [_mean(own, chances, key) for own in periods])


def merged(plant: Plant, records: Sequence[dict[str, Any]], missing: Any = None) -> dict[str, Any]:
    """One record per operating year, as one record of expected metrics. ``missing`` stands in for one that lacks."""
    if len(records) == 1 and not plant.has_periods:
        return records[0]
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: expected(plant, [record.get(key, missing) for record in records], key) for key in keys}


def _mean(values: Sequence[Any], chances: Sequence[float], key: str) -> Any:
    """None where there is no mean: of a value that a scenario lacks, or of lists or words that differ."""
    if all(isinstance(value, dict) for value in values):
        names = dict.fromkeys(name for value in values for name in value)
        return {name: _mean([value.get(name) for value in values], chances, name) for name in names}
    if all(isinstance(value, str | int | float | None) and value == values[0] for value in values):
        return values[0]
    pairs = list(zip(values, chances, strict=True))
    if key in _LIFETIMES:
        return 1 / math.fsum(chance / value for value, chance in pairs if value is not None)
    if all(isinstance(value, int | float) for value in values):
        return math.fsum(chance * value for value, chance in pairs)
    return None
