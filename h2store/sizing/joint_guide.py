"""The joint optimum as a start for nested sizing, and as a bound at which its search can stop."""

import math
from typing import Any, Literal

import attrs

from h2store.dispatch.dispatcher import Dispatcher, Progress
from h2store.dispatch.outcome import Quantities
from h2store.errors import InfeasibleError
from h2store.plant.editing import edit_parts
from h2store.plant.parts import STORAGE_SIZES, Plant, Size, Storage
from h2store.sizing.design import Sizes, checked_design
from h2store.sizing.sizing_method import beyond_one_programme, is_long


@attrs.frozen(kw_only=True, eq=False)
class Guide:
    """If ``optimum`` is global, no design is below ``value``. ``prices`` are given if they are the plant's own."""

    sizes: Sizes
    value: float
    optimum: Literal["global", "local"]
    prices: Quantities | None


def joint_guide(plant: Plant, progress: Progress) -> Guide | None:
    """The optimum if the auto sizes that follow chosen ones were chosen too. None where that says nothing."""
    relaxed = beyond_one_programme(plant) is not None
    if relaxed and any(demand.profile is None for demand in plant.layout.demands):
        return None
    progress("nested sizing: starting from the joint optimum")
    joint = _with_auto_sizes_chosen(plant) if relaxed else checked_design(plant).sized_plant()
    dispatcher = Dispatcher(plant.solver)
    dispatcher.start_clock()
    try:
        found = dispatcher.dispatch(joint, progress=progress)
    except InfeasibleError as error:
        # Auto-sizing may be what bounds the plant. And a short search explains a shortfall in auto-sizing's own terms.
        if relaxed and ("unbounded" in str(error) or not is_long(plant)):
            return None
        raise
    value = found.search.history[-1] if found.search else found.objective
    if value is None:  # nothing can be served
        return None
    proved = found.status == "optimal" and (found.search is None or found.search.optimum == "global")
    return Guide(
        sizes=found.sizes,
        value=value,
        optimum="global" if proved else "local",
        prices=None if relaxed else found.prices or None,
    )


def _with_auto_sizes_chosen(plant: Plant) -> Plant:
    """Yes-or-no decisions need a size's `max`. Leaving them out keeps the optimum a lower bound."""

    def chosen(part: object) -> object:
        if not (isinstance(part, Storage) and part.capacity.auto):
            return part
        sizes = {
            key: attrs.evolve(size, auto=None, build_cost=size.build_cost if size.max < math.inf else 0.0)
            for key in STORAGE_SIZES
            if (size := getattr(part, key)) and size.auto
        }
        # A rate with no cost or limit binds nothing, and would only be a tie to break.
        idle = (key for key in ("charge_rate", "discharge_rate") if key in sizes and _is_idle(sizes[key]))
        changes: dict[str, Any] = sizes | dict.fromkeys(idle)
        return attrs.evolve(part, exclusive=False, **changes)

    return attrs.evolve(plant, years=tuple(edit_parts(year, chosen) for year in plant.years))


def _is_idle(size: Size) -> bool:
    return size.max == math.inf and not (size.capex or size.fixed_om or size.cost_curve)
