"""Wide ranges of three dryers' designs, all assumed, and how far finer settings move their SMER."""

import pandas as pd

import hpdry
from reference.designs import BULBS

_AMBIENT = {"ambient.temperature": "5:35 degC", "ambient.relative_humidity": "30:90 %"}
_HEAT_PUMP = {
    "heat_pump.compressor.scale": "0.5:2",
    "heat_pump.evaporator.width": "0.3:0.9 m",
    "heat_pump.condenser.width": "0.4:1 m",
    "heat_pump.superheat": "3:15 K",
    "heat_pump.subcooling": "0:20 K",
    "fan.speed": "0.5:1.3",
}
RANGES = {
    "bulbs": BULBS,
    "cabinet": _AMBIENT
    | _HEAT_PUMP
    | {
        "air.bypass": "0:0.85",
        "air.recirculation": "0.85:0.99",
        "control.supply_temperature": "35:60 degC",
        "load.mass": "15:70 kg",
        "product.size": "3:10 mm",
        "walls.ua": "10:40 W/K",
    },
    "bin": _AMBIENT
    | _HEAT_PUMP
    | {
        "air.recirculation": "0:0.7",
        "control.supply_temperature": "35:50 degC",
        "load.depth": "0.3:1.5 m",
        "product.moisture": "17:28 % wb",
    },
}
FINER = ("grid", "tolerance")


def finer_settings(name: str) -> dict[str, dict]:
    """A bin has 64 layers by default, and the others mostly 16."""
    layers = 160 if name == "bin" else 64
    return {
        "grid": {"numerics.layers": layers, "numerics.shells": 12},
        "tolerance": {"numerics.tolerance": 1e-5},
    }


def changes_in_smer(name: str, count: int, seed: int = 0) -> pd.DataFrame:
    """For each design, its status at default settings and with each finer one, and the change."""

    def swept(changes: dict) -> pd.DataFrame:
        case, outputs = hpdry.load(name, changes), ["smer_kg_kwh"]
        found = hpdry.sweep(case, RANGES[name], samples=count, seed=seed, outputs=outputs)
        return found[["status", *outputs]].reset_coords(drop=True).to_dataframe()

    default = swept({})
    table = default[["status"]].copy()
    for label, changes in finer_settings(name).items():
        finer = swept(changes)
        table[f"{label} status"] = finer["status"]
        table[label] = (default["smer_kg_kwh"] / finer["smer_kg_kwh"] - 1).abs()
    return table
