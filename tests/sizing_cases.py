"""Generated sizing cases, and answers to them that share no code with h2store's sizing and simulation."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import linprog

from h2store.storage.physics import storage_physics


def random_case(seed, *, steps=None, varying=None, leaks=None, load=None):
    """Uneven steps, losses, a SOC window and rate limits, each in some cases; ``varying`` ones change per step."""
    rng = np.random.default_rng(seed)
    steps = steps or int(rng.integers(2, 40))

    def sometimes(forced=None):
        return rng.random() < 0.5 if forced is None else forced

    size = steps if sometimes(varying) else None

    def draw(low, high, otherwise, forced=None):
        return rng.uniform(low, high, size) if sometimes(forced) else otherwise

    hours = rng.uniform(0.25, 3, steps) if sometimes() else np.ones(steps)
    physics = storage_physics(
        hours,
        charge_efficiency=draw(0.6, 1, 1.0),
        discharge_efficiency=draw(0.6, 1, 1.0),
        self_discharge=draw(0, 0.04, 0.0, leaks),
        min_soc_fraction=draw(0, 0.45, 0.0),
        max_soc_fraction=draw(0.6, 1, 1.0),
    )
    limits = {
        "charge_rate_limit": rng.uniform(2, 9) if rng.random() < 0.3 else np.inf,
        "discharge_rate_limit": rng.uniform(2, 6) if rng.random() < 0.3 else np.inf,
    }
    demand = rng.uniform(0.5, 1.5, steps) * (load or rng.uniform(1, 5))
    return SimpleNamespace(physics=physics, supply=rng.uniform(0.1, 10, steps), demand=demand, limits=limits, rng=rng)


def linear_programme(case, demand=None, *, goal="capacity", share=1.0):
    """The least capacity that serves ``share``, or the largest multiple of the demand; None if there is none."""
    physics, steps = case.physics, len(case.supply)
    demand = case.demand if demand is None else demand
    eye, zero, column = np.eye(steps), np.zeros((steps, steps)), np.zeros((steps, 1))
    previous = physics.retention[:, None] * np.roll(eye, -1, axis=1)
    # Columns: level, charge, discharge, unmet, capacity, multiple of the demand.
    balance = np.hstack([eye - previous, -np.diag(physics.gain), np.diag(physics.drain), zero, column, column])
    rows = np.block(
        [
            [zero, eye, -eye, -eye, column, demand[:, None]],
            [eye, zero, zero, zero, -physics.max_soc[:, None], column],
            [-eye, zero, zero, zero, physics.min_soc[:, None], column],
            [np.zeros((1, 3 * steps)), physics.span[None, :], np.zeros((1, 2))],
        ]
    )
    limits = np.r_[case.supply, np.zeros(2 * steps), (1 - share) * physics.span @ demand]
    bounds = [(0, None)] * steps + [(0, limit) for limit in case.limits.values() for _ in range(steps)]
    bounds += [(0, most) for most in demand] + [(0, None), (1, 1) if goal == "capacity" else (0, None)]
    cost = np.r_[np.zeros(4 * steps), (1, 0) if goal == "capacity" else (0, -1)]
    found = linprog(cost, A_ub=rows, b_ub=limits, A_eq=balance, b_eq=np.zeros(steps), bounds=bounds)
    return abs(found.fun) if found.status == 0 else None


def set_point_programme(physics, set_point):
    """The least capacity whose window holds the level, the starting one included; None if there is none."""
    kept, added = [1.0], [0.0]
    for t, flow in enumerate(set_point):
        kept.append(kept[-1] * physics.retention[t])
        added.append(added[-1] * physics.retention[t] - flow * (physics.gain[t] if flow < 0 else physics.drain[t]))
    low, high = (np.r_[bound[-1], bound] for bound in (physics.min_soc, physics.max_soc))
    rows = np.vstack([np.c_[-high, kept], np.c_[low, np.negative(kept)]])
    found = linprog([1, 0], A_ub=rows, b_ub=np.r_[np.negative(added), added])
    return found.fun if found.status == 0 else None


def plain_simulation(physics, supply, command, capacity, level, charge_rate=np.inf, discharge_rate=np.inf):
    """Levels and flows, by the rule as the manual words it."""
    levels, flows = [], []
    for t, wanted in enumerate(command):
        level *= physics.retention[t]
        room = (physics.max_soc[t] * capacity - level) / physics.gain[t]
        stock = (level - physics.min_soc[t] * capacity) / physics.drain[t]
        charge = max(0, min(-wanted, charge_rate, supply[t], room))
        discharge = max(0, min(wanted, discharge_rate, stock))
        level += physics.gain[t] * charge - physics.drain[t] * discharge
        levels.append(level)
        flows.append(discharge - charge)
    return np.array(levels), np.array(flows)


def repeating_share(case, capacity):
    """The share served once ``plain_simulation``, started full, repeats itself."""
    command, level = case.demand - case.supply, capacity
    for _ in range(5000):
        levels, flows = plain_simulation(case.physics, case.supply, command, capacity, level, *case.limits.values())
        if abs(levels[-1] - level) <= 1e-13 * capacity:
            break
        level = levels[-1]
    return 1 - case.physics.span @ np.maximum(command - flows, 0) / (case.physics.span @ case.demand)
