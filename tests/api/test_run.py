"""``h2store.run`` and what it accepts."""

import attrs
import pandas as pd
import pytest
from plants import cost, plant
from ruamel.yaml import YAML

import h2store
from h2store.sizing.solving import PlantSolver

PLANT = plant(markets={"grid": {"buy_price": 10}}, demands={"load": {"profile": [1, 2]}})


def test_a_path_a_mapping_and_a_loaded_plant_all_take_overrides(tmp_path):
    YAML().dump(PLANT, path := tmp_path / "plant.yaml")
    for source in (path, str(path), PLANT, h2store.load_plant(path)):
        assert cost(h2store.run(source, {"markets.grid.buy_price": 20})) == 60
        assert cost(h2store.run(source)) == 30


def test_progress_is_reported_for_each_window():
    lines = []
    h2store.run(PLANT | {"dispatch": {"mode": "rolling", "window": 1}}, progress=lines.append)
    assert lines == ["rolling dispatch: step 0 of 2", "rolling dispatch: step 1 of 2"]


def test_a_wrong_answer_is_never_reported(monkeypatch):
    solution = PlantSolver().solve(h2store.load_plant(PLANT))
    (schedule,) = solution.schedules
    halved = attrs.evolve(schedule, series={**schedule.series, "grid.buy": schedule.series["grid.buy"] / 2})
    monkeypatch.setattr(PlantSolver, "solve", lambda *_, **__: attrs.evolve(solution, schedules=(halved,)))
    with pytest.raises(h2store.SolverError, match="out of balance"):
        h2store.run(PLANT)


@pytest.mark.parametrize("dtype", [pd.SparseDtype(float, 0), pd.SparseDtype(int, 0), "Float64", object])
def test_a_series_of_any_numeric_type_runs_through_to_the_result(dtype):
    assert cost(h2store.run(PLANT, {"demands.load.profile": pd.Series([0, 4], dtype=dtype)})) == 40
