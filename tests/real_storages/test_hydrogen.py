"""Hydrogen's density and the work of compressing it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from h2store.storage import hydrogen


@pytest.mark.parametrize(
    ("bar", "celsius", "expected"), [(60, 45, 4.4214), (180, 45, 12.415), (350, 15, 23.995), (700, 15, 40.172)]
)
def test_densities(bar, celsius, expected):
    assert hydrogen.density(bar, celsius + 273.15) == pytest.approx(expected, rel=3e-5)


@given(st.floats(0, 1000), st.floats(233, 373.15))
def test_the_pressure_is_the_inverse_of_the_density(bar, kelvin):
    (found,) = hydrogen.pressure_at(np.array([hydrogen.density(bar, kelvin)]), kelvin)
    assert found == pytest.approx(bar, rel=1e-12, abs=1e-12)


def test_the_work_of_compression():
    assert hydrogen.compression_work(30, 180, 0.82) == pytest.approx(0.8673, abs=5e-5)
    assert hydrogen.compression_work(30, 700, 0.82) == pytest.approx(1.7777, abs=5e-5)
    # So near a vacuum the gas is ideal, and so small a ratio takes the isothermal work R T ln(r).
    assert hydrogen.compression_work(0.01, 0.01001, 1) == pytest.approx(
        4124.5 * 298.15 * np.log(1.001) / 3.6e6, rel=3e-4
    )


def test_a_stage_takes_a_ratio_of_up_to_2_point_1():
    assert [hydrogen.compression_stages(10, outlet) for outlet in (10.1, 21, 21.1, 44.1, 92.61, 93)] == [
        1,
        1,
        2,
        2,
        3,
        4,
    ]
