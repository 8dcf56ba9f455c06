"""Solve seeded random plants by the simplex and through the interior point, and count where they part."""

import argparse
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from both_routes import compare_routes, plant_in_random_units


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=200, help="how many plants with an optimum to compare (200)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=48, help="the longest horizon (48)")
    arguments = parser.parse_args()
    counts: dict[bool, Counter[str]] = {True: Counter(), False: Counter()}
    seed = arguments.first_seed
    while counts[True]["plants"] < arguments.plants:
        plant = plant_in_random_units(seed, arguments.steps)
        difference, has_optimum, fallbacks = compare_routes(plant, tie_breaks_too=seed % 3 == 0)
        counts[has_optimum].update(plants=1, differ=bool(difference), fallbacks=bool(fallbacks))
        for finding in [f"the routes differ in {difference}"] * bool(difference) + fallbacks:
            print(f"seed {seed}: {finding}", flush=True)
        seed += 1
    print("\n| plants | count | the routes differ | HiGHS went on by itself |\n|---|---|---|---|")
    for name, count in (("with an optimum", counts[True]), ("infeasible or unbounded", counts[False])):
        print(f"| {name} | {count['plants']} | {count['differ']} | {count['fallbacks']} |")
    return int(any(count["differ"] for count in counts.values()))


if __name__ == "__main__":
    sys.exit(main())
