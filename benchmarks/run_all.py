"""Run the benchmarks beside their peers, and print each ratio as a row of a Markdown table once it is measured."""

import argparse
import importlib
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from harness import INPUT_FILES, Inputs, Row

import h2store

GROUPS = (
    "whole_plants",
    "equipment",
    "years",
    "dispatch",
    "sizing",
    "components",
    "sweeps",
    "workers",
    "reading",
    "start_up",
)


def figure(value: float, units: str) -> str:
    return f"{1000 * value:.3g} ms" if units == "s" and value < 0.5 else f"{value:.3g} {units}"


def line(row: Row) -> str:
    ratio = f"{row.ratio:.3g} x"
    target = "" if row.target is None else f"{'at most' if row.at_most else 'at least'} {row.target:g} x"
    cells = [row.name, figure(row.ours, row.units), f"{row.peer_name}: {figure(row.peer, row.units)}", ratio]
    return f"| {' | '.join(cells)} | {target}{'' if row.met else ' (missed)'} |"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)} (all)")
    parser.add_argument("--slow", action="store_true", help="also run PyPSA on the plants that take it minutes")
    parser.add_argument(
        "--data", type=Path, default=INPUT_FILES / "sand_point.csv", help="a CSV like input_files/sand_point.csv"
    )
    parser.add_argument(
        "--plants", type=Path, default=INPUT_FILES / "benchmarks", help="a folder like input_files/benchmarks"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"no such group: {', '.join(unknown)}")
    if not arguments.data.is_file():
        parser.error(f"--data: there is no file {arguments.data}")
    if not arguments.plants.is_dir():
        parser.error(f"--plants: there is no folder {arguments.plants}")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    os.environ.setdefault("OPENMDAO_REPORTS", "0")
    inputs = Inputs(arguments.data.resolve(), arguments.plants.resolve(), arguments.slow)
    # The peers and their solvers print as they go. That is sent to stderr, so that stdout holds only the table.
    table = os.fdopen(os.dup(sys.stdout.fileno()), "w", buffering=1)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    machine = f"{os.cpu_count()} cores; Python {platform.python_version()}"
    tools = ", ".join(f"{name} {version(name)}" for name in ("highspy", "piqp", "pypsa", "h2integrate"))
    print(f"{inputs.data.name}; {machine}; h2store {h2store.__version__}, {tools}", file=table)
    all_met = True
    for group in arguments.groups or GROUPS:
        print(f"\n{group}\n\n| job | h2store | against | ratio | target |\n|---|---|---|---|---|", file=table)
        for row in importlib.import_module(group).measure(inputs):
            print(line(row), file=table)
            all_met &= row.met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
