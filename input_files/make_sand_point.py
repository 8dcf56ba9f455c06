"""Remake the Sand Point series from the NREL TMY3 weather file that pvlib ships. README.md gives the method."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

HERE = Path(__file__).resolve().parent
WEATHER = Path(pvlib.__file__).parent / "data" / "703165TY.csv"
YEAR = 2023  # a typical year has no year of its own; any without a leap day will do
STAMP = "%Y-%m-%d %H:%M"

HUB_OVER_MAST = 100 / 10
SHEAR_EXPONENT = 1 / 7
CUT_IN, RATED, CUT_OUT = 3.0, 11.0, 25.0  # m/s
WIND_LOSSES = 0.12

TILT, AZIMUTH = 45.0, 180.0  # degrees
POWER_PER_KELVIN = -0.0037
SOLAR_LOSSES = 0.14

WIND_MW, SOLAR_MW, ELECTROLYZER_MW = 180.0, 40.0, 100.0
KG_PER_MWH = 18.2


def wind_per_unit(weather: pd.DataFrame) -> np.ndarray:
    speed = weather["wind_speed"].to_numpy() * HUB_OVER_MAST**SHEAR_EXPONENT
    power = np.clip((speed**3 - CUT_IN**3) / (RATED**3 - CUT_IN**3), 0, 1)
    return np.where(speed < CUT_OUT, power, 0) * (1 - WIND_LOSSES)


def solar_per_unit(weather: pd.DataFrame, site: dict) -> np.ndarray:
    # TMY3 stamps each hour at its end, and the sun is wanted at its middle.
    weather = weather.set_axis(weather.index - pd.Timedelta(minutes=30))
    sun = pvlib.solarposition.get_solarposition(weather.index, site["latitude"], site["longitude"], site["altitude"])
    on_panel = pvlib.irradiance.get_total_irradiance(
        TILT,
        AZIMUTH,
        sun["apparent_zenith"],
        sun["azimuth"],
        *(weather[c] for c in ("dni", "ghi", "dhi")),
        albedo=weather["albedo"],
    )["poa_global"]
    cell = pvlib.temperature.faiman(on_panel, weather["temp_air"], weather["wind_speed"])
    return pvlib.pvsystem.pvwatts_dc(on_panel, cell, 1.0, POWER_PER_KELVIN).to_numpy() * (1 - SOLAR_LOSSES)


def synthetic_price(time: pd.DatetimeIndex, wind: np.ndarray, solar: np.ndarray, celsius: np.ndarray) -> np.ndarray:
    """An invented market in USD/MWh: dear at the daily peaks and in the cold, cheap in wind and sun."""
    hour = time.hour.to_numpy()
    peaks = 25 * np.exp(-(((hour - 8) / 2) ** 2)) + 60 * np.exp(-(((hour - 18) / 2.5) ** 2))
    on_weekdays = np.where(time.day_of_week < 5, 1.0, 0.6)
    return 42 + peaks * on_weekdays * (1.5 - wind) + 0.8 * (5 - celsius) - 25 * wind - 20 * solar


def main() -> None:
    weather, site = pvlib.iotools.read_tmy3(WEATHER, coerce_year=YEAR)
    time = pd.date_range(f"{YEAR}-01-01", periods=len(weather), freq="h")
    wind, solar = wind_per_unit(weather).round(4), solar_per_unit(weather, site).round(4)
    table = pd.DataFrame(
        {
            "time": time.strftime(STAMP),
            "wind": wind,
            "solar": solar,
            "price": synthetic_price(time, wind, solar, weather["temp_air"].to_numpy()).round(2),
            "hydrogen": (KG_PER_MWH * np.minimum(WIND_MW * wind + SOLAR_MW * solar, ELECTROLYZER_MW)).round(2),
        }
    )
    content = table.to_csv(index=False, lineterminator="\n").encode()
    (HERE / "sand_point.csv").write_bytes(content)
    # `h2store init` needs the same year inside the installed package.
    (HERE.parent / "h2store" / "starter" / "sand_point.csv.gz").write_bytes(gzip.compress(content, mtime=0))

    means = table.drop(columns="time").set_axis(time).resample("6h").mean()
    means = means.round({"wind": 4, "solar": 4, "price": 2, "hydrogen": 2})
    means.to_csv(HERE / "sand_point_6h.csv", index_label="time", date_format=STAMP, lineterminator="\n")

    # A depot's buses fill up before and after their shifts, and fewer run at weekends.
    percent_by_hour = np.array([0, 0, 0, 0, 0, 2, 6, 9, 8, 5, 4, 4, 5, 5, 5, 6, 8, 10, 9, 6, 4, 2, 1, 1])
    refuelling = 0.24 * percent_by_hour[time.hour] * np.where(time.weekday < 5, 1.0, 0.6)
    pd.DataFrame({"refuelling": refuelling.round(3)}).to_csv(HERE / "refuelling.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
