"""Many hourly years, as one record and as scenarios, beside one year and PyPSA's stochastic network."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import Inputs, Row, under_limit, write_years
from peers import against_pypsa
from plant_runs import DESIGN, seconds_and_gigabytes, timed_run

from h2store import load_plant

SCENARIOS = {"scenarios": "years"}
LAYOUTS = {"as one record": {}, "as scenarios": SCENARIOS}
# A demand that every year can meet, and no solver, whose time would hide that of the sizing.
AUTO_SIZED = DESIGN | {
    "storages.tank.capacity.size": "auto",
    "storages.tank.final": None,
    "demands.offtake.profile": "average",
    "dispatch.mode": "rule",
}


def measure(inputs: Inputs) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        yield from _chosen_sizes(inputs, Path(name))
        yield from _auto_sizing(inputs, Path(name))
        if inputs.slow:
            yield _two_scenarios(inputs, Path(name))


def _chosen_sizes(inputs: Inputs, folder: Path) -> Iterator[Row]:
    one, _ = timed_run(*inputs.plant("hydrogen"))
    path, data = inputs.plant("hydrogen", write_years(inputs.site, 10, folder))
    for layout, changes in LAYOUTS.items():
        name = f"size hydrogen.yaml for ten years, {layout}"
        seconds, gigabytes = seconds_and_gigabytes(path, data | changes)
        yield Row(name, seconds, one, "one year", 20, at_most=True)
        yield under_limit(f"{name}: memory", gigabytes, 2, "GB")


def _auto_sizing(inputs: Inputs, folder: Path) -> Iterator[Row]:
    path, data = inputs.plant("hydrogen")
    one, _ = timed_run(path, data | AUTO_SIZED)
    _, data = inputs.plant("hydrogen", write_years(inputs.site, 40, folder))
    for layout, changes in LAYOUTS.items():
        seconds, _ = timed_run(path, data | AUTO_SIZED | changes)
        yield Row(f"auto-size its tank for 40 years, {layout}", seconds, one, "one year", 50, at_most=True)


def _two_scenarios(inputs: Inputs, folder: Path) -> Row:
    path, data = inputs.plant("hydrogen", write_years(inputs.site, 2, folder))
    seconds, summary = timed_run(path, data | SCENARIOS)
    plant = load_plant(path, data | SCENARIOS)
    return against_pypsa("size hydrogen.yaml for two scenarios", seconds, summary["objective"], plant, 10)
