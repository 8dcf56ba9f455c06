import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sweep_files import DEMAND, FILE, PLANT, TANK, write_sweep

import h2store
from h2store.sweeps.backlog import Backlog
from h2store.sweeps.cases import Cases
from h2store.sweeps.rows import Row
from h2store.sweeps.sweep_file import read_sweep


def values_of(path):
    cases = read_sweep(path).cases
    return [list(cases.values(case).values()) for case in range(cases.count)]


def refusal(path):
    with pytest.raises(h2store.InputError) as caught:
        h2store.sweep(path, path.parent / "out")
    assert not (path.parent / "out").exists()
    return str(caught.value)


def test_the_last_key_changes_fastest(tmp_path):
    path = write_sweep(tmp_path, vary={TANK: ["1 t", 5], DEMAND: {"start": 1, "stop": 3, "num": 3}})
    assert values_of(path) == [["1 t", 1], ["1 t", 2], ["1 t", 3], [5, 1], [5, 2], [5, 3]]


@pytest.mark.parametrize(
    ("start", "stop", "expected"),
    [
        (0.1, 0.5, [0.1, 0.3, 0.5]),
        (3, -3, [3, 0, -3]),
        ("10 t", "40000 kg", ["10 t", "25 t", "40 t"]),
        (0, "1 t", ["0 t", "0.5 t", "1 t"]),
        ("90 %", "100 %", ["90 %", "95 %", "100 %"]),
    ],
)
def test_ranges(tmp_path, start, stop, expected):
    path = write_sweep(tmp_path, vary={TANK: {"start": start, "stop": stop, "num": 3}})
    assert values_of(path) == [[value] for value in expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("vary:\n  storages.tank.capasity.size: [1]", "line 3: storages.tank.capasity.size: 'capasity' is not a known"),
        ("vary:\n  storages.tnak.capacity: [1]", "did you mean 'tank'?"),
        ("vary:\n  sources.plant.profile: [{file: site.csv, colum: a}]", "did you mean 'column'?"),
        ("vari: {}", "line 2: vari: this is not a known key; did you mean 'vary'?"),
        ("format: 2\nnews: 1", "format = 2: this version of h2store reads sweep files of format 1; upgrade"),
        ("vary:\n  name: []", "the list is empty"),
        ("vary:\n  name: a", "give a list such as [a]"),
        ("vary:\n  name: [a]\n  name: [b]", "repeated from line 3"),
        ("vary:\n  discount_rate: {start: 0, stop: 1}", "the range has no num"),
        ("vary:\n  discount_rate: {start: 0, stop: 1, step: 1}", "'step' is not a key of a range"),
        ("vary:\n  discount_rate: {start: 0, stop: 1, num: 2.5}", "num = 2.5: give a whole number"),
        ("vary:\n  discount_rate: {start: 0, stop: 1, num: 1}", "would leave out the stop"),
        ("vary:\n  discount_rate: {start: .nan, stop: 1, num: 2}", "start = nan"),
        ("vary:\n  discount_rate: {start: 0, stop: 1, num: 1e30}", "limit of 1,000,000"),
        (f"vary:\n  {TANK}: {{start: 1, stop: 2 t, num: 2}}", "only one of start = 1 and stop = 2 t has units"),
        (f"vary:\n  {TANK}: {{start: 1 MW, stop: 2 t, num: 2}}", "wrong dimension"),
        (f"vary:\n  {TANK}: &a {{start: 1, stop: 2, num: 1001}}\n  {DEMAND}: *a", "1,002,001 cases are more than"),
        (f"vary:\n  {TANK}: [1]\n  storages.tank.capacity: [2]", "which varies too"),
        ("vary: {name: [a]}\nlatin_hypercube: {samples: 3, seed: -1}", "seed = -1"),
        ("cases: none.csv", "there is no such file"),
        ("buses: {}", "this is a plant, not a sweep"),
    ],
)
def test_faults_are_refused_before_anything_runs(tmp_path, text, expected):
    path = write_sweep(tmp_path)
    path.write_text(f"plant: plant.yaml\n{text}\n")
    assert expected in refusal(path)


def test_a_fault_of_the_plant_is_refused_unless_a_case_mends_it(tmp_path):
    plant = PLANT.replace("site.csv", "lost.csv")
    assert "lost.csv: there is no such file" in refusal(write_sweep(tmp_path, plant, vary={DEMAND: [1, 2]}))
    table = h2store.sweep(write_sweep(tmp_path, plant, vary={FILE: ["lost.csv", "site.csv"]}))
    assert table["status"].tolist() == ["invalid", "simulated"]


