"""Small cases for the tests. Those that differ only in numbers share one compiled program."""

import tempfile
from functools import cache
from pathlib import Path

import hpdry
from tests.support.formulas import gab_moisture

# Each finer grid is another program, so a test that is not about the grid stays on this one.
USUAL_GRID = {"numerics.layers": 16, "numerics.shells": 6}
OVEN = """
[product]
shape = "sphere"
size = "10 mm"
density = "1000 kg/m3"
specific_heat = "2200 J/kg/K"
conductivity = "0.3 W/m/K"
moisture = "0.25 db"
temperature = "45 degC"
isotherm = { model = "gab", monolayer = "0.06 db", c = 12.0, k = 0.85 }
kinetics = { diffusivity = "1e-10 m2/s" }

[load]
type = "thin-layer"
mass = "200 g"
air_speed = "2 m/s"

[supply]
temperature = "45 degC"
relative_humidity = "20 %"

[stop]
time = "24 h"
"""


@cache
def oven():
    """Made-up spheres in a thin layer."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "oven.toml").write_text(OVEN)
        return hpdry.load(path)


EQUILIBRIUM = gab_moisture(0.2, 0.06, 12, 0.85)


def moisture_ratio(run):
    """The moisture ratio of the oven's spheres through a run."""
    return (run.data.moisture_db.values - EQUILIBRIUM) / (0.25 - EQUILIBRIUM)


SMALL_BED = {
    "load": {"type": "packed-bed", "area": "0.1 m2", "depth": "0.3 m", "void_fraction": 0.4},
    "air.flow": "60 m3/h",
    "numerics.layers": 4,
    "numerics.shells": 12,
    "ambient": {"temperature": "15 degC", "relative_humidity": 0.5},
    "walls.ua": "0 W/K",
    "product.kinetics.diffusivity": "3e-10 m2/s",
}
TWO_HOURS = {"duration": "2 h"}


def small_bed(*stages, **changes):
    """The oven's spheres in a packed bed. Cases with as many stages share a program."""
    return oven().set(SMALL_BED | {"schedule": list(stages), "stop.time": "6 h"}).set(changes)


OUT_OF_THE_WAY = {
    "control.supply_temperature": "70 degC",
    "control.cycling": True,
    "control.humidistat.relative_humidity": "1 %",
    "control.pressure_limit.condensing": "40 bar",
    "heat_pump.suction_limit.temperature": "60 degC",
}


@cache
def bench():
    """One heat pump in given air with all of its controls, so that their tests share a program."""
    return hpdry.load("bench", OUT_OF_THE_WAY)


def point(changes=None):
    """The summary of the bench's steady point, whose balances must hold."""
    summary = hpdry.steady(bench().set(changes or {})).summary
    assert summary["water_balance_error"] < 1e-6
    assert summary["energy_balance_error"] < 1e-6
    return summary


@cache
def cached_run(name):
    return hpdry.simulate(oven() if name == "oven" else hpdry.load(name))


@cache
def cached_plot(name, picture):
    return cached_run(name).plot(picture)
