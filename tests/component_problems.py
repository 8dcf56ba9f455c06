"""An OpenMDAO problem round one component, and a check of its derivatives."""

import numpy as np
import openmdao.api as om
import pytest

HYDROGEN = {"commodity": "hydrogen", "commodity_rate_units": "kg/h"}


def run_component(component, mode="auto", **inputs):
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("storage", component, promotes=["*"])
    problem.setup(mode=mode, force_alloc_complex=True)
    for name, value in inputs.items():
        problem.set_val(name, value)
    problem.run_model()
    return problem


def assert_partials(problem):
    """Every output by every input, forward and reverse, against central differences."""
    (pairs,) = problem.check_partials(out_stream=None, form="central", step=1e-6).values()
    assert any(np.any(found["J_fd"]) for found in pairs.values())
    for pair, found in pairs.items():
        for mode in ("J_fwd", "J_rev"):
            assert found[mode] == pytest.approx(found["J_fd"], rel=1e-4, abs=1e-5), (pair, mode)
