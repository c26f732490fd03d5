"""One batch of oats in a farm's dryer predicts another.

The measurements are IntelliDry OÜ's and the University of Tartu's (2023, Apache-2.0). They give no
air flow and no mass. Only the ratio of the two matters here, and the fitted flow carries it over:
both batches are taken to fill the dryer alike. The burner is taken to add no water.
"""

from pathlib import Path

import pandas as pd
from CoolProp.CoolProp import PropsSI

import hpdry
from calibration.curves import in_given_air

BATCHES = ("2023_09_11", "2023_09_12")
FREE = ["air.mass_flow", "product.kinetics.diffusivity"]
ACCURACY = {"moisture_db": 0.007, "return_temperature_c": 2.0}  # assumed
DRYER = {  # all assumed, and FREE starts from here
    "product": {
        "preset": "corn",  # for its thermal constants and how diffusivity follows the state
        "size": "3.5 mm",
        "isotherm": {"model": "chung-pfost", "a": 442.85, "b": 0.21228, "c": 35.803},
    },
    # The grain circulates, so it is one mixed layer: 27 m³ at 500 kg/m³.
    "load": {"type": "trays", "in_series": 1, "mass": "13500 kg", "flow_area": "15 m2"},
    "air": {"mass_flow": "7 kg/s"},
}


def heated_ambient(air: pd.DataFrame) -> dict[str, object]:
    """The logged supply temperature, with the vapour pressure of the ambient air."""
    ambient, supply = (
        PropsSI("P", "T", air[f"{place}_temperature_c"].to_numpy() + 273.15, "Q", 0, "Water")
        for place in ("ambient", "supply")
    )
    log = {
        "time_h": air.time_h.tolist(),
        "temperature_c": air.supply_temperature_c.tolist(),
        "relative_humidity": (air.ambient_relative_humidity * ambient / supply).tolist(),
    }
    return {"supply": {"log": log}, "stop": {"time": f"{air.time_h.max()} h"}}


def at_rows(case: hpdry.Case, log: pd.DataFrame) -> pd.DataFrame:
    series = hpdry.simulate(case).data[["moisture_db", "return_temperature_c"]]
    return series.interp(time_h=log.time_h.to_numpy()).to_dataframe().set_axis(log.index)


def measured(folder: Path, batch: str) -> pd.DataFrame:
    """From the first sample of grain to the last. Moisture is NaN between samples."""
    stem = folder / "dryers" / f"intellidry_oats_{batch}"
    air = pd.read_csv(f"{stem}_air.csv", index_col="timestamp", parse_dates=True)
    samples = hpdry.read_log(f"{stem}_moisture.csv").set_index("timestamp").moisture_db
    log = air[samples.index[0] : samples.index[-1]].assign(moisture_db=samples)
    return log.assign(time_h=(log.index - log.index[0]) / pd.Timedelta("1h"))


def _batch(log: pd.DataFrame) -> dict[str, object]:
    first = log.iloc[0]
    return heated_ambient(log) | {
        "product.moisture": f"{first.moisture_db} db",
        "product.temperature": f"{first.grain_mid_c} degC",
    }


def fitted(log: pd.DataFrame) -> hpdry.Fit:
    case = in_given_air(DRYER | _batch(log))
    return hpdry.fit(case, log[["time_h", *ACCURACY]], FREE, accuracy=ACCURACY)


def predicted(fit: hpdry.Fit, log: pd.DataFrame) -> pd.DataFrame:
    """The fitted dryer with another batch's start and supply air, row by row."""
    return at_rows(fit.case.set(_batch(log)), log)


def main(folder: Path) -> None:
    for batch in BATCHES:
        print(f"{batch}: {fitted(measured(folder, batch))}\n")
