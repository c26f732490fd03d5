"""The synthetic files that the examples in the manual and the docstrings read."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import hpdry
from tests.support.formulas import gab_moisture
from tests.support.logs import lascar_export


@pytest.fixture
def files(tmp_path):
    data = hpdry.simulate(hpdry.load("bulb-box")).data
    weights = data.mass_kg[20::20].to_dataframe().round(1)
    for name in ("weights", "box1"):
        weights.to_csv(tmp_path / f"{name}.csv")
    weights.reset_index().to_excel(tmp_path / "weights.xlsx", startcol=1, index=False)
    lascar_export(tmp_path / "inlet.txt", [(23, 40)] * 72)
    for name, face in {"middle": 8, "outlet": 16}.items():
        air = data.isel(face=face).interp(time_h=range(62))
        rows = np.c_[air.air_temperature_c, 100 * air.air_relative_humidity]
        lascar_export(tmp_path / f"{name}.txt", rows.round(1))

    hours = np.arange(0, 12, 0.5)
    for name, celsius in {"apple": 50, "40C": 40, "50C": 50, "60C": 60}.items():
        moisture = (0.1 + 6.04 * np.exp(-celsius / 120 * hours**1.1)).round(3)
        curve = {"time_h": hours, "moisture_db": moisture, "temperature_c": celsius}
        pd.DataFrame(curve).to_csv(tmp_path / f"{name}.csv", index=False)
    activity = np.linspace(0.1, 0.9, 9)
    sorbed = {"aw": activity, "moisture_db": gab_moisture(activity, 0.07, 12, 0.75).round(4)}
    pd.DataFrame(sorbed).to_csv(tmp_path / "pasta.csv", index=False)

    terms = pd.DataFrame(0.0, ["Power", "Mass flow"], [f"C{i}" for i in range(10)])
    terms[["C0", "C1", "C2"]] = [[1.6, 0.01, 0.12], [90, 3.2, -0.2]]
    terms.to_csv(tmp_path / "scroll.csv")
    sample = Path(pvlib.__file__).with_name("data") / "723170TYA.CSV"
    (tmp_path / "site.epw").write_bytes(sample.read_bytes())