def test_a_latin_hypercube_is_seeded_and_fills_every_stratum(tmp_path):
    def sample(seed):
        vary = {DEMAND: {"start": 0, "stop": 10}, "name": ["a", "b"]}
        return h2store.sweep(write_sweep(tmp_path, vary=vary, latin_hypercube={"samples": 10, "seed": seed}))

    table = sample(1)
    assert sorted(table[DEMAND].astype(int)) == list(range(10))
    assert table["name"].value_counts().tolist() == [5, 5]
    assert table["tank.capacity"].to_numpy() == pytest.approx(2 * table[DEMAND].to_numpy())
    assert table.equals(sample(1))
    assert not table.equals(sample(2))


@pytest.mark.parametrize(
    "content",
    [
        f"{TANK},{FILE}\n1.5 t,a b.csv\n2 t,2020.csv\n".encode(),
        f"My cases\r\n\r\n{TANK};{FILE};\r\n1,5 t;a b.csv;\r\n;;\r\n2 t;2020.csv;\r\n".encode("utf-16"),
        f"{TANK} (t)\t{FILE}\n1,5\ta b.csv\n2\t2020.csv".encode("utf-8-sig"),
        f',{TANK}, {FILE}\n0,"1.5 t", a b.csv\n1,2 t, 2020.csv\n'.encode(),
    ],
)
def test_a_table_of_cases_as_people_save_it(tmp_path, content):
    (tmp_path / "cases.csv").write_bytes(content)
    assert values_of(write_sweep(tmp_path, cases="cases.csv")) == [["1.5 t", "a b.csv"], ["2 t", "2020.csv"]]


def test_tables_of_one_column_of_text_and_in_a_workbook(tmp_path):
    (tmp_path / "cases.csv").write_text(f"{TANK}\n1,5\nauto\nnull\n")
    assert values_of(write_sweep(tmp_path, cases="cases.csv")) == [[1.5], ["auto"], [None]]
    pd.DataFrame({TANK: [1.234, 2], "storages.tank.exclusive": [True, False]}).to_excel(tmp_path / "cases.xlsx")
    assert values_of(write_sweep(tmp_path, cases={"file": "cases.xlsx"})) == [[1.234, True], [2, False]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{TANK},{DEMAND}\n1,2\n3,\n", f"line 3, column '{DEMAND}': an empty cell gives this case no value"),
        (f"{TANK},{DEMAND}\n1,2,5\n", "line 2: '5' stands in a column without a key"),
        (f"{TANK};{DEMAND}\n1.500;2\n", "is ambiguous"),
        (f"{TANK},{TANK}\n1,2\n", "heads two columns"),
        (f"{TANK},demands.offtake.profil\n1,2\n", "cases.csv, line 1: demands.offtake.profil:"),
        (f"{TANK}\n", "no cases below"),
        ("", "empty"),
    ],
)
def test_faults_of_a_table(tmp_path, text, expected):
    (tmp_path / "cases.csv").write_text(text)
    assert expected in refusal(write_sweep(tmp_path, cases="cases.csv"))


def test_python_data_and_a_table_crossed_with_a_grid():
    plant = {
        "dispatch": {"mode": "rule"},
        "buses": {"h2": {"units": "kg/h"}},
        "sources": {"plant": {"bus": "h2"}},
        "storages": {"tank": {"bus": "h2", "capacity": "auto"}},
        "demands": {"offtake": {"bus": "h2"}},
    }
    supplies = [np.array([9.0, 0, 0]), pd.Series([9.0, 9, 0])]
    cases = pd.read_csv(io.StringIO(f"{DEMAND}\n1\n2\n"))
    table = h2store.sweep({"plant": plant, "cases": cases, "vary": {"sources.plant.profile": supplies}})
    assert table["tank.capacity"].tolist() == pytest.approx([2, 1, 4, 2])
    assert table["sources.plant.profile"].nunique() == 2


@given(st.lists(st.integers(1, 5), min_size=1, max_size=4))
def test_the_tour_visits_every_case_by_single_steps(sizes):
    cases = Cases(table={}, axes={str(key): list(range(size)) for key, size in enumerate(sizes)})
    tour = cases.tour().tolist()
    assert sorted(tour) == list(range(cases.count))
    assert (np.abs(np.diff([cases.levels(case) for case in tour], axis=0)).sum(axis=1) == 1).all()


@given(st.integers(1, 200), st.integers(1, 4), st.sets(st.integers(0, 199), max_size=3), st.randoms())
def test_every_case_gets_one_row_whatever_the_workers_do(count, workers, deadly, random):
    backlog, held, rows = Backlog(np.arange(count)), {}, []
    while backlog.left:
        held |= {worker: batch for worker in range(workers) if worker not in held and (batch := backlog.take(worker))}
        worker = random.choice(sorted(held))
        batch = held.pop(worker)
        begun = batch[: random.randint(1, len(batch))]
        if deadly.intersection(begun):
            rows += backlog.lose(worker, "killed")
        else:
            backlog.finish(worker, done := [Row(case, "optimal") for case in begun])
            rows += done
    assert sorted(row.case for row in rows) == list(range(count))
    assert {row.case for row in rows if row.status == "crashed"} == {case for case in deadly if case < count}
