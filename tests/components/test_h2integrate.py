"""H2IntegrateStorage on its own, and beside H2Integrate where that is installed."""

import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import openmdao.api as om
import pandas as pd
import pytest
from component_problems import HYDROGEN, assert_partials, run_component
from ruamel.yaml import YAML

from h2store import H2IntegrateStorage, InputError, StorageAutoSizingModel

ROOT = Path(__file__).parents[2]
needs_h2integrate = pytest.mark.skipif(not find_spec("h2integrate"), reason="needs the extra h2integrate")
LOSSY = {"min_soc_fraction": 0.1, "max_soc_fraction": 0.9, "round_trip_efficiency": 0.81}
GIVEN = {"set_demand_as_avg_commodity_in": False}


def configs(steps, performance, shared=HYDROGEN, dt=3600, **plant):
    return {
        "plant_config": {"plant": {"plant_life": 3, "simulation": {"n_timesteps": steps, "dt": dt}}, **plant},
        "tech_config": {"model_inputs": {"shared_parameters": shared, "performance_parameters": performance}},
        "driver_config": {},
    }


def assert_same_outputs(ours, theirs, names):
    for name, port in names.items():
        np.testing.assert_allclose(
            ours.get_val(name, units=port["units"]), theirs[name], rtol=1e-9, atol=1e-6, err_msg=name
        )


def outputs_of(problem):
    return problem.model.storage.get_io_metadata("output", ["units"])


@needs_h2integrate
@pytest.mark.parametrize("site", ["input_files/sand_point.csv", "../shared/data/texas.csv"])
@pytest.mark.parametrize("losses", [{"min_soc_fraction": 0, "max_soc_fraction": 1, "round_trip_efficiency": 1}, LOSSY])
@pytest.mark.parametrize("load", [None, 0.8, 1.2])
def test_spread_gives_h2integrates_results(site, losses, load):
    from h2integrate.storage.simple_storage_auto_sizing import StorageAutoSizingModel as Peer

    if not (ROOT / site).exists():
        pytest.skip("needs ../shared")
    supply = pd.read_csv(ROOT / site)["hydrogen"].to_numpy()
    fields = losses | {"set_demand_as_avg_commodity_in": not load, "demand_profile": (load or 0) * supply.mean()}
    inputs = {"hydrogen_in": supply, "hydrogen_command_value": (load or 1) * supply.mean() - supply}
    ours, theirs = (run_component(kind(**configs(8760, fields)), **inputs) for kind in (H2IntegrateStorage, Peer))
    assert ours.model.storage.get_io_metadata("input").keys() == theirs.model.storage.get_io_metadata("input").keys()
    assert_same_outputs(ours, theirs, outputs_of(theirs))

    plain = run_component(
        StorageAutoSizingModel(config=HYDROGEN | fields | {"oversize_rates": False}), hydrogen_in=supply
    )
    assert_same_outputs(
        plain, theirs, {name: port for name, port in outputs_of(theirs).items() if name in outputs_of(plain)}
    )


@needs_h2integrate
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("demand", [GIVEN | {"demand_profile": 4.0}, {"set_demand_as_avg_commodity_in": True}])
def test_a_pyomo_controller_dispatches_it_as_it_does_h2integrates_model(demand):
    from h2integrate.control.control_rules.storage.pyomo_storage_rule_baseclass import PyomoRuleStorageBaseclass
    from h2integrate.control.control_strategies.storage.heuristic_pyomo_controller import (
        HeuristicLoadFollowingStorageController,
    )
    from h2integrate.storage.simple_storage_auto_sizing import StorageAutoSizingModel as Peer

    def run(kind):
        shared = HYDROGEN | {"min_soc_fraction": 0.1, "max_soc_fraction": 0.9, "max_capacity": 50.0}
        shared |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
        options = configs(48, demand, shared, tech_to_dispatch_connections=[["storage", "storage"]])
        control = {"n_control_window_hours": 24, "system_commodity_interface_limit": 10.0, "init_soc_fraction": 0.1}
        options["tech_config"]["model_inputs"]["control_parameters"] = control | {"tech_name": "storage"}
        problem = om.Problem(reports=False)
        group = problem.model.add_subsystem("storage", om.Group(), promotes=["*"])
        for part in (PyomoRuleStorageBaseclass, HeuristicLoadFollowingStorageController, kind):
            group.add_subsystem(part.__name__, part(**options), promotes=["*"])
        problem.setup(mode="rev")
        problem["hydrogen_in"] = np.random.default_rng(0).uniform(0, 9, 48)
        problem.run_model()
        return problem

    ours, theirs = run(H2IntegrateStorage), run(Peer)
    assert theirs["hydrogen_out"].min() < 0 < theirs["hydrogen_out"].max()
    assert_same_outputs(ours, theirs, theirs.model.storage.StorageAutoSizingModel.get_io_metadata("output", ["units"]))
    with pytest.raises(InputError, match="use finite differences"):
        ours.compute_totals("served_fraction", "hydrogen_in")


