"""Rewrite the manual's tables of keys from their declarations: ``python docs/update_tables.py``.

A table stands between ``<!-- keys: NAME -->`` and ``<!-- end -->`` on any page. NAME is one of ``TABLES``.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import attrs

import h2store
from h2store.components.plant_keys import component_keys
from h2store.plant.declare import AUTO_SIZING, OPTIMAL, ROLLING, RULE, Key, keys_of
from h2store.plant.keys import FileColumn
from h2store.plant.parts import SECTIONS, OperatingYear, Plant, Size, Storage

PAGES = sorted(Path(__file__).parent.glob("*.md"))
TABLE = re.compile(r"(<!-- keys: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
TOP_LEVEL = {key.name: key for kind in (Plant, OperatingYear) for key in keys_of(kind).values()}
BLOCKS = (*SECTIONS, "matching", "time", "emissions", "sizing", "dispatch", "solver")  # each has a table of its own
GROUPS = {"size": Size, "column": FileColumn}
CONFIGS = [name for name in h2store.__all__ if name.endswith("Config")]
TABLES = ("top level", *BLOCKS, *GROUPS, *CONFIGS)
MODES = {OPTIMAL: "`optimal`", ROLLING: "`rolling`", RULE: "`rule`", AUTO_SIZING: "`spread`"}
PER_STEP = " One value, or one per step."


def markdown(headings: list[str], rows: Iterable[list[str]]) -> str:
    """A table, without its empty columns."""
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    heading, *lines = (f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True))
    return "\n".join([heading, "|---" * len(columns) + "|", *lines])


def key_rows(key: Key, prefix: str = "") -> Iterator[list[str]]:
    """A key's row, and those of the keys below it. Sizes have a table of their own."""
    name = prefix + key.name
    refusing = [
        word for mode, word in MODES.items() if mode not in key.modes and not (mode is AUTO_SIZING and key.unsized)
    ]
    meaning = key.doc + "; `spread` ignores it, with a warning" * bool(key.unsized)
    label = f"`{name}`" + " ~" * (key.kind == "series")
    yield [label, meaning, key.values_in_words, key.default_in_words, ", ".join(refusing)]
    for inner in keys_of(key.group).values() if key.group and key.kind != "size" else ():
        yield from key_rows(inner, f"{name}.<{key.each}>." if key.each else f"{name}.")


def top_level_rows() -> Iterator[list[str]]:
    """A block has one row, which leads to its own table."""
    for name, key in TOP_LEVEL.items():
        if name not in BLOCKS:
            yield from key_rows(key)
            continue
        label, *cells = next(key_rows(key))
        yield [f"[{label}]({place_of(name)})", *cells]


def place_of(name: str) -> str:
    """The page and heading under which a table stands."""
    for page in PAGES:
        before, found, _ = page.read_text(encoding="utf-8").partition(f"<!-- keys: {name} -->")
        if found:
            heading = re.findall(r"^##+ (.*)", before, re.MULTILINE)[-1]
            return f"{page.name}#{re.sub(r'[^a-z -]', '', heading.lower()).replace(' ', '-')}"
    raise SystemExit(f"no page has <!-- keys: {name} --> and <!-- end -->; add them under a heading")


def config_table(config: Any) -> str:
    """From ``help(config)``, which is made of the declarations. The commodity and a storage's keys stand elsewhere."""
    rows, storage_keys = [], []
    for names, text in re.findall(r"^(\w[\w, ]*) : .*\n((?:    .*\n)+)", config.__doc__, re.MULTILINE):
        first, text = names.split(", ")[0], " ".join(text.split()).replace("``", "`")
        label = ", ".join(f"`{name}`" for name in names.split(", ")) + " ~" * (PER_STEP in text)
        if first in component_keys(Storage):
            storage_keys.append(f"`{first}`")
        elif not first.startswith("commodity"):
            meaning, stated, default = text.replace(PER_STEP, "").removesuffix(".").partition(". Default: ")
            if meaning.endswith(". Required"):
                meaning, default = meaning.removesuffix(". Required"), "required"
            elif not stated:
                default = f"`{attrs.fields_dict(config)[first].default}`"
            rows.append([label, meaning[0].lower() + meaning[1:], default])
    if storage_keys:
        rows.append(
            [", ".join(storage_keys), f"as for [a storage in a plant file]({place_of('storages')})", "as there"]
        )
    return markdown([f"`{config.__name__}`", "meaning", "default"], rows)


def table(name: str) -> str:
    if name in CONFIGS:
        return config_table(getattr(h2store, name))
    if name == "top level":
        rows = list(top_level_rows())
    else:
        prefix = "" if name in GROUPS or TOP_LEVEL[name].each else f"{name}."
        keys = keys_of(GROUPS.get(name) or TOP_LEVEL[name].group)
        rows = [row for key in keys.values() for row in key_rows(key, prefix)]
    return markdown(["key", "meaning", "takes", "default", "refused by"], rows)


def updated(page: str) -> str:
    return TABLE.sub(lambda match: f"{match[1]}\n{table(match[2])}\n\n{match[3]}", page)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(updated(path.read_text(encoding="utf-8")), encoding="utf-8")
