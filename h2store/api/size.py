"""Size one storage for a series of supply, by both methods."""

from datetime import date, timedelta
from typing import Any, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from h2store.api.result import Result
from h2store.api.size_inputs import BUS, SizeInputs, read_inputs
from h2store.api.size_request import Request
from h2store.dispatch.one_bus import DEMAND, STORAGE
from h2store.economics.part_accounts import ratio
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
    resample: Quantity | timedelta | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    align: str | None = None,
    clip_below: Quantity | None = None,
    clip_above: Quantity | None = None,
    **read_options: Any,
) -> Result:
    """Size the storage that turns a supply into a demand, from a file or a table, as ``h2store size`` does.

    A quantity is a number, or a string with its own units such as ``"20 t/day"`` or ``"30 %"``. For plain arrays with
    no units, ``size_storage`` is quicker.

    Parameters
    ----------
    data : path, DataFrame, Series or array_like
        The supply, as a rate in each step. A file is CSV or xlsx.
    column : str, optional
        The column of supply. Not needed if there is only one.
    units : str, optional
        The supply's units, a rate such as ``"kg/h"`` or ``"MW"``. Not needed if the file states them.
        An amount such as ``"kWh"`` is one per step, and is made a rate.
    demand : quantity or array_like, optional
        A constant rate, or one per step; bare numbers are in ``units``. By default it is the method's average: for
        ``minimal`` the largest constant demand that can be met after losses, and for ``spread`` the mean supply.
    demand_column : str, optional
        A column of ``data`` with the demand, in place of ``demand``.
    method : {"minimal", "spread"}, default "minimal"
        ``minimal`` is the smallest storage that meets the demand, losses included (the sequent-peak method).
        ``spread`` holds the whole swing of the cumulative surplus, and ignores losses.
    min_soc, max_soc : quantity, default 0 and 1
        The lowest and highest state of charge, as fractions of the capacity.
    round_trip_efficiency : quantity, default 1
        The fraction of a charge that comes back.
    self_discharge : quantity, default 0
        The fraction of the level that is lost per hour, or as in ``"1 %/day"``.
    served : quantity, default 1
        For ``minimal``: the share of the demand to serve.
    step : quantity or timedelta, optional
        The length of a row, in hours if it is a bare number. By default it comes from the timestamps; without any, it
        is 1 h, with a warning.
    resample : quantity or timedelta, optional
        The step to which the series are averaged or repeated, so that amounts are kept.
    start, end : str or datetime, optional
        Only these times are used, as in ``"2024-01-01"``; the end is not included.
    align : {"calendar"}, optional
        Lays a ``demand`` series on the supply's times by month, day and time of day, whatever its year. Without such a
        demand, it lays the data on the times from ``start`` to ``end``.
    clip_below, clip_above : quantity, optional
        Limits for the values in ``data``, with a warning that counts those beyond them.
    **read_options
        Needed only where the data is ambiguous, and the error then names the one to give:

        - ``where``: only the rows with these values, as in ``{"node": "HB_WEST"}``.
        - ``sheet``: the name of a workbook's sheet.
        - ``encoding``: such as ``"cp1252"``.
        - ``delimiter``: ``"comma"``, ``"semicolon"``, ``"tab"``, ``"space"`` or one sign.
        - ``decimal``: ``"point"`` or ``"comma"``.
        - ``header_row``: the header's line number, or 0 for no header.
        - ``time_column``: the column of timestamps, or ``"none"`` to ignore them.
        - ``date_order``: ``"dmy"``, ``"mdy"`` or ``"ymd"``.
        - ``timezone``: that of the timestamps, such as ``"Europe/Berlin"``.
        - ``gaps``: ``"keep"`` a gap in the timestamps as one long step, or ``"skip"`` it.
        - ``fill``: ``"linear"``, ``"previous"`` or ``"zero"``, for gaps and for cells that are not numbers.
        - ``repeats``: ``"first"``, ``"last"`` or ``"mean"``, the value to take for a repeated time.

    Returns
    -------
    Result
        Its ``summary`` has ``storage_capacity``, ``max_charge_rate``, ``max_discharge_rate``, ``storage_duration``,
        ``initial_soc``, ``demand`` (the mean), ``served_fraction`` and ``supply_margin``, each as
        ``{"value": ..., "units": ...}``, and the other method's answer under ``comparison``.

    Raises
    ------
    InputError
        If the data cannot be read, or an argument is unknown or out of range.
    InfeasibleError
        For ``minimal``, if no storage meets the demand.
    SolverError
        If the answer fails the verification.

    Examples
    --------
    >>> size([20, 20, 0, 0], units="kg/h", demand=10, step=1).summary["storage_capacity"]
    {'value': 20.0, 'units': 'kg'}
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
        "resample": resample,
    }
    request = Request(
        data=data,
        column=column,
        units=units,
        demand=demand,
        demand_column=demand_column,
        method=method,
        numbers=numbers,
        start=start,
        end=end,
        align=align,
        clip_below=clip_below,
        clip_above=clip_above,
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
        "storage_duration": (ratio(capacity, discharge_rate * bus.amount_per_rate_hour) or 0, "h"),
        "initial_soc": (100 * (ratio(schedule.initial_levels[STORAGE], capacity) or 0), "percent"),
        "demand": (demand, bus.units),
        "served_fraction": (1 - (ratio(unmet, demand) or 0), "unitless"),
        "supply_margin": (sized.supply_margin, "unitless"),
    }
    entries = {name: {"value": float(value), "units": units} for name, (value, units) in metrics.items()}
    return {"method": sized.method, **entries}
