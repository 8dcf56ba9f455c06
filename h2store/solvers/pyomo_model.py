"""The whole Pyomo model of a programme, row by row, for `customize` and for other solvers."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from typing import Any

import attrs
import numpy as np
import pyomo.core as pyo  # pyomo.environ also loads every solver and transformation, which is slow
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat

from h2store.arrays import Floats, Indices, Mask
from h2store.errors import InputError
from h2store.model.program import Constraint, Owner, Program, Variable
from h2store.solvers.added_costs import UNNAMED, added_terms
from h2store.solvers.compiler import Entries, assemble, compile_rows
from h2store.solvers.optimum import Columns, NoOptimum, Rows


class PyomoModel:
    """A programme as a Pyomo ``ConcreteModel``.

    ``model`` starts with only the variables and constraints. ``set_numbers`` adds the bounds and the objective, which
    only a user or another solver needs: HiGHS takes them as arrays. ``variables`` and ``constraints`` list the Pyomo
    objects in the programme's order of columns and rows.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.model = pyo.ConcreteModel(name="h2store")
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        self._blocks = self._add_blocks()
        self._own_offset = program.offset
        self._added: list[tuple[str, Any, Any]] | None = []
        with PauseGC():
            for variable in program.variables.values():
                self._add_variable(variable)
            for constraint in program.constraints.values():
                self._add_constraint(constraint)

    def set_numbers(self, columns: Columns) -> None:
        numbers = zip(columns.lower.tolist(), columns.upper.tolist(), columns.integer.tolist(), strict=True)
        for variable, (lower, upper, integer) in zip(self.variables, numbers, strict=True):
            if variable.domain is not (domain := pyo.Integers if integer else pyo.Reals):  # setting it is slow
                variable.domain = domain
            variable.bounds = (lower, upper)
        for objective in list(self.model.component_objects(pyo.Objective)):
            objective.parent_block().del_component(objective)
        self.model.objective = pyo.Objective(expr=self.linear(columns.cost) + self.program.offset)

    def linear(self, coefficients: Floats) -> Any:
        used = np.flatnonzero(coefficients).tolist()
        return LinearExpression([MonomialTermExpression((float(coefficients[j]), self.variables[j])) for j in used])

    def customized(self, customize: Callable[[Any], object], columns: Columns) -> tuple[Rows, Columns]:
        """Let a user change the model, and read it back whole. What they add follows the programme's own."""
        self.set_numbers(columns)
        original = [constraint.expr for constraint in self.constraints]
        objective, own = self.model.objective, self.model.objective.expr
        customize(self.model)
        known = {id(item) for item in (*self.variables, *self.constraints)}
        self.variables += [item for item in self.model.component_data_objects(pyo.Var) if id(item) not in known]
        active = {id(item): item for item in self.model.component_data_objects(pyo.Constraint, active=True)}
        # Pyomo's expressions are immutable, so a row that still holds its own is as the rule made it.
        pairs = zip(self.constraints, original, strict=True)
        untouched = np.array([id(item) in active and item.expr is own for item, own in pairs], dtype=bool)
        self.constraints += [item for key, item in active.items() if key not in known]
        self._bound_fixed_variables()
        try:
            compiled = self._compile_without(list(compress(self.constraints, untouched)))
        except InfeasibleConstraintException:
            raise NoOptimum from None
        except ValueError as error:
            raise InputError(f"customize: {error} Keep the model linear.") from error
        if len(compiled.objectives) != 1:
            raise InputError("customize: the model needs exactly one active objective; deactivate the others")
        self._added = added_terms(compiled.objectives[0], own, objective)
        self.program = attrs.evolve(self.program, offset=float(compiled.c_offset[0]))
        count = len(self.variables)
        cost = np.zeros(count)
        cost[_positions(compiled.columns, self.variables)] = compiled.c.toarray()[0]
        return self._rows(compiled, untouched), Columns(
            cost=cost,
            lower=np.array([-np.inf if item.lb is None else item.lb for item in self.variables], dtype=float),
            upper=np.array([np.inf if item.ub is None else item.ub for item in self.variables], dtype=float),
            integer=np.array([item.is_integer() for item in self.variables]),
            scale=np.pad(columns.scale, (0, count - len(columns.scale)), constant_values=1.0),
        )

    @property
    def has_own_objective(self) -> bool:
        """Whether ``customized`` kept the plant's costs in the objective, whatever it added to them."""
        return self._added is not None

    def added_costs(self, values: Floats) -> dict[tuple[str, int | None], float] | None:
        """What each name adds to the objective at these values, with the period of its block if it has one."""
        if self._added is None:
            return None
        if any(hasattr(term, "is_expression_type") for _, _, term in self._added):
            for variable, value in zip(self.variables, values.tolist(), strict=True):
                variable.set_value(value, skip_validation=True)
        costs: dict[tuple[str, int | None], float] = {(UNNAMED, None): -self._own_offset}
        for name, block, term in self._added:
            key = name, self._period_of(block)
            costs[key] = costs.get(key, 0.0) + pyo.value(term)
        if abs(costs[UNNAMED, None]) <= 1e-12 * abs(self._own_offset):
            del costs[UNNAMED, None]
        return costs

    def _period_of(self, block: Any) -> int | None:
        periods = {id(each): index for (index, _), each in self._blocks.items()}
        while block is not None and id(block) not in periods:
            block = block.parent_block()
        return periods.get(id(block))

    def _bound_fixed_variables(self) -> None:
        for number, variable in enumerate(self.variables):
            if not variable.fixed:
                continue
            if (value := variable.value) is None:
                raise InputError(f"customize: {variable.name} is fixed without a value; write fix(value)")
            if (variable.has_lb() and value < variable.lb) or (variable.has_ub() and value > variable.ub):
                raise NoOptimum
            variable.bounds = (value, value)
            if number < self.program.column_count:  # the compiler would fold it into the constants, and drop rows
                variable.unfix()

    def _add_blocks(self) -> dict[tuple[int, str | None], Any]:
        """A block for each period, and within it for each scenario. Each holds one for every part and bus."""
        first_years = self.program.first_years
        if first_years != (None,):
            self.model.period = pyo.Block(first_years)
        owners = [owner for owner, _ in (*self.program.variables, *self.program.constraints)]
        scenarios = list(dict.fromkeys(owner.scenario for owner in owners if owner.scenario is not None))
        blocks: dict[tuple[int, str | None], Any] = {}
        for index, first_year in enumerate(first_years):
            period = blocks[index, None] = self.model if first_year is None else self.model.period[first_year]
            if first_year is not None:
                period.discounted_years = pyo.Param(initialize=self.program.period_weights[index])
            if scenarios:
                period.scenario = pyo.Block(scenarios)
                blocks |= {(index, name): period.scenario[name] for name in scenarios}
        for block in blocks.values():
            for kind in ("part", "bus", "matching"):
                names = dict.fromkeys(owner.name for owner in owners if owner.kind == kind)
                block.add_component(kind, pyo.Block(list(names)))
        return blocks

    def _block(self, owner: Owner) -> Any:
        block = self._blocks[owner.period, owner.scenario]
        return block if owner.kind == "period" else block.component(owner.kind)[owner.name]

    def _add_variable(self, variable: Variable) -> None:
        index = () if variable.count is None else (range(variable.count),)
        component = pyo.Var(*index)
        self._block(variable.owner).add_component(variable.name, component)
        self.variables += component.values()

    def _add_constraint(self, constraint: Constraint) -> None:
        rule = partial(constraint.rule, **{name: self._bind(term) for name, term in constraint.terms.items()})
        doc = constraint.rule.__doc__
        if constraint.count is None:
            component = pyo.Constraint(expr=rule(), doc=doc)
        else:
            component = pyo.Constraint(constraint.indices, rule=lambda _, index: rule(index), doc=doc)
        self._block(constraint.owner).add_component(constraint.name, component)
        self.constraints += component.values()

    def _bind(self, term: Any) -> Any:
        """A rule's term with Pyomo's variables in place of ours, and with plain lists, which are quicker to index."""
        if isinstance(term, Variable):
            return self.variables[term.start if term.count is None else term.columns]
        if isinstance(term, tuple | list):
            return [self._bind(item) for item in term]
        return term.tolist() if isinstance(term, np.ndarray | np.generic) else term

    def _compile_without(self, skipped: list[Any]) -> Any:
        for constraint in skipped:
            constraint.deactivate()
        try:
            return LinearStandardFormCompiler().write(self.model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        finally:
            for constraint in skipped:
                constraint.activate()

    def _rows(self, compiled: Any, untouched: Mask) -> Rows:
        """The ``untouched`` rows straight from their rules, and the others from Pyomo's compiler.

        That drops unused columns and empty rows, and splits a range in two, all of which is undone here.
        """
        count = len(self.constraints)
        rows = _positions([row.constraint for row in compiled.rows], self.constraints)
        kinds = np.array([row.bound_type for row in compiled.rows], dtype=int)
        rhs = np.asarray(compiled.rhs, dtype=float)
        lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
        lower[rows[kinds != BoundType.UPPER]] = rhs[kinds != BoundType.UPPER]
        upper[rows[kinds != BoundType.LOWER]] = rhs[kinds != BoundType.LOWER]

        once = np.unique(rows, return_index=True)[1]
        entries = compiled.A.tocsr()[once].tocoo()
        changed = Entries(
            rows[once][entries.row], _positions(compiled.columns, self.variables)[entries.col], entries.data
        )

        own, kept = compile_rows(attrs.evolve(self.program, slacks=[])), np.flatnonzero(untouched)
        lower[kept], upper[kept] = own.lower[kept], own.upper[kept]
        entries = own.matrix.tocsr()[kept].tocoo()
        parts = [changed, Entries(kept[entries.row], entries.col, entries.data)]
        return Rows(matrix=assemble(self.program, parts, (count, len(self.variables))), lower=lower, upper=upper)


def _positions(wanted: Sequence[Any], among: Sequence[Any]) -> Indices:
    """Where each object stands in ``among``. Sorted arrays stay in the processor's cache, where a dict would not."""
    known, sought = (np.fromiter(map(id, items), dtype=np.uintp, count=len(items)) for items in (among, wanted))
    order = np.argsort(known, kind="stable")
    positions = order[np.searchsorted(known[order], sought).clip(max=len(known) - 1)]
    if (foreign := np.flatnonzero(known[positions] != sought)).size:
        raise InputError(f"customize: {wanted[foreign[0]].name} is not part of the model; assign it to the model first")
    return positions
