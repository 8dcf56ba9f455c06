import pytest
from data_files import column_of, in_empty_folder, refusal  # noqa: F401
from hypothesis import given
from hypothesis import strategies as st

from h2store.errors import InputError


def semicolons(*cells, other="7"):
    return "h2;other\n" + "".join(f"{cell};{other}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1.234", "0.500"], [1.234, 0.5]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1\xa0234,5", "1 000"], [1234.5, 1000]),
        (["1'234.5", "12,34,567.5"], [1234.5, 1234567.5]),
        (["1,5E+03", "+,5"], [1500, 0.5]),
        (["−1.5", "(2.5)", "3.5-", "１２"], [-1.5, -2.5, -3.5, 12]),
        (["-9999", "1"], [-9999, 1]),
    ],
)
def test_spellings_of_numbers(cells, values):
    assert column_of(semicolons(*cells), "h2").values.tolist() == values


@pytest.mark.parametrize(("cell", "as_point", "as_comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_three_digits_after_a_mark_need_evidence(cell, as_point, as_comma):
    message = refusal(semicolons("12", cell), "h2")
    assert f"line 3, column 'h2': '{cell}' is ambiguous" in message
    assert "--decimal comma" in message
    assert column_of(semicolons(cell), "h2", decimal="point").values[0] == as_point
    assert column_of(semicolons(cell), "h2", decimal="comma").values[0] == as_comma
    assert column_of(semicolons(cell, other="0.5"), "h2").values[0] == as_point
    assert column_of(semicolons(cell, other="0,5"), "h2").values[0] == as_comma


def test_commas_between_cells_make_the_point_decimal():
    assert column_of("a,b\n1.234,5\n", "a").values[0] == 1.234
    assert column_of('a,b\n1.234,"0,5"\n', "a").values[0] == 1234
    assert "ambiguous" in refusal('a,b\n"1,234",5\n', "a")


@pytest.mark.parametrize(
    "cell", ["", "NaN", "inf", "-Infinity", "#DIV/0!", "n/a", "-", "1_000", "1e999", "0x10", "10²"]
)
def test_what_is_no_finite_number_is_refused_or_filled(cell):
    content = semicolons("1.5", cell, "2.5")
    assert "site.csv, line 3, column 'h2'" in refusal(content, "h2")
    assert column_of(content, "other").values.tolist() == [7, 7, 7]
    filled = column_of(content, "h2", fill="linear")
    assert filled.values.tolist() == [1.5, 2, 2.5]
    assert "line 3, column 'h2': filled 1 of 3 values" in filled.notes[0]


@pytest.mark.parametrize(
    "cells", [("1.5", "2,5", "3.5"), ("1", "2 kg", "3"), ("1 t", "2 kg", "3 t"), ("1 %", "0.5", "3 %")]
)
def test_a_number_in_another_style_is_never_filled(cells):
    assert "line 3" in refusal(semicolons(*cells), "h2", fill="zero")


def test_units_beside_the_numbers():
    percent = column_of("h2\n12 %\n0\n50%\n")
    assert (percent.values.tolist(), percent.units) == ([12, 0, 50], "%")
    money = column_of('price\n$12\n-$3.5\n"$1,200.50"\n($4)\n')
    assert (money.values.tolist(), money.units) == ([12, -3.5, 1200.5, -4], None)
    assert money.stated.currency == "$"
    assert column_of("price (EUR/MWh)\n12,5 €\n3 €\n").units == "EUR/MWh"
    assert column_of("price\n$12/MWh\n$3/MWh\n").units == "$/MWh"
    assert "the heading says 'kg/h'" in refusal("h2 (kg/h)\n12 t/d\n3 t/d\n")
    assert "the heading says 'USD/MWh'" in refusal("price (USD/MWh)\n€12\n€3\n")


@given(
    numbers=st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=8),
    decimals=st.integers(0, 4),
    marks=st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ",\xa0"]),
    delimiter=st.sampled_from(",;\t"),
)
def test_a_number_is_read_rightly_or_called_ambiguous(numbers, decimals, marks, delimiter):
    values = [number / 10**decimals for number in numbers]
    cells = [f"{value:,.{decimals}f}".translate({ord("."): marks[0], ord(","): marks[1:]}) for value in values]
    content = f"h2{delimiter}site\n" + "".join(f'"{cell}"{delimiter}x\n' for cell in cells)
    assert column_of(content, decimal=marks[0]).values.tolist() == values
    if (delimiter, marks) != (",", ",."):
        try:
            assert column_of(content).values.tolist() == values
        except InputError as error:
            assert "ambiguous" in str(error)
