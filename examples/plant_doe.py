"""A design of experiments over a plant file: PlantGroup under OpenMDAO's DOEDriver, with a recorder."""

import tempfile
from pathlib import Path

import openmdao.api as om

import h2store

PLANT = Path(__file__).parent.parent / "input_files" / "wind_to_hydrogen.yaml"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        problem = om.Problem(h2store.PlantGroup(plant=h2store.load_plant(PLANT)), reports=False, work_dir=folder)
        problem.model.add_design_var("wind:capacity", lower=100, upper=220, units="MW")
        problem.model.add_design_var("electrolyzer:capacity", lower=80, upper=120, units="MW")
        problem.model.add_objective("offtake:levelized_cost")

        problem.driver = om.DOEDriver(om.UniformGenerator(num_samples=8, seed=1))
        problem.driver.add_recorder(om.SqliteRecorder(Path(folder) / "cases.sql"))
        problem.driver.recording_options["includes"] = ["cavern:capacity", "cavern:supply_margin"]
        problem.setup()
        problem.run_driver()
        problem.cleanup()

        print("wind MW  electrolyzer MW  cavern t  USD/kg")
        for case in om.CaseReader(Path(folder) / "cases.sql").get_cases("driver"):
            design = f"{case['wind:capacity'][0]:7.2f}  {case['electrolyzer:capacity'][0]:15.2f}"
            if case["cavern:supply_margin"][0] < 0:
                print(f"{design}  too little supply for any cavern")
            else:
                cavern = case.get_val("cavern:capacity", units="t")[0]
                print(f"{design}  {cavern:8.0f}  {case['offtake:levelized_cost'][0]:6.2f}")


if __name__ == "__main__":
    main()
