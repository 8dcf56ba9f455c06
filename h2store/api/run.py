"""Run a plant: load it, solve it, check the answer and hand it back."""

from collections.abc import Callable, Mapping
from typing import Any

from h2store.api.result import Result
from h2store.errors import InputError, SolverError
from h2store.plant.parts import Plant
from h2store.plantfile.loading import PlantSource, load_plant
from h2store.sizing.size_curve import size_curves
from h2store.sizing.solving import PlantSolver, Progress
from h2store.verification.verify import verify


def run(
    plant: Plant | PlantSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    customize: Callable[[Any], object] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Size and dispatch a plant, and verify the answer.

    Parameters
    ----------
    plant : path, mapping or Plant
        A plant file, a dict with the same content, or what ``load_plant`` returned. docs/plant-file.md has the keys.
    overrides : mapping, optional
        Values to replace, by dotted key, as in ``{"storages.tank.capacity.size": "20 t"}``. None removes a key. A bare
        number is in the units that it would have in the plant file.
    customize : callable, optional
        Called with the Pyomo model before it is solved, to add linear constraints or costs (docs/customize.md). It
        needs one model of the whole horizon: ``dispatch.mode: optimal``, and no nested sizing.
    progress : callable, optional
        Called with a line of text as the work goes on; ``print`` will do.

    Returns
    -------
    Result
        Its ``summary`` has the sizes, costs and warnings, and its ``timeseries`` the schedule. Look at
        ``summary["status"]``: a time limit or an unconverged search gives the best answer found, and does not raise.

    Raises
    ------
    InputError
        With every fault of the plant and its data files.
    InfeasibleError
        If the plant cannot keep its own rules, or its cost has no lower bound.
    SolverError
        If the solver gives no answer, or one that fails the verification.
    """
    solution = PlantSolver().solve(_resolved(plant, overrides), progress=progress, customize=customize)
    try:
        verify(solution)
    except SolverError as error:
        if customize is None:
            raise
        raise SolverError(f"{error}\nSo can `customize`: it may add rules, but not loosen the plant's own.") from None
    return Result.of(solution, {"size_curves": size_curves(solution)} if solution.auto_sized else None)


def _resolved(plant: Plant | PlantSource, overrides: Mapping[str, Any] | None) -> Plant:
    if not isinstance(plant, Plant):
        return load_plant(plant, overrides)
    if not overrides:
        return plant
    if plant.origin is None:
        raise InputError("overrides need a plant that came from load_plant")
    return plant.origin.resolve(overrides)
