"""Other solvers, their options and time limits."""

import multiprocessing

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from plants import assert_series, cost, refusal, run
from random_plants import random_plant
from reference_lp import least_cost

import h2store
from h2store import InfeasibleError, InputError, SolverError

SHIFT = {
    "markets": {"grid": {"buy_price": [10, 20, 30]}},
    "demands": {"load": {"profile": [1, 2, 3]}},
    "storages": {"store": {"capacity": 4, "initial_level": 0}},
}


@pytest.fixture(params=["glpk", "appsi_highs"])
def solver(request):
    if not pyo.SolverFactory(request.param).available(exception_flag=False):
        pytest.skip(f"{request.param} is not installed")
    return {"name": request.param}


def test_another_solver_gives_the_same_schedule_and_prices(solver):
    result = run(**SHIFT, time={"weight": 7}, solver=solver | {"time_limit": 60})
    assert cost(result) == 7 * 70
    assert_series(result, "store.level", [4, 3, 0])
    assert_series(result, "main.price", [10, 20, 20])


def test_another_solver_rolls(solver):
    result = run(**SHIFT, solver=solver, dispatch={"mode": "rolling", "window": 2})
    assert_series(result, "store.level", [2, 0, 0])


@pytest.mark.parametrize("seed", [0, 3, 9])
def test_another_solver_takes_integer_decisions(solver, seed):
    plant = random_plant(seed, integers=True)
    assert h2store.run(plant | {"solver": solver}).summary["objective"] == pytest.approx(least_cost(plant), rel=2e-6)


def test_another_solver_has_its_failures_explained(solver):
    assert "short from step 0" in refusal(InfeasibleError, demands=SHIFT["demands"], solver=solver)
    assert "max_buy" in refusal(InfeasibleError, markets={"grid": {"buy_price": [1], "sell_price": 2}}, solver=solver)


def test_an_unknown_option_is_never_ignored(solver):
    assert "solver.options" in refusal((InputError, SolverError), **SHIFT, solver=solver | {"options": {"fast": 1}})


@pytest.mark.parametrize(("name", "remedy"), [("HiGHS", "did you mean 'highs'"), ("glpsol", "did you mean 'glpk'")])
def test_an_unknown_solver_is_refused(name, remedy):
    assert remedy in refusal(InputError, **SHIFT, solver={"name": name})


def test_a_solver_name_is_never_run_as_a_program(tmp_path):
    script = tmp_path / "script"
    script.write_text(f"#!/bin/sh\ntouch '{tmp_path}/ran'\n")
    script.chmod(0o755)
    assert "no such solver" in refusal(InputError, **SHIFT, solver={"name": str(script)})
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("options", [{"fast": 1}, {"presolve": "maybe"}, {"random_seed": 1.5}])
def test_a_bad_option_is_named(options):
    assert f"solver.options.{next(iter(options))}" in refusal(InputError, **SHIFT, solver={"options": options})


@pytest.mark.parametrize("options", [{"solver": "ipm", "run_crossover": "off"}, {"threads": 2}, {"threads": 1}])
def test_options_work_whatever_was_solved_before(options):
    assert cost(run(**SHIFT)) == 70
    assert cost(run(**SHIFT, solver={"options": options})) == 70


def test_a_solver_that_stops_early_is_an_error():
    options = {"simplex_iteration_limit": 0, "presolve": "off"}
    assert "Iteration limit" in refusal(SolverError, **SHIFT, solver={"options": options})


def test_a_time_limit_with_no_answer_is_an_error():
    solver = {"time_limit": 1e-9, "options": {"presolve": "off"}}
    assert "raise solver.time_limit" in refusal(SolverError, **SHIFT, solver=solver)


def test_a_time_limit_reports_the_best_answer_and_its_gap(monkeypatch):
    """HiGHS is stopped at its first answer, and made to blame the clock."""
    status, real = highspy.HighsModelStatus, highspy.Highs.getModelStatus
    keys = exclusive_trader()
    best = run(**keys).summary["objective"]
    monkeypatch.setattr(
        highspy.Highs,
        "getModelStatus",
        lambda highs: status.kTimeLimit if real(highs) == status.kSolutionLimit else real(highs),
    )
    summary = run(**keys, solver={"options": {"mip_max_improving_sols": 1}}).summary
    assert summary["status"] == "time_limit"
    assert summary["gap"] > 1e-6
    assert summary["objective"] - summary["gap"] * abs(summary["objective"]) <= best <= summary["objective"] + 1e-6
    assert "not a proven optimum" in summary["warnings"][0]


def exclusive_trader():
    prices = np.random.default_rng(0).uniform(-50, 10, 40).tolist()
    store = {"capacity": 10, "rate": 4, "round_trip_efficiency": 0.5, "exclusive": True}
    return {"markets": {"grid": {"buy_price": prices, "sell_price": prices}}, "storages": {"store": store}}


@pytest.mark.parametrize("mip_gap", [1e-2, 1e-4])
def test_a_search_that_reaches_its_gap_is_optimal_and_gives_the_true_gap(solver, mip_gap):
    best = run(**exclusive_trader()).summary["objective"]
    summary = run(**exclusive_trader(), solver=solver | {"mip_gap": mip_gap}).summary
    assert summary["status"] == "optimal"
    assert (summary["objective"] - best) / abs(summary["objective"]) - 1e-8 <= summary["gap"] <= mip_gap


def test_a_time_limit_among_the_options_holds_for_each_window(monkeypatch):
    """HiGHS's clock runs on through all of an instance's solves, so each limit must lie that far ahead of it."""
    allowed, run_highs = [], highspy.Highs.run

    def recording(highs):
        allowed.append(highs.getOptionValue("time_limit")[1] - highs.getRunTime())
        return run_highs(highs)

    monkeypatch.setattr(highspy.Highs, "run", recording)
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    run(**SHIFT, solver={"options": {"time_limit": 5}}, dispatch={"mode": "rolling", "window": 1})
    assert len(allowed) >= 3
    assert allowed == pytest.approx([5] * len(allowed), abs=1e-9)


def objective_with_two_threads(keys):
    return run(**keys, solver={"options": {"threads": 2}}).summary["objective"]


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_process_forked_after_a_solve_can_search_for_integers():
    expected = objective_with_two_threads(exclusive_trader())
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(objective_with_two_threads(exclusive_trader())))
    child.start()
    try:
        assert answers.get(timeout=60) == pytest.approx(expected)
    finally:
        child.kill()
