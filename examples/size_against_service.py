"""What the last few percent of service cost: the smallest hydrogen store for each share of the demand served."""

import argparse
from pathlib import Path

import numpy as np
import openmdao.api as om
import pandas as pd
import plotly.graph_objects as go

from h2store import StorageSystemGroup

SITE = Path(__file__).resolve().parent.parent / "input_files" / "sand_point.csv"
DEMANDS = (400, 500, 600)  # kg/h
SHARES = (0.7, 0.75, 0.8, 0.85, 0.875, 0.9, 0.92, 0.94, 0.96, 0.97, 0.98, 0.99, 0.995, 1.0)


def capacities(supply: np.ndarray, share: float) -> list[float]:
    """For each demand, the tonnes of storage that serve this share of it."""
    sizing = {
        "commodity": "hydrogen",
        "commodity_rate_units": "kg/h",
        "sizing_method": "minimal",
        "round_trip_efficiency": 0.96,
        "min_served_fraction": share,
    }
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("storage", StorageSystemGroup(sizing=sizing, n_timesteps=len(supply)), promotes=["*"])
    problem.setup()
    problem.set_val("hydrogen_in", supply, units="kg/h")
    found = []
    for demand in DEMANDS:
        problem.set_val("hydrogen_demand", demand, units="kg/h")
        problem.run_model()
        can_be_met = problem.get_val("supply_margin").item() >= 0
        found.append(problem.get_val("storage_capacity", units="t").item() if can_be_met else np.nan)
    return found


def plot(table: pd.DataFrame) -> go.Figure:
    figure = go.Figure([go.Scatter(x=table.index, y=table[demand], name=demand) for demand in table])
    figure.update_traces(mode="lines+markers", hovertemplate="%{y:,.1f} t serves %{x:.1%}")
    return figure.update_layout(
        template="plotly_white",
        title="The smallest hydrogen store at Sand Point, by the share of a steady demand that it serves",
        xaxis={"title": "Share of the demand served", "tickformat": ".0%"},
        yaxis={"title": "Capacity (t)"},
        legend={"title": "Demand", "traceorder": "reversed"},
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, metavar="FILE.html", help="write the plot to this page")
    out = parser.parse_args().out
    supply = pd.read_csv(SITE)["hydrogen"].to_numpy()

    columns = [f"{demand} kg/h" for demand in DEMANDS]
    table = pd.DataFrame([capacities(supply, share) for share in SHARES], index=SHARES, columns=columns)
    print("Capacity in t, by share served and demand")
    print(table.rename(index="{:.1%}".format).round(1).to_string())
    if out is None:
        print("Add --out FILE.html for the plot.")
        return
    out.parent.mkdir(parents=True, exist_ok=True)
    plot(table).write_html(out)
    print(f"Wrote {out}")


if __name__ == "__main__":
    main()
