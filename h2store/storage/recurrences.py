"""The level's recurrence under a requested flow, with its tangent and its adjoint. Flows are negative when charging."""

import numpy as np

from h2store.arrays import Floats, Mask
from h2store.storage.compiled import Codes, kernel

# What decided a step's flow: the request, the maximum level, the minimum level, or a level already beyond its bound.
FOLLOWS, FILLS, EMPTIES, BLOCKED = 0, 1, 2, 3

# A discharge that overdraws by less than this share of the capacity is rounding: an exactly minimal storage serves it.
ROUNDING = 1e-12


@kernel
def run_levels(
    retention: Floats,
    gain: Floats,
    drain: Floats,
    min_soc: Floats,
    max_soc: Floats,
    charging: Mask,
    request: Floats,
    capacity: float,
    level: float,
) -> tuple[Floats, Floats, Codes]:
    """Each step's end level, flow and mode. ``request`` is within the rates; ``charging`` is its direction."""
    steps = len(request)
    levels, flows, modes = np.empty(steps), np.empty(steps), np.empty(steps, np.int8)
    for t in range(steps):
        level *= retention[t]
        flow, mode = request[t], FOLLOWS
        if charging[t]:
            ceiling, after = max_soc[t] * capacity, level - gain[t] * flow
            if after < ceiling:
                level = after
            elif level <= ceiling:
                flow, level, mode = (level - ceiling) / gain[t], ceiling, FILLS
            else:
                flow, mode = 0.0, BLOCKED
        else:
            floor, after = min_soc[t] * capacity, level - drain[t] * flow
            if after > floor:
                level = after
            elif level < floor:
                flow, mode = 0.0, BLOCKED
            elif level > floor and after >= floor - ROUNDING * capacity:
                level = floor
            else:
                flow, level, mode = (level - floor) / drain[t], floor, EMPTIES
        levels[t], flows[t], modes[t] = level, flow, mode
    return levels, flows, modes


@kernel
def level_tangent(
    retention: Floats, draw: Floats, bound: Floats, modes: Codes, request: Floats, capacity: float, level: float
) -> tuple[Floats, Floats]:
    """The changes of levels and flows that follow from changes of ``request``, ``capacity`` and the starting ``level``.

    ``draw`` is the level that a unit flow takes in each step, and ``bound`` the SOC towards which the step moves.
    """
    levels, flows = np.empty(len(modes)), np.zeros(len(modes))
    for t in range(len(modes)):
        level *= retention[t]
        if modes[t] == FOLLOWS:
            flows[t] = request[t]
            level -= draw[t] * request[t]
        elif modes[t] != BLOCKED:
            flows[t] = (level - bound[t] * capacity) / draw[t]
            level = bound[t] * capacity
        levels[t] = level
    return levels, flows


@kernel
def level_adjoint(
    retention: Floats, draw: Floats, bound: Floats, modes: Codes, levels: Floats, flows: Floats
) -> tuple[Floats, float, float]:
    """The transpose of ``level_tangent``: from seeds of levels and flows to those of request, capacity and start."""
    request, capacity, level = np.zeros(len(modes)), 0.0, 0.0
    for t in range(len(modes) - 1, -1, -1):
        level += levels[t]
        if modes[t] == FOLLOWS:
            request[t] = flows[t] - draw[t] * level
        elif modes[t] != BLOCKED:
            capacity += bound[t] * (level - flows[t] / draw[t])
            level = flows[t] / draw[t]
        level *= retention[t]
    return request, capacity, level
