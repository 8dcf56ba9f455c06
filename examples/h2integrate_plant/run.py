"""Run an H2Integrate plant whose cavern h2store sizes. Needs the extra `h2integrate`."""

from pathlib import Path

import pandas as pd
from h2integrate.core.h2integrate_model import H2IntegrateModel

HERE = Path(__file__).resolve().parent


def run() -> H2IntegrateModel:
    site = pd.read_csv(HERE.parent.parent / "input_files" / "sand_point.csv")
    model = H2IntegrateModel(HERE / "h2integrate.yaml")
    model.setup()
    # H2Integrate's wind and solar models download their weather, so the power comes from a file.
    model.prob.set_val("electrolyzer.electricity_in", (180 * site["wind"] + 40 * site["solar"]).to_numpy(), units="MW")
    model.run()
    return model


if __name__ == "__main__":
    problem = run().prob
    print(f"capacity      {problem.get_val('cavern.storage_capacity', units='t').item():,.1f} t")
    print(f"capital cost  {problem.get_val('cavern.CapEx', units='USD').item():,.0f} USD")
    print(f"unmet demand  {problem.get_val('offtake.unmet_hydrogen_demand_out', units='kg/h').sum():,.0f} kg")
