"""A table for each compressor model, and what it delivers at given dew points."""

import jax

import hpdry
from hpdry.case.case import dryer_of
from hpdry.equipment.cycle import vapour_compression

KEY = "heat_pump.compressor"
RATED = {"rated_superheat": "10 K", "rated_subcooling": "0 K"}
CONSTANT = {
    "model": "efficiency",
    "displacement": "36 m3/h",
    "volumetric_efficiency": 0.9,
    "isentropic_efficiency": 0.7,
}
PISTON = {
    "model": "reciprocating",
    "displacement": "36 m3/h",
    "clearance": 0.05,
    "polytropic_exponent": 1.15,
    "mechanical_efficiency": 0.8,
}
SIX = {
    "model": "six-term",
    "displacement": "36 m3/h",
    "isentropic": [0.3, 0.01, 0.7, -0.001, 0.004, -0.33],
    "volumetric": [1.0, 0.002, -0.05, -0.0002, 0.001, -0.03],
}
PLATE = {
    "model": "nameplate",
    "kind": "reciprocating",
    "capacity": "3.2 kW",
    "power": "1.15 kW",
    "rated_evaporating": "7.2 degC",
    "rated_condensing": "54.4 degC",
    "rated_superheat": "11.1 K",
    "rated_subcooling": "8.3 K",
}
# Published, in the simulation of the Thai papaya dryer; the last of power is misprinted there.
PAPAYA = {
    "model": "nine-term",
    "power": [236.5102, -11.741, 28.60982, -0.019889, -0.192508, 0.432783,
              -0.014498, 0.00321, 1.69e-4],
    "capacity": [5949.677, 239.8593, -65.3618, 2.168339, 0.07299, -1.27928,
                 0.031682, -0.007877, -6.77e-4],
} | RATED  # fmt: skip
# Made up, but like a machine for R22.
ROWS = {
    "power": [1000, -5, 20, 0, 0.1, 0.5, 0, 0, 0, 0],
    "flow": [260, 8.5, -0.4, 0.11, 0, 0, 0, 0, 0, 0],
}
UNITS = {"temperature_unit": "degC", "power_unit": "W", "flow_unit": "kg/h"}
TEN = {"model": "ten-term", "map": UNITS | ROWS} | RATED
CSV = "name," + ",".join(f"C{i}" for i in range(1, 11)) + "\n"
CSV += "".join(f"{name},{','.join(map(str, row))}\n" for name, row in ROWS.items())


def load(compressor, refrigerant="R22", superheat=10, subcooling=0):
    pump = {"superheat": f"{superheat} K", "subcooling": f"{subcooling} K"}
    changes = pump | {"refrigerant": refrigerant, "compressor": compressor}
    return hpdry.load("bulbs", {"heat_pump": changes})


def ten_term(**table):
    return {"model": "ten-term", "map": table} | RATED


@jax.jit
def compress_with(pump, evaporating, condensing, speed):
    dews = evaporating + 273.15, condensing + 273.15
    cycle = vapour_compression(pump.refrigerant, *dews, pump.superheat, pump.subcooling)
    result = pump.compressor.compress(pump.refrigerant, cycle, speed)
    capacity = result.flow * (cycle.suction_enthalpy - cycle.liquid_enthalpy)
    return result._asdict() | {"capacity": capacity}


def compress(case, evaporating, condensing, speed=1.0):
    return compress_with(dryer_of(case).heat_pump, 1.0 * evaporating, 1.0 * condensing, speed)
