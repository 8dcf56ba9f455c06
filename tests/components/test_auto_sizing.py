import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import openmdao.api as om
import pandas as pd
import pytest
from component_problems import HYDROGEN, assert_partials, run_component

from h2store import InputError, StorageAutoSizingModel, StorageSizingModelConfig

ROOT = Path(__file__).parents[2]
TEXAS = ROOT.parent / "shared" / "data" / "texas.csv"
AVERAGE = {"set_demand_as_avg_commodity_in": True}
LOSSY = {"round_trip_efficiency": 0.81, "min_soc_fraction": 0.1}
LEAKY = LOSSY | {"self_discharge": 0.01, "max_soc_fraction": 0.9}


def sized(supply, method="minimal", *, dt=3600, inputs=None, mode="auto", **fields):
    config = StorageSizingModelConfig(**HYDROGEN | {"round_trip_efficiency": 1, "sizing_method": method} | fields)
    component = StorageAutoSizingModel(config=config, n_timesteps=len(supply), dt=dt)
    return run_component(component, mode, hydrogen_in=supply, **inputs or {})


@pytest.fixture(scope="module")
def year():
    return pd.read_csv(ROOT / "input_files" / "sand_point.csv")["hydrogen"].to_numpy()


@pytest.mark.skipif(not TEXAS.exists(), reason="needs ../shared")
@pytest.mark.parametrize(
    ("load", "fields", "spread", "unmet_percent", "minimal"),
    [
        (None, {}, 463_739.2, 0, 463_739.2),
        (None, {"min_soc_fraction": 0.3}, 662_484.6, 1.10, 662_484.6),
        (0.8, {}, 2_136_690.9, 0, 83_355.9),
        (0.8, LOSSY, 2_374_101.0, 0.35, 132_232.4),
    ],
)
def test_the_texas_year(load, fields, spread, unmet_percent, minimal):
    supply = pd.read_csv(TEXAS)["hydrogen"].to_numpy()
    fields = fields | ({"demand_profile": load * supply.mean()} if load else AVERAGE)
    swing, least = sized(supply, "spread", **fields), sized(supply, "minimal", **fields)
    assert (swing["storage_capacity"][0], least["storage_capacity"][0]) == pytest.approx((spread, minimal), abs=0.05)
    assert 100 * (1 - swing["served_fraction"][0]) == pytest.approx(unmet_percent, abs=0.005)
    assert least["served_fraction"] == 1


def test_every_output_by_hand():
    problem = sized([0, 10, 0, 0], demand_profile=1, min_soc_fraction=0.25, round_trip_efficiency=0.25)
    expected = {
        "storage_capacity": [8 * 10 / 13],
        "max_charge_rate": [9],
        "max_discharge_rate": [1],
        "storage_duration": [8 * 10 / 13],
        "supply_margin": [-3 / 13],
    }
    # The most that can be met is d with (10 - d) / 2 = 3 x 2 d, or 10 / 13, and the storage is sized for that.
    for name, values in expected.items():
        assert problem[name] == pytest.approx(values), name
    problem["hydrogen_in"] = [0, 15, 0, 0]
    problem.run_model()
    expected = {
        "storage_capacity": [8],
        "initial_soc": [50],
        "SOC": [25, 100, 75, 50],
        "hydrogen_out": [1, -12, 1, 1],
        "storage_hydrogen_charge": [0, -12, 0, 0],
        "storage_hydrogen_discharge": [1, 0, 1, 1],
        "hydrogen_delivered": [1, 1, 1, 1],
        "unmet_hydrogen_demand": [0, 0, 0, 0],
        "curtailed_hydrogen": [0, 2, 0, 0],
        "served_fraction": [1],
        "supply_margin": [2 / 13],
    }
    for name, values in expected.items():
        assert problem[name] == pytest.approx(values), name


def test_every_port_has_units_and_a_description():
    ports = sized([1, 2], use_set_point=True).model.storage.get_io_metadata(metadata_keys=["units", "desc"])
    assert len(ports) == 17
    assert all(port["units"] and port["desc"] for port in ports.values())


@pytest.mark.parametrize(
    "demand", [AVERAGE, {"demand_profile": 600}, {"demand_profile": 600, "min_served_fraction": 0.95}]
)
def test_quarter_hours_give_the_size_that_hours_do(year, demand):
    fine = sized(np.repeat(year, 4), dt=900, **LOSSY, **demand)
    assert fine["storage_capacity"] == pytest.approx(sized(year, **LOSSY, **demand)["storage_capacity"], rel=1e-9)


