"""Size a hydrogen store in OpenMDAO by both methods, and ask in which hours more supply would shrink it."""

from pathlib import Path

import openmdao.api as om
import pandas as pd

from h2store import StorageAutoSizingModel, StorageSizingModelConfig

site = pd.read_csv(Path(__file__).resolve().parent.parent / "input_files" / "sand_point.csv", index_col="time")


def sized(method: str) -> om.Problem:
    config = StorageSizingModelConfig(
        commodity="hydrogen",
        commodity_rate_units="kg/h",
        demand_profile=600,
        min_soc_fraction=0.1,
        round_trip_efficiency=0.96,
        sizing_method=method,
    )
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("storage", StorageAutoSizingModel(config=config, n_timesteps=len(site)), promotes=["*"])
    problem.setup(mode="rev")
    problem.set_val("hydrogen_in", site["hydrogen"].to_numpy(), units="kg/h")
    problem.run_model()
    return problem


problems = {method: sized(method) for method in ("spread", "minimal")}
for method, problem in problems.items():
    capacity, served = problem.get_val("storage_capacity", units="t").item(), problem.get_val("served_fraction").item()
    print(f"{method:8}{capacity:9,.1f} t serves {served:.2%} of the demand")

# One reverse pass gives the derivative with respect to every hour's supply.
gradient = problems["minimal"].compute_totals("storage_capacity", "hydrogen_in", return_format="array")[0]
hours = site.index[gradient < 0]
print(f"Supply matters in {len(hours)} hours, between {hours[0]} and {hours[-1]}:")
print(f"each further kg made then saves up to {-gradient.min():.2f} kg of capacity.")
