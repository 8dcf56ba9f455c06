"""Every component and Group under OpenMDAO's ordinary tools."""

import copy
import pickle
import warnings

import numpy as np
import openmdao.api as om
import pytest
from component_problems import HYDROGEN, run_component
from design_plants import hydrogen_plant

import h2store

pytestmark = pytest.mark.filterwarnings("ignore::openmdao.utils.om_warnings.OpenMDAOWarning")

SUPPLY = {"hydrogen_in": [9.1, 7.3, 0.4, 1.2, 8.5, 2.6]}
SIZES = {"storage_capacity": 5.3, "max_charge_rate": 4.4, "max_discharge_rate": 3.1}
SIZING = HYDROGEN | {"demand_profile": 4, "round_trip_efficiency": 0.9, "sizing_method": "minimal"}
DISPATCH = HYDROGEN | {"demand_profile": 4, "unmet_cost": 7, "charge_cost": 0.1}
COST = HYDROGEN | {"capacity": {"capex": 30, "lifetime": 10}}
COMPRESSOR = {"inlet": 30, "outlet": 200, "power_price": 0.05, "cost": {"cost_curve": "compressor", "lifetime": 15}}
PLANT = {
    "sources.wind.capacity.size": 121.3,
    "sources.solar.capacity.size": 37.9,
    "converters.electrolyzer.capacity.size": 71.7,
    "storages.tank.capacity.size": "auto",
}


def in_h2integrate(fields):
    return h2store.H2IntegrateStorage(
        plant_config={"plant": {"plant_life": 2, "simulation": {"n_timesteps": 6, "dt": 3600}}},
        tech_config={"model_inputs": {"performance_parameters": fields | {"use_set_point": False}}},
        driver_config={},
    )


def plant_group(overrides=PLANT):
    return h2store.PlantGroup(plant=h2store.load_plant(hydrogen_plant(), overrides))


# How to make each, its inputs, and an output that the first input moves.
SYSTEMS = {
    "auto-sizing": (lambda: h2store.StorageAutoSizingModel(config=SIZING, n_timesteps=6), SUPPLY, "SOC"),
    "performance": (lambda: h2store.StoragePerformanceModel(config=SIZING, n_timesteps=6), SIZES | SUPPLY, "SOC"),
    "dispatch": (lambda: h2store.StorageDispatchModel(config=DISPATCH, n_timesteps=6), SIZES | SUPPLY, "SOC"),
    "cost": (lambda: h2store.StorageCostModel(config=h2store.StorageCostConfig(**COST)), SIZES, "annual_cost"),
    "compressor": (lambda: h2store.CompressorModel(config=COMPRESSOR, n_timesteps=6), SUPPLY, "annual_cost"),
    "h2integrate": (lambda: in_h2integrate(SIZING), SUPPLY, "SOC"),
    "system": (
        lambda: h2store.StorageSystemGroup(sizing=SIZING, dispatch={"unmet_cost": 7}, cost=COST, n_timesteps=6),
        SUPPLY,
        "levelized_cost",
    ),
    "plant": (plant_group, {"wind:capacity": 125.0}, "offtake:levelized_cost"),
}
each_system = pytest.mark.parametrize(("make", "inputs", "output"), SYSTEMS.values(), ids=SYSTEMS)
each_copy = pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda system: pickle.loads(pickle.dumps(system))])


def slope(problem, inputs, output):
    return problem.compute_totals(output, next(iter(inputs)), return_format="array").copy()


def run_with(problem, inputs):
    for name, value in inputs.items():
        problem[name] = value
    problem.run_model()


@each_system
@each_copy
def test_a_copy_works_whenever_it_is_made(make, inputs, output, duplicate):
    system = make()
    copies = [duplicate(system)]
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("storage", system, promotes=["*"])
    problem.setup()
    copies.append(duplicate(system))
    run_with(problem, inputs)
    expected = problem[output].copy(), slope(problem, inputs, output)
    assert expected[1].any()
    copies.append(duplicate(duplicate(system)))
    for each in (*(run_component(each, **inputs) for each in copies), problem):
        each.run_model()
        assert each[output] == pytest.approx(expected[0])
        assert slope(each, inputs, output) == pytest.approx(expected[1])


@each_copy
def test_a_copy_keeps_what_was_declared_on_it(duplicate):
    group = plant_group(PLANT | {"dispatch.mode": "rule"})
    group.add_design_var("wind:capacity", lower=100)
    group.add_objective("objective")
    group.approx_totals(step=1e-3)
    group.nonlinear_solver = om.NonlinearBlockGS(maxiter=3, iprint=-1)
    slopes = []
    for _ in range(2):
        problem = om.Problem(group, reports=False).setup()
        problem.run_model()
        slopes.append(problem.compute_totals(return_format="array").item())
        assert group.nonlinear_solver.options["maxiter"] == 3
        group = duplicate(group)
    assert slopes[1] == pytest.approx(slopes[0]) and slopes[0] != 0