@pytest.mark.parametrize("amount", [None, "t", "lbm"])
@pytest.mark.parametrize("method", ["spread", "minimal"])
def test_tonnes_a_day_give_the_same_storage(year, method, amount):
    fields = LOSSY | AVERAGE | {"self_discharge": 1e-5}
    hourly = sized(year, method, **fields)
    daily = sized(year * 0.024, method, commodity_rate_units="t/d", commodity_amount_units=amount, **fields)
    for name, units in [
        ("storage_capacity", "kg"),
        ("max_charge_rate", "kg/h"),
        ("storage_duration", "h"),
        ("SOC", None),
    ]:
        np.testing.assert_allclose(daily.get_val(name, units=units), hourly.get_val(name, units=units), rtol=1e-8)


@pytest.mark.parametrize("steps", [1, 8784])
def test_any_horizon(year, steps):
    supply = np.resize(np.roll(year, -year.argmax()), steps)
    problem = sized(supply, **AVERAGE)
    assert problem["storage_capacity"] == pytest.approx(np.ptp(np.cumsum(supply - supply.mean())))
    assert problem["served_fraction"] == 1


@pytest.mark.parametrize(
    ("supply", "method", "demand"),
    [(1, "spread", 1), (1, "minimal", 1), (2, "minimal", 1), (0, "minimal", 1), (0, "spread", 0)],
)
def test_no_capacity_gives_no_flow_and_no_nan(supply, method, demand):
    problem = sized(np.full(6, supply), method, demand_profile=demand, **LOSSY)
    assert problem["storage_capacity"] == 0
    assert not problem["hydrogen_out"].any()
    assert problem["SOC"] == pytest.approx(10)
    outputs = list(problem.model.storage.get_io_metadata("output"))
    assert all(np.isfinite(problem[name]).all() for name in outputs)
    assert np.isfinite(problem.compute_totals(outputs, ["hydrogen_in", "hydrogen_demand"], return_format="array")).all()


def test_a_peak_demand_above_the_peak_supply_is_served():
    demand = np.tile([0, 0, 0, 0, 0, 6], 4)
    problem = sized(np.ones(24), demand_profile=demand)
    assert (problem["storage_capacity"], problem["max_discharge_rate"], problem["served_fraction"]) == (5, 5, 1)
    assert sized(np.ones(24), "spread", demand_profile=demand)["served_fraction"] == pytest.approx(1 / 3)


@pytest.mark.parametrize(("value", "message"), [(np.nan, "is NaN at step 2"), (-0.01, "is negative at step 2.*-0.01")])
def test_bad_supply_names_the_step(value, message):
    with pytest.raises(InputError, match=f"hydrogen_in {message}"):
        sized([1, 2, value, 4])


