"""Thin-layer kinetics, against SciPy, published fits, and synthetic curves with a known truth."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import typer
from numpy.testing import assert_allclose
from scipy import optimize
from typer.testing import CliRunner

from hpdry import InputError, load
from hpdry.cli import curves
from hpdry.studies.curves import kinetics as study
from hpdry.studies.curves.diffusivity import Solid
from hpdry.studies.curves.kinetics import kinetics
from hpdry.studies.curves.ratio import read_curve
from hpdry.studies.curves.thin_layer import MODELS, fit_model

MINUTES = np.arange(0, 601, 20.0)
RATIO = np.exp(-0.002 * MINUTES**1.3)  # synthetic


def frame(heading, values, times=MINUTES, clock="Time (min)", **more):
    return pd.DataFrame({clock: times, heading: values, **more})


def named(models, name):
    return next(model for model in models if model["name"] == name)


def values(model):
    return [found["value"] for found in model["parameters"].values()]


@pytest.fixture
def few(monkeypatch):
    """Only the models that a case takes, which is quicker."""
    monkeypatch.setattr(study, "MODELS", {n: MODELS[n] for n in list(MODELS)[:3]})


def test_the_command_ranks_every_model_as_strict_json(tmp_path):
    noisy = RATIO + 0.003 * np.random.default_rng(0).normal(size=len(RATIO))
    frame("MR", noisy).to_csv(tmp_path / "synthetic.csv", index=False)
    app = typer.Typer()
    app.command()(curves.kinetics)
    flags = [str(tmp_path / "synthetic.csv"), "--json", "--out", str(tmp_path)]
    shown = CliRunner().invoke(app, flags, catch_exceptions=False).stdout
    models = json.loads(shown, parse_constant=pytest.fail)["models"]
    assert len(models) >= 20 and (tmp_path / "fit.png").exists()
    scores = [model["aicc"] for model in models if model["converged"]]
    assert scores == sorted(scores)

    def page(t, k, n):
        return np.exp(-k * t**n)

    known, covariance = optimize.curve_fit(page, MINUTES, noisy, [0.002, 1.3])
    found, squares = named(models, "page"), np.sum((page(MINUTES, *known) - noisy) ** 2)
    assert_allclose(values(found), known, rtol=1e-5)
    assert found["parameters"]["n"]["stderr"] == pytest.approx(covariance[1, 1] ** 0.5, rel=0.2)
    assert_allclose(
        [found[key] for key in ("rmse", "reduced_chi_squared", "r_squared", "aicc")],
        [
            (squares / 31) ** 0.5,
            squares / 29,
            1 - squares / 31 / noisy.var(),
            31 * np.log(squares / 31) + 6 + 24 / 27,
        ],
    )
    block = tomllib.loads((tmp_path / "fit.toml").read_text())["product"]["kinetics"]
    assert (block.pop("model"), block.pop("time_unit")) == ("page", "min")
    assert block == pytest.approx({"k": known[0], "n": known[1]}, rel=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_each_model_finds_its_own_synthetic_curve(name):
    model, seconds = MODELS[name], 60 * MINUTES
    truth = np.array(model.starts(1e-4)[0]) * np.resize([1.1, 0.95, 1.04], len(model.names))
    assert np.abs(fit_model(model, seconds, model.ratio(seconds, *truth)).residuals).max() < 1e-6


WET = 0.1 + 3.9 * RATIO
GIVEN = {"equilibrium_moisture": "0.1 db"}


@pytest.mark.parametrize(
    ("data", "options", "initial", "equilibrium"),
    [
        (frame("X_db", WET), {}, 4, 0.1),
        (frame("X_db", WET)[1:], GIVEN, 4, 0.1),
        (frame("X_db", 4 * RATIO)[:8], {}, 4, 0),
        (frame("MC (% wb)", 100 * WET / (1 + WET))[3:], {"initial_moisture": "80 % wb"}, 4, 0.1),
        (frame("Mass (g)", 20 * (1 + WET)), {}, 0.1, 0.022),
        (frame("Mass (g)", 20 * (1 + WET) + 7), {"dry_mass": "20 g", "tare": "7 g"}, 4, 0.1),
        (frame("Mass (g)", 20 * (1 + WET)), {"initial_moisture": "4 db", **GIVEN}, 4, 0.1),
        (frame("Mass loss (%)", 20 * (4 - WET))[1:], {}, 1, 0.22),
    ],
)
def test_it_says_which_moistures_it_used(few, data, options, initial, equilibrium):
    result = kinetics(data, **options)
    (curve,) = result.summary["curves"]
    ends = curve["initial"], curve["equilibrium"]
    assert_allclose([end["value"] for end in ends], [initial, equilibrium], rtol=1e-4)
    assert all(end["source"] in repr(result) for end in ends)
    assert_allclose(values(result.models[0]), [0.002, 1.3], rtol=1e-4)


def test_a_poor_fit_is_not_passed_off_as_good(few):
    result = kinetics(frame("MR", RATIO), shape="sphere", size="1 cm")
    assert "diffusion fits poorly" in result.summary["warnings"][-1]


def test_times_with_no_unit_give_constants_but_no_block(few):
    result = kinetics(frame("MR", RATIO, clock="time"))
    assert_allclose(values(result.models[0]), [0.002, 1.3])
    assert result.summary["toml"] is None and "no unit" in result.summary["warnings"][-1]


def test_activation_energy_across_files_in_different_units(few):
    def run(celsius, clock, per_minute):
        k = 0.002 * np.exp(-30e3 / 8.314462618 * (1 / (celsius + 273.15) - 1 / 323.15))
        return frame("MR", np.exp(-k * MINUTES**1.3), per_minute * MINUTES, clock, T_C=celsius)

    result = kinetics([run(40, "t_min", 1), run(50, "t_s", 60), run(60, "t_h", 1 / 60)])
    assert result.summary["activation_energy_j_mol"]["page"]["value"] == pytest.approx(30e3)
    assert tomllib.loads(result.toml())["product"]["kinetics"] == {
        "model": "page",
        "k": 0.002,
        "n": 1.3,
        "time_unit": "min",
        "activation_energy": "30 kJ/mol",
        "reference_temperature": "50 degC",
    }
    assert len(result.plot("lewis").axes) == 6


@pytest.mark.parametrize(
    ("air", "celsius", "note"),
    [
        ({"Oven_T_C": 60, "Room_temp_C": 20}, 60, '"Oven_T_C", and not "Room_temp_C", was taken'),
        ({"Inlet temp": 60, "Outlet temp (°C)": 40}, 60, 'and not "Outlet temp (°C)"'),
        ({"Room temp (°C)": 20}, 20, "its heading says that it is the ambient's"),
        ({"Temp": 60}, 60, "were read as degC"),
    ],
)
def test_the_temperature_is_that_of_the_drying_air(few, air, celsius, note):
    summary = kinetics(frame("MR", RATIO, **air), columns={"moisture_ratio": "MR"}).summary
    assert summary["curves"][0]["temperature_c"] == celsius
    assert any(note in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("shape", "half_time"), [("slab", 0.19674), ("cylinder", 0.06306), ("sphere", 0.03055)]
)
def test_the_series_have_their_known_half_times(shape, half_time):
    piece = Solid(shape, 1)
    assert piece.fourier(0.5) == pytest.approx(half_time, rel=2e-4)
    assert piece.ratio(0.99999e-4) == pytest.approx(piece.ratio(1.00001e-4), abs=1e-6)


def test_diffusivity_of_a_synthetic_cube_overall_and_by_zones(few):
    odd = np.pi * np.arange(1, 4001, 2)
    slab = np.exp(-np.outer(3e-10 * 60 * MINUTES / 0.01**2, odd**2)) @ (8 / odd**2)
    result = kinetics(frame("MR", slab**3), shape="cube", size="1 cm")
    zones = result.summary["curves"][0]["diffusion"]["zones"]
    assert_allclose([zone["diffusivity_m2_s"] for zone in zones], 3e-10, rtol=1e-6)
    assert zones[-1]["one_term_diffusivity_m2_s"] == pytest.approx(3e-10, rel=0.02)
    case = load("bulb-box", tomllib.loads(result.toml("diffusion")))
    assert case["product.kinetics.diffusivity"] == pytest.approx(3e-10)


@pytest.mark.parametrize(
    ("name", "until", "published"),
    [
        ("v0p85", 374, (0.001402846, 1.206389, -0.000229882)),
        ("v1p1", 354, (0.001470959, 1.241345, -0.000142602)),
    ],
)
def test_the_apples_give_their_published_fits(shared, name, until, published):
    path = shared / f"data/curves/apple_royen_50C_{name}.csv"
    # Those fits divide by the first reading.
    given = {"initial_moisture": pd.read_csv(path).X_db[0], "equilibrium_moisture": 0}
    curve = read_curve(path, name, given, {})
    early = curve.times < until + 1
    fit = fit_model(MODELS["modified-midilli"], curve.times[early], curve.ratios[early])
    assert_allclose(fit.values, published, rtol=2e-5)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("apple_royen_50C_v1p1.csv", {}),
        ("felt_tunnel_75C.csv", {"tare": "149.4 g", "dry_mass": "24.6 g"}),
        ("pomegranate_peel_oven.csv", {}),
        ("beetroot_8runs.xlsx", {"cells": "B:E"}),
    ],
)
def test_measured_curves(few, shared, name, options):
    best = kinetics(shared / "data/curves" / name, **options).models[0]
    assert best["converged"] and best["r_squared"] > 0.97


STACKED = pd.concat([frame("MR", RATIO**power, T_C=50 + 10 * power) for power in (1, 2)])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([], {}, "no data"),
        (5, {}, "path"),
        (frame("MR", RATIO)[:3], {}, "too few"),
        (frame("MR", RATIO[::-1]), {}, "no drying"),
        (frame("T_C", 50 + RATIO), {}, "no moisture"),
        (frame("X_db", WET)[12:], {}, "starts too late"),
        (frame("X_db", WET), {"equilibrium_moisture": "5 db"}, "above the equilibrium"),
        (frame("X_db", WET), {"initial_moisture": 4}, "basis"),
        (frame("Mass (g)", WET), GIVEN, "dry_mass"),
        (frame("Mass (g)", WET), {"dry_mass": "2 g"}, "lighter than its dry matter"),
        (frame("MR", RATIO), {"size": "6 mm"}, "shape and a size"),
        (frame("MR", RATIO), {"temperature": ["40 degC", "50 degC"]}, "one for each"),
        (frame("MR", RATIO), {"thickness": "6 mm"}, "no option thickness"),
        (STACKED, {}, "several runs"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        kinetics(data, **options)


def test_each_run_of_one_table_is_a_curve(few):
    # The rate doubles from 50 to 70 °C, so the energy is R ln 2 / (1/323.15 − 1/343.15).
    table = pd.concat(
        frame("MR", np.exp(-rate * MINUTES), Sample=label, T_C=celsius)
        for label, rate, celsius in [("A", 0.004, 50), ("B", 0.008, 70)]
    )
    for data in (table, [table, table]):
        summary = kinetics(data, only=["Sample=A", "Sample=B"]).summary
        assert summary["activation_energy_j_mol"]["lewis"]["value"] == pytest.approx(31953, abs=2)
        assert summary["curves"][1]["name"] == "DataFrame (Sample=B)"
    alone = table[table.Sample == "B"].drop(columns="Sample")
    curves = kinetics([table, alone], only=["Sample=A", None]).summary["curves"]
    assert [curve["temperature_c"] for curve in curves] == [50, 70]
    with pytest.raises(InputError, match="only has 3 values"):
        kinetics([table, table], only=["Sample=A"] * 3)


def test_a_residual_is_the_fit_less_the_reading(few):
    below = kinetics(frame("MR", RATIO + 0.05 * (MINUTES == 100))).plot("page").axes[1]
    assert below.get_ylabel() == "Fit − reading"
    assert below.lines[0].get_ydata()[5] < -0.03
