"""The declaration of a linear programme: its variables with their numbers, and its Pyomo rules with their terms.

Declaring takes microseconds a variable, whatever the horizon. Whatever a design or a rolling window changes (sizes,
supply, demand, prices, the starting level) is a bound or a cost, so the rules are compiled once and used again for as
long as their terms stay the same.
"""

import enum
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from h2store.arrays import Floats, compact
from h2store.plant.cost_curves import CostCurve

Side = Literal["lower", "upper", "cost"]
OwnerKind = Literal["part", "bus", "matching", "period"]


class Owner(NamedTuple):
    """The Pyomo block that something belongs to: a part, a bus, a matching rule or the period itself.

    Sizes have no ``scenario``, as all of a period's operating years share them.
    """

    period: int
    kind: OwnerKind
    name: str = ""
    scenario: str | None = None


class Preference(enum.Enum):
    """The tie-break objectives, which choose among answers of equal cost, in order of priority."""

    SMALL_SIZES = enum.auto()
    SERVE_DEMAND = enum.auto()
    LITTLE_DISCHARGE = enum.auto()  # only if a storage would otherwise charge and discharge at once
    SCHEDULE = enum.auto()


@attrs.define(kw_only=True, eq=False)
class Variable:
    """A variable of ``count`` columns from column ``start``, or of one unindexed column if ``count`` is None.

    ``scale`` is its typical magnitude. A bound or cost is one number, or one per column.
    """

    owner: Owner
    name: str
    start: int
    count: int | None
    scale: float
    lower: ArrayLike = 0.0
    upper: ArrayLike = np.inf
    cost: ArrayLike = 0.0
    served: ArrayLike = 0.0  # what a unit of it adds to the discounted amount that the cost is levelized over
    integer: bool = False
    is_size: bool = False
    is_shortfall: bool = False  # measures a violation: its cost is a penalty, and no part of the plant's costs
    preferences: dict[Preference, ArrayLike] = attrs.Factory(dict)  # its weight in each tie-break objective

    @property
    def columns(self) -> slice:
        return slice(self.start, self.start + (1 if self.count is None else self.count))


@attrs.frozen
class Penalty:
    """Marks a constraint that becomes soft when the plant is relaxed, and sets the price of violating it.

    Each unit of violation costs as much as ``factor`` amounts a year of unmet demand at ``bus``.
    """

    bus: str
    factor: ArrayLike


@attrs.frozen(kw_only=True, eq=False)
class Constraint:
    """``rule(index, **terms)`` for ``count`` indices from ``first``, or ``rule(**terms)`` once if that is None.

    The rule's name and docstring become the Pyomo constraint's. ``idle_at`` is for a big-M row: its binary, and the
    value at which the row only repeats a bound. The row is then left out when prices are found.
    """

    owner: Owner
    name: str
    start: int
    count: int | None
    rule: Callable[..., Any]
    terms: Mapping[str, Any]
    first: int = 0
    penalty: Penalty | None = None
    idle_at: tuple[Variable, int] | None = None

    @property
    def indices(self) -> range:
        return range(self.first, self.first + (self.count or 0))

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + (1 if self.count is None else self.count))


@attrs.frozen
class Slack:
    """A variable that is added to (``sign`` 1) or taken from (-1) the body of a soft constraint."""

    variable: Variable
    constraint: Constraint
    sign: float


@attrs.frozen
class Link:
    """A bound or cost of ``variable`` is ``factor`` times the plant's value at ``key``, like ``wind.capacity``."""

    variable: Variable
    side: Side
    key: str
    factor: ArrayLike


@attrs.frozen(kw_only=True)
class CurvedCost:
    """The cost of an addition from ``least`` to ``most``, which is the sum of ``segments``: ``weight`` times the curve.

    Beyond the size ``far`` the curve is taken to run on straight. ``guess`` is an addition that a search should try.
    """

    segments: Variable
    curve: CostCurve
    weight: float
    least: float
    most: float
    far: float
    guess: float | None = None

    def cost(self, addition: float) -> float:
        return self.weight * self.curve.capital(addition)

    def slope(self, addition: float) -> float:
        return self.weight * self.curve.slope(addition)


