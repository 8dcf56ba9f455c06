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
    """Solve a plant: the path of a plant file, a dict with the same content, or what ``load_plant`` returned.

    ``overrides`` replace values by dotted key. ``customize`` is called with the Pyomo model before it is solved, and
    may add linear constraints to it. ``progress`` is called with a line of text as the work goes on.

    Raises ``InputError``, ``InfeasibleError`` or ``SolverError``.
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
