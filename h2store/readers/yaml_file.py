"""YAML 1.2 as plain dicts, lists and scalars that remember their lines, read within fixed limits."""

import hashlib
import os
import re
from collections.abc import Iterator
from typing import Any

import attrs
from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from h2store.errors import InputError, did_you_mean
from h2store.readers.text import decode, guessed_encoding, read_bytes

MAX_BYTES = 5_000_000
MAX_DEPTH = 32
MAX_VALUES = 2_000_000  # with every alias counted as all that it stands for

_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_INTEGER = re.compile(r"[-+]?[0-9][0-9_]{0,30}")
_FLOAT = re.compile(r"[-+]?(?:[0-9][0-9_]*(?:\.[0-9_]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.inf|\.nan", re.IGNORECASE)
# Text pasted from a web page has no-break spaces in its indentation and after its punctuation.
_LAYOUT_SPACES = re.compile(r"(?:^|(?<=[-:,{\[]))[ \xa0]+", re.MULTILINE)
_TEXT_TAGS = ("!", "tag:yaml.org,2002:str")
_PLAIN_TAGS = (None, *(f"tag:yaml.org,2002:{name}" for name in ("int", "float", "bool", "null", "map", "seq")))


class YamlMapping(dict[str, Any]):
    """A mapping with the line of each key. Keys are always text, as they were typed."""

    def __init__(self, *content: Any) -> None:
        super().__init__(*content)
        self.lines: dict[str, int] = {}


@attrs.frozen
class YamlFile:
    """A file's content. ``faults`` are its repeated keys, for the caller to report with those that it finds."""

    data: Any
    sha256: str
    faults: tuple[str, ...]
    notes: tuple[str, ...] = ()


def read_yaml(path: str | os.PathLike[str]) -> YamlFile:
    """Read a YAML file in any encoding. What an alias stands for is shared, so copy it before changing it."""
    raw, name = read_bytes(path, MAX_BYTES), str(path)
    parser = _Parser(decode(raw, name), name)
    guess = guessed_encoding(raw)
    notes = (f"{name} is not UTF-8, so its encoding was guessed as {guess}; if names look wrong, save it as UTF-8",)
    return YamlFile(parser.document(), hashlib.sha256(raw).hexdigest(), tuple(parser.faults), notes if guess else ())


def parse_yaml(text: str, name: str) -> Any:
    """The value of a piece of YAML, which messages call ``name``."""
    parser = _Parser(text, name)
    data = parser.document()
    if parser.faults:
        raise InputError(*parser.faults)
    return data