@attrs.define(eq=False)
class Program:
    """A linear programme's variables and constraints, by owner and name. ``offset`` is the objective's constant."""

    first_years: tuple[int | None, ...]
    period_weights: tuple[float, ...] = ()  # what money paid in each year of a period counts for in the objective
    variables: dict[tuple[Owner, str], Variable] = attrs.Factory(dict)
    constraints: dict[tuple[Owner, str], Constraint] = attrs.Factory(dict)
    slacks: list[Slack] = attrs.Factory(list)
    links: list[Link] = attrs.Factory(list)
    curves: list[CurvedCost] = attrs.Factory(list)
    offset: float = 0.0
    column_count: int = 0
    row_count: int = 0

    def variable(self, owner: Owner, name: str, count: int | None, **numbers: Any) -> Variable:
        variable = Variable(owner=owner, name=name, start=self.column_count, count=count, **numbers)
        self.variables[owner, name] = variable
        self.column_count = variable.columns.stop
        return variable

    def constrain(
        self,
        owner: Owner,
        rule: Callable[..., Any],
        indices: int | range | None,
        /,
        *,
        name: str | None = None,
        penalty: Penalty | None = None,
        idle_at: tuple[Variable, int] | None = None,
        **terms: Any,
    ) -> None:
        """Add a row of ``rule`` for each of ``indices``: a count from 0, a range, or None for one unindexed row.

        docs/architecture.md says what a rule and its ``terms`` may be.
        """
        assert not isinstance(indices, range) or indices.step == 1, "look the steps up in an index array"
        first, count = (indices.start, len(indices)) if isinstance(indices, range) else (0, indices)
        if count == 0:
            return
        name = name or rule.__name__
        constraint = Constraint(
            owner=owner,
            name=name,
            start=self.row_count,
            count=count,
            rule=rule,
            terms=terms,
            first=first,
            penalty=penalty,
            idle_at=idle_at,
        )
        self.constraints[owner, name] = constraint
        self.row_count = constraint.rows.stop

    def link(self, variable: Variable, side: Side, key: str, value: ArrayLike, factor: ArrayLike = 1.0) -> None:
        """Add ``factor * value`` as a bound or to the cost, and remember that it moves with ``key``."""
        number = compact(factor) * compact(value)
        setattr(variable, side, number + compact(variable.cost) if side == "cost" else number)
        self.links.append(Link(variable, side, key, factor))

    def gather(self, number: Callable[[Variable], ArrayLike]) -> Floats:
        """An array over all columns, filled with ``number(variable)`` for each variable."""
        numbers = np.empty(self.column_count)
        for variable in self.variables.values():
            numbers[variable.columns] = number(variable)
        return numbers

    @property
    def is_levelized(self) -> bool:
        """Whether the objective is the cost divided by an amount served."""
        return any(np.any(variable.served) for variable in self.variables.values())

    def preference(self, kind: Preference) -> Floats:
        return self.gather(lambda variable: variable.preferences.get(kind, 0.0))

    def has_same_columns_and_rows(self, other: "Program") -> bool:
        return _layout(self) == _layout(other)

    def has_same_matrix(self, other: "Program") -> bool:
        pairs = zip(self.constraints.values(), other.constraints.values(), strict=False)
        return self.has_same_columns_and_rows(other) and all(
            (ours.rule, ours.first) == (theirs.rule, theirs.first)
            and _same(tuple(ours.terms.values()), tuple(theirs.terms.values()))
            for ours, theirs in pairs
        )


def _layout(program: Program) -> list[tuple[tuple[Owner, str], int | None]]:
    items: list[tuple[tuple[Owner, str], Variable | Constraint]] = [
        *program.variables.items(),
        *program.constraints.items(),
    ]
    return [(key, item.count) for key, item in items]


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, Variable):
        return isinstance(theirs, Variable) and ours.start == theirs.start
    if isinstance(ours, tuple | list):
        return len(ours) == len(theirs) and all(map(_same, ours, theirs))
    if isinstance(ours, np.ndarray):
        return ours is theirs or (ours.shape == theirs.shape and bool((compact(ours) == compact(theirs)).all()))
    return bool(ours == theirs)
