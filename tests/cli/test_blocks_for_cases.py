"""The blocks that `hpdry kinetics` and `hpdry isotherm` print go into a case. Synthetic data."""

import numpy as np
import pandas as pd
import pytest

import hpdry
from hpdry.case.bundled import bundled
from hpdry.case.case import dryer_of
from hpdry.products.isotherms import ISOTHERMS
from hpdry.studies.curves import kinetics as study
from hpdry.studies.curves.thin_layer import MODELS
from tests.support.formulas import sphere_moisture_ratio

MINUTES = np.arange(10, 601, 20.0)
SPHERE = sphere_moisture_ratio(2e-10 * 60 * MINUTES / 0.005**2)
# The moisture ratio, and its constants as a case holds them.
CURVES = {
    "lewis": (np.exp(-0.006 * MINUTES), {"k": 1e-4}),
    "henderson-pabis": (0.9 * np.exp(-0.006 * MINUTES), {"k": 1e-4, "a": 0.9}),
    "page": (np.exp(-0.002 * MINUTES**1.3), {"k": 0.002, "n": 1.3}),
    "diffusion": (SPHERE, {"diffusivity": 2e-10}),
}
A, T = np.tile(np.linspace(0.1, 0.8, 8), 2), np.repeat([20.0, 50.0], 8)
C, K = (x * np.exp(energy / 8.314462618 / (T + 273.15)) for x, energy in ((0.2, 1e4), (0.55, 900)))
BET = 10 * np.exp(-0.01 * T)
MOISTURES = {
    "gab": 0.08 * C * K * A / ((1 - K * A) * (1 - K * A + C * K * A)),
    "bet": (0.06 - 2e-4 * T) * BET * A / ((1 - A) * (1 - A + BET * A)),
    "chung-pfost": -np.log(-np.log(A) * (T + 40) / 400) / 0.18 / 100,
    "halsey": (np.exp(4 - 0.01 * T) / -np.log(A)) ** (1 / 1.8) / 100,
    "henderson": (-np.log(1 - A) / (8e-5 * (T + 50))) ** (1 / 1.9) / 100,
    "oswin": (14 - 0.08 * T) * (A / (1 - A)) ** (1 / 3) / 100,
}


@pytest.fixture
def pasted(command, tmp_path):
    """A case whose preset has other models, with the end of what a command printed below it."""

    def from_table(table, *arguments):
        pd.DataFrame(table).to_csv("data.csv", index=False)
        code, printed, _ = command(*arguments, "data.csv")
        assert code == 0
        block = printed[printed.index("[product.") :]
        text = bundled("cases")["bulb-box"].read_text("utf-8")
        (tmp_path / "case.toml").write_text(f"{text}\n{block}", "utf-8")
        return hpdry.load("case.toml")

    return from_table


@pytest.mark.parametrize("name", study.CASE_MODELS)
def test_kinetics(pasted, monkeypatch, name):
    monkeypatch.setattr(study, "MODELS", {n: MODELS[n] for n in CURVES if n in MODELS})
    ratio, constants = CURVES[name]
    options = "--model", name, "--shape", "sphere", "--size", "1 cm"
    case = pasted({"Time (min)": MINUTES, "MR": ratio}, "kinetics", *options)
    found = [case[f"product.kinetics.{key}"] for key in constants]
    np.testing.assert_allclose(found, list(constants.values()), rtol=1e-4)
    assert case["product.kinetics.activation_energy"] == 0
    assert getattr(dryer_of(case).product.kinetics, "time_unit", "min") == "min"


@pytest.mark.parametrize("name", ISOTHERMS)
def test_isotherms(pasted, name):
    table = {"water_activity": A, "temperature_c": T, "moisture_db": MOISTURES[name]}
    isotherm = dryer_of(pasted(table, "isotherm", "--model", name)).product.isotherm
    assert type(isotherm) is ISOTHERMS[name]
    np.testing.assert_allclose(isotherm.water_activity(MOISTURES[name], T + 273.15), A, atol=1e-3)


def test_the_file_of_a_fit_is_not_written_over(command, tmp_path):
    table = {"water_activity": A[:8], "moisture_db": MOISTURES["oswin"][:8]}
    pd.DataFrame(table).to_csv("data.csv", index=False)
    (tmp_path / "fit.toml").write_text('case = "mine.toml"')
    assert command("isotherm", "data.csv", "--out", ".")[0] == 2
    assert (tmp_path / "fit.toml").read_text() == 'case = "mine.toml"'
