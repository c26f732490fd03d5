"""A solar tunnel's first three hours predict the next three.

The measurements of pineapple, and a simulation of them, are from the solar and LPG plant at
Xochitepec, Mexico, as Zipactli1981 published them. The files may not be shipped. The weighed part
of the load is taken to stand for all of it, and the inlet to be ambient air that was heated.
"""

from pathlib import Path

import pandas as pd

import hpdry
from calibration.curves import in_given_air
from calibration.oats import heated_ambient

SEEN_H = 3
FRESH_SOLIDS = 1 - 0.845  # published, at the first weighing
FREE = ["load.mass", "product.kinetics.diffusivity", "load.heat_transfer_coefficient"]
ACCURACY = {"moisture_db": 0.05, "return_temperature_c": 0.5}  # assumed
TUNNEL = {  # the flow and its area are published, in the authors' model; the rest is assumed
    "load": {"type": "trays", "in_series": 6, "mass": "200 kg", "flow_area": "2.25 m2"},
    "air": {"mass_flow": "1.03 kg/s", "pressure": "89 kPa"},
    "product.size": "5 mm",
    "product.density": "1000 kg/m3",
    "product.isotherm": {"model": "gab", "monolayer": "0.15 db", "c": 3, "k": 0.98},
    "product.kinetics.diffusivity": "5e-10 m2/s",
    "product.kinetics.activation_energy": "30 kJ/mol",
    "product.kinetics.reference_temperature": "40 degC",
}


def read(folder: Path, part: str) -> pd.DataFrame:
    return pd.read_csv(folder / f"dryers/xochitepec_pineapple_{part}.csv", index_col="time_h")


def measured(folder: Path) -> pd.DataFrame:
    """While the air was logged. What was not read at a time is NaN."""
    air, mass = read(folder, "air"), read(folder, "mass").squeeze()
    moisture = (mass / (FRESH_SOLIDS * mass.iloc[0]) - 1).rename("moisture_db")
    return air.join(moisture, how="outer").loc[0 : air.index[-1]].reset_index()


def fitted(log: pd.DataFrame) -> hpdry.Fit:
    first = log.iloc[0]
    start = {
        "product.moisture": f"{first.moisture_db} db",
        "product.temperature": f"{first.return_temperature_c} degC",
    }
    case = in_given_air(TUNNEL | start | heated_ambient(log.dropna(subset="supply_temperature_c")))
    seen = log.loc[log.time_h <= SEEN_H, ["time_h", *ACCURACY]]
    return hpdry.fit(case, seen, FREE, accuracy=ACCURACY)


def main(folder: Path) -> None:
    print(fitted(measured(folder)))
