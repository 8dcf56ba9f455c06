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


def figure(value: float, units: str) -> str:
    return f"{1000 * value:.3g} ms" if units == "s" and value < 0.5 else f"{value:.3g} {units}"


def line(row: Row) -> str:
    ratio = f"{row.ratio:.3g} x"
    target = "" if row.target is None else f"{'at most' if row.at_most else 'at least'} {row.target:g} x"
    cells = [row.name, figure(row.ours, row.units), f"{row.peer_name}: {figure(row.peer, row.units)}", ratio]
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
    rows: list[Row] = []
    for group in arguments.groups or GROUPS:
        print(f"measuring {group}", file=sys.stderr, flush=True)
        rows += importlib.import_module(group).measure(site)
    # At the end, since the peers print as they go.
    tools = ", ".join(f"{name} {version(name)}" for name in ("h2store", "highspy", "pypsa", "h2integrate"))
    print(f"\n{arguments.data.name}; {os.cpu_count()} cores; Python {platform.python_version()}; {tools}\n")
    print("| job | h2store | against | ratio | target |", "|---|---|---|---|---|", *map(line, rows), sep="\n")
    return 0 if all(row.met for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
