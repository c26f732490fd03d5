"""Wide ranges of the bulb dryer's designs, and a box of bulbs that a long log drives."""

import numpy as np
import pandas as pd

import hpdry

# Engineering ranges, all assumed. Sizes go from about half to twice the bundled plant's.
BULBS = {
    "air.flow": "4000:20000 m3/h",
    "air.bypass": "0:0.8",
    "air.recirculation": "0.5:1",
    "ambient.temperature": "5:35 degC",
    "ambient.relative_humidity": "30:95 %",
    "control.supply_temperature": "22:40 degC",
    "load.depth": "0.4:1.4 m",
    "load.void_fraction": "0.15:0.45",
    "product.surface_water": "0:5 %",
    "product.skin_resistance": "5000:100000 s/m",
    "recuperator.ua": "1:9 kW/K",
    "heat_pump.evaporator.ua": "1.5:7 kW/K",
    "heat_pump.condenser.ua": "1.5:7 kW/K",
    "heat_pump.auxiliary_condenser.ua": "0.7:3 kW/K",
    "heat_pump.compressor.displacement": "20:80 m3/h",
    "heat_pump.superheat": "2:12 K",
    "stop.time": "24:120 h",
}


def air(rows: int) -> pd.DataFrame:
    """A synthetic log of 62 h, with a Lascar logger's noise and resolution."""
    hours, noise = np.linspace(0, 62, rows), np.random.default_rng(0).normal
    day = np.sin(2 * np.pi * hours / 24)
    return pd.DataFrame(
        {
            "time_h": hours,
            "temperature_c": np.round(2 * noise(23 + 2 * day, 0.5)) / 2,
            "relative_humidity": np.round(2 * noise(40 - 5 * day, 2)) / 200,
        }
    )


def driven(rows: int) -> hpdry.Case:
    return hpdry.load("bulb-box", {"supply.log": air(rows).to_dict("list")})
