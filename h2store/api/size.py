"""Size one storage for a series of supply, by both methods."""

from datetime import timedelta
from typing import Any, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from h2store.api.result import Result
from h2store.api.size_request import BUS, DEMAND, STORAGE, Request, SizeInputs, read_inputs
from h2store.errors import InfeasibleError, InputError, did_you_mean
from h2store.plant.parts import SizingMethod
from h2store.plant.solution import Solution
from h2store.readers.options import ReadOptions
from h2store.report.terminal import number
from h2store.sizing.size_curve import size_curves
from h2store.sizing.solving import solve
from h2store.verification.tolerance import RELATIVE
from h2store.verification.verify import verify

Quantity = float | str


def size(
    data: Any,
    *,
    column: str | None = None,
    units: str | None = None,
    demand: Quantity | ArrayLike | None = None,
    demand_column: str | None = None,
    method: str = "minimal",
    min_soc: Quantity = 0.0,
    max_soc: Quantity = 1.0,
    round_trip_efficiency: Quantity = 1.0,
    self_discharge: Quantity = 0.0,
    served: Quantity | None = None,
    step: Quantity | timedelta | None = None,
    **read_options: Any,
) -> Result:
    """Size the storage that turns a supply into a demand, as ``h2store size`` does; the arguments are its flags.

    ``data`` is a file's path, a DataFrame, a Series or an array of rates. ``demand`` is a number in ``units``, a
    quantity such as ``"20 t/day"`` or one value per step; without it or ``demand_column``, it is the method's average.
    The answer is in the result's summary, as in ``summary["storage_capacity"]["value"]``.
    """
    known = attrs.fields_dict(ReadOptions)
    if unknown := [name for name in read_options if name not in known]:
        choices = [*size.__annotations__.keys() - {"data", "read_options", "return"}, *known]
        raise InputError(*(f"size has no argument {name!r}; {did_you_mean(name, sorted(choices))}" for name in unknown))
    numbers = {
        "min_soc": min_soc,
        "max_soc": max_soc,
        "round_trip_efficiency": round_trip_efficiency,
        "self_discharge": self_discharge,
        "served": served,
        "step": step,
    }
    request = Request(
        data=data,
        column=column,
        units=units,
        demand=demand,
        demand_column=demand_column,
        method=method,
        numbers=numbers,
        options=ReadOptions(**read_options),
    )
    return answer_request(request)


def answer_request(request: Request) -> Result:
    inputs = read_inputs(request)
    solution = _solved(inputs, cast(SizingMethod, request.method))
    comparison = _comparison(inputs, "spread" if request.method == "minimal" else "minimal")
    return Result.of(solution, {**_answer(solution), "comparison": comparison, "size_curves": size_curves(solution)})


def _solved(inputs: SizeInputs, method: SizingMethod) -> Solution:
    solution = solve(inputs.plant(method))
    verify(solution)
    schedule, units = solution.schedules[0], inputs.bus.amount_units
    start, end = schedule.initial_levels[STORAGE], schedule.series[f"{STORAGE}.level"][-1]
    if start - end <= RELATIVE * solution.sizes[f"{STORAGE}.capacity"][0]:
        return solution
    warning = f"the storage starts at {number(start)} {units} and ends at {number(end)}, so this cannot be kept up"
    return attrs.evolve(solution, warnings=(*solution.warnings, warning))


def _comparison(inputs: SizeInputs, method: SizingMethod) -> dict[str, Any]:
    try:
        solution = _solved(inputs, method)
    except InfeasibleError as error:
        return {"method": method, "status": "infeasible", "message": str(error).removeprefix("infeasible: ")}
    return {**_answer(solution), "status": solution.status}


def _answer(solution: Solution) -> dict[str, Any]:
    """The method, and its metrics under the names of the sizing component's ports."""
    bus, step = solution.plant.buses[BUS], solution.plant.layout.time.step
    sized, schedule = solution.auto_sized[STORAGE], solution.schedules[0]
    capacity, charge_rate, discharge_rate = (
        float(solution.sizes[f"{STORAGE}.{key}"][0]) for key in ("capacity", "charge_rate", "discharge_rate")
    )
    demand, unmet = (np.average(rates, weights=step) for rates in (sized.demand, schedule.series[f"{DEMAND}.unmet"]))
    metrics = {
        "storage_capacity": (capacity, bus.amount_units),
        "max_charge_rate": (charge_rate, bus.units),
        "max_discharge_rate": (discharge_rate, bus.units),
        "storage_duration": (_ratio(capacity, discharge_rate * bus.amount_per_rate_hour), "h"),
        "initial_soc": (100 * _ratio(schedule.initial_levels[STORAGE], capacity), "percent"),
        "demand": (demand, bus.units),
        "served_fraction": (1 - _ratio(unmet, demand), "unitless"),
        "supply_margin": (sized.supply_margin, "unitless"),
    }
    entries = {name: {"value": float(value), "units": units} for name, (value, units) in metrics.items()}
    return {"method": sized.method, **entries}


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator > 0 else 0.0
