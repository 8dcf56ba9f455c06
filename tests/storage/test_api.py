import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from component_problems import HYDROGEN, run_component

from h2store import InfeasibleError, InputError, StorageAutoSizingModel, simulate_storage, size_storage


def test_the_default_is_the_smallest_lossless_storage_for_the_mean():
    storage = size_storage(pd.Series([4, 0, 0, 4]))
    assert (storage.capacity, storage.charge_rate, storage.discharge_rate) == (4, 2, 2)
    assert (storage.initial_soc_fraction, storage.critical_spell) == (0.5, (1, 2))
    assert storage.schedule.level.tolist() == [4, 2, 0, 2]
    assert storage.schedule.demand.tolist() == [2, 2, 2, 2]


def test_spread_by_hand():
    # The stock is -1, 5, 3, -1 after each step, so the swing is 6 and the start, raised by 1, is 0.
    options = {"sizing_method": "spread", "dt": [3600, 7200, 7200, 14400], "min_soc_fraction": 0.25}
    storage = size_storage([0, 4, 0, 0], 1, charge_efficiency=0.8, discharge_efficiency=0.5, **options)
    assert (storage.capacity, storage.charge_rate, storage.discharge_rate) == (8, 5, 8)
    assert storage.initial_soc_fraction == 0.25
    assert storage.schedule.served_fraction == pytest.approx((2 + 2.4) / 9)
    assert size_storage([0, 4, 0, 0], **options).schedule.demand == pytest.approx(8 / 9)


def test_a_simulation_starts_at_the_minimum_unless_told():
    assert simulate_storage([0, 0], 1, capacity=4, min_soc_fraction=0.5).served_fraction == 0
    assert (
        simulate_storage([0, 0], 1, capacity=4, min_soc_fraction=0.5, initial_soc_fraction=0.75).served_fraction == 0.5
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demand": 4}, r"0\.5 times it, a mean of 2$"),
        ({"demand": 4, "min_served_fraction": 0.8}, r"80 %.* 0\.625 times it"),
        ({"set_point": [-1, -1]}, r"step 1 .* is -1, .* allow 0$"),
        ({"set_point": [-4, 0], "self_discharge": 0.6, "min_soc_fraction": 0.5}, "SOC window"),
    ],
)
def test_what_cannot_be_met_is_explained(options, message):
    with pytest.raises(InfeasibleError, match=message):
        size_storage([4, 0], **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"supply": [1, np.nan, 1]}, "supply is NaN at step 1"),
        ({"supply": [1, 1, -0.5]}, "supply is negative at step 2.*-0.5"),
        ({"supply": [1, np.inf, 1]}, "supply is inf at step 1"),
        ({"supply": []}, "one number per step"),
        ({"supply": 3}, "one number per step"),
        ({"supply": np.ones((3, 2))}, r"shape \(3, 2\)"),
        ({"supply": ["a", "b"]}, "plain numbers"),
        ({"demand": [1, 2]}, "demand has 2 values for 3 steps"),
        ({"dt": [1, 0, 1]}, "dt is 0 at step 1"),
        ({"dt": np.timedelta64(15, "m")}, "dt is .* plain numbers"),
        ({"charge_efficiency": 0.9, "round_trip_efficiency": 0.8}, "round_trip_efficiency or charge_efficiency, not"),
        ({"charge_efficiency": "120 %"}, "charge_efficiency is 1.2; give a fraction"),
        ({"charge_efficiency": [0.9, 0]}, "charge_efficiency at step 1"),
        ({"set_point": 0, "min_served_fraction": 0.5}, "a set point is followed in full"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        size_storage(**{"supply": [1, 2, 3]} | options)


def test_a_negative_size_is_refused():
    with pytest.raises(InputError, match="capacity is -1"):
        simulate_storage([1], 1, capacity=-1)


def test_it_runs_without_openmdao_and_with_nowhere_to_cache():
    # This locator serves only code typed into IPython, which leaves numba with no folder, as on a read-only system.
    script = (
        "import sys, h2store; print(h2store.simulate_storage([2, 0], 1, capacity=1).served_fraction);"
        "assert not {'openmdao', 'pyomo'} & set(sys.modules)"
    )
    environment = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
    assert run.stdout == "1.0\n"


@pytest.mark.parametrize(
    ("losses", "capacity"),
    [
        ({}, 4),
        ({"round_trip_efficiency": "64 %"}, 5),
        ({"discharge_efficiency": 0.5}, 8),
        ({"discharge_efficiency": [1, 1, 0.5, 0.25]}, 12),
        ({"min_soc_fraction": "20%", "charge_efficiency": "90 percent"}, 5),
        ({"max_soc_fraction": np.full(4, 0.5)}, 8),
    ],
)
def test_functions_and_configs_take_the_same_losses(losses, capacity):
    supply, config = [20, 20, 0, 0], HYDROGEN | losses | {"demand_profile": 2, "sizing_method": "minimal"}
    sized = size_storage(supply, 2, **losses)
    component = run_component(StorageAutoSizingModel(config=config, n_timesteps=4), hydrogen_in=supply)
    assert [sized.capacity, component["storage_capacity"].item()] == pytest.approx([capacity] * 2)
    assert simulate_storage(supply, 2, capacity=capacity, **losses).served_fraction == pytest.approx(1)
    assert simulate_storage(supply, 2, capacity=capacity / 2, **losses).served_fraction < 0.9
