import pytest

from h2store.errors import InputError
from h2store.readers.text import decode, read_bytes


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_every_encoding_and_line_end_gives_the_same_text(codec, line_end):
    text = "name: Größe Süd, Île d'Oléron, Ærø\nprice: 5 €/MWh, 3 £, 20 °C, Nm³/h\n"
    assert decode(text.replace("\n", line_end).encode(codec), "a.yaml") == text


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("name: Ветровая электростанция и производство водорода\n", "cp1251"),
        ("name: 風力発電による水素の製造と貯蔵\n", "cp932"),
        ("name: Αιολικό πάρκο και παραγωγή υδρογόνου\n", "cp1253"),
    ],
)
def test_other_code_pages_are_recognised(text, codec):
    assert decode(text.encode(codec), "a.yaml") == text


def test_a_stated_encoding_is_used_and_checked():
    assert decode("łódź".encode("cp1250"), "a.csv", "cp1250") == "łódź"
    with pytest.raises(InputError, match=r"a.csv, line 2: byte 0xE4 is not valid utf-8"):
        decode(b"a\n\xe4x", "a.csv", "utf-8")
    for codec in ("klingon", "hex"):
        with pytest.raises(InputError, match="unknown encoding"):
            decode(b"a", "a.csv", codec)


def test_binary_data_are_refused():
    with pytest.raises(InputError, match="not a text file"):
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0\x01", "a.csv")


def test_reading_bytes_names_the_fault(tmp_path):
    (tmp_path / "site.csv").write_bytes(b"12345")
    assert read_bytes(tmp_path / "site.csv", 5) == b"12345"
    for path, limit, words in [
        ("site.csv", 4, "larger than the limit"),
        ("Sites.csv", 9, "did you mean .*site.csv"),
        ("elsewhere/site.csv", 9, "folder .* does not exist"),
        ("", 9, "is a folder"),
        ("a\0b", 9, "cannot read"),
    ]:
        with pytest.raises(InputError, match=words):
            read_bytes(tmp_path / path, limit)
