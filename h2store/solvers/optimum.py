"""A programme as the arrays that a solver takes, and what the solver gives back."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from h2store.arrays import Floats, Indices, Mask, dot
from h2store.errors import SolverError
from h2store.model.program import Preference, Program
from h2store.plant.solution import Search

_NO_FLOW = 1e-7  # of a typical one


@attrs.frozen(kw_only=True, eq=False)
class Rows:
    """``lower <= matrix @ x <= upper``; the matrix is a scipy CSC array."""

    matrix: Any
    lower: Floats
    upper: Floats


@attrs.frozen(kw_only=True, eq=False)
class Columns:
    """``decisions`` are the columns that are integer, or were so before they were fixed."""

    cost: Floats
    lower: Floats
    upper: Floats
    scale: Floats
    integer: Mask
    decisions: Mask = attrs.Factory(lambda self: self.integer, takes_self=True)

    @classmethod
    def of(cls, program: Program) -> "Columns":
        return cls(
            cost=program.gather(lambda variable: variable.cost),
            lower=program.gather(lambda variable: variable.lower),
            upper=program.gather(lambda variable: variable.upper),
            scale=program.gather(lambda variable: variable.scale),
            integer=program.gather(lambda variable: variable.integer) > 0,
        )

    def padded(self, numbers: Floats) -> Floats:
        """Numbers for the programme's own columns, with zeros for those that a user has added."""
        missing = len(self.cost) - len(numbers)
        return np.pad(numbers, (0, missing)) if missing else numbers

    def take(self, which: Mask | Indices) -> "Columns":
        return Columns(**{name: numbers[which] for name, numbers in attrs.asdict(self, recurse=False).items()})

    def fixed(self, which: Mask, values: Floats) -> "Columns":
        """These columns with some of them held at ``values``, and no longer integer."""
        return attrs.evolve(
            self,
            lower=np.where(which, values, self.lower),
            upper=np.where(which, values, self.upper),
            integer=self.integer & ~which,
        )


@attrs.frozen(kw_only=True, eq=False)
class Point:
    """An answer to an LP. ``column_pull`` and ``row_pull`` are 1 where the cost holds a column or row at its lower
    bound, -1 at its upper bound, and 0 where it is indifferent to within the solver's tolerance."""

    values: Floats
    duals: Floats
    reduced_costs: Floats
    column_pull: Floats
    row_pull: Floats

    def optimal_face(self, rows: Rows, columns: Columns) -> tuple[Rows, Columns]:
        """The bounds within which every point is as good as this one: what has a price stays where it is."""
        tight = attrs.evolve(
            rows,
            lower=np.where((self.row_pull < 0) & (rows.upper < np.inf), rows.upper, rows.lower),
            upper=np.where((self.row_pull > 0) & (rows.lower > -np.inf), rows.lower, rows.upper),
        )
        return tight, columns.fixed(self.column_pull != 0, self.values)


@attrs.frozen(kw_only=True, eq=False)
class Searched:
    """What a search minimised, and how it went. ``credits`` were taken off the columns' costs for what they serve."""

    value: float
    credits: Floats
    search: Search


@attrs.frozen(kw_only=True, eq=False)
class Optimum:
    """``duals`` and ``reduced_costs`` are the objective's derivatives with respect to the active bounds.

    ``basis`` lists the basic columns, with -1 - i for the slack of row i. ``at_upper`` says which bound each other
    column follows. Sizes that the interior point chose come without either.

    ``added_costs`` are the terms that `customize` added to the objective, by name and period (None for all periods).
    It is None if the objective was replaced.
    """

    program: Program
    rows: Rows
    columns: Columns
    values: Floats
    duals: Floats | None = None
    reduced_costs: Floats | None = None
    basis: Indices | None = None
    at_upper: Mask | None = None
    status: Literal["optimal", "time_limit"] = "optimal"
    gap: float | None = None
    searched: Searched | None = None
    added_costs: Mapping[tuple[str, int | None], float] | None = attrs.Factory(dict)

    @property
    def minimised(self) -> float:
        """The whole cost, or the levelized cost where that is the objective."""
        return self.searched.value if self.searched else self.cost + self.program.offset

    @property
    def cost(self) -> float:
        """The objective without the programme's offset."""
        return dot(self.columns.cost, self.values)


def size_columns(program: Program, columns: Columns) -> Mask:
    return columns.padded(program.gather(lambda variable: variable.is_size)) > 0


def overlapping(program: Program, values: Floats) -> set[str]:
    """The storages that charge and discharge in one step. Keeping one full can call for that, to shed the stock."""
    return {
        owner.name
        for (owner, name), variable in program.variables.items()
        if name == "discharge"
        and np.minimum(values[variable.columns], values[program.variables[owner, "charge"].columns]).max()
        > _NO_FLOW * variable.scale
    }


def tie_breaks(program: Program, columns: Columns, *, shun_overlap: bool) -> Iterator[tuple[Preference, Floats]]:
    """The objectives to minimise, one after another, among the answers of least cost."""
    for kind in Preference:
        if kind is Preference.LITTLE_DISCHARGE and not shun_overlap:
            continue
        if any(kind in variable.preferences for variable in program.variables.values()):
            yield kind, columns.padded(program.preference(kind))


def relative_gap(objective: float, bound: float) -> float | None:
    """How far an objective may be above the optimum, as a share of it; None where there is no such figure."""
    if objective <= bound:
        return 0.0
    return (objective - bound) / abs(objective) if objective and np.isfinite(bound) else None


class NoOptimum(Exception):
    """The programme is infeasible or unbounded. Solvers often cannot tell which, so the diagnosis does."""


class OutOfTime(SolverError):
    def __str__(self) -> str:
        return "the time limit was reached before any answer was found; raise solver.time_limit, or use fewer steps"
