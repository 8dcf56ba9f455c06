"""Rewrite the tables of keys in plant-file.md from the keys' declarations: ``python docs/update_tables.py``.

A table stands between ``<!-- keys: NAME -->`` and ``<!-- end -->``, where NAME is a top-level key or one of ``GROUPS``.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from h2store.plant.declare import AUTO_SIZING, OPTIMAL, ROLLING, RULE, Key, keys_of
from h2store.plant.keys import FileColumn
from h2store.plant.parts import SECTIONS, OperatingYear, Plant, Size

PAGE = Path(__file__).with_name("plant-file.md")
TABLE = re.compile(r"(<!-- keys: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
TOP_LEVEL = {key.name: key for kind in (Plant, OperatingYear) for key in keys_of(kind).values()}
GROUPS = {"size": Size, "column": FileColumn}
MODES = {OPTIMAL: "`optimal`", ROLLING: "`rolling`", RULE: "`rule`", AUTO_SIZING: "`spread`"}


def rows(key: Key, prefix: str = "") -> Iterator[str]:
    """A key's row, and those of the keys below it. Sizes and parts have tables of their own."""
    name, below = prefix + key.name, key.group and key.kind != "size" and prefix + key.name not in SECTIONS
    refusing = [
        word for mode, word in MODES.items() if mode not in key.modes and not (mode is AUTO_SIZING and key.unsized)
    ]
    if key.kind != "group" or key.each or refusing:
        meaning = key.doc + "; `spread` ignores it, with a warning" * bool(key.unsized)
        cells = (f"`{name}`" + " ~" * (key.kind == "series"), meaning, key.values_in_words, key.default_in_words)
        yield f"| {' | '.join(cells)} | {', '.join(refusing)} |"
    for inner in keys_of(key.group).values() if below else ():
        yield from rows(inner, f"{name}.<{key.each}>." if key.each else f"{name}.")


def table(name: str) -> str:
    keys = TOP_LEVEL if name == "top level" else keys_of(GROUPS.get(name) or TOP_LEVEL[name].group)
    lines = ["| key | meaning | takes | default | refused by |", "|---|---|---|---|---|"]
    lines += [row for key in keys.values() for row in rows(key)]
    if all(line.endswith("|  |") for line in lines[2:]):
        lines = [line[: line.rindex("|", 0, -1) + 1] for line in lines]
    return "\n".join(lines)


def updated(page: str) -> str:
    return TABLE.sub(lambda match: f"{match[1]}\n{table(match[2])}\n\n{match[3]}", page)


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
