"""Small OpenMDAO problems round the dispatch component and the storage system, and checks of their derivatives."""

import numpy as np
from component_problems import HYDROGEN, run_component

from h2store import StorageDispatchModel


def run_with(problem, **values):
    for name, value in values.items():
        problem.set_val(name, value)
    problem.run_model()
    return problem


def design(supply, demand, capacity, charge_rate=100.0, discharge_rate=100.0):
    return {
        "hydrogen_in": supply,
        "hydrogen_demand": demand,
        "storage_capacity": capacity,
        "max_charge_rate": charge_rate,
        "max_discharge_rate": discharge_rate,
    }


def dispatch(values, *, dt=3600, mode="auto", **fields):
    config = HYDROGEN | {"unmet_cost": 10} | fields
    component = StorageDispatchModel(config=config, n_timesteps=len(values["hydrogen_in"]), dt=dt)
    return run_component(component, mode, **values)


def random_design(seed, steps=12):
    random = np.random.default_rng(seed)
    supply = random.uniform(0.1, 12, steps) * random.choice([0.2, 1.0], steps)
    return design(supply, random.uniform(2, 5, steps), *random.uniform([4, 2, 2], [12, 6, 4]))


def names_of(problem, kind):
    """The promoted names of the model's outputs, or of its inputs that nothing in it feeds."""
    system = problem.model.storage
    found = {meta["prom_name"] for meta in system.get_io_metadata(kind).values()}
    return sorted(found if kind == "output" else found - set(names_of(problem, "output")))


def differences(problem, outputs, inputs, step=1e-4, behind=1):
    """Totals by differences of whole runs: central ones, or forward ones with ``behind=0``."""
    columns = {(output, name): [] for output in outputs for name in inputs}
    for name in inputs:
        base = problem.get_val(name).copy()
        for unit in np.eye(base.size):
            ends = []
            for move in (step, -step * behind):
                run_with(problem, **{name: base + move * unit})
                ends.append({output: problem.get_val(output).copy() for output in outputs})
            for output in outputs:
                columns[output, name].append((ends[0][output] - ends[1][output]) / (step * (1 + behind)))
        run_with(problem, **{name: base})
    return {key: np.transpose(found) for key, found in columns.items()}


def assert_totals(problem, expected):
    outputs, inputs = (list(dict.fromkeys(names)) for names in zip(*expected, strict=True))
    totals = problem.compute_totals(outputs, inputs)
    for (output, name), wanted in expected.items():
        # A difference keeps about nine digits fewer than the output itself.
        noise = 1e-9 * max(np.abs(problem.get_val(output)).max(), 100.0)
        np.testing.assert_allclose(totals[output, name], wanted, rtol=1e-6, atol=noise, err_msg=f"{output} by {name}")