class _Parser:
    """Builds values from ruamel's events, which unlike its loader lets depth and aliases be bounded as they come."""

    def __init__(self, text: str, name: str) -> None:
        self.faults: list[str] = []
        text = _LAYOUT_SPACES.sub(lambda spaces: " " * len(spaces[0]), text) if "\xa0" in text else text
        # Parsing as far as the limit would take a minute.
        if text.count(",") + text.count("\n") > MAX_VALUES:
            raise InputError(f"{name}: it passes the limit of {MAX_VALUES:,} values; use series files")
        self._text, self._name = text, name
        self._events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its count of values and its depth
        self._count = self._deepest = 0

    def document(self) -> Any:
        try:
            return self._only_document()
        except YAMLError as error:
            raise InputError(self._explain(error)) from None
        except AssertionError:  # how ruamel refuses a version
            raise InputError(f"{self._name}: this version of YAML is not known; remove the %YAML line") from None

    def _only_document(self) -> Any:
        data = None
        for event in self._events:
            if isinstance(event, events.DocumentStartEvent):
                content = self._value(next(self._events), ())
                if data is not None and content is not None:
                    raise self._error(event, "a second document begins here; remove the '---' or split the file")
                data = data if content is None else content
        return data

    def _value(self, event: Any, path: tuple[str, ...]) -> Any:
        if isinstance(event, events.AliasEvent):
            return self._alias(event, len(path))
        count, deepest = self._count, self._deepest
        self._deepest = 0
        self._spend(event, 1, len(path))
        if event.tag not in _PLAIN_TAGS and event.tag not in _TEXT_TAGS:
            raise self._error(event, f"the tag {event.tag} is not supported; remove it, or quote the text")
        if isinstance(event, events.ScalarEvent):
            value = event.value if event.style or event.tag in _TEXT_TAGS else _scalar(event.value)
        elif isinstance(event, events.SequenceStartEvent):
            inner = (*path, "item")
            value = [self._value(item, inner) for item in self._until(events.SequenceEndEvent)]
        else:
            value = self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._count - count, self._deepest - len(path))
        self._deepest = max(self._deepest, deepest)
        return value

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            remedy = did_you_mean(event.anchor, self._anchors) if self._anchors else "define it, or quote the text"
            raise self._error(event, f"*{event.anchor} names no anchor that is complete above it; {remedy}")
        value, count, height = self._anchors[event.anchor]
        self._spend(event, count, depth + height)
        return value

    def _mapping(self, path: tuple[str, ...]) -> YamlMapping:
        mapping, merged = YamlMapping(), []
        for event in self._until(events.MappingEndEvent):
            key, line = self._key(event, path), event.start_mark.line + 1
            value = self._value(next(self._events), (*path, key))
            if key == "<<" and not getattr(event, "style", None):
                merged += value if isinstance(value, list) else [value]
                if not all(isinstance(source, YamlMapping) for source in merged):
                    raise self._error(event, "'<<' merges mappings only; give it the alias of one")
            elif key in mapping:
                self.faults.append(
                    f"{self._name}, line {line}: {'.'.join((*path, key))}: this key is repeated from line "
                    f"{mapping.lines[key]}; keep one of them, or rename one"
                )
            else:
                mapping[key], mapping.lines[key] = value, line
        for source in merged:
            for key in source:
                if key not in mapping:
                    mapping[key], mapping.lines[key] = source[key], source.lines[key]
        return mapping

    def _key(self, event: Any, path: tuple[str, ...]) -> str:
        key = self._value(event, (*path, "key"))
        if isinstance(key, dict | list):
            raise self._error(event, "a key must be text; put it in quotes")
        return event.value if isinstance(event, events.ScalarEvent) else str(key)

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _spend(self, event: Any, count: int, depth: int) -> None:
        self._count += count
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise self._error(event, f"nesting is deeper than the limit of {MAX_DEPTH} levels; check the brackets")
        if self._count > MAX_VALUES:
            raise self._error(
                event, f"with its aliases expanded this passes the limit of {MAX_VALUES:,} values; use series files"
            )

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._name}, line {event.start_mark.line + 1}: {message}")

    def _explain(self, error: Any) -> str:
        mark = getattr(error, "problem_mark", None)
        if mark is None:
            line = self._text.count("\n", 0, getattr(error, "position", 0)) + 1
            return f"{self._name}, line {line}: this line has a character that YAML does not allow; retype it"
        lines = self._text.split("\n")
        typed = lines[min(mark.line, len(lines) - 1)]
        begun = error.context_mark.line if error.context_mark else mark.line
        context = f" {error.context} that begins on line {begun + 1}" if begun != mark.line else ""
        remedy = "use spaces, not tabs" if "\t" in typed else "check the indentation, colons, brackets and quotes"
        shown = f" at {typed.strip()[:60]!r}" if typed.strip() else ""
        return f"{self._name}, line {mark.line + 1}: this is not valid YAML{shown} ({error.problem}{context}); {remedy}"


def _scalar(text: str) -> Any:
    """An unquoted value by the rules of YAML 1.2: ``1e6`` is a number, and ``no`` and dates are text."""
    if text in _WORDS:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return int(text.replace("_", ""))
    if _FLOAT.fullmatch(text):
        return float(text.replace("_", ""))
    return float(text.replace(".", "")) if _NOT_FINITE.fullmatch(text) else text
