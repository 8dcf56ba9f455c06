"""Solve one plant by the simplex and through the interior point, whatever its size, and compare the answers."""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from random_plants import random_plant

import h2store
from h2store.model.scales import flow_scales
from h2store.solvers import interior_route, solver

SIMPLEX = {"solver.options": {"solver": "simplex"}}


@contextmanager
def interior_route_forced(*, tie_breaks_too=False):
    with (
        patch.multiple(solver, _MANY_ROWS=0, _MOST_ROWS_FOR_SIMPLEX=-1),
        patch.object(interior_route, "_WIDE_FACE", 0 if tie_breaks_too else interior_route._WIDE_FACE),
    ):
        yield


def plant_in_random_units(seed, longest=48):
    """From grams to gigawatts. One plant in four has only fixed sizes, and one in eight has yes-or-no decisions."""
    rng = np.random.default_rng([seed, 1])
    units = {bus: str(rng.choice(["kW", "MW", "GW"])) for bus in ("north", "south", "east")}
    units["gas"] = str(rng.choice(["g/h", "kg/h", "t/d", "kg/s"]))
    integers = seed % 8 == 1
    return random_plant(
        seed,
        units=units,
        magnitude=10.0 ** rng.integers(-3, 5),
        money=10.0 ** rng.integers(-3, 4),
        fixed=seed % 4 == 0,
        integers=integers,
        steps=int(rng.integers(1, 8 if integers else longest + 1)),
    )


def compare_routes(plant, *, tie_breaks_too=False):
    """What differs ("verdict", "cost", "sizes", "schedule" or None), whether there is an optimum, and the fallbacks."""
    said = []
    expected = _outcome(plant, SIMPLEX, None)
    with interior_route_forced(tie_breaks_too=tie_breaks_too):
        found = _outcome(plant, None, said.append)
    fallbacks = [text for text in said if "HiGHS by itself" in text]
    if isinstance(expected, str) or isinstance(found, str):
        return (None if found == expected else "verdict"), False, fallbacks
    return _difference(h2store.load_plant(plant), found, expected), True, fallbacks


def _outcome(plant, overrides, progress):
    try:
        return h2store.run(plant, overrides, progress=progress)
    except h2store.InfeasibleError as error:
        return str(error).partition(":")[0]


def _difference(plant, found, expected):
    if not np.isclose(found.summary["objective"], expected.summary["objective"], rtol=1e-7, atol=0):
        return "cost"
    least = min(flow_scales(plant).values())
    for name, size in expected.summary["sizes"].items():
        ours, theirs = (np.ravel(_numbers(each)) for each in (found.summary["sizes"][name]["value"], size["value"]))
        if not np.allclose(ours, theirs, rtol=1e-6, atol=1e-6 * least):
            return "sizes"
    for name, theirs in expected.timeseries.select_dtypes("number").items():
        tolerance = 1e-6 * max(theirs.abs().max(), least)
        if not name.endswith(".price") and not np.allclose(found.timeseries[name], theirs, 0, tolerance, True):
            return "schedule"
    return None


def _numbers(value):
    return list(value.values()) if isinstance(value, dict) else value
