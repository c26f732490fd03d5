"""A second measured heat pump: its tests in one city's weather predict those in three others.

The ten-minute means are Chen, Wen & Payne's (Drexel University and NIST, MIT licence), and are not
shipped. Only the low stage is used. They name no refrigerant, and no point has a dry coil. So this
is the machine of nist.py with other sizes, and its outdoor fan takes what that one's did.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from CoolProp.HumidAirProp import HAPropsSI

import hpdry
from calibration import nist
from hpdry.properties.water import FREEZING, liquid_enthalpy

SEEN = "Atlanta"
OUTDOOR_FAN_KW = 0.16  # assumed
FREE = [
    "heat_pump.evaporator.ua",
    "heat_pump.compressor.displacement",
    "heat_pump.compressor.isentropic_efficiency",
]
# Assumed. The dew point falls by about 1 K in the coil, and is read to 0.39 K.
ACCURACY = {"source_condensate_kg_h": 0.3, "evaporator_kw": 0.15, "compressor_kw": 0.03}
_COLUMNS = ["pressure_kpa", "indoor_in_c", "indoor_in_dew_c", "indoor_air_kg_s", "outdoor_c"]


def measured(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The air of each point, headed by keys, and the results. The index is the city."""
    log = pd.read_csv(folder / "heat_pumps/nist_two_stage_steady.csv").query("stage == 1")
    log = log.set_index(log.test.str.partition("/")[0].rename("city"))

    def air(quantity: str, side: str) -> np.ndarray:
        dry, dew = (log[f"indoor_{side}{what}_c"].to_numpy() + FREEZING for what in ("", "_dew"))
        return HAPropsSI(quantity, "T", dry, "D", dew, "P", 1e3 * log.pressure_kpa.to_numpy())

    condensate = log.indoor_air_kg_s * (air("W", "in") - air("W", "out"))
    # The outlet is read after the indoor fan, whose heat the coil also takes.
    duty = log.indoor_air_kg_s * (air("H", "in") - air("H", "out")) + log.indoor_unit_w
    duty -= condensate * liquid_enthalpy(log.indoor_out_dew_c + FREEZING)
    results = {
        "source_condensate_kg_h": 3600 * condensate,
        "evaporator_kw": duty / 1e3,
        "compressor_kw": log.outdoor_unit_w / 1e3 - OUTDOOR_FAN_KW,
    }
    return log[_COLUMNS].set_axis(nist.AIR.columns, axis=1), pd.DataFrame(results)


def fitted(air: pd.DataFrame, results: pd.DataFrame) -> hpdry.Fit:
    seen = pd.concat([air.loc[SEEN], results.loc[SEEN]], axis=1).reset_index(drop=True)
    return hpdry.fit(nist.fitted().case, seen, FREE, steady=True, accuracy=ACCURACY)


def main(folder: Path) -> None:
    print(fitted(*measured(folder)))
