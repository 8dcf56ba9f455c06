"""Rewrite api.md from the docstrings of the public names: ``python docs/update_api.py``.

Only h2store's own text goes into the page. Annotations and inherited docstrings stay out, as they vary with the
versions of Python and the libraries.
"""

import inspect
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import h2store

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """# Python API

Import every name from `h2store`; the modules below it are internal. `help(h2store.run)` shows the same text as this
page, which `python docs/update_api.py` makes from the docstrings."""
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
ENTRY = re.compile(r"^(\S.*)\n?((?:^(?: .*)?\n?)*)", re.MULTILINE)
# What the first column is called in each section that becomes a table.
TABLES = {
    "Parameters": "parameter",
    "Attributes": "attribute",
    "Inputs": "input",
    "Outputs": "output",
    "Returns": "returns",
    "Raises": "raises",
    "Warns": "warns",
}


def chapter_of(name: str) -> str:
    member = getattr(h2store, name)
    if inspect.isfunction(member):
        return "Functions"
    if issubclass(member, Exception):
        return "Errors"
    if name.endswith("Config"):
        return "Configs"
    return "Components and Groups" if member.__module__.startswith("h2store.components") else "Plants and results"


def markdown(text: str) -> str:
    """A docstring's prose, with its code in single backticks and the manual's pages as links."""
    pieces = re.split(r"(`[^`]*`)", text.replace("``", "`"))
    pieces[::2] = [
        re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", re.sub(r"[<*]", r"\\\g<0>", prose)) for prose in pieces[::2]
    ]
    return "".join(pieces).strip()


def row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def table(heading: str, text: str) -> str:
    entries = [(*head.partition(" : ")[::2], body) for head, body in ENTRY.findall(text)]
    has_types = any(kind for _, kind, _ in entries)
    lines = [row(heading, *["type"] * has_types, "meaning"), "|---" * (2 + has_types) + "|"]
    for names, kind, body in entries:
        meaning = re.sub(r"\n\s*- ", "<br>• ", markdown(body))
        lines.append(row(f"`{names}`".replace(", ", "`, `"), *[markdown(kind)] * has_types, meaning))
    return "\n".join(lines)


def signature(name: str, function: Callable[..., Any]) -> str:
    found = inspect.signature(function)
    plain = [each.replace(annotation=each.empty) for each in found.parameters.values() if each.name != "self"]
    return f"`{name}{inspect.Signature(plain)}`"


def paragraphs(name: str, member: Any, level: str = "###") -> Iterator[str]:
    yield f"{level} {name}"
    if inspect.isfunction(member):
        yield signature(name, member)
    summary, *sections = SECTION.split(inspect.cleandoc(member.__doc__))
    yield markdown(summary)
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        if title in TABLES:
            yield table(TABLES[title], text)
        elif title == "Examples":
            yield f"```text\n{text.strip()}\n```"
        elif title == "Methods":
            for method in re.findall(r"^(\w+)\(", text, re.MULTILINE):
                yield from paragraphs(f"{name}.{method}", getattr(member, method), f"{level}#")
        else:
            yield markdown(text)


def page() -> str:
    chapters = {
        title: [] for title in ("Functions", "Plants and results", "Components and Groups", "Configs", "Errors")
    }
    for name in sorted(h2store.__all__):
        chapters[chapter_of(name)].append(name)
    contents = [row("kind", "names"), "|---|---|"]
    contents += [row(title, ", ".join(f"[`{n}`](#{n.lower()})" for n in names)) for title, names in chapters.items()]
    blocks = [INTRODUCTION, "\n".join(contents)]
    for title, names in chapters.items():
        blocks.append(f"## {title}")
        blocks += [block for name in names for block in paragraphs(name, getattr(h2store, name))]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
