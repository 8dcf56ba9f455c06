"""A storage's pressure, wear and limits in the components, and the compressor."""

import attrs
import numpy as np
import pytest
from component_problems import HYDROGEN, assert_partials, run_component

import h2store

CAVERN = {"min": 60, "max": "18 MPa", "temperature": 45}
CUSHION, WORK = 4.4214 / 12.415, 0.8673
CURVE = {"cost_curve": "compressor", "lifetime": 10, "fixed_om": "4 %"}
COMPRESSOR = {"inlet": 30, "outlet": 180, "power_price": "50 USD/MWh", "cost": CURVE}
SIZING = HYDROGEN | {"sizing_method": "minimal", "demand_profile": 10, "pressure": CAVERN}
DISPATCH = HYDROGEN | {"unmet_cost": 9, "demand_profile": 10}
SUPPLY = {"hydrogen_in": [31.0, 23.0, 1.0, 2.0]}
SIZES = {"storage_capacity": 40.0, "max_charge_rate": 30.0, "max_discharge_rate": 30.0}


def test_a_pressure_sets_the_lowest_level_of_the_sizing():
    config = attrs.evolve(
        h2store.StorageSizingModelConfig(**SIZING | {"pressure": {"min": 1, "max": 9}}), pressure=CAVERN
    )
    problem = run_component(h2store.StorageAutoSizingModel(config=config, n_timesteps=4), **SUPPLY)
    assert problem["storage_capacity"] == pytest.approx(17 / (1 - CUSHION), rel=1e-4)
    problem = run_component(h2store.StoragePerformanceModel(config=config, n_timesteps=4), **SIZES)
    assert problem["SOC"] == pytest.approx(100 * CUSHION, rel=1e-4)


@pytest.mark.parametrize("window", [None, 2])
@pytest.mark.parametrize(
    "limit", [{"max_cycles": {"count": 0.25, "per": 2}}, {"max_level_change": {"pressure": 45, "per": "2 h"}}]
)
def test_the_dispatch_keeps_the_limits_and_pays_for_wear(limit, window):
    keys = {"pressure": CAVERN, "wear": {"cost": 100, "cycles": 500, "years": 20}, "window": window, "final": "free"}
    config = DISPATCH | limit | keys | {"initial_soc_fraction": 0.9}
    problem = run_component(h2store.StorageDispatchModel(config=config, n_timesteps=4), **SUPPLY, **SIZES)
    assert problem["storage_hydrogen_discharge"].sum() == pytest.approx(10)
    assert problem["operating_cost"] == pytest.approx(2190 * (7 * 9 + 10 * 100 / 500) + 100 * 40 / 20)
    if window is None:
        totals = problem.compute_totals("operating_cost", "storage_capacity", return_format="array")
        assert totals.item() == pytest.approx(2190 * 0.25 * (100 / 500 - 9) + 100 / 20)


def test_a_limit_that_cannot_be_kept_is_a_shortfall_in_a_rolling_window():
    keys = {"self_discharge": 0.2, "initial_level": 40, "max_level_change": {"fraction": 0.1, "per": 2}}
    config = DISPATCH | keys | {"window": 2, "final": "free"}
    problem = run_component(h2store.StorageDispatchModel(config=config, n_timesteps=4), storage_capacity=40)
    assert problem["storage_shortfall"] == pytest.approx(40 * (1 - 0.8**4) - 2 * 4)


def test_the_cost_of_a_vessel():
    capacity = {"cost_curve": "pressure_vessel", "lifetime": 20, "fixed_om": "1 %"}
    config = HYDROGEN | {"pressure": {"min": 50, "max": 700}, "capacity": capacity}
    problem = run_component(h2store.StorageCostModel(config=config), **SIZES)
    assert [problem["CapEx"], problem["OpEx"]] == pytest.approx([40 * 3515, 0.4 * 3515])
    assert_partials(problem)


def test_the_compressors_power_and_cost():
    config = COMPRESSOR | {"inlet": 20, "outlet": 120, "commodity_rate_units": "t/d"}
    problem = run_component(h2store.CompressorModel(config=config, n_timesteps=2), hydrogen_in=[50, 0])
    assert problem["CapEx"] == pytest.approx(3_661_000, abs=500)
    assert problem["annual_cost"] == pytest.approx(0.14 * problem["CapEx"])
    problem = run_component(h2store.CompressorModel(config=COMPRESSOR, n_timesteps=2), hydrogen_in=[100, 20])
    assert problem["compressor_power"] == pytest.approx([100 * WORK, 20 * WORK], rel=1e-4)
    assert problem["energy_cost"] == pytest.approx(8760 * 60 * WORK * 0.05, rel=1e-4)


