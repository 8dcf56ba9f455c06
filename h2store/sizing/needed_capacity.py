"""The capacity that a storage would need for one year alone, with all other sizes as a solution has them."""

from typing import NamedTuple

import attrs
import numpy as np

from h2store.errors import InfeasibleError, SolverError
from h2store.plant.editing import with_sizes
from h2store.plant.parts import STORAGE_SIZES, OperatingYear, Period, Plant, Size, Storage
from h2store.plant.solution import Solution
from h2store.plantfile import check_auto_sizing
from h2store.sizing.auto_sizing import AutoSizing


class Need(NamedTuple):
    """Without a ``capacity``, a negative ``supply_margin`` says that none would do, and None that it is not known."""

    capacity: float | None = None
    supply_margin: float | None = None


def needed_capacity(solution: Solution, year: OperatingYear, name: str) -> Need:
    """What ``size: auto`` gives, by the closed form or else by the programme of the whole plant."""
    if sized := solution.auto_sized.get(name):
        return Need(sized.capacity, sized.supply_margin)
    plant, method = _for_auto_sizing(solution, year, year.named[name]), year.named[name].capacity.auto
    if any(check_auto_sizing.faults(plant, plant.layout)):
        return Need()
    given = {key: size.size for key, size in plant.layout.sizes.items() if size.size is not None}
    try:
        sizing = AutoSizing(plant, given)
        margin = sizing.margins()[f"{name}.supply_margin"]
    except (InfeasibleError, SolverError):  # a figure beside the result must not cost the result
        return Need()
    suffices = margin >= 0 or method == "spread"
    return Need(sizing.values[f"{name}.capacity"] if suffices else None, margin)


def _for_auto_sizing(solution: Solution, year: OperatingYear, storage: Storage) -> Plant:
    """The plant of this year alone, in which the storage is free of bounds, and ends where it chooses to start."""
    plant = with_sizes(attrs.evolve(solution.plant, years=(year,)), solution.sizes)
    fixed, method = plant.layout.named[storage.name], storage.capacity.auto or "minimal"
    sizes = {
        key: Size(units=size.units, auto=method)
        for key in STORAGE_SIZES
        if (size := getattr(storage, key)) and (size.auto or key == "capacity")
    }
    rules = {"initial_level": None, "initial_soc_fraction": None, "min_final_level": 0.0, "max_final_level": np.inf}
    freed = attrs.evolve(fixed, **sizes, **rules, final="cyclic", min_duration=0.0, max_duration=np.inf)
    storages = tuple(freed if part is fixed else part for part in plant.layout.storages)
    return attrs.evolve(plant, years=(attrs.evolve(plant.layout, period=Period(), storages=storages),))
