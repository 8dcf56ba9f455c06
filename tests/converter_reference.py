"""A MILP of one wind farm, converter, tank and demand, written from docs/formulation.md without h2store's model.

A curve is a mixture of its points here, where the model has a row for each straight piece.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

UNMET_COST, TANK = 30.0, 6.0


def random_converter(seed, *, whole, chosen):
    """A plant of a few uneven steps, with some of every key. With ``whole``, the size is fixed or has a max."""
    rng = np.random.default_rng(seed)
    steps = int(rng.integers(3, 7))

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.6}

    converter = {"input": "power", "outputs": {"gas": 2.0}}
    converter["capacity"] = {"fixed_om": rng.uniform(1, 20), "max": 40.0} if chosen else rng.uniform(3, 12)
    converter |= some(ramp_up=rng.uniform(0.05, 0.5), ramp_down=rng.uniform(0.05, 0.5), capacity_on="gas")
    if rng.random() < 0.6:
        slopes = np.sort(rng.uniform(1, 3, 3))[::-1]
        loads = np.array([0.3, 0.7, 1.0])
        points = np.cumsum(slopes * np.diff(loads, prepend=0)) / loads
        converter["outputs"]["gas"] = {"curve": dict(zip(loads.tolist(), points.tolist(), strict=True))}
    wear = {"cost": rng.uniform(10, 200), "hours": 100.0} | some(years=50.0)
    if whole or rng.random() < 0.5:
        converter |= {"turndown": rng.uniform(0.1, 0.8), "modules": int(rng.integers(1, 4)) if whole else np.inf}
        converter |= some(start_cost=rng.uniform(0, 8))
        wear |= some(starts=40.0)
    return {
        "time": {"step": rng.choice([0.5, 1, 2], steps).tolist(), "weight": rng.uniform(0.5, 3, steps).tolist()},
        "buses": {"power": {"units": "MW"}, "gas": {"units": "kg/h"}},
        "sources": {"wind": {"bus": "power", "profile": (rng.uniform(0, 1, steps) ** 2 * 12).tolist()}},
        "converters": {"stack": converter | some(wear=wear)},
        "storages": {"tank": {"bus": "gas", "capacity": TANK, "final": "cyclic"}},
        "demands": {"user": {"bus": "gas", "profile": rng.uniform(0, 12, steps).tolist(), "unmet_cost": UNMET_COST}},
    }


def least_cost(plant):
    part, wind = plant["converters"]["stack"], plant["sources"]["wind"]["profile"]
    dt, w, demand = plant["time"]["step"], plant["time"]["weight"], plant["demands"]["user"]["profile"]
    costs, bounds, whole, rows = [], [], [], []

    def variable(cost=0.0, low=0.0, high=np.inf, integer=False):
        costs.append(cost), bounds.append((low, high)), whole.append(integer)
        return len(costs) - 1

    def row(terms, low=-np.inf, high=0.0):
        rows.append((terms, low, high))

    output = part["outputs"]["gas"]
    curve = output["curve"] if isinstance(output, dict) else {1.0: output}
    rated = 1 / curve[1.0] if "capacity_on" in part else 1.0  # input per unit of size
    least, modules = part.get("turndown", 0.0), part.get("modules", np.inf)
    loads = [least, *(load for load in curve if load > least)]
    yields = np.interp(loads, [0, *curve], [0, *(load * value for load, value in curve.items())])
    wear = {"cost": 0.0, "hours": np.inf, "starts": np.inf, "years": np.inf} | part.get("wear", {})
    given = part["capacity"]
    price, low, high = (given["fixed_om"], 0, given["max"]) if isinstance(given, dict) else (0, given, given)
    size = variable(price + wear["cost"] / wear["years"], low, high)
    levels, before = [variable(high=TANK) for _ in dt], None
    for t in range(len(dt)):
        at_load = [variable(wear["cost"] * w[t] * load / wear["hours"]) for load in loads]
        running = [(column, 1.0) for column in at_load]
        above_least = [(column, load - least) for column, load in zip(at_load, loads, strict=True)]
        row([(column, load * rated) for column, load in zip(at_load, loads, strict=True)], high=wind[t])
        row([*running, (size, -1)], low=-np.inf if least else 0.0)
        if modules < np.inf:
            choices = [variable(high=1, integer=True) for _ in range(modules + 1)]
            row([(choice, 1) for choice in choices], 1, 1)
            for count, choice in enumerate(choices):
                miss = [*running, (size, -count / modules)]
                row([*miss, (choice, high)], high=high)
                row([*miss, (choice, -high)], -high, np.inf)
        made, unmet = variable(), variable(UNMET_COST * w[t], high=demand[t])
        on_curve = [(column, -value * rated) for column, value in zip(at_load, yields, strict=True)]
        row([(made, 1), *on_curve], low=-np.inf if isinstance(output, dict) else 0.0)
        row([(made, 1), (unmet, 1), (levels[t], -1 / dt[t]), (levels[t - 1], 1 / dt[t])], demand[t], demand[t])
        if before:
            rise = [*above_least, *((column, -share) for column, share in before[0])]
            for key, sign in (("ramp_up", 1), ("ramp_down", -1)):
                if key in part:
                    row([*((column, sign * share) for column, share in rise), (size, -part[key] * dt[t])])
            started = variable((part.get("start_cost", 0) + wear["cost"] / wear["starts"]) * w[t] / dt[t])
            row([*running, *((column, -1) for column, _ in before[1]), (started, -1)])
        before = above_least, running
    matrix = np.zeros((len(rows), len(costs)))
    for index, (terms, _, _) in enumerate(rows):
        for column, value in terms:
            matrix[index, column] += value
    limits = LinearConstraint(matrix, [each[1] for each in rows], [each[2] for each in rows])
    found = milp(costs, constraints=limits, bounds=Bounds(*np.array(bounds).T), integrality=whole, options=_EXACT)
    assert found.success
    return found.fun


_EXACT = {"mip_rel_gap": 1e-9}
