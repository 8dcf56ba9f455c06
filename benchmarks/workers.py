"""What a second worker gains. This alone is in wall time, so it needs two idle cores."""

from collections.abc import Iterator

from harness import Inputs, Row
from sweeps import designs, timed_sweep


def measure(inputs: Inputs) -> Iterator[Row]:
    path, data = inputs.plant("hydrogen")
    for winds, repeats, target in ((20, 3, 1.6), (100, 1, None)):
        times = [timed_sweep(path, designs(data, winds), jobs).wall for jobs in (1, 2) * repeats]
        name = f"sweep {10 * winds:,} dispatch designs, two workers"
        yield Row(name, min(times[1::2]), min(times[::2]), "one worker", target)
