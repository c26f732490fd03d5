"""Thin-layer equations, the isotherms' inverses, and a user's own models."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI

import hpdry
from hpdry.case.case import dryer_of
from hpdry.compilation.traces import _has_foreign_code
from hpdry.products import isotherms
from hpdry.products.empirical import DryingAir
from tests.support.assertions import sound_run
from tests.support.cases import EQUILIBRIUM, moisture_ratio, oven
from tests.support.logs import lascar_export

PAGE = {"model": "page", "k": 0.2, "n": 1.3, "time_unit": "h"}


def dried(kinetics, **changes):
    """With so much transfer that the air caps nothing."""
    ample = {"load.heat_transfer_coefficient": "2000 W/m2/K", "product.kinetics": kinetics}
    run = sound_run(oven().set({"numerics.tolerance": 1e-4} | ample | changes))
    return run.data.time_h.values, moisture_ratio(run)


@pytest.mark.parametrize(("k", "n"), [(0.2, 1.3), (0.2, 1), (0.3, 0.7), (0.02, 2)])
def test_page_equals_its_closed_form(k, n):
    hours, ratio = dried(PAGE | {"k": k, "n": n})
    np.testing.assert_allclose(ratio, np.exp(-k * hours**n), atol=5e-4)


def test_page_constants_follow_the_air():
    dependence = {
        "activation_energy": "30 kJ/mol",
        "reference_temperature": "60 degC",
        "humidity_coefficient": -1.5,
        "speed_exponent": 0.4,
        "reference_speed": "1 m/s",
        "n_slope": "0.01 /K",
        "n_humidity_slope": 0.5,
    }
    hours, ratio = dried(PAGE | dependence)
    k = 0.2 * np.exp(30e3 / 8.314463 * (1 / 333.15 - 1 / 318.15) - 1.5 * 0.2) * 2**0.4
    np.testing.assert_allclose(ratio, np.exp(-k * hours ** (1.3 - 0.15 + 0.1)), atol=5e-4)


def test_in_changing_air_page_goes_on_from_the_equivalent_time(tmp_path):
    """At one relative humidity, where this isotherm gives one equilibrium."""
    log = lascar_export(tmp_path / "air.txt", [(45, 20)] * 240 + [(60, 20)] * 400, minutes=1)
    arrhenius = {"activation_energy": "40 kJ/mol", "reference_temperature": "45 degC"}
    hours, ratio = dried(PAGE | arrhenius, **{"supply.log": log, "stop.time": "10 h"})
    faster = np.exp(40e3 / 8.314463 * (1 / 318.15 - 1 / 333.15) / 1.3)
    change = 239.5 / 60
    equivalent = np.minimum(hours, change) + faster * np.maximum(hours - change, 0)
    np.testing.assert_allclose(ratio, np.exp(-0.2 * equivalent**1.3), atol=3e-3)


def test_the_air_caps_what_the_equation_asks_for():
    changes = {
        "product.moisture": "3 db",
        "product.specific_heat": "3600 J/kg/K",
        "product.kinetics": PAGE | {"k": 5.0},
        "air.mass_flow": "0.2 g/s",
        "stop.time": "5 h",
    }
    run = sound_run(oven().set(changes))
    wet_bulb = HAPropsSI("B", "T", 318.15, "R", 0.2, "P", 101325)
    saturated = HAPropsSI("W", "T", wet_bulb, "R", 1, "P", 101325)
    assert run.data.return_humidity_ratio[-1] == pytest.approx(saturated, rel=0.005)


@pytest.mark.parametrize("a", [0.95, 1.0, 1.2])
def test_henderson_pabis_joins_its_curve(a):
    kinetics = {"model": "henderson-pabis", "k": "0.1 /h", "a": a}
    hours, ratio = dried(kinetics, **{"numerics.tolerance": 1e-8})
    joined = 0.1 * hours > 0.06 + max(np.log(a), 0)
    np.testing.assert_allclose(ratio[joined], a * np.exp(-0.1 * hours[joined]), atol=5e-4)
    assert ratio.max() <= 1


def test_lewis_has_the_same_pace_all_the_way():
    lewis = dryer_of(hpdry.load("vegetables-solar")).product.kinetics
    decay, _ = lewis.pace(jnp.array([0.0, 3.0]), DryingAir(333.15, 0.2, 1.0))
    np.testing.assert_allclose(decay * 3600, 0.564)


USUAL_FORMS = {
    # The papaya paper's eqs 5 to 7, which give 7.9 % at 50 °C and a_w 0.2.
    isotherms.Bet(0.031987, 163.15, 0.0014077, -0.0647): lambda a, t: (
        (c := 163.15 * np.exp(-0.0647 * t)) * (3.1987 + 0.14077 * t) * a / (1 - a) / (1 - a + c * a)
    ),
    isotherms.Halsey(3.4, -0.01, 1.3): lambda a, t: (
        (-np.exp(3.4 - 0.01 * t) / np.log(a)) ** (1 / 1.3)
    ),
    isotherms.Henderson(8.6541e-5, 1.8634, 49.81): lambda a, t: (
        (-np.log(1 - a) / 8.6541e-5 / (t + 49.81)) ** (1 / 1.8634)
    ),
    isotherms.Oswin(14.0, -0.06, 2.6): lambda a, t: (14 - 0.06 * t) * (a / (1 - a)) ** (1 / 2.6),
    isotherms.ChungPfost(374.34, 0.18662, 31.696): lambda a, t: (
        np.log(-374.34 / (t + 31.696) / np.log(a)) / 0.18662
    ),
}


@pytest.mark.parametrize("isotherm", USUAL_FORMS, ids=lambda isotherm: type(isotherm).__name__)
def test_isotherms_equal_their_usual_forms_both_ways(isotherm):
    activity = np.linspace(0.05, 0.95, 10)
    moisture = USUAL_FORMS[isotherm](activity, 50) / 100
    np.testing.assert_allclose(isotherm.water_activity(moisture, 323.15), activity, rtol=1e-9)
    np.testing.assert_allclose(isotherm.moisture(activity, 323.15), moisture, rtol=1e-9)
    assert isotherm.water_activity(jnp.zeros(()), 323.15) == 0
    assert np.isfinite(jax.grad(isotherm.water_activity)(-1e-3, 323.15))


def test_the_papaya_preset_has_the_papers_equilibrium():
    isotherm = dryer_of(hpdry.load("papaya")).product.isotherm
    assert isotherm.moisture(0.2, 323.15) == pytest.approx(0.079, abs=5e-4)


class Linear(hpdry.Isotherm):
    capacity: float

    def water_activity(self, moisture, temperature):
        return jnp.minimum(moisture / self.capacity, 1.0)


class TwoTerm(hpdry.DryingCurve):
    share: float
    k: float

    def moisture_ratio(self, time, air):
        return self.share * jnp.exp(-4 * self.k * time) + (1 - self.share) * jnp.exp(-self.k * time)


class Constant(hpdry.Diffusion):
    value: float

    def local_diffusivity(self, moisture, temperature):
        return self.value


OWN = {"product.isotherm": Linear(EQUILIBRIUM / 0.2), "product.kinetics": TwoTerm(0.3, 3e-5)}


def test_a_users_own_isotherm_and_curve(tmp_path):
    case = oven().set(OWN).set({"product.kinetics.share": 0.4})
    assert case["product.isotherm.capacity"] == pytest.approx(EQUILIBRIUM / 0.2)
    run = hpdry.simulate(case)
    decay = np.exp(-3e-5 * 3600 * run.data.time_h.values)
    np.testing.assert_allclose(moisture_ratio(run), 0.4 * decay**4 + 0.6 * decay, atol=5e-4)

    run.save(tmp_path)
    assert hpdry.open(tmp_path).summary == run.summary
    case.save(tmp_path / "case.toml")
    with pytest.raises(hpdry.InputError, match="Linear"):
        hpdry.load(tmp_path / "case.toml")
    assert hpdry.load(tmp_path / "case.toml", OWN)["product.kinetics.share"] == 0.3


@pytest.mark.slow
def test_a_users_constant_can_be_differentiated():
    f = hpdry.function(oven().set(OWN), ["product.kinetics.k"], ["final_moisture_db"])
    decay = np.exp(-3e-5 * 86400)
    expected = -(0.25 - EQUILIBRIUM) * 86400 * (4 * 0.3 * decay**4 + 0.7 * decay)
    assert jax.jacfwd(f)(f.x0)[0, 0] == pytest.approx(expected, rel=2e-3)


@pytest.mark.slow
def test_a_users_diffusivity_whose_code_is_not_kept_on_disk():
    """The cache could not tell when the class changes."""
    usual = hpdry.simulate(oven()).summary["water_removed_kg"]
    case = oven().set({"product.kinetics": Constant(1e-10)})
    assert hpdry.simulate(case).summary["water_removed_kg"] == pytest.approx(usual, rel=1e-9)
    assert _has_foreign_code(jax.tree.structure(dryer_of(case)))
    assert not _has_foreign_code(jax.tree.structure(dryer_of(hpdry.load("papaya"))))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"product.isotherm": TwoTerm(0.3, 1.0)}, "must derive from hpdry.Isotherm"),
        ({"product.isotherm": Linear}, "must be a table"),
        ({"product.isotherm": Linear("a lot")}, "product.isotherm.capacity"),
        ({"product.kinetics": PAGE | {"speed_exponent": 1}}, "reference_speed"),
    ],
)
def test_wrong_models_are_refused(changes, message):
    with pytest.raises(hpdry.InputError, match=message):
        oven().set(changes)
