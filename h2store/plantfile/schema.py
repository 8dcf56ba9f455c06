"""A JSON Schema of plant files, from the keys' declarations, with which an editor completes and checks keys.

It knows names, forms and the ranges of plain numbers. Units, and rules between keys, are left to ``h2store check``.
"""

import json
from collections.abc import Iterable
from typing import Any

from h2store.plant.declare import Key, Required, keys_of
from h2store.plant.keys import BY_PERIOD, READ_OPTIONS, VARYING, FileColumn
from h2store.plant.parts import OperatingYear, Plant, Size
from h2store.plant.values import ANY_NUMBER

Schema = dict[str, Any]

_SCALAR = {"type": ["string", "number", "boolean"]}
_FORMS: Schema = {"flag": {"type": ["boolean", "string"]}, "group": {"type": "null"}}
_FORMS |= dict.fromkeys(("text", "bus", "scalar"), _SCALAR)


def plant_schema() -> str:
    """The schema as JSON, in draft 7, which editors know best."""
    groups: Schema = {}
    plant, year = _mapping(Plant, groups, varies=False), _mapping(OperatingYear, groups, varies=False)
    plant["properties"] |= year["properties"]
    groups[FileColumn.__name__]["properties"] |= dict.fromkeys(READ_OPTIONS, _or_varying(_SCALAR, groups, "option"))
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "h2store plant file"}
    return json.dumps(head | plant | {"definitions": groups}, indent=1) + "\n"


def _mapping(kind: Any, groups: Schema, *, varies: bool) -> Schema:
    """``groups`` collects those below it. With ``varies`` its values may differ between periods and scenarios."""
    keys, properties = keys_of(kind).values(), {}
    for key in keys:
        value = _value(key, groups, varies=varies or kind is OperatingYear)
        name, words = f"{kind.__name__}.{key.name}", [BY_PERIOD] if Size in (kind, key.group) else VARYING
        if key.each and not key.schema:
            value = _or_varying(value, groups, f"{name}.each") if varies else value
            value = {"type": ["object", "null"], "additionalProperties": value}
        about = f"{key.doc[0].upper()}{key.doc[1:]}. Takes {key.values_in_words}. Default: {key.default_in_words}."
        value = _or_varying(value, groups, name, words) if varies and key.kind != "bus" else value
        properties[key.name] = {"description": about, **value}
    required = [key.name for key in keys if isinstance(key.default, Required)]
    mapping = {"type": "object", "properties": properties, "required": required, "additionalProperties": False}
    forms = getattr(kind, "FORMS", ())  # each is the keys that one form of the mapping needs
    return mapping | ({"anyOf": [{"required": list(form)} for form in forms]} if forms else {})


def _value(key: Key, groups: Schema, *, varies: bool) -> Schema:
    def reference(kind: Any) -> Schema:
        if kind.__name__ not in groups:
            groups[kind.__name__] = _mapping(kind, groups, varies=varies)
        return {"$ref": f"#/definitions/{kind.__name__}"}

    # Text may be a quantity with units; the bounds apply to plain numbers only.
    number: Schema = {"type": ["number", "string"], "examples": list(key.words)}
    number |= {"minimum": key.rule.low} if key.rule.low > ANY_NUMBER.low else {}
    number |= {"maximum": key.rule.high} if key.rule.high < ANY_NUMBER.high else {}
    plain = {"enum": list(key.words)} if key.kind == "text" and key.words else _FORMS.get(key.kind, number)
    forms = [key.schema or plain, *([reference(key.group)] if key.group else [])]
    if key.kind in ("series", "sequence"):
        forms += [{"type": "array", "items": number, "minItems": 1}, reference(FileColumn)]
    return {"anyOf": forms}


def _or_varying(value: Schema, groups: Schema, name: str, words: Iterable[str] = VARYING) -> Schema:
    """The value, or one for each period or scenario. It is defined under ``name``, as the two may be nested."""
    each = {"type": "object", "additionalProperties": {"$ref": f"#/definitions/{name}"}}
    varying = {"properties": dict.fromkeys(words, each), "minProperties": 1, "maxProperties": 1}
    groups[name] = {"anyOf": [value, {"type": "object", **varying, "additionalProperties": False}]}
    return {"allOf": [each["additionalProperties"]]}
