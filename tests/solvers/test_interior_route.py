"""The interior point and the finish on its optimal face, forced on small plants and held against the simplex."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from both_routes import SIMPLEX, compare_routes, interior_route_forced, plant_in_random_units
from design_plants import grid, hydrogen_plant
from numpy.testing import assert_allclose

import h2store
from h2store.dispatch.dispatcher import Dispatcher
from h2store.model.formulation import formulate
from h2store.plant.editing import with_sizes
from h2store.solvers import interior_point, interior_route, piqp_process, solver
from h2store.solvers.optimum import Columns
from h2store.solvers.sensitivity import Sensitivity

DESIGN = {"wind.capacity": 70.0, "solar.capacity": 30.0, "electrolyzer.capacity": 55.0, "tank.capacity": 3000.0}


@pytest.fixture(autouse=True)
def forced():
    with interior_route_forced():
        yield


@pytest.fixture
def children(monkeypatch):
    """Every solve gets a process of its own, and these are listed."""
    started, start = [], subprocess.Popen

    def recording(*arguments, **keywords):
        started.append(start(*arguments, **keywords))
        return started[-1]

    monkeypatch.setattr(interior_point, "_MANY_ENTRIES", 0)
    monkeypatch.setattr(subprocess, "Popen", recording)
    return started


def changed(**sections):
    plant = hydrogen_plant(72)
    return plant | {name: plant.get(name, {}) | parts for name, parts in sections.items()}


def offtake(**keys):
    return changed(demands={"offtake": {"bus": "hydrogen", "profile": 800} | keys})


def with_faint_sun():
    solar = hydrogen_plant(72)["sources"]["solar"]
    return changed(sources={"solar": solar | {"profile": solar["profile"] + np.logspace(-12, -5, 72)}})


def fixed_program(factor=1.0):
    plant = h2store.load_plant(offtake(unmet_cost=6) | {"markets": {"grid": grid(72)}})
    sizes = {name: np.array([factor * size]) for name, size in DESIGN.items()}
    return plant.solver, formulate(with_sizes(plant, sizes))


@pytest.mark.parametrize("seed", range(16))
def test_the_routes_agree_on_random_plants(seed):
    difference, _, fallbacks = compare_routes(plant_in_random_units(seed, 12), tie_breaks_too=seed % 3 == 0)
    assert (difference, fallbacks) == (None, [])


@pytest.mark.parametrize("seed", [2, 3, 4, 6, 7, 8])
def test_a_face_that_is_narrowed_block_by_block_keeps_the_preferred_schedule(seed, monkeypatch):
    monkeypatch.setattr("h2store.solvers.interior_route._WIDE_FACE", 12)
    monkeypatch.setattr("h2store.solvers.face_blocks._LEAST_COLUMNS", 4)
    difference, _, fallbacks = compare_routes(plant_in_random_units(seed, 24))
    assert (difference, fallbacks) == (None, [])


@pytest.mark.parametrize(
    "plant",
    [
        changed(storages={"tank": {"bus": "hydrogen", "capacity": {}, "rate": {}}}),
        offtake(min_served_fraction=0.9),
        with_faint_sun(),
    ],
    ids=["costless sizes", "a row over the whole year", "flows near zero"],
)
def test_the_routes_agree_on_awkward_plants(plant):
    assert compare_routes(plant) == (None, True, [])


def test_tie_breaks_in_tiers_give_the_simplex_s_schedule(monkeypatch):
    tiers, split = [], interior_route._in_tiers
    monkeypatch.setattr(interior_route, "_in_tiers", lambda *given: tiers.append(split(*given)) or tiers[-1])
    plant = hydrogen_plant(1500) | {"demands": {"offtake": {"bus": "hydrogen", "profile": 800, "unmet_cost": 6}}}
    plant["sources"]["wind"]["capacity"], plant["sources"]["solar"]["capacity"] = 70, 30
    plant["storages"]["tank"]["capacity"] = 3000
    assert compare_routes(plant, tie_breaks_too=True) == (None, True, [])
    assert len(tiers[0]) == 2


def test_a_size_without_a_cost_is_least_on_the_cautious_face_too(monkeypatch):
    monkeypatch.setattr(interior_route, "_boldly_then_cautiously", lambda on_face: on_face(True))
    plant = changed()
    plant["storages"]["tank"]["discharge_rate"] = {"max": 1e5}
    assert compare_routes(plant) == (None, True, [])


def test_a_huge_penalty_that_is_never_paid_changes_nothing():
    said = []
    found = h2store.run(offtake(unmet_cost=1e9), progress=said.append).summary["objective"]
    assert found == pytest.approx(h2store.run(offtake(), SIMPLEX).summary["objective"], rel=1e-10)
    assert not any("by itself" in text for text in said)


def test_sizes_are_exact_to_rounding_and_prices_are_those_of_the_joint_programme():
    plant = changed(markets={"grid": grid(72)})
    found, expected = h2store.run(plant), h2store.run(plant, SIMPLEX)
    for name, size in expected.summary["sizes"].items():
        assert found.summary["sizes"][name]["value"] == pytest.approx(size["value"], rel=1e-11)
    for price in ("hydrogen.price", "electricity.price"):
        assert_allclose(found.timeseries[price], expected.timeseries[price], rtol=1e-6, atol=1e-6)


def test_of_two_equal_parts_the_first_is_built():
    twin = hydrogen_plant(72)["converters"]["electrolyzer"]
    sizes = h2store.run(changed(converters={"twin": twin})).summary["sizes"]
    alone = h2store.run(changed(), SIMPLEX).summary["sizes"]["electrolyzer.capacity"]["value"]
    assert (sizes["electrolyzer.capacity"]["value"], sizes["twin.capacity"]["value"]) == (pytest.approx(alone), 0)


def test_an_estimate_has_the_least_cost_for_each_set_of_costs():
    plant = h2store.load_plant(changed())
    program, quick = formulate(plant), solver.ProgramSolver(plant.solver)
    simplex = solver.ProgramSolver(attrs.evolve(plant.solver, options={"solver": "simplex"}))
    rows, columns = quick.compile(program), Columns.of(program)
    for power in (1.0, 1.2):
        priced = attrs.evolve(columns, cost=columns.cost**power)
        expected = simplex.solve_arrays(program, rows, priced).cost
        assert quick.estimate(program, rows, priced).cost == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("pivots", "starts_afresh"), [(0.0, True), (100.0, False)])
def test_warm_solves_and_derivatives_are_those_of_the_simplex(monkeypatch, pivots, starts_afresh):
    monkeypatch.setattr(solver, "_WARM_PIVOTS_PER_ROW", pivots)
    runs, run_here = [], piqp_process.run_here
    monkeypatch.setattr(piqp_process, "run_here", lambda *arguments: runs.append(1) or run_here(*arguments))
    warm = solver.ProgramSolver(fixed_program()[0])
    for factor in (1.0, 1.4):
        settings, program = fixed_program(factor)
        found = warm.solve(program)
        expected = solver.ProgramSolver(attrs.evolve(settings, options={"solver": "simplex"})).solve(program)
        assert_allclose(found.values, expected.values, atol=1e-6)
        for name in DESIGN:
            ours, theirs = (Sensitivity(each).tangent({(0, name): np.ones(1)}) for each in (found, expected))
            assert ours[0] == pytest.approx(theirs[0], abs=1e-6)
            assert_allclose(ours[1], theirs[1], atol=1e-6)
    assert len(runs) == 1 + starts_afresh


def test_with_two_storages_a_basis_is_found_only_once_it_is_wanted():
    battery = {"bus": "electricity", "capacity": 20, "rate": 5, "round_trip_efficiency": 0.9}
    plant = h2store.load_plant(offtake(unmet_cost=6), {"storages.battery": battery})
    plant = with_sizes(plant, {name: np.array([size]) for name, size in DESIGN.items()})
    deferring = solver.ProgramSolver(plant.solver, defers_basis=True)
    first, second = (deferring.solve(formulate(plant)) for _ in range(2))
    assert first.basis is None and second.basis is not None
    assert_allclose(first.values, second.values, atol=1e-6)
    slope = Dispatcher(plant.solver).dispatch(plant).tangent(change := {(0, "wind.capacity"): np.ones(1)})[0]
    assert slope == pytest.approx(Sensitivity(second).tangent(change)[0])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda values, duals: (values * 1.001, duals),
        lambda values, duals: (values, duals * 0.999),
        lambda values, duals: (values * np.nan, duals),
    ],
)
def test_a_wrong_answer_is_caught_and_highs_goes_on_by_itself(monkeypatch, spoil):
    run_here, said = piqp_process.run_here, []
    monkeypatch.setattr(piqp_process, "run_here", lambda *arguments: spoil(*run_here(*arguments)))
    found = h2store.run(changed(), progress=said.append).summary["objective"]
    assert found == pytest.approx(h2store.run(changed(), SIMPLEX).summary["objective"], rel=1e-12)
    assert any("going on with HiGHS by itself" in text for text in said)


@pytest.mark.parametrize(
    ("overrides", "explanation"),
    [
        ({"sources.wind.capacity.max": 20, "sources.solar.capacity.max": 5}, "infeasible.*'hydrogen' is short"),
        ({"markets.grid": {"bus": "electricity", "sell_price": 200}}, "unbounded.*markets.grid.max_sell"),
    ],
)
def test_a_plant_without_an_optimum_is_explained_without_a_fallback(overrides, explanation):
    said = []
    with pytest.raises(h2store.InfeasibleError, match=f"(?s){explanation}"):
        h2store.run(changed(), overrides, progress=said.append)
    assert not any("by itself" in text for text in said)


def test_a_long_solve_shows_its_iterations_from_any_thread(children):
    said = []
    with ThreadPoolExecutor() as pool:
        found = pool.submit(h2store.run, changed(), progress=said.append).result()
    assert found.summary["objective"] == pytest.approx(h2store.run(changed(), SIMPLEX).summary["objective"], rel=1e-12)
    assert "seeking the least cost: interior point, iteration 3" in said
    assert children[0].returncode == 0


@pytest.mark.parametrize("broken", ["tempfile.tempdir", "sys.executable"])
def test_a_long_solve_needs_no_temporary_folder_and_can_do_without_a_child(children, monkeypatch, tmp_path, broken):
    monkeypatch.setattr(broken, str(tmp_path / "missing"))
    said = []
    found = h2store.run(changed(), progress=said.append).summary["objective"]
    assert found == pytest.approx(h2store.run(changed(), SIMPLEX).summary["objective"], rel=1e-12)
    assert any("iteration" in text for text in said) == (broken == "tempfile.tempdir")
    assert not any("by itself" in text for text in said)


def test_ctrl_c_leaves_no_process_behind(children):
    def press(text):
        if "iteration" in text:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        h2store.run(hydrogen_plant(500), progress=press)
    assert children[0].wait(timeout=30) != 0


def test_the_time_limit_stops_the_interior_point(children, monkeypatch):
    now = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])

    def tick(text):
        now[0] += 100 * ("iteration" in text)

    with pytest.raises(h2store.SolverError, match=r"raise solver\.time_limit"):
        h2store.run(changed(), {"solver.time_limit": 250}, progress=tick)
    assert now[0] == 300
