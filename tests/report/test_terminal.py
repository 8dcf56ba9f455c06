import attrs
import pytest
from hand_solutions import full_solution, in_periods, part, solution

from h2store.plant.parts import Source
from h2store.plant.solution import Search
from h2store.report.tables import print_summary
from h2store.report.terminal import number
from h2store.results.summary import summarize


def printed(capsys, solved):
    print_summary(summarize(solved))
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "-"),
        (-0.0, "0"),
        (100, "100"),
        (83355.94, "83,355.9"),
        (-3.7e7, "-37,000,000"),
        (0.25, "0.25"),
        (2e-7, "2e-07"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text


def test_the_tables_hold_the_answer(capsys):
    lines = printed(capsys, full_solution())
    assert lines[0] == "plant: optimal"
    assert {
        "Annual cost: 6,529 USD",
        "Levelized cost of offtake: 2.05314 USD per kg",
        "wind.capacity 10 8 unit chosen",
        "offtake 81.5385 3,180 720 kg a year",
        "all parts 150 90 689 2,100 -1,000 3,600 900 6,529",
    } <= set(lines)


def test_periods_have_a_row_each(capsys):
    lines = printed(capsys, in_periods([full_solution()] * 2, {2030: 2, 2032: 1}))
    assert "Annual cost: 6,529 USD in 2030, 6,529 USD in 2032" in lines
    assert "wind.capacity 2032 10 0 unit chosen" in lines


def test_an_unproven_answer_is_marked(capsys):
    search = Search(converged=False, optimum="local", history=(1.0, 1.0))
    lines = printed(capsys, attrs.evolve(full_solution(), status="time_limit", gap=0.1, search=search))
    assert "TIME LIMIT" in lines[0]
    assert "Search: not converged after 2 designs" in lines
    assert any(line.startswith("Warning: time limit") and "10 %" in line for line in lines)


def test_users_text_is_neither_markup_nor_control_codes(capsys):
    name = "[/bold][red]:smile:\x1b[2J\n\u202e"
    solved = solution([part(Source, name, 1, bus="gas")], {f"{name}.flow": [0]}, name=name, warnings=(name,))
    text = "\n".join(printed(capsys, solved))
    assert text.count(r"[/bold][red]:smile:\x1b[2J\n\u202e") == 3
    assert "\x1b" not in text
