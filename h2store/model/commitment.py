"""A converter that may stop, in the model: its running capacity, its whole modules and its starts."""

import math
from typing import Any

import numpy as np

from h2store.arrays import compact, per_step
from h2store.model.builder import YearBuilder
from h2store.model.program import Penalty, Variable
from h2store.model.ramps import EQUIPMENT_PENALTY, known, rise
from h2store.plant.parts import Converter
from h2store.plant.parts.ramps import Transitions


def turndown(t: int, *, flow: Any, share: Any, running: Any) -> Any:
    """What is running keeps its least load: f[t] >= d u[t]

    f is the input, u the running capacity and d the turndown.
    """
    return flow[t] - share[t] * running[t] >= 0


def within_running(t: int, *, flow: Any, share: Any, running: Any) -> Any:
    """Only what is running takes input: f[t] <= m[t] u[t]

    f is the input, u the running capacity and m ``max_load``.
    """
    return flow[t] - share[t] * running[t] <= 0


def starting(k: int, *, started: Any, terms: Any, before: Any, after: Any, earlier: Any) -> Any:
    """Capacity that is started: s[t] >= u[t] - u[t-1]

    u is the running capacity.
    """
    return started[k] - rise(k, terms, before, after, earlier) >= 0


def whole_modules(t: int, *, running: Any, groups: Any) -> Any:
    """Modules run whole: u[t] = sum_j a_j x_j[t]

    u is the running capacity. With a fixed size, x is the number of modules that run and a the size of one. With a
    chosen size, x_j is the size if group j runs and otherwise 0, and the groups hold 1, 2, 4, ... of the modules.
    """
    return running[t] - sum(share * group[t] for share, group in groups) == 0


def none_if_off(t: int, *, group: Any, on: Any, size: Any, most: float) -> Any:
    """A group of modules that is off counts for nothing: x[t] <= M b[t]

    b is 1 if the group runs, and M is the greatest size.
    """
    return group[t] - most * on[t] <= 0


def all_if_on(t: int, *, group: Any, on: Any, size: Any, most: float) -> Any:
    """A group of modules that is on counts in full: x[t] >= P - M (1 - b[t])

    b is 1 if the group runs, P is the size and M the greatest size.
    """
    return size - group[t] + most * on[t] <= most


def committed(t: int, *, running: Any, share: Any, size: Any) -> Any:
    """The modules that run have been decided: u[t] = c[t] P

    u is the running capacity, P the size and c the share of the modules that run.
    """
    return running[t] - share[t] * size == 0


def add_running(builder: YearBuilder, converter: Converter, flow: Variable) -> Variable:
    """The running capacity, in the units of the size. It is continuous for a chosen size that has no ``max``."""
    program, steps, size = builder.program, builder.steps, builder.size(converter.name, "capacity")
    running = builder.flow(converter.name, "running", converter.capacity_on or converter.input)
    if converter.commitment is None:
        builder.limit(running, "upper", 1.0, size)
        if converter.has_whole_modules and np.isfinite(size.upper):
            _add_modules(builder, int(converter.modules), running, size)
    elif size.lower == size.upper:
        builder.limit(running, "lower", converter.commitment, size)
        builder.limit(running, "upper", converter.commitment, size)
    else:
        program.constrain(flow.owner, committed, steps, running=running, share=converter.commitment, size=size)
    penalty = Penalty(converter.input, EQUIPMENT_PENALTY * builder.shortfall_amount(converter.input))
    least, most = (
        per_step(compact(load) * converter.input_per_size, steps)
        for load in (converter.turndown or 0.0, converter.max_load)
    )
    program.constrain(flow.owner, turndown, steps, penalty=penalty, flow=flow, share=least, running=running)
    program.constrain(flow.owner, within_running, steps, flow=flow, share=most, running=running)
    _add_starts(builder, converter, running, size)
    return running


def _add_modules(builder: YearBuilder, modules: int, running: Variable, size: Variable) -> None:
    program, owner, steps, most = builder.program, running.owner, builder.steps, np.asarray(size.upper).item()
    if size.lower == size.upper:
        count = program.variable(owner, "modules_running", steps, scale=1.0, upper=modules, integer=True)
        groups = [(most / modules, count)]
    else:
        groups = []
        for bit in range(modules.bit_length()):
            on = program.variable(owner, f"group_{bit}_on", steps, scale=1.0, upper=1.0, integer=True)
            group = program.variable(owner, f"group_{bit}", steps, scale=size.scale)
            builder.limit(group, "upper", 1.0, size)
            for rule in (none_if_off, all_if_on):
                name = f"{group.name}_{rule.__name__}"
                program.constrain(owner, rule, steps, name=name, group=group, on=on, size=size, most=most)
            groups.append((2**bit / modules, group))
    program.constrain(owner, whole_modules, steps, running=running, groups=groups)


def _add_starts(builder: YearBuilder, converter: Converter, running: Variable, size: Variable) -> None:
    wear = converter.wear
    if not (price := converter.start_cost + (wear.cost / wear.starts if wear and wear.starts < math.inf else 0.0)):
        return
    pairs = Transitions.of(builder.year.time)
    cost = builder.weight * price * pairs.per_year
    builder.program.constrain(
        running.owner,
        starting,
        len(cost),
        started=builder.program.variable(running.owner, "started", len(cost), scale=running.scale, cost=cost),
        terms=[(per_step(1.0, builder.steps), running)],
        before=pairs.before,
        after=pairs.after,
        earlier=known(builder, size, "was_running", converter.was_running),
    )
