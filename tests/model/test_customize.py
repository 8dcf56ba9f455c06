"""Users' own changes to the Pyomo model."""

import pyomo.environ as pyo
import pytest
from plants import assert_series, cost, refusal, run, size
from random_plants import random_plant

import h2store
from h2store import InfeasibleError, InputError, SolverError

SHIFT = {
    "markets": {"grid": {"buy_price": [10, 20, 30]}},
    "demands": {"load": {"profile": [1, 2, 3]}},
    "storages": {"store": {"capacity": 5, "initial_level": 0}},
}


def level(model):
    return model.part["store"].level


def constrain(expression):
    return lambda model: model.add_component("own", pyo.Constraint(expr=expression(model)))


def in_lots(model):
    model.lots = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.own = pyo.Constraint(expr=model.part["grid"].buy[0] == 2.5 * model.lots)


def times_a_fixed_variable(model):
    model.factor = pyo.Var()
    model.factor.fix(2)
    model.own = pyo.Constraint(expr=model.factor * level(model)[0] <= 2)


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
@pytest.mark.parametrize(
    ("customize", "objective"),
    [
        (lambda model: None, 60),
        (constrain(lambda model: level(model)[0] <= 1), 100),
        (constrain(lambda model: pyo.inequality(1, level(model)[0], 2)), 90),
        (lambda model: level(model)[0].fix(1), 100),
        (lambda model: level(model)[0].setub(1), 100),
        (times_a_fixed_variable, 100),
        (in_lots, 70),
    ],
)
def test_added_rules_are_honoured(customize, objective, solver):
    result = run(**SHIFT, customize=customize, solver={"name": solver})
    assert cost(result) == objective
    assert not result.summary["warnings"]


def test_prices_include_an_added_rule():
    result = run(**SHIFT, customize=constrain(lambda model: level(model)[1] <= 1))
    assert_series(result, "main.price", [10, 10, 30])


def test_sizes_are_variables_in_each_period():
    result = run(
        periods={2030: 5, 2035: 5},
        sources={"wind": {"capacity": {"fixed_om": 1}}},
        demands=SHIFT["demands"],
        customize=constrain(lambda model: model.period[2035].part["wind"].capacity >= 7),
    )
    assert size(result, "wind.capacity") == {"2030": 3, "2035": 7}


def test_a_changed_objective_is_followed_and_flagged():
    def fill(model):
        model.objective.deactivate()
        model.own = pyo.Objective(expr=sum(level(model).values()), sense=pyo.maximize)

    result = run(**SHIFT, customize=fill)
    assert_series(result, "store.level", [5, 5, 5])
    assert cost(result) == 60 + 40 + 90
    assert "changed the objective" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("customize", "error", "words"),
    [
        (constrain(lambda model: level(model)[0] * level(model)[1] <= 1), InputError, "Keep the model linear"),
        (lambda model: model.objective.deactivate(), InputError, "one active objective"),
        (lambda model: level(model)[0].fix(), InputError, "without a value"),
        (constrain(lambda model: level(model)[0] >= 7), InfeasibleError, "`customize`"),
        (constrain(lambda model: 0 * level(model)[0] >= 1), InfeasibleError, "`customize`"),
        (lambda model: level(model)[0].fix(7, skip_validation=True), InfeasibleError, "`customize`"),
        (lambda model: model.bus["main"].balance.deactivate(), SolverError, "not loosen"),
    ],
)
def test_what_cannot_be_honoured_is_explained(customize, error, words):
    assert words in refusal(error, **SHIFT, customize=customize)


def test_it_needs_the_optimal_mode():
    rolling = {"mode": "rolling", "window": 1}
    assert "dispatch.mode" in refusal(InputError, **SHIFT, dispatch=rolling, customize=lambda model: None)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_plant_without_an_integer_feature_is_an_lp_with_documented_constraints(seed):
    models = []
    h2store.run(random_plant(seed), customize=models.append)
    (model,) = models
    assert all(variable.is_continuous() for variable in model.component_data_objects(pyo.Var))
    assert all(constraint.doc for constraint in model.component_objects(pyo.Constraint))


