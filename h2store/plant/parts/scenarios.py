"""The key ``scenarios``: the weather years that one design must serve, and their weights."""

from typing import Any

import attrs

from h2store.plant.declare import Entry
from h2store.plant.values import POSITIVE

BY_PERIOD, BY_SCENARIO = "by_period", "by_scenario"
CALENDAR_YEARS = "years"
MAX_SCENARIOS = 1000

SCENARIOS_SCHEMA: dict[str, Any] = {
    "anyOf": [
        {"type": "object", "additionalProperties": {"type": ["number", "string"]}, "minProperties": 1},
        {"type": "array", "items": {"type": ["number", "string"]}, "minItems": 1, "uniqueItems": True},
        {"enum": [CALENDAR_YEARS]},
    ]
}

_FORMS = f"write {{name: weight, ...}}, a list of names for equal weights, or {CALENDAR_YEARS}"


def read_scenarios(plant: Entry, key: str) -> dict[str, float] | str | None:
    """Each scenario's probability by its name, ``years``, or None if a fault hides them."""
    value = plant.content.get(key)
    by_calendar = isinstance(value, str) and value.strip().casefold() == CALENDAR_YEARS
    weights = {CALENDAR_YEARS: 1.0} if by_calendar else _weights(plant, key, value)
    plant.context = attrs.evolve(plant.context, scenarios=None if weights is None else tuple(weights))
    if by_calendar or weights is None:
        return CALENDAR_YEARS if by_calendar else None
    largest = max(weights.values())  # so that the sum cannot overflow
    total = sum(weight / largest for weight in weights.values())
    return {name: weight / largest / total for name, weight in weights.items()}


def _weights(plant: Entry, key: str, value: Any) -> dict[str, float] | None:
    if not isinstance(value, dict | list) or not value:
        fault = f"it names no scenario; {_FORMS}"
    elif len(value) > MAX_SCENARIOS:
        fault = f"there are more than the limit of {MAX_SCENARIOS:,} scenarios; use fewer"
    elif not all(type(name) in (str, int, float) and str(name).strip() for name in value):
        fault = f"each scenario needs a name, which is text or a number; {_FORMS}"
    elif len(names := dict.fromkeys(map(str, value))) < len(value):
        fault = "a name is listed more than once; list each once, or give weights, as in {dry: 2, wet: 1}"
    elif BY_PERIOD in names or BY_SCENARIO in names:
        fault = f"the scenarios are the same throughout; {_FORMS}"
    elif isinstance(value, list):
        return dict.fromkeys(names, 1.0)
    else:
        entry = plant.child(key)
        return {name: entry.number(name, "", POSITIVE) for name in names}
    plant.garble(key, fault)
    return None
