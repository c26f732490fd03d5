"""Small cases for the tests. Those that differ only in numbers share one compiled program."""

import tempfile
from functools import cache
from pathlib import Path

import hpdry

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


def lascar_export(path, rows, minutes=60):
    """A synthetic EasyLog file, from (°C, % RH) rows."""
    lines = ["Box,Time,Celsius(°C),Humidity(%rh),Serial Number"]
    for i, (celsius, percent) in enumerate(rows):
        day, minute = divmod(i * minutes, 1440)
        stamp = f"{13 + day}/07/2018 {minute // 60:02}:{minute % 60:02}:00"
        lines.append(f"{i + 1},{stamp},{celsius},{percent}")
    path.write_bytes("\r\n".join(lines).encode("latin-1"))
    return path


def assert_sound(run):
    """What every run must satisfy."""
    data = run.data
    assert run.summary["water_balance_error"] < 1e-4
    assert run.summary["energy_balance_error"] < 1e-4
    assert all(bool(data[name].notnull().all()) for name in data)
    assert data.air_relative_humidity.min() >= -1e-9
    assert data.air_relative_humidity.isel(face=slice(1, None)).max() <= 1 + 1e-6
    assert data.piece_moisture_db.min() > -1e-4
    assert data.surface_water_kg.min() > -1e-4 * data.mass_kg[0]
