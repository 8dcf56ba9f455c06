"""Choose wind and electrolyzer sizes for the cheapest steady hydrogen, with exact gradients through the storage.

A component of one's own makes the hydrogen. StorageSystemGroup sizes, dispatches and prices the cavern behind it.
"""

import argparse
from pathlib import Path

import numpy as np
import openmdao.api as om
import pandas as pd

from h2store import StorageSystemGroup

SITE = Path(__file__).resolve().parent.parent / "input_files" / "sand_point.csv"
DEMAND = 600.0  # kg/h
RESERVE = 0.05  # the supply must be able to meet this much more than the demand
YEARLY_COST = {"wind_size": 140e3, "electrolyzer_size": 120e3}  # USD per MW
# The part-load curve: kg per MWh near no load, and the share of that which is lost at full load.
BEST_YIELD, DROOP = 21.0, 0.15


class WindElectrolyzer(om.ExplicitComponent):
    """An electrolyzer on a wind farm. The harder it is driven, the less hydrogen it makes per MWh."""

    def initialize(self) -> None:
        self.options.declare("wind", types=np.ndarray, desc="Available power per unit of wind_size")

    def setup(self) -> None:
        self.add_input("wind_size", 150.0, units="MW")
        self.add_input("electrolyzer_size", 100.0, units="MW")
        self.add_output("hydrogen_in", shape=len(self.options["wind"]), units="kg/h")
        self.add_output("supply_cost", units="USD/year")
        self.declare_partials("hydrogen_in", "*")
        for size, cost in YEARLY_COST.items():
            self.declare_partials("supply_cost", size, val=cost)

    def compute(self, inputs: dict, outputs: dict) -> None:
        load = self._load(inputs)
        outputs["hydrogen_in"] = inputs["electrolyzer_size"] * BEST_YIELD * load * (1 - DROOP * load)
        outputs["supply_cost"] = sum(cost * inputs[size] for size, cost in YEARLY_COST.items())

    def compute_partials(self, inputs: dict, partials: dict) -> None:
        load = self._load(inputs)
        by_power = np.where(load < 1, BEST_YIELD * (1 - 2 * DROOP * load), 0.0)
        partials["hydrogen_in", "wind_size"] = by_power * self.options["wind"]
        partials["hydrogen_in", "electrolyzer_size"] = BEST_YIELD * load * (1 - DROOP * load) - by_power * load

    def _load(self, inputs: dict) -> np.ndarray:
        return np.minimum(self.options["wind"] * inputs["wind_size"] / inputs["electrolyzer_size"], 1.0)


def design_problem(wind: np.ndarray, dt: float = 3600.0, optimizer: str = "SLSQP") -> om.Problem:
    """The problem, ready for ``setup``."""
    storage = StorageSystemGroup(
        sizing={
            "commodity": "hydrogen",
            "commodity_rate_units": "kg/h",
            "sizing_method": "minimal",
            "demand_profile": DEMAND,
            "min_soc_fraction": 0.3,
            "round_trip_efficiency": 0.96,
        },
        dispatch={"unmet_cost": "20 USD/kg", "charge_cost": "0.08 USD/kg"},
        cost={
            "discount_rate": 0.07,
            "capacity": {
                "capex": "60 USD/kg",
                "lifetime": 40,
                "cost_curve": {"reference_size": "500 t", "exponent": 0.8},
            },
            "charge_rate": {"capex": 2500, "lifetime": 15},  # the compressor, per kg/h
        },
        n_timesteps=len(wind),
        dt=dt,
    )
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("supply", WindElectrolyzer(wind=wind), promotes=["*"])
    problem.model.add_subsystem("storage", storage, promotes=["*"])
    for size in YEARLY_COST:
        problem.model.add_design_var(size, lower=10.0, upper=600.0, ref=100.0)
    problem.model.add_constraint("supply_margin", lower=RESERVE)
    problem.model.add_objective("levelized_cost")
    problem.driver = om.ScipyOptimizeDriver(optimizer=optimizer, tol=1e-6, maxiter=500, disp=False)
    return problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=8760, help="average the year into this many steps (8760)")
    steps = parser.parse_args().steps
    if steps < 1 or 8760 % steps:
        parser.error(f"--steps {steps} does not divide 8760; try 365")
    wind = pd.read_csv(SITE)["wind"].to_numpy().reshape(steps, -1).mean(axis=1)

    problem = design_problem(wind, dt=3600 * 8760 / steps)
    problem.setup()
    result = problem.run_driver()
    if not result.success:
        raise SystemExit("SLSQP did not converge")
    print(f"SLSQP converged after {result.model_evals} model runs and {result.deriv_evals} gradients")
    shown = {"wind_size": "MW", "electrolyzer_size": "MW", "storage_capacity": "t", "levelized_cost": "USD/kg"}
    for name, units in shown.items():
        print(f"{name:18}{problem.get_val(name, units=units).item():9,.2f} {units}")
    print(f"{'served_fraction':18}{100 * problem.get_val('served_fraction').item():9.2f} %")


if __name__ == "__main__":
    main()
