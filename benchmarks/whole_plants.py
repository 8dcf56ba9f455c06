"""Choosing every size of an hourly plant: against PyPSA, and what a levelized objective and a cost curve add."""

from collections.abc import Iterator

from harness import Inputs, Row
from peers import against_pypsa
from plant_runs import timed_run

from h2store import load_plant

TARGETS = {"hydrogen": 10, "hybrid": 25, "ammonia": 30}
LEVELIZED_WITH_CURVE = {
    "sizing.objective": "offtake.levelized_cost",
    "storages.tank.capacity": {"cost_curve": "salt_cavern", "lifetime": 30},
    "discount_rate": 0.07,
}


def measure(inputs: Inputs) -> Iterator[Row]:
    path, data = inputs.plant("hybrid")
    plain, levelized = (timed_run(path, data | changes)[0] for changes in ({}, LEVELIZED_WITH_CURVE))
    yield Row("hybrid.yaml, levelized and with a salt_cavern curve", levelized, plain, "without", 8, at_most=True)
    for name in TARGETS if inputs.slow else ["hydrogen"]:
        plant = inputs.plant(name)
        seconds, summary = timed_run(*plant)
        yield against_pypsa(f"size {name}.yaml", seconds, summary["objective"], load_plant(*plant), TARGETS[name])
