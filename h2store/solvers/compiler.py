"""Compile a programme's rules to a matrix, with one Pyomo expression for each rule and not one for each row.

A rule is called with a ``RowIndex`` for its index. What it looks up with that is a placeholder: a Pyomo variable that
stands for a column in each row, or a parameter that holds a number for each. Pyomo collects the linear terms of the
expression, and works out their coefficients as arrays. Where a rule branches on its index, it is called again for the
rows on each side. docs/architecture.md says what a rule may contain.
"""

import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np
import pyomo.core as pyo  # pyomo.environ also loads every solver and transformation, which is slow
import scipy.sparse
from numpy.typing import NDArray
from pyomo.core.expr import identify_mutable_parameters
from pyomo.repn import generate_standard_repn

from h2store.arrays import Floats, Indices
from h2store.model.program import Constraint, Program, Variable
from h2store.model.time_blocks import TimeBlocks
from h2store.solvers.optimum import Rows
from h2store.solvers.row_index import RowIndex, RowsDiffer, RowSet


class Entries(NamedTuple):
    """Entries of a sparse matrix. Those in the same place add up."""

    row: NDArray[np.integer]
    column: NDArray[np.integer]
    value: Floats


def compile_rows(program: Program) -> Rows:
    """The programme's matrix and the bounds of its rows, equal to those of its ``PyomoModel``."""
    compiler = _Compiler()
    lower, upper = np.empty(program.row_count), np.empty(program.row_count)
    parts = []
    for constraint in program.constraints.values():
        try:
            for rows, entries, low, high in compiler.rows_of(constraint):
                parts += [
                    Entries(rows[row].astype(np.int32), column.astype(np.int32), value)
                    for row, column, value in entries
                ]
                lower[rows], upper[rows] = low, high
        except Exception as error:
            error.add_note(f"in the rule {constraint.name} of {constraint.owner.name!r}")
            raise
    del compiler  # its placeholders hold as much memory as the matrix
    return Rows(matrix=assemble(program, parts, (program.row_count, program.column_count)), lower=lower, upper=upper)