@each_system
def test_two_in_one_model_set_up_twice_recorded_and_drawn(make, inputs, output, tmp_path):
    larger = {name: 1.1 * np.array(value) for name, value in inputs.items()}
    problem = om.Problem(reports=False, work_dir=tmp_path)
    for name in "ab":
        problem.model.add_subsystem(name, make())
    for first, second in ((larger, inputs), (inputs, larger)):
        if first is inputs:
            problem.model.add_recorder(om.SqliteRecorder(tmp_path / "cases.sql"))
        problem.setup()
        run_with(
            problem,
            {f"b.{name}": value for name, value in second.items()}
            | {f"a.{name}": value for name, value in first.items()},
        )
    om.n2(problem, outfile=str(tmp_path / "n2.html"), show_browser=False)
    problem.cleanup()
    case = om.CaseReader(tmp_path / "cases.sql").get_case(-1)
    for name, given in (("a", inputs), ("b", larger)):
        assert case[f"{name}.{output}"] == pytest.approx(run_component(make(), **given)[output])


@each_system
@pytest.mark.parametrize("how", ["cs", "fd", "direct", "newton", "scaled"])
def test_other_ways_to_the_same_derivatives(make, inputs, output, how):
    plain = run_component(make(), **inputs)
    expected = slope(plain, inputs, output)
    problem = om.Problem(reports=False)
    model = problem.model
    model.add_subsystem("storage", make(), promotes=["*"])
    if how in ("cs", "newton", "fd"):
        model.approx_totals(**({"method": "fd", "step": 1e-4, "form": "central"} if how == "fd" else {"method": "cs"}))
    if how in ("direct", "newton"):
        model.linear_solver = om.DirectSolver(assemble_jac=False)
    if how == "newton":
        model.nonlinear_solver = om.NewtonSolver(solve_subsystems=True, iprint=-1)
    if how == "scaled":
        model.storage.set_output_solver_options(
            plain.model.get_source(output).removeprefix("storage."), ref=7.0, ref0=2.0, res_ref=3.0
        )
    problem.setup(force_alloc_complex=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error", np.exceptions.ComplexWarning)
        run_with(problem, inputs)
        assert slope(problem, inputs, output) == pytest.approx(expected, rel=1e-4, abs=1e-7)


@each_system
def test_a_bad_input_is_an_analysis_error_too(make, inputs, output):
    with pytest.raises(om.AnalysisError, match=next(iter(inputs))) as caught:
        run_component(make(), **inputs | {next(iter(inputs)): np.nan})
    assert isinstance(caught.value, h2store.InputError)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    "driver",
    [
        lambda: om.DOEDriver(om.ListGenerator([[("storage_capacity", size)] for size in (5, -3, 2)])),
        lambda: om.AnalysisDriver([{"storage_capacity": {"val": size}} for size in (5, -3, 2)]),
    ],
)
def test_a_case_that_a_driver_passes_over_is_not_silent(driver):
    problem = om.Problem(driver=driver(), reports=False)
    problem.model.add_subsystem("tank", SYSTEMS["performance"][0](), promotes=["*"])
    problem.model.add_design_var("storage_capacity")
    problem.model.add_objective("served_fraction")
    with pytest.warns(UserWarning, match="tank: storage_capacity is negative: -3"):
        problem.setup().run_driver()
    assert problem["storage_capacity"] == 2


def test_a_line_search_steps_back_from_a_negative_supply():
    problem = om.Problem(reports=False)
    model = problem.model
    model.add_subsystem("balance", om.BalanceComp("x", val=9.0, rhs_val=1.0), promotes=["*"])
    model.add_subsystem("supply", om.ExecComp("hydrogen_in = x", hydrogen_in={"units": "kg/h"}), promotes=["*"])
    storage = h2store.StoragePerformanceModel(config=HYDROGEN | {"demand_profile": 10}, n_timesteps=1)
    model.add_subsystem("storage", storage, promotes=["*"])
    model.add_subsystem(
        "root", om.ExecComp("y = (10 * served_fraction) ** 0.5", served_fraction={"units": "unitless"}), promotes=["*"]
    )
    model.connect("y", "lhs:x")
    model.linear_solver = om.DirectSolver(assemble_jac=False)
    model.nonlinear_solver = om.NewtonSolver(solve_subsystems=True, maxiter=30, iprint=-1)
    model.nonlinear_solver.linesearch = om.ArmijoGoldsteinLS(retry_on_analysis_error=True, iprint=-1)
    problem.setup()
    problem.run_model()  # the first full step leads to x = -3
    assert problem["x"] == pytest.approx(1)