def test_a_variable_of_another_model_is_refused():
    plant = {
        "buses": {"power": {"units": "MW"}},
        "markets": {"grid": {"bus": "power", "buy_price": [10, 20]}},
        "demands": {"site": {"bus": "power", "profile": 4}},
    }
    other = pyo.ConcreteModel()
    other.stray = pyo.Var()

    def borrow(model):
        model.limit = pyo.Constraint(expr=model.part["grid"].buy[0] <= other.stray)

    with pytest.raises(h2store.InputError, match="stray is not part of the model"):
        h2store.run(plant, customize=borrow)


def test_added_costs_are_booked_under_their_names():
    def add(model):
        model.fee = pyo.Expression(expr=2 * sum(model.part["grid"].buy.values()))
        model.rebate = pyo.Expression(range(2), rule=lambda _, n: 1.5)
        model.part["store"].rent = pyo.Expression(expr=sum(level(model).values()))
        model.objective.expr += model.fee + 15 * model.part["store"].rent + 7
        model.objective.expr -= sum(model.rebate.values())

    summary = run(**SHIFT, customize=add).summary  # the rent outweighs what the store saves
    added = {name: costs["custom"] for name, costs in summary["costs"].items() if "custom" in costs}
    assert added == pytest.approx({"fee": 12, "store.rent": 0, "rebate": -3, "customize": 7})
    assert (summary["objective"], summary["annual_cost"]) == pytest.approx((156, 156))
    assert summary["demands"]["load"]["levelized_cost"] == pytest.approx(156 / 6)
    assert not summary["warnings"]


def test_an_added_cost_belongs_to_its_period_or_to_all():
    def add(model):
        model.period[2035].levy = pyo.Expression(expr=30.0)
        model.permit = pyo.Expression(expr=16.0)
        model.objective.deactivate()
        model.total = pyo.Objective(expr=model.objective.expr + model.period[2035].levy + model.permit)

    result = run(**SHIFT, periods={2030: 5, 2035: 3}, customize=add)
    assert result.summary["costs"]["levy"]["total"] == {"2030": 0, "2035": 10}
    assert result.summary["costs"]["permit"]["total"] == {"2030": 2, "2035": 2}
    assert cost(result) == 8 * 60 + 46


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_it_is_called_once_with_a_levelized_objective_and_a_cost_curve(solver):
    models = []

    def add(model):
        models.append(model)
        maker = model.part["maker"]
        model.land = pyo.Constraint(expr=maker.capacity <= 16)
        model.water = pyo.Expression(expr=0.5 * maker.flow[0])
        model.objective.expr += model.water

    capacity = {"capex": 8, "lifetime": 1, "cost_curve": {"reference_size": 1, "exponent": 0.5}}
    summary = run(
        sources={"maker": {"profile": [1], "capacity": capacity}},
        demands={"load": {"profile": 25, "min_served_fraction": 0}},
        sizing={"objective": "load.levelized_cost"},
        solver={"name": solver},
        customize=add,
    ).summary
    assert len(models) == 1
    assert summary["demands"]["load"]["levelized_cost_by_part"] == pytest.approx({"maker": 2, "water": 0.5, "load": 0})


def test_an_objective_with_a_cost_curve_in_it_cannot_be_replaced():
    capacity = {"capex": 8, "lifetime": 1, "cost_curve": {"reference_size": 1, "exponent": 0.5}}
    keys = {"sources": {"maker": {"capacity": capacity}}, "demands": SHIFT["demands"]}
    message = refusal(InputError, **keys, customize=lambda model: model.objective.set_value(2 * model.objective.expr))
    assert "add to it" in message


def test_a_period_tells_what_a_yearly_cost_counts_for():
    def add_rent(model):
        for block in model.period.values():
            block.rent = pyo.Expression(expr=70 * block.discounted_years)
            model.objective.expr += block.rent

    plant = {
        "periods": {2030: 2, 2032: 3},
        "discount_rate": 0.25,
        "buses": {"power": {"units": "MW"}},
        "markets": {"grid": {"bus": "power", "buy_price": [0, 0]}},
        "demands": {"site": {"bus": "power", "profile": 4}},
    }
    summary = h2store.run(plant, customize=add_rent).summary
    assert summary["annual_cost"] == pytest.approx({"2030": 70, "2032": 70})
    assert summary["objective"] == pytest.approx(70 * sum(0.8**year for year in range(5)))