def assemble(program: Program, parts: list[Entries], shape: tuple[int, int]) -> Any:
    """The CSC matrix of these entries and of the programme's slack variables."""
    for slack in program.slacks:
        rows = np.r_[slack.constraint.rows]
        parts = [*parts, Entries(rows, np.r_[slack.variable.columns], np.full(len(rows), slack.sign))]
    row, column, value = _joined(parts)
    matrix = scipy.sparse.csc_array((value, (row, column)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


class _Compiler:
    """Hands out the placeholders, and remembers what each stands for and in which rows (None: alike in all)."""

    def __init__(self) -> None:
        self._variables = pyo.Var(pyo.Any, dense=False)
        self._parameters = pyo.Param(pyo.Any, mutable=True, within=pyo.Any)
        self._relations = pyo.Constraint(pyo.Any)
        for component in (self._variables, self._parameters, self._relations):
            component.construct()
        self._entries_of: list[tuple[RowSet | None, Entries]] = []
        self._rows_of_parameter: list[RowSet] = []

    def rows_of(self, constraint: Constraint) -> Iterator[tuple[Indices, list[Entries], Any, Any]]:
        """For each branch of the rule: the programme's rows, the entries (counted within those), and both bounds."""
        rule = partial(constraint.rule, **{name: self._bind(term) for name, term in constraint.terms.items()})
        if constraint.count in (None, 1):
            relation = rule() if constraint.count is None else rule(constraint.first)
            branches = iter([(np.arange(1), RowSet(1), relation)])
        else:
            branches = _branches(rule, np.arange(constraint.count) + constraint.first)
        for positions, rows, relation in branches:
            lower, body, upper = self._relations.add(len(self._relations), relation).to_bounded_expression()
            entries, constant = self._collect(body, rows)
            lower = -np.inf if lower is None else self._evaluate(lower, rows) - constant
            upper = np.inf if upper is None else self._evaluate(upper, rows) - constant
            yield constraint.start + positions, entries, lower, upper

    def _bind(self, term: Any) -> Any:
        """What the rule is given in place of one of its terms."""
        if isinstance(term, Variable):
            columns = np.arange(term.columns.start, term.columns.stop)
            return self._column(None, term.start) if term.count is None else _Indexed(columns, self._column)
        if isinstance(term, TimeBlocks):
            return _Sums(partial(self._sum, term))
        if isinstance(term, np.ndarray) and term.ndim == 1:
            return _Indexed(term, self._number)
        if isinstance(term, np.ndarray | np.generic) and term.ndim == 0:
            return term.item()
        return [self._bind(item) for item in term] if isinstance(term, tuple | list | np.ndarray) else term

    def _column(self, rows: RowSet | None, columns: Any) -> Any:
        count = rows.count if rows else 1
        return self._variable(rows, Entries(np.arange(count), np.atleast_1d(columns), np.ones(count)))

    def _variable(self, rows: RowSet | None, entries: Entries) -> Any:
        self._entries_of.append((rows, entries))
        return self._variables[len(self._entries_of) - 1]

    def _number(self, rows: RowSet | None, values: Any) -> Any:
        if rows is None:
            return values.item()
        if values.dtype.kind != "f":
            return RowIndex(rows, values.astype(np.intp, copy=False))
        key = len(self._rows_of_parameter)
        self._rows_of_parameter.append(rows)
        self._parameters[key] = 0.0  # an array would be spread over the parameter's indices
        self._parameters[key].set_value(values)
        return self._parameters[key]

    def _sum(self, blocks: TimeBlocks, term: Callable[[Any], Any], block: RowIndex | int = 0) -> Any:
        """Expand the term once for the steps of all the blocks, and add each step's entries to its block's row."""
        rows, wanted = _look_up(np.arange(blocks.count), block)
        wanted = np.atleast_1d(wanted)
        row_of = np.repeat(np.arange(len(wanted)), blocks.lengths[wanted])
        parts, constants = [], np.empty(len(row_of))
        for positions, steps, expression in _branches(term, blocks.steps_in(wanted)):
            entries, constants[positions] = self._collect(expression, steps)
            parts += [part._replace(row=row_of[positions[part.row]]) for part in entries]
        constant = self._number(rows, np.bincount(row_of, constants))
        return self._variable(rows, _joined(parts)) + constant if parts else constant

    def _collect(self, expression: Any, rows: RowSet) -> tuple[list[Entries], Any]:
        """A linear expression's entries in these rows, and its constant."""
        terms = generate_standard_repn(expression, compute_values=False, quadratic=False)
        if not terms.is_linear():
            raise TypeError("a rule must be linear in its variables")
        parts = []
        for variable, coefficient in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            own_rows, (row, column, value) = self._entries_of[variable.index()]
            rows.require(own_rows)
            if own_rows is None and rows.count > 1:
                row = np.repeat(np.arange(rows.count), len(row))
                column, value = np.tile(column, rows.count), np.tile(value, rows.count)
            factor = self._evaluate(coefficient, rows)
            parts.append(Entries(row, column, value * (factor[row] if np.ndim(factor) else factor)))
        return parts, self._evaluate(terms.constant, rows)

    def _evaluate(self, expression: Any, rows: RowSet) -> Any:
        """An expression without variables, as one number or one for each row."""
        if isinstance(expression, int | float):
            return expression
        for parameter in identify_mutable_parameters(expression):
            rows.require(self._rows_of_parameter[parameter.index()])
        return pyo.value(expression)


@attrs.frozen(eq=False)
class _Indexed:
    """An indexed variable's columns, or an array. ``placeholder`` makes what a lookup in it gives to the rule."""

    array: NDArray[Any]
    placeholder: Callable[[RowSet | None, Any], Any]

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: RowIndex | int) -> Any:
        return self.placeholder(*_look_up(self.array, index))

    def __iter__(self) -> Iterator[Any]:
        return (self.placeholder(None, item) for item in self.array)


@attrs.frozen
class _Sums:
    """What a rule may do with ``TimeBlocks``."""

    sum: Callable[..., Any]


def _look_up(array: NDArray[Any], index: RowIndex | int) -> tuple[RowSet | None, Any]:
    if isinstance(index, RowIndex):
        return index.rows, index.look_up(array)
    return None, array[operator.index(index)]


def _branches(rule: Callable[[Any], Any], indices: Indices) -> Iterator[tuple[Indices, RowSet, Any]]:
    """The rule's expression for each group of ``indices`` that takes one way through it, with their positions."""
    pending = [np.arange(len(indices))]
    while pending:
        positions = pending.pop()
        rows = RowSet(len(positions))
        try:
            expression = rule(RowIndex(rows, indices[positions]))
        except RowsDiffer as branch:
            if branch.rows is not rows:  # a sum's term has branched on the index of the rule around it
                raise
            pending += [positions[branch.where], positions[~branch.where]]
        else:
            yield positions, rows, expression


def _joined(parts: list[Entries]) -> Entries:
    row, column, value = zip(*parts, ([], [], []), strict=True)  # the empty one allows a matrix without entries
    index = partial(np.concatenate, dtype=np.int32, casting="unsafe")
    return Entries(index(row), index(column), np.concatenate(value))
