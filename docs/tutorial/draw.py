"""Redraw the tutorial's pictures from its own steps: ``python docs/tutorial/draw.py``.

First run ``pip install matplotlib``. Nothing else in the project uses it, so no extra of h2store installs it.
"""

import contextlib
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

import h2store

HERE = Path(__file__).resolve().parent
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
BLUE, ORANGE, GREEN, GREY, RED = "#0072b2", "#e69f00", "#009e73", "#8a8f98", "#d55e00"
STYLE = {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False, "axes.titlesize": 10}
DESIGNS = {
    "sketch": "2. The sketch",
    "chosen": "3. Chosen sizes",
    "real": "4. Pressure and compressor",
    "tested": "5. The same, in three years",
    "robust": "5. Chosen for three years",
    "final": "7. Hourly, before the lease",
}


def follow_tutorial() -> dict[str, Any]:
    """The names that the tutorial's Python blocks define, and the result of its first step as ``sized``."""
    names: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for language, text in BLOCK.findall((HERE.parent / "tutorial.md").read_text(encoding="utf-8")):
            if language == "python":
                exec(text, names)
            elif language == "yaml":
                Path("study.yaml").write_text(text, encoding="utf-8")
            elif language == "sh":
                for line in text.splitlines():
                    subprocess.run([sys.executable, "-m", *shlex.split(line)], check=True)
        return names | {"sized": h2store.load_result("sized")}


def level(sized: h2store.Result) -> Figure:
    series = sized.timeseries
    first, last = series.index[sized.summary["storages"]["storage"]["auto_sizing"]["critical_spell"]]
    daily = series[["supply.available", "demand.demand"]].resample("D").sum() / 1000
    figure, (flows, stock) = plt.subplots(2, sharex=True, figsize=(8, 3.8), layout="constrained")
    flows.fill_between(daily.index, daily["supply.available"], step="post", color=GREY, lw=0, label="supply")
    flows.plot(daily["demand.demand"], color="black", label="demand")
    flows.set(ylabel="t/day", ylim=(0, None))
    flows.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.95))
    stock.plot(series["storage.level"] / 1000, color=BLUE)
    stock.axvspan(first, last, color=ORANGE, alpha=0.25, lw=0, label="critical period")
    stock.set(ylabel="in store (t)", ylim=(0, None), xlim=series.index[[0, -1]])
    stock.legend(loc="lower left")
    stock.xaxis.set_major_formatter(DateFormatter("%b"))
    return figure


def years(results: dict[str, h2store.Result]) -> Figure:
    figure, panels = plt.subplots(1, 2, sharey=True, figsize=(8, 3), layout="constrained")
    for panel, (title, result) in zip(panels, results.items(), strict=True):
        for (year, rows), colour in zip(result.timeseries.groupby("scenario"), (BLUE, RED, GREY), strict=True):
            served = result.summary["scenarios"][year]["demands"]["offtake"]["served_fraction"]
            days = rows["hours"].cumsum() / 24
            panel.plot(days, rows["cavern.pressure"], color=colour, label=f"{year}: {served:.0%} served")
        panel.axhline(60, color="black", lw=0.8, ls=":")
        panel.set(title=title, xlabel="day of the year", xlim=(0, 365), ylim=(0, 185))
        panel.legend(loc="lower left", fontsize=9, labelspacing=0.2)
    panels[0].set(ylabel="pressure (bar)")
    return figure


def costs(results: dict[str, h2store.Result]) -> Figure:
    by_part = {name: own.summary["demands"]["offtake"]["levelized_cost_by_part"] for name, own in results.items()}
    table = pd.DataFrame(by_part).T.rename(columns={"offtake": "penalty"})
    figure, panel = plt.subplots(figsize=(8, 3), layout="constrained")
    table.plot.barh(ax=panel, stacked=True, width=0.7, color=[BLUE, ORANGE, GREEN, GREY, RED])
    panel.bar_label(panel.containers[-1], [f"{total:.2f}" for total in table.sum(axis=1)], padding=4)
    for text, total in zip(panel.texts, table.sum(axis=1), strict=True):
        text.xy = (total, text.xy[1])  # a bar of no width has no end to stand at
    panel.invert_yaxis()
    panel.set(xlabel="USD/kg", xlim=(0, 1.1 * table.sum(axis=1).max()))
    panel.legend(ncols=5, loc="lower right", bbox_to_anchor=(1, 1), columnspacing=1, handlelength=1)
    return figure


def main() -> None:
    names = follow_tutorial()
    plt.rcParams.update(STYLE)
    figures = {
        "level": level(names["sized"]),
        "years": years({"Chosen for one year": names["tested"], "Chosen for three years": names["robust"]}),
        "costs": costs({label: names[name] for name, label in DESIGNS.items()}),
    }
    for name, figure in figures.items():
        figure.savefig(HERE / f"{name}.png", dpi=100)


if __name__ == "__main__":
    main()