@pytest.mark.parametrize("fields", [{}, {"min_served_fraction": 0.9}, {"use_set_point": True}])
@pytest.mark.parametrize("supply", [[0, 5, 0, 3], [0, 0, 0, 0]])
def test_finite_differences_may_step_below_zero(supply, fields):
    problem = sized(supply, demand_profile=1, **LEAKY, **fields)
    (pairs,) = problem.check_partials(out_stream=None, form="central", step=1e-2).values()
    assert all(np.isfinite(found[mode]).all() for found in pairs.values() for mode in ("J_fd", "J_fwd", "J_rev"))
    problem["hydrogen_in"] -= 1e-6
    problem.run_model()
    assert np.isfinite(problem["SOC"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demand_profile": [1, 2]}, "demand_profile has 2 values for 3 steps"),
        ({"dt": [60, 60]}, "dt has 2 values for 3 steps"),
        ({"dt": -60}, "dt is negative"),
        ({"initial_soc_fraction": 0.5}, "finds the starting SOC itself"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        sized([1, 2, 3], **options)


@pytest.mark.parametrize(("options", "message"), [({}, "config is None"), ({"config": {}}, "needs the field")])
def test_a_config_is_needed(options, message):
    with pytest.raises(InputError, match=message):
        run_component(StorageAutoSizingModel(**options))


SETTINGS = [
    ("spread", {}),
    ("spread", {"oversize_rates": False, "use_set_point": True}),
    ("minimal", {}),
    ("minimal", {"charge_rate_limit": 3.0, "discharge_rate_limit": 3.1}),
    ("minimal", {"min_served_fraction": 0.93}),
    ("minimal", {"use_set_point": True}),
]


def generic_problem(method, fields, load, mode="auto"):
    rng = np.random.default_rng(3)
    inputs = {"hydrogen_set_point": rng.normal(0, 2, 9)} if fields.get("use_set_point") else {}
    demand = {"demand_profile": load * rng.uniform(0.5, 1.5, 9)} if load else AVERAGE
    time = {"dt": rng.uniform(1800, 7200, 9), "commodity_amount_units": "lbm"}
    return sized(rng.uniform(0.1, 10, 9), method, inputs=inputs, mode=mode, **time, **fields, **demand)


@pytest.mark.parametrize("load", [None, 3.5, 8], ids=["average", "ample", "short"])
@pytest.mark.parametrize("losses", [{}, LEAKY], ids=["lossless", "leaky"])
@pytest.mark.parametrize(("method", "fields"), SETTINGS)
@pytest.mark.filterwarnings("ignore:.*supply_margin")
def test_partials(method, fields, losses, load):
    assert_partials(generic_problem(method, fields | losses, load))


@pytest.mark.parametrize("supply", [[4, 1, 0, 1, 0, 1], [1, 3, 1, 1, 1, 1]], ids=["round a spell", "no capacity"])
def test_steps_in_exact_balance_have_the_derivatives_of_more_supply(supply):
    problem = sized(supply, demand_profile=1, round_trip_efficiency=0.81)
    outputs = ["storage_capacity", "SOC", "hydrogen_out", "unmet_hydrogen_demand", "curtailed_hydrogen"]
    for pair, found in problem.check_totals(outputs, "hydrogen_in", out_stream=None, form="forward").items():
        exact = found.get("J_fwd", found.get("J_rev"))
        assert exact == pytest.approx(found["J_fd"], rel=1e-4, abs=1e-5), pair


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("approximation", [{"form": "central"}, {"method": "cs"}])
def test_totals(mode, approximation):
    problem = generic_problem("minimal", LEAKY, 3.5, mode)
    outputs = list(problem.model.storage.get_io_metadata("output"))
    totals = problem.check_totals(outputs, ["hydrogen_in", "hydrogen_demand"], out_stream=None, **approximation)
    for pair, found in totals.items():
        assert found[f"J_{mode}"] == pytest.approx(found["J_fd"], rel=1e-4, abs=1e-5), pair


def test_a_years_gradient_needs_no_dense_block(year):
    sized(year[:10], **LOSSY, **AVERAGE).compute_totals("storage_capacity", "hydrogen_in")
    tracemalloc.start()
    problem = sized(year, mode="rev", **LOSSY, **AVERAGE)
    gradient = problem.compute_totals("storage_capacity", "hydrogen_in", return_format="array")[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6
    # Twice the supply needs twice the storage, so by Euler's theorem:
    assert gradient @ year == pytest.approx(problem["storage_capacity"][0])


def test_a_driver_walks_back_from_short_supply(year, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = om.Problem(reports=False, driver=om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False))
    config = HYDROGEN | {"round_trip_efficiency": 1, "sizing_method": "minimal", "demand_profile": 2 * year.mean()}
    plant = om.ExecComp(
        "hydrogen_in = size * profile",
        hydrogen_in={"shape": len(year), "units": "kg/h"},
        profile=year,
        has_diag_partials=True,
    )
    problem.model.add_subsystem("plant", plant, promotes=["*"])
    problem.model.add_subsystem("storage", StorageAutoSizingModel(config=config), promotes=["*"])
    problem.model.add_design_var("size", lower=0)
    problem.model.add_objective("size")
    problem.model.add_constraint("supply_margin", lower=0)
    problem.setup()
    problem["size"] = 0
    problem.run_driver()
    assert problem["size"] == pytest.approx(2)


def test_a_second_setup_reads_the_options_again_and_leaves_no_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = sized([2, 0], **AVERAGE)
    problem.model.storage.options.set(n_timesteps=3, dt=7200)
    problem.setup()
    problem["hydrogen_in"] = [3, 0, 0]
    problem.run_model()
    assert problem["storage_capacity"] == pytest.approx(4)
    assert not list(tmp_path.iterdir())


def test_the_example(capsys):
    problems = runpy.run_path(str(ROOT / "examples" / "auto_sizing.py"))["problems"]
    assert problems["minimal"]["storage_capacity"] < problems["spread"]["storage_capacity"]
    assert "serves 100.00%" in capsys.readouterr().out
