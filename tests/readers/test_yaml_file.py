import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from h2store.errors import InputError
from h2store.readers.yaml_file import MAX_BYTES, parse_yaml, read_yaml


def test_scalars_follow_yaml_1_2():
    text = "[1e6, 1_000, -.5, no, on, true, ~, 2030-01-01, 010, 12:30, '5', !!str 5, .inf]"
    expected = [1e6, 1000, -0.5, "no", "on", True, None, "2030-01-01", 10, "12:30", "5", "5", math.inf]
    assert parse_yaml(text, "text") == expected


def test_keys_are_text_with_their_lines():
    data = parse_yaml("# title\n2030: a\n\nb:\n  true: 1\n", "text")
    assert data == {"2030": "a", "b": {"true": 1}}
    assert (data.lines, data["b"].lines) == ({"2030": 2, "b": 4}, {"true": 5})


def test_own_keys_outrank_merged_ones_and_earlier_merges_later_ones():
    data = parse_yaml("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  x: 3\n  <<: [*a, *b]\n", "text")
    assert data["c"] == {"x": 3, "y": 1, "z": 2}
    assert data["c"].lines == {"x": 4, "y": 1, "z": 2}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "a.yaml").write_bytes(f"name: Rhône{line_end}price: 5 €/MWh{line_end}".encode(encoding))
    data = read_yaml(tmp_path / "a.yaml").data
    assert (data, data.lines["price"]) == ({"name": "Rhône", "price": "5 €/MWh"}, 2)


def test_no_break_spaces_in_the_layout_are_spaces():
    assert parse_yaml("a:\n\xa0\xa0b:\xa0{c:\xa01,\xa0d: 2}\n", "text") == {"a": {"b": {"c": 1, "d": 2}}}


def test_a_repeated_key_is_a_fault_that_does_not_stop_reading(tmp_path):
    (tmp_path / "a.yaml").write_text("a:\n  b: 1\n  b: 2\nc: 3\n")
    document = read_yaml(tmp_path / "a.yaml")
    assert document.data == {"a": {"b": 1}, "c": 3}
    assert "line 3: a.b: this key is repeated from line 2" in document.faults[0]


def doubling(levels):
    return "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(levels))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n\tb: 1", "line 2.*not tabs"),
        ("a: {b: 1\nc: 2", "line 2: this is not valid YAML.*begins on line 1"),
        ("a: 1\n---\nb: 2", "line 2: a second document"),
        ("a: 1\nb: \x07", "line 2.*character"),
        ("a: &cost 1\nb: *cots", "did you mean 'cost'"),
        ("a: &a [*a]", "no anchor that is complete"),
        ("a: !include b.yaml", "tag !include is not supported"),
        ("[a]: 1", "a key must be text"),
        ("<<: 1", "merges mappings only"),
        ("%YAML 1.9\n---\na: 1", "version"),
        pytest.param("[" * 5000, "limit of 32 levels", id="deep"),
        pytest.param(doubling(25), "limit of 2,000,000 values", id="aliases"),
        pytest.param("a: &a " + "[" * 20 + "]" * 20 + "\nb: " + "[" * 20 + "*a" + "]" * 20, "32 levels", id="both"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "text")


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "a.yaml").write_bytes(b"#" * (MAX_BYTES + 1))
    with pytest.raises(InputError, match="limit of 5 MB"):
        read_yaml(tmp_path / "a.yaml")


words = st.text("ab <>=:#'1", max_size=5)
scalars = st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.floats(allow_nan=False, allow_infinity=False)


@given(st.recursive(scalars | words, lambda inner: st.lists(inner) | st.dictionaries(words, inner), max_leaves=12))
def test_json_reads_back_as_itself(value):
    assert parse_yaml(json.dumps(value), "text") == value
