"""A reserve for an auto-sized storage whose simulation leaves the SOC window, which optimal dispatch may not do.

The simulation lets a level leak below its minimum while demand goes unmet, and lets it lag behind a window that
moves. To stay inside the window takes a reserve, and the smallest capacity with one comes from a linear programme.
"""

import attrs
import numpy as np

from h2store.dispatch.diagnosis import least_sizes
from h2store.plant.editing import edit_parts
from h2store.plant.parts import OperatingYear, Plant, Storage
from h2store.sizing.design import checked_design, chosen_names

_MARGIN = 1e-7  # the solver's tolerance


def with_reserves(plant: Plant) -> tuple[Plant, tuple[str, ...]] | None:
    """The plant with a ``min`` on each capacity that must grow, and a warning for each. None if that does not help."""
    names = [storage.name for storage in plant.layout.storages if _may_leave_window(plant.layout, storage)]
    if not names or chosen_names(plant) or plant.dispatch.mode != "optimal":
        return None
    design = checked_design(plant)
    keys = {name: f"{name}.capacity" for name in names}
    sized = {name: float(design.sizes[key][0]) for name, key in keys.items()}
    if (needed := least_sizes(_with_least(design.sized_plant(), sized), keys.values())) is None:
        return None
    grown = {name: float(needed[key][0]) * (1 + _MARGIN) for name, key in keys.items() if needed[key][0] > sized[name]}
    warnings = tuple(
        f"{name}: to keep its level inside the SOC window at every step, which the simulation does not, its capacity "
        f"was raised from the auto-sized {sized[name]:,.7g} to {capacity:,.7g}"
        for name, capacity in grown.items()
    )
    return (_with_least(plant, grown), warnings) if grown else None


def _may_leave_window(year: OperatingYear, storage: Storage) -> bool:
    if storage.capacity.auto != "minimal":
        return False
    moves = np.ptp(storage.min_soc_fraction) > 0 or np.ptp(storage.max_soc_fraction) > 0
    runs_dry = any(demand.min_served_fraction is not None for demand in year.demands if demand.bus == storage.bus)
    return bool(moves or (runs_dry and storage.min_soc_fraction.any() and storage.self_discharge.any()))


def _with_least(plant: Plant, capacities: dict[str, float]) -> Plant:
    """The plant with these capacities as lower bounds. One that was fixed is now chosen."""

    def edit(part: Storage) -> Storage:
        if part.name not in capacities:
            return part
        return attrs.evolve(part, capacity=attrs.evolve(part.capacity, size=None, min=capacities[part.name]))

    return attrs.evolve(plant, years=(edit_parts(plant.layout, edit),))
