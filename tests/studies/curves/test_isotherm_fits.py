"""Isotherm fits, against published constants and synthetic points."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import typer
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from hpdry import InputError, load
from hpdry.cli import curves
from hpdry.studies.curves.isotherm import isotherm

ACTIVITY, CELSIUS = np.tile(np.linspace(0.1, 0.85, 6), 2), np.repeat([20.0, 50.0], 6)
CORN = {"k": 8.6541e-5, "n": 1.8634, "c": 49.81}  # modified Henderson
PERCENT = (-np.log(1 - ACTIVITY) / (CORN["k"] * (CELSIUS + CORN["c"]))) ** (1 / CORN["n"])
SYNTHETIC = pd.DataFrame({"RH (%)": 100 * ACTIVITY, "EMC (% db)": PERCENT, "T_C": CELSIUS})


def test_published_gab_constants_of_pasta(shared):
    app = typer.Typer()
    app.command()(curves.isotherm)
    folder = shared / "data/isotherms"
    result = CliRunner().invoke(app, [str(folder / "pasta_andrieu_40_90C.csv"), "--json"])
    assert "read as degC" in result.stderr
    groups = json.loads(result.stdout, parse_constant=pytest.fail)["temperatures"]
    published = pd.read_csv(folder / "pasta_andrieu_gab_fits.csv")
    for group, row in zip(groups, published.itertuples(), strict=False):
        gab = next(model for model in group["models"] if model["name"] == "gab")["parameters"]
        found = [float(f"{gab[key]['value']:.3g}") for key in ("c", "k", "monolayer")]
        assert [group["temperature_c"], *found] == [row.T, row.C, row.K, row.Xm]


def test_synthetic_corn_is_recovered_and_every_block_goes_into_a_case():
    tables = [table.drop(columns="T_C") for _, table in SYNTHETIC.groupby("T_C")]
    result = isotherm(tables, temperature=["20 degC", "122 F"])
    block = tomllib.loads(result.toml())["product"]["isotherm"]
    assert block.pop("model") == "henderson" and block == pytest.approx(CORN, rel=1e-5)
    for model in (model for model in result.models if model["converged"]):
        case = load("bulb-box", tomllib.loads(result.toml(model["name"])))
        for key, found in model["parameters"].items():
            assert case[f"product.isotherm.{key}"] == pytest.approx(found["value"], rel=1e-5)
    with pytest.raises(InputError, match="henderson"):
        result.toml("peleg")
    assert "Across temperatures" in repr(result) and len(result.plot().axes) == 2


def test_at_one_temperature_its_constants_are_held():
    result = isotherm(pd.concat([SYNTHETIC[:6]] * 2))
    best, _ = result.models[0], result.plot("oswin")
    assert (best["name"], best["held"]) == ("henderson", {"c": 273.15})
    assert_allclose(best["parameters"]["k"]["value"] * 293.15, CORN["k"] * (20 + CORN["c"]))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (SYNTHETIC[:4], {}, "too few"),
        (SYNTHETIC.drop(columns="RH (%)"), {}, "water_activity"),
        (SYNTHETIC.assign(**{"EMC (% db)": PERCENT[::-1]}), {}, "does not rise"),
        (SYNTHETIC, {"temperature": "20 degC"}, "its own temperatures"),
        (SYNTHETIC.drop(columns="T_C").assign(T=CELSIUS + 273), {}, "no unit"),
        ([SYNTHETIC, SYNTHETIC.drop(columns="T_C")], {}, "lack a temperature"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        isotherm(data, **options)


@pytest.mark.parametrize(("scale", "unit"), [(1, "% db"), (0.01, "db")])
def test_a_column_named_as_the_moisture_is_on_a_dry_basis_and_no_other_needs_a_unit(scale, unit):
    data = pd.DataFrame(
        {"Actual": ACTIVITY, "Gain": scale * PERCENT, "Mass in": 7.0, "Mass out": 8.0}
    )[:6]
    with pytest.raises(InputError, match="is known as water_activity"):
        isotherm(data)
    result = isotherm(data, columns={"water_activity": 1, "moisture_db": 2}, temperature="20 degC")
    found = result.models[0]["parameters"]
    assert_allclose(found["k"]["value"] * 293.15, CORN["k"] * (20 + CORN["c"]), rtol=1e-4)
    assert f"was read as {unit};" in result.summary["warnings"][0]
    assert not any("mass" in warning for warning in result.summary["warnings"])


def test_a_basis_is_not_assumed_unasked():
    with pytest.raises(InputError, match="basis, dry or wet"):
        isotherm(SYNTHETIC.rename(columns={"EMC (% db)": "EMC (%)"}))


def test_a_residual_is_the_fit_less_the_reading():
    data = pd.concat([SYNTHETIC[:6]] * 2, ignore_index=True)
    data.loc[2, "EMC (% db)"] += 1
    assert isotherm(data).plot("henderson").axes[1].lines[0].get_ydata()[2] < -0.005
