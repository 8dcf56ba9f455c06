"""Dotted keys, and the replacing of values by them without touching the content that they start from."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from h2store.errors import InputError, did_you_mean
from h2store.plant.keys import ANY_NAME, BY_SCENARIO, PARTS, PLANT, SIZE, VALUE, VARYING, KeyPath, Keys, remedy_for_key
from h2store.readers.yaml_file import MAX_DEPTH, YamlMapping, parse_yaml

OVERRIDDEN = 0  # the line of a key that an override has set

# Setting one of these makes a new part or bus; any other key under an unknown name is taken for a misspelling.
_DEFINING_KEYS = ((), ("bus",), ("input",), ("from",), ("units",))


def parse_override(text: str) -> tuple[str, Any]:
    """``KEY=VALUE`` as a dotted key and a value, which is read as YAML."""
    # A name may itself begin with "=", so one that follows a dot does not count.
    split = next((at for at, sign in enumerate(text) if sign == "=" and text[at - 1 : at] != "."), 0)
    key, value = text[:split].strip(), text[split + 1 :].strip()
    if not key or not value:
        raise InputError(
            f"--set {text}: write KEY=VALUE, such as storages.tank.capacity.size=500, or KEY=null to remove a key"
        )
    return key, parse_yaml(value, f"--set {key}")


def plain_content(value: Any, depth: int = 0) -> Any:
    """Content from Python as YAML would give it, and copied, so that later changes to it cannot reach a plant."""
    if value is None or type(value) in (str, float, int, bool):
        return value
    if depth > MAX_DEPTH:
        raise InputError(f"the plant is nested deeper than the limit of {MAX_DEPTH} levels; does it contain itself?")
    if isinstance(value, Mapping):
        return YamlMapping({str(key): plain_content(item, depth + 1) for key, item in value.items()})
    if isinstance(value, list | tuple | range):
        return [plain_content(item, depth + 1) for item in value]
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        return value.item()
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.copy() if hasattr(value, "copy") else value


def split_key(content: Any, key: str) -> KeyPath:
    """A dotted key as a path. A name with dots in it is recognised by being in ``content``."""
    words, root = key.split("."), content
    path: list[str] = []
    while words:
        names = content if isinstance(content, dict) else {}
        known = _names(root, "scenarios") if path == ["scenarios"] or path[-1:] == [BY_SCENARIO] else []
        count = next((count for count in range(len(words), 1, -1) if ".".join(words[:count]) in {*names, *known}), 1)
        path.append(".".join(words[:count]))
        content, words = names.get(path[-1]), words[count:]
    return tuple(path)


def key_faults(content: YamlMapping, keys: Iterable[Any], removed: Iterable[Any] = ()) -> list[tuple[str, str]]:
    """Each dotted key that cannot exist whatever its value, with the reason. Those ``removed`` define nothing."""
    paths = {str(key): split_key(content, str(key)) for key in keys}
    defined = {path[:2] for key, path in paths.items() if path[2:] in _DEFINING_KEYS and key not in removed}
    reasons = (
        (key, _missing_section(content, path) or _unknown_key(content, path) or _unknown_name(content, path, defined))
        for key, path in paths.items()
    )
    return [(key, reason) for key, reason in reasons if reason]


def _missing_section(content: YamlMapping, path: KeyPath) -> str | None:
    """Results call a size ``wind.capacity``, so that is what users try first."""
    for section in PARTS if path[0] not in PLANT else ():
        if isinstance(parts := content.get(section), dict) and path[0] in parts:
            is_size = len(path) == 2 and PARTS[section].get(path[1]) is SIZE
            return f"a part's key begins with its section; write {section}.{'.'.join(path)}{'.size' * is_size}"
    return None


def _unknown_key(content: YamlMapping, path: KeyPath) -> str | None:
    if path[0] == "scenarios" and len(path) == 2:
        names = _names(content, "scenarios")
        if not names:
            return "the plant lists no scenarios by name; set all the weights at once, as in scenarios={dry: 1, wet: 3}"
        return None if path[1] in names else f"there is no scenario {path[1]!r}; {did_you_mean(path[1], names)}"
    known, words = PLANT, iter(path)
    for word in words:
        if word in VARYING and known is not PLANT:
            next(words, None)
        elif ANY_NAME in known:
            known = known[ANY_NAME]
        elif word in known:
            known = known[word]
        elif path[:2] != ("solver", "options"):  # a solver's own options may have dots in their names
            return f"{word!r} is not a known key; {remedy_for_key(word, known)}"
    return None


def _unknown_name(content: YamlMapping, path: KeyPath, defined: set[KeyPath]) -> str | None:
    if len(path) < 2 or path[:2] in defined or not (path[0] in PARTS or path[0] == "buses"):
        return None
    names = content.get(path[0])
    names = names if isinstance(names, dict) else {}
    return None if path[1] in names else f"there is no {path[1]!r} in {path[0]}; {did_you_mean(path[1], names)}"


def apply_overrides(content: YamlMapping, overrides: Mapping[str, Any]) -> YamlMapping:
    """Content with values replaced. Only the mappings on the way to each are copied; the rest is shared."""
    for key, value in overrides.items():
        path = split_key(content, key)
        if path[:2] == ("solver", "options") and len(path) > 3:
            path = (*path[:2], ".".join(path[2:]))
        names = {word: _names(content, section) for word, section in VARYING.items()}
        if path[0] == "scenarios" and len(path) > 1 and isinstance(content.get("scenarios"), list):
            content = _replace(content, PLANT, path[:1], dict.fromkeys(_names(content, "scenarios"), 1), names)
        content = _replace(content, PLANT, path, plain_content(value), names)
    return content


def _names(content: YamlMapping, section: str) -> list[str]:
    """The periods or the scenarios that the content lists."""
    listed = content.get(section)
    return [str(name) for name in listed] if isinstance(listed, dict | list) else []


def _replace(node: Any, known: Keys, path: KeyPath, value: Any, names: Mapping[str, list[str]]) -> Any:
    key = path[0]
    word = next((word for word in VARYING if isinstance(node, dict) and isinstance(node.get(word), dict)), None)
    if word and key != word:
        if key in VARYING and path[2:3] == (word,) and len(path) > 3:  # both are named, the other way round
            return _replace(node, known, (*path[2:4], *path[:2], *path[4:]), value, names)
        for name in node[word]:
            node = _replace(node, known, (word, name, *path), value, names)
        return node
    if key in VARYING and not word:
        node = {key: dict.fromkeys(names[key] if node is not None else (), node)}
    elif known is SIZE and node is not None and not isinstance(node, dict):
        node = {"size": node}
    elif known is SIZE["cost_curve"] and isinstance(node, str) and key == "factor":
        node = {"name": node}
    if value is None and not (isinstance(node, dict) and key in node):
        return node
    copy = YamlMapping(node if isinstance(node, dict) else {})
    copy.lines.update(getattr(node, "lines", ()))
    if len(path) == 1 or key not in copy:
        copy.lines[key] = OVERRIDDEN
    if len(path) > 1:
        below = {ANY_NAME: known} if key in VARYING else known.get(ANY_NAME, known.get(key, VALUE))
        copy[key] = _replace(copy.get(key), below, path[1:], value, names)
    elif value is None:
        del copy[key]
    else:
        copy[key] = value
    return copy
