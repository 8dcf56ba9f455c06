import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dispatch_problems import assert_totals, differences, run_with

EXAMPLES = Path(__file__).parents[2] / "examples"


def run_example(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *arguments])
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_the_electrolyzer_design_is_an_optimum_and_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    example = run_example("electrolyzer_design.py", monkeypatch, "--steps", "120")
    printed = {
        line.split()[0]: float(line.split()[1].replace(",", "")) for line in capsys.readouterr().out.splitlines()[1:]
    }
    assert printed["served_fraction"] == 100
    assert not list(tmp_path.iterdir())

    wind = pd.read_csv(example["SITE"])["wind"].to_numpy().reshape(120, -1).mean(axis=1)
    problem = example["design_problem"](wind, dt=73 * 3600)
    problem.setup()
    sizes = {name: printed[name] for name in example["YEARLY_COST"]}
    costs = []
    for factors in np.random.default_rng(0).uniform(0.8, 1.25, (30, 2)):
        run_with(problem, **{name: size * factor for (name, size), factor in zip(sizes.items(), factors, strict=True)})
        if problem["supply_margin"] >= example["RESERVE"]:
            costs.append(problem["levelized_cost"].item())
    assert printed["levelized_cost"] < min(costs) + 0.005  # as it is printed to the cent
    assert_totals(problem, differences(problem, ["levelized_cost", "supply_margin"], sizes))


def test_size_against_service_rises_and_is_plotted_only_where_asked(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_example("size_against_service.py", monkeypatch, "--out", "plots/curve.html")
    rows = [line.split()[1:] for line in capsys.readouterr().out.splitlines() if "%" in line]
    tonnes = np.array(rows, dtype=float)
    assert (np.diff(tonnes, axis=0) > 0).all() and (np.diff(tonnes, axis=1) > 0).all()
    assert [path.name for path in tmp_path.rglob("*")] == ["plots", "curve.html"]
    assert "Share of the demand served" in (tmp_path / "plots" / "curve.html").read_text(encoding="utf-8")


def test_steps_that_do_not_divide_the_year_are_refused(monkeypatch, capsys):
    with pytest.raises(SystemExit):
        run_example("electrolyzer_design.py", monkeypatch, "--steps", "7")
    assert "does not divide 8760" in capsys.readouterr().err
