"""Run every example, and check what it prints by calculations that share no code with h2store."""

import importlib.util
import re
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent
SITE = pd.read_csv(ROOT / "input_files" / "sand_point.csv", index_col="time")
WIND, HYDROGEN = SITE["wind"].to_numpy(), SITE["hydrogen"].to_numpy()
EACH_WAY = 0.96**0.5


def figures(line):
    return [float(number.replace(",", "")) for number in re.findall(r"\d[\d,]*\.?\d*", line)]


def gains(supply, demand):
    """What each hour would add to a storage without limits."""
    return np.where(supply > demand, (supply - demand) * EACH_WAY, (supply - demand) / EACH_WAY)


def drawdown(supply, demand):
    """How far the level lies below its last peak, in each hour of two years."""
    level = np.cumsum(np.tile(gains(supply, demand), 2))
    return np.maximum.accumulate(np.maximum(level, 0)) - level


def share_served(supply, demand, usable, level):
    """In one year from this level above the minimum, for several storages at once; and the last level."""
    lacking = 0.0
    for gain in gains(supply[:, None], demand):
        lacking += np.maximum(-level - gain, 0)
        level = np.minimum(np.maximum(level + gain, 0), usable)
    return 1 - lacking * EACH_WAY / (8760 * demand), level


def throughput(supply, demand):
    """What is delivered directly, and what must be charged to deliver the rest."""
    return np.minimum(supply, demand).sum(), np.maximum(demand - supply, 0).sum() / 0.96


def annuity(years):
    return 1 / sum(1.07**-year for year in range(1, years + 1))


def check_auto_sizing(lines, _):
    surplus, below = np.cumsum(HYDROGEN - 600), drawdown(HYDROGEN, 600)
    start = max(surplus[0] - min(surplus.min(), 0) - np.ptp(surplus) / 9, 0)  # above the minimum level
    served, _ = share_served(HYDROGEN, 600, np.ptp(surplus), start)
    assert figures(lines[0])[0] == pytest.approx(np.ptp(surplus) / 900, abs=0.05)
    assert figures(lines[0])[1] == pytest.approx(100 * served.item(), abs=0.005)
    assert figures(lines[1]) == pytest.approx([below.max() / 900, 100], abs=0.05)
    last = below.argmax()
    first = np.flatnonzero(below[:last] == 0)[-1] + 1
    assert f"in {last - first + 1} hours, between {SITE.index[first % 8760]} and {SITE.index[last % 8760]}" in lines[2]
    assert figures(lines[3]) == pytest.approx([1 / EACH_WAY / 0.9], abs=0.005)


def check_electrolyzer_design(lines, _):
    def design(wind, electrolyzer):
        """The tonnes of storage and the cost of a kg, which is infinite without the reserve of 5 %."""
        load = np.minimum(WIND * wind / electrolyzer, 1)
        supply = 21 * electrolyzer * load * (1 - 0.15 * load)
        capacity = drawdown(supply, 600).max() / 0.7
        cost = 140e3 * wind + 120e3 * electrolyzer + 0.08 * throughput(supply, 600)[1]
        cost += 60 * 5e5 * (capacity / 5e5) ** 0.8 * annuity(40) + 2500 * (supply.max() - 600) * annuity(15)
        return capacity / 1000, cost / (600 * 8760) if gains(supply, 1.0499 * 600).sum() >= 0 else np.inf

    wind, electrolyzer, tonnes, cost, served = (figures(line)[0] for line in lines[1:])
    assert design(wind, electrolyzer)[0] == pytest.approx(tonnes, rel=5e-4)
    assert design(wind, electrolyzer)[1] == pytest.approx(cost, abs=0.0051)
    factors = np.linspace(0.7, 1.3, 13)
    assert cost < min(design(wind * a, electrolyzer * b)[1] for a in factors for b in factors) + 0.0051
    assert served == 100


def check_plant_doe(lines, _):
    demand, rows = 16_000 / 24, [figures(line) for line in lines[1:]]
    assert len(rows) == 8 and {len(row) for row in rows} == {2, 4}
    for wind, electrolyzer, *found in rows:
        supply = 18.2 * np.minimum(wind * WIND, electrolyzer)
        assert bool(found) == (gains(supply, demand).sum() >= 0)
        if found:
            capacity = drawdown(supply, demand).max() / 0.7
            cost = 1e3 * wind * (1400 * annuity(25) + 40) + 1e3 * electrolyzer * (1100 * annuity(20) + 30)
            cost += 35 * capacity * annuity(40) + sum(throughput(supply, demand)) / 18.2
            assert found[0] == pytest.approx(capacity / 1000, abs=0.7)  # the sizes are rounded too
            assert found[1] == pytest.approx(cost / (8760 * demand), abs=0.0055)


def check_size_against_service(lines, _):
    table = np.array([figures(line) for line in lines if "%" in line])
    assert table.shape == (14, 4)
    shares, demands = np.repeat(table[:, 0] / 100, 3), np.tile(figures(lines[1]), len(table))
    found = []
    for rounding in (-0.05, 0.05):
        usable = 1000 * np.maximum(table[:, 1:].ravel() + rounding, 0)
        _, level = share_served(HYDROGEN, demands, usable, usable)
        found.append(share_served(HYDROGEN, demands, usable, level)[0])
    assert ((found[0] < shares) | (table[:, 1:].ravel() == 0)).all() and (shares <= found[1]).all()


def check_h2integrate_plant(lines, names):
    made = names["problem"].get_val("electrolyzer.hydrogen_out", units="kg/h")
    assert made.min() < 600
    tonnes, capital, unmet = (figures(line)[0] for line in lines[-3:])
    assert tonnes == pytest.approx(drawdown(made, 600).max() / 700, abs=0.05)
    assert capital > 0  # H2Integrate's own figure
    assert unmet == 0


EXAMPLES = [*sorted((ROOT / "examples").glob("*.py")), *sorted((ROOT / "examples").glob("*/run.py"))]


def name_of(example):
    return example.parent.name if example.name == "run.py" else example.stem


@pytest.mark.parametrize("example", EXAMPLES, ids=name_of)
def test_an_example_prints_the_right_figures_and_leaves_nothing_behind(example, tmp_path, monkeypatch, capsys):
    if "h2integrate" in name_of(example) and importlib.util.find_spec("h2integrate") is None:
        pytest.skip("needs the extra h2integrate")
    for folder in ("input_files", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    before, script = set(tmp_path.rglob("*")), str(example.relative_to(ROOT))
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OPENMDAO_REPORTS")
    monkeypatch.setattr(sys, "argv", [script])
    names = runpy.run_path(script, run_name="__main__")
    assert {path for path in tmp_path.rglob("*") if "__pycache__" not in path.parts} <= before
    globals()[f"check_{name_of(example)}"](capsys.readouterr().out.splitlines(), names)
