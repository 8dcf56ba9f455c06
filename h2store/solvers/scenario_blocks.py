"""Once the sizes are settled, a programme with scenarios falls apart into a smaller one for each."""

from collections.abc import Callable

import attrs
import numpy as np

from h2store.arrays import Floats, Mask
from h2store.model.program import Program
from h2store.solvers.optimum import Columns, Rows

Solve = Callable[[Program, Rows, Columns], Floats]


def solve_by_scenario(solve: Solve, program: Program, rows: Rows, columns: Columns) -> Floats:
    """The values that ``solve`` gives, for one scenario at a time unless a row ties free columns of two together."""
    names = list(dict.fromkeys(owner.scenario for owner, _ in program.variables if owner.scenario is not None))
    if len(names) < 2 or len(columns.cost) > program.column_count:  # a user's own columns have no scenario
        return solve(program, rows, columns)
    # What all scenarios share goes with the first.
    block_of = {None: 0} | {name: block for block, name in enumerate(names)}
    blocks, free = program.gather(lambda variable: block_of[variable.owner.scenario]), columns.lower < columns.upper
    pattern = abs(rows.matrix)
    own_rows = [pattern @ (free & (blocks == block)).astype(float) > 0 for block in range(len(names))]
    if np.sum(own_rows, axis=0).max() > 1:
        return solve(program, rows, columns)
    values, by_row = np.where(free, 0.0, columns.lower), attrs.evolve(rows, matrix=rows.matrix.tocsr())
    for block, own in enumerate(_own_programs(program, block_of)):
        inside = blocks == block
        if own_rows[block].any():
            values[inside] = solve(own, _own_rows(by_row, own_rows[block], inside, values), columns.take(inside))
        elif free[inside].any():
            return solve(program, rows, columns)
    return values


def _own_programs(program: Program, block_of: dict[str | None, int]) -> list[Program]:
    """Each block's variables, in their order, with columns counted from 0."""
    programs = [Program(first_years=program.first_years) for _ in range(max(block_of.values()) + 1)]
    for key, variable in program.variables.items():
        own = programs[block_of[variable.owner.scenario]]
        own.variables[key] = attrs.evolve(variable, start=own.column_count)
        own.column_count = own.variables[key].columns.stop
    return programs


def _own_rows(rows: Rows, kept: Mask, inside: Mask, values: Floats) -> Rows:
    matrix = rows.matrix[kept]
    given = matrix @ np.where(inside, 0.0, values)
    return Rows(matrix=matrix[:, inside].tocsc(), lower=rows.lower[kept] - given, upper=rows.upper[kept] - given)
