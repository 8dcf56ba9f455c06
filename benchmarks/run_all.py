"""Run the benchmarks beside their peers and print the ratios, as a Markdown table."""

import argparse
import importlib
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from harness import DEFAULT_SITE, Row, load_site

GROUPS = ("sizing", "plants", "components", "sweeps", "reading", "start_up")


def line(row: Row) -> str:
    ratio = f"{row.ratio:.3g} x"
    target = "" if row.target is None else f"{'at most' if row.at_most else 'at least'} {row.target:g} x"
    cells = [row.name, f"{row.ours:.3g} {row.units}", f"{row.peer_name}: {row.peer:.3g} {row.units}", ratio]
    return f"| {' | '.join(cells)} | {target}{'' if row.met else ' (missed)'} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)} (all)")
    parser.add_argument("--data", type=Path, default=DEFAULT_SITE, help="a CSV like input_files/sand_point.csv")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"no such group: {', '.join(unknown)}")
    os.environ.setdefault("OPENMDAO_REPORTS", "0")
    site = load_site(arguments.data)
    tools = ", ".join(f"{name} {version(name)}" for name in ("h2store", "highspy", "pypsa", "h2integrate"))
    print(f"{arguments.data.name}; {os.cpu_count()} cores; Python {platform.python_version()}; {tools}\n")
    print("| job | h2store | against | ratio | target |\n|---|---|---|---|---|")
    missed = 0
    for group in arguments.groups or GROUPS:
        for row in importlib.import_module(group).measure(site):
            print(line(row), flush=True)
            missed += not row.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