@pytest.mark.parametrize("rated_flow", [1.0, 40.0])
def test_the_compressors_derivatives(rated_flow):
    config = COMPRESSOR | {"power_price": [0.01, 0.02, -0.01, 0.1], "discount_rate": 0.07}
    assert_partials(
        run_component(h2store.CompressorModel(config=config, n_timesteps=4), rated_flow=rated_flow, **SUPPLY)
    )


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("dispatch", [None, {"unmet_cost": "9 USD/kg", "commodity_rate_units": "t/d"}])
def test_the_group_counts_the_compressor_and_its_energy_once(dispatch, mode):
    group = h2store.StorageSystemGroup(
        sizing=SIZING,
        dispatch=dispatch,
        cost={"capacity": {"cost_curve": "buried_pipe", "lifetime": 20}, "discount_rate": 0.1},
        compressor={key: value for key, value in COMPRESSOR.items() if key != "outlet"},
        n_timesteps=4,
    )
    problem = run_component(group, mode, **SUPPLY)
    capex = 4.62 * 1.2 * 2301.1 * (0.55 * WORK * problem["max_charge_rate"].item()) ** 0.8225
    assert problem["compressor_CapEx"] == pytest.approx(capex, rel=1e-4)
    assert problem["compressor_energy_cost"] == pytest.approx(2190 * 17 * WORK * 0.05, rel=1e-4)
    total = problem["storage_cost"] + capex * (0.04 + 0.1 / (1 - 1.1**-10)) + problem["compressor_energy_cost"]
    assert problem["levelized_cost"] == pytest.approx(total / 87_600, rel=1e-4)
    exact, slopes = problem.compute_totals("levelized_cost", "hydrogen_in", return_format="array")[0].copy(), []
    for step in 1e-5 * np.eye(4):
        costs = []
        for sign in (1, -1):
            problem["hydrogen_in"] = SUPPLY["hydrogen_in"] + sign * step
            problem.run_model()
            costs.append(problem["levelized_cost"].item())
        slopes.append((costs[0] - costs[1]) / 2e-5)
    assert exact == pytest.approx(slopes, rel=1e-5, abs=1e-8)


def test_the_group_warns_that_its_sizing_does_not_see_a_limit():
    dispatch = {"unmet_cost": 9, "max_cycles": {"count": 0.1, "per": 4}}
    with pytest.warns(UserWarning, match="max_cycles, but the auto-sizing does not allow for it"):
        run_component(h2store.StorageSystemGroup(sizing=SIZING, dispatch=dispatch, n_timesteps=4), **SUPPLY)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sizing": SIZING | {"min_soc_fraction": 0.2}}, "pressure sets it"),
        ({"sizing": SIZING | {"commodity_rate_units": "kW"}}, "for hydrogen by its mass"),
        ({"sizing": SIZING | {"max_cycles": {}}}, "give it to the dispatch"),
        ({"dispatch": {"unmet_cost": 1, "pressure": {"min": 9, "max": 99}}}, "both describe one storage"),
        ({"dispatch": {"unmet_cost": 1, "max_cycles": {"count": 1, "per": 1.5}}}, "runs on into the next block"),
        ({"dispatch": {"unmet_cost": 1, "max_cycles": {"count": 1, "per": 4}, "window": 2}}, "lies in two windows"),
        ({"dispatch": {"unmet_cost": 1, "compressor": {}}}, "use CompressorModel"),
        ({"sizing": HYDROGEN, "cost": {"pressure": CAVERN}}, "move it to sizing"),
        ({"cost": {"charge_rate": CURVE}}, "use CompressorModel"),
        ({"compressor": COMPRESSOR | {"outlet": 100}}, "cannot fill the storage"),
        ({"compressor": COMPRESSOR | {"inlet": 200}}, "not below the outlet"),
        ({"compressor": COMPRESSOR | {"cost": None}}, "cost is missing"),
        ({"compressor": COMPRESSOR | {"cost": CURVE | {"cost_curve": "pressure_vessel"}}}, "for the capacity"),
    ],
)
def test_faults(options, words):
    with pytest.raises(h2store.InputError, match=words):
        run_component(h2store.StorageSystemGroup(**{"sizing": SIZING} | options, n_timesteps=4))