def filling_problem(kind, config):
    """The least supply that keeps a tank of 10 kg half full, from a start at which it is full in every step."""
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("tank", kind(config=config, n_timesteps=4), promotes=["*"])
    supply = {"shape": 4, "units": "kg/h"}
    problem.model.add_subsystem(
        "cost", om.ExecComp("y = sum(hydrogen_in**2) / 100", hydrogen_in=supply), promotes=["*"]
    )
    problem.model.set_input_defaults("hydrogen_in", np.full(4, 20.0), "kg/h")
    problem.model.add_design_var("hydrogen_in", lower=2, upper=30)
    problem.model.add_constraint("SOC", lower=[50, 60, 70, 80], ref=100)
    problem.model.add_objective("y")
    problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, tol=1e-9)
    problem.driver.declare_coloring(show_summary=False)
    return problem


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        (h2store.StoragePerformanceModel, {}),
        (h2store.StorageDispatchModel, {"unmet_cost": 7, "initial_level": 0, "final": "free"}),
    ],
)
def test_a_colored_driver_finds_the_optimum(kind, fields, mode, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = filling_problem(kind, HYDROGEN | {"demand_profile": 2} | fields).setup(mode=mode)
    run_with(problem, {"storage_capacity": 10, "max_charge_rate": 50, "max_discharge_rate": 50})
    assert problem.run_driver().success
    assert problem["hydrogen_in"] == pytest.approx([7, 3, 3, 3], abs=1e-3)


def test_a_coloring_of_differences_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = filling_problem(h2store.StoragePerformanceModel, HYDROGEN)
    problem.model.approx_totals()
    with pytest.raises(h2store.InputError, match="leave out declare_coloring"):
        problem.setup().run_driver()


@pytest.mark.parametrize(
    ("rate", "amount"), [("kg/h", None), ("t/d", "kg"), ("t/yr", "t"), ("t/yr", None), ("MW", "GJ")]
)
def test_a_steady_rate_is_the_same_rate_over_a_year(rate, amount):
    sizing = HYDROGEN | {"commodity_rate_units": rate, "commodity_amount_units": amount, "demand_profile": 100}
    problem = run_component(h2store.StorageSystemGroup(sizing=sizing, n_timesteps=3), hydrogen_in=100)
    assert problem.get_val("annual_hydrogen_delivered", units=rate) == pytest.approx(100, rel=1e-12)


def test_a_year_of_amounts_has_8760_hours_and_money_is_per_year_as_stated():
    dispatch = {"unmet_cost": 7, "market": {"buy_price": 2, "emissions": 0.01}}
    group = h2store.StorageSystemGroup(sizing=HYDROGEN | {"demand_profile": 100}, dispatch=dispatch, n_timesteps=3)
    problem = run_component(group)
    problem.set_val("supply_cost", 876_000, units="USD/year")
    problem.run_model()
    assert problem["annual_hydrogen_delivered"] == pytest.approx(876_000, rel=1e-12)
    assert problem.get_val("annual_hydrogen_delivered", units="kg/year") == pytest.approx(2400 * 365.242199)
    assert problem.get_val("annual_emissions", units="t/h") == pytest.approx(1)
    assert problem.get_val("annual_cost", units="USD/year") == pytest.approx(3 * 876_000)
    assert problem["levelized_cost"] == pytest.approx(3)


@pytest.mark.parametrize(("units", "hourly"), [("kg/h", 100), ("t/d", 1e5 / 24), ("t/yr", 1e5 / 8760)])
def test_a_plants_amount_served_is_its_steady_rate(units, hourly):
    plant = {
        "buses": {"gas": {"units": units}},
        "sources": {"well": {"bus": "gas", "capacity": 200, "profile": [1, 1]}},
        "demands": {"town": {"bus": "gas", "profile": 100}},
    }
    problem = run_component(h2store.PlantGroup(plant=h2store.load_plant(plant)))
    assert problem.get_val("town:served", units="kg/h") == pytest.approx(hourly)


@pytest.mark.parametrize("name", ["auto-sizing", "h2integrate", "system"])
def test_short_supply_warns_unless_a_driver_sees_to_it(name):
    make, inputs, _ = SYSTEMS[name]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        problem = run_component(make(), **inputs)
        constrained = make()
        constrained.add_constraint("supply_margin", lower=0)
        run_component(constrained, hydrogen_in=3)
    with pytest.warns(UserWarning, match="supply_margin is -0.25, so no storage meets"):
        run_with(problem, {"hydrogen_in": 3})


@pytest.mark.parametrize(("text", "units"), [("10 kg/h", "kg/h"), ("10 t/yr", "t/yr"), ("10 t/a", "t/yr")])
def test_text_in_a_config_is_the_same_on_a_port_per_year(text, units):
    config = {"commodity": "hydrogen", "commodity_rate_units": "t/yr", "demand_profile": text, "unmet_cost": "2 USD/kg"}
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("store", h2store.StorageDispatchModel(config=config, n_timesteps=2), promotes=["*"])
    problem.setup()
    problem.run_model()
    unmet = problem.get_val("unmet_hydrogen_demand", units=units)
    assert unmet == pytest.approx([10, 10], rel=1e-12)
    per_hour = problem.get_val("unmet_hydrogen_demand", units="kg/h")[0]
    assert problem.get_val("operating_cost") == pytest.approx(2 * 8760 * per_hour, rel=1e-12)
