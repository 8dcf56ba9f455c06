"""The examples with real equipment and contracts, and a turndown, each beside the time of the ammonia plant."""

from collections.abc import Iterator

from harness import INPUT_FILES, Inputs, Row, under_limit
from plant_runs import timed_run

EXAMPLES = (
    ("green_ammonia", "", {}),
    ("grid_electrolyzer", ", monthly matching", {}),
    ("grid_electrolyzer", ", hourly matching", {"matching.renewable.per": "hour"}),
    ("cavern", "", {}),
    ("refuelling_station", "", {}),
)
ONE_MODULE = {"converters.electrolyzer.turndown": 0.2, "converters.electrolyzer.modules": 1}


def measure(inputs: Inputs) -> Iterator[Row]:
    ammonia, _ = timed_run(*inputs.plant("ammonia"))
    for name, variant, changes in EXAMPLES:
        path, data = inputs.plant(name, folder=INPUT_FILES)
        seconds, _ = timed_run(path, data | changes)
        yield Row(f"size {path.name}{variant}", seconds, ammonia, "ammonia.yaml", 2, at_most=True)
    for plant in ("ammonia", "hydrogen"):
        path, data = inputs.plant(plant)
        seconds, summary = timed_run(path, data | ONE_MODULE)
        name = f"size {path.name} with one module's turndown of 20 %"
        yield Row(name, seconds, ammonia, "ammonia.yaml", 5, at_most=True)
        yield under_limit(f"{name}: gap to its bound", 100 * summary["gap"], 1, "%")