@pytest.mark.parametrize(
    ("demand", "rate"), [({"set_demand_as_avg_commodity_in": True}, 4), (GIVEN | {"demand_profile": 3}, 3)]
)
def test_the_manuals_recipe_for_minimal_keeps_the_plants_demand(demand, rate):
    page = (ROOT / "docs" / "h2integrate.md").read_text(encoding="utf-8")
    recipe = YAML(typ="safe").load(re.search(r"```yaml\nperformance_parameters:\n(.*?)```", page, re.DOTALL)[1])
    storage = H2IntegrateStorage(**configs(2, {"round_trip_efficiency": 0.64} | demand | recipe))
    problem = run_component(storage, hydrogen_in=[10.25, 0])  # 64 % of what is left after 4 is 4
    assert problem["hydrogen_delivered"] == pytest.approx([rate] * 2)
    assert problem["storage_capacity"] == pytest.approx(rate / 0.8)


def test_lifetime_outputs_at_half_hour_steps():
    storage = H2IntegrateStorage(**configs(2, {"round_trip_efficiency": 1}, dt=1800))
    problem = run_component(storage, hydrogen_in=[8, 0], hydrogen_command_value=[-4, 2])
    # The swing is 1 kg, and the storage starts full, so only the discharge happens.
    assert problem["total_hydrogen_produced"] == pytest.approx([1])
    assert problem["annual_hydrogen_produced"] == pytest.approx([8760] * 3)
    assert problem["capacity_factor"] == pytest.approx([1 / 8] * 3)


@pytest.mark.parametrize(
    "fields", [{}, {"sizing_method": "minimal"}, {"sizing_method": "minimal", "use_set_point": False}]
)
@pytest.mark.filterwarnings("ignore:.*supply_margin")
def test_partials(fields):
    rng = np.random.default_rng(5)
    inputs = {"hydrogen_command_value": rng.normal(0, 2, 8)} if fields.get("use_set_point", True) else {}
    storage = H2IntegrateStorage(**configs(8, LOSSY | fields | {"demand_profile": 4}))
    assert_partials(run_component(storage, hydrogen_in=rng.uniform(0.1, 10, 8), **inputs))


@pytest.mark.parametrize(
    ("own", "shared", "message"),
    [
        ({"sizing_methd": "minimal"}, {}, "did you mean 'sizing_method'"),
        ({}, {"self_discharg": 0.1}, "did you mean 'self_discharge'"),
        ({"commodity": "hydrogen"}, {}, "commodity is in both"),
    ],
)
def test_a_bad_parameter_is_named(own, shared, message):
    with pytest.raises(InputError, match=message):
        run_component(H2IntegrateStorage(**configs(2, LOSSY | own, HYDROGEN | shared)))


def test_a_fixed_size_is_reported_as_unused_unless_it_is_shared():
    options = configs(2, LOSSY | {"max_capacity": 5}, HYDROGEN | {"max_charge_rate": 1, "sizing_mode": "auto"})
    with pytest.warns(UserWarning, match="does not use max_capacity$"):
        run_component(H2IntegrateStorage(**options))
