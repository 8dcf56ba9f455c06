"""Which sizing method a plant's structure calls for."""

from h2store.errors import InputError
from h2store.plant.parts import Plant
from h2store.plant.topology import chosen_size_behind, feeding_parts
from h2store.sizing.design import chosen_names


def beyond_one_programme(plant: Plant) -> str | None:
    """The feature of the plant that one LP or MILP cannot express, as words for a message; None if there is none."""
    chosen = set(chosen_names(plant))
    if chosen and plant.sizing.levelized_demand:
        return "a levelized cost as its objective"
    if any(year.sizes[name].cost_curve for year in plant.years for name in chosen):
        return "a cost curve on a chosen size"
    year = plant.layout
    for storage in year.storages:
        if storage.capacity.auto and chosen_size_behind(storage, feeding_parts(year, storage.bus)):
            return "an auto-sized storage that depends on a chosen size"
    return None


def is_convex(plant: Plant) -> bool:
    """Whether the cost is convex in the sizes once the optional builds are decided."""
    return not beyond_one_programme(plant) and not any(
        storage.exclusive for year in plant.years for storage in year.storages
    )


def needs_nesting(plant: Plant, *, customized: bool) -> bool:
    """Whether nested sizing is asked for, or is the only way."""
    reason = beyond_one_programme(plant)
    if not chosen_names(plant) or not (reason or plant.sizing.method == "nested"):
        return False
    why = f"a plant with {reason} needs nested sizing" if reason else f"{plant.locate('sizing.method')} = nested"
    remedy = "fix the chosen sizes" if reason else "use joint"
    if customized:
        raise InputError(f"{why}, which has no one model for `customize` to change; {remedy}")
    if plant.solver.name != "highs":
        raise InputError(f"{why}, which works on highs only; remove {plant.locate('solver.name')}, or {remedy}")
    return True
