"""Small cases for the tests. Those that differ only in numbers share one compiled program."""

import importlib
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from unittest import mock

import jax
import numpy as np
from scipy import optimize

import hpdry

ROOT = Path(__file__).parents[1]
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


def gab_moisture(activity, monolayer, c, k):
    return monolayer * c * k * activity / ((1 - k * activity) * (1 + (c - 1) * k * activity))


EQUILIBRIUM = gab_moisture(0.2, 0.06, 12, 0.85)


def moisture_ratio(run):
    """Of the oven's spheres."""
    return (run.data.moisture_db.values - EQUILIBRIUM) / (0.25 - EQUILIBRIUM)


def sphere_warm_up(biot, fourier):
    """The conduction series: the share of a step in temperature that the mean has yet to make."""
    brackets = [(n * np.pi + 1e-6, (n + 0.999) * np.pi) for n in range(30)]
    roots = np.array(
        [optimize.brentq(lambda x: 1 - x / np.tan(x) - biot, *ends) for ends in brackets]
    )
    weights = 6 * biot**2 / (roots**2 * (roots**2 + biot**2 - biot))
    return np.exp(-np.outer(fourier, roots**2)) @ weights


def bulb_losses(ratio, speed):
    """The bulb compressor's power over that at its rated efficiency, by the manual's formulas."""
    x = ratio / 2.9
    return (1 + 1.5 * (x - 1 - np.log(x)) / np.log(ratio)) * (0.96 + 0.04 / speed)


def lascar_export(path, rows, minutes=60):
    """A synthetic EasyLog file, from (°C, % RH) rows."""
    lines = ["Box,Time,Celsius(°C),Humidity(%rh),Serial Number"]
    for i, (celsius, percent) in enumerate(rows):
        day, minute = divmod(i * minutes, 1440)
        stamp = f"{13 + day}/07/2018 {minute // 60:02}:{minute % 60:02}:00"
        lines.append(f"{i + 1},{stamp},{celsius},{percent}")
    path.write_bytes("\r\n".join(lines).encode("latin-1"))
    return path


class Accepted(Exception):
    """The input has passed every check, and the search would begin."""


def problem_of(path):
    """The experiments and the unknowns of a fit's file, with nothing compiled."""
    module = importlib.import_module("hpdry.studies.fitting.fit")
    with mock.patch.object(module, "FitProblem", side_effect=Accepted) as made, suppress(Accepted):
        hpdry.fit(path)
    return made.call_args.args


def assert_sound(run):
    """What every run must satisfy."""
    data = run.data
    assert run.summary["water_balance_error"] < 1e-4
    assert run.summary["energy_balance_error"] < 1e-4
    assert all(bool(data[name].notnull().all()) for name in data)
    assert data.air_relative_humidity.min() >= -1e-9
    assert data.air_relative_humidity.max() <= 1 + 1e-6
    assert data.piece_moisture_db.min() > -1e-4
    assert data.surface_water_kg.min() > -1e-4 * data.mass_kg[0]


def elasticities_by_differences(case, inputs, outputs):
    """d ln(output) / d ln(input), from central differences of converged runs."""
    f = hpdry.function(case.set({"numerics.tolerance": 1e-8}), inputs, outputs)

    def logs(x):
        summary = hpdry.simulate(f.case(x)).summary
        return np.log([summary[name] for name in outputs])

    # A thousandth of a temperature is 0.3 K, over which a control near its limit is not linear.
    shares = np.array([2e-4 if key.endswith("temperature") else 1e-3 for key in inputs])
    changes = [logs(f.x0 + step) - logs(f.x0 - step) for step in np.diag(shares * f.x0)]
    return np.array(changes).T / (2 * shares)


def assert_gradients(case, inputs, outputs, mode="forward", transform=jax.jacfwd):
    f, summary = hpdry.function(case, inputs, outputs, mode=mode), hpdry.simulate(case).summary
    found = transform(f)(f.x0) * f.x0 / np.array([[summary[name]] for name in outputs])
    expected = elasticities_by_differences(case, inputs, outputs)
    np.testing.assert_allclose(found, expected, rtol=5e-3, atol=2e-6)
    # What fits and optima go by.
    tables = [hpdry.sensitivity(case, name, keys=inputs) for name in outputs]
    on_one_mesh = [table.elasticity[list(inputs)] for table in tables]
    np.testing.assert_allclose(on_one_mesh, expected, rtol=5e-3, atol=2e-5)
    return expected


def assert_within(tolerance, name, found, expected):
    # Near 0 °C a share of the value means nothing; the solver's scale is 30 K.
    atol = 30 * tolerance if name.startswith(("min_", "max_evaporating")) else 1e-9
    if name == "damp_time_h":
        atol = 62 * tolerance  # it is a moment in the bulbs' run, whose length is its scale
    if name in ("frost_kg", "defrost_kwh"):
        atol = 10 * tolerance  # a trace of frost is the part of 300 kg that passes a threshold
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=atol, err_msg=name)
