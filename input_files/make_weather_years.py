"""Make synthetic_years.csv from sand_point.csv. No such weather was ever measured. README.md gives the method."""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).resolve().parent
YEARS = range(2001, 2006)
SEED = 15
DAYS_IN_A_SPELL = 10
MOST_DAYS_MOVED = 30
SPREAD_OF_YEARS = 0.08  # of the exponent that makes a whole year calmer or windier


def synthetic_year(days: np.ndarray, year: int, random: np.random.RandomState) -> pd.DataFrame:
    """Spells of the typical year, each taken from about the same season. ``days`` has a row of wind for each day."""
    time = pd.date_range(f"{year}-01-01", f"{year + 1}-01-01", freq="6h", inclusive="left")
    day = np.arange(len(time) // days.shape[1])
    moves = random.randint(-MOST_DAYS_MOVED, MOST_DAYS_MOVED + 1, size=len(day) // DAYS_IN_A_SPELL + 1)
    wind = days[(day + moves[day // DAYS_IN_A_SPELL]) % len(days)].ravel()
    wind = days.max() * (wind / days.max()) ** random.normal(1, SPREAD_OF_YEARS)
    return pd.DataFrame({"wind": wind.round(3)}, index=time)


def main() -> None:
    days = pd.read_csv(HERE / "sand_point.csv")["wind"].to_numpy().reshape(365, 4, 6).mean(axis=2)
    random = np.random.RandomState(SEED)  # its numbers are the same in every version of NumPy
    record = pd.concat([synthetic_year(days, year, random) for year in YEARS])
    record.to_csv(HERE / "synthetic_years.csv", index_label="time", date_format="%Y-%m-%d %H:%M", lineterminator="\n")


if __name__ == "__main__":
    main()
