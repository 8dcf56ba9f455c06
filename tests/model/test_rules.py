"""Each form of rule gives the same rows whether Pyomo expands it once or for each row."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyomo.common.errors import PyomoException
from pyomo.repn import generate_standard_repn
from random_plants import random_plant

import h2store
from h2store.model.formulation import formulate, formulate_relaxed
from h2store.model.program import Owner, Program
from h2store.model.scales import shortfall_prices
from h2store.model.time_blocks import TimeBlocks
from h2store.plant.parts import SolverSettings
from h2store.solvers.compiler import compile_rows
from h2store.solvers.optimum import Columns
from h2store.solvers.pyomo_model import PyomoModel
from h2store.solvers.solver import ProgramSolver

PART = Owner(0, "part", "unit")


def row_by_row(model):
    """The matrix and bounds of the whole Pyomo model, in which an inactive row is free."""
    columns = {id(variable): number for number, variable in enumerate(model.variables)}
    matrix = np.zeros((len(model.constraints), len(columns)))
    lower, upper = np.full(len(matrix), -np.inf), np.full(len(matrix), np.inf)
    active = {id(row) for row in model.model.component_data_objects(pyo.Constraint, active=True)}
    for number, row in enumerate(model.constraints):
        if id(row) in active:
            terms = generate_standard_repn(row.body)
            matrix[number, [columns[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
            lower[number] = -np.inf if row.lb is None else row.lb - terms.constant
            upper[number] = np.inf if row.ub is None else row.ub - terms.constant
    for slack in model.program.slacks:
        matrix[np.r_[slack.constraint.rows], np.r_[slack.variable.columns]] = slack.sign
    return matrix, lower, upper


def assert_same(rows, model):
    assert isinstance(rows.matrix, scipy.sparse.csc_array) and rows.matrix.has_canonical_format
    for ours, whole in zip((rows.matrix.toarray(), rows.lower, rows.upper), row_by_row(model), strict=True):
        assert_allclose(ours, whole, rtol=1e-12, atol=1e-14)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans(), st.booleans(), st.booleans())
def test_both_ways_give_a_random_plant_the_same_matrix(seed, fixed, integers, relaxed):
    plant = h2store.load_plant(random_plant(seed, fixed=fixed, integers=integers))
    program = formulate_relaxed(plant, shortfall_prices(plant)) if relaxed else formulate(plant)
    assert_same(compile_rows(program), PyomoModel(program))


class Terms:
    """Gives a rule its terms as attributes, so that each can be written on one line."""

    def __init__(self, terms):
        self.__dict__.update(terms)


def declare(rule, over, block_of, seed=0):
    rng, blocks, program = np.random.default_rng(seed), TimeBlocks(np.array(block_of)), Program(first_years=(None,))
    steps = len(block_of)
    counts = {"x": steps, "y": steps, "peak": blocks.count, "size": None}
    program.constrain(
        PART,
        lambda *index, **terms: rule(*index, Terms(terms)),
        {"steps": steps, "later": range(1, steps), "blocks": blocks.count, "once": None}[over],
        name="rule",
        **{name: program.variable(PART, name, count, scale=1.0) for name, count in counts.items()},
        w=rng.uniform(1, 2, steps),
        q=rng.uniform(1, 2, blocks.count),
        pieces=rng.uniform(1, 2, (2, steps)),
        limit=np.where(rng.random(steps) < 0.5, np.inf, 3.0),
        is_on=rng.random(steps) < 0.5,
        step_of=rng.integers(steps, size=steps),
        block_of=blocks.block_of,
        first=blocks.first,
        last=blocks.last,
        blocks=blocks,
        year=TimeBlocks.whole(steps),
    )
    return program


def level_change(b, v):
    start = v.x[v.first[b] - 1] if v.first[b] else v.size
    return v.x[v.last[b]] - start <= v.q[b] * v.size


FORMS = {
    "ramp": ("later", lambda t, v: v.x[t] - v.x[t - 1] <= 0.3 * v.w[t] * v.size),
    "first step apart": ("steps", lambda t, v: v.x[t] == (v.x[t - 1] * v.w[t] if t else v.size) + v.w[t] ** 2),
    "wrap-round": ("steps", lambda t, v: v.x[t] - 2 * v.x[(t - 1) % len(v.x)] >= v.y[-1]),
    "window": ("steps", lambda t, v: sum(v.x[t - lag] for lag in range(3) if t >= lag) <= v.y[max(t - 2, 0)]),
    "lookup": ("steps", lambda t, v: v.x[v.step_of[t]] / v.w[t] <= v.peak[v.block_of[t]] - v.q[v.block_of[t]]),
    "mask": ("steps", lambda t, v: v.x[t] >= v.w[t] if v.is_on[t] and t != 2 else v.y[t] == 0),
    "pieces": ("steps", lambda t, v: v.y[t] <= v.pieces[0][t] * v.x[t] + (1 - v.pieces[1][t]) * v.size),
    "range": ("steps", lambda t, v: (-v.w[t], 2 * (v.x[t] + v.w[t]) - v.x[t], v.limit[t])),
    "no limit": ("steps", lambda t, v: v.x[t] <= v.limit[t]),
    "level at a block's ends": ("blocks", level_change),
    "quota": ("blocks", lambda b, v: v.blocks.sum(lambda t: v.w[t] * v.x[t], b) <= v.q[b] * v.size),
    "constants in a sum": ("blocks", lambda b, v: v.q[b] * v.blocks.sum(lambda t: v.x[t] - v.size + 1, b) == v.peak[b]),
    "numbers alone": ("blocks", lambda b, v: v.peak[b] >= v.blocks.sum(lambda t: v.w[t], b) * v.size),
    "own block": ("steps", lambda t, v: v.x[t] <= v.blocks.sum(lambda k: v.y[k], v.block_of[t])),
    "branch in a sum": ("blocks", lambda b, v: v.blocks.sum(lambda t: v.x[t] - (v.x[t - 1] if t else 3), b) <= 1),
    "branch on the block": ("blocks", lambda b, v: v.blocks.sum(lambda t: v.x[t] if b % 2 else v.y[t], b) <= 1),
    "year": ("once", lambda v: v.year.sum(lambda t: v.w[t] * (v.x[v.step_of[t]] - 2)) <= v.size),
    "year in each row": ("steps", lambda t, v: v.w[t] * v.year.sum(lambda k: v.y[k] + 1) >= v.x[t]),
    "a plain loop": ("once", lambda v: sum(w * x for w, x in zip(v.w, v.x, strict=True)) <= 1),
}
LABELS = st.lists(st.integers(0, 4), min_size=1, max_size=9)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=12)
@given(labels=LABELS, seed=st.integers(0, 99))
def test_both_ways_give_a_form_of_rule_the_same_rows(form, labels, seed):
    over, rule = FORMS[form]
    program = declare(rule, over, np.unique(labels, return_inverse=True)[1], seed)
    assert_same(compile_rows(program), PyomoModel(program))


def test_a_sum_over_blocks_of_different_lengths():
    program = declare(lambda b, v: v.blocks.sum(lambda t: 2 * v.x[t] - v.size - 1, b) <= 4, "blocks", [0, 1, 1, 0, 1])
    rows = compile_rows(program)
    assert rows.matrix.toarray()[:, [0, 1, 2, 3, 4, -1]].tolist() == [[2, 0, 0, 2, 0, -2], [0, 2, 2, 0, 2, -3]]
    assert rows.upper.tolist() == [6, 7]


def test_a_rule_from_the_second_step_is_indexed_by_its_step():
    program = declare(FORMS["ramp"][1], "later", [0, 0, 0])
    assert list(PyomoModel(program).model.part["unit"].rule) == [1, 2]
    assert not declare(FORMS["ramp"][1], "later", [0]).constraints


@pytest.mark.parametrize("length", [1, 24])
def test_a_rule_is_expanded_once_however_many_steps_there_are(length):
    calls = []

    def quota(b, v):
        return v.blocks.sum(lambda t: calls.append(t) or v.x[t], b) <= v.q[b]

    assert compile_rows(declare(quota, "blocks", np.arange(8760) // length)).matrix.nnz == 8760
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("over", "rule", "error"),
    [
        ("steps", lambda t, v: v.x[t] <= v.x[t - 1], IndexError),
        ("steps", lambda t, v: v.x[t] <= v.x[t + 1], IndexError),
        ("steps", lambda t, v: v.x[t] * v.size <= 1, TypeError),
        ("steps", lambda t, v: v.x[t] * t <= 1, TypeError),
        ("steps", lambda t, v: v.step_of[t] * v.x[t] <= 1, TypeError),
        ("steps", lambda t, v: v.x[t] <= t, (TypeError, ValueError)),
        ("steps", lambda t, v: v.x[t] <= [1, 2, 3, 4][t], TypeError),
        ("steps", lambda t, v: v.x[t] <= (1 if t in {1, 2} else 0), TypeError),
        ("steps", lambda t, v: v.x[t] <= math.exp(v.w[t]), TypeError),
        ("steps", lambda t, v: v.x[t] <= (1 if v.w[t] > 1.5 else 0), PyomoException),
        ("steps", lambda t, v: v.x[t] <= (1 if v.w[t] else 0), PyomoException),
        ("steps", lambda t, v: sum(v.x[:t]) <= 1, TypeError),
        ("blocks", lambda b, v: v.blocks.sum(lambda t: v.q[b] * v.x[t], b) <= 1, TypeError),
        ("blocks", lambda b, v: v.blocks.sum(lambda t: v.peak[b] - v.x[t], b) <= 1, TypeError),
        ("blocks", lambda b, v: v.blocks.sum(lambda t: v.x[t - v.first[b]], b) <= 1, TypeError),
    ],
)
def test_a_rule_that_cannot_be_expanded_once_fails_by_name(over, rule, error):
    with pytest.raises(error, match="in the rule rule of 'unit'"):
        compile_rows(declare(rule, over, [0, 1, 2, 3]))


def test_a_block_without_steps_is_refused():
    with pytest.raises(ValueError, match="block 1 has no steps"):
        TimeBlocks(np.array([0, 2]))


def test_other_blocks_make_another_matrix():
    def quota(block_of):
        program = Program(first_years=(None,))
        program.constrain(PART, level_change, 2, blocks=TimeBlocks(np.array(block_of)))
        return program

    assert quota([0, 0, 1]).has_same_matrix(quota([0, 0, 1]))
    assert not quota([0, 0, 1]).has_same_matrix(quota([0, 1, 1]))


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_whole_modules_with_a_cost_for_each_start(solver):
    def covers(t, *, running, load):
        return 2 * running[t] >= load[t]

    def starts(t, *, running, started):
        return started[t] >= running[t] - running[t - 1]

    program = Program(first_years=(None,))
    running = program.variable(PART, "running", 4, scale=1.0, upper=3.0, cost=1.0, integer=True)
    started = program.variable(PART, "started", 4, scale=1.0, cost=5.0)
    program.constrain(PART, covers, 4, running=running, load=np.array([3.0, 0.0, 3.0, 1.0]))
    program.constrain(PART, starts, range(1, 4), running=running, started=started)
    assert_allclose(ProgramSolver(SolverSettings(name=solver)).solve(program).values[running.columns], [2, 2, 2, 1])


def replace_a_row(model):
    unit = model.part["unit"]
    unit.rule[1] = unit.x[0] + 5 * unit.size == 2


def add_to_a_row(model):
    unit = model.part["unit"]
    unit.rule[2].set_value(unit.rule[2].body + unit.y[0] <= 7)
    model.more = pyo.Var()
    model.own = pyo.Constraint(expr=(1, unit.rule[3].body + model.more, 4))


@pytest.mark.parametrize(
    "customize",
    [
        lambda model: None,
        lambda model: model.part["unit"].rule[2].deactivate(),
        lambda model: model.part["unit"].deactivate(),
        lambda model: model.part["unit"].del_component("rule"),
        lambda model: model.part["unit"].rule.__delitem__(1),
        lambda model: model.part["unit"].x[1].fix(2),
        replace_a_row,
        add_to_a_row,
    ],
)
def test_the_matrix_follows_what_customize_does_to_the_plants_own_rows(customize):
    program = declare(FORMS["ramp"][1], "later", [0, 0, 0, 0])
    model = PyomoModel(program)
    rows, _ = model.customized(customize, Columns.of(program))
    assert_same(rows, model)
