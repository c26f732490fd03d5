"""A room dehumidifier is a heat pump dryer whose return air is given. How does it follow that air?

Winkler, Christensen & Tomerlin (2011) measured several. Their curves, as OpenStudio-HPXML has them,
give water and water per kWh over their values in the rating air, but no hardware. So this one has
the compressor and the transfer units of nist.py's machine, and is sized to the rating alone.
"""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import hpdry
from calibration import nist

_KEYS = ["load.temperature [degC]", "load.relative_humidity [%]"]
RATING = pd.DataFrame([(26.7, 60)], columns=_KEYS)
# The curves come with no range. This one is assumed: rooms in which the coil does not frost.
ROOMS = pd.DataFrame(product((21, 24, 29, 32), (50, 60, 70, 80)), columns=_KEYS)
RESULTS = {"water_removal": "mer_kg_h", "energy_factor": "smer_kg_kwh"}
_KG_H, _M3_H = 70 * 0.4732 / 24, 70 * 2.75 * 1.699  # 70 pints a day, with 2.75 cfm for each


def curves(folder: Path) -> pd.DataFrame:
    """In each of the rooms, over the rating."""
    factors = pd.read_csv(folder / "heat_pumps/nrel_dehumidifier_curves.csv", index_col=0)

    def at(air: pd.DataFrame) -> pd.DataFrame:
        t, rh = air.to_numpy(float).T
        return np.c_[np.ones_like(t), t, t**2, rh, rh**2, t * rh] @ factors.T

    return (at(ROOMS) / at(RATING).to_numpy()).rename(columns=RESULTS)


def fitted() -> hpdry.Fit:
    bench, flow = nist.fitted().case, _M3_H / 3600 * 1.16  # kg/s
    flows = {"evaporator": "heat_pump.source.mass_flow", "condenser": "air.mass_flow"}
    changes = {
        f"heat_pump.{coil}.ua": f"{bench[f'heat_pump.{coil}.ua'] * flow / bench[key]} W/K"
        for coil, key in flows.items()
    }
    changes |= {
        "load": {"type": "given-air", "temperature": "26.7 degC", "relative_humidity": "60 %"},
        "air": {"mass_flow": f"{flow} kg/s", "rated_mass_flow": f"{flow} kg/s", "recirculation": 1},
        "fan": {"efficiency": 0.2, "duct_pressure_drop": "100 Pa"},  # assumed: 45 W
        "heat_pump.source": {"type": "loop"},
        "heat_pump.compressor.displacement": "1.2 m3/h",
    }
    rated, size = RATING.assign(mer_kg_h=_KG_H), ["heat_pump.compressor.displacement"]
    return hpdry.fit(bench.set(changes), rated, size, steady=True, accuracy={"mer_kg_h": 0.01})


def predicted(case: hpdry.Case) -> pd.DataFrame:
    """As `curves`."""
    rooms, rated = (nist.predicted(case, air)[list(RESULTS.values())] for air in (ROOMS, RATING))
    return rooms / rated.iloc[0]


def main(folder: Path) -> None:
    print(fit := fitted())
    print(ROOMS.join(curves(folder)).join(predicted(fit.case), rsuffix=", hpdry").round(2))
