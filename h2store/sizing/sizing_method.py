"""Which sizing method a plant's structure calls for."""

from h2store.errors import InputError
from h2store.plant.parts import Plant
from h2store.plantfile.closed_form import chosen_size_for
from h2store.sizing.design import chosen_names

_MANY_STEPS = 1000


def beyond_one_programme(plant: Plant) -> str | None:
    """The feature of the plant that joint sizing cannot express, as words for a message; None if there is none."""
    for alone in map(plant.alone, plant.scenarios) if plant.scenarios else [plant]:
        if any(storage.capacity.auto and chosen_size_for(alone, storage) for storage in alone.layout.storages):
            return "an auto-sized storage that depends on a chosen size"
    return None


def is_convex(plant: Plant) -> bool:
    """Whether the cost is convex in the sizes once the optional builds are decided."""
    curved = any(size.cost_curve for name in chosen_names(plant) for size in plant.sizes[name])
    exclusive = any(storage.exclusive for year in plant.years for storage in year.storages)
    return not (curved or exclusive or plant.sizing.levelized_demand or beyond_one_programme(plant))


def is_long(plant: Plant) -> bool:
    """Whether each design that a search tries takes a noticeable time."""
    return sum(year.time.entries for year in plant.years) >= _MANY_STEPS


def needs_nesting(plant: Plant, *, customized: bool) -> bool:
    """Whether nested sizing is asked for, or is the only way."""
    reason = beyond_one_programme(plant)
    if not chosen_names(plant) or not (reason or plant.sizing.method == "nested"):
        return False
    why = f"a plant with {reason} needs nested sizing" if reason else f"{plant.locate('sizing.method')} = nested"
    remedy = "leave its `size` out, to have it chosen" if reason else "use joint"
    if customized:
        raise InputError(f"{why}, which has no one model for `customize` to change; {remedy}")
    if plant.solver.name != "highs":
        raise InputError(f"{why}, which works on highs only; remove {plant.locate('solver.name')}, or {remedy}")
    return True
